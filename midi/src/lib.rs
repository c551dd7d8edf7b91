//! Notes: in standard MIDI files, in live messages, and at a model's ports.
//!
//! It is apart from the other formats because every external links it.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod channels;
mod live;
mod pair;
mod ports;
mod read;
mod run;
mod write;

pub use channels::{ChannelError, Channels, Numbering};
pub use live::{Keyboard, Voices};
pub use ports::{NoNotePort, has_pitch_input};
pub use read::{MidiError, read};
pub use run::{MisfitNote, NoteSink, NoteSource, TooLongToFeed};
pub use write::{Overlap, write};

/// The largest MIDI file that a caller should read.
pub const MAX_BYTES: usize = 64 << 20;

/// A key that is down for some time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    /// In milliseconds, as is the duration.
    pub onset: f64,
    pub duration: f64,
    pub pitch: u8,
    pub velocity: u8,
    /// From 0. Each of a file's further ports has 16 more.
    pub channel: u16,
}

/// What a MIDI file holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Piece {
    /// In order of onset.
    pub notes: Vec<Note>,
    /// In milliseconds, with any rest at its end.
    pub length: f64,
}

#[cfg(test)]
fn engine(model: &str) -> ntcc_runtime::Engine {
    let program = ntcc_language::compile_text("m.ntcc", model).program.unwrap();
    ntcc_runtime::Engine::new(program.into(), Default::default()).unwrap()
}
