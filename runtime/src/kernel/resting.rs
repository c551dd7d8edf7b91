//! A kernel while the engine runs its model: it has lent its arrays to the store, and can take everything back.
//!
//! A synthesiser goes this way for each note, so nothing is described on the way, and every buffer is kept.

use super::placing::{Census, Pairing, Placer};
use super::{Capture, Layout, Owner, Running, Table, to_bits, to_word};
use crate::Word;
use crate::machine::Machine;
use crate::program::{Program, Scalar, Storage, VariableId};
use crate::state::{Datum, Waiting};
use crate::store::{Backing, LoadView, Outcome, Var};

/// What the way to the engine and back needs.
#[derive(Clone)]
pub(super) struct Bridge {
    /// Each table that is an array of cells, and not of held inputs, which the store has in any case.
    arrays: Vec<(usize, Owner)>,
    /// The kernel's locals, the oldest first.
    by_age: Vec<usize>,
    /// What each of them has become in the store. They are held, so that none is taken for a later one.
    roots: Vec<Option<Var>>,
    /// The captures of one process.
    words: Vec<Word>,
    census: Census,
    pairing: Pairing,
    /// For each of `arrays`: the array whose elements the table has.
    holders: Vec<Option<Var>>,
}

pub(crate) struct Resting {
    pub running: Running,
    /// Whether the arbiter may have told something for good since the kernel left.
    pub has_learned: bool,
}

fn is_real(program: &Program, id: VariableId) -> bool {
    program[id].ty.scalar == Scalar::Real
}

fn root_of(locals: &[Option<Var>], owner: Owner) -> Option<Var> {
    match owner {
        Owner::Global(id) => Some(Var::global(id)),
        Owner::Local(local) => locals[local as usize],
    }
}

fn freeze(datum: &Datum, store: &mut LoadView<'_>) -> Outcome<Word> {
    match datum {
        Datum::Set(members) => store.freeze(members).map(Var::word),
        Datum::List(list) => store.freeze_list(list.items()).map(Var::word),
        Datum::Word(_) | Datum::Variable(_) => Ok(0),
    }
}

impl Bridge {
    pub fn new(program: &Program, layout: &Layout) -> Self {
        let of_cells = |(position, table): (usize, &Table)| match *table {
            Table::Cells(owner) if !program.is_input(layout.variable(owner)) => Some((position, owner)),
            _ => None,
        };
        Self {
            arrays: layout.tables.iter().enumerate().filter_map(of_cells).collect(),
            by_age: (0..layout.locals.len()).collect(),
            roots: vec![None; layout.locals.len()],
            words: Vec::new(),
            census: Census::new(program, layout),
            pairing: Pairing::default(),
            holders: Vec::new(),
        }
    }
}

impl Running {
    /// A new store has made some elements ahead of time, which would hide the tables when those are lent.
    pub(super) fn take_ready_elements(&mut self, program: &Program, store: &mut LoadView<'_>) {
        for &(table, owner) in &self.bridge.arrays {
            if let Owner::Global(id) = owner {
                store.move_elements(Var::global(id), is_real(program, id), &mut self.memory.tables[table]);
            }
        }
    }

    /// Makes the locals, and fills the single cells.
    fn give_variables(&mut self, program: &Program, store: &mut LoadView<'_>) -> Outcome {
        let (layout, Bridge { by_age, roots, .. }) = (self.kernel.layout(), &mut *self.bridge);
        by_age.sort_unstable_by_key(|&local| (self.memory.age(layout, local), local));
        for &local in by_age.iter() {
            let (id, root) = (layout.locals[local], store.create_local(layout.locals[local]));
            store.hold(root);
            roots[local] = Some(root);
            if program[id].storage == Storage::LocalCell {
                let first = match &self.unkept[local] {
                    Some(Datum::Word(word)) => *word,
                    frozen => frozen.as_ref().map_or(Ok(0), |frozen| freeze(frozen, store))?,
                };
                store.start_cell(root, first, &program[id])?;
            }
        }
        for (owner, register, cell) in
            layout.cells.iter().filter_map(|&(own, at)| Some((own, at, root_of(roots, own)?)))
        {
            let id = layout.variable(owner);
            let word = super::word_in(program, store, id, self.memory.registers[register as usize]);
            store.overwrite(cell, word, program[id].site);
        }
        Ok(())
    }

    fn give_processes(&mut self, program: &Program, machine: &mut Machine, has_begun: bool) -> Outcome {
        let Bridge { roots, words, .. } = &mut *self.bridge;
        for pending in &self.kernel.layout().processes {
            for waiter in self.memory.waiters(pending) {
                let store = &mut machine.store_for_loading();
                words.clear();
                for (capture, &slot) in pending.captures.iter().zip(&program[pending.node].plan.captures) {
                    words.push(match capture {
                        Capture::Word(word) => *word,
                        Capture::List(list) => store.freeze_list(list.items())?.word(),
                        Capture::Kept(place) => to_word(program[slot].scalar, self.memory.kept(*place, waiter)),
                        Capture::Variable(owner, indices) => {
                            store.checked_element(root_of(roots, *owner).unwrap_or(Var::NONE), indices)?.word()
                        }
                    });
                }
                let process =
                    Waiting { node: pending.node, captures: Vec::new(), delay: waiter.delay, last: waiter.last };
                machine.resume_later(program, &process, words, has_begun);
            }
        }
        Ok(())
    }

