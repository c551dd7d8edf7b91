//! What goes in and out of a model, from and to bytes. The caller opens the files and the sockets, and keeps the time.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

pub mod audio;
mod names;
pub mod osc;
pub mod trace;

pub use names::{UnknownName, position_of};
pub use ntcc_midi as midi;

#[cfg(test)]
fn engine(model: &str) -> ntcc_runtime::Engine {
    let program = ntcc_language::compile_text("m.ntcc", model).program.unwrap();
    ntcc_runtime::Engine::new(program.into(), Default::default()).unwrap()
}
