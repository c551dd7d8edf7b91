//! `--midi-in` and `--midi-out`.

use std::collections::BTreeSet;
use std::path::Path;

use ntcc_formats::midi::{self, Channels, NoteSink, NoteSource};
use ntcc_runtime::Engine;

use crate::failure::{Failure, Status, say};
use crate::model::write_file;

pub fn read(path: &Path, channels: &Channels, engine: &Engine, tick: Option<f64>) -> Result<NoteSource, Failure> {
    let mut source = NoteSource::new(engine).map_err(|error| Failure::of_flag("--midi-in", error))?;
    let bytes = ntcc_host::disk::read(path, midi::MAX_BYTES).map_err(|error| Failure::cannot("read", path, error))?;
    let mut piece = midi::read(&bytes).map_err(|error| Failure::cannot("read", path, error))?;
    let (name, used) = (path.display(), piece.notes.iter().map(|note| note.channel).collect::<BTreeSet<_>>());
    piece.notes.retain(|note| channels.contains(note.channel));
    source.load(&piece, engine, tick).map_err(|error| Failure::new(Status::BadInput, format!("{name}: {error}")))?;
    if piece.notes.is_empty() && !used.is_empty() {
        say(format_args!("warning: {name} has no notes on those channels; it uses {}", listed(&used, ", ")));
    }
    let (drums, others): (Vec<_>, Vec<_>) = used.iter().partition(|&&channel| channels.lets_in_drums(channel));
    if !drums.is_empty() {
        let (drums, pick) = (listed(&drums, ", "), listed(&others, ","));
        let advice = if pick.is_empty() { "picks channels".to_owned() } else { format!("{pick} leaves them out") };
        say(format_args!(
            "note: {name} has drums on channel {drums}, and they come as pitches; --midi-channels {advice}"
        ));
    }
    if let Some(channels) = source.renumbered() {
        let channels = listed(channels, ", ");
        say(format_args!(
            "note: the input does not take all of {channels}, so those channels are voices 1, 2 and so on"
        ));
    }
    Ok(source)
}

/// Channels as people count them.
fn listed<'a>(channels: impl IntoIterator<Item = &'a u16>, between: &str) -> String {
    channels.into_iter().map(|channel| (channel + 1).to_string()).collect::<Vec<_>>().join(between)
}

pub fn write(path: &Path, sink: &NoteSink) -> Result<(), Failure> {
    if sink.left_out() > 0 {
        say(format_args!("warning: {} lacks {} notes whose pitch is outside 0..127", path.display(), sink.left_out()));
    }
    write_file(path, &sink.file()?)
}
