//! `--midi-in` and `--midi-out`: the system's ports, joined to the model's notes.

use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use ntcc_formats::midi::{Channels, Keyboard, Numbering, Voices};
use ntcc_runtime::{Engine, InputError, Report};

use super::{Event, devices};
use crate::failure::Failure;

pub struct Ear {
    opened: Instant,
    pub keyboard: Keyboard,
    _device: devices::Input,
}

impl Ear {
    pub fn open(name: &str, channels: Channels, engine: &Engine, events: SyncSender<Event>) -> Result<Self, Failure> {
        let keyboard = Keyboard::new(engine, channels).map_err(|error| Failure::of_flag("--midi-in", error))?;
        Ok(Self { opened: Instant::now(), keyboard, _device: devices::Input::open(name, events)? })
    }

    pub fn hear(&mut self, bytes: &[u8], time: Instant, engine: &mut Engine) -> Result<(), InputError> {
        self.keyboard.hear(bytes, time - self.opened, engine)
    }
}

/// It releases every note when it is dropped.
pub struct Hands {
    opened: Instant,
    pub voices: Voices,
    device: devices::Output,
}

impl Hands {
    pub fn open(name: &str, engine: &Engine, tick: f64, numbering: Numbering) -> Result<Self, Failure> {
        let voices = Voices::new(engine, tick, numbering).map_err(|error| Failure::of_flag("--midi-out", error))?;
        Ok(Self { opened: Instant::now(), voices, device: devices::Output::open(name)? })
    }

    pub fn play(&mut self, report: &Report, time: Instant) {
        self.voices.play(report, time - self.opened, |message| self.device.send(message));
    }

    /// Returns when the next is due.
    pub fn release_due(&mut self) -> Option<Instant> {
        Some(self.opened + self.voices.release(self.opened.elapsed(), |message| self.device.send(message))?)
    }

    pub fn release_all(&mut self) {
        self.voices.release(Duration::MAX, |message| self.device.send(message));
    }
}

impl Drop for Hands {
    fn drop(&mut self) {
        self.release_all();
        // A driver sends from its own thread, and closing the port would lose what it still holds.
        std::thread::sleep(Duration::from_millis(200));
    }
}
