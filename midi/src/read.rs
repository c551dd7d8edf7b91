//! From the bytes of a MIDI file to its messages, each at its time.

use midly::{EventIter, Format, MetaMessage, Timing, TrackEventKind};

use super::channels::{CHANNELS, PORTS};
use super::pair::{Timed, pair};
use super::{Note, Piece};

/// Why some bytes give no notes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MidiError {
    #[error("this is not a MIDI file: it is empty")]
    Empty,
    #[error("this is not a MIDI file: it does not start with `MThd`")]
    NoHeader,
    #[error("this is a WAV audio file, not a MIDI file")]
    Audio,
    /// A RIFF container of something else.
    #[error("this is not a MIDI file")]
    OtherRiff,
    #[error("the MIDI file is cut short")]
    CutShort,
    /// Tracks count from 1.
    #[error("the MIDI file is cut short, in track {track} of {declared}")]
    TrackCutShort { track: usize, declared: usize },
    #[error("the MIDI file's header is damaged: {0}")]
    DamagedHeader(String),
    #[error("the MIDI file is damaged or cut short, at byte {offset} of track {track}")]
    DamagedTrack { track: usize, offset: usize },
}

type Event<'a> = (u64, TrackEventKind<'a>);

/// A chunk's name and contents, and what follows it.
fn chunk(bytes: &[u8], length: fn([u8; 4]) -> u32) -> Option<(&[u8], &[u8], &[u8])> {
    let (name, rest) = bytes.split_at_checked(4)?;
    let (size, rest) = rest.split_first_chunk()?;
    let (contents, rest) = rest.split_at_checked(length(*size) as usize)?;
    Some((name, contents, rest))
}

fn unwrap_riff(bytes: &[u8]) -> Result<&[u8], MidiError> {
    let Some(mut rest) = bytes.strip_prefix(b"RIFF") else { return Ok(bytes) };
    rest = match rest.get(4..8).ok_or(MidiError::CutShort)? {
        b"RMID" => &rest[8..],
        b"WAVE" => return Err(MidiError::Audio),
        _ => return Err(MidiError::OtherRiff),
    };
    loop {
        let (name, contents, after) = chunk(rest, u32::from_le_bytes).ok_or(MidiError::CutShort)?;
        if name == b"data" {
            return Ok(contents);
        }
        rest = after.get(contents.len() % 2..).unwrap_or_default();
    }
}

fn track(bytes: &[u8], number: usize) -> Result<Vec<Event<'_>>, MidiError> {
    let (mut reader, mut events, mut tick) = (EventIter::new(bytes), Vec::new(), 0);
    while !reader.unread().is_empty() {
        let (status, offset) = (reader.running_status(), bytes.len() - reader.unread().len());
        let Some(Ok(event)) = reader.next() else {
            return Err(MidiError::DamagedTrack { track: number, offset });
        };
        // The standard ends running status at a meta event, but real files rely on it afterwards.
        *reader.running_status_mut() = reader.running_status().or(status);
        tick += u64::from(event.delta.as_int());
        events.push((tick, event.kind));
        if event.kind == TrackEventKind::Meta(MetaMessage::EndOfTrack) {
            break;
        }
    }
    Ok(events)
}

