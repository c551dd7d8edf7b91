//! What a kernel's registers and tables stand for, in the engine's terms.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Word;
use crate::program::{ConstantId, List, NodeId, VariableId};

/// Registers and tables hold integers as they are, and reals as their bits.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    /// The parameters that shape the kernel. With other values the engine runs.
    pub assumed: Vec<(ConstantId, Word)>,
    /// The first value of each register, unless it holds a global cell.
    pub registers: Vec<u64>,
    pub tables: Vec<Table>,
    /// Each local that outlasts a unit.
    pub locals: Vec<VariableId>,
    /// Nothing if fewer than two locals outlast a unit.
    pub ages: Option<Ages>,
    /// The cells that are not arrays, and their registers.
    pub cells: Vec<(Owner, u32)>,
    /// The cells that hold a list or a set of which it needs the length, and the registers for that.
    pub lengths: Vec<(Owner, u32)>,
    pub processes: Vec<Pending>,
}

/// The registers that say which of two locals is the older.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ages {
    /// For each local, if it outlasts a unit: a register that is less than those of all younger ones.
    pub registers: Vec<Option<u32>>,
    /// A register that is greater than all of those.
    pub clock: u32,
}

/// A declared variable, or one instance of a local.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Owner {
    Global(VariableId),
    /// A position in [`Layout::locals`].
    Local(u32),
}

/// What one of [`Memory::tables`](super::Memory::tables) holds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Table {
    /// An array of cells or of held inputs, row by row.
    Cells(Owner),
    /// An entry for each of so many coming units.
    Ring(u32),
    /// A copy of what a single cell holds: the first items of a list, or for a set, 1 at each member.
    Mirror(Owner),
}

/// The entries of a [`Table::Mirror`].
pub const MIRROR_LENGTH: usize = 1024;

/// A process that may be waiting for a later unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pending {
    pub node: NodeId,
    pub captures: Vec<Capture>,
    pub timing: Timing,
    /// False if it only ever waits for the very next unit.
    pub counts: bool,
    /// For an `always`: a register that is 1 once it has run.
    pub has_run: Option<u32>,
}

/// A value that a waiting process has captured: fixed by its place in the model, or else kept in memory.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Capture {
    Word(Word),
    Variable(Owner, Vec<Word>),
    /// A register; for a ring, a table.
    Kept(u32),
    List(Arc<List>),
}

/// Where the kernel keeps whether a process waits, and for how long.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Timing {
    /// The register is 0 if there is no such process, and otherwise 1 more than the units until it runs.
    Countdown(u32),
    /// The table has 1 for each unit in which one runs. The register is the present unit's entry.
    Ring { table: u32, position: u32 },
    /// An `always[m..n]`: the units until its first unit, and 1 more than those until its last.
    Span { first: u32, last: u32 },
}
