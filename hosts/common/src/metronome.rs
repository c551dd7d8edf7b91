//! When the next unit is due, for `clock 1` and for `ntcc play`. Times are the host's, in milliseconds.

use ntcc_runtime::{Atom, Program};

/// Units that are late are made up for at once; but not after a stall that is longer than this and than a unit.
const LONGEST_CATCH_UP: f64 = 1000.0;

/// It counts from its start, so that no delay adds up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metronome {
    start: f64,
    tick: f64,
    beats: u64,
}

impl Metronome {
    /// Whether a message turns the clock on or off. Nothing if it is another message, or for an input named `clock`.
    pub fn order(program: &Program, selector: &str, atoms: &[Atom<'_>]) -> Option<Result<bool, &'static str>> {
        (selector == "clock" && !program.has_input(selector)).then(|| match *atoms {
            [Atom::Int(0)] => Ok(false),
            [] | [Atom::Int(_) | Atom::Real(_)] => program.own_tick().map(|_| true),
            _ => Err("`clock` takes 1 or 0"),
        })
    }

    /// Its first beat is due at once.
    pub fn new(now: f64) -> Self {
        Self { start: now, tick: 0.0, beats: 0 }
    }

    pub fn due(&self) -> f64 {
        self.start + self.beats as f64 * self.tick
    }

    /// The time between beats, from the one that is due on.
    pub fn set_tick(&mut self, tick: f64) {
        if tick != self.tick {
            *self = Self { start: self.due(), tick, beats: 0 };
        }
    }

    /// Counts a beat, and returns the time that it stands for: when it was due, or after a long stall, `now`.
    pub fn strike(&mut self, now: f64) -> f64 {
        if (now - self.due()).abs() > LONGEST_CATCH_UP.max(self.tick) {
            (self.start, self.beats) = (now, 0);
        }
        let time = self.due();
        self.beats += 1;
        time
    }

    /// Call at each beat, with the model that plays then. Returns the delay until the next, or why there is none.
    pub fn beat(&mut self, program: &Program, now: f64) -> Result<f64, &'static str> {
        self.set_tick(program.own_tick()?);
        self.strike(now);
        Ok((self.due() - now).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_beat_moves_no_later_one_unless_the_stall_is_long() {
        let (mut metronome, model) = (Metronome::new(500.0), |tick| Program { tick, ..Program::default() });
        let delays = [500.0, 513.0, 545.0, 545.0, 545.0, 9000.0].map(|now| metronome.beat(&model(Some(10.0)), now));
        assert_eq!(delays, [10.0, 7.0, 0.0, 0.0, 5.0, 10.0].map(Ok));
        assert_eq!(metronome.beat(&model(Some(25.0)), 9011.0), Ok(24.0));
        assert_eq!(metronome.beat(&model(Some(60_000.0)), 11_035.0), Ok(58_000.0));
        assert!(metronome.beat(&model(None), 9035.0).is_err());
    }
}
