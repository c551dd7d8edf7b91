//! Runs the passes of a routine, each of which a back end has as a routine, and undoes a chunk that is lost.

use std::collections::BTreeMap;
use std::ops::Range;

use ntcc_runtime::kernel::chunks::{CHUNK, Record};
use ntcc_runtime::kernel::waves::{cosines, sines};
use ntcc_runtime::native::{Audio, Exit, Machine, Memory};
use ntcc_runtime::program::Unary;

use super::parts::Part;
use super::{Entry, Manner, Pass, Target};
use crate::routine::{Action, Check, Effect, Id, Operation, Routine, Stage};

/// As [`waves`], which a back end may have compiled for wider vectors.
pub type Waves = fn(Unary, &mut [u64], &[u64]);

/// Fills a row with the sines of another, or else with the cosines.
#[inline(always)]
pub fn waves(operator: Unary, results: &mut [u64], angles: &[u64]) {
    if operator == Unary::Sin { sines(results, angles) } else { cosines(results, angles) }
}

/// The rows in which a store notes each entry that it may write, and what that held.
struct Note {
    table: usize,
    entries: usize,
    held: usize,
}

enum Stop {
    /// The routine at that position.
    Part(usize, Vec<Note>),
    /// The row of angles is before that of the results.
    Wave {
        operator: Unary,
        angles: usize,
        results: usize,
    },
    Finite(Vec<u32>),
}

/// All that is done for a chunk, in order. Its rows are further registers.
pub struct Itinerary {
    stops: Vec<Stop>,
    entries: BTreeMap<u32, Entry>,
    /// Each register that a unit writes, and the one that has its value from before the chunk.
    spares: Vec<(usize, usize)>,
    record: Record,
    waves: Waves,
    /// The first register that it does not use.
    pub end: usize,
}

impl Itinerary {
    /// Also the routines that it needs, in the order of their positions. Nothing, if chunks do not pay.
    pub fn new(routine: &Routine, target: Target, waves: Waves) -> Option<(Self, Vec<(Manner, Routine)>)> {
        let (chunked, mut passes) = routine.passes(target)?;
        let (calm, first_spare) = (&chunked.calm, chunked.record.end() + chunked.entries.len());
        let written = calm.registers.iter().filter(|register| register.is_written);
        let spares: Vec<_> = written.map(|register| register.number as usize).zip(first_spare..).collect();
        let (end, entries) = (first_spare + spares.len(), chunked.entries.clone());
        let mut itinerary = Self { stops: Vec::new(), entries, spares, record: chunked.record, waves, end };

        let left = passes.iter().flat_map(|pass| &pass.leaves);
        let rows: BTreeMap<_, _> = left.map(|&id| (id, itinerary.add_row())).collect();
        passes.push(outputs(calm, target));
        let (mut parts, mut first_checks) = (Vec::new(), &calm.before.checks[..]);
        for (position, pass) in passes.iter().enumerate() {
            if position + 1 == passes.len() {
                itinerary.stops.push(Stop::Finite(chunked.finite.clone()));
            }
            if pass.manner == Manner::Waves {
                itinerary.stops.extend(pass.stage.values.iter().filter_map(|&id| wave(calm, id, &rows)));
                continue;
            }
            let (part, notes) = itinerary.part(calm, pass, std::mem::take(&mut first_checks), &rows);
            itinerary.stops.push(Stop::Part(parts.len(), notes));
            parts.push((pass.manner, part));
        }
        Some((itinerary, parts))
    }

    fn add_row(&mut self) -> usize {
        self.end += CHUNK;
        self.end - CHUNK
    }

    fn part(
        &mut self,
        calm: &Routine,
        pass: &Pass,
        more: &[Check],
        rows: &BTreeMap<Id, usize>,
    ) -> (Routine, Vec<Note>) {
        let checks = || more.iter().chain(&pass.stage.checks);
        let used = pass.stage.values.iter().flat_map(|&id| calm[id].operation.operands());
        let used = used.chain(checks().flat_map(|check| [check.when, check.unless]));
        let (mut part, mut notes) =
            (Part::new(calm, used.chain(pass.effects.iter().flat_map(Effect::operands))), vec![]);
        pass.takes.iter().for_each(|id| part.take(*id, rows[id] as u32));
        pass.stage.values.iter().for_each(|&id| part.copy(id));
        checks().for_each(|check| part.check(check));
        pass.leaves.iter().for_each(|id| part.leave(*id, rows[id] as u32));
        for effect in &pass.effects {
            if let Action::Store { table, entry, .. } = effect.action {
                let (entries, held) = (self.add_row(), self.add_row());
                part.leave(entry, entries as u32);
                part.leave_entry(table, entry, held as u32);
                notes.push(Note { table: table as usize, entries, held });
            }
            part.act(effect.clone());
        }
        (part.finish(), notes)
    }

