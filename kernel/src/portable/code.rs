//! A routine as rows of small instructions, in which all that can be decided beforehand has been.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]

use std::collections::HashMap;

use ntcc_runtime::program::{Binary, Comparison, Unary};

use super::instruction::{Instruction, Slot, Slots};
use super::rows::Rows;
use crate::routine::{Action, Check, Effect, Id, Operation, Routine, Type};

/// While it runs, a register that it reads is kept in the slot of that value.
#[derive(Clone, Debug)]
pub struct Code {
    pub routine: Routine,
    /// Once for a run of samples.
    pub before: Vec<Instruction>,
    /// For each sample: values, then checks, then effects.
    pub each: Vec<Instruction>,
    /// For a wide pass: what is done in place of that.
    pub rows: Option<Rows>,
    /// The registers that have to be written back from their slots.
    pub kept: Vec<(u32, Slot)>,
    /// The routine's two flags, as they were before the effects.
    pub sends: Slot,
    pub stays: Slot,
    pub draws: bool,
    pub slots: usize,
}

struct Assembler<'a> {
    routine: &'a Routine,
    row: Vec<Instruction>,
    slots: Slot,
}

fn of_binary(operator: Binary, ty: Type, slots: Slots) -> Option<Instruction> {
    Some(match operator {
        Binary::Add => Instruction::Add(slots),
        Binary::Subtract => Instruction::Subtract(slots),
        Binary::Multiply => Instruction::Multiply(slots),
        Binary::BitAnd => Instruction::And(slots),
        Binary::BitOr => Instruction::Or(slots),
        Binary::BitXor => Instruction::Xor(slots),
        Binary::AddReals => Instruction::AddReals(slots),
        Binary::SubtractReals => Instruction::SubtractReals(slots),
        Binary::MultiplyReals => Instruction::MultiplyReals(slots),
        Binary::DivideReals => Instruction::DivideReals(slots),
        Binary::Min if ty == Type::Real => Instruction::MinReals(slots),
        Binary::Max if ty == Type::Real => Instruction::MaxReals(slots),
        Binary::Divide
        | Binary::Remainder
        | Binary::Power
        | Binary::ShiftLeft
        | Binary::ShiftRight
        | Binary::Min
        | Binary::Max => Instruction::Apply(operator, slots),
        Binary::RemainderReals | Binary::PowerReals => return None,
    })
}

fn of_comparison(comparison: Comparison, ty: Type, [to, left, right]: Slots) -> Option<Instruction> {
    Some(match (comparison, ty == Type::Real) {
        (Comparison::Greater | Comparison::AtLeast, _) => {
            return of_comparison(comparison.mirrored(), ty, [to, right, left]);
        }
        (Comparison::NotEqual, true) => return None,
        (Comparison::Equal, true) => Instruction::EqualReals([to, left, right]),
        (Comparison::Equal, false) => Instruction::Equal([to, left, right]),
        (Comparison::NotEqual, false) => Instruction::NotEqual([to, left, right]),
        (Comparison::Less, false) => Instruction::Less([to, left, right]),
        (Comparison::AtMost, false) => Instruction::AtMost([to, left, right]),
        (Comparison::Less, true) => Instruction::LessReals([to, left, right]),
        (Comparison::AtMost, true) => Instruction::AtMostReals([to, left, right]),
    })
}

/// The instruction for a value, if it has one of its own; and the flag without which the value is 0.
pub fn quick(routine: &Routine, id: Id) -> Option<(Instruction, Option<Id>)> {
    let to = id.0;
    let instruction = match routine[id].operation {
        Operation::Binary { operator, needed, left, right } => {
            return Some((of_binary(operator, routine[id].ty, [to, left.0, right.0])?, Some(needed)));
        }
        Operation::Unary { operator: Unary::ToReal, needed, operand } => {
            return Some((Instruction::ToReal([to, operand.0, operand.0]), Some(needed)));
        }
        Operation::Unary { operator: Unary::Floor, needed, operand } => {
            return Some((Instruction::Floor([to, operand.0, operand.0]), Some(needed)));
        }
        Operation::Unary { operator: Unary::Abs, needed, operand } if routine[id].ty == Type::Real => {
            return Some((Instruction::AbsReal([to, operand.0, operand.0]), Some(needed)));
        }
        Operation::BinaryFits { operator, left, right } => Instruction::Fits(operator, [to, left.0, right.0]),
        Operation::InTable { table, entry } => Instruction::InTable { to, table, entry: entry.0 },
        Operation::Compare { comparison, left, right } => {
            of_comparison(comparison, routine[left].ty, [to, left.0, right.0])?
        }
        Operation::And(first, second) => Instruction::And([to, first.0, second.0]),
        Operation::Or(first, second) => Instruction::Or([to, first.0, second.0]),
        Operation::Not(flag) => Instruction::Not([to, flag.0, flag.0]),
        Operation::Finite(real) => Instruction::Finite([to, real.0, real.0]),
        Operation::Fraction(real) => Instruction::Fraction([to, real.0, real.0]),
        Operation::Take(row) => Instruction::Take { to, row },
        Operation::Select { test, then, otherwise } => {
            Instruction::Select { to, test: test.0, then: then.0, otherwise: otherwise.0 }
        }
        Operation::Load { table, entry } => Instruction::Load { to, table, entry: entry.0 },
        Operation::Signal { channel, input } => Instruction::Read { to, channel, input },
        Operation::Constant(_)
        | Operation::Register(_)
        | Operation::Parameter(_)
        | Operation::SampleRate
        | Operation::Present { .. }
        | Operation::Input { .. }
        | Operation::Unary { .. }
        | Operation::UnaryFits { .. }
        | Operation::Lookup { .. }
        | Operation::Point { .. }
        | Operation::Chance { .. }
        | Operation::Between { .. } => return None,
    };
    Some((instruction, None))
}

