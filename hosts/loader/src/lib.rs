//! Reads models from files, for the command and for `[ntcc FILE]`.

use std::path::Path;

use ntcc_host::disk::{self, FileError};
use ntcc_language::{Compilation, File, Loader, MAX_FILE_BYTES, Severity};
use ntcc_runtime::Program;

/// A host's console has room for so many diagnostics, and for lines so long.
const DIAGNOSTICS_SHOWN: usize = 10;
const LINE_LENGTH: usize = 200;

fn read(path: &Path) -> Result<File, FileError> {
    let bytes = disk::read_start(path, MAX_FILE_BYTES)?;
    let identity = path.canonicalize().unwrap_or(path.to_owned());
    Ok(File { name: path.display().to_string(), identity: identity.display().to_string(), bytes })
}

struct Disk;

impl Loader for Disk {
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String> {
        let path = Path::new(importer).with_file_name("").join(path);
        disk::refuse_special(&path).and_then(|()| read(&path)).map_err(|error| error.to_string())
    }
}

/// Compiles a file and its imports. It fails only if that file cannot be read: all else is among the diagnostics.
pub fn compile_file(path: &Path) -> Result<Compilation, FileError> {
    Ok(ntcc_language::compile(read(path)?, &mut Disk))
}

#[deprecated = "use `compile_file`, whose error has a type"]
pub fn compile(path: &Path) -> Result<Compilation, String> {
    compile_file(path).map_err(|error| error.to_string())
}

/// The `ntcc_host::Compiler` that the generated code of `[ntcc]` names.
#[doc(hidden)]
pub fn compile_for_host(path: &Path) -> (Option<Program>, Vec<(bool, String)>) {
    let Compilation { program, diagnostics, sources, .. } =
        match disk::refuse_special(path).and_then(|()| compile_file(path)) {
            Ok(compilation) => compilation,
            Err(reason) => return (None, vec![(true, format!("cannot read {}: {reason}", path.display()))]),
        };
    let mut lines = Vec::new();
    for diagnostic in diagnostics.iter().take(DIAGNOSTICS_SHOWN) {
        let (text, is_error) = (diagnostic.render(&sources, false), diagnostic.severity == Severity::Error);
        let shortened = |line: &str| line.trim_start_matches("error: ").chars().take(LINE_LENGTH).collect();
        lines.extend(text.lines().enumerate().map(|(number, line)| (is_error && number == 0, shortened(line))));
    }
    (program, lines)
}
