//! Tells a file's format from its first bytes, so that a refusal can name it.

use super::ReadError;

/// The bytes that are enough.
pub const MAGIC_BYTES: u64 = 128;

/// An offset, the bytes there, and a name.
type Signature = (usize, &'static [u8], &'static str);

const COMPRESSED: [Signature; 4] =
    [(0, b"fLaC", "FLAC"), (28, b"\x01vorbis", "Ogg Vorbis"), (28, b"\x7fFLAC", "Ogg FLAC"), (0, b"ID3", "MPEG audio")];

const UNSUPPORTED: [Signature; 27] = [
    (28, b"OpusHead", "Ogg Opus"),
    (0, b"OggS", "Ogg with neither Vorbis nor FLAC"),
    (4, b"ftyp", "MP4 or M4A"),
    (0, b"\xff\xf1", "AAC"),
    (0, b"\xff\xf9", "AAC"),
    (0, b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
    (0, b"\x30\x26\xb2\x75", "Windows Media"),
    (8, b"AVI ", "AVI video"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio"),
    (0, b"DSD ", "DSD"),
    (0, b"#!AMR", "AMR"),
    (8, b"8SVX", "Amiga SVX"),
    (8, b"16SV", "Amiga SVX"),
    (0, b"2BIT", "AVR"),
    (0, b"Creative Voice", "Creative VOC"),
    (0, b"NIST_1A", "NIST Sphere"),
    (0, b"\x64\xa3", "IRCAM"),
    (2, b"\xa3\x64", "IRCAM"),
    (0, b" paf", "Ensoniq PAF"),
    (0, b"fap ", "Ensoniq PAF"),
    (0, b"PVF1", "PVF"),
    (0, b"MATLAB 5", "MATLAB MAT5"),
    (20, b"samplerate", "MATLAB MAT4"),
    (0, b"\xf0\x7e", "a MIDI sample dump (SDS)"),
    (0, b"ALawSoundFile", "Psion WVE"),
    (0, b"Extended Instrument", "FastTracker XI"),
];

const NO_AUDIO: [Signature; 5] = [
    (0, b"MThd", "a MIDI file"),
    (8, b"RMID", "a MIDI file"),
    (0, b"#N canvas", "a Pd patch"),
    (0, b"PK\x03\x04", "a zip archive"),
    (0, b"SQLite format", "a database, such as an Audacity project"),
];

fn find(signatures: &[Signature], magic: &[u8]) -> Option<&'static str> {
    let is_there = |(offset, bytes, _): &&Signature| magic.get(*offset..).is_some_and(|rest| rest.starts_with(bytes));
    signatures.iter().find(is_there).map(|signature| signature.2)
}

/// The name of a compressed format that can be decoded. Nothing else is tried, as a search for MPEG frames finds some in
/// any bytes.
pub fn compressed(magic: &[u8]) -> Result<&'static str, ReadError> {
    // Eleven bits that start a frame, a version, and the two bits of layer III.
    let is_mp3 = matches!(magic, [0xff, second, ..] if second & 0xe6 == 0xe2);
    find(&COMPRESSED, magic).or(is_mp3.then_some("MPEG audio")).ok_or_else(|| {
        let unsupported = find(&UNSUPPORTED, magic).map(|name| ReadError::Unsupported(name.to_owned()));
        let other = unsupported.or(find(&NO_AUDIO, magic).map(ReadError::NoAudio));
        other.unwrap_or(if magic.is_empty() { ReadError::Empty } else { ReadError::Unknown })
    })
}
