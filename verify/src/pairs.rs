//! Numbers for the pairs of a state of the graph and one of an automaton.

use crate::Map;

const NONE: u32 = u32::MAX;

/// In the order in which they are first seen. Most states of the graph are in only one pair, which takes no hashing.
#[derive(Default)]
pub struct Pairs {
    all: Vec<(u32, u32)>,
    /// By the state of the graph: that of the automaton in its first pair, and the number of that pair.
    firsts: Vec<(u32, u32)>,
    others: Map<(u32, u32), u32>,
}

impl Pairs {
    /// Its number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, pair @ (state, asked): (u32, u32)) -> (u32, bool) {
        let (position, next) = (state as usize, self.all.len() as u32);
        if position >= self.firsts.len() {
            self.firsts.resize(position + 1, (NONE, NONE));
        }
        let number = match self.firsts[position] {
            (_, NONE) => {
                self.firsts[position] = (asked, next);
                next
            }
            (first, number) if first == asked => number,
            _ => *self.others.entry(pair).or_insert(next),
        };
        self.all.extend((number == next).then_some(pair));
        (number, number == next)
    }
}

impl std::ops::Deref for Pairs {
    type Target = [(u32, u32)];

    fn deref(&self) -> &Self::Target {
        &self.all
    }
}

impl FromIterator<(u32, u32)> for Pairs {
    fn from_iter<I: IntoIterator<Item = (u32, u32)>>(pairs: I) -> Self {
        let mut numbered = Self::default();
        pairs.into_iter().for_each(|pair| _ = numbered.insert(pair));
        numbered
    }
}
