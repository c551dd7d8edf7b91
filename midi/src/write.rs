//! Notes to a MIDI file in which a tick is a millisecond.

use std::collections::{BTreeMap, HashMap};

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::Piece;
use super::channels::{CHANNELS, DRUMS};

const LONGEST_DELTA: u64 = (1 << 28) - 1;
const TEMPO: TrackEventKind<'static> = TrackEventKind::Meta(MetaMessage::Tempo(midly::num::u24::new(500_000)));

/// The tracks of one port, for notes that start together on one key.
const UNISONS: u8 = 16;

/// What becomes of a note whose key is still down, as a channel cannot sound one key twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// It goes to a free channel, so that both keep their lengths.
    Moves,
    /// It ends the earlier note, so that both keep their channel. If they start together, each gets its own track.
    Cuts,
}

/// A note in whole milliseconds, where it is to be written.
#[derive(Clone, Copy)]
struct Placed {
    onset: u64,
    end: u64,
    channel: u16,
    unison: u8,
}

fn place(piece: &Piece, overlap: Overlap) -> Vec<Placed> {
    let (mut placed, mut latest) = (Vec::<Placed>::new(), HashMap::<_, Vec<usize>>::new());
    for note in &piece.notes {
        let onset = note.onset.round() as u64;
        let port = note.channel / CHANNELS * CHANNELS;
        let others = (1..CHANNELS).map(|step| (note.channel + step) % CHANNELS).filter(|&channel| channel != DRUMS);
        let others = others.map(|channel| port + channel).filter(|_| overlap == Overlap::Moves);
        let is_free = |channel: &u16| {
            latest.get(&(*channel, note.pitch)).into_iter().flatten().all(|&at| placed[at].end <= onset)
        };
        let channel = [note.channel].into_iter().chain(others).find(is_free).unwrap_or(note.channel);
        let together = latest.entry((channel, note.pitch)).or_default();
        together.retain(|&at| {
            let earlier = &mut placed[at];
            earlier.end = if earlier.onset < onset { earlier.end.min(onset) } else { earlier.end };
            earlier.end > onset
        });
        together.truncate(usize::from(UNISONS) - 1);
        let (unison, end) = (together.len() as u8, onset.saturating_add(note.duration.round() as u64));
        together.push(placed.len());
        placed.push(Placed { onset, end, channel, unison });
    }
    placed
}

/// `events` have their times, and stay in their order where those are equal.
fn track(mut events: Vec<(u64, TrackEventKind<'static>)>, length: u64) -> Vec<TrackEvent<'static>> {
    events.sort_by_key(|event| event.0);
    let end = events.last().map_or(length, |last| last.0.max(length));
    let (mut track, mut now) = (Vec::new(), 0);
    for (time, kind) in events.into_iter().chain([(end, TrackEventKind::Meta(MetaMessage::EndOfTrack))]) {
        while time - now > LONGEST_DELTA {
            track.push(TrackEvent { delta: (LONGEST_DELTA as u32).into(), kind: TEMPO });
            now += LONGEST_DELTA;
        }
        track.push(TrackEvent { delta: ((time - std::mem::replace(&mut now, time)) as u32).into(), kind });
    }
    track
}

/// A MIDI file. It has one track, unless there are several ports or unisons.
pub fn write(piece: &Piece, overlap: Overlap) -> std::io::Result<Vec<u8>> {
    let has_ports = piece.notes.iter().any(|note| note.channel >= CHANNELS);
    let mut tracks = BTreeMap::from([((0, 0), vec![(0, TEMPO)])]);
    for (note, Placed { onset, end, channel, unison }) in piece.notes.iter().zip(place(piece, overlap)) {
        let (port, channel, key) = ((channel / CHANNELS) as u8, ((channel % CHANNELS) as u8).into(), note.pitch.into());
        let [on, off] =
            [MidiMessage::NoteOn { key, vel: note.velocity.into() }, MidiMessage::NoteOff { key, vel: 64.into() }]
                .map(|message| TrackEventKind::Midi { channel, message });
        tracks.entry((port, unison)).or_default().extend([(onset, on), (end, off)]);
    }
    let format = if tracks.len() > 1 { Format::Parallel } else { Format::SingleTrack };
    let tracks = tracks.into_iter().map(|((port, _), events): ((u8, u8), _)| {
        let port = has_ports.then(|| (0, TrackEventKind::Meta(MetaMessage::MidiPort(port.into()))));
        track(port.into_iter().chain(events).collect(), piece.length.round() as u64)
    });
    let mut bytes = Vec::new();
    Smf { header: Header::new(format, Timing::Metrical(500.into())), tracks: tracks.collect() }
        .write_std(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MidiError, Note, read};

    const FIRST: Note = Note { onset: 10.0, duration: 500.0, pitch: 60, velocity: 90, channel: 8 };

    fn read_back(notes: &[Note], overlap: Overlap) -> Vec<Note> {
        let piece = read(&write(&Piece { notes: notes.to_vec(), length: 2000.0 }, overlap).unwrap()).unwrap();
        assert_eq!(piece.length, 2000.0);
        piece.notes
    }

    #[test]
    fn a_note_that_overlaps_its_like_gets_another_channel_or_ends_it() {
        let second = Note { onset: 20.0, ..FIRST };
        assert_eq!(read_back(&[FIRST, second], Overlap::Moves), [FIRST, Note { channel: DRUMS + 1, ..second }]);
        assert_eq!(read_back(&[FIRST, second], Overlap::Cuts), [Note { duration: 10.0, ..FIRST }, second]);
    }

    #[test]
    fn unisons_and_further_ports_keep_their_channels() {
        let notes = [FIRST, Note { duration: 30.0, ..FIRST }, Note { channel: 40, ..FIRST }];
        assert_eq!(read_back(&notes, Overlap::Cuts), notes);
    }

    #[test]
    fn a_file_that_is_cut_anywhere_is_refused_as_such() {
        let bytes = write(&Piece { notes: vec![FIRST], length: 0.0 }, Overlap::Moves).unwrap();
        for length in 1..bytes.len() {
            assert!(
                matches!(read(&bytes[..length]), Err(MidiError::CutShort | MidiError::TrackCutShort { track: 1, .. })),
                "{length}"
            );
        }
    }
}
