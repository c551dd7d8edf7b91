//! The Pure Data object around an ntcc program. A generated external calls [`setup`].

#![expect(unsafe_code, reason = "this crate is the boundary with Pd's C interface")]

mod abi;
mod atom;
mod canvas;
mod class;
mod cushion;
mod loader;
mod object;
mod outlets;
mod ports;
mod signal;

pub use class::setup;
