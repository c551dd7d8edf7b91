//! `ntcc package`: a deken archive or a Max package of a set of models.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use ntcc_codegen::{Host, Product, System, Target};
use zip::write::SimpleFileOptions;

use crate::build::{Builder, HostName, Selection};
use crate::failure::{Failure, Status, say};
use crate::model::{stem, write_file};

const MAX_FILE_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 16;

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

type Files = BTreeMap<String, Vec<u8>>;

fn add(files: &mut Files, name: String, contents: Vec<u8>) -> Result<(), Failure> {
    match files.insert(name.clone(), contents) {
        Some(other) if other != files[&name] => {
            Err(Failure::new(Status::Usage, format!("the package would have two files named {name}")))
        }
        _ => Ok(()),
    }
}

fn add_path(files: &mut Files, name: String, path: &Path) -> Result<(), Failure> {
    if !path.is_dir() {
        let contents = ntcc_host::disk::refuse_special(path).and_then(|()| ntcc_host::disk::read(path, MAX_FILE_BYTES));
        return add(files, name, contents.map_err(|error| Failure::cannot("pack", path, error))?);
    }
    if name.matches('/').count() > MAX_DEPTH {
        return Err(Failure::cannot("pack", path, format!("folders nest more than {MAX_DEPTH} deep")));
    }
    let entries = std::fs::read_dir(path)
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(|error| Failure::cannot("pack", path, error))?;
    let mut visible = entries
        .iter()
        .map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))
        .filter(|(file, _)| !file.starts_with('.'));
    visible.try_for_each(|(file, path)| add_path(files, format!("{name}/{file}"), &path))
}

/// Each file keeps its place beside the others, so that imports still work.
fn add_sources(files: &mut Files, folder: &str, sources: &[PathBuf]) -> Result<(), Failure> {
    let sources: Vec<_> = sources.iter().filter_map(|source| source.canonicalize().ok()).collect();
    let is_around_all = |folder: &&Path| sources.iter().all(|source| source.starts_with(folder));
    let root = sources.first().and_then(|first| first.ancestors().skip(1).find(is_around_all)).unwrap_or(Path::new(""));
    let inner = |source: &Path| source.strip_prefix(root).unwrap_or(source).to_string_lossy().replace('\\', "/");
    sources.iter().try_for_each(|source| add_path(files, format!("{folder}{}", inner(source)), source))
}

fn archive(top: &str, files: &Files) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        zip.start_file(
            format!("{top}/{name}"),
            SimpleFileOptions::default().unix_permissions(if name.contains("/MacOS/") { 0o755 } else { 0o644 }),
        )?;
        zip.write_all(contents)?;
    }
    Ok(zip.finish()?.into_inner())
}

/// What deken reads from an archive's name.
fn deken_platforms(target: &Target, host: Host) -> Vec<String> {
    let (system, processors) = match target.system {
        System::Linux => ("Linux", vec![target.cpu()]),
        System::MacOs => ("Darwin", vec!["amd64", "arm64"]),
        System::Windows => ("Windows", vec![target.cpu()]),
    };
    processors.iter().map(|cpu| format!("({system}-{cpu}-{})", if host == Host::Pd64 { 64 } else { 32 })).collect()
}

pub fn package(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { selection, version, .. } = arguments;
    let name = arguments.name.clone().or(selection.models.first().map(|path| stem(path))).unwrap_or("ntcc".to_owned());
    let is_unfit = |word: &str| {
        word.trim_matches('.').is_empty()
            || word.contains(|letter: char| letter.is_control() || "/\\[]():*?\"<>|".contains(letter))
    };
    if is_unfit(&name) || is_unfit(version) {
        return Err(Failure::new(
            Status::Usage,
            "a package's name and version may have no brackets, slashes or other signs that a file's name cannot",
        ));
    }
    let hosts: Vec<_> = arguments.host.iter().map(|host| host.host()).collect();
    let is_max = hosts.contains(&Host::Max);
    if hosts.iter().any(|&host| host == Host::C || (host == Host::Max) != is_max) {
        return Err(Failure::new(Status::Usage, "--host: a package is for pd, pd64 or both; or for max"));
    }
    let (builder, mut files, mut platforms) = (Builder::new(selection)?, Files::new(), BTreeSet::new());
    for path in &arguments.with {
        let file =
            path.canonicalize().unwrap_or(path.clone()).file_name().unwrap_or_default().to_string_lossy().into_owned();
        add_path(&mut files, format!("{}{file}", if is_max { "examples/" } else { "" }), path)?;
    }
    builder.sources().try_for_each(|sources| add_sources(&mut files, if is_max { "misc/" } else { "" }, sources))?;
    let targets = if arguments.target.is_empty() { vec![ntcc_codegen::native()?] } else { arguments.target.clone() };
    // Nobody can tell from the archive's name that a library lacks one of macOS's processors.
    let targets: Vec<_> = targets.into_iter().map(Target::whole).collect();
    let is_shared = targets.iter().filter(|target| target.system == System::Linux).count() > 1;
    for (target, &host) in targets.iter().flat_map(|target| hosts.iter().map(move |host| (target, host))) {
        platforms.extend(deken_platforms(target, host));
        builder.build(host, target, is_shared, |Product { path, contents }| {
            let folder = if !is_max {
                ""
            } else if path.contains(".mx") {
                "externals/"
            } else {
                "help/"
            };
            add(&mut files, format!("{folder}{path}"), contents).map(|()| None)
        })?;
    }
    let file = if is_max {
        let description = format!("Made with ntcc: {}", builder.names().join(", "));
        let info = serde_json::json!({ "name": name, "version": version, "description": description, "max_version_min": "8.0" });
        files.insert("package-info.json".to_owned(), format!("{info:#}\n").into_bytes());
        format!("{name}-{version}-max.zip")
    } else {
        files
            .insert(format!("{name}-meta.pd"), ntcc_codegen::meta_patch(&name, version, &builder.names()).into_bytes());
        format!("{name}[v{version}]{}(Sources).dek", platforms.into_iter().collect::<String>())
    };
    let path = arguments.out.join(file);
    write_file(&path, &archive(&name, &files).map_err(|error| Failure::new(Status::BadInput, error))?)?;
    say(format_args!("Packed {} files into {}", files.len(), path.display()));
    Ok(())
}
