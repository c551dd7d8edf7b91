//! `--midi-in` and `--midi-out`.

use std::path::Path;

use ntcc_formats::midi::{self, NoteSink, NoteSource};
use ntcc_runtime::Engine;

use crate::failure::{Failure, Status, say};
use crate::model::write_file;

pub fn read(path: &Path, engine: &Engine, tick: Option<f64>) -> Result<NoteSource, Failure> {
    let mut source = NoteSource::new(engine).map_err(|error| Failure::of_flag("--midi-in", error))?;
    let bytes = ntcc_host::disk::read(path, midi::MAX_BYTES).map_err(|error| Failure::cannot("read", path, error))?;
    let notes = midi::read(&bytes).map_err(|error| Failure::cannot("read", path, error))?;
    source
        .load(&notes, engine, tick)
        .map_err(|error| Failure::new(Status::BadInput, format!("{}: {error}", path.display())))?;
    Ok(source)
}

pub fn write(path: &Path, sink: &NoteSink) -> Result<(), Failure> {
    if sink.left_out() > 0 {
        say(format_args!("warning: {} lacks {} notes whose pitch is outside 0..127", path.display(), sink.left_out()));
    }
    write_file(path, &midi::write(sink.notes())?)
}
