//! All that the workbench, `ntcc lsp` and `ntcc fmt` know of the language.
//!
//! The text is the only document: a drawing is made from it, and a gesture gives [`Edit`]s to it. A text must be as
//! [`ntcc_language::decode_text`] gives it, and places in it count bytes. Callers need
//! [`STACK_BYTES`](ntcc_language::STACK_BYTES) of stack.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

pub mod boxes;
mod completion;
mod declaring;
mod document;
mod edit;
mod form;
mod format;
mod glossary;
mod highlight;
mod lines;
mod names;
mod problems;
pub mod score;

pub use completion::{Completion, Completions, complete};
pub use document::Document;
pub use edit::{Edit, Outcome, Refusal, apply};
pub use form::{Form, Input};
pub use format::format;
pub use highlight::{Colour, highlight};
pub use names::{Definition, Hover, Sort, Symbol, definition, hover, symbols};
pub use problems::{Place, Problem, problems};

#[cfg(test)]
struct OneImport(&'static str);

#[cfg(test)]
impl ntcc_language::Loader for OneImport {
    fn load(&mut self, _importer: &str, path: &str) -> Result<ntcc_language::File, String> {
        Ok(ntcc_language::File { name: path.to_owned(), identity: path.to_owned(), bytes: self.0.into() })
    }
}
