//! A file's notes into a run, and a run's notes for a file.

use std::collections::{BTreeSet, VecDeque};

use midly::MidiMessage;
use ntcc_runtime::{Atom, Engine, Feed, InputError, Report};

use super::pair::{Timed, pair};
use super::ports::{Form, NotePort, Stroke, note, stroke};
use super::{NoNotePort, Note, Numbering, Overlap, Piece};

/// The length of a unit, where a model gives no durations.
const PLAIN_MILLISECONDS: f64 = 250.0;

/// After its last message a feed has so many units more, for a model that answers a little later.
const TRAILING_UNITS: u64 = 16;

/// About 55 hours at a tick of 10 ms. The object is silent until they have been run.
const MOST_FED_UNITS: u64 = 20_000_000;

/// A file lasts so many of the model's units.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it lasts {0} ticks, and a feed at most {MOST_FED_UNITS}")]
pub struct TooLongToFeed(u64);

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

/// Each note, and at its end one of velocity 0. At one moment, the keys that were down come up first.
fn with_releases(notes: impl Iterator<Item = (usize, Note)>) -> Vec<(usize, Note)> {
    let release = |note: Note| Note { onset: note.onset + note.duration, velocity: 0, ..note };
    let mut strokes: Vec<_> = notes.flat_map(|(number, note)| [(number, note), (number, release(note))]).collect();
    // In microseconds, so that a sum's rounding does not part an end from the onset that it meets.
    let moment = |note: &Note| (note.onset * 1000.0).round() as u64;
    strokes.sort_by_key(|&(number, note)| (moment(&note), number));
    strokes
}

/// Sends notes to the first input that can take them.
pub struct NoteSource {
    port: NotePort,
    /// The unit, and the arguments.
    notes: VecDeque<(u64, Vec<Atom<'static>>)>,
    numbering: Numbering,
    units: u64,
}

impl NoteSource {
    /// A source with no notes yet.
    pub fn new(engine: &Engine) -> Result<Self, NoNotePort> {
        Ok(Self { port: NotePort::input(engine)?, notes: VecDeque::new(), numbering: Numbering::Melodic, units: 0 })
    }

