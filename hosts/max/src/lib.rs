//! The Max object around an ntcc program. A generated external calls `setup`, and nothing else is public.
//!
//! With Overdrive, several threads enter one object. Every message goes to its `inbox`, which one thread at a time
//! serves. What the model has to say goes to an `outbox`, and reaches Max only once the model is unlocked.
//!
//! Its files stand in layers. Each uses only those on the lines below its own.
//!
//! | Files | Layer |
//! | --- | --- |
//! | `class` | Registers the methods. |
//! | `life` | What Max calls to make an object and free it. |
//! | `messages` | What it calls to send to one. |
//! | `signal` | What MSP calls. |
//! | `object` | The struct. |
//! | `instance` | The model that plays in it, and its locks. |
//! | `errands`, `inbox`, `metronome`, `outbox` | What waits to go in and out, or for its time. |
//! | `files` | The patcher's folder and the search path. |
//! | `abi` | Max's C interface. |

#![expect(unsafe_code, reason = "this crate is the boundary with Max's C interface")]

mod abi;
mod class;
mod errands;
mod files;
mod inbox;
mod instance;
mod life;
mod messages;
mod metronome;
mod object;
mod outbox;
mod signal;

#[doc(hidden)]
pub use class::setup;
