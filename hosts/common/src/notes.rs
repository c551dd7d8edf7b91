//! A MIDI file for a model's note input, with the same errors and remarks in a patch as on the command line.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ntcc_midi::{Channels, MidiError, MisfitNote, NoNotePort, NoteSource};
use ntcc_runtime::Engine;

use crate::disk::{self, FileError};

/// Why a file gives a model no notes.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NotesError {
    #[error(transparent)]
    NoPort(#[from] NoNotePort),
    #[error("cannot read {}: {}", .0.display(), .1)]
    File(PathBuf, FileError),
    #[error("cannot read {}: {}", .0.display(), .1)]
    Midi(PathBuf, MidiError),
    #[error("{}: {}", .0.display(), .1)]
    Misfit(PathBuf, MisfitNote),
}

/// How a file is to be read.
#[derive(Clone, Copy)]
pub struct NoteFile<'a> {
    pub path: &'a Path,
    pub channels: &'a Channels,
    /// The milliseconds of a unit. Without them, one message comes in each.
    pub tick: Option<f64>,
    pub most_bytes: usize,
    /// How the user picks channels: the words before the list, and those between its items.
    pub picker: (&'a str, &'a str),
}

/// Channels as people count them.
fn listed<'a>(channels: impl IntoIterator<Item = &'a u16>, between: &str) -> String {
    channels.into_iter().map(|channel| (channel + 1).to_string()).collect::<Vec<_>>().join(between)
}

impl NoteFile<'_> {
    /// `remark` gets each line that the user should know of, and that is no error.
    pub fn read(self, engine: &Engine, mut remark: impl FnMut(String)) -> Result<NoteSource, NotesError> {
        let Self { path, channels, tick, most_bytes, picker: (picker, between) } = self;
        let mut source = NoteSource::new(engine)?;
        let bytes = disk::read(path, most_bytes).map_err(|error| NotesError::File(path.to_owned(), error))?;
        let mut piece = ntcc_midi::read(&bytes).map_err(|error| NotesError::Midi(path.to_owned(), error))?;
        let (name, used) = (path.display(), piece.notes.iter().map(|note| note.channel).collect::<BTreeSet<_>>());
        piece.notes.retain(|note| channels.contains(note.channel));
        source.load(&piece, engine, tick).map_err(|error| NotesError::Misfit(path.to_owned(), error))?;
        if piece.notes.is_empty() && !used.is_empty() {
            remark(format!("warning: {name} has no notes on those channels; it uses {}", listed(&used, ", ")));
        }
        let (drums, others): (Vec<_>, Vec<_>) = used.iter().partition(|&&channel| channels.lets_in_drums(channel));
        if !drums.is_empty() {
            let (drums, pick) = (listed(&drums, ", "), listed(&others, between));
            let advice = if pick.is_empty() { "picks channels".to_owned() } else { format!("{pick} leaves them out") };
            remark(format!("note: {name} has drums on channel {drums}, and they come as pitches; {picker} {advice}"));
        }
        if let Some(channels) = source.renumbered() {
            let channels = listed(channels, ", ");
            remark(format!(
                "note: the input does not take all of {channels}, so those channels are voices 1, 2 and so on"
            ));
        }
        Ok(source)
    }
}
