//! The checker reads no clock of its own, so that it runs where there is none, as in a browser's worker.

use std::time::Duration;

/// Gives the time since any fixed moment, and never less than before. The checker asks once for each unit that it runs,
/// and only on the thread that calls it.
pub type Clock<'a> = &'a dyn Fn() -> Duration;

/// A moment at which some search must stop.
#[derive(Clone, Copy)]
pub struct Deadline<'a> {
    clock: Clock<'a>,
    at: Duration,
}

impl<'a> Deadline<'a> {
    pub fn now(clock: Clock<'a>) -> Self {
        Self { clock, at: clock() }
    }

    pub fn plus(self, time: Duration) -> Self {
        Self { at: self.at.saturating_add(time), ..self }
    }

    pub fn or_earlier(self, other: Self) -> Self {
        Self { at: self.at.min(other.at), ..self }
    }

    pub fn or_later(self, other: Self) -> Self {
        Self { at: self.at.max(other.at), ..self }
    }

    /// So much time from the present.
    pub fn renewed(self, time: Duration) -> Self {
        Self::now(self.clock).plus(time)
    }

    pub fn time_left(self) -> Duration {
        self.at.saturating_sub((self.clock)())
    }

    pub fn has_passed(self) -> bool {
        (self.clock)() >= self.at
    }
}
