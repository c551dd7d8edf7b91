//! A saved state as bytes. `docs/state.md` has the format.

use super::first::{self, First};
use super::saved::Saved;
use super::{Damage, LoadError, SaveError};
use crate::program::Program;

/// What a saved state starts with.
pub const MAGIC: &[u8; 8] = b"ntccsave";

pub(super) const VERSION: u32 = 3;

pub enum Contents {
    First(Box<First>),
    Present(Box<Saved>),
}

pub fn encode(saved: &Saved) -> Result<Vec<u8>, SaveError> {
    let mut bytes = postcard::to_extend(&(saved, &saved.show), [&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Only a file of version 1 needs `program`, and is refused if it is not for that.
pub fn decode(program: &Program, bytes: &[u8]) -> Result<Contents, LoadError> {
    if bytes.is_empty() {
        return Err(LoadError::Empty);
    }
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(LoadError::NotAState);
    }
    let (checked, _) = bytes
        .split_last_chunk()
        .filter(|(checked, sum)| crc32fast::hash(checked).to_le_bytes() == **sum)
        .ok_or(Damage::Checksum)?;
    let (version, body) = checked.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or(Damage::Checksum)?;
    match u32::from_le_bytes(*version) {
        1 => first::decode(program, body).map(|first| Contents::First(Box::new(first))),
        version @ (2 | VERSION) => {
            let (mut saved, rest): (Saved, _) = postcard::take_from_bytes(body).or(Err(Damage::Encoding))?;
            if version == VERSION {
                saved.show = postcard::from_bytes(rest).or(Err(Damage::Encoding))?;
            }
            if saved.is_sound() { Ok(Contents::Present(Box::new(saved))) } else { Err(Damage::Encoding.into()) }
        }
        format => Err(LoadError::LaterFormat { format }),
    }
}
