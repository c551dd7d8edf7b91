//! Finds a place in a kernel for each process of a machine.

use std::collections::HashSet;
use std::ops::Range;

use super::{Ages, Capture, Layout, Memory, Owner, Pending, Table, Timing, to_bits};
use crate::Word;
use crate::machine::Machine;
use crate::program::{NodeId, Program};
use crate::state::Waiting;
use crate::store::{Store, Var};

/// A process that waits for a later unit, as [`Waiting`] describes one.
#[derive(Clone)]
struct Process {
    node: NodeId,
    /// Where its captures are among the census's words.
    words: Range<usize>,
    delay: u64,
    last: Option<u64>,
    /// The part of [`Census::places`] that it could wait in.
    places: Range<usize>,
}

/// The processes of a machine. Its buffers serve each visit to the engine.
#[derive(Clone)]
pub struct Census {
    /// The positions of the layout's processes, sorted by the node that each stands for.
    places: Vec<(NodeId, usize)>,
    processes: Vec<Process>,
    words: Vec<Word>,
    /// The processes that have no place yet.
    unplaced: Vec<usize>,
}

impl Census {
    pub fn new(program: &Program, layout: &Layout) -> Self {
        let nodes = layout.processes.iter().map(|pending| program[pending.node].plan.label.node);
        let mut places: Vec<_> = nodes.zip(0..).collect();
        places.sort_unstable();
        Self { places, processes: Vec::new(), words: Vec::new(), unplaced: Vec::new() }
    }

    /// Returns false if a process is of a kind that has no place.
    pub fn take(&mut self, program: &Program, machine: &Machine) -> bool {
        let (Self { places, processes, words, .. }, mut is_known) = (self, true);
        processes.clear();
        words.clear();
        machine.for_each_waiting(program, |node, captures, delay, last| {
            let label = program[node].plan.label.node;
            let own = places.partition_point(|place| place.0 < label)..places.partition_point(|place| place.0 <= label);
            is_known &= !own.is_empty();
            if is_known {
                processes.push(Process {
                    node,
                    words: words.len()..words.len() + captures.len(),
                    delay,
                    last,
                    places: own,
                });
                words.extend_from_slice(captures);
            }
        });
        // The engine collapses copies only now and then.
        let key = |process: &Process| (process.node, &words[process.words.clone()], process.delay, process.last);
        processes.sort_unstable_by_key(key);
        processes.dedup_by(|a, b| program[a.node].plan.idempotent && key(a) == key(b));
        is_known
    }
}

/// Which local of the store each of the kernel's stands for.
#[derive(Clone, Default)]
pub struct Pairing {
    pub roots: Vec<Option<Var>>,
    taken: HashSet<Var>,
}

impl Pairing {
    pub fn start(&mut self, roots: impl Iterator<Item = Option<Var>>) {
        self.roots.clear();
        self.roots.extend(roots);
        self.taken.clear();
        self.taken.extend(self.roots.iter().flatten());
    }

    fn pair(&mut self, (own, root): (u32, Var)) {
        if self.roots[own as usize].replace(root).is_none() {
            self.taken.insert(root);
        }
    }

    fn allows(&self, (own, root): (u32, Var)) -> bool {
        self.roots[own as usize].map_or_else(|| !self.taken.contains(&root), |paired| paired == root)
    }
}

pub struct Placer<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub store: &'a Store,
    pub memory: &'a mut Memory,
    /// Those that are known beforehand, and then those that places have shown.
    pub locals: &'a mut Pairing,
}

/// Each local of a place, with the one that a process has captured there.
fn pairs<'a>(store: &'a Store, pending: &'a Pending, words: &'a [Word]) -> impl Iterator<Item = (u32, Var)> {
    pending.captures.iter().zip(words).filter_map(|(capture, &word)| match capture {
        Capture::Variable(Owner::Local(own), _) => Some((*own, store.root(Var::from_word(word)))),
        _ => None,
    })
}

impl Placer<'_> {
    /// Writes every register anew but those of cells, and every ring. Returns false if a process has no place.
    pub fn place_all(mut self, Census { places, processes, words, unplaced }: &mut Census) -> bool {
        self.empty();
        unplaced.clear();
        unplaced.extend(0..processes.len());
        // Any place that fits will do. One that is the only fit goes first, as it may tell which local is which.
        let mut is_stuck = false;
        while !unplaced.is_empty() {
            let mut left = 0;
            for turn in 0..unplaced.len() {
                let (layout, process) = (self.layout, &processes[unplaced[turn]]);
                let words = &words[process.words.clone()];
                let candidates = places[process.places.clone()].iter().map(|place| &layout.processes[place.1]);
                let mut fitting = candidates.filter(|pending| self.fits(pending, process, words));
                let Some(pending) = fitting.next() else { return false };
                if fitting.next().is_none() || std::mem::take(&mut is_stuck) {
                    self.place(pending, process, words);
                } else {
                    unplaced[left] = unplaced[turn];
                    left += 1;
                }
            }
            is_stuck = left == unplaced.len();
            unplaced.truncate(left);
        }
        self.write_ages();
        true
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

    /// The store's serial numbers are in the order of age.
    fn write_ages(&mut self) {
        let (Some(Ages { registers: ages, clock }), registers) = (&self.layout.ages, &mut self.memory.registers) else {
            return;
        };
        for (root, register) in self.locals.roots.iter().zip(ages).filter_map(|(&root, &own)| root.zip(own)) {
            let age = self.store.index_of(root) as u64;
            registers[register as usize] = age;
            registers[*clock as usize] = registers[*clock as usize].max(age + 1);
        }
    }

    fn has_room(&self, pending: &Pending, process: &Process) -> bool {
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

    /// Whether a variable may be the one at these indices of that owner.
    fn may_be(&self, var: Var, owner: Owner, indices: &[Word]) -> bool {
        let store = self.store;
        let up = |var: Var, &index: &Word| {
            Some(store.parent(var)).filter(|&row| row != Var::NONE && store.index_of(var) == index)
        };
        indices.iter().rev().try_fold(var, up).is_some_and(|root| match owner {
            Owner::Global(id) => root == Var::global(id),
            Owner::Local(own) => {
                self.locals.allows((own, root))
                    && store.parent(root) == Var::NONE
                    && store.declaration(root) == Some(self.layout.variable(owner))
            }
        })
    }

    fn fits(&self, pending: &Pending, process: &Process, words: &[Word]) -> bool {
        let is_alike = |(capture, &word): (&Capture, &Word)| match capture {
            Capture::Kept(_) => true,
            Capture::Word(fixed) => *fixed == word,
            Capture::List(fixed) => fixed.items() == self.store.items(Var::from_word(word)),
            Capture::Variable(owner, indices) => self.may_be(Var::from_word(word), *owner, indices),
        };
        let pairs = || pairs(self.store, pending, words);
        let is_one_to_one = |(own, root)| pairs().all(|(other, its)| (other == own) == (its == root));
        self.has_room(pending, process)
            && pending.captures.iter().zip(words).all(is_alike)
            && pairs().all(is_one_to_one)
    }

    fn place(&mut self, pending: &Pending, process: &Process, words: &[Word]) {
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
        for ((capture, &word), &slot) in pending.captures.iter().zip(words).zip(&program[pending.node].plan.captures) {
            let Capture::Kept(place) = *capture else { continue };
            *match pending.timing {
                Timing::Ring { .. } => &mut tables[place as usize][process.delay as usize],
                _ => &mut registers[place as usize],
            } = to_bits(program[slot].scalar, word);
        }
        pairs(self.store, pending, words).for_each(|pair| self.locals.pair(pair));
    }
}
