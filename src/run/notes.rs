//! A run's notes, from and to MIDI files.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use ntcc_runtime::program::{Scalar, Storage, Subject};
use ntcc_runtime::{Atom, Engine, Report, Signature, Value};

use crate::failure::{Failure, Status, say};
use crate::midi::{self, Note};
use crate::model::write_file;

const MAX_MIDI_BYTES: usize = 64 << 20;
/// The length of a unit and the velocity, where a model gives only pitches.
const PLAIN_MILLISECONDS: f64 = 250.0;
const PLAIN_VELOCITY: i64 = 90;
/// A note is cut to this, about twelve days.
const LONGEST_MILLISECONDS: f64 = 1e9;

/// How many arguments a port of notes has: a pitch; with a duration and a velocity; and with a voice first.
fn note_arguments(signature: &Signature, is_event: bool) -> Option<usize> {
    let is_number = |scalar| matches!(scalar, Scalar::Int | Scalar::Real);
    match (signature.value, &signature.keys[..]) {
        (Some(value), []) if value.scalar == Scalar::Int && !signature.set && is_event => Some(1),
        (None, keys @ ([_, _, _] | [_, _, _, _])) if keys.iter().all(|key| is_number(key.scalar)) => Some(keys.len()),
        _ => None,
    }
}

/// The first port that fits. One with a voice counts only if it is the first, or there is no other.
fn first_port(
    arguments: impl Iterator<Item = Option<usize>>,
    flag: &str,
    kind: &str,
) -> Result<(usize, usize), Failure> {
    let ports: Vec<_> = arguments.enumerate().filter_map(|(port, count)| Some((port, count?))).collect();
    let plain = ports.iter().find(|&&(port, count)| count < 4 || port == 0);
    plain.or(ports.first()).copied().ok_or_else(|| {
        let wanted =
            format!("`{kind} pitch : 0..127`, or `{kind} notes(0..127, int, 0..127)` for pitch, duration and velocity");
        Failure::new(Status::BadInput, format!("{flag}: the model has no {kind} for notes. Declare {wanted}"))
    })
}

pub struct NoteSource {
    input: usize,
    /// The unit, and the arguments.
    notes: VecDeque<(u64, Vec<Atom<'static>>)>,
}

impl NoteSource {
    /// Without `tick`, a note comes in each unit.
    pub fn open(path: &Path, engine: &Engine, tick: Option<f64>) -> Result<Self, Failure> {
        let program = engine.program();
        let is_event = |subject| matches!(subject, Subject::Variable(id) if program[id].storage == Storage::Global);
        let ports = program
            .inputs
            .iter()
            .enumerate()
            .map(|(input, port)| note_arguments(engine.input_signature(input), is_event(port.subject)));
        let (input, count) = first_port(ports, "--midi-in", "input")?;
        let failure =
            |reason: String| Failure::new(Status::BadInput, format!("cannot read {}: {reason}", path.display()));
        let bytes = ntcc_host::files::read(path, MAX_MIDI_BYTES).map_err(failure)?;
        let notes = midi::read(&bytes).map_err(failure)?;
        let channels: std::collections::BTreeSet<_> = notes.iter().map(|note| note.channel).collect();
        let message = |(position, note): (usize, &Note)| {
            let voice = channels.range(..=note.channel).count() as i64;
            let all = [voice, note.pitch.into(), note.duration.round() as i64, note.velocity.into()].map(Atom::Int);
            let atoms = all[usize::from(count < 4)..][..count].to_vec();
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
        let ports =
            (0..engine.program().outputs.len()).map(|output| note_arguments(engine.output_signature(output), true));
        let (output, count) = first_port(ports, "--midi-out", "output")?;
        let tick = tick.or((count == 1).then_some(PLAIN_MILLISECONDS));
        Ok(Self { path: path.to_owned(), output, tick, elapsed: 0.0, notes: Vec::new(), left_out: 0 })
    }

    pub fn take(&mut self, report: &Report) {
        let onset = self.tick.map_or(self.elapsed, |tick| report.tick as f64 * tick);
        for (_, values) in report.messages().filter(|(output, _)| *output == self.output) {
            let number = |position: usize| match values[position] {
                Value::Int(integer) => integer as f64,
                Value::Real(real) => real,
                Value::Name(_) => 0.0,
            };
            let (voice, pitch, duration, velocity) = match values.len() {
                1 => (1.0, number(0), self.tick.unwrap_or_default(), PLAIN_VELOCITY as f64),
                3 => (1.0, number(0), number(1), number(2)),
                _ => (number(0), number(1), number(2), number(3)),
            };
            if !(0.0..=127.0).contains(&pitch) {
                self.left_out += 1;
                continue;
            }
            // Voices pass over the drums' channel.
            let channel = (voice - 1.0).rem_euclid(15.0) as u8;
            let (duration, velocity) =
                (duration.clamp(0.0, LONGEST_MILLISECONDS), velocity.round().clamp(1.0, 127.0) as u8);
            self.notes.push(Note {
                onset,
                duration,
                pitch: pitch.round() as u8,
                velocity,
                channel: channel + u8::from(channel >= 9),
            });
            self.elapsed = self.elapsed.max(onset + duration);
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
