//! `--midi-in` and `--midi-out`.

use std::path::Path;

use ntcc_formats::midi::{self, NoteSink, NoteSource};
use ntcc_host::{NoteFile, NotesError};
use ntcc_runtime::Engine;

use super::Arguments;
use crate::failure::{Failure, Status, say};
use crate::model::write_file;

/// `flag` is the one that has named the file.
pub fn read((flag, path): (&str, &Path), arguments: &Arguments, engine: &Engine) -> Result<NoteSource, Failure> {
    let (channels, tick) = (&arguments.channels.channels(), arguments.tick(engine));
    let file = NoteFile { path, channels, tick, most_bytes: midi::MAX_BYTES, picker: ("--midi-channels", ",") };
    file.read(engine, say).map_err(|error| match error {
        NotesError::NoPort(error) => Failure::of_flag(flag, error),
        error => Failure::new(Status::BadInput, error),
    })
}

pub fn write(path: &Path, sink: &NoteSink) -> Result<(), Failure> {
    if sink.left_out() > 0 {
        say(format_args!("warning: {} lacks {} notes whose pitch is outside 0..127", path.display(), sink.left_out()));
    }
    write_file(path, &sink.file()?)
}
