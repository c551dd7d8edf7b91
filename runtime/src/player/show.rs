//! `resend`, `seek` and `go`, and the stops before a reset.

use std::collections::HashMap;

use super::console::Topic;
use super::{FEEDBACK_UNITS, Host, Player};
use crate::engine::{Engine, Report};
use crate::ports::{Atom, NameId, Value};

/// A seek of some seconds of a piece is over when its message returns.
const FIRST_SLICE: u64 = 8 * Engine::SEEK_SLICE;

/// Messages that belong to no unit. They have their own symbols, as their engine may be gone when they leave.
pub struct Letter<Symbol> {
    report: Report,
    symbols: HashMap<NameId, Symbol>,
    /// A reset cuts any other letter short.
    is_farewell: bool,
}

impl<H: Host> Player<H> {
    /// They are younger than some models, whose inputs keep these names.
    pub const SHOW_MESSAGES: [&'static str; 3] = ["go", "resend", "seek"];

    pub(super) fn operate(&self, selector: &str, atoms: &[Atom<'_>]) {
        let words = atoms.iter().map(Atom::to_string).collect::<Vec<_>>().join(" ");
        let outcome = match selector {
            "go" => {
                let point = Some(words.as_str()).filter(|word| !word.is_empty());
                self.with_engine(|engine| engine.go(point).map(drop).map_err(|error| error.to_string()))
                    .unwrap_or(Ok(()))
            }
            "seek" => self.seek(&words).map_err(|error| format!("`seek`: {error}")),
            _ => {
                // A seek ends with this anyway.
                if !self.is_seeking() {
                    self.write(false, |engine, report| engine.resend(report));
                }
                Ok(())
            }
        };
        outcome.unwrap_or_else(|text| self.complain(Topic::Message, &text));
        self.deliver();
    }

    fn seek(&self, time: &str) -> Result<(), crate::time::TimeError> {
        let tick = if self.has_signals { Some(1000.0 / self.sample_rate.get()) } else { self.program.tick };
        let unit = crate::time::units(time, tick)?;
        let overrides = self.with_engine(|engine| engine.clock_overrides()).unwrap_or_default();
        self.from.set(None);
        self.start_again();
        self.with_engine(|engine| {
            engine.follow_local_time(|| self.host.local_time());
            engine.seek(unit, None, &overrides);
        });
        self.seek_for(FIRST_SLICE);
        Ok(())
    }

    /// Whether the host should call [`Player::go_on_seeking`] within a millisecond or so. A bang does the same.
    pub fn is_seeking(&self) -> bool {
        self.engine.try_borrow().is_ok_and(|engine| engine.as_ref().is_some_and(Engine::is_seeking))
    }

    /// Takes a seek a little further. At its end, the outlets fire.
    pub fn go_on_seeking(&self) {
        if self.is_seeking() {
            self.seek_for(Engine::SEEK_SLICE);
            self.deliver();
        }
    }

    #[cold]
    pub(super) fn seek_for(&self, work: u64) {
        self.write(false, |engine, report| match engine.go_on_seeking(work, report) {
            true => engine.resend(report),
            false => report.begin(0),
        });
    }

    /// Sends `stop` for what plays, as a reset does. Call before this player gives way to one that starts from unit 0.
    pub fn stop_what_plays(&self) {
        self.write_farewell();
        self.deliver();
    }

    pub(super) fn write_farewell(&self) {
        self.letters.borrow_mut().retain(|letter| letter.is_farewell);
        if self.program.timeline.is_none() {
            return;
        }
        // What the last block of audio has stopped no longer plays, so its `stop` must still leave.
        self.write(true, |_, report| report.clone_from(&self.pending.borrow()));
        self.write(true, |engine, report| engine.farewell(report));
    }

    fn write(&self, is_farewell: bool, write: impl FnOnce(&mut Engine, &mut Report)) {
        let mut report = Report::default();
        if self.with_engine(|engine| write(engine, &mut report)).is_none() || report.is_empty() {
            return;
        }
        let values = report.messages().flat_map(|(_, values)| values);
        let names = values.filter_map(|value| if let &Value::Name(id) = value { Some(id) } else { None });
        let symbols = names.map(|id| (id, self.symbol(id))).collect();
        self.letters.borrow_mut().push_back(Letter { report, symbols, is_farewell });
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
            let Some(Letter { report, symbols, is_farewell }) = self.letters.borrow_mut().pop_front() else { return };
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
