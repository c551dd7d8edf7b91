//! Reads models from files, for the command and for `[ntcc FILE]`; and makes their kernels.

mod kernels;

pub use kernels::{plan_for_host, use_portable_kernel};

use std::path::{Path, PathBuf};

use ntcc_host::Reading;
use ntcc_host::disk::{self, FileError};
use ntcc_language::{Compilation, File, Loader, MAX_FILE_BYTES, Severity};

/// A host's console has room for so many diagnostics, and for lines so long.
const DIAGNOSTICS_SHOWN: usize = 10;
const LINE_LENGTH: usize = 200;

fn read(path: &Path) -> Result<File, FileError> {
    let bytes = disk::read_start(path, MAX_FILE_BYTES)?;
    let identity = path.canonicalize().unwrap_or(path.to_owned());
    Ok(File { name: path.display().to_string(), identity: identity.display().to_string(), bytes })
}

/// It notes each import that it tries to read.
#[derive(Default)]
struct Disk(Vec<PathBuf>);

impl Loader for Disk {
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String> {
        let path = Path::new(importer).with_file_name("").join(path);
        self.0.push(path.clone());
        disk::refuse_special(&path).and_then(|()| read(&path)).map_err(|error| error.to_string())
    }
}

/// Compiles a file and its imports. It fails only if that file cannot be read: all else is among the diagnostics.
pub fn compile_file(path: &Path) -> Result<Compilation, FileError> {
    Ok(ntcc_language::compile(read(path)?, &mut Disk::default()))
}

/// The same for a thread that must not wait for a pipe, with the imports that it has tried to read.
pub fn compile_watched(path: &Path) -> (Result<Compilation, FileError>, Vec<PathBuf>) {
    let (mut disk, file) = (Disk::default(), disk::refuse_special(path).and_then(|()| read(path)));
    (file.map(|file| ntcc_language::compile(file, &mut disk)), disk.0)
}

#[deprecated = "use `compile_file`, whose error has a type"]
pub fn compile(path: &Path) -> Result<Compilation, String> {
    compile_file(path).map_err(|error| error.to_string())
}

/// The `ntcc_host::Compiler` that the generated code of `[ntcc]` names.
#[doc(hidden)]
pub fn compile_for_host(path: &Path) -> Reading {
    let (Compilation { program, diagnostics, sources, .. }, files) = match compile_watched(path) {
        (Ok(compilation), files) => (compilation, files),
        (Err(reason), _) => {
            return Reading {
                lines: vec![(true, format!("cannot read {}: {reason}", path.display()))],
                ..Reading::default()
            };
        }
    };
    let mut lines = Vec::new();
    for diagnostic in diagnostics.iter().take(DIAGNOSTICS_SHOWN) {
        let (text, is_error) = (diagnostic.render(&sources, false), diagnostic.severity == Severity::Error);
        let shortened = |line: &str| line.trim_start_matches("error: ").chars().take(LINE_LENGTH).collect();
        lines.extend(text.lines().enumerate().map(|(number, line)| (is_error && number == 0, shortened(line))));
    }
    Reading { program, lines, files }
}