/// The notes of tracks that play together from `start`, and the time at which they end.
fn play(tracks: &[Vec<Event<'_>>], timing: Timing, start: f64) -> (Vec<Note>, f64) {
    let numbered = tracks.iter().enumerate().flat_map(|(track, events)| events.iter().map(move |event| (track, event)));
    let mut events: Vec<_> = numbered.collect();
    events.sort_by_key(|(_, event)| event.0);
    let pace = |tempo: u32| match timing {
        Timing::Metrical(ticks) => f64::from(tempo) / 1000.0 / f64::from(ticks.as_int()),
        Timing::Timecode(midly::Fps::Fps29, ticks) => 1001.0 / 30.0 / f64::from(ticks),
        Timing::Timecode(frames, ticks) => 1000.0 / f64::from(frames.as_int()) / f64::from(ticks),
    };
    let (mut since, mut since_tick, mut tick_length, mut time) = (start, 0, pace(500_000), start);
    let (mut messages, mut ports, mut devices) = (Vec::new(), vec![0; tracks.len()], Vec::new());
    // A file may name a track's port by a number, by a device, or by both.
    let is_numbered = events.iter().any(|(_, event)| matches!(event.1, TrackEventKind::Meta(MetaMessage::MidiPort(_))));
    for (track, &(tick, kind)) in events {
        time = since + (tick - since_tick) as f64 * tick_length;
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(tempo)) => {
                (since, since_tick, tick_length) = (time, tick, pace(tempo.as_int()))
            }
            TrackEventKind::Meta(MetaMessage::MidiPort(port)) => ports[track] = port.as_int().into(),
            TrackEventKind::Meta(MetaMessage::DeviceName(name)) if !is_numbered => {
                if !devices.contains(&name) && devices.len() < PORTS.into() {
                    devices.push(name);
                }
                ports[track] = devices.iter().position(|device| *device == name).unwrap_or(0) as u16;
            }
            TrackEventKind::Midi { channel, message } => {
                let channel = ports[track] * CHANNELS + u16::from(channel.as_int());
                messages.push(Timed { time, track, channel, message })
            }
            _ => {}
        }
    }
    (pair(&messages, time), time)
}

/// The notes of a standard MIDI file of any format, by onset and then from low to high. Each lasts for as long as it
/// sounds, with the pedal.
pub fn read(bytes: &[u8]) -> Result<Piece, MidiError> {
    let bytes = unwrap_riff(bytes)?;
    if !bytes.starts_with(b"MThd") {
        return Err(match bytes {
            [] => MidiError::Empty,
            _ if b"MThd".starts_with(bytes) => MidiError::CutShort,
            _ => MidiError::NoHeader,
        });
    }
    let (_, head, mut rest) = chunk(bytes, u32::from_be_bytes).ok_or(MidiError::CutShort)?;
    let header = midly::parse(&bytes[..8 + head.len()]).map_err(|error| MidiError::DamagedHeader(error.to_string()))?.0;
    let declared = head.get(2..4).map_or(0, |count| usize::from(count[0]) << 8 | usize::from(count[1]));
    if matches!(header.timing, Timing::Timecode(_, 0)) || header.timing == Timing::Metrical(0.into()) {
        return Err(MidiError::DamagedHeader("it has no ticks in a beat".to_owned()));
    }
    let mut tracks = Vec::new();
    // Whatever follows the declared tracks is padding, unless it is one more.
    while tracks.len() < declared || rest.starts_with(b"MTrk") {
        let number = tracks.len() + 1;
        let (name, contents, after) =
            chunk(rest, u32::from_be_bytes).ok_or(MidiError::TrackCutShort { track: number, declared })?;
        tracks.extend((name == b"MTrk").then(|| track(contents, number)).transpose()?);
        rest = after;
        // Some writers count their own chunks as tracks.
        if name != b"MTrk" && rest.is_empty() && !tracks.is_empty() {
            break;
        }
    }
    let (mut notes, mut start) = (Vec::new(), 0.0);
    for together in tracks.chunks(if header.format == Format::Sequential { 1 } else { tracks.len().max(1) }) {
        let (more, end) = play(together, header.timing, start);
        notes.extend(more);
        start = end;
    }
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset).then(a.pitch.cmp(&b.pitch)));
    // A file that uses one port has its first 16 channels, whatever that port's number.
    let first_port = notes.iter().map(|note| note.channel / CHANNELS).min().unwrap_or(0);
    notes.iter_mut().for_each(|note| note.channel -= first_port * CHANNELS);
    Ok(Piece { notes, length: start })
}
