//! Pairs note-ons with what ends them. A note lasts for as long as it sounds.

use std::collections::HashMap;

use midly::MidiMessage;

use super::Note;

const SUSTAIN: u8 = 64;
const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
const ALL_NOTES_OFF: u8 = 123;

pub struct Timed {
    pub time: f64,
    pub track: usize,
    pub channel: u8,
    pub message: MidiMessage,
}

#[derive(Default)]
struct Key {
    /// Its position among the notes.
    sounding: Option<usize>,
    /// The strikes that have had no note-off yet.
    down: usize,
}

/// The key, and the velocity of a strike or 0 for a release.
pub fn stroke(message: MidiMessage) -> Option<(u8, u8)> {
    match message {
        MidiMessage::NoteOn { key, vel } => Some((key.as_int(), vel.as_int())),
        MidiMessage::NoteOff { key, .. } => Some((key.as_int(), 0)),
        _ => None,
    }
}

/// For each message, whether the next stroke of its key is a release.
fn releases_ahead(messages: &[Timed]) -> Vec<bool> {
    let mut later = HashMap::new();
    let ahead = messages.iter().rev().map(|timed| {
        let stroke = stroke(timed.message);
        stroke
            .and_then(|(key, velocity)| later.insert((timed.track, timed.channel, key), velocity == 0))
            .unwrap_or(false)
    });
    ahead.collect::<Vec<_>>().into_iter().rev().collect()
}

/// A note that nothing ends lasts until `end`.
pub fn pair(messages: &[Timed], end: f64) -> Vec<Note> {
    let (mut notes, mut pedals) = (Vec::<Note>::new(), [false; 16]);
    // Each track has its own keys, so that two hands in unison are two notes.
    let mut channels: [HashMap<(usize, u8), Key>; 16] = Default::default();
    for (&Timed { time, track, channel, message }, release_ahead) in messages.iter().zip(releases_ahead(messages)) {
        let (keys, pedal) = (&mut channels[usize::from(channel)], &mut pedals[usize::from(channel)]);
        let mut silence =
            |key: &mut Key| key.sounding.take().map(|note| notes[note].duration = time - notes[note].onset);
        match (stroke(message), message) {
            (Some((pitch, 0)), _) => {
                let key = keys.entry((track, pitch)).or_default();
                // Of two releases after two strikes, the first belongs to the note that has ended already.
                key.down = if release_ahead { key.down.saturating_sub(1) } else { 0 };
                if key.down == 0 && !*pedal {
                    silence(key);
                    keys.remove(&(track, pitch));
                }
            }
            (Some((pitch, velocity)), _) => {
                let key = keys.entry((track, pitch)).or_default();
                silence(key);
                (key.sounding, key.down) = (Some(notes.len()), key.down + 1);
                notes.push(Note { onset: time, duration: end - time, pitch, velocity, channel });
            }
            (_, MidiMessage::Controller { controller, value }) => {
                match controller.as_int() {
                    SUSTAIN => *pedal = value.as_int() >= 64,
                    RESET_CONTROLLERS => *pedal = false,
                    ALL_SOUND_OFF | ALL_NOTES_OFF => keys.values_mut().for_each(|key| key.down = 0),
                    _ => continue,
                }
                if !*pedal || controller.as_int() == ALL_SOUND_OFF {
                    keys.extract_if(|_, key| key.down == 0).for_each(|(_, mut key)| _ = silence(&mut key));
                }
            }
            _ => {}
        }
    }
    notes
}
