//! Mends what real WAV files have and `hound` trips over: odd chunks, and a length that was never filled in.

use std::io::{Cursor, Read, Seek, SeekFrom};

/// The same sound, with only its `fmt ` and `data` chunks. What is no WAV file is left for `hound` to refuse.
pub fn tidy<'a>(mut file: impl Read + Seek + 'a) -> Box<dyn Read + 'a> {
    match header(&mut file) {
        Some(header) => Box::new(Cursor::new(header).chain(file)),
        None => {
            drop(file.rewind());
            Box::new(file)
        }
    }
}

/// Leaves the file at its first sample.
fn header(file: &mut (impl Read + Seek)) -> Option<Vec<u8>> {
    let end = file.seek(SeekFrom::End(0)).ok()?;
    let (mut header, mut frame) = (vec![0; 12], 0);
    file.rewind().and_then(|()| file.read_exact(&mut header)).ok()?;
    loop {
        let (mut name, mut length) = ([0; 4], [0; 4]);
        file.read_exact(&mut name).and_then(|()| file.read_exact(&mut length)).ok()?;
        let (length, start) = (u32::from_le_bytes(length), file.stream_position().ok()?);
        if name == *b"data" {
            // A program that writes to a pipe cannot go back to fill in the length.
            let rest = u32::try_from(end - start).ok()?;
            let length = if length >= 0x7fff_0000 { length.min(rest - rest.checked_rem(frame)?) } else { length };
            header.extend([name, length.to_le_bytes()].concat());
            return Some(header);
        }
        if name == *b"fmt " && length <= 64 {
            let mut format = vec![0; length as usize];
            file.read_exact(&mut format).ok()?;
            frame = u16::from_le_bytes(*format.get(12..)?.first_chunk()?).into();
            header.extend([&name[..], &length.to_le_bytes(), &format].concat());
        }
        file.seek(SeekFrom::Start(start + u64::from(length) + u64::from(length % 2))).ok()?;
    }
}
