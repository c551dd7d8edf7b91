//! The Pure Data object around an ntcc program. A generated external calls `setup`, and nothing else is public.
//!
//! Its files stand in layers. Each uses only those on the lines below its own.
//!
//! | Files | Layer |
//! | --- | --- |
//! | `class` | Registers the methods. |
//! | `by_name` | Boxes that are named after a model's file. |
//! | `life`, `messages` | What Pd calls to make an object, free it, and send to it. |
//! | `background`, `metronome` | What goes on between messages. |
//! | `loader`, `memo`, `signal` | Model files, what the patch saves, and audio. |
//! | `rewire` | Gives a box other ports. |
//! | `object` | The struct, with the model that plays in it. |
//! | `outlets`, `ports` | The box's inlets and outlets. |
//! | `contents` | A state that the patch keeps. |
//! | `canvas`, `cushion` | The patch around the box. |
//! | `atom`, `layout` | Pd's values, and the names of ports. |
//! | `abi` | Pd's C interface. |

#![expect(unsafe_code, reason = "this crate is the boundary with Pd's C interface")]

mod abi;
mod atom;
mod background;
mod by_name;
mod canvas;
mod class;
mod contents;
mod cushion;
mod layout;
mod life;
mod loader;
mod memo;
mod messages;
mod metronome;
mod object;
mod outlets;
mod ports;
mod rewire;
mod signal;

#[doc(hidden)]
pub use class::setup;
