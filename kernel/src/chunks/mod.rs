//! Many samples at a time, on the bet that each of their units is calm: that it passes its checks, sends nothing and stays.
//!
//! `calm` makes the unit for that bet, `passes` splits it, and `cost` says whether that pays. [`Record::run`] decides when to
//! bet, and a back end then does so:
//!
//! ```text
//! for each chunk:
//!     do each pass for all of the chunk's samples; if a check fails, undo the chunk and give up
//!     likewise unless each of `finite` is
//!     write the output channels
//! ```
//!
//! Outputs come last, as they may share memory with the inputs, which the plain loop needs if the bet is lost. A back end that
//! runs in a host leaves all that to an [`Itinerary`], and only makes code for some more routines.

mod calm;
mod components;
mod cost;
mod fraction;
mod itinerary;
mod parts;
mod passes;

use std::collections::BTreeMap;

pub(crate) use calm::chunked;
pub use itinerary::{Itinerary, Waves, waves};
use ntcc_runtime::kernel::chunks::Record;

use crate::routine::{Effect, Id, Routine, Stage};

/// The form of a routine for chunks.
#[derive(Clone, Debug, PartialEq)]
pub struct Chunked {
    /// A calm unit. Its effects are stores, and at most one on each register and each channel, which always happens.
    pub calm: Routine,
    /// The registers of `calm` that stand for an entry of a table. They are numbered from the end of the plan's.
    pub entries: BTreeMap<u32, Entry>,
    /// Registers that must be finite after a chunk. Nothing checks them within it.
    pub finite: Vec<u32>,
    pub record: Record,
}

/// An entry that the table has, if that is of [its length](crate::Plan::table_lengths).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub table: u32,
    pub position: usize,
}

/// A part of a unit, which is done for all the samples of a chunk before the next part. A value that later passes need is
/// left in a *row*, which has a place for each sample.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pass {
    pub manner: Manner,
    /// The values that it takes from rows, and those that it leaves in rows.
    pub takes: Vec<Id>,
    pub leaves: Vec<Id>,
    pub stage: Stage,
    /// None is on a channel.
    pub effects: Vec<Effect>,
}

/// How a [`Pass`] goes through its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// In any order, or several at once. It changes no register and no table, and has only what its [`Target`] can do so.
    Wide,
    /// In order, each as a unit of the plain loop.
    Serial,
    /// It has only sines and cosines, each from a row to a row, for [`waves`](ntcc_runtime::kernel::waves).
    Waves,
}

/// What is to run the passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Machine code with the processor's widest vectors. One operation that those cannot do would hold up a whole pass.
    Vectors,
    /// Likewise, with vectors of two.
    Pairs,
    /// An interpreter, which gains by doing any operation for a whole row.
    Rows,
}

impl Routine {
    /// Its chunked form with the passes for that target, unless the plain loop is as fast.
    pub fn passes(&self, target: Target) -> Option<(&Chunked, Vec<Pass>)> {
        let chunked = self.chunked.as_deref()?;
        let ways = [Some(target), None].map(|wide| passes::split(&chunked.calm, wide));
        Some((chunked, cost::best(self, &chunked.calm, ways, target)?))
    }
}
