//! AIFF, AIFF-C and CAF.

use super::chunks::Chunks;
use super::{Coding, Fields, Format, Header, Input};
use crate::audio::ReadError;

const AIFF: Chunks =
    Chunks { first: 12, name_bytes: 4, size_bytes: 4, counts_head: false, alignment: 2, is_big_endian: true };
const CAF: Chunks = Chunks { first: 8, size_bytes: 8, alignment: 1, ..AIFF };

/// Of a CAF file's linear samples.
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;

/// Of Apple Lossless: the bytes of a table of packets, which are enough for weeks, and the frames of a packet.
const MAX_TABLE_BYTES: u64 = 64 << 20;
const MAX_PACKET_FRAMES: u64 = 1 << 16;

fn compressed(tag: [u8; 4]) -> Coding {
    Coding::Compressed(match &tag {
        b"ima4" => "IMA ADPCM".to_owned(),
        _ => tag.escape_ascii().to_string().trim().to_uppercase(),
    })
}

pub fn aiff(file: &mut dyn Input) -> Result<Header, ReadError> {
    let mut fields = AIFF.open(file, b"COMM")?;
    let (channels, frames, bits) = (fields.number(2)?, fields.number(4)?, fields.number(2)?);
    // The rate is a float of 80 bits, whose 64 digits start before the point.
    let (exponent, digits) = (fields.number(2)?, fields.number(8)?);
    let rate = digits as f64 * 2f64.powi(exponent as i32 - 16_383 - 63);
    let is_compressible = Fields::at(file, 8, 4, true)?.bytes == b"AIFC";
    let tag = fields.tag().ok().filter(|_| is_compressible).unwrap_or(*b"NONE");
    let (coding, width) = match &tag.map(|letter| letter.to_ascii_lowercase()) {
        b"none" | b"twos" | b"sowt" => (Coding::Signed, bits.div_ceil(8)),
        b"in24" | b"42ni" | b"42n1" => (Coding::Signed, 3),
        b"in32" | b"23ni" => (Coding::Signed, 4),
        b"raw " => (Coding::Unsigned, 1),
        b"fl32" => (Coding::Float, 4),
        b"fl64" => (Coding::Float, 8),
        b"ulaw" => (Coding::MuLaw, 1),
        b"alaw" => (Coding::ALaw, 1),
        _ => (compressed(tag), 1),
    };
    let is_big_endian = !matches!(&tag, b"sowt" | b"42ni" | b"42n1" | b"23ni");
    let format = Format { rate, channels: channels as u32, coding, width: width as u32, is_big_endian };
    let data = AIFF.find(file, b"SSND")?;
    let skipped = 8 + Fields::at(file, data.start, 4, true)?.number(4)?;
    let length = data.size.saturating_sub(skipped);
    // The chunk's size may count a byte of padding.
    let length = if frames * channels * width + 1 == length { length - 1 } else { length };
    Ok(Header { container: "AIFF", format, start: data.start + skipped, length: Some(length), flaw: None })
}

pub fn caf(file: &mut dyn Input) -> Result<Header, ReadError> {
    let mut fields = CAF.open(file, b"desc")?;
    let (rate, tag, flags) = (f64::from_bits(fields.number(8)?), fields.tag()?, fields.number(4)?);
    let (frame, _frames_a_packet, channels) = (fields.number(4)?, fields.number(4)?, fields.number(4)?);
    let coding = match &tag {
        b"lpcm" if flags & IS_FLOAT != 0 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"ulaw" => Coding::MuLaw,
        b"alaw" => Coding::ALaw,
        b"alac" => lossless(file)?,
        _ => compressed(tag),
    };
    let (width, is_big_endian) = (frame.checked_div(channels).unwrap_or(0) as u32, flags & IS_LITTLE_ENDIAN == 0);
    let format = Format { rate, channels: channels as u32, coding, width, is_big_endian };
    // Four bytes that count the edits come first.
    let data = CAF.find(file, b"data")?;
    let length = (data.size != u64::MAX).then(|| data.size.saturating_sub(4));
    Ok(Header { container: "CAF", format, start: data.start + 4, length, flaw: None })
}

fn lossless(file: &mut dyn Input) -> Result<Coding, ReadError> {
    let mut cookie = CAF.open(file, b"kuki")?;
    // Older files wrap the settings in two atoms of MP4.
    cookie.position = if cookie.bytes.get(4..8) == Some(b"frma") { 24 } else { 0 };
    let mut settings = Fields { bytes: cookie.take(24)?.to_vec(), position: 0, is_big_endian: true };
    if settings.number(4)? > MAX_PACKET_FRAMES {
        return Err(ReadError::Damaged("its packets are too long"));
    }
    let table = CAF.find(file, b"pakt")?;
    let mut table = Fields::at(file, table.start, table.size.min(MAX_TABLE_BYTES), true)?;
    let count = table.number(8)? as usize;
    table.take(16)?;
    // Each byte has seven bits of a size, and an eighth that says whether more follow.
    let sizes = table.bytes[table.position..].split_inclusive(|byte| byte & 0x80 == 0).take(count);
    let packets = sizes.map(|size| size.iter().fold(0, |size, byte| size << 7 | u32::from(byte & 0x7f))).collect();
    Ok(Coding::AppleLossless { settings: settings.bytes, packets })
}
