//! The C interface to an ntcc program.
//!
//! A generated library has a copy of `exports.rs` with the model's name in it, and its header is made from that
//! and from `types.rs`.

#![expect(unsafe_code, reason = "this crate is the boundary with C")]

mod listener;
mod object;
mod types;

#[doc(hidden)]
pub use object::Object;
pub use types::{Atom, Callbacks, Kind};

// Compiled here only to be linted.
#[cfg(clippy)]
pub mod exports;
#[cfg(clippy)]
extern crate self as ntcc_c;
#[cfg(clippy)]
static MODEL: ntcc_host::Model = ntcc_host::Model::new(
    "",
    ntcc_host::Source::File(|_| Default::default(), None),
    ntcc_runtime::Limits { steps: 0, memory: 0 },
);
