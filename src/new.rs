//! `ntcc new`: a model to start from.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use crate::failure::{Failure, Status};
use crate::model::stem;

const EXAMPLE: &str = include_str!("example.ntcc");

#[derive(clap::Args)]
pub struct Arguments {
    /// The object's name. The model is written to NAME.ntcc
    name: PathBuf,
}

pub fn new(arguments: &Arguments) -> Result<(), Failure> {
    let mut path = arguments.name.clone();
    if path.extension().is_none_or(|extension| extension != "ntcc") {
        path.as_mut_os_string().push(".ntcc");
    }
    let (name, file) = (stem(&path), path.display());
    ntcc_codegen::check_object_name(&name)
        .map_err(|reason| Failure::new(Status::Usage, format!("`{name}` will not do as a name: {reason}")))?;
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder
        .and_then(|()| std::fs::File::create_new(&path))
        .and_then(|mut model| model.write_all(EXAMPLE.as_bytes()))
        .map_err(|error| {
            let reason = if error.kind() == ErrorKind::AlreadyExists {
                "it exists already, and is left as it is".to_owned()
            } else {
                error.to_string()
            };
            Failure::new(Status::BadInput, format!("cannot create {file}: {reason}"))
        })?;
    let quoted = if file.to_string().contains(' ') { format!("\"{file}\"") } else { file.to_string() };
    Ok(writeln!(
        std::io::stdout(),
        "Wrote {file}. Next:\n\n  ntcc run {quoted}\n  ntcc build {quoted}\n  pd {name}-help.pd"
    )?)
}
