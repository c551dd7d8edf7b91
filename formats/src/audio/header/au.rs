//! The format of Sun and NeXT, which Pd writes in either order of bytes.

use super::{Coding, Fields, Format, Header, Input};
use crate::audio::ReadError;

pub fn read(file: &mut dyn Input) -> Result<Header, ReadError> {
    let mut fields = Fields::at(file, 0, 24, true)?;
    fields.is_big_endian = fields.tag()? == *b".snd";
    let (start, length, code) = (fields.number(4)?, fields.number(4)?, fields.number(4)? as u32);
    let (rate, channels) = (fields.number(4)? as f64, fields.number(4)? as u32);
    let (coding, width) = match code {
        1 => (Coding::MuLaw, 1),
        2..=5 => (Coding::Signed, code - 1),
        6 => (Coding::Float, 4),
        7 => (Coding::Float, 8),
        27 => (Coding::ALaw, 1),
        23 => (Coding::Compressed("G.721 ADPCM".to_owned()), 1),
        25 | 26 => (Coding::Compressed("G.723 ADPCM".to_owned()), 1),
        _ => (Coding::Compressed(format!("the coding {code}")), 1),
    };
    let format = Format { rate, channels, coding, width, is_big_endian: fields.is_big_endian };
    Ok(Header {
        container: "AU",
        format,
        start,
        length: Some(length).filter(|&length| length != 0xffff_ffff),
        flaw: None,
    })
}
