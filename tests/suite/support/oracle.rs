//! The factor oracle as Allauzen, Crochemore and Raffinot define it, and notes to feed one.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Oracle {
    /// From a state and a note to a state.
    pub links: BTreeMap<(i64, i64), i64>,
    /// By state; -1 for state 0.
    pub suffixes: Vec<i64>,
}

impl Oracle {
    pub fn of(notes: &[i64]) -> Self {
        let mut oracle = Self { links: BTreeMap::new(), suffixes: vec![-1] };
        for (state, &note) in (1..).zip(notes) {
            let mut from = state - 1;
            while from >= 0 && !oracle.links.contains_key(&(from, note)) {
                oracle.links.insert((from, note), state);
                from = oracle.suffixes[from as usize];
            }
            oracle.suffixes.push(if from < 0 { 0 } else { oracle.links[&(from, note)] });
        }
        oracle
    }

    /// For each state from 1, how many notes it and its suffix are known to end with, after Lefebvre and Lecroq.
    pub fn contexts(notes: &[i64]) -> Vec<i64> {
        let Self { links, suffixes } = Self::of(notes);
        let (suffix, mut lengths) = (|state: i64| suffixes[state as usize], vec![0]);
        for (state, &note) in (1..).zip(notes) {
            let mut last = state - 1;
            while suffix(last) >= 0 && links[&(suffix(last), note)] == state {
                last = suffix(last);
            }
            let mut other = suffix(state) - 1;
            lengths.push(match other {
                -1 => 0,
                _ if other == suffix(last) => lengths[last as usize] + 1,
                _ => {
                    while suffix(other) != suffix(last) {
                        other = suffix(other);
                    }
                    i64::min(lengths[last as usize], lengths[other as usize]) + 1
                }
            });
        }
        lengths.split_off(1)
    }

    /// As a model's `link` output has them, sorted.
    pub fn link_messages(&self) -> Vec<Vec<i64>> {
        self.links.iter().map(|(&(from, note), &to)| vec![from, note, to]).collect()
    }

    pub fn suffix_messages(&self) -> Vec<Vec<i64>> {
        (0..).zip(&self.suffixes).skip(1).map(|(state, &to)| vec![state, to]).collect()
    }
}

pub fn random_notes(seed: u64, count: usize, alphabet: i64) -> Vec<i64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(|_| random.random_range(0..alphabet)).collect()
}

/// The pitches of Bach's Invention No. 5, where the shared material lies beside the repository;
/// otherwise as many notes of a random walk.
pub fn piece() -> Vec<i64> {
    match std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/midi/bach-invention-05.pitches")) {
        Ok(text) => text.split_whitespace().map(|pitch| pitch.parse().unwrap()).collect(),
        Err(_) => random_notes(5, 733, 7)
            .iter()
            .scan(60, |pitch: &mut i64, step| Some(*pitch).inspect(|_| *pitch = (*pitch + step - 3).clamp(40, 80)))
            .collect(),
    }
}
