//! The Pure Data object around an ntcc program. A generated external calls [`setup`].

#![expect(unsafe_code, reason = "this crate is the boundary with Pd's C interface")]

mod abi;
mod atom;
mod cushion;
mod object;
mod outlets;

pub use object::{Model, setup};
