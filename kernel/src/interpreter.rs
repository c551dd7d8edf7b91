//! The back end that needs no compiler. It is slow, and is the meaning that every other one must match.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]

use std::ops::Range;

use ntcc_runtime::native::{Audio, Exit, Machine, Memory, Random};

use crate::Plan;
use crate::bits::{self, Typed, to_bits, to_word};
use crate::routine::{Action, Id, Operation, Routine, Stage, Value};

/// A routine that is running.
struct Run<'a> {
    routine: &'a Routine,
    memory: &'a mut Memory,
    machine: &'a mut Machine,
    audio: Audio<'a>,
    sample: usize,
    /// The random stream, with the draws of a unit that may yet leave.
    random: Random,
    /// The bits of each value, as far as they have been worked out.
    values: Vec<u64>,
}

/// A [`Step`](ntcc_runtime::kernel::Step).
pub fn step(
    plan: &Plan,
    memory: &mut Memory,
    machine: &mut Machine,
    audio: Audio<'_>,
    samples: Range<usize>,
) -> (usize, Exit) {
    let routine = plan.special.iter().find(|routine| routine.can_start(&memory.registers)).unwrap_or(&plan.general);
    let (random, values) = (machine.random(), vec![0; routine.values.len()]);
    let mut run = Run { routine, memory, machine, audio, sample: samples.start, random, values };
    if !run.passes(&routine.before) {
        return (samples.start, Exit::Leaves);
    }
    for sample in samples.clone() {
        run.sample = sample;
        if !run.passes(&routine.each) {
            return (sample, Exit::Leaves);
        }
        run.machine.set_random(run.random.clone());
        let sends = run.holds(routine.sends) || matches!(audio, Audio::None);
        for effect in &routine.effects {
            if run.holds(effect.when) {
                run.act(&effect.action, sends);
            }
        }
        if sends || !run.holds(routine.stays) {
            return (sample + 1, if sends { Exit::Sends } else { Exit::Ran });
        }
    }
    (samples.end, Exit::Ran)
}

impl Run<'_> {
    fn bits(&self, id: Id) -> u64 {
        self.values[id.0 as usize]
    }

    fn holds(&self, flag: Id) -> bool {
        self.bits(flag) != 0
    }

    fn typed(&self, id: Id) -> Typed {
        (self.routine[id].ty, self.bits(id))
    }

    fn entry(&self, table: u32, entry: Id) -> Option<u64> {
        self.memory.tables[table as usize].get(usize::try_from(self.bits(entry)).ok()?).copied()
    }

    /// Works out a stage, and returns whether none of its checks fails.
    fn passes(&mut self, stage: &Stage) -> bool {
        for &id in &stage.values {
            self.values[id.0 as usize] = self.work_out(&self.routine[id]);
        }
        stage.checks.iter().all(|check| !self.holds(check.when) || self.holds(check.unless))
    }

    fn work_out(&mut self, &Value { ty, ref operation }: &Value) -> u64 {
        match *operation {
            Operation::Constant(bits) => bits,
            Operation::Register(register) => self.memory.registers[register as usize],
            Operation::Signal { channel, input } => match self.audio.read(channel as usize, self.sample) {
                Some(real) => real.to_bits(),
                None => to_bits(ty, self.machine.input(input, &[]).unwrap_or(0)),
            },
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

    fn act(&mut self, action: &Action, sends: bool) {
        match *action {
            Action::Register { register, value } => self.memory.registers[register as usize] = self.bits(value),
            Action::Store { table, entry, value } => {
                let (entry, bits) = (self.bits(entry) as usize, self.bits(value));
                self.memory.tables[table as usize][entry] = bits;
            }
            Action::Fill { table, value } => {
                let bits = self.bits(value);
                self.memory.tables[table as usize].fill(bits);
            }
            Action::Signal { output, value, .. } if matches!(self.audio, Audio::None) => {
                self.machine.output(output, &[], to_word(self.typed(value)))
            }
            Action::Signal { channel, value, .. } => {
                self.audio.write(channel as usize, self.sample, f64::from_bits(self.bits(value)))
            }
            Action::Output { output, ref indices, value } if sends => {
                self.machine.output(output, indices, to_word(self.typed(value)))
            }
            Action::Output { .. } => {}
            Action::Fact { relation, ref columns } => {
                let fact: Vec<_> = columns.iter().map(|&column| to_word(self.typed(column))).collect();
                self.machine.pass_fact(relation, &fact);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ntcc_runtime::Report;

    use crate::engine;

    /// Holds a kernel to the engine for 40 units, and gives the unit in which it left, if it did.
    fn compare(model: &str) -> Option<u64> {
        let mut plain = engine(model, None);
        let mut fast = engine(model, Some(crate::plan(&plain).unwrap().interpreted()));
        assert!(fast.is_on_kernel());
        let (mut expected, mut report) = (Report::default(), Report::default());
        for tick in 0..40 {
            plain.tick(&mut expected);
            fast.tick(&mut report);
            assert!(report.messages().eq(expected.messages()), "unit {tick}");
            assert_eq!(report.problems, expected.problems);
        }
        fast.take_kernel_exit()
    }

    #[test]
    fn choices_and_delays_draw_as_the_engine_does() {
        let model = "output note : int  def Walk(n) = tell(note = n) || (next Walk(n + 1) + next^3 Walk(n - 2))
                     main = eventually[0..4] Walk(60)";
        assert_eq!(compare(model), None);
    }

    #[test]
    fn the_engine_takes_over_at_a_fault_and_reports_it() {
        let model = "output y : int  cell n : int = 5  main = always (n := n - 1 || let v = 60 / n in tell(y = v))";
        assert_eq!(compare(model), Some(5));
    }
}
