//! Live notes: key presses paired into notes, and notes played with their releases.
//!
//! A time here is counted from any fixed moment.

use std::collections::BTreeMap;
use std::time::Duration;

use midly::live::LiveEvent;
use ntcc_runtime::{Engine, InputError, Report};

use super::channels::CHANNELS;
use super::pair;
use super::ports::{Form, NotePort, Stroke, note, stroke};
use super::{Channels, NoNotePort, Note, Numbering};

const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;

/// A channel and a pitch.
type Key = (u8, u8);

/// Turns live MIDI into messages for the first input that can take notes.
pub struct Keyboard {
    port: NotePort,
    channels: Channels,
    /// When each key went down, and its velocity.
    down: BTreeMap<Key, (Duration, u8)>,
}

impl Keyboard {
    /// A keyboard for the engine's note input, with no key down.
    pub fn new(engine: &Engine, channels: Channels) -> Result<Self, NoNotePort> {
        Ok(Self { port: NotePort::input(engine)?, channels, down: BTreeMap::new() })
    }

    /// The same, unless that input only happens to fit notes, as a counter does.
    pub fn if_meant(engine: &Engine) -> Option<Self> {
        NotePort::playable(engine).map(|port| Self { port, channels: Channels::default(), down: BTreeMap::new() })
    }

    /// Goes on with another version of the model.
    pub fn follow(&mut self, engine: &Engine) -> Result<(), NoNotePort> {
        NotePort::input(engine).map(|port| self.port = port)
    }

    /// Which channel each voice stands for.
    pub fn numbering(&self) -> Numbering {
        if self.port.has_voices() { Numbering::Direct } else { Numbering::Melodic }
    }

    /// Takes one MIDI message, and ignores any but a key's. A pitch alone is sent when its key goes down, a note with
    /// its duration when the key comes up, and a stroke at both.
    pub fn hear(&mut self, bytes: &[u8], time: Duration, engine: &mut Engine) -> Result<(), InputError> {
        let Ok(LiveEvent::Midi { channel, message }) = LiveEvent::parse(bytes) else { return Ok(()) };
        let Some((pitch, velocity)) = pair::stroke(message).filter(|_| self.channels.contains(channel.as_int().into()))
        else {
            return Ok(());
        };
        let (key @ (channel, _), struck) = ((channel.as_int(), pitch), (velocity > 0).then_some((time, velocity)));
        let ended = self.down.remove(&key);
        self.down.extend(struck.map(|struck| (key, struck)));
        let due = match self.port.form {
            Form::Pitch => struck,
            Form::Note { .. } => ended,
            Form::Stroke { .. } => Some((time, velocity)),
        };
        let Some((start, velocity)) = due else { return Ok(()) };
        let duration = time.saturating_sub(start).as_secs_f64() * 1000.0;
        let note = Note { onset: 0.0, duration, pitch, velocity, channel: channel.into() };
        engine.send(self.port.position, &self.port.message(self.numbering().voice(note.channel), &note))
    }
}

/// Turns the notes of the first output that can give them into live MIDI. Each method hands its messages to `send`.
pub struct Voices {
    port: NotePort,
    tick: f64,
    numbering: Numbering,
    /// When each key that is down comes up: at the greatest time, if the model will say.
    down: BTreeMap<Key, Duration>,
}

impl Voices {
    /// A pitch alone will sound for `tick` milliseconds.
    pub fn new(engine: &Engine, tick: f64, numbering: Numbering) -> Result<Self, NoNotePort> {
        Ok(Self { port: NotePort::output(engine)?, tick, numbering, down: BTreeMap::new() })
    }

    /// The same for each output that is meant for notes, such as the parts of a chord.
    pub fn all_meant(engine: &Engine, tick: f64) -> Vec<Self> {
        let voices = |port| Self { port, tick, numbering: Numbering::Melodic, down: BTreeMap::new() };
        NotePort::audible(engine).into_iter().map(voices).collect()
    }

    /// Goes on with another version of the model. The keys that are down keep their ends.
    pub fn follow(&mut self, engine: &Engine, tick: f64) -> Result<(), NoNotePort> {
        NotePort::output(engine).map(|port| (self.port, self.tick) = (port, tick))
    }

