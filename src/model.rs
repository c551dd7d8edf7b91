//! Reads and compiles a model file, and shows its diagnostics.

use std::io::{IsTerminal, Read};
use std::path::Path;
use std::sync::Arc;

use ntcc_language::score::Score;
use ntcc_language::{Diagnostic, File, Loader, MAX_FILE_BYTES, Sources};
use ntcc_runtime::{Engine, Program, Settings};

use crate::failure::{Failure, Status, say};

pub struct Model {
    pub program: Arc<Program>,
    pub sources: Sources,
    pub score: Option<Score>,
}

/// At most `limit + 1` bytes of a file, so that an endless one is no harm; or why not.
pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes)) {
        Ok(_) => Ok(bytes),
        Err(_) if path.is_dir() => Err("it is a folder".to_owned()),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err("there is no such file".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}

fn read(path: &Path) -> Result<File, String> {
    let bytes = read_bytes(path, MAX_FILE_BYTES)?;
    let identity = path.canonicalize().unwrap_or(path.to_owned());
    Ok(File { name: path.display().to_string(), identity: identity.display().to_string(), bytes })
}

struct Disk;

impl Loader for Disk {
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String> {
        read(&Path::new(importer).with_file_name("").join(path))
    }
}

pub fn show(diagnostic: &Diagnostic, sources: &Sources) {
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    say(format_args!("{}\n", diagnostic.render(sources, colour)));
}

impl Model {
    pub fn load(path: &Path) -> Result<Self, Failure> {
        let file = read(path).map_err(|reason| {
            let completed = ["ntcc", "score"].map(|extension| path.with_extension(extension));
            let found = completed.iter().find(|completed| completed.is_file() && *completed != path);
            let hint = found.map_or(String::new(), |found| format!(". Did you mean {}?", found.display()));
            Failure::new(Status::BadInput, format!("cannot read {}: {reason}{hint}", path.display()))
        })?;
        let compilation = ntcc_language::compile(file, &mut Disk);
        compilation.diagnostics.iter().for_each(|diagnostic| show(diagnostic, &compilation.sources));
        let errors = compilation.diagnostics.len();
        let summary = || format!("{} has {errors} error{}", path.display(), if errors == 1 { "" } else { "s" });
        let program = compilation.program.ok_or_else(|| Failure::new(Status::BadInput, summary()))?;
        Ok(Self { program: Arc::new(program), sources: compilation.sources, score: compilation.score })
    }

    /// The defaults are known to work, so only arguments given by the user can be refused.
    pub fn start(&self, settings: Settings<'_>) -> Result<Engine, Failure> {
        Engine::new(self.program.clone(), settings).map_err(|error| {
            show(&Diagnostic::from_setup(&self.program, &error), &self.sources);
            Failure::silent(Status::Usage)
        })
    }
}

pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    // A link leads to the file that is meant; a device, such as /dev/stdout, cannot be replaced.
    let written = match path.canonicalize() {
        _ if path.metadata().is_ok_and(|old| !old.is_file() || old.permissions().readonly()) => {
            std::fs::write(path, contents).map_err(|error| format!("cannot write {}: {error}", path.display()))
        }
        real => {
            ntcc_codegen::replace_file(real.as_deref().unwrap_or(path), contents).map_err(|error| error.to_string())
        }
    };
    written.map_err(|reason| Failure::new(Status::BadInput, reason))
}

/// The name of the object that a model file becomes.
pub fn object_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
