//! The Max object around an ntcc program. A generated external calls [`setup`].
//!
//! With Overdrive, several threads enter one object. Every message goes to its `inbox`, which one thread at a time
//! serves. What the model has to say goes to an `outbox`, and reaches Max only once the model is unlocked.

#![expect(unsafe_code, reason = "this crate is the boundary with Max's C interface")]

mod abi;
mod class;
mod files;
mod inbox;
mod object;
mod outbox;
mod signal;
mod state;

pub use class::setup;
