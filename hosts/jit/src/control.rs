//! The loop of a routine, with its checks and its effects, as [`ntcc_kernel::routine`] lays it down.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, Function, InstBuilder, MemFlags, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use ntcc_kernel::chunks::Manner;
use ntcc_kernel::routine::{Action, Check, Effect, Operation, Register, Routine, Stage, Type};
use ntcc_runtime::kernel::Exit;

use crate::exchange::{EXIT_BITS, EXITS, Exchange, Given, sent_by};
use crate::writer::{WORD_BYTES, Writer, machine_type};
use crate::{Precision, callbacks};

/// Writes an [`Entry`](crate::exchange::Entry) into a function that has only its calling convention.
pub fn write(
    (manner, routine): (Manner, &Routine),
    (table_lengths, precision): (&[Option<usize>], Precision),
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) -> Exchange {
    (function.signature.params, function.signature.returns) = (vec![AbiParam::new(I64); 5], vec![AbiParam::new(I64)]);
    let mut builder = FunctionBuilder::new(function, context);
    let (entry, sample) = (builder.create_block(), builder.declare_var(I64));
    builder.append_block_params_for_function_params(entry);
    let [registers, words, draws, start, end] = std::array::from_fn(|position| builder.block_params(entry)[position]);
    let mut writer = Writer {
        builder,
        routine,
        table_lengths,
        precision,
        exchange: Exchange::default(),
        registers,
        words,
        draws,
        sample,
        kept: Default::default(),
        values: Default::default(),
        checked_entries: Default::default(),
    };
    writer.begin(entry);
    writer.builder.def_var(sample, start);
    if manner == Manner::Wide {
        writer.pairs(end);
    } else {
        writer.units(end);
    }
    writer.builder.finalize();
    writer.exchange
}

