//! Walks the named chunks that WAV, AIFF and CAF files are made of.

use super::{Fields, Input};
use crate::audio::ReadError;

/// Real files have a dozen. A file of zeros would have millions.
const MAX_CHUNKS: usize = 10_000;

/// No chunk that describes samples needs more.
const DESCRIPTION_BYTES: u64 = 64;

/// How one container lays out its chunks.
#[derive(Clone, Copy)]
pub struct Chunks {
    pub first: u64,
    pub name_bytes: usize,
    pub size_bytes: usize,
    /// Whether a size counts the name and itself too.
    pub counts_head: bool,
    pub alignment: u64,
    pub is_big_endian: bool,
}

/// Where a chunk's contents are.
#[derive(Clone, Copy)]
pub struct Chunk {
    pub start: u64,
    pub size: u64,
}

impl Chunks {
    /// The first chunk of that name.
    pub fn find(self, file: &mut dyn Input, name: &[u8; 4]) -> Result<Chunk, ReadError> {
        let (mut offset, head) = (self.first, (self.name_bytes + self.size_bytes) as u64);
        for _ in 0..MAX_CHUNKS {
            let mut fields = Fields::at(file, offset, head, self.is_big_endian)?;
            let is_wanted = fields.take(self.name_bytes)?.starts_with(name);
            let size = fields.number(self.size_bytes)?.saturating_sub(if self.counts_head { head } else { 0 });
            if is_wanted {
                return Ok(Chunk { start: offset + head, size });
            }
            offset = (offset + head).saturating_add(size);
            let padding = size.wrapping_neg() % self.alignment;
            // Some programs forget the padding, and the next name follows at once.
            if !Fields::at(file, offset, 1, false)?.bytes.first().is_some_and(u8::is_ascii_alphabetic) {
                offset = offset.saturating_add(padding);
            }
        }
        Err(ReadError::Damaged("it has no end of chunks, and no samples"))
    }

    /// The contents of the first chunk of that name.
    pub(super) fn open(self, file: &mut dyn Input, name: &[u8; 4]) -> Result<Fields, ReadError> {
        let Chunk { start, size } = self.find(file, name)?;
        Fields::at(file, start, size.min(DESCRIPTION_BYTES), self.is_big_endian)
    }
}
