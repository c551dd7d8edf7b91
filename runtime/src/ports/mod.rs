//! Values on their way in and out: parsing, range checks, queues, defaults and order.

mod atom;
mod cues;
mod field;
mod input;
mod names;
mod output;
mod sounding;

pub use atom::{Atom, NameId, OwnedAtom, Value};
pub use cues::Cues;
pub use field::{Field, Signature};
pub use input::{Inlet, InputError, InputErrorKind, QUEUE_CAPACITY};
pub use names::Names;
pub use output::Outlet;
pub use sounding::Sounding;