    /// Takes the notes to send, unless one does not fit. With `tick`, the milliseconds of a unit, each comes at its time;
    /// without it, one comes in each unit.
    pub fn load(&mut self, piece: &Piece, engine: &Engine, tick: Option<f64>) -> Result<(), MisfitNote> {
        let channels: BTreeSet<_> = piece.notes.iter().map(|note| note.channel).collect();
        let admits = |voice: usize, channel: u16| {
            let field = &engine.input_signature(self.port.position).keys[voice];
            field.admits(engine.program(), Atom::Int(Numbering::Direct.voice(channel)))
        };
        self.numbering = match self.port.voice() {
            Some(voice) if channels.iter().all(|&channel| admits(voice, channel)) => Numbering::Direct,
            None if channels.len() != 1 => Numbering::Melodic,
            _ => Numbering::Listed(channels.into_iter().collect()),
        };
        self.units = tick.map_or(0, |tick| (piece.length / tick).round() as u64);
        let message = |(position, (number, note)): (usize, (usize, Note))| {
            let atoms = self.port.message(self.numbering.voice(note.channel), &note);
            let misfit = |cause| MisfitNote { number, onset: note.onset, cause };
            engine.check_input(self.port.position, &atoms).map_err(misfit)?;
            Ok((tick.map_or(position as u64, |tick| (note.onset / tick).round() as u64), atoms))
        };
        let numbered = (1..).zip(piece.notes.iter().copied());
        let events = if self.port.has_strokes() { with_releases(numbered) } else { numbered.collect() };
        self.notes = events.into_iter().enumerate().map(message).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Which channel each voice stands for. A voice is its channel if the input takes all those numbers, and otherwise
    /// the channels in use are listed. So is a lone channel for an input without voices, so that an answer comes on it.
    pub fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    /// The channels that are voices 1, 2 and so on, if the input does not take their own numbers.
    pub fn renumbered(&self) -> Option<&[u16]> {
        if let Numbering::Listed(channels) = &self.numbering {
            self.port.has_voices().then_some(channels)
        } else {
            None
        }
    }

    /// The unit at which the piece ends, after any rest; 0 if its notes do not come at their times.
    pub fn units(&self) -> u64 {
        self.units
    }

    /// Makes the piece begin with the engine's coming unit.
    pub fn start_now(&mut self, engine: &Engine) {
        self.notes.iter_mut().for_each(|(unit, _)| *unit = unit.saturating_add(engine.now()));
        self.units = self.units.saturating_add(engine.now());
    }

    /// Whether every note has been sent.
    pub fn is_used_up(&self) -> bool {
        self.notes.is_empty()
    }

    /// All the notes, to be run through in silence. `tick` is as for [`NoteSource::load`].
    ///
    /// Where one comes in each unit, as many units follow again, since a model may need two to learn a note.
    pub fn into_feed(self, engine: &Engine, tick: Option<f64>) -> Result<Feed, TooLongToFeed> {
        let end = self.notes.back().map_or(0, |(unit, _)| unit.saturating_add(1).max(self.units));
        let units = end.saturating_mul(if tick.is_some() { 1 } else { 2 }).saturating_add(TRAILING_UNITS);
        if units > MOST_FED_UNITS {
            return Err(TooLongToFeed(end));
        }
        let mut feed = Feed::new(&engine.program().inputs[self.port.position].name, units, tick);
        self.notes.iter().for_each(|(unit, atoms)| feed.push(*unit, atoms));
        Ok(feed)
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
    port: NotePort,
    /// Without it, each unit lasts as long as its longest note.
    tick: Option<f64>,
    numbering: Numbering,
    piece: Piece,
    strokes: Vec<Timed>,
    left_out: usize,
}

impl NoteSink {
    /// `tick` is the milliseconds of a unit, if those are fixed.
    pub fn new(engine: &Engine, tick: Option<f64>, numbering: Numbering) -> Result<Self, NoNotePort> {
        let port = NotePort::output(engine)?;
        let tick = tick.or((!matches!(port.form, Form::Note { .. })).then_some(PLAIN_MILLISECONDS));
        Ok(Self { port, tick, numbering, piece: Piece::default(), strokes: Vec::new(), left_out: 0 })
    }

    /// Call with the report of every unit.
    pub fn take(&mut self, report: &Report) {
        let unit = self.tick.unwrap_or_default();
        let onset = self.tick.map_or(self.piece.length, |tick| report.tick as f64 * tick);
        self.piece.length = self.piece.length.max(onset + unit);
        for (_, values) in report.messages().filter(|(output, _)| *output == self.port.position) {
            let taken = match self.port.has_strokes() {
                true => stroke(values, &self.numbering).map(|Stroke { pitch, velocity, channel }| {
                    let message = MidiMessage::NoteOn { key: pitch.into(), vel: velocity.into() };
                    self.strokes.push(Timed { time: onset, track: 0, channel, message })
                }),
                false => note(values, onset, unit, &self.numbering).map(|note| {
                    self.piece.length = self.piece.length.max(onset + note.duration);
                    self.piece.notes.push(note)
                }),
            };
            self.left_out += usize::from(taken.is_none());
        }
    }

    /// The MIDI file of the units so far. Channels that came from a file are kept, and a key that is still down comes up
    /// at the end.
    pub fn file(&self) -> std::io::Result<Vec<u8>> {
        if self.port.has_strokes() {
            let length = self.piece.length;
            return super::write(&Piece { notes: pair(&self.strokes, length), length }, Overlap::Cuts);
        }
        super::write(&self.piece, if self.numbering == Numbering::Melodic { Overlap::Moves } else { Overlap::Cuts })
    }

    /// How many messages were no notes, as their pitch is outside 0..127.
    pub fn left_out(&self) -> usize {
        self.left_out
    }
}
