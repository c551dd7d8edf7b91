//! WAV, with its big-endian form and its forms for files over 4 GiB.

use super::chunks::Chunks;
use super::{Coding, Fields, Format, Header, Input};
use crate::audio::ReadError;

/// A code that says: the real one follows, as the start of a GUID.
const EXTENSIBLE: u64 = 0xfffe;

const RIFF: Chunks =
    Chunks { first: 12, name_bytes: 4, size_bytes: 4, counts_head: false, alignment: 2, is_big_endian: false };
const WAVE64: Chunks = Chunks { first: 40, name_bytes: 16, size_bytes: 8, counts_head: true, alignment: 8, ..RIFF };

pub fn read(file: &mut dyn Input) -> Result<Header, ReadError> {
    let magic = Fields::at(file, 0, 4, false)?.tag()?;
    let (container, chunks) = match &magic {
        b"riff" => ("Wave64", WAVE64),
        b"RIFF" | b"RIFX" => ("WAV", Chunks { is_big_endian: magic == *b"RIFX", ..RIFF }),
        _ => ("RF64", RIFF),
    };
    let (description, data) = (chunks.open(file, b"fmt ")?, chunks.find(file, b"data")?);
    let length = match data.size {
        0xffff_ffff if container == "RF64" => Some(Fields { position: 8, ..chunks.open(file, b"ds64")? }.number(8)?),
        0xffff_ffff | 0x7fff_ffff_0000_0000.. => None,
        size => Some(size),
    };
    let mut format = format(description)?;
    if format.coding == Coding::SignedLow
        && !is_low(&Fields::at(file, data.start, data.size.min(1 << 16), false)?.bytes)
    {
        format.coding = Coding::Signed;
    }
    Ok(Header { container, format, start: data.start, length, flaw: None })
}

fn format(mut fields: Fields) -> Result<Format, ReadError> {
    let (code, channels, rate) = (fields.number(2)?, fields.number(2)?, fields.number(4)?);
    let (_bytes_a_second, frame, bits) = (fields.number(4)?, fields.number(2)?, fields.number(2)?);
    // Some programs give the size of a frame as if there were one channel.
    let width = frame.checked_div(channels).unwrap_or(0).max(bits.div_ceil(8));
    let (is_big_endian, is_plain) = (fields.is_big_endian, code != EXTENSIBLE);
    let code = if is_plain { code } else { Fields { position: 24, ..fields }.number(4)? };
    let compressed = |name: &str| Coding::Compressed(name.to_owned());
    let coding = match code {
        1 if width == 1 => Coding::Unsigned,
        1 if (bits, width) == (24, 4) && is_plain && !is_big_endian => Coding::SignedLow,
        1 => Coding::Signed,
        2 => Coding::Adpcm("Microsoft ADPCM"),
        3 => Coding::Float,
        6 => Coding::ALaw,
        7 => Coding::MuLaw,
        0x11 => Coding::Adpcm("IMA ADPCM"),
        0x31 => compressed("GSM 6.10"),
        0x38 => compressed("NMS ADPCM"),
        0x40 => compressed("G.721 ADPCM"),
        0x50 | 0x55 => compressed("MPEG audio"),
        _ => Coding::Compressed(format!("the coding {code:#06x}")),
    };
    Ok(Format { rate: rate as f64, channels: channels as u32, coding, width: width as u32, is_big_endian })
}

/// A plain header does not say where 24 bits stand in four bytes. They are the low three if the fourth has only a sign.
fn is_low(samples: &[u8]) -> bool {
    samples.chunks_exact(4).all(|sample| sample[3] == 0 || sample[3] == 0xff && sample[2] >= 0x80)
}
