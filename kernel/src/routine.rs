//! A kernel as a back end gets it: values in the order in which they are worked out, then what to do with them.
//!
//! A back end is a [`Step`](ntcc_runtime::kernel::Step). It takes the first of a plan's routines whose
//! [`entry`](Routine::entry) holds, and runs it so:
//!
//! ```text
//! work out `before`; if one of its checks fails, return (the first sample, Leaves)
//! for each sample:
//!     work out `each`; if one of its checks fails, return (this sample, Leaves)
//!     keep this unit's draws, and do the effects in order
//!     if `sends` holds, or a bang runs the unit, return (the next sample, Sends)
//!     unless `stays` holds, return (the next sample, Ran)
//! return (the end, Ran)
//! ```
//!
//! A unit that leaves must have changed nothing, not even the random stream, for the engine then runs it anew.
//!
//! A routine may also be [`Chunked`], which gives the same samples sooner. A back end is free to ignore that.
//!
//! The enums here are exhaustive on purpose. Match them without a wildcard: a new operation then stops a back end from
//! compiling, and can never be taken for a zero.

use std::ops::{Index, RangeInclusive};
use std::sync::Arc;

use ntcc_runtime::Word;
use ntcc_runtime::program::{Binary, Comparison, ConstantId, RelationId, Unary, VariableId};

use crate::chunks::Chunked;

/// A value's position in [`Routine::values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// In a register or a table a flag is 0 or 1, an integer is itself, and a real is its IEEE 754 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Flag,
    /// Also a boolean of the model, an enum or a symbol.
    Int,
    Real,
}

/// The code of one unit, for as long as the registers are in some ranges.
#[derive(Clone, Debug, PartialEq)]
pub struct Routine {
    /// It may start only if each of these registers, as an integer, is within its range.
    pub entry: Vec<(u32, RangeInclusive<Word>)>,
    /// Each is needed, and uses only those before it. Draws are in the order in which they take from the stream.
    pub values: Vec<Value>,
    /// What no unit changes: once for a run of samples.
    pub before: Stage,
    /// The rest: once for each sample.
    pub each: Stage,
    /// In order. All are done with the values from before the first of them.
    pub effects: Vec<Effect>,
    /// The registers that it reads or writes, ascending, which may be kept in the processor's while it runs.
    pub registers: Vec<Register>,
    /// A flag: whether the control outlets have something to send.
    pub sends: Id,
    /// A flag: whether the next unit may run by this routine too.
    pub stays: Id,
    pub chunked: Option<Box<Chunked>>,
}

/// Some of a routine's values, ascending, and the checks that can be made once those are known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stage {
    pub values: Vec<Id>,
    pub checks: Vec<Check>,
}

/// Fails if the flag `when` holds and the flag `unless` does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Check {
    pub when: Id,
    pub unless: Id,
}

/// A register that a routine reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    /// Its position in [`Memory::registers`](ntcc_runtime::kernel::Memory::registers).
    pub number: u32,
    pub ty: Type,
    pub is_written: bool,
}

/// A node of the graph. It uses only values that come before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub ty: Type,
    pub operation: Operation,
}

/// How a value is worked out. None may trap: where the language has a fault, any result will do, as a check then fails.
#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// As a register would hold it.
    Constant(u64),
    /// What that register held when the unit began.
    Register(u32),
    /// This unit's sample of an input channel. When a bang runs the unit, it is the value of `input`.
    Signal {
        channel: u32,
        input: VariableId,
    },
    /// A parameter, or a constant that depends on one.
    Parameter(ConstantId),
    SampleRate,
    /// Whether an input, or that element of it, has a value in this unit.
    Present {
        input: VariableId,
        indices: Vec<Word>,
    },
    /// That value, or 0.
    Input {
        input: VariableId,
        indices: Vec<Word>,
    },
    /// As [`Unary::apply`] if the flag `needed` holds, and otherwise 0. On reals, a fault gives what is not finite.
    Unary {
        operator: Unary,
        needed: Id,
        operand: Id,
    },
    /// Likewise, as [`Binary::apply`]. The operands have the type of the result.
    Binary {
        operator: Binary,
        needed: Id,
        left: Id,
        right: Id,
    },
    /// Whether `Negate`, `Abs`, `Floor` or `Round` gives an integer without a fault. A needless no is safe.
    UnaryFits {
        operator: Unary,
        operand: Id,
    },
    /// Whether an operation on two integers has no fault.
    BinaryFits {
        operator: Binary,
        left: Id,
        right: Id,
    },
    /// Whether a real is finite.
    Finite(Id),
    /// A real less its floor. It is not finite unless [`Operation::UnaryFits`] holds of that floor.
    Fraction(Id),
    /// This sample's place in a [row](crate::chunks), which starts at that register.
    Take(u32),
    /// Of two values of one type.
    Compare {
        comparison: Comparison,
        left: Id,
        right: Id,
    },
    And(Id, Id),
    Or(Id, Id),
    Not(Id),
    Select {
        test: Id,
        then: Id,
        otherwise: Id,
    },
    /// That entry of a table when the unit began, or 0 if there is none.
    Load {
        table: u32,
        entry: Id,
    },
    /// An entry of a table that never changes, or 0 if there is none. A real is its bits.
    Lookup {
        table: Arc<[u64]>,
        entry: Id,
    },
    /// Whether the table has that entry.
    InTable {
        table: u32,
        entry: Id,
    },
    /// If the flag `draws` holds, a random real from 0 up to `total`; otherwise 0.
    Point {
        draws: Id,
        total: Id,
    },
    /// If `draws` holds, whether an unbounded `eventually` happens now; otherwise no.
    Chance {
        draws: Id,
    },
    /// If `draws` holds, a random integer from `first` to `last`; otherwise 0.
    Between {
        draws: Id,
        first: Id,
        last: Id,
    },
}

