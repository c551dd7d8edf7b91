//! Finds a place in a kernel for each process of a state.

use super::{Ages, Capture, Layout, Memory, Owner, Pending, Table, Timing, to_bits};
use crate::program::{NodeId, Program};
use crate::state::{Datum, Path, State, Waiting};

/// The positions of a layout's processes, sorted by the node that each stands for.
pub struct Places(Vec<(NodeId, usize)>);

impl Places {
    pub fn new(program: &Program, layout: &Layout) -> Self {
        let nodes = layout.processes.iter().map(|pending| program[pending.node].plan.label.node);
        let mut places: Vec<_> = nodes.zip(0..).collect();
        places.sort_unstable();
        Self(places)
    }

    /// Those in which that process could wait.
    pub fn of(&self, program: &Program, node: NodeId) -> impl Iterator<Item = usize> {
        let node = program[node].plan.label.node;
        let from_first = &self.0[self.0.partition_point(|place| place.0 < node)..];
        from_first.iter().take_while(move |place| place.0 == node).map(|place| place.1)
    }
}

/// Which of the kernel's locals stands for which of the state's.
pub struct Pairing {
    /// For each of the state's.
    own: Vec<Option<u32>>,
    /// For each of the kernel's.
    pub in_state: Vec<Option<u32>>,
}

impl Pairing {
    pub fn new(state: &State, layout: &Layout) -> Self {
        Self { own: vec![None; state.locals.len()], in_state: vec![None; layout.locals.len()] }
    }

    pub fn pair(&mut self, local: u32, own: u32) {
        (self.own[local as usize], self.in_state[own as usize]) = (Some(own), Some(local));
    }

    fn allows(&self, (local, own): (u32, u32)) -> bool {
        self.own[local as usize].map_or(self.in_state[own as usize].is_none(), |paired| paired == own)
    }
}

pub struct Placer<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub state: &'a State,
    pub memory: &'a mut Memory,
    /// Those that are known beforehand, and then those that places have shown.
    pub locals: Pairing,
}

/// Each local that a process has captured, with the one that a place has there.
fn pairs<'a>(pending: &'a Pending, process: &'a Waiting) -> impl Iterator<Item = (u32, u32)> + Clone {
    pending.captures.iter().zip(&process.captures).filter_map(|(capture, datum)| match capture {
        Capture::Variable(Owner::Local(own), _) => Some((datum.local()?, *own)),
        _ => None,
    })
}

impl Placer<'_> {
    /// Writes every register anew but those of cells, and every ring. Nothing, if a process has no place.
    pub fn place_all(mut self, places: &Places) -> Option<Pairing> {
        self.empty();
        // Any place that fits will do. One that is the only fit goes first, as it may tell which local is which.
        let (mut left, mut is_stuck) = (Vec::from_iter(&self.state.processes), false);
        while !left.is_empty() {
            let (count, mut unplaced) = (left.len(), Vec::new());
            for process in left {
                let candidates = places.of(self.program, process.node).map(|place| &self.layout.processes[place]);
                let mut fitting = candidates.filter(|pending| self.fits(pending, process));
                match (fitting.next()?, fitting.next().is_none() || std::mem::take(&mut is_stuck)) {
                    (pending, true) => self.place(pending, process),
                    _ => unplaced.push(process),
                }
            }
            (is_stuck, left) = (unplaced.len() == count, unplaced);
        }
        if let Some(Ages { registers: ages, clock }) = &self.layout.ages {
            for (age, register) in self.locals.in_state.iter().zip(ages).filter_map(|(&age, &own)| age.zip(own)) {
                self.memory.registers[register as usize] = age.into();
            }
            self.memory.registers[*clock as usize] = self.state.locals.len() as u64;
        }
        Some(self.locals)
    }

    fn empty(&mut self) {
        self.memory.registers.copy_from_slice(&self.layout.registers);
        // `main` is the one process that a new kernel has.
        if let Some(Timing::Countdown(left)) = self.layout.processes.first().map(|main| main.timing) {
            self.memory.registers[left as usize] = 0;
        }
        let tables = self.layout.tables.iter().zip(&mut self.memory.tables);
        tables.filter(|(table, _)| matches!(table, Table::Ring(_))).for_each(|(_, entries)| entries.fill(0));
    }

    fn has_room(&self, pending: &Pending, process: &Waiting) -> bool {
        let Memory { registers, tables } = &*self.memory;
        match (pending.timing, process.last) {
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
        }
    }

    fn fits(&self, pending: &Pending, process: &Waiting) -> bool {
        let is_alike = |pair| match pair {
            (&Capture::Kept(_), &Datum::Word(_)) => true,
            (Capture::Word(fixed), Datum::Word(word)) => fixed == word,
            (Capture::List(fixed), Datum::List(list)) => fixed == list,
            (Capture::Variable(own, fixed), Datum::Variable(Path { owner, indices })) => {
                fixed == indices && self.layout.variable(*own) == self.state.variable(*owner)
            }
            _ => false,
        };
        let is_one_to_one = |(local, own)| pairs(pending, process).all(|(other, its)| (other == local) == (its == own));
        self.has_room(pending, process)
            && pairs(pending, process).all(|pair| self.locals.allows(pair))
            && pending.captures.iter().zip(&process.captures).all(is_alike)
            && pairs(pending, process).all(is_one_to_one)
    }

    fn place(&mut self, pending: &Pending, process: &Waiting) {
        let (program, Memory { registers, tables }) = (self.program, &mut *self.memory);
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
        let slots = &program[pending.node].plan.captures;
        for ((capture, datum), &slot) in pending.captures.iter().zip(&process.captures).zip(slots) {
            let (&Capture::Kept(place), &Datum::Word(word)) = (capture, datum) else { continue };
            *match pending.timing {
                Timing::Ring { .. } => &mut tables[place as usize][process.delay as usize],
                _ => &mut registers[place as usize],
            } = to_bits(program[slot].scalar, word);
        }
        pairs(pending, process).for_each(|(local, own)| self.locals.pair(local, own));
    }
}
