//! Runs checked ntcc programs: the store, the scheduler and the ports.
//!
//! This crate does no I/O and knows no host. [`Engine`] is the way in.

pub mod program;
pub mod word;

pub use program::Program;
pub use word::Word;
