//! A kernel while the engine runs its model: it has lent its arrays to the store, and can take everything back.

use super::placing::{Pairing, Placer, Places};
use super::{Owner, Running, Table, to_bits};
use crate::machine::Machine;
use crate::program::{Program, Scalar, VariableId};
use crate::state::{ForEachWaiting, Path, Restorer, State, Taker};
use crate::store::{Backing, LoadView, Var};

pub(crate) struct Resting {
    pub running: Running,
    places: Places,
    /// What each of the kernel's locals has become in the store. They are held, so that none is taken for a later one.
    roots: Vec<Var>,
    /// Whether the arbiter may have told something for good since the kernel left.
    pub has_learned: bool,
}

fn is_real(program: &Program, id: VariableId) -> bool {
    program[id].ty.scalar == Scalar::Real
}

impl Running {
    /// Each table that is an array of cells, and not of held inputs, which the store has in any case.
    fn cell_tables(&self, program: &Program) -> Vec<(usize, Owner)> {
        let layout = self.kernel.layout();
        let of_cells = |(position, table): (usize, &Table)| match *table {
            Table::Cells(owner) if !program.is_input(layout.variable(owner)) => Some((position, owner)),
            _ => None,
        };
        layout.tables.iter().enumerate().filter_map(of_cells).collect()
    }

    /// A new store has made some elements ahead of time, which would hide the tables when those are lent.
    pub(super) fn take_ready_elements(&mut self, program: &Program, store: &mut LoadView<'_>) {
        for (table, owner) in self.cell_tables(program) {
            if let Owner::Global(id) = owner {
                store.move_elements(Var::global(id), is_real(program, id), &mut self.memory.tables[table]);
            }
        }
    }

    fn rest(self, program: &Program, store: &mut LoadView<'_>, roots: Vec<Var>) -> Resting {
        let places = Places::new(program, self.kernel.layout());
        let mut resting = Resting { running: self, places, roots, has_learned: false };
        resting.roots.iter().for_each(|&root| store.hold(root));
        for (table, owner) in resting.running.cell_tables(program) {
            let Some(root) = resting.old_root(owner) else { continue };
            let id = resting.running.kernel.layout().variable(owner);
            let entries = std::mem::take(&mut resting.running.memory.tables[table]);
            let ranges = store.index_ranges(id);
            store.back(Backing { root, ranges, is_real: is_real(program, id), entries });
        }
        resting
    }

    /// Gives its processes and cells to the machine; if the coming unit `has_begun`, to run in it.
    pub fn hand_over(self, program: &Program, machine: &mut Machine, has_begun: bool) -> Resting {
        let (state, numbers) = self.outline(program, machine.store());
        // If it needs too much memory, the unit halts at its first step.
        let restorer = Restorer::new(program, &state, &[], &mut machine.store_for_loading()).ok();
        restorer.iter().for_each(|restorer| _ = restorer.resume(machine, has_begun));
        let store = &mut machine.store_for_loading();
        let root = |number| restorer.as_ref()?.var(&Path::whole(Owner::Local(number)), store).ok();
        let roots = numbers.into_iter().map_while(root).collect();
        self.rest(program, store, roots)
    }

    /// Makes way for a state that is about to be loaded. It must have run no unit.
    pub fn make_way(self, program: &Program, store: &mut LoadView<'_>) -> Resting {
        self.rest(program, store, Vec::new())
    }
}

impl Resting {
    fn old_root(&self, owner: Owner) -> Option<Var> {
        match owner {
            Owner::Global(id) => Some(Var::global(id)),
            Owner::Local(local) => self.roots.get(local as usize).copied(),
        }
    }

    /// The machine's processes and locals, with the roots of those; unless a process is of a kind that has no place.
    fn outline(&self, program: &Program, machine: &Machine) -> Option<(State, Vec<Var>)> {
        let mut is_known = true;
        machine.for_each_waiting(program, |node, _, _, _| is_known &= self.places.of(program, node).next().is_some());
        let waiting: ForEachWaiting<'_> = &|visit| machine.for_each_waiting(program, visit);
        let taker = is_known.then(|| Taker::new(program, machine.store(), waiting))?;
        let mut state = taker.outline();
        // The engine collapses copies only now and then.
        state.processes.sort_unstable();
        state.processes.dedup_by(|a, b| a == b && program[a.node].plan.idempotent);
        Some((state, taker.roots().collect()))
    }

