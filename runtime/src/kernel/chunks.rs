//! What the back ends share to run many samples at a time, on the bet that nothing happens in them but sound.

use std::ops::Range;

use super::{Exit, Layout, Memory};
use crate::machine::Machine;

/// The most samples in a chunk.
pub const CHUNK: usize = 64;

/// A chunk starts and ends at a multiple of so many samples, so that it fills vectors.
pub const LANES: usize = 4;

/// A real of less magnitude has its floor, and what it rounds to, within 64 bits.
pub const WHOLE_LIMIT: f64 = 9e18;

/// Fewer samples than this do not pay for setting up the passes.
const SHORTEST: usize = 8;

/// A model that loses every bet makes one in so many samples, and so wastes a few percent of its time.
const LONGEST_PAUSE: u64 = 32 * CHUNK as u64;

/// How a kernel's bets have gone, in four registers from this one on. They have no bearing on what the model does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record(pub usize);

impl Record {
    /// Adds its registers to a layout.
    pub fn add_to(layout: &mut Layout) -> Self {
        let record = Self(layout.registers.len());
        layout.registers.resize(record.end(), 0);
        record
    }

    /// The first register after its own.
    pub fn end(self) -> usize {
        self.0 + 4
    }

    /// How many chunks have been kept, and how many undone.
    pub fn counts(self, memory: &Memory) -> [u64; 2] {
        [memory.registers[self.0], memory.registers[self.0 + 1]]
    }

    /// A [`Step`](super::Step), by `chunks` if those are worth a try, and else by the plain loop `units`.
    ///
    /// `chunks` returns the first sample that it did not run. After a lost bet `units` runs that chunk. Each further loss
    /// in a row doubles the pause before the next bet.
    #[inline(always)]
    pub fn run(
        self,
        memory: &mut Memory,
        machine: &mut Machine,
        Range { start, mut end }: Range<usize>,
        chunks: impl FnOnce(&mut Memory, &mut Machine, Range<usize>) -> usize,
        units: impl FnOnce(&mut Memory, &mut Machine, Range<usize>) -> (usize, Exit),
    ) -> (usize, Exit) {
        if !start.is_multiple_of(LANES) {
            end = end.min(start.next_multiple_of(LANES));
        } else if end - start >= SHORTEST {
            let (now, last) = (machine.now(), end - (end - start) % LANES);
            let mut wait = memory.registers[self.0 + 3].wrapping_sub(now);
            // Any longer wait is over, or is from before the clock was set back.
            if !(1..=LONGEST_PAUSE).contains(&wait) {
                let done = chunks(memory, machine, start..last);
                wait = self.note(memory, now, done - start, done < last);
                if done > start {
                    return (done, Exit::Ran);
                }
            }
            end = end.min(start + wait as usize);
        }
        units(memory, machine, start..end)
    }

    /// Notes that chunks have run so many samples from the unit `now`. Returns the pause that follows those.
    #[inline]
    fn note(self, memory: &mut Memory, now: u64, samples: usize, has_lost: bool) -> u64 {
        let Some([kept, undone, pause, next_bet]) = memory.registers[self.0..].first_chunk_mut() else { return 1 };
        *kept += samples.div_ceil(CHUNK) as u64;
        if samples > 0 {
            *pause = 0;
        }
        if has_lost {
            *undone += 1;
            *pause = (2 * *pause).clamp(CHUNK as u64, LONGEST_PAUSE);
            *next_bet = now.wrapping_add(samples as u64 + *pause);
        }
        *pause
    }
}

/// A real less its floor. It is NaN unless that floor has 64 bits at most.
#[inline(always)]
pub fn fraction(real: f64) -> f64 {
    // Of all reals, those from 0 up to 1 have the lowest bits.
    if real.to_bits() < 1f64.to_bits() {
        return real;
    }
    seldom();
    let whole = (real as i64) as f64;
    if real.abs() < WHOLE_LIMIT { real - if whole > real { whole - 1.0 } else { whole } } else { f64::NAN }
}

#[cold]
#[inline(always)]
fn seldom() {}

/// What a chunk's stores have overwritten.
pub struct Journal<'a> {
    /// Each has a table's number above the 32 bits of an entry's, and then what that entry held.
    pub lines: &'a mut [[u64; 2]],
    pub length: usize,
}

impl<'a> Journal<'a> {
    /// It needs a line for each store of each sample of a chunk.
    #[inline(always)]
    pub fn new(lines: &'a mut [[u64; 2]]) -> Self {
        Self { lines, length: 0 }
    }

    /// Stores in the table of that number. If there is no such entry it does nothing, as a check then fails.
    #[inline(always)]
    pub fn store(&mut self, (number, table): (u32, &mut [u64]), entry: u64, bits: u64) {
        if let Some(place) = usize::try_from(entry).ok().and_then(|entry| table.get_mut(entry)) {
            self.lines[self.length] = [u64::from(number) << 32 | entry, std::mem::replace(place, bits)];
            self.length += 1;
        }
    }

    /// Lets the stores so far stand.
    #[inline(always)]
    pub fn keep(&mut self) {
        self.length = 0;
    }

    /// Takes back the others.
    #[inline]
    pub fn undo(self, tables: &mut [Vec<u64>]) {
        for &[place, bits] in self.lines[..self.length].iter().rev() {
            tables[(place >> 32) as usize][place as u32 as usize] = bits;
        }
    }
}
