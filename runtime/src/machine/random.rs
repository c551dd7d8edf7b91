//! The random stream, and the ways in which a model draws from it.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::Word;

/// An unbounded `eventually` fires in each unit with one chance in this many.
pub const EVENTUALLY_ODDS: u32 = 8;

/// A stream that gives the same numbers for a seed on every platform and in every release.
#[derive(Clone)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// `rand` shows a generator's words only to `serde`.
    pub(crate) fn state(&self) -> [u64; 4] {
        postcard::to_allocvec(&self.0).and_then(|bytes| postcard::from_bytes(&bytes)).unwrap_or_default()
    }

    pub(crate) fn from_state(words: [u64; 4]) -> Option<Self> {
        let seed = words.map(u64::to_le_bytes).as_flattened().try_into().ok()?;
        (words != [0; 4]).then(|| Self(Xoshiro256PlusPlus::from_seed(seed)))
    }

    /// A point among the weights of that many branches. A single branch takes nothing from the stream.
    #[inline(always)]
    pub fn point(&mut self, branches: usize, total: f64) -> f64 {
        if branches > 1 { self.0.random::<f64>() * total } else { 0.0 }
    }

    /// The seed of a search.
    pub(super) fn word(&mut self) -> u64 {
        self.0.random()
    }

    /// Whether an unbounded `eventually` fires in this unit.
    #[inline(always)]
    pub fn now_or_later(&mut self) -> bool {
        self.0.random_ratio(1, EVENTUALLY_ODDS)
    }

    /// Both ends are included. A single value takes nothing from the stream.
    #[inline(always)]
    pub fn between(&mut self, first: Word, last: Word) -> Word {
        if first >= last { first } else { self.0.random_range(first..=last) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_goes_on_from_its_state_and_a_forced_draw_takes_nothing_from_it() {
        let mut first = Random::new(7);
        let mut second = Random::from_state(first.state()).unwrap();
        assert_eq!((second.between(5, 5), second.point(1, 3.0)), (5, 0.0));
        assert_eq!(first.between(0, Word::MAX), second.between(0, Word::MAX));
        assert!(Random::from_state([0; 4]).is_none());
    }
}
