//! A file's notes into a run, and a run's notes for a file.

use std::collections::{BTreeSet, VecDeque};

use ntcc_runtime::{Atom, Engine, InputError, Report};

use super::ports::{NotePort, note};
use super::{NoNotePort, Note};

/// The length of a unit, where a model gives only pitches.
const PLAIN_MILLISECONDS: f64 = 250.0;

/// A note that the model's input would refuse.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("note {number}, at {:.3} s: {cause}", onset / 1000.0)]
pub struct MisfitNote {
    /// From 1.
    pub number: usize,
    /// In milliseconds.
    pub onset: f64,
    pub cause: InputError,
}

/// Sends notes to the first input that can take them.
pub struct NoteSource {
    port: NotePort,
    /// The unit, and the arguments.
    notes: VecDeque<(u64, Vec<Atom<'static>>)>,
}

impl NoteSource {
    /// A source with no notes yet.
    pub fn new(engine: &Engine) -> Result<Self, NoNotePort> {
        Ok(Self { port: NotePort::input(engine)?, notes: VecDeque::new() })
    }

    /// Takes the notes to send, in order of onset, unless one does not fit. With `tick`, the milliseconds of a unit,
    /// each comes at its time; without it, one comes in each unit. The channels in use are voices 1, 2 and so on.
    pub fn load(&mut self, notes: &[Note], engine: &Engine, tick: Option<f64>) -> Result<(), MisfitNote> {
        let channels: BTreeSet<_> = notes.iter().map(|note| note.channel).collect();
        let message = |(position, note): (usize, &Note)| {
            let atoms = self.port.message(channels.range(..=note.channel).count() as i64, note);
            let misfit = |cause| MisfitNote { number: position + 1, onset: note.onset, cause };
            engine.check_input(self.port.position, &atoms).map_err(misfit)?;
            Ok((tick.map_or(position as u64, |tick| (note.onset / tick).round() as u64), atoms))
        };
        self.notes = notes.iter().enumerate().map(message).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Whether every note has been sent.
    pub fn is_used_up(&self) -> bool {
        self.notes.is_empty()
    }

    /// Sends the notes that are due before the engine's next unit, and shows each to `seen`. Those for which the queue
    /// has no room wait here.
    pub fn feed(&mut self, engine: &mut Engine, mut seen: impl FnMut(&Engine, usize, &[Atom<'_>])) {
        while let Some((_, atoms)) = self.notes.front().filter(|(unit, _)| *unit <= engine.now()) {
            if engine.send(self.port.position, atoms).is_err() {
                return;
            }
            seen(engine, self.port.position, atoms);
            self.notes.pop_front();
        }
    }
}

/// Gathers the notes of the first output that can give them.
pub struct NoteSink {
    output: usize,
    /// Without it, each unit lasts as long as its longest note.
    tick: Option<f64>,
    elapsed: f64,
    notes: Vec<Note>,
    left_out: usize,
}

impl NoteSink {
    /// `tick` is the milliseconds of a unit, if those are fixed.
    pub fn new(engine: &Engine, tick: Option<f64>) -> Result<Self, NoNotePort> {
        let NotePort { position: output, arguments: count } = NotePort::output(engine)?;
        let tick = tick.or((count == 1).then_some(PLAIN_MILLISECONDS));
        Ok(Self { output, tick, elapsed: 0.0, notes: Vec::new(), left_out: 0 })
    }

    /// Call with the report of every unit.
    pub fn take(&mut self, report: &Report) {
        let onset = self.tick.map_or(self.elapsed, |tick| report.tick as f64 * tick);
        for (_, values) in report.messages().filter(|(output, _)| *output == self.output) {
            let Some(note) = note(values, onset, self.tick.unwrap_or_default()) else {
                self.left_out += 1;
                continue;
            };
            self.elapsed = self.elapsed.max(onset + note.duration);
            self.notes.push(note);
        }
    }

    /// In order of onset.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// How many messages were no notes, as their pitch is outside 0..127.
    pub fn left_out(&self) -> usize {
        self.left_out
    }
}
