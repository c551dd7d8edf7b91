//! `ntcc fmt`.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use ntcc_editor::Document;
use ntcc_language::{MAX_FILE_BYTES, Sources};

use crate::failure::{Failure, Status, say};
use crate::model::{on_deep_stack, show, write_file};

#[derive(clap::Args)]
pub struct Arguments {
    /// .ntcc and .score files. `-` reads standard input, and writes standard output
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Changes nothing, lists the files that it would change, and fails if there is any
    #[arg(long)]
    check: bool,
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    if path != Path::new("-") {
        return ntcc_host::disk::read(path, MAX_FILE_BYTES).map_err(|error| Failure::cannot("read", path, error));
    }
    let mut bytes = Vec::new();
    match std::io::stdin().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes) {
        Ok(length) if length <= MAX_FILE_BYTES => Ok(bytes),
        Ok(_) => Err(Failure::cannot("read", path, format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20))),
        Err(error) => Err(Failure::cannot("read", path, error)),
    }
}

/// The formatted file, unless it is so already.
fn formatted(path: &Path, bytes: &[u8]) -> Result<Option<Vec<u8>>, Failure> {
    let text = ntcc_language::decode_text(bytes).map_err(|error| Failure::cannot("read", path, error))?;
    let (name, format) = (path.display().to_string(), |name: &str| ntcc_editor::format(&Document::new(name, &text)));
    // Standard input has no name to say which it is, and the one that gets further has the better error.
    let edits = format(&name).or_else(|error| match name == "-" {
        true => format("-.score").map_err(|other| if other.span.start > error.span.start { other } else { error }),
        false => Err(error),
    });
    let edits = edits.map_err(|error| {
        let mut sources = Sources::default();
        sources.add(name.clone(), text.clone());
        show(&error, &sources);
        Failure::new(Status::BadInput, format!("{name} is left as it was"))
    })?;
    Ok((!edits.is_empty()).then(|| ntcc_language::save_like(bytes, &ntcc_editor::apply(&text, &edits))))
}

fn format_file(path: &Path, only_checks: bool) -> Result<(), Failure> {
    let bytes = read(path)?;
    match formatted(path, &bytes)? {
        Some(_) if only_checks => {
            say(format_args!("{} is not formatted", path.display()));
            Err(Failure::silent(Status::BadInput))
        }
        new if path == Path::new("-") && !only_checks => Ok(std::io::stdout().write_all(&new.unwrap_or(bytes))?),
        new => new.map_or(Ok(()), |new| write_file(path, &new)),
    }
}

/// A file that fails does not keep the others from being formatted.
pub fn fmt(Arguments { files, check }: &Arguments) -> Result<(), Failure> {
    on_deep_stack(|| {
        let failures = files.iter().filter_map(|path| format_file(path, *check).err()).map(Failure::report).count();
        if failures == 0 { Ok(()) } else { Err(Failure::silent(Status::BadInput)) }
    })
}
