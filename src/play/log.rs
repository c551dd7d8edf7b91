//! What goes wrong in a performance. It is said on standard error, but not each time that it repeats; and the latest
//! of each kind is kept for the page.

use std::collections::HashMap;
use std::fmt::Display;
use std::time::Instant;

use ntcc_runtime::program::SiteId;
use ntcc_runtime::{Program, Report};
use ntcc_views::Tally;

use super::is_worth_saying;
use crate::failure::say;

/// How many kinds are shown, and how many characters of each.
const MOST_SHOWN: usize = 20;
const LONGEST_TEXT: usize = 400;

#[derive(PartialEq, Eq, Hash)]
enum Kind {
    Refusal,
    Problem(SiteId),
    Device(String),
}

pub struct Trouble {
    pub count: u64,
    /// Of the last time.
    pub text: String,
    pub time: Instant,
}

#[derive(Default)]
pub struct Log {
    troubles: HashMap<Kind, Trouble>,
    /// Of the version that plays; and whether any version has had problems.
    tally: Tally,
    pub was_troubled: bool,
}

impl Log {
    /// Returns how often that kind has come.
    fn note(&mut self, kind: Kind, text: &str) -> u64 {
        let count = self.troubles.get(&kind).map_or(0, |earlier| earlier.count) + 1;
        self.troubles
            .insert(kind, Trouble { count, text: text.chars().take(LONGEST_TEXT).collect(), time: Instant::now() });
        count
    }

    fn complain(&mut self, kind: Kind, what: &str, reason: impl Display) {
        let count = self.note(kind, &format!("{what}: {reason}"));
        if is_worth_saying(count) {
            say(format_args!("{what} ({count} so far): {reason}"));
        }
    }

    pub fn refuse(&mut self, reason: impl Display) {
        self.complain(Kind::Refusal, "refused", reason);
    }

    pub fn cannot_send(&mut self, device: &str, reason: impl Display) {
        self.complain(Kind::Device(device.to_owned()), &format!("cannot send to {device}"), reason);
    }

    pub fn take(&mut self, report: &Report) {
        report.notices.iter().for_each(say);
        for problem in &report.problems {
            self.note(Kind::Problem(problem.site), &problem.message);
            self.tally.is_news(problem).then(|| say(problem));
        }
    }

    /// The latest first.
    pub fn troubles(&self) -> impl Iterator<Item = &Trouble> {
        let mut all: Vec<_> = self.troubles.values().collect();
        all.sort_by_key(|trouble| std::cmp::Reverse(trouble.time));
        all.into_iter().take(MOST_SHOWN)
    }

    /// Says how many problems of a version were not shown, and forgets them.
    pub fn close_version(&mut self, program: &Program) {
        self.troubles.retain(|kind, _| !matches!(kind, Kind::Problem(_)));
        self.was_troubled |= crate::run::conclude(&std::mem::take(&mut self.tally), program).is_err();
    }
}
