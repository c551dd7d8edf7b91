//! Runs the instructions of a routine for some samples.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]

use std::ops::Range;

use ntcc_runtime::kernel::chunks::{CHUNK, fraction};
use ntcc_runtime::native::{Audio, Exit, Machine, Memory, Random, VariableId};
use smallvec::SmallVec;

use super::code::Code;
use super::instruction::{Arithmetic, Instruction, Slot, Slots};
use crate::bits::{self, Typed, to_bits, to_word};
use crate::routine::{Action, Id, Operation, Type, Value};

/// A routine that is running.
pub struct Run<'a> {
    pub code: &'a Code,
    pub registers: &'a mut [u64],
    pub tables: &'a mut [Vec<u64>],
    pub slots: &'a mut [u64],
    machine: &'a mut Machine,
    pub audio: Audio<'a>,
    pub sample: usize,
    /// The random stream, with the draws of a unit that may yet leave.
    random: Random,
}

/// As a [`Step`](ntcc_runtime::kernel::Step). The registers from `first_slot` on are the routine's slots.
pub fn run(
    (code, first_slot): (&Code, usize),
    Memory { registers, tables }: &mut Memory,
    machine: &mut Machine,
    audio: Audio<'_>,
    samples: Range<usize>,
) -> (usize, Exit) {
    let ((registers, slots), random) = (registers.split_at_mut(first_slot), machine.random());
    let mut run = Run { code, registers, tables, slots, machine, audio, sample: samples.start, random };
    if !run.passes(&code.before) {
        return (samples.start, Exit::Leaves);
    }
    if let Some(rows) = &code.rows {
        return if rows.run(&mut run, samples.clone()) {
            (samples.end, Exit::Ran)
        } else {
            (samples.start, Exit::Leaves)
        };
    }
    let exit = run.units(samples.end);
    code.kept.iter().for_each(|&(register, slot)| run.registers[register as usize] = run.slots[slot as usize]);
    (run.sample, exit)
}

impl Arithmetic for &mut [u64] {
    #[inline(always)]
    fn apply(self, [to, left, right]: Slots, operation: impl Fn(i64, i64) -> i64) {
        self[to as usize] = operation(self[left as usize] as i64, self[right as usize] as i64) as u64;
    }
}