    /// Strikes the notes of a unit that stands for `time`. A key that is still down is released first.
    pub fn play(&mut self, report: &Report, time: Duration, mut send: impl FnMut([u8; 3])) {
        let messages = report.messages().filter(|(output, _)| *output == self.port.position);
        for (_, values) in messages {
            let struck = match self.port.has_strokes() {
                true => stroke(values, &self.numbering).map(|stroke| (stroke, Duration::MAX)),
                false => note(values, 0.0, self.tick, &self.numbering).map(
                    |Note { duration, pitch, velocity, channel, .. }| {
                        (Stroke { pitch, velocity, channel }, time + Duration::from_secs_f64(duration / 1000.0))
                    },
                ),
            };
            let Some((Stroke { pitch, velocity, channel }, end)) = struck else { continue };
            let channel = (channel % CHANNELS) as u8;
            if self.down.remove(&(channel, pitch)).is_some() || velocity == 0 {
                send([NOTE_OFF | channel, pitch, 0]);
            }
            if velocity > 0 {
                self.down.insert((channel, pitch), end);
                send([NOTE_ON | channel, pitch, velocity]);
            }
        }
    }

    /// Releases the keys whose notes are over by `time`, and returns when the next one is.
    pub fn release(&mut self, time: Duration, mut send: impl FnMut([u8; 3])) -> Option<Duration> {
        self.down.retain(|&(channel, pitch), end| {
            if *end <= time {
                send([NOTE_OFF | channel, pitch, 0]);
            }
            *end > time
        });
        self.down.values().min().copied().filter(|&end| end < Duration::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_was_held_on_a_chosen_channel_is_played_for_as_long() {
        let mut engine = crate::engine(
            "input heard(0..127, int, 0..127)  output said(0..127, int, 0..127)
             main = always abs p, d, v : heard(p, d, v) do tell(said(p, d, v))",
        );
        let (mut keyboard, mut voices) = (
            Keyboard::new(&engine, "1".parse().unwrap()).unwrap(),
            Voices::new(&engine, 10.0, Numbering::Melodic).unwrap(),
        );
        let (at, mut report, mut sent) = (Duration::from_millis, Report::default(), Vec::new());
        keyboard.hear(&[NOTE_ON, 60, 70], at(100), &mut engine).unwrap();
        keyboard.hear(&[NOTE_ON, 60, 0], at(350), &mut engine).unwrap();
        for velocity in [70, 0] {
            keyboard.hear(&[NOTE_ON | 9, 36, velocity], at(350), &mut engine).unwrap();
        }
        engine.tick(&mut report);
        voices.play(&report, at(400), |message| sent.push(message));
        let due = [649, 650].map(|time| voices.release(at(time), |message| sent.push(message)));
        assert_eq!((due, sent), ([Some(at(650)), None], vec![[NOTE_ON, 60, 70], [NOTE_OFF, 60, 0]]));
    }

    #[test]
    fn only_ports_that_are_meant_for_notes_are_played_unasked() {
        let engine = crate::engine(
            "input steps : int  output count : int  output alto : 53..74  output pitch : int  output hour : 0..23  main = skip",
        );
        assert!(Keyboard::if_meant(&engine).is_none());
        assert_eq!(Vec::from_iter(Voices::all_meant(&engine, 10.0).iter().map(|it| it.port.position)), [1, 2]);
    }

    #[test]
    fn strokes_pass_in_order_on_their_channels_and_what_is_down_is_released_at_the_end() {
        let mut engine = crate::engine(
            "input step : int  input ordered key(int, 0..127, 0..127, 1..16)  output ordered out(int, int, int, int)
             main = always abs n, p, v, c : key(n, p, v, c) do tell(out(n, p, v, c))",
        );
        let mut keyboard = Keyboard::new(&engine, Channels::default()).unwrap();
        let mut voices = Voices::new(&engine, 10.0, Numbering::Melodic).unwrap();
        let (played, now) = ([[NOTE_ON, 72, 90], [NOTE_OFF, 72, 0], [NOTE_ON | 9, 36, 80]], Duration::ZERO);
        played.iter().for_each(|bytes| keyboard.hear(bytes, now, &mut engine).unwrap());
        let (mut report, mut sent) = (Report::default(), Vec::new());
        engine.tick(&mut report);
        voices.play(&report, now, |message| sent.push(message));
        assert_eq!(
            (voices.release(Duration::from_secs(999), |message| sent.push(message)), &sent[..]),
            (None, &played[..])
        );
        voices.release(Duration::MAX, |message| sent.push(message));
        assert_eq!(sent[3..], [[NOTE_OFF | 9, 36, 0]]);
    }
}
