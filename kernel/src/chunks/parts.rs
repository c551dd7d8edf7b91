//! Makes a routine of its own of a pass, which takes from rows and leaves in rows.

use std::collections::{BTreeMap, BTreeSet};

use crate::routine::{Action, Check, Effect, Id, Operation, Routine, Stage, Type, Value};

/// A routine that is being made of some values of another.
pub struct Part<'a> {
    whole: &'a Routine,
    made: Routine,
    /// Each value of the whole, in the part.
    numbers: BTreeMap<Id, Id>,
}

impl<'a> Part<'a> {
    /// It has the values of `whole` that do not vary, as far as those of `used` need them.
    pub fn new(whole: &'a Routine, used: impl Iterator<Item = Id>) -> Self {
        let mut needed: BTreeSet<_> = used.chain([whole.sends, whole.stays]).collect();
        for &id in whole.before.values.iter().rev() {
            if needed.contains(&id) {
                needed.extend(whole[id].operation.operands());
            }
        }
        let (before, each) = Default::default();
        let (entry, values, effects, registers) = Default::default();
        let made = Routine { entry, values, before, each, effects, registers, chunked: None, ..*whole };
        let mut part = Self { whole, made, numbers: BTreeMap::new() };
        whole.before.values.iter().filter(|id| needed.contains(id)).for_each(|&id| part.copy(id));
        part.made.before = std::mem::take(&mut part.made.each);
        [part.made.sends, part.made.stays] = [whole.sends, whole.stays].map(|flag| part.numbers[&flag]);
        part
    }

    fn add(&mut self, ty: Type, mut operation: Operation) -> Id {
        operation.operands_mut().into_iter().for_each(|operand| *operand = self.numbers[operand]);
        let id = Id(self.made.values.len() as u32);
        self.made.values.push(Value { ty, operation });
        self.made.each.values.push(id);
        id
    }

    pub fn copy(&mut self, id: Id) {
        let number = self.add(self.whole[id].ty, self.whole[id].operation.clone());
        self.numbers.insert(id, number);
    }

    pub fn take(&mut self, id: Id, row: u32) {
        let number = self.add(self.whole[id].ty, Operation::Take(row));
        self.numbers.insert(id, number);
    }

    pub fn check(&mut self, &Check { when, unless }: &Check) {
        let [when, unless] = [when, unless].map(|flag| self.numbers[&flag]);
        let stage = if self.made.varies(when.max(unless)) { &mut self.made.each } else { &mut self.made.before };
        stage.checks.push(Check { when, unless });
    }

    pub fn act(&mut self, mut effect: Effect) {
        effect.operands_mut().into_iter().for_each(|operand| *operand = self.numbers[operand]);
        self.made.effects.push(effect);
    }

    pub fn leave(&mut self, id: Id, row: u32) {
        self.act(Effect { when: self.whole.stays, action: Action::Leave { row, value: id } });
    }

    /// Leaves what that entry of a table held when the unit began.
    pub fn leave_entry(&mut self, table: u32, entry: Id, row: u32) {
        let value = self.add(Type::Int, Operation::Load { table, entry });
        self.made.effects.push(Effect { when: self.made.stays, action: Action::Leave { row, value } });
    }

    pub fn finish(self) -> Routine {
        let Self { whole, mut made, .. } = self;
        let read = made.values.iter().filter_map(|value| match value.operation {
            Operation::Register(register) => Some(register),
            _ => None,
        });
        let written = made.effects.iter().filter_map(|effect| match effect.action {
            Action::Register { register, .. } => Some(register),
            _ => None,
        });
        let used: BTreeSet<_> = read.chain(written).collect();
        made.registers = whole.registers.iter().copied().filter(|register| used.contains(&register.number)).collect();
        for Stage { checks, .. } in [&mut made.before, &mut made.each] {
            checks.sort_by_key(|check| check.when.max(check.unless));
        }
        made
    }
}
