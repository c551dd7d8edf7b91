//! Finds processes or lists by hash, so that repeats collapse.
//!
//! This is linear hashing: each insertion splits at most one bucket. The maps of `std` and
//! `hashbrown` rehash all at once, and B-trees allocate as entries come and go.

use crate::Word;
use crate::chunked::{Chunked, NONE};
use crate::in_place::clone_in_place;
use crate::mix::mix;
use crate::program::NodeId;

/// The same for all copies of a process with the same captures.
#[inline]
pub fn hash_of(node: NodeId, captures: &[Word]) -> u64 {
    captures.iter().fold(mix(0, node.0.into()), |hash, &word| mix(hash, word as u64))
}

#[derive(Clone, Copy, Default)]
struct Link {
    hash: u64,
    next: u32,
}

#[derive(Default)]
pub struct Twins {
    buckets: Chunked<u32>,
    /// By id.
    links: Chunked<Link>,
    len: u32,
}

clone_in_place!(Twins { buckets, links, len });

impl Twins {
    fn bucket(&self, hash: u64) -> u32 {
        let span = self.buckets.len().next_power_of_two();
        let bucket = hash as u32 & (span - 1);
        if bucket < self.buckets.len() { bucket } else { bucket - span / 2 }
    }

    fn link(&mut self, hash: u64, id: u32) {
        let bucket = self.bucket(hash);
        self.links[id] = Link { hash, next: std::mem::replace(&mut self.buckets[bucket], id) };
    }

    pub fn with_hash(&self, hash: u64) -> impl Iterator<Item = u32> {
        let present = |id: &u32| *id != NONE;
        let first = (self.len > 0).then(|| self.buckets[self.bucket(hash)]).filter(present);
        std::iter::successors(first, move |&id| Some(self.links[id].next).filter(present))
            .filter(move |&id| self.links[id].hash == hash)
    }

    pub fn insert(&mut self, hash: u64, id: u32) {
        while self.links.len() <= id {
            self.links.grow();
        }
        self.len += 1;
        if self.len > self.buckets.len() {
            let new = self.buckets.push(NONE);
            let mut moved = std::mem::take(&mut self.buckets[new - (new + 1).next_power_of_two() / 2]);
            while moved != NONE {
                let Link { hash, next } = self.links[moved];
                self.link(hash, moved);
                moved = next;
            }
        }
        self.link(hash, id);
    }

    pub fn remove(&mut self, hash: u64, id: u32) {
        self.len -= 1;
        let (bucket, after) = (self.bucket(hash), self.links[id].next);
        let mut before = self.buckets[bucket];
        if before == id {
            self.buckets[bucket] = after;
            return;
        }
        while self.links[before].next != id {
            before = self.links[before].next;
        }
        self.links[before].next = after;
    }

    pub fn count(&self) -> usize {
        self.len as usize
    }

    pub fn clear(&mut self) {
        self.buckets.truncate(0);
        self.len = 0;
    }

    pub fn bytes(&self) -> usize {
        self.buckets.bytes() + self.links.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_stay_findable_as_buckets_split() {
        let mut twins = Twins::default();
        let hash = |id: u32| mix(0, u64::from(id / 2));
        (2..2000).for_each(|id| twins.insert(hash(id), id));
        (2..2000).step_by(2).for_each(|id| twins.remove(hash(id), id));
        for id in (3..2000).step_by(2) {
            assert_eq!(twins.with_hash(hash(id)).collect::<Vec<_>>(), [id]);
        }
    }
}
