//! Keeps a conflict that repeats from flooding the terminal.

use std::collections::BTreeMap;

use ntcc_runtime::program::SiteId;
use ntcc_runtime::{Problem, ProblemKind, Program};

/// Conflicts or faults at one place that are each printed. The rest are counted.
const REPEATS_SHOWN: u64 = 5;

/// Conflicts and faults so far, by place.
#[derive(Default)]
pub struct Tally(BTreeMap<(SiteId, &'static str), u64>);

impl Tally {
    /// Counts a problem, and returns whether it is among the first few of its place.
    pub fn is_news(&mut self, problem: &Problem) -> bool {
        let kind = match problem.kind {
            ProblemKind::Conflict => "conflicts",
            ProblemKind::Fault => "faults",
            ProblemKind::Halt => "halts",
        };
        let count = self.0.entry((problem.site, kind)).or_default();
        *count += 1;
        *count <= REPEATS_SHOWN
    }

    /// Whether the run has had no problem.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A line for each place whose problems were not all news.
    pub fn totals(&self, program: &Program) -> impl Iterator<Item = String> {
        self.0.iter().filter(|(_, count)| **count > REPEATS_SHOWN).map(|(&(site, kind), count)| {
            format!("{}: {count} {kind} here in all; the first {REPEATS_SHOWN} are shown", program.locate(site))
        })
    }
}
