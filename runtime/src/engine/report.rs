//! What a unit sends, and what went wrong in it.

use std::fmt;

use crate::ports::Value;
use crate::program::SiteId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    Conflict,
    Fault,
    /// A fault after which the model does nothing more.
    Halt,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub kind: ProblemKind,
    /// The process that was refused or dropped.
    pub site: SiteId,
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
    values: Vec<Value>,
    /// Each message's output, and the end of its values.
    messages: Vec<(u32, u32)>,
}

impl Report {
    #[inline]
    pub(crate) fn begin(&mut self, tick: u64) {
        self.tick = tick;
        self.problems.clear();
        self.values.clear();
        self.messages.clear();
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: Value) {
        self.values.push(value);
    }

    #[inline(always)]
    pub(crate) fn finish_message(&mut self, output: u32) {
        self.messages.push((output, self.values.len() as u32));
    }

    #[inline(always)]
    fn message(&self, position: usize) -> (usize, &[Value]) {
        let start = position.checked_sub(1).map_or(0, |previous| self.messages[previous].1);
        let (output, end) = self.messages[position];
        (output as usize, &self.values[start as usize..end as usize])
    }

    /// Each message's output and arguments: by declaration, then ascending by index or fact.
    pub fn messages(&self) -> impl Iterator<Item = (usize, &[Value])> {
        (0..self.messages.len()).map(|position| self.message(position))
    }

    /// The same, but from the last output to the first, as a patcher expects outlets to fire.
    /// Stops when `send` returns false.
    #[inline(always)]
    pub(crate) fn right_to_left(&self, mut send: impl FnMut(usize, &[Value]) -> bool) {
        let mut end = self.messages.len();
        while let Some(&(output, _)) = self.messages[..end].last() {
            let start =
                self.messages[..end].iter().rposition(|message| message.0 != output).map_or(0, |before| before + 1);
            for position in start..end {
                let (output, values) = self.message(position);
                if !send(output, values) {
                    return;
                }
            }
            end = start;
        }
    }
}
