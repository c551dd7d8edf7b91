//! The order of two copies of one process: by the values and the variables that they have captured.
//!
//! Values go by size, sets and lists by their members, globals as they are declared, and locals by age, the oldest first. The
//! locals that one unit makes are aged by the text, and not by when the work list happened to reach them: each by the
//! place and the captures of its origin (see `Plan::is_origin`), then as that origin makes them.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::agenda::references;
use super::{Machine, Phase, Task};
use crate::Word;
use crate::in_place::clone_in_place;
use crate::program::{NodeId, Program, VariableId};
use crate::store::Var;

/// Words that sort as what they stand for does.
pub type Key = SmallVec<[Word; 8]>;

/// A local that this unit has made.
#[derive(Clone, Copy)]
struct Birth {
    local: Var,
    /// As the store has it until the unit ends, since fingerprints depend on it.
    serial: Word,
    age: Word,
    origin: Task,
    /// One more than that of the last newborn that its origin has captured.
    generation: u32,
}

#[derive(Default)]
pub struct Births {
    /// The origin that is running.
    pub origin: Option<Task>,
    /// In the order in which they were made.
    all: Vec<Birth>,
    /// Those before this have the ages by which this unit's choices are made.
    aged: usize,
    /// Whether the ages of some differ from their serial numbers.
    are_reordered: bool,
    sorted: Vec<usize>,
}

clone_in_place!(Births { origin, all, aged, are_reordered, sorted });

impl Births {
    #[inline]
    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn clear(&mut self) {
        self.all.clear();
        (self.aged, self.are_reordered) = (0, false);
    }

    fn position(&self, serial: Word) -> Option<usize> {
        self.all.binary_search_by_key(&serial, |birth| birth.serial).ok()
    }
}

impl Machine {
    /// Notes that `origin` starts, and returns the one to put back when it has.
    pub(super) fn begin_origin(&mut self, program: &Program, origin: NodeId) -> Option<Task> {
        let task = self.task_from_slots(program, origin, Phase::Start);
        self.births.origin.replace(task)
    }

    /// A fresh variable for one run of a `local`.
    #[inline]
    pub(super) fn make_local(&mut self, variable: VariableId) -> Var {
        let local = self.store_mut().create_local(variable);
        let serial = self.store().index_of(local);
        self.births.all.extend(self.births.origin.map(|origin| Birth {
            local,
            serial,
            age: serial,
            origin,
            generation: 0,
        }));
        local
    }

    /// Call before a choice is made.
    #[inline(always)]
    pub(super) fn age_for_choices(&mut self, program: &Program) {
        if self.births.count() > self.births.aged {
            self.age_births(program, self.births.aged);
            self.births.aged = self.births.count();
        }
    }

    /// Call when the unit is over, and its words are still there.
    #[inline(always)]
    pub(super) fn age_for_good(&mut self, program: &Program) {
        if self.births.count() > 0 {
            self.age_births(program, 0);
            if self.births.are_reordered {
                self.births.all.iter().for_each(|birth| self.solver.store_mut().set_age(birth.local, birth.age));
            }
            self.births.clear();
        }
    }

    /// Deals the serial numbers of the locals from `first` on among them, as their ages.
    pub(super) fn age_births(&mut self, program: &Program, first: usize) {
        let count = self.births.count();
        if self.births.all[first..].iter().all(|birth| birth.origin == self.births.all[first].origin) {
            return;
        }
        for position in first..count {
            let (births, store, origin) = (&self.births, self.store(), self.births.all[position].origin);
            let captured = references(program, origin.node(), self.agenda.words_of(program, origin));
            let elders = captured.filter_map(|var| births.position(store.index_of(store.root(var))));
            let generation = elders.filter(|&elder| elder >= first).map(|elder| births.all[elder].generation + 1).max();
            self.births.all[position].generation = generation.unwrap_or(0);
        }
        let mut sorted = std::mem::take(&mut self.births.sorted);
        sorted.clear();
        sorted.extend(first..count);
        sorted.sort_unstable_by_key(|&position| (self.births.all[position].generation, position));
        // A generation is compared by the ages of those before it, so they are aged one by one.
        let mut aged = 0;
        while let Some(&next) = sorted.get(aged) {
            let all = &self.births.all;
            let end = sorted.partition_point(|&position| all[position].generation <= all[next].generation);
            sorted[aged..end]
                .sort_unstable_by(|&a, &b| self.compare_origins(program, all[a].origin, all[b].origin).then(a.cmp(&b)));
            for (rank, &position) in (first + aged..).zip(&sorted[aged..end]) {
                self.births.all[position].age = self.births.all[rank].serial;
                self.births.are_reordered |= position != rank;
            }
            aged = end;
        }
        self.births.sorted = sorted;
    }

    fn compare_origins(&self, program: &Program, a: Task, b: Task) -> Ordering {
        program.position(a.node()).cmp(&program.position(b.node())).then_with(|| self.compare_captures(program, a, b))
    }

    /// For two copies of one process.
    pub(super) fn compare_captures(&self, program: &Program, a: Task, b: Task) -> Ordering {
        let pairs = self.agenda.words_of(program, a).iter().zip(self.agenda.words_of(program, b));
        let differing = program[a.node()].plan.captures.iter().zip(pairs).filter(|(_, (a, b))| a != b);
        let mut orders = differing.map(|(&slot, (&a, &b))| match program[slot].reference {
            true => self.key_of(Var::from_word(a)).cmp(&self.key_of(Var::from_word(b))),
            false => a.cmp(&b),
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// A key that sorts the copies of one process as [`Machine::compare_captures`] does.
    pub(super) fn key_of_captures(&self, program: &Program, task: Task) -> Key {
        let mut key = Key::new();
        for (&slot, &word) in program[task.node()].plan.captures.iter().zip(self.agenda.words_of(program, task)) {
            if program[slot].reference { key.extend(self.key_of(Var::from_word(word))) } else { key.push(word) }
        }
        key
    }

    /// No key of a variable, a set value or a list starts with another one.
    pub(super) fn key_of(&self, var: Var) -> Key {
        let store = self.store();
        if store.is_list(var) {
            return store.items(var).words.iter().flat_map(|&word| [1, word]).chain([0]).collect();
        }
        if store.declaration(var).is_none() {
            let members = store.certain_members(var);
            return members.iter().flat_map(|&(low, high)| [1, low, high]).chain([0]).collect();
        }
        let mut key = Key::from_slice(&store.path(var));
        if self.births.are_reordered {
            key[0] = self.births.position(key[0]).map_or(key[0], |position| self.births.all[position].age);
        }
        key
    }
}
