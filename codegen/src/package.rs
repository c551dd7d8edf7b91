//! A deken archive or a Max package: built objects with their sources, in one zip file.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use ntcc_host::disk::{self, FileError};
use zip::write::SimpleFileOptions;

use crate::{Host, Product, System, Target};

const MAX_FILE_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 16;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PackageError {
    #[error("a package's name and version may have no brackets, slashes or other signs that a file's name cannot")]
    UnfitName,
    #[error("--host: a package is for pd, pd64 or both; or for max")]
    UnfitHosts,
    /// Two files that differ would have this path in it.
    #[error("the package would have two files named {0}")]
    Clash(String),
    #[error("cannot pack {}: {source}", path.display())]
    File { path: PathBuf, source: FileError },
    #[error("cannot pack {}: folders nest more than {MAX_DEPTH} deep", .0.display())]
    TooDeep(PathBuf),
    #[error(transparent)]
    Zip(#[from] zip::result::ZipError),
}

/// A package that is being filled. It is held in memory.
pub struct Package {
    name: String,
    version: String,
    is_max: bool,
    files: BTreeMap<String, Vec<u8>>,
    /// As deken reads them from an archive's name.
    platforms: BTreeSet<String>,
}

/// A version as Max wants it: three numbers, and perhaps a label after a hyphen.
fn semantic(version: &str) -> String {
    let words = version.trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == '.');
    let mut numbers = version[..version.len() - words.len()].split('.').filter_map(|number| number.parse::<u64>().ok());
    let [major, minor, patch] = [(); 3].map(|()| numbers.next().unwrap_or(0));
    let words = words.split(|sign: char| !sign.is_ascii_alphanumeric());
    let label: Vec<_> = numbers
        .map(|number| number.to_string())
        .chain(words.filter(|word| !word.is_empty()).map(str::to_owned))
        .collect();
    format!("{major}.{minor}.{patch}{}{}", if label.is_empty() { "" } else { "-" }, label.join("."))
}

impl Package {
    /// `hosts` are Pd, Pd64 or both, for a deken archive; or Max.
    pub fn new(name: &str, version: &str, hosts: &[Host]) -> Result<Self, PackageError> {
        let is_unfit = |word: &str| {
            word.trim_matches('.').is_empty()
                || word.contains(|letter: char| letter.is_control() || "/\\[]():*?\"<>|".contains(letter))
        };
        if is_unfit(name) || is_unfit(version) {
            return Err(PackageError::UnfitName);
        }
        let is_max = hosts.contains(&Host::Max);
        if hosts.iter().any(|&host| host == Host::C || (host == Host::Max) != is_max) {
            return Err(PackageError::UnfitHosts);
        }
        Ok(Self {
            name: name.to_owned(),
            // Deken puts its own `v` first.
            version: version
                .strip_prefix(['v', 'V'])
                .filter(|rest| rest.starts_with(char::is_numeric))
                .unwrap_or(version)
                .to_owned(),
            is_max,
            files: BTreeMap::new(),
            platforms: BTreeSet::new(),
        })
    }

    /// Max wants each kind of file in its own folder, and Pd all of them together.
    fn path(&self, max_folder: &str, file: &str) -> String {
        if self.is_max { format!("{max_folder}/{file}") } else { file.to_owned() }
    }

    fn add(&mut self, name: String, contents: Vec<u8>) -> Result<(), PackageError> {
        match self.files.insert(name.clone(), contents) {
            Some(other) if other != self.files[&name] => Err(PackageError::Clash(name)),
            _ => Ok(()),
        }
    }

    fn add_from_disk(&mut self, name: String, path: &Path) -> Result<(), PackageError> {
        let unreadable = |source| PackageError::File { path: path.to_owned(), source };
        if !path.is_dir() {
            let contents = disk::refuse_special(path).and_then(|()| disk::read(path, MAX_FILE_BYTES));
            return self.add(name, contents.map_err(unreadable)?);
        }
        if name.matches('/').count() > MAX_DEPTH {
            return Err(PackageError::TooDeep(path.to_owned()));
        }
        let entries = std::fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        for entry in entries.map_err(|error| unreadable(error.into()))? {
            let file = entry.file_name().to_string_lossy().into_owned();
            if !file.starts_with('.') {
                self.add_from_disk(format!("{name}/{file}"), &entry.path())?;
            }
        }
        Ok(())
    }

