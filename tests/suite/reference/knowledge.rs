//! What follows from a unit's constraints, worked out from nothing each time.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::Comparison;

/// A variable: its name, or "local"; and its index, or its serial number.
pub type Key = (&'static str, i64);

#[derive(Clone, PartialEq, Eq)]
pub enum Told {
    Compare(Key, Comparison, i64),
    Same(Key, Key),
    Gap(&'static str, &'static str, i64),
    Member(i64),
    Fact(i64, i64),
}

#[derive(Default)]
pub struct Knowledge {
    domains: BTreeMap<Key, Vec<i64>>,
    /// The least `gap` with `first - second <= gap`.
    gaps: BTreeMap<(&'static str, &'static str), i64>,
    pub members: BTreeSet<i64>,
    pub facts: BTreeSet<(i64, i64)>,
}

impl Knowledge {
    /// Nothing if the constraints contradict each other.
    pub fn of(told: &[Told]) -> Option<Self> {
        let mut knowledge = Self::default();
        loop {
            let before = (knowledge.domains.clone(), knowledge.gaps.clone());
            told.iter().for_each(|constraint| knowledge.apply(constraint));
            for ((first, middle), near) in knowledge.gaps.clone() {
                for ((_, last), far) in knowledge.gaps.clone().into_iter().filter(|((from, _), _)| *from == middle) {
                    knowledge.apply(&Told::Gap(first, last, near + far));
                }
            }
            if knowledge.domains.values().any(Vec::is_empty) {
                return None;
            }
            if before == (knowledge.domains.clone(), knowledge.gaps.clone()) {
                return Some(knowledge);
            }
        }
    }

    fn keep(&mut self, key: Key, test: impl Fn(i64) -> bool) {
        let domain = self.domain(key).into_iter().filter(|&value| test(value)).collect();
        self.domains.insert(key, domain);
    }

    fn apply(&mut self, constraint: &Told) {
        match *constraint {
            Told::Compare(key, comparison, number) => self.keep(key, |value| comparison.holds(value, number)),
            Told::Same(first, second) => {
                let (firsts, seconds) = (self.domain(first), self.domain(second));
                self.keep(first, |value| seconds.contains(&value));
                self.keep(second, |value| firsts.contains(&value));
            }
            Told::Gap(first, second, gap) => {
                let (firsts, seconds) = (self.domain((first, 0)), self.domain((second, 0)));
                self.keep((first, 0), |value| {
                    seconds.iter().any(|other| value - other <= gap) && (first != second || gap >= 0)
                });
                self.keep((second, 0), |value| firsts.iter().any(|other| other - value <= gap));
                self.gaps.entry((first, second)).and_modify(|least| *least = gap.min(*least)).or_insert(gap);
            }
            Told::Member(member) => self.members.extend([member]),
            Told::Fact(first, second) => self.facts.extend([(first, second)]),
        }
    }

    pub fn domain(&self, key: Key) -> Vec<i64> {
        self.domains.get(&key).cloned().unwrap_or_else(|| (0..=if key.0 == "g" { 1 } else { 9 }).collect())
    }

    pub fn value(&self, key: Key) -> Option<i64> {
        if let [value] = self.domain(key)[..] { Some(value) } else { None }
    }

    /// The elements of an array that have a value.
    pub fn elements(&self, array: &'static str) -> impl Iterator<Item = (i64, i64)> {
        self.domains.keys().filter(move |key| key.0 == array).filter_map(|&key| Some((key.1, self.value(key)?)))
    }

    pub fn entails_gap(&self, first: &'static str, second: &'static str, gap: i64) -> bool {
        let by_bounds = self.domain((first, 0)).iter().all(|a| self.domain((second, 0)).iter().all(|b| a - b <= gap));
        by_bounds || self.gaps.get(&(first, second)).is_some_and(|&least| least <= gap)
    }
}
