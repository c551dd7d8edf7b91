//! The small instructions, and the arithmetic of those that need only their slots.

use ntcc_runtime::kernel::chunks::fraction;
use ntcc_runtime::program::{Binary, VariableId};

use crate::bits;
use crate::routine::Id;

/// Where a value's bits are while its routine runs. Each value has the slot of its own number; spare ones follow.
pub type Slot = u32;

/// Where the result goes, and the two operands.
pub type Slots = [Slot; 3];

/// The common operations have one of their own. On reals they are IEEE 754's, and on integers they wrap.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Add(Slots),
    Subtract(Slots),
    Multiply(Slots),
    And(Slots),
    Or(Slots),
    Xor(Slots),
    Equal(Slots),
    NotEqual(Slots),
    Less(Slots),
    AtMost(Slots),
    AddReals(Slots),
    SubtractReals(Slots),
    MultiplyReals(Slots),
    DivideReals(Slots),
    LessReals(Slots),
    AtMostReals(Slots),
    /// Any other operation on integers, and whether it has no fault.
    Apply(Binary, Slots),
    Fits(Binary, Slots),
    MinReals(Slots),
    MaxReals(Slots),
    EqualReals(Slots),
    /// These have one operand, which is there twice.
    AbsReal(Slots),
    Floor(Slots),
    Fraction(Slots),
    Not(Slots),
    ToReal(Slots),
    Finite(Slots),
    InTable {
        to: Slot,
        table: u32,
        entry: Slot,
    },
    Copy {
        to: Slot,
        from: Slot,
    },
    Take {
        to: Slot,
        row: u32,
    },
    Leave {
        row: u32,
        from: Slot,
    },
    Select {
        to: Slot,
        test: Slot,
        then: Slot,
        otherwise: Slot,
    },
    Load {
        to: Slot,
        table: u32,
        entry: Slot,
    },
    Read {
        to: Slot,
        channel: u32,
        input: VariableId,
    },
    /// Works out any other value.
    Value(Id),
    /// Unless the flag holds, makes that slot 0 and passes over the next instruction.
    ZeroUnless {
        flag: Slot,
        to: Slot,
    },
    /// Unless the flag holds, passes over the next instruction.
    SkipUnless(Slot),
    /// These two are checks.
    Require(Slot),
    RequireIf {
        when: Slot,
        unless: Slot,
    },
    Store {
        table: u32,
        entry: Slot,
        value: Slot,
    },
    Write {
        channel: u32,
        output: VariableId,
        value: Slot,
    },
    /// Does the action of any other effect, which is named by its position.
    Act(u32),
}

/// Does an operation on the bits of two operands: for one sample, or for a row of them.
pub trait Arithmetic {
    fn apply(self, slots: Slots, operation: impl Fn(i64, i64) -> i64);
}

#[inline(always)]
fn real(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

impl Instruction {
    /// Returns false for one that needs more than arithmetic.
    #[inline(always)]
    pub fn work_out(&self, on: impl Arithmetic) -> bool {
        let bits = |real: f64| real.to_bits() as i64;
        match *self {
            Self::Add(slots) => on.apply(slots, i64::wrapping_add),
            Self::Subtract(slots) => on.apply(slots, i64::wrapping_sub),
            Self::Multiply(slots) => on.apply(slots, i64::wrapping_mul),
            Self::And(slots) => on.apply(slots, |a, b| a & b),
            Self::Or(slots) => on.apply(slots, |a, b| a | b),
            Self::Xor(slots) => on.apply(slots, |a, b| a ^ b),
            Self::Equal(slots) => on.apply(slots, |a, b| (a == b).into()),
            Self::NotEqual(slots) => on.apply(slots, |a, b| (a != b).into()),
            Self::Less(slots) => on.apply(slots, |a, b| (a < b).into()),
            Self::AtMost(slots) => on.apply(slots, |a, b| (a <= b).into()),
            Self::AddReals(slots) => on.apply(slots, |a, b| bits(real(a) + real(b))),
            Self::SubtractReals(slots) => on.apply(slots, |a, b| bits(real(a) - real(b))),
            Self::MultiplyReals(slots) => on.apply(slots, |a, b| bits(real(a) * real(b))),
            Self::DivideReals(slots) => on.apply(slots, |a, b| bits(real(a) / real(b))),
            Self::LessReals(slots) => on.apply(slots, |a, b| (real(a) < real(b)).into()),
            Self::AtMostReals(slots) => on.apply(slots, |a, b| (real(a) <= real(b)).into()),
            Self::EqualReals(slots) => on.apply(slots, |a, b| (real(a) == real(b)).into()),
            Self::MinReals(slots) => on.apply(slots, |a, b| if real(a) < real(b) { a } else { b }),
            Self::MaxReals(slots) => on.apply(slots, |a, b| if real(a) > real(b) { a } else { b }),
            Self::Apply(operator, slots) => on.apply(slots, |a, b| operator.apply(a, b).unwrap_or(0)),
            Self::Fits(operator, slots) => on.apply(slots, |a, b| operator.apply(a, b).is_ok().into()),
            Self::AbsReal(slots) => on.apply(slots, |a, _| bits(real(a).abs())),
            Self::Floor(slots) => on.apply(slots, |a, _| bits::floor(real(a))),
            Self::Fraction(slots) => on.apply(slots, |a, _| bits(fraction(real(a)))),
            Self::Not(slots) => on.apply(slots, |a, _| a ^ 1),
            Self::ToReal(slots) => on.apply(slots, |a, _| bits(a as f64)),
            Self::Finite(slots) => on.apply(slots, |a, _| (real(a).abs() < f64::INFINITY).into()),
            _ => return false,
        }
        true
    }
}
