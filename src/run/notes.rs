//! A run's notes, from and to MIDI files.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use ntcc_runtime::{Atom, Engine, Report};

use crate::failure::{Failure, Status, say};
use crate::midi::{self, Note, NotePort};
use crate::model::write_file;

const MAX_MIDI_BYTES: usize = 64 << 20;
/// The length of a unit, where a model gives only pitches.
const PLAIN_MILLISECONDS: f64 = 250.0;

pub struct NoteSource {
    input: usize,
    /// The unit, and the arguments.
    notes: VecDeque<(u64, Vec<Atom<'static>>)>,
}

impl NoteSource {
    /// Without `tick`, a note comes in each unit.
    pub fn open(path: &Path, engine: &Engine, tick: Option<f64>) -> Result<Self, Failure> {
        let port @ NotePort { position: input, .. } = NotePort::input(engine)?;
        let bytes =
            ntcc_host::disk::read(path, MAX_MIDI_BYTES).map_err(|error| Failure::cannot("read", path, error))?;
        let notes = midi::read(&bytes).map_err(|error| Failure::cannot("read", path, error))?;
        let channels: std::collections::BTreeSet<_> = notes.iter().map(|note| note.channel).collect();
        let message = |(position, note): (usize, &Note)| {
            let voice = channels.range(..=note.channel).count() as i64;
            let atoms = port.message(voice, note);
            let misfit =
                |error| format!("{}: note {}, at {:.3} s: {error}", path.display(), position + 1, note.onset / 1000.0);
            engine.check_input(input, &atoms).map_err(|error| Failure::new(Status::BadInput, misfit(error)))?;
            Ok((tick.map_or(position as u64, |tick| (note.onset / tick).round() as u64), atoms))
        };
        Ok(Self { input, notes: notes.iter().enumerate().map(message).collect::<Result<_, Failure>>()? })
    }

    pub fn is_used_up(&self) -> bool {
        self.notes.is_empty()
    }

    /// Notes for which the queue has no room wait here.
    pub fn feed(&mut self, engine: &mut Engine, mut seen: impl FnMut(&Engine, usize, &[Atom<'_>])) {
        while let Some((_, atoms)) = self.notes.front().filter(|(unit, _)| *unit <= engine.now()) {
            if engine.send(self.input, atoms).is_err() {
                return;
            }
            seen(engine, self.input, atoms);
            self.notes.pop_front();
        }
    }
}

pub struct NoteSink {
    path: PathBuf,
    output: usize,
    /// Without it, each unit lasts as long as its longest note.
    tick: Option<f64>,
    elapsed: f64,
    notes: Vec<Note>,
    left_out: usize,
}

impl NoteSink {
    pub fn open(path: &Path, engine: &Engine, tick: Option<f64>) -> Result<Self, Failure> {
        let NotePort { position: output, arguments: count } = NotePort::output(engine)?;
        let tick = tick.or((count == 1).then_some(PLAIN_MILLISECONDS));
        Ok(Self { path: path.to_owned(), output, tick, elapsed: 0.0, notes: Vec::new(), left_out: 0 })
    }

    pub fn take(&mut self, report: &Report) {
        let onset = self.tick.map_or(self.elapsed, |tick| report.tick as f64 * tick);
        for (_, values) in report.messages().filter(|(output, _)| *output == self.output) {
            let Some(note) = midi::note(values, onset, self.tick.unwrap_or_default()) else {
                self.left_out += 1;
                continue;
            };
            self.elapsed = self.elapsed.max(onset + note.duration);
            self.notes.push(note);
        }
    }

    pub fn finish(self) -> Result<(), Failure> {
        if self.left_out > 0 {
            say(format_args!(
                "warning: {} lacks {} notes whose pitch is outside 0..127",
                self.path.display(),
                self.left_out
            ));
        }
        write_file(&self.path, &midi::write(&self.notes)?)
    }
}
