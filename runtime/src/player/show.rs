//! `resend`, `seek` and `go`.

use super::console::Topic;
use super::{Host, Player};
use crate::engine::Engine;
use crate::ports::Atom;

/// A seek of some seconds of a piece is over when its message returns.
const FIRST_SLICE: u64 = 8 * Engine::SEEK_SLICE;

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

    /// Takes a seek or a feed a little further. At its end, the outlets fire.
    pub fn go_on_seeking(&self) {
        if self.is_seeking() {
            self.seek_for(self.slice());
            self.deliver();
        }
    }

    #[cold]
    pub(super) fn seek_for(&self, work: u64) {
        self.write(false, |engine, report| {
            if engine.go_on_seeking(work, report) {
                engine.resend(report)
            }
        });
    }
}