impl Writer<'_> {
    fn units(&mut self, end: Value) {
        let routine = self.routine;
        let [unit, ran, sends, leaves] = [(); 4].map(|()| self.builder.create_block());
        for &Register { number, ty, .. } in routine.registers.iter().filter(|register| register.is_written) {
            let kept = self.builder.declare_var(machine_type(ty));
            let first = self.load(ty, MemFlags::trusted(), (self.registers, number as usize));
            self.builder.def_var(kept, first);
            self.kept.insert(number, kept);
        }
        self.stage(&routine.before, leaves);
        self.go_on_before(end, unit, ran);

        self.builder.switch_to_block(unit);
        self.stage(&routine.each, leaves);
        if self.exchange.draws {
            self.call(callbacks::keep_draws as _, &[self.draws], None);
        }
        routine.effects.iter().for_each(|effect| self.effect(effect));
        self.move_on(1);
        let has_news = self.has_news();
        if let Some(has_news) = has_news {
            let is_quiet = self.builder.ins().icmp_imm(IntCC::Equal, has_news, 0);
            self.require(Some(is_quiet), sends);
        }
        self.require(self.test(routine.stays), ran);
        self.go_on_before(end, unit, ran);
        self.builder.seal_block(unit);

        if has_news.is_some() {
            self.begin(sends);
            self.leave_what_is_sent();
            self.finish(Exit::Sends);
        }
        self.begin(ran);
        self.finish(Exit::Ran);
        self.builder.set_cold_block(leaves);
        self.begin(leaves);
        self.finish(Exit::Leaves);
    }

    /// Whether the unit ends in `Sends`; nothing if it never does. A routine with channels or rows takes no bang.
    fn has_news(&mut self) -> Option<Value> {
        let is_channel = |given: &Given| matches!(given, Given::InputChannel(_) | Given::OutputChannel(_));
        let sends = self.get(self.routine.sends);
        let has_rows = self.routine.effects.iter().any(|effect| matches!(effect.action, Action::Leave { .. }));
        if has_rows || self.exchange.given.iter().any(is_channel) {
            return (self.constant(self.routine.sends) != Some(0)).then_some(sends);
        }
        let is_banged = self.given(Type::Flag, Given::IsBanged);
        Some(self.builder.ins().bor(sends, is_banged))
    }

    pub fn move_on(&mut self, samples: i64) {
        let sample = self.builder.use_var(self.sample);
        let next = self.builder.ins().iadd_imm(sample, samples);
        self.builder.def_var(self.sample, next);
    }

    pub fn go_on_before(&mut self, end: Value, unit: Block, ran: Block) {
        let sample = self.builder.use_var(self.sample);
        let goes_on = self.builder.ins().icmp(IntCC::UnsignedLessThan, sample, end);
        self.builder.ins().brif(goes_on, unit, &[], ran, &[]);
    }

    fn require(&mut self, test: Option<Value>, otherwise: Block) {
        if let Some(test) = test {
            let next = self.builder.create_block();
            self.builder.ins().brif(test, next, &[], otherwise, &[]);
            self.begin(next);
        }
    }

    /// Each check is made as soon as it can be, so that its flags need not be kept.
    pub fn stage(&mut self, stage: &Stage, leaves: Block) {
        let mut checks = stage.checks.iter().peekable();
        for &id in &stage.values {
            while let Some(check) = checks.next_if(|check| check.when.max(check.unless) < id) {
                self.check(check, leaves);
            }
            let value = self.work_out(id);
            self.values.insert(id, value);
        }
        checks.for_each(|check| self.check(check, leaves));
    }

    fn check(&mut self, &Check { when, unless }: &Check, leaves: Block) {
        let (when, holds) = (self.test(when), self.get(unless));
        if let (None, &Operation::InTable { table, entry }) = (when, &self.routine[unless].operation) {
            if self.surely_has(table, entry) {
                return;
            }
            self.checked_entries.insert((table, entry));
        }
        // The second test is needed only if the first fails, which it seldom does.
        let [doubt, next] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(holds, next, &[], if when.is_some() { doubt } else { leaves }, &[]);
        if let Some(when) = when {
            self.begin(doubt);
            self.builder.ins().brif(when, leaves, &[], next, &[]);
        }
        self.begin(next);
    }

    fn effect(&mut self, Effect { when, action }: &Effect) {
        if sent_by(action).is_some() {
            return;
        }
        self.only_if(self.test(*when), |writer| match *action {
            Action::Register { register, value } => writer.builder.def_var(writer.kept[&register], writer.get(value)),
            Action::Leave { row, value } => {
                let place = writer.place_in(row);
                writer.store(writer.get(value), place);
            }
            Action::Store { table, entry, value } => {
                let (is_sure, table) = (writer.surely_has(table, entry), writer.table(table));
                let test = (!is_sure).then(|| writer.has(table, entry));
                writer.only_if(test, |writer| {
                    let place = writer.element(table.start, writer.get(entry), WORD_BYTES);
                    writer.store(writer.get(value), (place, 0));
                });
            }
            Action::Fill { table, value } => {
                let (table, mut bits) = (writer.table(table), writer.get(value));
                if writer.routine[value].ty == Type::Real {
                    bits = writer.builder.ins().bitcast(I64, MemFlags::new(), bits);
                }
                writer.call(callbacks::fill as _, &[table.start, table.length, bits], None);
            }
            Action::Signal { channel, value, .. } => writer.write_sample(channel, writer.get(value)),
            Action::Output { .. } | Action::Fact { .. } => {}
        });
    }

    /// Call when all that is given has its word.
    fn leave_what_is_sent(&mut self) {
        for (position, Effect { when, action }) in self.routine.effects.iter().enumerate() {
            let Some(values) = sent_by(action) else { continue };
            for &id in [when].into_iter().chain(values) {
                self.store(self.get(id), (self.words, self.exchange.len()));
                self.exchange.sent_words += 1;
            }
            self.exchange.sent.push(position);
        }
    }

    pub fn finish(&mut self, exit: Exit) {
        for register in self.routine.registers.iter().filter(|register| register.is_written) {
            let value = self.builder.use_var(self.kept[&register.number]);
            self.store(value, (self.registers, register.number as usize));
        }
        let (sample, position) = (self.builder.use_var(self.sample), EXITS.iter().position(|&other| other == exit));
        let shifted = self.builder.ins().ishl_imm(sample, i64::from(EXIT_BITS));
        let outcome = self.builder.ins().bor_imm(shifted, position.unwrap_or(0) as i64);
        self.builder.ins().return_(&[outcome]);
    }
}
