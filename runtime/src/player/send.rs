//! From a report to the host's outlets and console.

use super::console::Topic;
use super::{Host, Player};
use crate::engine::{ProblemKind, Report};
use crate::ports::{NameId, Value};
use crate::program::timeline::Timeline;

impl<H: Host> Player<H> {
    #[inline(always)]
    pub(super) fn send(&self, report: &Report) {
        if !report.problems.is_empty() || !report.notices.is_empty() {
            self.send_problems(report);
        }
        if report.exceeds(H::EXACT_INTEGERS) {
            self.warn_of_rounding(report);
        }
        for (output, values) in report.right_to_left() {
            if self.host.is_deleted() {
                return;
            }
            if !self.interrupted.get() || self.is_stop(output) {
                if self.has_notes {
                    self.sounding.borrow_mut().hear(&self.program, output, values);
                }
                self.host.send(output, values, |id| self.symbol(id));
            }
        }
    }

    /// A `stop` is sent even after a reset, which knows only of what still played.
    pub(super) fn is_stop(&self, output: usize) -> bool {
        self.program.timeline.is_some() && output == Timeline::STOP
    }

    #[cold]
    pub(super) fn send_problems(&self, report: &Report) {
        report.notices.iter().for_each(|notice| self.host.notice(notice));
        for problem in &report.problems {
            if problem.kind == ProblemKind::Halt {
                self.write_release();
            }
            self.complain(Topic::Problem(problem.kind, problem.site), &problem.message);
        }
        for (word, is_conflict) in [("conflict", true), ("fault", false)] {
            let first = report.problems.iter().find(|problem| (problem.kind == ProblemKind::Conflict) == is_conflict);
            if let Some(problem) = first.filter(|_| !self.host.is_deleted()) {
                self.host.send_status(word, problem.tick);
            }
        }
    }

    #[cold]
    fn warn_of_rounding(&self, report: &Report) {
        let is_rounded = |magnitude: u64| magnitude != 0 && magnitude >> magnitude.trailing_zeros() > H::EXACT_INTEGERS;
        for (output, values) in report.right_to_left() {
            let rounded =
                values.iter().find(|value| matches!(value, Value::Int(integer) if is_rounded(integer.unsigned_abs())));
            if let Some(Value::Int(integer)) =
                rounded.filter(|_| self.console.borrow_mut().is_first(Topic::Rounded(output)))
            {
                let name = &self.program.outputs[output].name;
                self.host.error(&format!("`{name}` sent {integer}, which the host's numbers cannot hold exactly; it is rounded, and this is said once"));
            }
        }
    }

    pub(super) fn symbol(&self, id: NameId) -> H::Symbol {
        let mut symbols = self.symbols.borrow_mut();
        if let Some(&Some(symbol)) = symbols.get(id.0 as usize) {
            return symbol;
        }
        let engine = self.engine.borrow();
        let text = engine.as_ref().map_or("", |engine| engine.name(id));
        let symbol = self.host.symbol(text);
        if !text.is_empty() {
            let len = symbols.len().max(id.0 as usize + 1);
            symbols.resize(len, None);
            symbols[id.0 as usize] = Some(symbol);
        }
        symbol
    }
}
