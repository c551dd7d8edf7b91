//! Runs checked ntcc programs: the store, the scheduler and the ports.
//!
//! This crate does no I/O and knows no host. [`Engine`] is the way in; [`Player`] adds what a
//! patching environment needs around one.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod calculator;
mod chunked;
mod deprecated;
mod edit;
mod engine;
pub mod hours;
mod in_place;
pub mod kernel;
mod machine;
mod mix;
mod player;
mod ports;
pub mod program;
mod search;
mod solver;
pub mod state;
mod store;
pub mod time;
mod twins;
pub mod word;

#[doc(hidden)]
pub use calculator::{Calculator, NoValue};
pub use engine::{
    Engine, Explanation, Feed, GoError, Inquiry, Probe, Problem, ProblemKind, Question, Report, Settings, SetupError,
    Snapshot, WaitingPoint, Ways,
};
pub use machine::{Draw, SearchRecord};
pub use player::{Host, Player, RESERVED_MESSAGES, StartError};
pub use ports::{
    Atom, Field, InputError, InputErrorKind, NameId, OwnedAtom, QUEUE_CAPACITY, Signature, Sounding, Value,
};
pub use program::Program;
pub use store::Limits;
pub use word::Word;

/// What generated code uses. It changes with the code generator, and is for nothing else.
#[doc(hidden)]
pub mod native {
    pub use crate::kernel::{Audio, Exit, Memory, Sample, chunks, waves};
    pub use crate::machine::{Answer, Machine, Native, Phase, Random, Rows, Task};
    pub use crate::program::{
        Binary, Comparison, ConstantId, Items, NodeId, Program, RelationId, SiteId, Unary, VariableId,
    };
    pub use crate::store::{LedgerId, Spot, Var};
    pub use crate::word::{Word, from_real, to_real};
    pub use libm;
}

/// Whether to check the invariants of a table of this size in this unit. Only debug builds do. They check a large table
/// ever more rarely, so that long tests stay quick.
#[inline(always)]
fn is_time_to_audit(size: usize, tick: u64) -> bool {
    cfg!(debug_assertions) && (size <= 256 || tick.is_power_of_two())
}
