//! What a unit sends, and what went wrong in it.

use std::fmt;

use crate::Word;
use crate::ports::Value;
use crate::program::SiteId;

/// How a unit went wrong. Only after the last kind does the model stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    /// A `tell` or an assignment contradicted what was known, and was refused.
    Conflict,
    /// A process could not be worked out, as in a division by zero, and was dropped.
    Fault,
    /// A fault after which the model does nothing more.
    Halt,
}

/// One thing that went wrong in a unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub kind: ProblemKind,
    /// The process that was refused or dropped.
    pub site: SiteId,
    pub tick: u64,
    /// One line, which starts with `FILE:LINE:COLUMN` and names the tick.
    pub message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// The outcome of one unit. Use one again and again: it keeps its buffers.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub tick: u64,
    pub problems: Vec<Problem>,
    /// Lines for the user that are no trouble. Repeats have been left out already.
    pub notices: Vec<String>,
    values: Vec<Value>,
    /// The last output's first.
    messages: Vec<Message>,
    /// The values that belong to a message.
    finished: u32,
    /// All the integers' magnitudes, joined by `|`.
    integer_bits: u64,
    /// Whether it was too full for some unit's messages.
    pub(crate) overflowed: bool,
}

#[derive(Clone, Copy, Debug)]
struct Message {
    output: u32,
    start: u32,
    end: u32,
}

/// The values that a report of audio blocks takes. Beyond them it has room for one large unit more.
const BLOCK_VALUES: usize = 1 << 15;

impl Report {
    /// One that takes a block's messages without allocating.
    pub fn for_blocks() -> Self {
        let room = BLOCK_VALUES + 4096;
        Self {
            values: Vec::with_capacity(room),
            messages: Vec::with_capacity(room),
            problems: Vec::new(),
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(crate) fn is_full(&mut self) -> bool {
        self.overflowed |= self.values.len().max(self.messages.len()) >= BLOCK_VALUES;
        self.overflowed
    }

    /// Whether it has no message, problem or notice.
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty() && self.problems.is_empty() && self.notices.is_empty()
    }

    /// Empties it for the unit with that number. [`Engine::tick`](crate::Engine::tick) does so itself.
    #[inline]
    pub fn begin(&mut self, tick: u64) {
        (self.tick, self.finished, self.integer_bits, self.overflowed) = (tick, 0, 0, false);
        self.problems.clear();
        self.notices.clear();
        self.values.clear();
        self.messages.clear();
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: Value) {
        if let Value::Int(integer) = value {
            self.integer_bits |= integer.unsigned_abs();
        }
        self.values.push(value);
    }

    #[inline(always)]
    pub(crate) fn finish_message(&mut self, output: u32) {
        let end = self.values.len() as u32;
        self.messages.push(Message { output, start: std::mem::replace(&mut self.finished, end), end });
    }

    /// A whole message.
    #[inline(always)]
    pub(crate) fn add_integers(&mut self, output: u32, integers: &[Word]) {
        // There are too few for a loop over vectors to pay.
        let mut bits = self.integer_bits;
        for &integer in integers {
            bits |= integer.unsigned_abs();
            self.values.push(Value::Int(integer));
        }
        self.integer_bits = bits;
        self.finish_message(output);
    }

    /// Moves its messages into another report.
    pub(crate) fn take_messages(&mut self) -> Self {
        let (values, messages) = (self.values.drain(..).collect(), self.messages.drain(..).collect());
        self.finished = 0;
        Self { values, messages, ..Self::default() }
    }

    pub(crate) fn add_message(&mut self, output: usize, values: &[Value]) {
        values.iter().for_each(|&value| self.push(value));
        self.finish_message(output as u32);
    }

    #[inline(always)]
    fn open(&self, message: &Message) -> (usize, &[Value]) {
        (message.output as usize, &self.values[message.start as usize..message.end as usize])
    }

    /// Each message's output and arguments: by declaration, then ascending by index or fact.
    pub fn messages(&self) -> impl Iterator<Item = (usize, &[Value])> {
        self.messages.chunk_by(|a, b| a.output == b.output).rev().flatten().map(|message| self.open(message))
    }

    /// The same, but from the last output to the first, as a patcher expects outlets to fire.
    #[inline(always)]
    pub(crate) fn right_to_left(&self) -> impl Iterator<Item = (usize, &[Value])> {
        self.messages.iter().map(|message| self.open(message))
    }

    /// Whether any integer sent is of a greater magnitude than this.
    #[inline(always)]
    pub(crate) fn exceeds(&self, magnitude: u64) -> bool {
        self.integer_bits > magnitude
            && self
                .values
                .iter()
                .any(|value| matches!(value, Value::Int(integer) if integer.unsigned_abs() > magnitude))
    }
}
