//! Notes to a MIDI file in which a tick is a millisecond.

use std::collections::HashMap;

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::Note;

const DRUMS: u8 = 9;
const LONGEST_DELTA: u64 = (1 << 28) - 1;
const TEMPO: TrackEventKind<'static> = TrackEventKind::Meta(MetaMessage::Tempo(midly::num::u24::new(500_000)));

/// A MIDI file of one track. `notes` must be in order of onset.
pub fn write(notes: &[Note]) -> std::io::Result<Vec<u8>> {
    let (mut events, mut free_from) = (Vec::new(), HashMap::new());
    for (position, note) in notes.iter().enumerate() {
        let onset = note.onset.round() as u64;
        let end = onset.saturating_add(note.duration.round() as u64);
        // A channel cannot sound one key twice, so a note that overlaps its like goes to another.
        let others = (1..16).map(|step| (note.channel + step) % 16).filter(|&channel| channel != DRUMS);
        let is_free = |channel: &u8| free_from.get(&(*channel, note.pitch)).is_none_or(|&from| from <= onset);
        let channel = [note.channel].into_iter().chain(others).find(is_free).unwrap_or(note.channel);
        free_from.insert((channel, note.pitch), end);
        let (key, channel) = (note.pitch.into(), channel.into());
        let [on, off] =
            [MidiMessage::NoteOn { key, vel: note.velocity.into() }, MidiMessage::NoteOff { key, vel: 64.into() }];
        events.push((onset, 2 * position, TrackEventKind::Midi { channel, message: on }));
        events.push((end, 2 * position + 1, TrackEventKind::Midi { channel, message: off }));
    }
    events.sort_by_key(|&(time, order, _)| (time, order));
    let (mut track, mut now) = (vec![TrackEvent { delta: 0.into(), kind: TEMPO }], 0);
    for (time, _, kind) in events {
        while time - now > LONGEST_DELTA {
            track.push(TrackEvent { delta: (LONGEST_DELTA as u32).into(), kind: TEMPO });
            now += LONGEST_DELTA;
        }
        track.push(TrackEvent { delta: ((time - std::mem::replace(&mut now, time)) as u32).into(), kind });
    }
    track.push(TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) });
    let mut bytes = Vec::new();
    Smf { header: Header::new(Format::SingleTrack, Timing::Metrical(500.into())), tracks: vec![track] }
        .write_std(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::midi::{MidiError, read};

    const FIRST: Note = Note { onset: 10.0, duration: 500.0, pitch: 60, velocity: 90, channel: 8 };

    #[test]
    fn notes_are_read_back_and_one_that_overlaps_its_like_gets_another_channel() {
        let second = Note { onset: 20.0, ..FIRST };
        assert_eq!(read(&write(&[FIRST, second]).unwrap()), Ok(vec![FIRST, Note { channel: DRUMS + 1, ..second }]));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_is_refused_as_such() {
        let bytes = write(&[FIRST]).unwrap();
        for length in 1..bytes.len() {
            assert!(
                matches!(read(&bytes[..length]), Err(MidiError::CutShort | MidiError::TrackCutShort { track: 1, .. })),
                "{length}"
            );
        }
    }
}
