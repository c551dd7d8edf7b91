//! Turns the text of a model into a checked [`Program`], or into diagnostics.
//!
//! This crate does no I/O: a [`Loader`] supplies every file.

mod check;
mod diagnostic;
mod imports;
mod lint;
mod plan;
mod source;
mod syntax;
mod text;

pub use diagnostic::{Diagnostic, Severity, nearest};
pub use imports::{File, Loader};
pub use source::{Sources, Span};
pub use text::{MAX_FILE_BYTES, decode};

use ntcc_runtime::{Engine, Program, Settings, SetupError};

/// Enough for the deepest nesting that the parser accepts, whatever thread calls.
const STACK_BYTES: usize = 64 << 20;

/// The outcome of compiling a model.
#[derive(Default)]
pub struct Compilation {
    /// Nothing if there is any error.
    pub program: Option<Program>,
    /// In source order. There are warnings only if there is no error.
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

/// Compiles a model and the files that it imports.
pub fn compile(model: File, loader: &mut (dyn Loader + Send)) -> Compilation {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || compile_here(model, loader));
        match thread.map(|thread| thread.join()) {
            Ok(Ok(compilation)) => compilation,
            Ok(Err(panic)) => std::panic::resume_unwind(panic),
            Err(error) => {
                let failure =
                    Diagnostic::error(Span::default(), format!("cannot start the compiler's thread: {error}"));
                Compilation { diagnostics: vec![failure], ..Compilation::default() }
            }
        }
    })
}

/// Compiles a model that imports nothing but the bundled library.
pub fn compile_text(name: &str, text: &str) -> Compilation {
    compile(File { name: name.to_owned(), identity: name.to_owned(), bytes: text.into() }, &mut imports::NoFiles)
}

fn compile_here(model: File, loader: &mut dyn Loader) -> Compilation {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let parsed = imports::gather(model, loader, &mut sources, &mut diagnostics);
    let mut program =
        parsed.and_then(|model| check::check(&model, &sources, &mut diagnostics)).filter(|_| diagnostics.is_empty());
    if let Some(checked) = &mut program {
        let warnings = lint::warnings(checked);
        plan::plan(checked);
        match Engine::new(checked.clone().into(), Settings::default()) {
            Ok(_) => diagnostics = warnings,
            Err(error) => {
                diagnostics.push(Diagnostic::from_setup(checked, &error));
                program = None;
            }
        }
    }
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    diagnostics.dedup();
    Compilation { program, diagnostics, sources }
}

impl Diagnostic {
    /// A model's refusal of its parameters, shown at the declaration that refuses them.
    pub fn from_setup(program: &Program, error: &SetupError) -> Self {
        Self::error(program[error.site].into(), &error.message).hint("change the value, or this declaration")
    }
}
