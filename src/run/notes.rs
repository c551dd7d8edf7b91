//! `--midi-in`, `--feed` and `--midi-out`.

use std::path::Path;

use ntcc_formats::midi::{self, NoteSink, NoteSource};
use ntcc_host::{NoteFile, NotesError};
use ntcc_runtime::{Engine, Report};
use ntcc_views::Tally;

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

/// Runs the engine through the files of `--feed`.
pub fn feed(arguments: &Arguments, engine: &mut Engine, tally: &mut Tally) -> Result<(), Failure> {
    let mut report = Report::default();
    for path in &arguments.feed {
        let feed = read(("--feed", path), arguments, engine)?.into_feed(engine, arguments.tick(engine));
        engine.feed(feed.map_err(|error| Failure::cannot("feed", path, error))?);
    }
    while engine.is_seeking() {
        engine.go_on_seeking(Engine::SEEK_SLICE, &mut report);
        report.problems.iter().filter(|problem| tally.is_news(problem)).for_each(say);
    }
    Ok(())
}

pub fn write(path: &Path, sink: &NoteSink) -> Result<(), Failure> {
    if sink.left_out() > 0 {
        say(format_args!("warning: {} lacks {} notes whose pitch is outside 0..127", path.display(), sink.left_out()));
    }
    write_file(path, &sink.file()?)
}
