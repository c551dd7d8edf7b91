//! Does a wide pass an operation at a time, each for a whole row of samples.

use std::collections::HashMap;
use std::ops::Range;

use ntcc_runtime::kernel::chunks::CHUNK;

use super::code::quick;
use super::instruction::{Arithmetic, Instruction, Slots};
use super::run::Run;
use crate::bits::look_up;
use crate::routine::{Action, Check, Id, Operation, Routine};

type Row = [u64; CHUNK];

#[derive(Clone, Debug)]
enum Step {
    /// Fills the row of a value that does not vary.
    Spread(Id),
    /// Works out a value; by that instruction, if it has one.
    Value(Id, Option<Instruction>, Vec<Id>),
    Check(Check),
}

#[derive(Clone, Debug)]
pub struct Rows {
    steps: Vec<Step>,
    /// The register at which each value's row starts. Rows are used again, so that they stay in the cache.
    starts: Vec<usize>,
    /// The first register that it does not use.
    pub end: usize,
}

impl Step {
    fn uses(&self) -> Vec<Id> {
        match self {
            Self::Spread(_) => Vec::new(),
            Self::Value(_, _, operands) => operands.clone(),
            Self::Check(check) => vec![check.when, check.unless],
        }
    }
}

/// Each check comes as soon as it can, so that its rows are free again.
fn steps(routine: &Routine) -> Vec<Step> {
    let (mut steps, mut checks) = (Vec::new(), routine.each.checks.iter().copied().peekable());
    for &id in &routine.each.values {
        let is_certain = |needed: Option<Id>| needed.is_none_or(|flag| routine.is_always(flag));
        let instruction = quick(routine, id).filter(|&(_, needed)| is_certain(needed)).map(|quick| quick.0);
        if !matches!(routine[id].operation, Operation::Take(_)) {
            steps.push(Step::Value(id, instruction, routine[id].operation.operands()));
        }
        steps
            .extend(std::iter::from_fn(|| checks.next_if(|check| check.when.max(check.unless) <= id)).map(Step::Check));
    }
    steps
}

impl Rows {
    /// Its own rows are the registers from `first` on.
    pub fn new(routine: &Routine, first: usize) -> Self {
        let taken = routine.each.values.iter().filter_map(|&id| match routine[id].operation {
            Operation::Take(row) => Some((id, row as usize)),
            _ => None,
        });
        let left = routine.effects.iter().filter_map(|effect| match effect.action {
            Action::Leave { row, value } => Some((value, row as usize)),
            _ => None,
        });
        let (mut starts, steps): (HashMap<_, _>, _) = (taken.chain(left).collect(), steps(routine));
        let uses = steps.iter().map(Step::uses).chain([routine.outputs().map(|(_, value)| value).collect()]);
        let uses: Vec<Vec<Id>> = uses.collect();
        let last_uses: HashMap<_, _> =
            (0..).zip(&uses).flat_map(|(at, ids)| ids.iter().map(move |&id| (id, at))).collect();

        let (mut rows, mut free) =
            (Self { steps: Vec::new(), starts: vec![0; routine.values.len()], end: first }, vec![]);
        for (at, (step, uses)) in steps.into_iter().map(Some).chain([None]).zip(uses).enumerate() {
            let made = if let Some(Step::Value(id, ..)) = step { Some(id) } else { None };
            for id in uses.iter().copied().chain(made) {
                rows.starts[id.0 as usize] = *starts.entry(id).or_insert_with(|| {
                    rows.steps.extend((!routine.varies(id)).then_some(Step::Spread(id)));
                    free.pop().unwrap_or_else(|| {
                        rows.end += CHUNK;
                        rows.end - CHUNK
                    })
                });
            }
            rows.steps.extend(step);
            let spent = uses.iter().filter(|id| last_uses[id] == at).filter_map(|id| starts.remove(id));
            free.extend(spent.filter(|&start| start >= first));
        }
        rows
    }

    #[inline(always)]
    fn get<'a>(&self, registers: &'a [u64], Id(slot): Id) -> &'a Row {
        registers[self.starts[slot as usize]..].first_chunk().unwrap_or(&[0; CHUNK])
    }

    #[inline(always)]
    fn get_mut<'a>(&self, registers: &'a mut [u64], Id(slot): Id) -> &'a mut [u64] {
        &mut registers[self.starts[slot as usize]..][..CHUNK]
    }

    /// Returns false if a check fails. The places of other samples are worked out too, and mean nothing.
    pub fn run(&self, run: &mut Run<'_>, samples: Range<usize>) -> bool {
        let places = samples.start % CHUNK..samples.start % CHUNK + samples.len();
        for step in &self.steps {
            match *step {
                Step::Spread(id) => self.get_mut(run.registers, id).fill(run.slots[id.0 as usize]),
                Step::Value(_, Some(instruction), _) if instruction.work_out((self, &mut *run.registers)) => {}
                Step::Value(id, _, ref operands) => self.work_out(run, id, operands, samples.clone()),
                Step::Check(Check { when, unless }) => {
                    let [when, unless] = [when, unless].map(|flag| &self.get(run.registers, flag)[places.clone()]);
                    if when.iter().zip(unless).fold(0, |fails, (when, unless)| fails | when & !unless) != 0 {
                        return false;
                    }
                }
            }
        }
        for (channel, value) in run.code.routine.outputs() {
            for (sample, &bits) in samples.clone().zip(&self.get(run.registers, value)[places.clone()]) {
                run.audio.write(channel as usize, sample, f64::from_bits(bits));
            }
        }
        true
    }

    /// Any value that is not arithmetic.
    fn work_out(&self, run: &mut Run<'_>, id: Id, operands: &[Id], samples: Range<usize>) {
        let (value, mut row) = (&run.code.routine[id], [0; CHUNK]);
        match value.operation {
            Operation::Select { test, then, otherwise } => {
                let [test, then, otherwise] = [test, then, otherwise].map(|id| self.get(run.registers, id));
                row = std::array::from_fn(|at| otherwise[at] ^ (then[at] ^ otherwise[at]) & test[at].wrapping_neg());
            }
            Operation::Lookup { ref table, entry } => row = self.get(run.registers, entry).map(|at| look_up(table, at)),
            Operation::Signal { channel, .. } => {
                let read = |sample| run.audio.read(channel as usize, sample).map_or(0, f64::to_bits);
                samples.for_each(|sample| row[sample % CHUNK] = read(sample));
            }
            _ => {
                for at in samples.map(|sample| sample % CHUNK) {
                    operands.iter().for_each(|&id| run.slots[id.0 as usize] = self.get(run.registers, id)[at]);
                    row[at] = run.work_out(value);
                }
            }
        }
        self.get_mut(run.registers, id).copy_from_slice(&row);
    }
}

impl Arithmetic for (&Rows, &mut [u64]) {
    #[inline(always)]
    fn apply(self, [to, left, right]: Slots, operation: impl Fn(i64, i64) -> i64) {
        let (rows, registers) = self;
        let [to, left, right] = [to, left, right].map(|slot| rows.starts[slot as usize]);
        // The result's row is neither operand's.
        let (before, rest) = registers.split_at_mut(to);
        let (results, after) = rest.split_at_mut(CHUNK);
        let row = |start: usize| &if start < to { &before[start..] } else { &after[start - to - CHUNK..] }[..CHUNK];
        for ((result, &a), &b) in results.iter_mut().zip(row(left)).zip(row(right)) {
            *result = operation(a as i64, b as i64) as u64;
        }
    }
}