    /// Lends its arrays. By itself this makes way for a state that is about to be loaded, if it has run no unit.
    pub fn rest(mut self, program: &Program, store: &mut LoadView<'_>) -> Resting {
        for &(table, owner) in &self.bridge.arrays {
            let Some(root) = root_of(&self.bridge.roots, owner) else { continue };
            let (id, entries) = (self.kernel.layout().variable(owner), std::mem::take(&mut self.memory.tables[table]));
            let ranges = store.index_ranges(id);
            store.back(Backing { root, ranges, is_real: is_real(program, id), entries });
        }
        Resting { running: self, has_learned: false }
    }

    /// Gives its processes and cells to the machine; if the coming unit `has_begun`, to run in it.
    pub fn hand_over(mut self, program: &Program, machine: &mut Machine, has_begun: bool) -> Resting {
        // If it needs too much memory, the unit halts at its first step.
        let given = self.give_variables(program, &mut machine.store_for_loading());
        _ = given.and_then(|()| self.give_processes(program, machine, has_begun));
        self.rest(program, &mut machine.store_for_loading())
    }

    /// It is quickest, and mostly right, to take each local that is still in use for what it was.
    fn place_processes(&mut self, program: &Program, machine: &Machine) -> bool {
        let (layout, store, Bridge { roots, census, pairing, .. }) =
            (self.kernel.layout(), machine.store(), &mut *self.bridge);
        let mut place = |as_before: bool| {
            pairing.start(roots.iter().map(|root| root.filter(|&root| as_before && store.is_held_twice(root))));
            Placer { program, layout, store, memory: &mut self.memory, locals: pairing }.place_all(census)
        };
        place(true) || roots.iter().any(Option::is_some) && place(false)
    }

    fn take_cells(&mut self, program: &Program, store: &LoadView<'_>) {
        let (layout, roots, registers) = (self.kernel.layout(), &self.bridge.pairing.roots, &mut self.memory.registers);
        for (owner, register, root) in
            layout.cells.iter().filter_map(|&(own, at)| Some((own, at, root_of(roots, own)?)))
        {
            registers[register as usize] = to_bits(program[layout.variable(owner)].ty.scalar, store.held(root));
        }
        self.memory.copy_frozen(layout, (program, store), |owner| root_of(roots, owner));
        for ((unkept, root), &id) in self.unkept.iter_mut().zip(roots).zip(&layout.locals) {
            if let Some(root) = root.filter(|_| unkept.is_some() && program[id].ty.holding().is_frozen()) {
                *unkept = Some(Datum::of_value(store, store.held(root), true));
            }
        }
    }

    /// Each table comes to stand for the array that its local is now paired with.
    fn take_tables(&mut self, program: &Program, store: &mut LoadView<'_>) {
        let (Bridge { arrays, roots, pairing, holders, .. }, tables) = (&mut *self.bridge, &mut self.memory.tables);
        holders.clear();
        holders.extend(arrays.iter().map(|&(_, owner)| root_of(roots, owner)));
        for (&(table, _), holder) in arrays.iter().zip(&*holders) {
            holder.and_then(|root| store.take_backing(root)).into_iter().for_each(|entries| tables[table] = entries);
        }
        for (position, &(table, owner)) in arrays.iter().enumerate() {
            let wanted = root_of(&pairing.roots, owner).filter(|&root| holders[position] != Some(root));
            if let Some(other) = wanted.and_then(|root| holders.iter().position(|&holder| holder == Some(root))) {
                tables.swap(table, arrays[other].0);
                holders.swap(position, other);
            }
        }
        for (&(table, owner), &holder) in arrays.iter().zip(&*holders) {
            let (id, Some(root)) = (self.kernel.layout().variable(owner), root_of(&pairing.roots, owner)) else {
                continue;
            };
            if holder != Some(root) {
                tables[table].fill(to_bits(program[id].ty.scalar, store.held(root)));
            }
            store.move_elements(root, is_real(program, id), &mut tables[table]);
        }
    }
}

impl Resting {
    /// Takes the model back, unless it has no room for some of it. Call between units, after one with no conflict.
    pub fn take_over(&mut self, program: &Program, machine: &mut Machine) -> bool {
        let running = &mut self.running;
        let has_room = running.bridge.census.take(program, machine) && running.place_processes(program, machine);
        if !has_room || self.has_learned && !machine.store_for_loading().forget_what_lasts() {
            return false;
        }
        machine.dismiss_processes(program);
        let store = &mut machine.store_for_loading();
        running.take_tables(program, store);
        running.take_cells(program, store);
        running.bridge.roots.iter_mut().filter_map(Option::take).for_each(|root| store.release(root));
        true
    }
}
