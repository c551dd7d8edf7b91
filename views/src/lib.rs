//! What people are shown of a model, as text or SVG. Each function returns its result, and prints nothing.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod controls;
mod explain;
pub mod picture;
mod ports;
pub mod proof;
mod tally;

pub use controls::controls;
pub use explain::{describe_waiting, explain, explain_search};
pub use ports::ports;
pub use tally::Tally;

#[cfg(test)]
fn compiled(name: &str, text: &str) -> (ntcc_runtime::Engine, ntcc_language::Compilation) {
    let mut compilation = ntcc_language::compile_text(name, text);
    let engine = ntcc_runtime::Engine::new(compilation.program.take().unwrap().into(), Default::default());
    (engine.unwrap(), compilation)
}
