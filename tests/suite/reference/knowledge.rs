//! What follows from a unit's constraints, by going through them again and again.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::Comparison;

use super::model::Relation;

/// A variable: its name, or "local"; and its index, or its serial number.
pub type Key = (&'static str, i64);

/// A constraint with no index or operand left to work out.
#[derive(Clone, PartialEq, Eq)]
pub enum Told {
    Among(Key, Vec<i64>),
    Same(Key, Key),
    Gap(&'static str, &'static str, i64),
    Member(i64),
    Heard(i64),
    Fact(Relation, i64, i64),
}

impl Told {
    pub fn compare(key: Key, comparison: Comparison, number: i64) -> Self {
        Self::Among(key, type_of(key).filter(|&value| comparison.holds(value, number)).collect())
    }
}

pub fn type_of(key: Key) -> std::ops::RangeInclusive<i64> {
    match key.0 {
        "g" => 0..=1,
        "e" => 0..=4,
        _ => 0..=9,
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Knowledge {
    /// Only of the variables that have lost some value.
    domains: BTreeMap<Key, Vec<i64>>,
    /// The least `gap` with `first - second <= gap`.
    gaps: BTreeMap<(&'static str, &'static str), i64>,
    equal: BTreeSet<(Key, Key)>,
    /// The list of the ordered input, which is told like an event.
    pub heard: Option<i64>,
    pub members: BTreeSet<i64>,
    pub facts: BTreeSet<(Relation, i64, i64)>,
}

impl Knowledge {
    /// Returns false, and is of no further use, if the constraint contradicts it.
    pub fn add(&mut self, constraint: Told) -> bool {
        match constraint {
            Told::Among(key, values) => self.keep(key, |value| values.contains(&value)),
            Told::Same(first, second) => self.equal.extend([(first, second), (second, first)]),
            Told::Gap(first, second, gap) => self.add_gap(first, second, gap),
            Told::Heard(list) => self.heard = Some(list),
            Told::Member(member) => self.members.extend([member]),
            Told::Fact(relation, first, second) => self.facts.extend([(relation, first, second)]),
        }
        loop {
            let before = self.clone();
            for &(first, second) in &before.equal {
                self.keep(first, |value| before.domain(second).contains(&value));
            }
            for (&(first, second), &gap) in &before.gaps {
                let (firsts, seconds) = (self.domain((first, 0)), self.domain((second, 0)));
                let fits = |a: i64, b: i64| a - b <= gap && (first != second || gap >= 0);
                self.keep((first, 0), |value| seconds.iter().any(|&other| fits(value, other)));
                self.keep((second, 0), |value| firsts.iter().any(|&other| fits(other, value)));
                for (&(_, last), far) in before.gaps.iter().filter(|((from, _), _)| *from == second) {
                    self.add_gap(first, last, gap + far);
                }
            }
            if self.domains.values().any(Vec::is_empty) {
                return false;
            }
            if before == *self {
                return true;
            }
        }
    }

    fn add_gap(&mut self, first: &'static str, second: &'static str, gap: i64) {
        self.gaps.entry((first, second)).and_modify(|least| *least = gap.min(*least)).or_insert(gap);
    }

    fn keep(&mut self, key: Key, test: impl Fn(i64) -> bool) {
        let domain = self.domain(key);
        if !domain.iter().all(|&value| test(value)) {
            self.domains.insert(key, domain.into_iter().filter(|&value| test(value)).collect());
        }
    }

    /// What stays known for good: values, and no relation between variables.
    pub fn values_alone(&self) -> Self {
        Self { gaps: BTreeMap::new(), equal: BTreeSet::new(), ..self.clone() }
    }

    pub fn domain(&self, key: Key) -> Vec<i64> {
        self.domains.get(&key).cloned().unwrap_or_else(|| type_of(key).collect())
    }

    pub fn is_narrowed(&self, key: Key) -> bool {
        self.domains.contains_key(&key)
    }

    pub fn value(&self, key: Key) -> Option<i64> {
        if let [value] = self.domains.get(&key)?[..] { Some(value) } else { None }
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
