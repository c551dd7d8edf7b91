//! Standard MIDI files, as notes.

mod notes;
mod ports;
mod read;
mod write;

pub use ports::{NotePort, note};
pub use read::read;
pub use write::write;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    /// In milliseconds, as is the duration.
    pub onset: f64,
    pub duration: f64,
    pub pitch: u8,
    pub velocity: u8,
    /// From 0.
    pub channel: u8,
}
