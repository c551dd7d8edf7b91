//! Proves temporal properties by exploring the engine's own step, over all inputs and all choices.
//!
//! `graph` holds the states that have been reached, and `product` pairs them with what a formula still asks.
//! `lookahead` has one `runner` or several take the ways from those states.
//! A failure found in a part of the graph is real; a property holds only if the graph is whole.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod almost_sure;
mod catalogue;
mod chance;
mod checker;
mod clock;
mod deprecated;
mod environment;
pub mod export;
mod formula;
mod garbage;
mod graph;
mod hunt;
mod lookahead;
mod narrowing;
mod packing;
mod pairs;
mod product;
mod runner;
mod survey;
mod tableau;
mod traces;

pub use chance::Chance;
pub use checker::{CONSISTENT, Checker, Coverage, Limit, Options, Verdict};
pub use clock::Clock;
pub use environment::Message;
pub use formula::FormulaError;
pub use lookahead::{Errand, Threads};
pub use survey::{Plays, Stuck, Survey};

/// Numbers values in the order in which they are first seen.
type Numbered<T> = indexmap::IndexSet<T, foldhash::fast::FixedState>;

type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

fn number<T: std::hash::Hash + Eq>(values: &mut Numbered<T>, value: T) -> u32 {
    values.insert_full(value).0 as u32
}

/// One unit of a run: what arrives before it, and the option taken at each of its draws.
#[derive(Clone, Debug, Default)]
pub struct Unit<'a> {
    pub messages: Vec<Message<'a>>,
    pub draws: Vec<u64>,
}

/// A run from the start that breaks a property. Its messages and draws replay it on an interpreting engine.
#[derive(Clone, Debug, Default)]
pub struct Counterexample<'a> {
    pub units: Vec<Unit<'a>>,
    /// The unit from which the rest repeats for ever. Without one, the last unit is what breaks the property.
    pub repeats_from: Option<usize>,
    /// Whether a random run found it, so that there may be a shorter one.
    pub by_chance: bool,
}
