//! Hands a kernel's state to a machine that has not run yet.

use super::{Capture, Owner, Running, Table, Timing, to_word};
use crate::Word;
use crate::machine::Machine;
use crate::program::{Program, SlotId, Storage};
use crate::store::Var;

impl Running {
    /// What is due in the coming unit is lined up to run.
    pub fn spill(&self, program: &Program, machine: &mut Machine) {
        let (layout, registers, tables) = (&self.kernel.layout, &self.memory.registers, &self.memory.tables);
        let store = &mut machine.solver.store;
        let locals: Vec<_> = layout.locals.iter().map(|&id| store.create_local(id)).collect();
        for (&local, &id) in locals.iter().zip(&layout.locals) {
            if program[id].storage == Storage::LocalCell {
                store.start_cell(local, 0, false);
            }
        }
        let root = |owner| match owner {
            Owner::Global(id) => Var::global(id),
            Owner::Local(local) => locals[local as usize],
        };
        for &(owner, register) in &layout.cells {
            let variable = &program[layout.variable(owner)];
            store.overwrite(root(owner), to_word(variable.ty.scalar, registers[register as usize]), variable.site);
        }
        for (table, words) in layout.tables.iter().zip(tables) {
            let Table::Cells(owner) = *table else { continue };
            let id = layout.variable(owner);
            let (ranges, first) = (store.index_ranges(id), store[root(owner)].low);
            for (offset, &bits) in (0..).zip(words).filter(|&(_, &bits)| to_word(program[id].ty.scalar, bits) != first)
            {
                let split = |rest: &mut Word, &(low, high): &(Word, Word)| {
                    Some(low + std::mem::replace(rest, *rest / (high - low + 1)) % (high - low + 1))
                };
                let indices: smallvec::SmallVec<[Word; 4]> = ranges.iter().rev().scan(offset, split).collect();
                let cell = store.descend(root(owner), indices.into_iter().rev());
                store.overwrite(cell, to_word(program[id].ty.scalar, bits), program[id].site);
            }
        }
        for pending in &layout.processes {
            let resume = |machine: &mut Machine, kept: &dyn Fn(usize) -> u64, units: u64, last: Option<u64>| {
                let word = |(capture, &slot): (&Capture, &SlotId)| match capture {
                    Capture::Word(word) => *word,
                    Capture::Variable(owner, indices) => {
                        machine.solver.store.descend(root(*owner), indices.iter().copied()).word()
                    }
                    Capture::Kept(place) => to_word(program[slot].scalar, kept(*place as usize)),
                };
                let words: Vec<_> =
                    pending.captures.iter().zip(&program[pending.node].plan.captures).map(word).collect();
                machine.resume_later(program, pending.node, &words, units, last);
            };
            let register = |register: u32| registers[register as usize];
            match pending.timing {
                Timing::Countdown(left) | Timing::Span { last: left, .. } if register(left) == 0 => {}
                Timing::Countdown(left) => resume(machine, &|place| registers[place], register(left) - 1, None),
                Timing::Span { first, last } => {
                    resume(machine, &|place| registers[place], register(first), Some(register(last) - 1))
                }
                Timing::Ring { table, position } => {
                    let due = &tables[table as usize];
                    let entries =
                        (0..due.len()).map(|units| (units, (register(position) as usize + units) % due.len()));
                    for (units, entry) in entries.filter(|&(_, entry)| due[entry] != 0) {
                        resume(machine, &|place| tables[place][entry], units as u64, None);
                    }
                }
            }
        }
    }
}