/// An action, to be done if the flag `when` holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    pub when: Id,
    pub action: Action,
}

/// What an [`Effect`] does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// The register has this value from the next unit on.
    Register { register: u32, value: Id },
    /// Puts a value where [`Operation::Take`] finds it.
    Leave { row: u32, value: Id },
    /// If the table lacks that entry it does nothing, and a check fails.
    Store { table: u32, entry: Id, value: Id },
    /// Gives every entry the value.
    Fill { table: u32, value: Id },
    /// This unit's sample of an output channel. When a bang runs the unit, it is the value of `output`.
    Signal { channel: u32, output: VariableId, value: Id },
    /// Gives a control output, or that element of it, its value; but only in a unit that ends in `Sends`.
    Output { output: VariableId, indices: Vec<Word>, value: Id },
    /// Tells a fact of an output. A unit that does ends in `Sends`.
    Fact { relation: RelationId, columns: Vec<Id> },
}

impl Index<Id> for Routine {
    type Output = Value;

    fn index(&self, id: Id) -> &Value {
        &self.values[id.0 as usize]
    }
}

impl Operation {
    /// The values that it uses.
    pub fn operands(&self) -> Vec<Id> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Id> {
        match self {
            Self::Constant(_) | Self::Register(_) | Self::Signal { .. } | Self::Parameter(_) => Vec::new(),
            Self::SampleRate | Self::Present { .. } | Self::Input { .. } | Self::Take(_) => Vec::new(),
            Self::UnaryFits { operand: a, .. } | Self::Chance { draws: a } => vec![a],
            Self::Finite(a) | Self::Fraction(a) | Self::Not(a) => vec![a],
            Self::Load { entry, .. } | Self::Lookup { entry, .. } | Self::InTable { entry, .. } => vec![entry],
            Self::Unary { needed: a, operand: b, .. } | Self::Point { draws: a, total: b } => vec![a, b],
            Self::BinaryFits { left, right, .. } | Self::Compare { left, right, .. } => vec![left, right],
            Self::And(a, b) | Self::Or(a, b) => vec![a, b],
            Self::Binary { needed, left, right, .. } => vec![needed, left, right],
            Self::Select { test, then, otherwise } => vec![test, then, otherwise],
            Self::Between { draws, first, last } => vec![draws, first, last],
        }
    }

    /// Whether it takes from the random stream.
    pub fn is_draw(&self) -> bool {
        matches!(self, Self::Point { .. } | Self::Chance { .. } | Self::Between { .. })
    }
}

impl Effect {
    /// The values that it uses, its flag among them.
    pub fn operands(&self) -> Vec<Id> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Id> {
        let when = &mut self.when;
        match &mut self.action {
            Action::Register { value, .. } | Action::Fill { value, .. } | Action::Leave { value, .. } => {
                vec![when, value]
            }
            Action::Signal { value, .. } | Action::Output { value, .. } => vec![when, value],
            Action::Store { entry, value, .. } => vec![when, entry, value],
            Action::Fact { columns, .. } => [when].into_iter().chain(columns).collect(),
        }
    }
}

impl Routine {
    /// Whether that flag holds in every unit.
    pub fn is_always(&self, flag: Id) -> bool {
        self[flag].operation == Operation::Constant(1)
    }

    /// Whether a value is worked out for each sample.
    pub fn varies(&self, id: Id) -> bool {
        self.each.values.binary_search(&id).is_ok()
    }

    /// How many of its effects are stores.
    pub fn stores(&self) -> usize {
        self.effects.iter().filter(|effect| matches!(effect.action, Action::Store { .. })).count()
    }

    /// Each output channel, with its value.
    pub fn outputs(&self) -> impl Iterator<Item = (u32, Id)> {
        self.effects.iter().filter_map(|effect| match effect.action {
            Action::Signal { channel, value, .. } => Some((channel, value)),
            _ => None,
        })
    }

    /// Whether it may start with these registers.
    pub fn can_start(&self, registers: &[u64]) -> bool {
        self.entry.iter().all(|(register, range)| range.contains(&(registers[*register as usize] as Word)))
    }
}
