//! Kernels: a model's whole unit as straight-line code over registers and tables.
//!
//! A kernel does only plain units. Before a unit that would have a fault, a conflict, partial
//! information or one process too many, it stops, and its state is handed to the engine. So the
//! two never differ, and errors are reported in one place. `handover` reads the memory, and `resting` gives what that holds to
//! the engine, and takes it back once `placing` has found room for every process.

mod audio;
pub mod chunks;
mod handover;
mod layout;
mod placing;
mod resting;
pub mod waves;

pub use audio::{Audio, Channels, Sample};
pub use layout::{Ages, Capture, Layout, MIRROR_LENGTH, Owner, Pending, Table, Timing};
pub(crate) use resting::Resting;

use std::ops::Range;
use std::sync::Arc;

use crate::Word;
use crate::machine::Machine;
use crate::program::{Holding, List, Program, Scalar, Storage, VariableId};
use crate::state::Datum;
use crate::store::{Bounds, Store, Var, indices_at, offset_of};
use crate::word::{from_real, to_real};

/// With more cells in tables than this, the engine runs, which makes only those in use.
const MAX_TABLE_WORDS: u128 = 1 << 25;

/// All that a kernel keeps between units. Its [`Layout`] says what each word stands for. A real is kept as its bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memory {
    pub registers: Vec<u64>,
    pub tables: Vec<Vec<u64>>,
}

/// Why a [`Step`] has returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// It ran the units that it says, with nothing for a control outlet.
    Ran,
    /// The last of them has written control outputs to the store.
    Sends,
    /// It cannot run the unit after them.
    Leaves,
}

