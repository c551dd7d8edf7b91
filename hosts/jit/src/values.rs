//! The instructions for each of a routine's operations. None of them traps, whatever its operands.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlags, Value};
use ntcc_kernel::routine::{self, Id, Operation, Type};
use ntcc_runtime::kernel::chunks::WHOLE_LIMIT;
use ntcc_runtime::program::{Binary, Comparison, Unary};

use crate::exchange::Given;
use crate::writer::{Table, WORD_BYTES, Writer};
use crate::{Precision, callbacks};

pub fn condition_codes(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::AtMost => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::AtLeast => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

impl Writer<'_> {
    pub fn work_out(&mut self, id: Id) -> Value {
        let routine = self.routine;
        let routine::Value { ty, ref operation } = routine[id];
        match *operation {
            Operation::Constant(bits) => self.literal(ty, bits),
            Operation::Register(register) => match self.kept.get(&register) {
                Some(&kept) => self.builder.use_var(kept),
                None => self.load(ty, MemFlags::trusted(), (self.registers, register as usize)),
            },
            Operation::Signal { channel, .. } => self.read_sample(channel),
            Operation::Parameter(id) => self.given(ty, Given::Parameter(id, ty)),
            Operation::SampleRate => self.given(ty, Given::SampleRate),
            Operation::Present { input, ref indices } => self.given(ty, Given::Present(input, indices.clone())),
            Operation::Input { input, ref indices } => self.given(ty, Given::Input(input, indices.clone(), ty)),
            Operation::Unary { operator, needed, operand } => {
                self.zero_unless(ty, self.test(needed), |writer| writer.unary(operator, operand))
            }
            Operation::Binary { ref operator, needed, left, right } => {
                self.zero_unless(ty, self.test(needed), |writer| writer.binary(operator, ty, left, right))
            }
            Operation::UnaryFits { operand, .. } => match (routine[operand].ty, self.get(operand)) {
                (Type::Real, real) => self.is_smaller(real, WHOLE_LIMIT),
                (Type::Flag | Type::Int, integer) => self.builder.ins().icmp_imm(IntCC::NotEqual, integer, i64::MIN),
            },
            Operation::BinaryFits { ref operator, left, right } => self.fits(operator, self.get(left), self.get(right)),
            Operation::Finite(real) => self.is_smaller(self.get(real), f64::INFINITY),
            Operation::Fraction(real) => self.fraction(self.get(real)),
            Operation::Take(row) => {
                let place = self.place_in(row);
                self.load(ty, MemFlags::trusted(), place)
            }
            Operation::Compare { comparison, left, right } => {
                let ((of_integers, of_reals), a, b) = (condition_codes(comparison), self.get(left), self.get(right));
                match routine[left].ty {
                    Type::Real => self.builder.ins().fcmp(of_reals, a, b),
                    Type::Flag | Type::Int => self.builder.ins().icmp(of_integers, a, b),
                }
            }
            Operation::And(first, second) => self.builder.ins().band(self.values[&first], self.values[&second]),
            Operation::Or(first, second) => self.builder.ins().bor(self.values[&first], self.values[&second]),
            Operation::Not(flag) => self.builder.ins().icmp_imm(IntCC::Equal, self.values[&flag], 0),
            Operation::Select { test, then, otherwise } => {
                self.builder.ins().select(self.values[&test], self.values[&then], self.values[&otherwise])
            }
            Operation::Load { table, entry } => {
                let (is_sure, table) = (self.surely_has(table, entry), self.table(table));
                self.look_up(ty, table, entry, is_sure)
            }
            Operation::Lookup { ref table, entry } => {
                let (start, length) = (self.address(table.as_ptr()), self.literal(Type::Int, table.len() as u64));
                self.look_up(ty, Table { start, length }, entry, self.is_below(entry, table.len()))
            }
            Operation::InTable { table, entry } if self.surely_has(table, entry) => self.literal(ty, 1),
            Operation::InTable { table, entry } => {
                let table = self.table(table);
                self.has(table, entry)
            }
            Operation::Point { draws, total } => self.draw(ty, draws, callbacks::point as _, &[total]),
            Operation::Chance { draws } => self.draw(ty, draws, callbacks::chance as _, &[]),
            Operation::Between { draws, first, last } => self.draw(ty, draws, callbacks::between as _, &[first, last]),
        }
    }

    fn draw(&mut self, ty: Type, draws: Id, function: *const (), operands: &[Id]) -> Value {
        let arguments = Vec::from_iter([self.draws].into_iter().chain(operands.iter().map(|&id| self.get(id))));
        self.exchange.draws = true;
        self.zero_unless(ty, self.test(draws), |writer| writer.ask(ty, function, &arguments))
    }

    fn look_up(&mut self, ty: Type, table: Table, entry: Id, is_sure: bool) -> Value {
        let test = (!is_sure).then(|| self.has(table, entry));
        self.zero_unless(ty, test, |writer| {
            let place = writer.element(table.start, writer.get(entry), WORD_BYTES);
            writer.load(ty, MemFlags::trusted(), (place, 0))
        })
    }

    /// As [`fraction`](ntcc_runtime::kernel::chunks::fraction).
    fn fraction(&mut self, real: Value) -> Value {
        let [wraps, after] = [(); 2].map(|()| self.builder.create_block());
        let (result, bits) =
            (self.builder.append_block_param(after, F64), self.builder.ins().bitcast(I64, MemFlags::new(), real));
        let is_within = self.builder.ins().icmp_imm(IntCC::UnsignedLessThan, bits, 1f64.to_bits() as i64);
        self.builder.ins().brif(is_within, after, &[real.into()], wraps, &[]);
        self.builder.set_cold_block(wraps);
        self.begin(wraps);
        // A call here would keep the loop's reals out of the processor's registers.
        let floor = self.floor(real);
        let floor = self.builder.ins().fcvt_from_sint(F64, floor);
        let (fraction, fits) = (self.builder.ins().fsub(real, floor), self.is_smaller(real, WHOLE_LIMIT));
        let no_number = self.real(f64::NAN);
        let wrapped = self.builder.ins().select(fits, fraction, no_number);
        self.builder.ins().jump(after, &[wrapped.into()]);
        self.begin(after);
        result
    }

    /// Cranelift's own `floor` is a call on processors without SSE 4.1.
    fn floor(&mut self, real: Value) -> Value {
        let whole = self.builder.ins().fcvt_to_sint_sat(I64, real);
        let as_real = self.builder.ins().fcvt_from_sint(F64, whole);
        let is_above = self.builder.ins().fcmp(FloatCC::GreaterThan, as_real, real);
        let excess = self.builder.ins().uextend(I64, is_above);
        self.builder.ins().isub(whole, excess)
    }

    /// In magnitude. What is no number is not.
    fn is_smaller(&mut self, real: Value, limit: f64) -> Value {
        let (magnitude, limit) = (self.builder.ins().fabs(real), self.real(limit));
        self.builder.ins().fcmp(FloatCC::LessThan, magnitude, limit)
    }

    /// The second, if either is no number.
    fn least(&mut self, first: Value, second: Value) -> Value {
        let is_less = self.builder.ins().fcmp(FloatCC::LessThan, first, second);
        self.builder.ins().select(is_less, first, second)
    }

    /// Likewise.
    fn greatest(&mut self, first: Value, second: Value) -> Value {
        let is_greater = self.builder.ins().fcmp(FloatCC::LessThan, second, first);
        self.builder.ins().select(is_greater, first, second)
    }

    fn sample_place(&mut self, channel: Given) -> Value {
        let (start, sample) = (self.given(Type::Int, channel), self.builder.use_var(self.sample));
        self.element(start, sample, if self.precision == Precision::Single { F32 } else { F64 }.bytes().into())
    }

    /// As [`Sample::to_real`](ntcc_runtime::kernel::Sample::to_real).
    pub fn read_sample(&mut self, channel: u32) -> Value {
        let place = self.sample_place(Given::InputChannel(channel));
        let real = match self.precision {
            Precision::Double => self.builder.ins().load(F64, MemFlags::trusted(), place, 0),
            Precision::Single => {
                let single = self.builder.ins().load(F32, MemFlags::trusted(), place, 0);
                self.builder.ins().fpromote(F64, single)
            }
        };
        let (is_finite, zero) = (self.is_smaller(real, f64::INFINITY), self.real(0.0));
        self.builder.ins().select(is_finite, real, zero)
    }

    /// As [`Sample::from_real`](ntcc_runtime::kernel::Sample::from_real).
    pub fn write_sample(&mut self, channel: u32, mut sample: Value) {
        if self.precision == Precision::Single {
            let [low, high] = [f32::MIN, f32::MAX].map(|end| self.real(end.into()));
            let capped = self.least(sample, high);
            let capped = self.greatest(capped, low);
            sample = self.builder.ins().fdemote(F32, capped);
        }
        let place = self.sample_place(Given::OutputChannel(channel));
        self.builder.ins().store(MemFlags::trusted(), sample, place, 0);
    }

    fn unary(&mut self, operator: Unary, operand: Id) -> Value {
        let (is_real, mut value) = (self.routine[operand].ty == Type::Real, self.get(operand));
        if let Some(function) = callbacks::function_of(operator) {
            value = self.ask(Type::Real, function as _, &[value]);
        }
        let write = self.builder.ins();
        match operator {
            Unary::Negate if is_real => write.fneg(value),
            Unary::Negate => write.ineg(value),
            Unary::Abs if is_real => write.fabs(value),
            Unary::Abs => write.iabs(value),
            Unary::ToReal => write.fcvt_from_sint(F64, value),
            Unary::Sqrt => write.sqrt(value),
            Unary::Round => write.fcvt_to_sint_sat(I64, value),
            Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos | Unary::Tan | Unary::Tanh => value,
            Unary::Floor => self.floor(value),
        }
    }

    fn binary(&mut self, operator: &Binary, ty: Type, left: Id, right: Id) -> Value {
        let (a, b) = (self.get(left), self.get(right));
        let divisor = self.constant(right).map(|bits| bits as i64).filter(|&divisor| divisor > 0);
        let write = self.builder.ins();
        match (operator, divisor) {
            (Binary::Add, _) => write.iadd(a, b),
            (Binary::Subtract, _) => write.isub(a, b),
            (Binary::Multiply, _) => write.imul(a, b),
            (Binary::BitOr, _) => write.bor(a, b),
            (Binary::BitXor, _) => write.bxor(a, b),
            (Binary::BitAnd, _) => write.band(a, b),
            // By 64 bits or more, only 0 has no fault.
            (Binary::ShiftLeft, _) => write.ishl(a, b),
            (Binary::ShiftRight, _) => {
                let most = write.iconst(I64, 63);
                let bits = self.builder.ins().umin(b, most);
                self.builder.ins().sshr(a, bits)
            }
            (Binary::Min, _) if ty == Type::Real => self.least(a, b),
            (Binary::Max, _) if ty == Type::Real => self.greatest(a, b),
            (Binary::Min, _) => write.smin(a, b),
            (Binary::Max, _) => write.smax(a, b),
            (Binary::AddReals, _) => write.fadd(a, b),
            (Binary::SubtractReals, _) => write.fsub(a, b),
            (Binary::MultiplyReals, _) => write.fmul(a, b),
            (Binary::DivideReals, _) => write.fdiv(a, b),
            (Binary::Divide, Some(divisor)) => self.divide(a, divisor),
            (Binary::Remainder, Some(divisor)) => {
                let quotient = self.divide(a, divisor);
                let multiple = self.builder.ins().imul_imm(quotient, divisor);
                self.builder.ins().isub(a, multiple)
            }
            (Binary::Divide | Binary::Remainder | Binary::Power, _) => {
                self.apply(ty, callbacks::of_integers as _, operator, [a, b])
            }
            (Binary::RemainderReals | Binary::PowerReals, _) => {
                self.apply(ty, callbacks::of_reals as _, operator, [a, b])
            }
        }
    }

    /// Rounds down. With its bits flipped, a negative number divides as a positive one does.
    fn divide(&mut self, dividend: Value, positive: i64) -> Value {
        let sign = self.builder.ins().sshr_imm(dividend, 63);
        let flipped = self.builder.ins().bxor(dividend, sign);
        let quotient = self.builder.ins().udiv_imm(flipped, positive);
        self.builder.ins().bxor(quotient, sign)
    }

    fn fits(&mut self, operator: &Binary, a: Value, b: Value) -> Value {
        let write = self.builder.ins();
        let (_, overflows) = match operator {
            Binary::Add => write.sadd_overflow(a, b),
            Binary::Subtract => write.ssub_overflow(a, b),
            Binary::Multiply => write.smul_overflow(a, b),
            Binary::Remainder => return write.icmp_imm(IntCC::NotEqual, b, 0),
            Binary::ShiftRight => return write.icmp_imm(IntCC::SignedGreaterThanOrEqual, b, 0),
            Binary::Divide
            | Binary::Power
            | Binary::BitOr
            | Binary::BitXor
            | Binary::BitAnd
            | Binary::ShiftLeft
            | Binary::Min
            | Binary::Max
            | Binary::AddReals
            | Binary::SubtractReals
            | Binary::MultiplyReals
            | Binary::DivideReals
            | Binary::RemainderReals
            | Binary::PowerReals => return self.apply(Type::Flag, callbacks::fits as _, operator, [a, b]),
        };
        self.builder.ins().icmp_imm(IntCC::Equal, overflows, 0)
    }

    /// `operator` must be in the routine, which outlives the code.
    fn apply(&mut self, ty: Type, function: *const (), operator: &Binary, [a, b]: [Value; 2]) -> Value {
        let operator = self.address(operator);
        self.ask(ty, function, &[operator, a, b])
    }
}
