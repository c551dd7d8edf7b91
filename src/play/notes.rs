//! Live notes: key presses paired into notes, and notes played with their releases.

use std::collections::BTreeMap;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use midly::MidiMessage;
use midly::live::LiveEvent;
use ntcc_runtime::{Engine, Report};

use super::{Event, devices};
use crate::failure::Failure;
use crate::midi::{self, Note, NotePort};

const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;

/// A channel and a pitch.
type Key = (u8, u8);

pub struct Ear {
    _device: devices::Input,
    port: NotePort,
    /// When each key went down, and its velocity.
    down: BTreeMap<Key, (Instant, u8)>,
}

impl Ear {
    pub fn open(name: &str, engine: &Engine, events: SyncSender<Event>) -> Result<Self, Failure> {
        Ok(Self { port: NotePort::input(engine)?, _device: devices::Input::open(name, events)?, down: BTreeMap::new() })
    }

    /// A pitch alone is sent when its key goes down, and a note with its duration when the key comes up.
    pub fn hear(&mut self, bytes: &[u8], time: Instant, engine: &mut Engine) -> Result<(), String> {
        let Ok(LiveEvent::Midi { channel, message }) = LiveEvent::parse(bytes) else { return Ok(()) };
        let (key @ (channel, pitch), struck) = match message {
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                ((channel.as_int(), key.as_int()), Some((time, vel.as_int())))
            }
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                ((channel.as_int(), key.as_int()), None)
            }
            _ => return Ok(()),
        };
        let ended = self.down.remove(&key);
        self.down.extend(struck.map(|struck| (key, struck)));
        let Some((start, velocity)) = (if self.port.arguments == 1 { struck } else { ended }) else { return Ok(()) };
        let note = Note { onset: 0.0, duration: (time - start).as_secs_f64() * 1000.0, pitch, velocity, channel };
        engine
            .send(self.port.position, &self.port.message(i64::from(channel) + 1, &note))
            .map_err(|error| error.to_string())
    }
}

/// It releases every note when it is dropped.
pub struct Hands {
    device: devices::Output,
    port: NotePort,
    tick: f64,
    /// When each key that is down comes up.
    down: BTreeMap<Key, Instant>,
}

impl Hands {
    pub fn open(name: &str, engine: &Engine, tick: f64) -> Result<Self, Failure> {
        Ok(Self { port: NotePort::output(engine)?, device: devices::Output::open(name)?, tick, down: BTreeMap::new() })
    }

    pub fn play(&mut self, report: &Report, time: Instant) {
        let messages = report.messages().filter(|(output, _)| *output == self.port.position);
        for Note { duration, pitch, velocity, channel, .. } in
            messages.filter_map(|(_, values)| midi::note(values, 0.0, self.tick))
        {
            if self.down.insert((channel, pitch), time + Duration::from_secs_f64(duration / 1000.0)).is_some() {
                self.device.send([NOTE_OFF | channel, pitch, 0]);
            }
            self.device.send([NOTE_ON | channel, pitch, velocity]);
        }
    }

    fn release(&mut self, is_over: impl Fn(Instant) -> bool) {
        let over: Vec<_> = self.down.iter().filter(|(_, end)| is_over(**end)).map(|(&key, _)| key).collect();
        for key @ (channel, pitch) in over {
            self.down.remove(&key);
            self.device.send([NOTE_OFF | channel, pitch, 0]);
        }
    }

    /// Returns when the next is due.
    pub fn release_due(&mut self) -> Option<Instant> {
        self.release(|end| end <= Instant::now());
        self.down.values().min().copied()
    }

    pub fn release_all(&mut self) {
        self.release(|_| true);
    }
}

impl Drop for Hands {
    fn drop(&mut self) {
        self.release_all();
        // A driver sends from its own thread, and closing the port would lose what it still holds.
        std::thread::sleep(Duration::from_millis(200));
    }
}
