//! Reads and compiles a model file, and shows its diagnostics.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use ntcc_host::{Keeper, News};
use ntcc_language::score::Score;
use ntcc_language::{Compilation, Diagnostic, Sources};
use ntcc_runtime::{Engine, Program, Settings};

use crate::failure::{Failure, Status, say};

pub struct Model {
    pub program: Arc<Program>,
    pub sources: Sources,
    pub score: Option<Score>,
}

pub fn show(diagnostic: &Diagnostic, sources: &Sources) {
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    say(format_args!("{}\n", diagnostic.render(sources, colour)));
}

impl Model {
    pub fn load(path: &Path) -> Result<Self, Failure> {
        let compilation = ntcc_loader::compile_file(path).map_err(|reason| {
            let completed = ["ntcc", "score"].map(|extension| path.with_extension(extension));
            let found = completed.iter().find(|completed| completed.is_file() && *completed != path);
            let hint = found.map_or(String::new(), |found| format!(". Did you mean {}?", found.display()));
            Failure::cannot("read", path, format!("{reason}{hint}"))
        })?;
        Self::from(compilation, path)
    }

    pub fn from(compilation: Compilation, path: &Path) -> Result<Self, Failure> {
        compilation.diagnostics.iter().for_each(|diagnostic| show(diagnostic, &compilation.sources));
        let errors = compilation.diagnostics.len();
        let summary = || format!("{} has {errors} error{}", path.display(), if errors == 1 { "" } else { "s" });
        let program = compilation.program.ok_or_else(|| Failure::new(Status::BadInput, summary()))?;
        Ok(Self { program: Arc::new(program), sources: compilation.sources, score: compilation.score })
    }

    /// What is typed in the box: the file's stem, with `~` for a signal model.
    pub fn object_name(&self, path: &Path) -> String {
        let stem = stem(path);
        format!("{}{}", stem.trim_end_matches('~'), if self.program.has_signals() { "~" } else { "" })
    }

    /// The defaults are known to work, so only arguments given by the user can be refused.
    pub fn start(&self, settings: Settings<'_>) -> Result<Engine, Failure> {
        Engine::new(self.program.clone(), settings).map_err(|error| {
            show(&Diagnostic::from_setup(&self.program, &error), &self.sources);
            Failure::silent(Status::Usage)
        })
    }

    /// The same, for playing: on its kernel, if it has one.
    pub fn start_playing(&self, settings: Settings<'_>) -> Result<Engine, Failure> {
        let mut engine = self.start(settings)?;
        ntcc_loader::use_portable_kernel(&mut engine);
        Ok(engine)
    }
}

/// Runs the editor's services, which recur as deep as a model nests.
pub fn on_deep_stack(work: impl FnOnce() -> Result<(), Failure> + Send) -> Result<(), Failure> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(ntcc_language::STACK_BYTES).spawn_scoped(scope, work);
        let thread =
            thread.map_err(|error| Failure::new(Status::BadInput, format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    // A device, such as /dev/stdout, cannot be replaced.
    if path.metadata().is_ok_and(|old| !old.is_file()) {
        return std::fs::write(path, contents).map_err(|error| Failure::cannot("write", path, error));
    }
    ntcc_codegen::replace_file(path, contents).map_err(|error| Failure::new(Status::BadInput, error))
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Goes on from a state, which may be that of an earlier version of the model.
pub fn load_state(keeper: &Keeper, engine: Engine, path: &Path) -> Result<Engine, Failure> {
    let bytes = keeper.read(path).map_err(|error| Failure::cannot("load", path, error))?;
    let (engine, losses) = engine.resume(&bytes).map_err(|error| Failure::cannot("load", path, error))?;
    if !losses.is_empty() {
        keeper.note_loss();
        say(format_args!("{}: {losses}", path.display()));
    }
    Ok(engine)
}

pub fn save_state(keeper: &Keeper, engine: &Engine, path: &Path) -> Result<(), Failure> {
    let status = if engine.is_halted() { Status::Troubled } else { Status::BadInput };
    let bytes = engine.save_state().map_err(|error| Failure::cannot("save", path, error).with_status(status))?;
    let written = keeper.write(path, &bytes);
    tell_news(keeper);
    written.map_err(|error| Failure::cannot("save", path, error))
}

pub fn tell_news(keeper: &Keeper) {
    keeper.take_news().into_iter().for_each(|(News::Failed(text) | News::Copied(text))| say(text));
}
