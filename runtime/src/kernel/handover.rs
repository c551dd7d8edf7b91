//! What a kernel's memory holds, in the engine's terms.

use super::{Capture, Layout, Memory, Owner, Pending, Running, Table, Timing, to_word, word_in};
use crate::program::{Program, SlotId};
use crate::state::{Datum, Knowledge, Local, Path, State, Waiting};
use crate::store::{Store, Var, indices_at};

/// A process in a place, with its times as in [`Waiting`].
#[derive(Clone, Copy)]
pub struct Waiter {
    pub delay: u64,
    pub last: Option<u64>,
    /// In a ring: its entry.
    entry: Option<usize>,
}

impl Memory {
    pub(super) fn waiters(&self, pending: &Pending) -> impl Iterator<Item = Waiter> {
        let register = |register: u32| self.registers[register as usize];
        let (single, due, now): (_, &[u64], _) = match pending.timing {
            Timing::Countdown(left) | Timing::Span { last: left, .. } if register(left) == 0 => (None, &[], 0),
            Timing::Countdown(left) => {
                let has_run = pending.has_run.is_some_and(|has_run| register(has_run) != 0);
                (Some((register(left) - 1, Waiting::FOR_EVER.filter(|_| has_run))), &[], 0)
            }
            Timing::Span { first, last } => (Some((register(first), Some(register(last) - 1))), &[], 0),
            Timing::Ring { table, position } => (None, &self.tables[table as usize], register(position) as usize),
        };
        let in_ring = (0..).zip((now..due.len()).chain(0..now)).filter(|&(_, entry)| due[entry] != 0);
        let single = single.map(|(delay, last)| Waiter { delay, last, entry: None });
        single.into_iter().chain(in_ring.map(|(delay, entry)| Waiter { delay, last: None, entry: Some(entry) }))
    }

    /// The bits of a [`Capture::Kept`].
    pub(super) fn kept(&self, place: u32, waiter: Waiter) -> u64 {
        waiter.entry.map_or_else(|| self.registers[place as usize], |entry| self.tables[place as usize][entry])
    }

    /// The less, the older.
    pub(super) fn age(&self, layout: &Layout, local: usize) -> Option<u64> {
        Some(self.registers[layout.ages.as_ref()?.registers[local]? as usize])
    }
}

impl Running {
    /// Its locals, processes and single cells; and the number that each of its locals has there.
    fn outline(&self, program: &Program, store: &Store) -> (State, Vec<u32>) {
        let (layout, memory) = (self.kernel.layout(), &self.memory);
        let local = |(&variable, value): (_, &Option<Datum>)| Local { variable, value: value.clone() };
        let mut state =
            State { locals: layout.locals.iter().zip(&self.unkept).map(local).collect(), ..State::default() };
        for &(owner, register) in &layout.cells {
            let word = word_in(program, store, layout.variable(owner), memory.registers[register as usize]);
            state.known.push((Path::whole(owner), Knowledge::Cell(Datum::Word(word))));
        }
        for pending in &layout.processes {
            state.processes.extend(memory.waiters(pending).map(|waiter| self.describe(program, pending, waiter)));
        }
        let numbers = state.sort_locals_by(|local| memory.age(layout, local));
        (state, numbers)
    }

    fn describe(&self, program: &Program, pending: &Pending, waiter: Waiter) -> Waiting {
        let datum = |(capture, &slot): (&Capture, &SlotId)| match capture {
            Capture::Word(word) => Datum::Word(*word),
            Capture::List(list) => Datum::List(list.clone()),
            Capture::Variable(owner, indices) => Datum::Variable(Path { owner: *owner, indices: indices.clone() }),
            Capture::Kept(place) => Datum::Word(to_word(program[slot].scalar, self.memory.kept(*place, waiter))),
        };
        let captures = pending.captures.iter().zip(&program[pending.node].plan.captures).map(datum).collect();
        Waiting { node: pending.node, captures, delay: waiter.delay, last: waiter.last }
    }

    /// All that it has. `store` has the first values of the global arrays.
    pub fn state(&self, program: &Program, store: &Store) -> State {
        let (layout, (mut state, numbers)) = (self.kernel.layout(), self.outline(program, store));
        for (table, entries) in layout.tables.iter().zip(&self.memory.tables) {
            let Table::Cells(own) = *table else { continue };
            let (id, ranges) = (layout.variable(own), store.index_ranges(layout.variable(own)));
            for (offset, &bits) in entries.iter().enumerate() {
                let (indices, word) = (indices_at(offset, &ranges), word_in(program, store, id, bits));
                let (owner, first) = match own {
                    Owner::Global(id) => (own, store.first_value_at(Var::global(id), &indices)),
                    Owner::Local(local) => (Owner::Local(numbers[local as usize]), word_in(program, store, id, 0)),
                };
                if word != first {
                    state.known.push((Path { owner, indices: indices.to_vec() }, Knowledge::Cell(Datum::Word(word))));
                }
            }
        }
        state
    }
}
