//! The order of copies of one process, and the ages of locals on which it may depend.

use std::collections::{BTreeMap, BTreeSet};

use super::knowledge::Key;
use super::meaning::Names;
use super::model::{Name, PASSED, Process};

/// A value or a variable that a process uses.
#[derive(Clone, Copy)]
pub enum Capture {
    Value(i64),
    Variable(Key),
}

pub fn captures(process: &Process, names: &Names) -> Vec<Capture> {
    let has_names = !names.values.is_empty() || !names.variables.is_empty();
    with_scope(if has_names { named(&process.to_string(), names) } else { Vec::new() }, names)
}

/// What the names in a text stand for, of those that are bound around it.
pub fn named(text: &str, names: &Names) -> Vec<(Name, Capture)> {
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    let used: BTreeSet<Name> = words.filter_map(|word| word.strip_prefix('n')?.parse().ok()).collect();
    let capture = |name| {
        let variable = names.variables.get(&name).map(|&key| Capture::Variable(key));
        Some((name, variable.or(names.values.get(&name).map(|&value| Capture::Value(value)))?))
    };
    used.into_iter().filter_map(capture).collect()
}

/// These, and the local of any time-out around them, in the order of their names.
pub fn with_scope(mut captures: Vec<(Name, Capture)>, names: &Names) -> Vec<Capture> {
    captures.extend(names.scope.map(|(name, key)| (name, Capture::Variable(key))));
    captures.sort_by_key(|(name, _)| *name);
    captures.into_iter().map(|(_, capture)| capture).collect()
}

/// Locals are numbered as they are made, and later given those numbers again as their ages.
#[derive(Clone, Default)]
pub struct Locals {
    /// Each one's `local`, and what that has captured.
    origins: Vec<(Name, Vec<Capture>)>,
    ages: Vec<i64>,
}

impl Locals {
    pub fn count(&self) -> usize {
        self.ages.len()
    }

    pub fn make(&mut self, position: Name, captures: Vec<Capture>) -> Key {
        self.origins.push((position, captures));
        self.ages.push(self.ages.len() as i64);
        ("local", self.ages.len() as i64 - 1)
    }

    /// What sorts as the captures do.
    pub fn key(&self, captures: &[Capture]) -> Vec<[i64; 3]> {
        let key = |capture: &Capture| match *capture {
            Capture::Value(value) => [0, value, 0],
            Capture::Variable(("local", local)) => [1, self.ages[local as usize], 0],
            Capture::Variable((name, index)) => {
                [0, PASSED.iter().position(|&global| global == name).unwrap() as i64, index]
            }
        };
        captures.iter().map(key).collect()
    }

    /// Ages those from `first` on: any that has captured another of them after that one, then by place and captures.
    pub fn age(&mut self, first: usize) {
        let mut generations = BTreeMap::new();
        for local in first..self.count() {
            let generation = |capture: &Capture| match *capture {
                Capture::Variable(("local", elder)) => Some(generations.get(&(elder as usize))? + 1),
                _ => None,
            };
            generations.insert(local, self.origins[local].1.iter().filter_map(generation).max().unwrap_or(0));
        }
        for age in first..self.count() {
            let earliest = *generations.values().min().unwrap();
            let waiting = generations.iter().filter(|(_, generation)| **generation == earliest);
            let order = |&local: &usize| (self.origins[local].0, self.key(&self.origins[local].1), local);
            let oldest = waiting.map(|(&local, _)| local).min_by_key(order).unwrap();
            self.ages[oldest] = age as i64;
            generations.remove(&oldest);
        }
    }
}