    /// Adds a file such as a patch, or a folder without its hidden files.
    pub fn add_example(&mut self, path: &Path) -> Result<(), PackageError> {
        let whole = path.canonicalize().unwrap_or(path.to_owned());
        self.add_from_disk(self.path("examples", &whole.file_name().unwrap_or_default().to_string_lossy()), path)
    }

    /// Adds the files of one model. Each keeps its place beside the others, so that imports still work.
    pub fn add_sources(&mut self, sources: &[PathBuf]) -> Result<(), PackageError> {
        let sources: Vec<_> = sources.iter().filter_map(|source| source.canonicalize().ok()).collect();
        let is_around_all = |folder: &&Path| sources.iter().all(|source| source.starts_with(folder));
        let root =
            sources.first().and_then(|first| first.ancestors().skip(1).find(is_around_all)).unwrap_or(Path::new(""));
        let inner = |source: &Path| source.strip_prefix(root).unwrap_or(source).to_string_lossy().replace('\\', "/");
        sources.iter().try_for_each(|source| self.add_from_disk(self.path("misc", &inner(source)), source))
    }

    /// Adds a file that was built for that host and platform.
    pub fn add_product(
        &mut self,
        host: Host,
        target: &Target,
        Product { path, contents }: Product,
    ) -> Result<(), PackageError> {
        let (system, processors) = match target.system {
            System::Linux => ("Linux", vec![target.cpu()]),
            System::MacOs => ("Darwin", vec!["amd64", "arm64"]),
            System::Windows => ("Windows", vec![target.cpu()]),
        };
        let bits = if host == Host::Pd64 { 64 } else { 32 };
        self.platforms.extend(processors.iter().map(|cpu| format!("({system}-{cpu}-{bits})")));
        self.add(self.path(if path.contains(".mx") { "externals" } else { "help" }, &path), contents)
    }

    /// The archive, with the name that its host looks for, and how many files it holds. It describes itself as having
    /// these `objects`.
    pub fn finish(self, objects: &[&str]) -> Result<(Product, usize), PackageError> {
        let Self { name, version, is_max, mut files, platforms } = self;
        let path = if is_max {
            let description = format!("Made with ntcc: {}", objects.join(", "));
            let info = serde_json::json!({ "name": name, "version": semantic(&version), "description": description, "max_version_min": "8.0" });
            files.insert("package-info.json".to_owned(), format!("{info:#}\n").into_bytes());
            format!("{name}-{version}-max.zip")
        } else {
            files.insert(format!("{name}-meta.pd"), crate::meta_patch(&name, &version, objects).into_bytes());
            format!("{name}[v{version}]{}(Sources).dek", String::from_iter(platforms))
        };
        Ok((Product { path, contents: archive(&name, &files)? }, files.len()))
    }
}

fn archive(top: &str, files: &BTreeMap<String, Vec<u8>>) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        let permissions = if name.contains("/MacOS/") { 0o755 } else { 0o644 };
        zip.start_file(format!("{top}/{name}"), SimpleFileOptions::default().unix_permissions(permissions))?;
        zip.write_all(contents)?;
    }
    Ok(zip.finish()?.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_gets_the_form_that_its_host_wants() {
        assert_eq!(
            ["v1.0", "violet"].map(|version| Package::new("p", version, &[Host::Pd]).unwrap().version),
            ["1.0", "violet"]
        );
        let versions = ["1.2", "1.2.3-rc.1", "2026.03.01.2", "beta 2"].map(semantic);
        assert_eq!(versions, ["1.2.0", "1.2.3-rc.1", "2026.3.1-2", "0.0.0-beta.2"]);
    }

    #[test]
    fn an_archive_is_named_for_its_platforms_and_takes_no_two_files_of_one_name() {
        let (mut package, mac) = (Package::new("lamp", "2", &[Host::Pd64]).unwrap(), Target::named("macos").unwrap());
        let mut add = |contents: &str| {
            package.add_product(Host::Pd64, &mac, Product { path: "a.pd".to_owned(), contents: contents.into() })
        };
        assert!(matches!([add("one"), add("one"), add("two")], [Ok(()), Ok(()), Err(PackageError::Clash(_))]));
        let (archive, files) = package.finish(&["lamp"]).unwrap();
        assert_eq!((archive.path.as_str(), files), ("lamp[v2](Darwin-amd64-64)(Darwin-arm64-64)(Sources).dek", 2));
    }
}
