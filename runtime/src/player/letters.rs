//! Messages that belong to no unit: the stops before a reset, note-offs, and what is sent again.

use std::collections::HashMap;

use super::console::Topic;
use super::{FEEDBACK_UNITS, Host, Player};
use crate::engine::{Engine, Report};
use crate::ports::{NameId, Value};

pub enum Letter<Symbol> {
    /// They have their own symbols, as their engine may be gone when they leave. A reset cuts them short, unless they are
    /// a farewell.
    Messages { report: Report, symbols: HashMap<NameId, Symbol>, is_farewell: bool },
    /// A note-off for each note that is on when this letter has its turn.
    Release,
}

impl<H: Host> Player<H> {
    /// Whether an output that is marked `released` has a note on.
    pub fn has_notes_on(&self) -> bool {
        !self.sounding.borrow().is_empty()
    }

    /// Ends those notes. Call when the clock stops, and before this player gives way to another.
    pub fn release_notes(&self) {
        self.write_release();
        self.deliver();
    }

    pub(super) fn write_release(&self) {
        let mut letters = self.letters.borrow_mut();
        // While outlets fire, more notes may yet come on.
        let may_be_needed = self.has_notes_on() || self.report.try_borrow().is_err();
        if may_be_needed && !matches!(letters.back(), Some(Letter::Release)) {
            letters.push_back(Letter::Release);
        }
    }

    /// Sends `stop` for what plays and releases its notes, as a reset does. Call before this player gives way to one that starts from unit 0.
    pub fn stop_what_plays(&self) {
        self.write_farewell();
        self.deliver();
    }

    pub(super) fn write_farewell(&self) {
        self.letters.borrow_mut().retain(|letter| matches!(letter, Letter::Messages { is_farewell: true, .. }));
        self.write_release();
        if self.program.timeline.is_none() {
            return;
        }
        // What the last block of audio has stopped no longer plays, so its `stop` must still leave.
        self.write(true, |_, report| report.clone_from(&self.pending.borrow()));
        self.write(true, |engine, report| engine.farewell(report));
    }

    pub(super) fn write(&self, is_farewell: bool, write: impl FnOnce(&mut Engine, &mut Report)) {
        let mut report = Report::default();
        if self.with_engine(|engine| write(engine, &mut report)).is_none() || report.is_empty() {
            return;
        }
        let values = report.messages().flat_map(|(_, values)| values);
        let names = values.filter_map(|value| if let &Value::Name(id) = value { Some(id) } else { None });
        let symbols = names.map(|id| (id, self.symbol(id))).collect();
        self.letters.borrow_mut().push_back(Letter::Messages { report, symbols, is_farewell });
    }

    /// Sends the letters, unless an outlet is firing. Its caller then does.
    pub(super) fn deliver(&self) {
        let Ok(firing) = self.report.try_borrow_mut() else { return };
        self.send_letters();
        drop(firing);
        if self.waiting_bangs.get() > 0 && !self.host.is_deleted() {
            self.waiting_bangs.set(self.waiting_bangs.get() - 1);
            self.bang();
        }
    }

    /// Call with the report borrowed, so that what comes back through the patch waits.
    #[inline(always)]
    pub(super) fn send_letters(&self) {
        if !self.letters.borrow().is_empty() {
            self.send_each_letter();
        }
    }

    #[cold]
    fn send_each_letter(&self) {
        for _ in 0..FEEDBACK_UNITS {
            let (report, symbols, is_farewell) = match self.letters.borrow_mut().pop_front() {
                Some(Letter::Messages { report, symbols, is_farewell }) => (report, symbols, is_farewell),
                Some(Letter::Release) => (self.sounding.borrow_mut().release(0), HashMap::new(), true),
                None => return,
            };
            self.interrupted.set(false);
            self.send_problems(&report);
            for (output, values) in report.right_to_left() {
                if !self.host.is_deleted() && (is_farewell || !self.interrupted.get()) {
                    self.host.send(output, values, |id| symbols[&id]);
                }
            }
        }
        self.letters.borrow_mut().clear();
        let text = format!("an outlet keeps leading back to `resend` or `seek`; stopped after {FEEDBACK_UNITS} times");
        self.complain(Topic::Feedback, &text);
    }
}
