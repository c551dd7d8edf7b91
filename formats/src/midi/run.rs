//! A file's notes into a run, and a run's notes for a file.

use std::collections::{BTreeSet, VecDeque};

use ntcc_runtime::{Atom, Engine, InputError, Report};

use super::ports::{NotePort, note};
use super::{NoNotePort, Note, Numbering, Overlap, Piece};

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
        let is_voice = |&channel: &u16| {
            let voice = &engine.input_signature(self.port.position).keys[0];
            voice.admits(engine.program(), Atom::Int(Numbering::Direct.voice(channel)))
        };
        self.numbering = match self.port.has_voices() {
            true if channels.iter().all(is_voice) => Numbering::Direct,
            false if channels.len() != 1 => Numbering::Melodic,
            _ => Numbering::Listed(channels.into_iter().collect()),
        };
        self.units = tick.map_or(0, |tick| (piece.length / tick).round() as u64);
        let message = |(position, note): (usize, &Note)| {
            let atoms = self.port.message(self.numbering.voice(note.channel), note);
            let misfit = |cause| MisfitNote { number: position + 1, onset: note.onset, cause };
            engine.check_input(self.port.position, &atoms).map_err(misfit)?;
            Ok((tick.map_or(position as u64, |tick| (note.onset / tick).round() as u64), atoms))
        };
        self.notes = piece.notes.iter().enumerate().map(message).collect::<Result<_, _>>()?;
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

    /// The units that the piece lasts, with any rest at its end; 0 if its notes do not come at their times.
    pub fn units(&self) -> u64 {
        self.units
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
    numbering: Numbering,
    piece: Piece,
    left_out: usize,
}

impl NoteSink {
    /// `tick` is the milliseconds of a unit, if those are fixed.
    pub fn new(engine: &Engine, tick: Option<f64>, numbering: Numbering) -> Result<Self, NoNotePort> {
        let NotePort { position: output, arguments: count } = NotePort::output(engine)?;
        let tick = tick.or((count == 1).then_some(PLAIN_MILLISECONDS));
        Ok(Self { output, tick, numbering, piece: Piece::default(), left_out: 0 })
    }

    /// Call with the report of every unit.
    pub fn take(&mut self, report: &Report) {
        let unit = self.tick.unwrap_or_default();
        let onset = self.tick.map_or(self.piece.length, |tick| report.tick as f64 * tick);
        self.piece.length = self.piece.length.max(onset + unit);
        for (_, values) in report.messages().filter(|(output, _)| *output == self.output) {
            let Some(note) = note(values, onset, unit, &self.numbering) else {
                self.left_out += 1;
                continue;
            };
            self.piece.length = self.piece.length.max(onset + note.duration);
            self.piece.notes.push(note);
        }
    }

    /// The MIDI file of the units so far. Channels that came from a file are kept.
    pub fn file(&self) -> std::io::Result<Vec<u8>> {
        super::write(&self.piece, if self.numbering == Numbering::Melodic { Overlap::Moves } else { Overlap::Cuts })
    }

    /// How many messages were no notes, as their pitch is outside 0..127.
    pub fn left_out(&self) -> usize {
        self.left_out
    }
}
