//! The automaton of a formula, made as it is needed. A state is what the rest of a run must satisfy.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::formula::{Formulas, Id, Ltl};
use crate::{Map, Numbered, number};

/// A formula that can be met in more ways than this in one unit is not decided.
const MAX_WAYS: usize = 2000;

/// One way to meet formulas in a unit: what is left for the next, and each `until` that is put off.
#[derive(Clone, Default, PartialEq, Eq)]
struct Way {
    next: BTreeSet<Id>,
    debts: BTreeSet<Id>,
}

/// A state that may follow, and the number of its debts. A run is accepted if no debt stands for ever.
pub type Transitions = Rc<[(u32, u32)]>;

#[derive(Default)]
pub struct Tableau {
    /// What the claim still asks, and what the assumptions do.
    pub states: Numbered<[BTreeSet<Id>; 2]>,
    pub debts: Numbered<BTreeSet<Id>>,
    transitions: Map<(u32, u32), Transitions>,
    /// Whether some ways were left out, so that runs may be missed.
    pub is_cut: bool,
}

impl Tableau {
    /// Its state 0 asks for the claim and the assumptions.
    pub fn new(claim: Option<Id>, assumptions: &[Id]) -> Self {
        let mut tableau = Self::default();
        tableau.states.insert([claim.into_iter().collect(), assumptions.iter().copied().collect()]);
        tableau
    }

    /// Whether the claim holds whatever comes next.
    pub fn is_met(&self, state: u32) -> bool {
        self.states[state as usize][0].is_empty()
    }

    /// Whether some debt stands on every transition that has been made, so that no cycle of them is accepted.
    pub fn is_never_paid(&self) -> bool {
        self.debts.first().is_some_and(|first| first.iter().any(|debt| self.debts.iter().all(|all| all.contains(debt))))
    }

    fn best(&mut self, mut ways: Vec<Way>) -> Vec<Way> {
        self.is_cut |= ways.len() > MAX_WAYS;
        ways.sort_by_key(|way| way.next.len() + way.debts.len());
        let mut kept = Vec::<Way>::new();
        for way in ways.into_iter().take(MAX_WAYS) {
            let is_needless =
                kept.iter().any(|easier| easier.next.is_subset(&way.next) && easier.debts.is_subset(&way.debts));
            kept.extend((!is_needless).then_some(way));
        }
        kept
    }

    fn both(&mut self, first: &[Way], second: &[Way]) -> Vec<Way> {
        let joined = first
            .iter()
            .flat_map(|a| second.iter().map(|b| Way { next: &a.next | &b.next, debts: &a.debts | &b.debts }));
        self.best(joined.take(MAX_WAYS + 1).collect())
    }

    fn all(&mut self, formulas: &Formulas, parts: impl IntoIterator<Item = Id>, truths: &[bool]) -> Vec<Way> {
        parts.into_iter().fold(vec![Way::default()], |ways, part| {
            let more = if ways.is_empty() { Vec::new() } else { self.ways(formulas, part, truths) };
            self.both(&ways, &more)
        })
    }

    fn ways(&mut self, formulas: &Formulas, id: Id, truths: &[bool]) -> Vec<Way> {
        let later = |next: Id, debt: Option<Id>| Way { next: [next].into(), debts: debt.into_iter().collect() };
        let ways = match formulas[id] {
            Ltl::Atom(atom, wanted) => Vec::from_iter((truths[atom] == wanted).then(Way::default)),
            Ltl::And(ref parts) => self.all(formulas, parts.iter().copied(), truths),
            Ltl::Or(ref parts) => parts.iter().flat_map(|&part| self.ways(formulas, part, truths)).collect(),
            Ltl::Next(inner) => vec![later(inner, None)],
            Ltl::Owed(inner) => self.ways(formulas, inner, truths),
            Ltl::Until(first, second) => {
                let first = self.ways(formulas, first, truths);
                [self.ways(formulas, second, truths), self.both(&first, &[later(id, Some(id))])].concat()
            }
            Ltl::Release(first, second) => {
                let (first, second) = (self.ways(formulas, first, truths), self.ways(formulas, second, truths));
                self.both(&second, &[first, vec![later(id, None)]].concat())
            }
        };
        self.best(ways)
    }

    /// `truths` are those of the atoms in a unit, and `letter` is their number.
    pub fn step(&mut self, formulas: &Formulas, state: u32, letter: u32, truths: &[bool]) -> Transitions {
        if let Some(known) = self.transitions.get(&(state, letter)) {
            return known.clone();
        }
        let [claim, assumed] = self.states[state as usize].clone().map(|parts| self.all(formulas, parts, truths));
        let pairs = claim.iter().flat_map(|a| assumed.iter().map(move |b| (a, b)));
        let transition = |(a, b): (&Way, &Way)| {
            (number(&mut self.states, [a.next.clone(), b.next.clone()]), number(&mut self.debts, &a.debts | &b.debts))
        };
        let transitions: Transitions = pairs.map(transition).collect();
        self.transitions.insert((state, letter), transitions.clone());
        transitions
    }

    /// Every state that may follow any of these.
    pub fn step_all(&mut self, formulas: &Formulas, states: &[u32], letter: u32, truths: &[bool]) -> Vec<u32> {
        let mut next = Vec::new();
        states.iter().for_each(|&state| {
            next.extend(self.step(formulas, state, letter, truths).iter().map(|transition| transition.0))
        });
        next.sort_unstable();
        next.dedup();
        next
    }
}
