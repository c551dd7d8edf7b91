//! What a run is fed with, and when that is used up.

use std::path::Path;

use ntcc_formats::midi::NoteSource;
use ntcc_formats::trace::{Directive, Trace};
use ntcc_runtime::Engine;

use super::outputs::Outputs;
use super::sound::InputFile;
use super::{Arguments, notes};
use crate::failure::{Failure, Status};

pub struct Inputs<'a> {
    path: &'a Path,
    pub trace: Trace,
    pub notes: Option<NoteSource>,
    pub sound: Option<InputFile<'a>>,
}

impl<'a> Inputs<'a> {
    /// `text` is that of `--input`. A recording fixes the seed and the clocks of the engine.
    pub fn open(
        arguments: &'a Arguments,
        text: String,
        sound: Option<InputFile<'a>>,
        engine: &mut Engine,
    ) -> Result<Self, Failure> {
        let path = arguments.input.as_deref().unwrap_or("-".as_ref());
        let mut trace = crate::input::parse(path, &text, engine)?;
        drop(text);
        let Arguments { seek, load, from, feed, .. } = arguments;
        if trace.is_recording() && (seek.is_some() || load.is_some() || from.is_some() || !feed.is_empty()) {
            let reason = "a recording says where it starts: leave out --seek, --load, --from and --feed";
            return Err(Failure::new(Status::Usage, reason));
        }
        if trace.length().is_some() {
            engine.seed(0);
            engine.stop_clocks();
        }
        let notes = arguments.midi_in.as_ref().map(|path| notes::read(("--midi-in", path), arguments, engine));
        let mut notes = notes.transpose()?;
        if !feed.is_empty() {
            trace.start_now(engine);
            notes.iter_mut().for_each(|notes| notes.start_now(engine));
        }
        Ok(Self { path, trace, notes, sound })
    }

    /// Whether the trace or the MIDI file has more to send.
    pub fn has_messages(&self) -> bool {
        !self.trace.is_used_up() || self.notes.as_ref().is_some_and(|notes| !notes.is_used_up())
    }

    /// Sends the trace's lines for the coming unit, up to a directive. Call until there is none.
    pub fn send_trace(&mut self, engine: &mut Engine, outputs: &mut Outputs) -> Result<Option<Directive>, Failure> {
        let sent = self.trace.feed(engine, |engine, input, atoms| outputs.show_input(engine, input, atoms));
        sent.map_err(|error| crate::input::refusal(self.path, &[error]))
    }

    /// Sends the notes and the samples for the coming unit.
    pub fn send_files(&mut self, engine: &mut Engine, outputs: &mut Outputs) -> Result<(), Failure> {
        if let Some(notes) = &mut self.notes {
            notes.feed(engine, |engine, input, atoms| outputs.show_input(engine, input, atoms));
        }
        self.sound.as_mut().map_or(Ok(()), |sound| sound.feed(engine))
    }
}
