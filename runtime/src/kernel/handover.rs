//! A kernel's memory as a state.

use super::{Capture, Memory, Owner, Pending, Running, Table, Timing, to_word};
use crate::Word;
use crate::program::{Program, SlotId};
use crate::state::{Datum, Knowledge, Local, Path, State, Waiting};
use crate::store::{Store, Var, indices_at};

impl Running {
    /// A local that has not been made yet holds a 0 that its type may lack.
    fn word(&self, (program, store): (&Program, &Store), owner: Owner, bits: u64) -> Word {
        let id = self.kernel.layout().variable(owner);
        let (low, high) = store.value_range(Var::global(id));
        to_word(program[id].ty.scalar, bits).clamp(low, high)
    }

    /// Its locals, processes and single cells; and the number that each of its locals has there.
    pub(super) fn outline(&self, program: &Program, store: &Store) -> (State, Vec<u32>) {
        let (layout, registers) = (self.kernel.layout(), &self.memory.registers);
        let local = |(&variable, value): (_, &Option<Datum>)| Local { variable, value: value.clone() };
        let mut state =
            State { locals: layout.locals.iter().zip(&self.unkept).map(local).collect(), ..State::default() };
        for &(owner, register) in &layout.cells {
            let value = Datum::Word(self.word((program, store), owner, registers[register as usize]));
            state.known.push((Path::whole(owner), Knowledge::Cell(value)));
        }
        layout.processes.iter().for_each(|pending| self.list_waiting(program, pending, &mut state.processes));
        let age = |local: usize| Some(registers[layout.ages.as_ref()?.registers[local]? as usize]);
        let numbers = state.sort_locals_by(age);
        (state, numbers)
    }

    /// The same with its arrays. `store` has the first values of the global ones.
    pub fn state(&self, program: &Program, store: &Store) -> State {
        let (layout, (mut state, numbers)) = (self.kernel.layout(), self.outline(program, store));
        for (table, entries) in layout.tables.iter().zip(&self.memory.tables) {
            let Table::Cells(own) = *table else { continue };
            let ranges = store.index_ranges(layout.variable(own));
            for (offset, &bits) in entries.iter().enumerate() {
                let (indices, word) = (indices_at(offset, &ranges), self.word((program, store), own, bits));
                let (owner, first) = match own {
                    Owner::Global(id) => (own, store.first_value_at(Var::global(id), &indices)),
                    Owner::Local(local) => (Owner::Local(numbers[local as usize]), self.word((program, store), own, 0)),
                };
                if word != first {
                    state.known.push((Path { owner, indices: indices.to_vec() }, Knowledge::Cell(Datum::Word(word))));
                }
            }
        }
        state
    }

    fn list_waiting(&self, program: &Program, pending: &Pending, processes: &mut Vec<Waiting>) {
        let Memory { registers, tables } = &self.memory;
        let mut add = |kept: &dyn Fn(usize) -> u64, delay: u64, last: Option<u64>| {
            let datum = |(capture, &slot): (&Capture, &SlotId)| match capture {
                Capture::Word(word) => Datum::Word(*word),
                Capture::List(list) => Datum::List(list.clone()),
                Capture::Variable(owner, indices) => Datum::Variable(Path { owner: *owner, indices: indices.clone() }),
                Capture::Kept(place) => Datum::Word(to_word(program[slot].scalar, kept(*place as usize))),
            };
            let captures = pending.captures.iter().zip(&program[pending.node].plan.captures).map(datum).collect();
            processes.push(Waiting { node: pending.node, captures, delay, last });
        };
        let register = |register: u32| registers[register as usize];
        match pending.timing {
            Timing::Countdown(left) | Timing::Span { last: left, .. } if register(left) == 0 => {}
            Timing::Countdown(left) => {
                let has_run = pending.has_run.is_some_and(|has_run| register(has_run) != 0);
                add(&|place| registers[place], register(left) - 1, Waiting::FOR_EVER.filter(|_| has_run))
            }
            Timing::Span { first, last } => add(&|place| registers[place], register(first), Some(register(last) - 1)),
            Timing::Ring { table, position } => {
                let due = &tables[table as usize];
                let entries = (0..due.len()).map(|units| (units, (register(position) as usize + units) % due.len()));
                entries
                    .filter(|&(_, entry)| due[entry] != 0)
                    .for_each(|(units, entry)| add(&|place| tables[place][entry], units as u64, None));
            }
        }
    }
}
