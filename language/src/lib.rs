//! Turns the text of a model into a checked [`Program`], or into diagnostics.
//!
//! This crate does no I/O: a [`Loader`] supplies every file.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod check;
#[doc(hidden)]
pub mod concrete;
mod diagnostic;
mod fingerprint;
mod imports;
mod lint;
mod plan;
pub mod score;
mod source;
mod stack;
mod syntax;
mod text;

pub use diagnostic::{Diagnostic, Severity, nearest};
pub use imports::{File, Loader, is_bundled};
pub use source::{Sources, Span};
pub use stack::STACK_BYTES;
pub use text::{Guess, MAX_FILE_BYTES, Text, TextError, decode_text, save_like};

use std::sync::Arc;

use ntcc_runtime::{Engine, Program, Settings, SetupError};

/// The title of the one error that a file which is only imported has too.
#[doc(hidden)]
pub const NO_MAIN: &str = "the model has no `main`";

/// The outcome of compiling a model.
#[derive(Default)]
pub struct Compilation {
    /// Nothing if there is any error.
    pub program: Option<Program>,
    /// In source order. There are warnings only if there is no error.
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
    /// What a score without errors is made of.
    pub score: Option<score::Score>,
}

/// Compiles a model, or a score if its name ends in `.score`, and the files that it imports. Any bytes are safe to
/// pass.
///
/// Any thread may call it: where there are threads, it works on one of its own with a deep stack. In WebAssembly it is
/// [`compile_on_this_stack`].
pub fn compile(model: File, loader: &mut (dyn Loader + Send)) -> Compilation {
    stack::with_deep_stack(|| compile_on_this_stack(model, loader))
        .unwrap_or_else(|failure| Compilation { diagnostics: vec![*failure], ..Compilation::default() })
}

/// Compiles a model that imports nothing but the bundled library.
pub fn compile_text(name: &str, text: &str) -> Compilation {
    compile(File { name: name.to_owned(), identity: name.to_owned(), bytes: text.into() }, &mut imports::NoFiles)
}

/// As [`compile`], and starts no thread. The caller needs [`STACK_BYTES`] of stack for the deepest model.
pub fn compile_on_this_stack(model: File, loader: &mut dyn Loader) -> Compilation {
    let mut compilation = Compilation::default();
    match imports::read(&model, &mut compilation.sources) {
        Err(error) => compilation.diagnostics.push(*error),
        Ok(_) if score::is_score(&model.name) => score::compile(&mut compilation, model.identity, loader),
        Ok(_) => compilation.check(model.identity, loader),
    }
    if compilation.program.is_some() {
        compilation.diagnostics.extend(imports::guesses(&compilation.sources));
    }
    compilation.diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    compilation.diagnostics.dedup();
    diagnostic::abridge(&mut compilation.diagnostics);
    if let Some(program) = &mut compilation.program {
        program.fingerprint = fingerprint::fingerprint(&compilation.sources);
    }
    compilation
}

impl Compilation {
    /// Compiles the first of the sources as a model.
    fn check(&mut self, identity: String, loader: &mut dyn Loader) {
        let Self { sources, diagnostics, .. } = self;
        let parsed = imports::gather(identity, loader, sources, diagnostics);
        let checked = parsed.and_then(|model| check::check(&model, sources, diagnostics));
        let Some((mut program, mut warnings)) = checked.filter(|_| diagnostics.is_empty()) else { return };
        warnings.extend(lint::warnings(&program));
        if let Err(error) = plan::plan(&mut program, sources) {
            return diagnostics.push(*error);
        }
        let program = Arc::new(program);
        match Engine::new(program.clone(), Settings::default()).map(drop) {
            Ok(()) => (self.diagnostics, self.program) = (warnings, Some(Arc::unwrap_or_clone(program))),
            Err(error) => diagnostics.push(Diagnostic::from_setup(&program, &error)),
        }
    }
}

impl Diagnostic {
    /// A model's refusal of its parameters, shown at the declaration that refuses them.
    pub fn from_setup(program: &Program, error: &SetupError) -> Self {
        Self::error(program[error.site].into(), &error.message).hint("change the value, or this declaration")
    }
}

#[deprecated = "use `decode_text`, whose error has a type"]
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    decode_text(bytes).map_err(|error| error.to_string())
}
