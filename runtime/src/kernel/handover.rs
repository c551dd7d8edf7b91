//! A kernel's memory as a state, and back.

use std::collections::{HashMap, HashSet};

use smallvec::SmallVec;

use super::{Ages, Capture, Memory, Owner, Pending, Running, Table, Timing, to_bits, to_word};
use crate::Word;
use crate::program::{Program, SlotId, Storage};
use crate::state::{Datum, Knowledge, Local, Path, State, Waiting};
use crate::store::{Bounds, Store, Var};

pub(super) fn offset(indices: &[Word], ranges: &[Bounds]) -> usize {
    indices.iter().zip(ranges).fold(0, |offset, (index, (low, high))| offset * (high - low + 1) + index - low) as usize
}

pub(super) fn indices_at(offset: usize, ranges: &[Bounds]) -> SmallVec<[Word; 4]> {
    let split = |rest: &mut Word, &(low, high): &Bounds| {
        Some(low + std::mem::replace(rest, *rest / (high - low + 1)) % (high - low + 1))
    };
    let mut indices: SmallVec<_> = ranges.iter().rev().scan(offset as Word, split).collect();
    indices.reverse();
    indices
}

impl Running {
    /// Its locals, cells and processes. `store` has the first values of global arrays.
    pub fn state(&self, program: &Program, store: &Store) -> State {
        let (layout, Memory { registers, tables }) = (self.kernel.layout(), &self.memory);
        let local = |&variable| Local {
            variable,
            value: (program[variable].storage == Storage::LocalCell).then_some(Datum::Word(0)),
        };
        let mut state = State { locals: layout.locals.iter().map(local).collect(), ..State::default() };
        let word = |owner, bits| to_word(program[layout.variable(owner)].ty.scalar, bits);
        // A local that has not been made yet holds a 0 that its type may lack.
        let fitting = |owner, word: Word| {
            let (low, high) = store.value_range(Var::global(layout.variable(owner)));
            word.clamp(low, high)
        };
        for (position, local) in state.locals.iter_mut().enumerate().filter(|(_, local)| local.value.is_some()) {
            local.value = Some(Datum::Word(fitting(Owner::Local(position as u32), 0)));
        }
        for &(owner, register) in &layout.cells {
            let value = Datum::Word(fitting(owner, word(owner, registers[register as usize])));
            state.known.push((Path { owner, indices: Vec::new() }, Knowledge::Cell(value)));
        }
        for (table, entries) in layout.tables.iter().zip(tables) {
            let Table::Cells(owner) = *table else { continue };
            let ranges = store.index_ranges(layout.variable(owner));
            let first = |indices: &[Word]| match owner {
                Owner::Global(id) => store.first_value_at(Var::global(id), indices),
                Owner::Local(_) => fitting(owner, 0),
            };
            // A load has written its elements to the store too, where they must not outlast a later change.
            let in_store = store.informed().filter(|&var| store.declaration(var).map(Owner::Global) == Some(owner));
            let in_store = in_store.filter(|&var| store.held(var) != store.first_value(var));
            let stale: HashSet<_> = in_store.map(|var| offset(&store.path(var)[1..], &ranges)).collect();
            for (offset, &bits) in entries.iter().enumerate() {
                let (indices, value) = (indices_at(offset, &ranges), fitting(owner, word(owner, bits)));
                if value != first(&indices) || stale.contains(&offset) {
                    state.known.push((Path { owner, indices: indices.to_vec() }, Knowledge::Cell(Datum::Word(value))));
                }
            }
        }
        layout.processes.iter().for_each(|pending| self.list_waiting(program, pending, &mut state.processes));
        if let Some(ages) = &layout.ages {
            state.sort_locals_by(|local| ages.registers[local].map(|age| registers[age as usize]));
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

    /// Takes up a checked state, if it has a place for all of it. Call before its first unit.
    pub fn absorb(&mut self, program: &Program, store: &Store, state: &State) -> Option<()> {
        let kernel = self.kernel.clone();
        let (layout, mut locals) = (kernel.layout(), HashMap::new());
        // `main` is the one process that a new kernel has.
        if let Timing::Countdown(left) = layout.processes.first()?.timing {
            self.memory.registers[left as usize] = 0;
        }
        let mut places = HashMap::<_, Vec<_>>::new();
        layout
            .processes
            .iter()
            .for_each(|pending| places.entry(program[pending.node].plan.label.node).or_default().push(pending));
        // Any place that fits will do. One that is the only fit goes first, as it may tell which local is which.
        let (mut left, mut is_stuck) = (state.processes.iter().collect::<Vec<_>>(), false);
        while !left.is_empty() {
            let (count, mut unplaced) = (left.len(), Vec::new());
            for process in left {
                let fits = |pending: &&&Pending| self.fits(state, pending, process, &locals);
                let mut fitting = places.get(&program[process.node].plan.label.node)?.iter().filter(fits);
                match (*fitting.next()?, fitting.next().is_none() || std::mem::take(&mut is_stuck)) {
                    (pending, true) => self.place(program, pending, process, &mut locals),
                    _ => unplaced.push(process),
                }
            }
            (is_stuck, left) = (unplaced.len() == count, unplaced);
        }
        if let Some(Ages { registers: ages, clock }) = &layout.ages {
            for (&age, register) in locals.iter().filter_map(|(age, &own)| Some((age, ages[own as usize]?))) {
                self.memory.registers[register as usize] = age.into();
            }
            self.memory.registers[*clock as usize] = state.locals.len() as u64;
        }
        let firsts = (0..)
            .zip(&state.locals)
            .filter_map(|(local, Local { value, .. })| Some((Owner::Local(local), &[][..], value.as_ref()?)));
        let mut cells: Vec<_> = firsts.collect();
        for (path, knowledge) in &state.known {
            let Knowledge::Cell(value) = knowledge else { return None };
            cells.push((path.owner, &path.indices, value));
        }
        for (owner, indices, value) in cells {
            let (Datum::Word(word), id) = (value, state.variable(owner)) else { return None };
            let Some(owner) = (if let Owner::Local(local) = owner {
                locals.get(&local).copied().map(Owner::Local)
            } else {
                Some(owner)
            }) else {
                continue;
            };
            let bits = to_bits(program[id].ty.scalar, *word);
            if let Some(&(_, register)) = layout.cells.iter().find(|cell| cell.0 == owner) {
                self.memory.registers[register as usize] = bits;
            } else if let Some(table) = layout.table(owner).map(|table| &mut self.memory.tables[table]) {
                if indices.is_empty() {
                    table.fill(bits)
                } else {
                    *table.get_mut(offset(indices, &store.index_ranges(id)))? = bits
                }
            } else if matches!(owner, Owner::Local(_)) {
                return None;
            }
        }
        state.facts.is_empty().then_some(())
    }

    /// `locals` maps the state's locals to the kernel's.
    fn fits(&self, state: &State, pending: &Pending, process: &Waiting, locals: &HashMap<u32, u32>) -> bool {
        let (Memory { registers, tables }, mut new) = (&self.memory, Vec::new());
        let has_room = match (pending.timing, process.last) {
            (Timing::Countdown(left), None) => {
                registers[left as usize] == 0 && process.delay < if pending.counts { 1 << 62 } else { 1 }
            }
            (Timing::Countdown(left), Waiting::FOR_EVER) => registers[left as usize] == 0 && pending.has_run.is_some(),
            (Timing::Span { last: left, .. }, Some(last)) => registers[left as usize] == 0 && last < 1 << 62,
            (Timing::Ring { table, .. }, None) => {
                process.delay < tables[table as usize].len() as u64 - 1
                    && tables[table as usize][process.delay as usize] == 0
            }
            _ => false,
        };
        has_room
            && pending.captures.iter().zip(&process.captures).all(|pair| match pair {
                (Capture::Kept(_), Datum::Word(_)) => true,
                (Capture::Word(fixed), Datum::Word(word)) => fixed == word,
                (Capture::List(fixed), Datum::List(list)) => fixed == list,
                (Capture::Variable(own, indices), Datum::Variable(path)) if *indices == path.indices => {
                    match (*own, path.owner) {
                        (Owner::Local(own), Owner::Local(local)) => {
                            new.push((local, own));
                            let is_one_to_one = |(&other, &its): (&u32, &u32)| (other == local) == (its == own);
                            let agrees =
                                locals.iter().chain(new.iter().map(|(local, own)| (local, own))).all(is_one_to_one);
                            agrees && self.kernel.layout().locals[own as usize] == state.locals[local as usize].variable
                        }
                        (own, owner) => own == owner,
                    }
                }
                _ => false,
            })
    }

    fn place(&mut self, program: &Program, pending: &Pending, process: &Waiting, locals: &mut HashMap<u32, u32>) {
        let Memory { registers, tables } = &mut self.memory;
        match pending.timing {
            Timing::Countdown(left) => registers[left as usize] = process.delay + 1,
            Timing::Span { first, last } => {
                (registers[first as usize], registers[last as usize]) = (process.delay, process.last.unwrap_or(0) + 1)
            }
            Timing::Ring { table, .. } => tables[table as usize][process.delay as usize] = 1,
        }
        if let Some(has_run) = pending.has_run {
            registers[has_run as usize] = (process.last == Waiting::FOR_EVER).into();
        }
        for ((capture, datum), &slot) in
            pending.captures.iter().zip(&process.captures).zip(&program[pending.node].plan.captures)
        {
            match (capture, datum, pending.timing) {
                (&Capture::Kept(table), &Datum::Word(word), Timing::Ring { .. }) => {
                    tables[table as usize][process.delay as usize] = to_bits(program[slot].scalar, word)
                }
                (&Capture::Kept(register), &Datum::Word(word), _) => {
                    registers[register as usize] = to_bits(program[slot].scalar, word)
                }
                (
                    &Capture::Variable(Owner::Local(own), _),
                    &Datum::Variable(Path { owner: Owner::Local(local), .. }),
                    _,
                ) => drop(locals.insert(local, own)),
                _ => {}
            }
        }
    }
}
