//! `ntcc package`: a deken archive or a Max package of a set of models.

use std::path::PathBuf;

use ntcc_codegen::{Package, PackageError, System, Target};

use crate::build::{Builder, HostName, Selection};
use crate::failure::{Failure, Status, say};
use crate::model::{stem, write_file};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The package's name [default: the first model's]
    #[arg(long)]
    name: Option<String>,
    #[arg(long, default_value = "1.0")]
    version: String,
    /// pd, pd64 or both for a deken archive; max for a Max package
    #[arg(long, value_enum, default_value = "pd")]
    host: Vec<HostName>,
    /// A platform, as for `build`; may be repeated [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Vec<Target>,
    /// Also packs this file or folder, such as a patch; may be repeated
    #[arg(long, value_name = "PATH")]
    with: Vec<PathBuf>,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

impl From<PackageError> for Failure {
    fn from(error: PackageError) -> Self {
        let is_usage = matches!(error, PackageError::UnfitName | PackageError::UnfitHosts | PackageError::Clash(_));
        Self::new(if is_usage { Status::Usage } else { Status::BadInput }, error)
    }
}

pub fn package(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { selection, version, .. } = arguments;
    let name = arguments.name.clone().or(selection.models.first().map(|path| stem(path))).unwrap_or("ntcc".to_owned());
    let hosts: Vec<_> = arguments.host.iter().map(|host| host.host()).collect();
    let (mut package, builder) = (Package::new(&name, version, &hosts)?, Builder::new(selection, &hosts)?);
    arguments.with.iter().try_for_each(|path| package.add_example(path))?;
    builder.sources().try_for_each(|sources| package.add_sources(sources))?;
    let targets = if arguments.target.is_empty() { vec![ntcc_codegen::native()?] } else { arguments.target.clone() };
    // Nobody can tell from the archive's name that a library lacks one of macOS's processors.
    let targets: Vec<_> = targets.into_iter().map(Target::whole).collect();
    let is_shared = targets.iter().filter(|target| target.system == System::Linux).count() > 1;
    for (target, &host) in targets.iter().flat_map(|target| hosts.iter().map(move |host| (target, host))) {
        builder.build(host, target, is_shared, |product| {
            Ok(package.add_product(host, target, product).map(|()| None)?)
        })?;
    }
    let (archive, files) = package.finish(&builder.names())?;
    let path = arguments.out.join(archive.path);
    write_file(&path, &archive.contents)?;
    say(format_args!("Packed {files} files into {}", path.display()));
    Ok(())
}
