//! What goes wrong in a performance. It is said on standard error, but not each time that it repeats.

use std::fmt::Display;

use ntcc_runtime::{Program, Report};
use ntcc_views::Tally;

use super::is_worth_saying;
use crate::failure::say;

#[derive(Default)]
pub struct Log {
    refusals: u64,
    /// Of the version that plays; and whether any version has had problems.
    tally: Tally,
    pub was_troubled: bool,
}

impl Log {
    pub fn refuse(&mut self, reason: impl Display) {
        self.refusals += 1;
        if is_worth_saying(self.refusals) {
            say(format_args!("refused ({} so far): {reason}", self.refusals));
        }
    }

    /// For the so-manyth time.
    pub fn cannot_send(&mut self, device: &str, count: u64, reason: impl Display) {
        if is_worth_saying(count) {
            say(format_args!("cannot send to {device} ({count} so far): {reason}"));
        }
    }

    pub fn take(&mut self, report: &Report) {
        report.notices.iter().for_each(say);
        report.problems.iter().filter(|problem| self.tally.is_news(problem)).for_each(say);
    }

    /// Says how many problems of a version were not shown.
    pub fn close_version(&mut self, program: &Program) {
        self.was_troubled |= crate::run::conclude(&std::mem::take(&mut self.tally), program).is_err();
    }
}