    /// It is quickest, and mostly right, to take each local that is still there for what it was.
    fn place(&mut self, program: &Program, state: &State, roots: &[Var]) -> Option<Pairing> {
        let (layout, memory) = (self.running.kernel.layout(), &mut self.running.memory);
        let mut as_before = Pairing::new(state, layout);
        let mut numbered: Vec<_> = roots.iter().copied().zip(0..).collect();
        numbered.sort_unstable();
        for (own, root) in (0..).zip(&self.roots) {
            if let Ok(found) = numbered.binary_search_by_key(root, |&(root, _)| root) {
                as_before.pair(numbered[found].1, own);
            }
        }
        let afresh = as_before.in_state.iter().any(Option::is_some).then(|| Pairing::new(state, layout));
        let mut pairings = [as_before].into_iter().chain(afresh);
        pairings.find_map(|locals| Placer { program, layout, state, memory, locals }.place_all(&self.places))
    }

    /// Takes the model back, unless it has no room for some of it. Call between units, after one with no conflict.
    pub fn take_over(mut self: Box<Self>, program: &Program, machine: &mut Machine) -> Result<Running, Box<Self>> {
        let Some((state, roots)) = self.outline(program, machine) else { return Err(self) };
        let Some(Pairing { in_state, .. }) = self.place(program, &state, &roots) else { return Err(self) };
        let kernel = self.running.kernel.clone();
        let layout = kernel.layout();
        if self.has_learned && !machine.store_for_loading().forget_what_lasts() {
            return Err(self);
        }
        machine.dismiss_processes(program);
        let root_of = |owner| match owner {
            Owner::Global(id) => Some(Var::global(id)),
            Owner::Local(own) => in_state[own as usize].map(|local| roots[local as usize]),
        };
        let store = &mut machine.store_for_loading();
        self.take_tables(program, store, root_of);
        let Self { mut running, roots: old_roots, .. } = *self;
        for (owner, register, root) in layout.cells.iter().filter_map(|&(own, at)| Some((own, at, root_of(own)?))) {
            running.memory.registers[register as usize] =
                to_bits(program[layout.variable(owner)].ty.scalar, store.held(root));
        }
        for (register, root) in layout.lengths.iter().filter_map(|&(own, at)| Some((at, root_of(own)?))) {
            running.memory.registers[register as usize] = store.items(Var::from_word(store.held(root))).len() as u64;
        }
        for ((unkept, local), &id) in running.unkept.iter_mut().zip(in_state).zip(&layout.locals) {
            if let Some(local) = local.filter(|_| program[id].ty.holding().is_frozen()) {
                unkept.clone_from(&state.locals[local as usize].value);
            }
        }
        old_roots.into_iter().for_each(|root| store.release(root));
        Ok(running)
    }

    /// `root_of` gives the array that each table is now to stand for.
    fn take_tables(&mut self, program: &Program, store: &mut LoadView<'_>, root_of: impl Fn(Owner) -> Option<Var>) {
        let of_cells = self.running.cell_tables(program);
        // The array whose elements each has.
        let mut holders = Vec::from_iter(of_cells.iter().map(|&(_, owner)| self.old_root(owner)));
        let (layout, tables) = (self.running.kernel.layout(), &mut self.running.memory.tables);
        for (&(table, _), holder) in of_cells.iter().zip(&holders) {
            holder.and_then(|root| store.take_backing(root)).into_iter().for_each(|entries| tables[table] = entries);
        }
        for (position, &(table, owner)) in of_cells.iter().enumerate() {
            let wanted = root_of(owner).filter(|&root| holders[position] != Some(root));
            if let Some(other) = wanted.and_then(|root| holders.iter().position(|&holder| holder == Some(root))) {
                tables.swap(table, of_cells[other].0);
                holders.swap(position, other);
            }
        }
        for (&(table, owner), holder) in of_cells.iter().zip(holders) {
            let (id, Some(root)) = (layout.variable(owner), root_of(owner)) else { continue };
            if holder != Some(root) {
                tables[table].fill(to_bits(program[id].ty.scalar, store.held(root)));
            }
            store.move_elements(root, is_real(program, id), &mut tables[table]);
        }
    }
}
