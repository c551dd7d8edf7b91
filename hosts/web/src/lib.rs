//! The workbench's module of WebAssembly. The page has several instances of it: in workers they answer questions about a
//! text and make proofs, and in an AudioWorklet one plays. A panic ends only its own instance.
//!
//! Requests and replies are JSON, whose types `workbench/src/rust/protocol.ts` repeats.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod exports;
mod files;
mod page;
mod proof;
mod questions;
mod stage;
