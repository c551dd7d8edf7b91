//! Numbers for the states, the letters and the stalled processes that have been seen.

use std::collections::BTreeSet;

use crate::runner::Sight;
use crate::{Numbered, number};

/// What a state costs besides its own bytes: its entries in tables, and what a search of the graph takes for it.
pub const STATE_OVERHEAD: usize = 64;

/// A [`Sight`], by the numbers of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    /// The number of its atoms' truths.
    pub letter: u32,
    pub target: u32,
    /// The number of the set of `eventually` processes that it puts off.
    pub stalled: u32,
}

#[derive(Default)]
pub struct Catalogue {
    pub states: Numbered<Box<[u8]>>,
    pub letters: Numbered<Vec<bool>>,
    pub stalled: Numbered<BTreeSet<u64>>,
    bytes: usize,
}

impl Catalogue {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Nothing, if any part of it is new.
    pub fn find(&self, sight: &Sight) -> Option<Outcome> {
        Some(Outcome {
            target: self.states.get_index_of(&sight.target[..])? as u32,
            letter: self.letters.get_index_of(&sight.truths)? as u32,
            stalled: self.stalled.get_index_of(&sight.stalled)? as u32,
        })
    }

    pub fn add(&mut self, Sight { truths, stalled, target }: Sight) -> Outcome {
        Outcome {
            letter: self.add_letter(truths),
            target: self.add_state(target),
            stalled: number(&mut self.stalled, stalled),
        }
    }

    pub fn add_letter(&mut self, truths: Vec<bool>) -> u32 {
        let (bytes, (letter, is_new)) = (truths.len(), self.letters.insert_full(truths));
        self.bytes += if is_new { bytes } else { 0 };
        letter as u32
    }

    pub fn add_state(&mut self, packed: Vec<u8>) -> u32 {
        let (bytes, (state, is_new)) = (packed.len() + STATE_OVERHEAD, self.states.insert_full(packed.into()));
        self.bytes += if is_new { bytes } else { 0 };
        state as u32
    }
}