/// Runs a unit for each of some of the samples, from the first. Returns the first that it did not run.
pub type Step = dyn Fn(&mut Memory, &mut Machine, Audio<'_>, Range<usize>) -> (usize, Exit) + Sync;

type OwnedStep = dyn Fn(&mut Memory, &mut Machine, Audio<'_>, Range<usize>) -> (usize, Exit) + Send + Sync;

/// A back end's code for a model, with the meaning of the memory that it works on.
pub struct Kernel {
    pub layout: Layout,
    pub step: &'static Step,
}

/// The same for code that is made while the host runs, and is freed with the last engine that has it.
pub struct OwnedKernel {
    pub layout: Layout,
    pub step: Box<OwnedStep>,
}

#[derive(Clone)]
pub(crate) enum AnyKernel {
    Built(&'static Kernel),
    Owned(Arc<OwnedKernel>),
}

impl AnyKernel {
    pub fn layout(&self) -> &Layout {
        match self {
            Self::Built(kernel) => &kernel.layout,
            Self::Owned(kernel) => &kernel.layout,
        }
    }

    #[inline(always)]
    pub fn step(&self) -> &Step {
        match self {
            Self::Built(kernel) => kernel.step,
            Self::Owned(kernel) => &*kernel.step,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Running {
    pub kernel: AnyKernel,
    pub memory: Memory,
    /// For each local that is a cell: what it holds, or each of its elements, where the memory does not say. Only the
    /// engine makes or changes one of a set or a list.
    unkept: Vec<Option<Datum>>,
    bridge: Box<resting::Bridge>,
    /// How many processes it has room for.
    pub room: u64,
}

/// A value of a cell's type, for a local that has not been made.
fn blank(program: &Program, store: &Store, id: VariableId) -> Option<Datum> {
    let (low, high) = store.value_range(Var::global(id));
    (program[id].storage == Storage::LocalCell).then(|| match program[id].ty.holding() {
        Holding::Scalar => Datum::Word(0.clamp(low, high)),
        Holding::Set => Datum::Set(Vec::new()),
        Holding::List(depth) => Datum::List(List { depth, words: Vec::new() }.into()),
    })
}

fn to_bits(scalar: Scalar, word: Word) -> u64 {
    if scalar == Scalar::Real { to_real(word).to_bits() } else { word as u64 }
}

fn to_word(scalar: Scalar, bits: u64) -> Word {
    if scalar == Scalar::Real { from_real(f64::from_bits(bits)) } else { bits as Word }
}

/// The word for a cell of that declaration. A local that has not been made yet holds a 0 that its type may lack.
fn word_in(program: &Program, store: &Store, id: VariableId, bits: u64) -> Word {
    let (low, high) = store.value_range(Var::global(id));
    to_word(program[id].ty.scalar, bits).clamp(low, high)
}

fn size(indices: &[Bounds]) -> u128 {
    indices.iter().fold(1, |size: u128, (low, high)| size.saturating_mul(u128::from(high.abs_diff(*low)) + 1))
}

impl Layout {
    /// The form in which an external carries it. Only the same build reads it back.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Result<Vec<u8>, postcard::Error> {
        postcard::to_allocvec(self)
    }

    /// Reads what [`Layout::to_bytes`] wrote.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }

    fn table(&self, owner: Owner) -> Option<usize> {
        self.tables.iter().position(|table| matches!(table, Table::Cells(its) if *its == owner))
    }

    /// Whether the kernel has its own copy of a cell, or of an array of them.
    pub(crate) fn keeps(&self, owner: Owner) -> bool {
        self.table(owner).is_some() || self.cells.iter().any(|cell| cell.0 == owner)
    }

    /// The declaration of a global or of a local.
    pub fn variable(&self, owner: Owner) -> VariableId {
        match owner {
            Owner::Global(id) => id,
            Owner::Local(local) => self.locals[local as usize],
        }
    }
}

impl Memory {
    /// Brings the lengths and the mirrors up to date, of each cell for which there is a `root`.
    fn copy_frozen(
        &mut self,
        layout: &Layout,
        (program, store): (&Program, &Store),
        root: impl Fn(Owner) -> Option<Var>,
    ) {
        let held = |owner| Some((Var::from_word(store.held(root(owner)?)), &program[layout.variable(owner)].ty));
        for (register, (frozen, ty)) in layout.lengths.iter().filter_map(|&(owner, at)| Some((at, held(owner)?))) {
            let is_set = ty.holding() == Holding::Set;
            self.registers[register as usize] =
                if is_set { store.members(frozen).count() } else { store.items(frozen).len() } as u64;
        }
        for (table, entries) in layout.tables.iter().zip(&mut self.tables) {
            let Some((frozen, ty)) = (if let Table::Mirror(owner) = *table { held(owner) } else { None }) else {
                continue;
            };
            if ty.holding() == Holding::Set {
                entries.fill(0);
                let copied = store.members(frozen).filter(|member| (0..MIRROR_LENGTH as Word).contains(member));
                copied.for_each(|member| entries[member as usize] = 1);
            } else {
                entries
                    .iter_mut()
                    .zip(store.items(frozen).words)
                    .for_each(|(entry, &word)| *entry = to_bits(ty.scalar, word));
            }
        }
    }
}

impl Running {
    /// Nothing, if the kernel was not made for these arguments.
    pub fn start(kernel: AnyKernel, program: &Program, machine: &mut Machine) -> Option<Self> {
        let (layout, store) = (kernel.layout(), machine.store());
        let length = |table: &Table| match *table {
            Table::Cells(owner) => size(&store.index_ranges(layout.variable(owner))),
            Table::Ring(length) => length.into(),
            Table::Mirror(_) => MIRROR_LENGTH as u128,
        };
        let words = layout.tables.iter().map(length).fold(0, u128::saturating_add);
        let fits = words <= MAX_TABLE_WORDS.min(u128::from(store.limits().memory / 8));
        if !fits || layout.assumed.iter().any(|&(id, word)| machine.constant(id) != word) {
            return None;
        }
        let first = |id: VariableId| to_bits(program[id].ty.scalar, store.held(Var::global(id)));
        let table = |table: &Table| {
            let mut words = Vec::new();
            // Written now, so that no block of audio is the first to touch a page.
            let bits = if let Table::Cells(Owner::Global(id)) = *table { first(id) } else { 0 };
            words.resize(length(table) as usize, std::hint::black_box(bits));
            if let Table::Cells(Owner::Global(id)) = *table
                && program[id].has_firsts
            {
                let (root, ranges) = (Var::global(id), store.index_ranges(id));
                for (offset, bits) in words.iter_mut().enumerate() {
                    *bits = to_bits(program[id].ty.scalar, store.first_value_at(root, &indices_at(offset, &ranges)));
                }
            }
            words
        };
        let mut memory =
            Memory { registers: layout.registers.clone(), tables: layout.tables.iter().map(table).collect() };
        for &(owner, register) in &layout.cells {
            if let Owner::Global(id) = owner {
                memory.registers[register as usize] = first(id);
            }
        }
        let unkept = layout.locals.iter().map(|&id| blank(program, store, id)).collect();
        let room = |pending: &Pending| match pending.timing {
            Timing::Ring { table, .. } => memory.tables[table as usize].len() as u64,
            Timing::Countdown(_) | Timing::Span { .. } => 1,
        };
        let (room, bridge) = (layout.processes.iter().map(room).sum(), resting::Bridge::new(program, layout).into());
        let mut running = Self { kernel, memory, unkept, bridge, room };
        let global = |owner| if let Owner::Global(id) = owner { Some(Var::global(id)) } else { None };
        running.memory.copy_frozen(running.kernel.layout(), (program, machine.store()), global);
        running.take_ready_elements(program, &mut machine.store_for_loading());
        Some(running)
    }

    /// Copies an element of a held input, or its set or list, from the store, where the ports keep it.
    pub fn mirror(&mut self, program: &Program, store: &Store, element: Var) {
        let Some(id) = store.declaration(element) else { return };
        self.memory.copy_frozen(self.kernel.layout(), (program, store), |owner| {
            (owner == Owner::Global(id)).then_some(element)
        });
        if let Some(table) = self.kernel.layout().table(Owner::Global(id)) {
            let offset = offset_of(&store.path(element)[1..], &store.index_ranges(id));
            self.memory.tables[table][offset] = to_bits(program[id].ty.scalar, store.held(element));
        }
    }
}
