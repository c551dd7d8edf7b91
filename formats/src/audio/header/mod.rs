//! Finds the samples in a file whose samples stand one after another: WAV, AIFF, CAF and AU.
//!
//! `symphonia` has readers for most of these, but they trust the lengths in a header, which a recorder that was killed
//! or a program that writes to a pipe never fills in. They also lack RF64 and Wave64, and trip
//! over padding in samples and in tables.

mod apple;
mod au;
mod chunks;
mod wave;

use std::io::{Read, Seek, SeekFrom};

use super::{Flaw, ReadError};

/// A program that cannot go back to fill in a length of 32 bits writes one of these.
const PLACEHOLDERS: std::ops::RangeInclusive<u64> = 0x7e00_0000..=0xffff_ffff;

pub trait Input: Read + Seek {}

impl<T: Read + Seek> Input for T {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coding {
    Signed,
    Unsigned,
    /// 24 bits in the low three of four bytes, as ALSA has them.
    SignedLow,
    Float,
    MuLaw,
    ALaw,
    /// The decoder's settings, and the bytes of each packet.
    AppleLossless {
        settings: Vec<u8>,
        packets: Vec<u32>,
    },
    /// The name of a kind that `symphonia` decodes, if it is in a plain WAV file.
    Adpcm(&'static str),
    /// The name of any other coding whose samples do not stand alone.
    Compressed(String),
}

#[derive(Clone, Debug)]
pub struct Format {
    pub rate: f64,
    pub channels: u32,
    pub coding: Coding,
    /// The bytes that one sample takes, with any padding.
    pub width: u32,
    pub is_big_endian: bool,
}

pub struct Header {
    /// Such as "WAV".
    pub container: &'static str,
    pub format: Format,
    /// The offset of the first sample.
    pub start: u64,
    /// The bytes of all samples. Nothing, if they go on to the end of the file.
    pub length: Option<u64>,
    pub flaw: Option<Flaw>,
}

/// Nothing, if the file is of another kind. `size` is that of the whole file, unless it comes through a pipe.
pub fn read(file: &mut dyn Input, magic: &[u8], size: Option<u64>) -> Result<Option<Header>, ReadError> {
    let mut header = match (magic.first_chunk(), magic.get(8..12)) {
        (Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"), Some(b"WAVE") | None) | (Some(b"riff"), _) => wave::read(file)?,
        (Some(b"FORM"), Some(b"AIFF" | b"AIFC") | None) => apple::aiff(file)?,
        (Some(b"caff"), _) => apple::caf(file)?,
        (Some(b".snd" | b"dns."), _) => au::read(file)?,
        _ => return Ok(None),
    };
    let rest = size.map(|size| size.checked_sub(header.start).ok_or(ReadError::CutShort)).transpose()?;
    match header.length {
        Some(0) if rest != Some(0) && !starts_a_chunk(file, header.start, rest) => {
            (header.length, header.flaw) = (None, Some(Flaw::Unclosed));
        }
        Some(length) if PLACEHOLDERS.contains(&length) && rest.is_none_or(|rest| rest < length) => header.length = None,
        _ => {}
    }
    Ok(Some(header))
}

/// Whether what follows an empty list of samples is a further chunk, such as a title, and not the samples after all.
fn starts_a_chunk(file: &mut dyn Input, offset: u64, rest: Option<u64>) -> bool {
    let Ok(fields) = Fields::at(file, offset, 8, false) else { return false };
    let mut fields = Fields { position: 4, ..fields };
    let size = fields.number(4).unwrap_or(u64::MAX) as u32;
    fields.bytes.iter().take(4).all(|&byte| byte.is_ascii_alphanumeric() || byte == b' ')
        && rest.is_some_and(|rest| u64::from(size.min(size.swap_bytes())) + 8 <= rest)
}

/// Some bytes of a header, which are taken in order.
struct Fields {
    bytes: Vec<u8>,
    position: usize,
    is_big_endian: bool,
}

impl Fields {
    /// The file may end sooner.
    fn at(file: &mut dyn Input, offset: u64, most: u64, is_big_endian: bool) -> Result<Self, ReadError> {
        let mut bytes = Vec::new();
        // A damaged length may lead past what the system can seek to.
        if file.seek(SeekFrom::Start(offset)).is_ok() {
            file.take(most).read_to_end(&mut bytes)?;
        }
        Ok(Self { bytes, position: 0, is_big_endian })
    }

    fn take(&mut self, count: usize) -> Result<&[u8], ReadError> {
        self.position += count;
        self.bytes.get(self.position - count..self.position).ok_or(ReadError::CutShort)
    }

    fn tag(&mut self) -> Result<[u8; 4], ReadError> {
        self.take(4)?.try_into().or(Err(ReadError::CutShort))
    }

    /// An unsigned number of up to eight bytes.
    fn number(&mut self, count: usize) -> Result<u64, ReadError> {
        let (is_big_endian, bytes) = (self.is_big_endian, self.take(count)?.iter());
        let push = |number: u64, &byte| number << 8 | u64::from(byte);
        Ok(if is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }
}