    /// A [`Step`](ntcc_runtime::kernel::Step). `step` runs the routine at a position, or with none, the plain one.
    #[inline(always)]
    pub fn run(
        &self,
        (memory, machine, audio): (&mut Memory, &mut Machine, Audio<'_>),
        samples: Range<usize>,
        step: impl Fn(Option<usize>, &mut Memory, &mut Machine, Range<usize>) -> (usize, Exit),
    ) -> (usize, Exit) {
        if matches!(audio, Audio::None) {
            return step(None, memory, machine, samples);
        }
        let chunks = |memory: &mut Memory, machine: &mut Machine, Range { mut start, end }: Range<usize>| {
            for (&register, entry) in &self.entries {
                memory.registers[register as usize] = memory.tables[entry.table as usize][entry.position];
            }
            while start < end {
                let chunk = start..end.min(start - start % CHUNK + CHUNK);
                if !self.bet(memory, machine, chunk.clone(), &step) {
                    break;
                }
                start = chunk.end;
            }
            for (&register, entry) in &self.entries {
                memory.tables[entry.table as usize][entry.position] = memory.registers[register as usize];
            }
            start
        };
        self.record
            .run(memory, machine, samples, chunks, |memory, machine, samples| step(None, memory, machine, samples))
    }

    /// Returns false if it has changed nothing.
    fn bet(
        &self,
        memory: &mut Memory,
        machine: &mut Machine,
        chunk: Range<usize>,
        step: impl Fn(Option<usize>, &mut Memory, &mut Machine, Range<usize>) -> (usize, Exit),
    ) -> bool {
        let (random, first) = (machine.random(), chunk.start % CHUNK);
        let places = |done: usize| first..first + (done - chunk.start);
        self.spares.iter().for_each(|&(register, spare)| memory.registers[spare] = memory.registers[register]);
        for (position, stop) in self.stops.iter().enumerate() {
            let done = match *stop {
                Stop::Part(part, _) => step(Some(part), memory, machine, chunk.clone()).0,
                Stop::Wave { operator, angles, results } => {
                    let (before, results) = memory.registers.split_at_mut(results);
                    (self.waves)(operator, &mut results[places(chunk.end)], &before[angles..][places(chunk.end)]);
                    continue;
                }
                Stop::Finite(ref registers) => {
                    let is_finite = |&register: &u32| f64::from_bits(memory.registers[register as usize]).is_finite();
                    if registers.iter().all(is_finite) { chunk.end } else { chunk.start }
                }
            };
            if done < chunk.end {
                stop.undo(memory, places(done));
                self.stops[..position].iter().for_each(|stop| stop.undo(memory, places(chunk.end)));
                self.spares.iter().for_each(|&(register, spare)| memory.registers[register] = memory.registers[spare]);
                machine.set_random(random);
                return false;
            }
        }
        true
    }
}

impl Stop {
    /// Takes back the stores of the samples at those places of the rows. No two stops write to one table.
    fn undo(&self, Memory { registers, tables }: &mut Memory, places: Range<usize>) {
        let Self::Part(_, notes) = self else { return };
        for (place, note) in places.rev().flat_map(|place| notes.iter().map(move |note| (place, note))) {
            let entry = usize::try_from(registers[note.entries + place]).ok();
            if let Some(entry) = entry.and_then(|entry| tables[note.table].get_mut(entry)) {
                *entry = registers[note.held + place];
            }
        }
    }
}

fn wave(calm: &Routine, id: Id, rows: &BTreeMap<Id, usize>) -> Option<Stop> {
    let Operation::Unary { operator, operand, .. } = calm[id].operation else { return None };
    Some(Stop::Wave { operator, angles: rows[&operand], results: rows[&id] })
}

/// The last pass, which writes the channels.
fn outputs(calm: &Routine, target: Target) -> Pass {
    let mut takes = Vec::from_iter(calm.outputs().map(|(_, value)| value).filter(|&value| calm.varies(value)));
    takes.sort_unstable();
    takes.dedup();
    let effects =
        calm.effects.iter().filter(|effect| matches!(effect.action, Action::Signal { .. })).cloned().collect();
    let manner = if target == Target::Rows { Manner::Wide } else { Manner::Serial };
    Pass { manner, takes, leaves: Vec::new(), stage: Stage::default(), effects }
}
