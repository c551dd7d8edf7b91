//! The loop of a wide pass, for two samples at a time. In a vector, a flag that holds has all its bits set.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlags, Value};
use ntcc_kernel::routine::{Action, Id, Operation, Type};
use ntcc_runtime::kernel::Exit;
use ntcc_runtime::kernel::chunks::WHOLE_LIMIT;
use ntcc_runtime::program::{Binary, Unary};

use crate::values::condition_codes;
use crate::writer::{WORD_BYTES, Writer};

fn vector_type(ty: Type) -> ir::Type {
    if ty == Type::Real { F64X2 } else { I64X2 }
}

/// A row is not aligned as a vector is.
fn in_row() -> MemFlags {
    MemFlags::new().with_notrap()
}

impl Writer<'_> {
    /// The samples must start and end at even numbers. It makes its checks after the last.
    pub fn pairs(&mut self, end: Value) {
        let routine = self.routine;
        let [pair, over, ran, leaves] = [(); 4].map(|()| self.builder.create_block());
        self.stage(&routine.before, leaves);
        let mut pairs: HashMap<_, _> = routine.before.values.iter().map(|&id| (id, self.spread(id))).collect();
        let (failed, start) = (self.builder.declare_var(I64X2), self.builder.use_var(self.sample));
        self.builder.def_var(failed, pairs[&routine.sends]);
        self.go_on_before(end, pair, over);

        self.builder.switch_to_block(pair);
        for &id in &routine.each.values {
            let value = self.pair(id, &pairs);
            pairs.insert(id, value);
        }
        for check in &routine.each.checks {
            let fails = self.builder.ins().band_not(pairs[&check.when], pairs[&check.unless]);
            let before = self.builder.use_var(failed);
            let after = self.builder.ins().bor(before, fails);
            self.builder.def_var(failed, after);
        }
        for effect in &routine.effects {
            let Action::Leave { row, value } = effect.action else { continue };
            let ((base, word), mut words) = (self.place_in(row), pairs[&value]);
            if routine[value].ty == Type::Flag {
                words = self.builder.ins().ineg(words);
            }
            self.builder.ins().store(in_row(), words, base, word as i32 * WORD_BYTES as i32);
        }
        self.move_on(2);
        self.go_on_before(end, pair, over);
        self.builder.seal_block(pair);

        self.begin(over);
        let failed = self.builder.use_var(failed);
        let has_failed = self.builder.ins().vany_true(failed);
        self.builder.ins().brif(has_failed, leaves, &[], ran, &[]);
        self.begin(ran);
        self.finish(Exit::Ran);
        self.begin(leaves);
        self.builder.def_var(self.sample, start);
        self.finish(Exit::Leaves);
    }

    fn spread(&mut self, id: Id) -> Value {
        let (ty, mut value) = (self.routine[id].ty, self.get(id));
        if ty == Type::Flag {
            value = self.builder.ins().bmask(I64, value);
        }
        self.builder.ins().splat(vector_type(ty), value)
    }

    fn either(&mut self, test: Value, then: Value, otherwise: Value) -> Value {
        let ty = self.builder.func.dfg.value_type(then);
        let mask = self.builder.ins().bitcast(ty, MemFlags::new().with_endianness(Endianness::Little), test);
        self.builder.ins().bitselect(mask, then, otherwise)
    }

    fn are_smaller(&mut self, reals: Value, limit: f64) -> Value {
        let (magnitudes, limit) = (self.builder.ins().fabs(reals), self.real(limit));
        let limits = self.builder.ins().splat(F64X2, limit);
        self.builder.ins().fcmp(FloatCC::LessThan, magnitudes, limits)
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a wide pass has no other operation")]
    fn pair(&mut self, id: Id, pairs: &HashMap<Id, Value>) -> Value {
        let (routine, ty) = (self.routine, self.routine[id].ty);
        let write = self.builder.ins();
        match routine[id].operation {
            Operation::Unary { operator: Unary::Negate, operand, .. } => write.fneg(pairs[&operand]),
            Operation::Unary { operator: Unary::Abs, operand, .. } => write.fabs(pairs[&operand]),
            Operation::Unary { operator: Unary::Sqrt, operand, .. } => write.sqrt(pairs[&operand]),
            Operation::Binary { operator, left, right, .. } => self.binary_pair(operator, pairs[&left], pairs[&right]),
            Operation::UnaryFits { operand, .. } => self.are_smaller(pairs[&operand], WHOLE_LIMIT),
            Operation::Finite(real) => self.are_smaller(pairs[&real], f64::INFINITY),
            Operation::Compare { comparison, left, right } if routine[left].ty == Type::Real => {
                write.fcmp(condition_codes(comparison).1, pairs[&left], pairs[&right])
            }
            Operation::Compare { comparison, left, right } => {
                write.icmp(condition_codes(comparison).0, pairs[&left], pairs[&right])
            }
            Operation::And(first, second) => write.band(pairs[&first], pairs[&second]),
            Operation::Or(first, second) => write.bor(pairs[&first], pairs[&second]),
            Operation::Not(flag) => write.bnot(pairs[&flag]),
            Operation::Select { test, then, otherwise } => self.either(pairs[&test], pairs[&then], pairs[&otherwise]),
            Operation::Take(row) => {
                let (base, word) = self.place_in(row);
                let words = self.builder.ins().load(vector_type(ty), in_row(), base, word as i32 * WORD_BYTES as i32);
                if ty == Type::Flag { self.builder.ins().ineg(words) } else { words }
            }
            Operation::Signal { channel, .. } => {
                let [first, second] = [1, -1].map(|step| (self.read_sample(channel), self.move_on(step)).0);
                let both = self.builder.ins().splat(F64X2, first);
                self.builder.ins().insertlane(both, second, 1)
            }
            ref other => unreachable!("{other:?} is in a wide pass"),
        }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a wide pass has no other operation")]
    fn binary_pair(&mut self, operator: Binary, a: Value, b: Value) -> Value {
        let write = self.builder.ins();
        let is_first = match operator {
            Binary::Add => return write.iadd(a, b),
            Binary::Subtract => return write.isub(a, b),
            Binary::BitAnd => return write.band(a, b),
            Binary::BitOr => return write.bor(a, b),
            Binary::BitXor => return write.bxor(a, b),
            Binary::AddReals => return write.fadd(a, b),
            Binary::SubtractReals => return write.fsub(a, b),
            Binary::MultiplyReals => return write.fmul(a, b),
            Binary::DivideReals => return write.fdiv(a, b),
            Binary::Min => write.fcmp(FloatCC::LessThan, a, b),
            Binary::Max => write.fcmp(FloatCC::LessThan, b, a),
            other => unreachable!("{other:?} is in a wide pass"),
        };
        self.either(is_first, a, b)
    }
}