impl Assembler<'_> {
    fn value(&mut self, id: Id) {
        let (instruction, needed) = quick(self.routine, id).unwrap_or((Instruction::Value(id), None));
        let needed = needed.filter(|&flag| !self.routine.is_always(flag));
        self.row.extend(needed.map(|flag| Instruction::ZeroUnless { flag: flag.0, to: id.0 }));
        self.row.push(instruction);
    }

    fn checks(&mut self, checks: &[Check]) {
        for &Check { when, unless } in checks {
            self.row.push(match self.routine.is_always(when) {
                true => Instruction::Require(unless.0),
                false => Instruction::RequireIf { when: when.0, unless: unless.0 },
            });
        }
    }

    /// A slot that has the value also once registers have been written.
    fn lasting(&mut self, id: Id, kept: &HashMap<u32, Slot>) -> Slot {
        if register_of(self.routine, id).is_none_or(|register| !kept.contains_key(&register)) {
            return id.0;
        }
        self.row.push(Instruction::Copy { to: self.slots, from: id.0 });
        self.slots += 1;
        self.slots - 1
    }

    /// The registers that are kept in slots are written last, as the other effects may read those.
    fn effects(&mut self, kept: &HashMap<u32, Slot>) {
        let mut last = Vec::new();
        for (position, Effect { when, action }) in (0..).zip(&self.routine.effects) {
            let is_certain = self.routine.is_always(*when);
            if let Action::Register { register, value } = *action
                && let Some(&to) = kept.get(&register)
            {
                last.extend((!is_certain).then(|| Instruction::SkipUnless(self.lasting(*when, kept))));
                last.push(Instruction::Copy { to, from: self.lasting(value, kept) });
                continue;
            }
            self.row.extend((!is_certain).then_some(Instruction::SkipUnless(when.0)));
            self.row.push(match *action {
                Action::Store { table, entry, value } => Instruction::Store { table, entry: entry.0, value: value.0 },
                Action::Leave { row, value } => Instruction::Leave { row, from: value.0 },
                Action::Signal { channel, output, value } => Instruction::Write { channel, output, value: value.0 },
                Action::Register { .. } | Action::Fill { .. } | Action::Output { .. } | Action::Fact { .. } => {
                    Instruction::Act(position)
                }
            });
        }
        self.row.extend(last);
    }
}

fn register_of(routine: &Routine, id: Id) -> Option<u32> {
    if let Operation::Register(register) = routine[id].operation { Some(register) } else { None }
}

impl Code {
    pub fn new(routine: Routine) -> Self {
        let slots = routine.values.len() as Slot;
        let mut assembler = Assembler { routine: &routine, row: Vec::new(), slots };
        let read = routine.each.values.iter().filter_map(|&id| Some((register_of(&routine, id)?, id.0)));
        let kept: Vec<_> = read.collect();
        kept.iter().for_each(|&(_, slot)| assembler.value(Id(slot)));
        routine.before.values.iter().for_each(|&id| assembler.value(id));
        assembler.checks(&routine.before.checks);
        let (before, by_register) = (std::mem::take(&mut assembler.row), kept.iter().copied().collect());
        let computed = routine.each.values.iter().filter(|&&id| register_of(&routine, id).is_none());
        computed.for_each(|&id| assembler.value(id));
        assembler.checks(&routine.each.checks);
        let [sends, stays] = [routine.sends, routine.stays].map(|flag| assembler.lasting(flag, &by_register));
        assembler.effects(&by_register);
        let (draws, Assembler { row: each, slots, .. }) =
            (routine.values.iter().any(|value| value.operation.is_draw()), assembler);
        Self { routine, before, each, rows: None, kept, sends, stays, draws, slots: slots as usize }
    }
}