impl Run<'_> {
    fn units(&mut self, end: usize) -> Exit {
        while self.sample < end {
            if !self.passes(&self.code.each) {
                return Exit::Leaves;
            }
            if self.code.draws {
                self.machine.set_random(self.random.clone());
            }
            self.sample += 1;
            if self.sends() {
                return Exit::Sends;
            }
            if self.slots[self.code.stays as usize] == 0 {
                break;
            }
        }
        Exit::Ran
    }

    fn sends(&self) -> bool {
        self.slots[self.code.sends as usize] != 0 || matches!(self.audio, Audio::None)
    }

    /// Does a row of instructions, unless one of its checks fails.
    #[inline(always)]
    fn passes(&mut self, row: &[Instruction]) -> bool {
        // Apart from `self`, the slots' address can stay in a register of the processor.
        let (mut slots, mut row) = (std::mem::take(&mut self.slots), row.iter());
        let passes = loop {
            let Some(instruction) = row.next() else { break true };
            let at = |slot: Slot| slot as usize;
            if instruction.work_out(&mut *slots) {
                continue;
            }
            #[expect(clippy::wildcard_enum_match_arm, reason = "the others are arithmetic")]
            match *instruction {
                Instruction::InTable { to, table, entry } => {
                    slots[at(to)] = (slots[at(entry)] < self.tables[table as usize].len() as u64).into()
                }
                Instruction::Copy { to, from } => slots[at(to)] = slots[at(from)],
                Instruction::Take { to, row } => slots[at(to)] = self.registers[self.place_in(row)],
                Instruction::Leave { row, from } => self.registers[self.place_in(row)] = slots[at(from)],
                Instruction::Select { to, test, then, otherwise } => {
                    slots[at(to)] = slots[at(if slots[at(test)] != 0 { then } else { otherwise })]
                }
                Instruction::Load { to, table, entry } => {
                    slots[at(to)] = bits::look_up(&self.tables[table as usize], slots[at(entry)])
                }
                Instruction::Read { to, channel, input } => slots[at(to)] = self.read(channel, input),
                Instruction::ZeroUnless { flag, to } if slots[at(flag)] == 0 => {
                    slots[at(to)] = 0;
                    row.next();
                }
                Instruction::SkipUnless(flag) if slots[at(flag)] == 0 => drop(row.next()),
                Instruction::Require(flag) if slots[at(flag)] == 0 => break false,
                Instruction::RequireIf { when, unless } if slots[at(when)] > slots[at(unless)] => break false,
                Instruction::Store { table, entry, value } => self.store(table, slots[at(entry)], slots[at(value)]),
                Instruction::Write { channel, output, value } => self.write(channel, output, slots[at(value)]),
                Instruction::Value(id) => {
                    self.slots = slots;
                    self.slots[at(id.0)] = self.work_out(&self.code.routine[id]);
                    slots = std::mem::take(&mut self.slots);
                }
                Instruction::Act(effect) => {
                    self.slots = slots;
                    self.act(&self.code.routine.effects[effect as usize].action);
                    slots = std::mem::take(&mut self.slots);
                }
                _ => {}
            }
        };
        self.slots = slots;
        passes
    }

    #[inline(always)]
    fn place_in(&self, row: u32) -> usize {
        row as usize + self.sample % CHUNK
    }

    #[inline(always)]
    fn store(&mut self, table: u32, entry: u64, bits: u64) {
        if let Some(entry) = usize::try_from(entry).ok().and_then(|entry| self.tables[table as usize].get_mut(entry)) {
            *entry = bits;
        }
    }

    #[inline(always)]
    fn read(&self, channel: u32, input: VariableId) -> u64 {
        let banged = || to_bits(Type::Real, self.machine.input(input, &[]).unwrap_or(0));
        self.audio.read(channel as usize, self.sample).map_or_else(banged, f64::to_bits)
    }

    #[inline(always)]
    fn write(&mut self, channel: u32, output: VariableId, bits: u64) {
        match self.audio {
            Audio::None => self.machine.output(output, &[], to_word((Type::Real, bits))),
            Audio::Single(_) | Audio::Double(_) => {
                self.audio.write(channel as usize, self.sample, f64::from_bits(bits))
            }
        }
    }

    fn bits(&self, id: Id) -> u64 {
        self.slots[id.0 as usize]
    }

    fn holds(&self, flag: Id) -> bool {
        self.bits(flag) != 0
    }

    fn typed(&self, id: Id) -> Typed {
        (self.code.routine[id].ty, self.bits(id))
    }

    fn entry(&self, table: u32, entry: Id) -> Option<u64> {
        self.tables[table as usize].get(usize::try_from(self.bits(entry)).ok()?).copied()
    }

    #[inline(never)]
    pub fn work_out(&mut self, &Value { ty, ref operation }: &Value) -> u64 {
        match *operation {
            Operation::Constant(bits) => bits,
            Operation::Register(register) => self.registers[register as usize],
            Operation::Signal { channel, input } => self.read(channel, input),
            Operation::Parameter(id) => to_bits(ty, self.machine.constant(id)),
            Operation::SampleRate => to_bits(ty, self.machine.sample_rate()),
            Operation::Present { input, ref indices } => self.machine.input(input, indices).is_some().into(),
            Operation::Input { input, ref indices } => to_bits(ty, self.machine.input(input, indices).unwrap_or(0)),
            Operation::Unary { needed: flag, .. }
            | Operation::Binary { needed: flag, .. }
            | Operation::Point { draws: flag, .. }
            | Operation::Chance { draws: flag }
            | Operation::Between { draws: flag, .. }
                if !self.holds(flag) =>
            {
                0
            }
            Operation::Unary { operator, operand, .. } => bits::unary(operator, ty, self.typed(operand)),
            Operation::Binary { operator, left, right, .. } => {
                bits::binary(operator, self.typed(left), self.typed(right))
            }
            Operation::UnaryFits { operator, operand } => bits::unary_fits(operator, self.typed(operand)).into(),
            Operation::BinaryFits { operator, left, right } => {
                bits::binary_fits(operator, self.typed(left), self.typed(right)).into()
            }
            Operation::Finite(real) => bits::is_finite(self.typed(real)).into(),
            Operation::Fraction(real) => fraction(f64::from_bits(self.bits(real))).to_bits(),
            Operation::Take(row) => self.registers[self.place_in(row)],
            Operation::Compare { comparison, left, right } => {
                bits::compare(comparison, self.typed(left), self.typed(right)).into()
            }
            Operation::And(first, second) => self.bits(first) & self.bits(second),
            Operation::Or(first, second) => self.bits(first) | self.bits(second),
            Operation::Not(flag) => self.bits(flag) ^ 1,
            Operation::Select { test, then, otherwise } => self.bits(if self.holds(test) { then } else { otherwise }),
            Operation::Load { table, entry } => self.entry(table, entry).unwrap_or(0),
            Operation::Lookup { ref table, entry } => bits::look_up(table, self.bits(entry)),
            Operation::InTable { table, entry } => self.entry(table, entry).is_some().into(),
            Operation::Point { total, .. } => self.random.point(2, f64::from_bits(self.bits(total))).to_bits(),
            Operation::Chance { .. } => self.random.now_or_later().into(),
            Operation::Between { first, last, .. } => {
                self.random.between(self.bits(first) as i64, self.bits(last) as i64) as u64
            }
        }
    }

    #[inline(never)]
    fn act(&mut self, action: &Action) {
        match *action {
            Action::Register { register, value } => self.registers[register as usize] = self.bits(value),
            Action::Leave { row, value } => self.registers[self.place_in(row)] = self.bits(value),
            Action::Store { table, entry, value } => self.store(table, self.bits(entry), self.bits(value)),
            Action::Fill { table, value } => {
                let bits = self.bits(value);
                self.tables[table as usize].fill(bits);
            }
            Action::Signal { channel, output, value } => self.write(channel, output, self.bits(value)),
            Action::Output { output, ref indices, value } if self.sends() => {
                self.machine.output(output, indices, to_word(self.typed(value)))
            }
            Action::Output { .. } => {}
            Action::Fact { relation, ref columns } => {
                let fact: SmallVec<[_; 32]> = columns.iter().map(|&column| to_word(self.typed(column))).collect();
                self.machine.pass_fact(relation, &fact);
            }
        }
    }
}
