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
    pub channel: u16,
    pub message: MidiMessage,
}

#[derive(Default)]
struct Key {
    /// Its position among the notes.
    sounding: Option<usize>,
    /// The strikes that have had no note-off yet.
    down: usize,
    /// The time of the last.
    struck: f64,
}

/// The key, and the velocity of a strike or 0 for a release.
pub fn stroke(message: MidiMessage) -> Option<(u8, u8)> {
    match message {
        MidiMessage::NoteOn { key, vel } => Some((key.as_int(), vel.as_int())),
        MidiMessage::NoteOff { key, .. } => Some((key.as_int(), 0)),
        _ => None,
    }
}

/// For each stroke, how many later releases of its key have no later strike to end.
fn spare_releases(messages: &[Timed]) -> Vec<usize> {
    let mut later = HashMap::<_, usize>::new();
    let spare = messages.iter().rev().map(|timed| {
        let Some((key, velocity)) = stroke(timed.message) else { return 0 };
        let spare = later.entry((timed.track, timed.channel, key)).or_default();
        std::mem::replace(spare, if velocity == 0 { *spare + 1 } else { spare.saturating_sub(1) })
    });
    spare.collect::<Vec<_>>().into_iter().rev().collect()
}

#[derive(Default)]
struct Channel {
    /// Each track has its own keys, so that two hands in unison are two notes.
    keys: HashMap<(usize, u8), Key>,
    pedal: bool,
}

/// A note that nothing ends lasts until `end`.
pub fn pair(messages: &[Timed], end: f64) -> Vec<Note> {
    let (mut notes, mut channels) = (Vec::<Note>::new(), HashMap::<u16, Channel>::new());
    for (&Timed { time, track, channel, message }, spare) in messages.iter().zip(spare_releases(messages)) {
        let Channel { keys, pedal } = channels.entry(channel).or_default();
        let mut silence =
            |key: &mut Key| key.sounding.take().map(|note| notes[note].duration = time - notes[note].onset);
        match (stroke(message), message) {
            (Some((pitch, 0)), _) => {
                let key = keys.entry((track, pitch)).or_default();
                // After two strikes, a release belongs to the note that has ended already: if another is still to come,
                // or if the second strike was at this very moment.
                key.down = key.down.saturating_sub(1).min(spare.max(usize::from(key.struck == time)));
                if key.down == 0 && !*pedal {
                    silence(key);
                    keys.remove(&(track, pitch));
                }
            }
            (Some((pitch, velocity)), _) => {
                let key = keys.entry((track, pitch)).or_default();
                silence(key);
                *key = Key { sounding: Some(notes.len()), down: key.down + 1, struck: time };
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
