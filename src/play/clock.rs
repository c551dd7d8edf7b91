//! A clock that counts from its start, so that no delay adds up.

use std::time::{Duration, Instant};

use crate::failure::say;

/// Units that are late are made up for at once; but not after a longer stall than this.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(1);

pub struct Clock {
    start: Instant,
    milliseconds: f64,
    units: u64,
    /// Those of them that had another length.
    before_start: u64,
    overruns: u64,
    worst: Duration,
}

impl Clock {
    pub fn new(milliseconds: f64) -> Self {
        Self { start: Instant::now(), milliseconds, units: 0, before_start: 0, overruns: 0, worst: Duration::ZERO }
    }

    /// From the next unit on.
    pub fn set_length(&mut self, milliseconds: f64) {
        if milliseconds != self.milliseconds {
            (self.start, self.before_start, self.milliseconds) = (self.due(), self.units, milliseconds);
        }
    }

    pub fn due(&self) -> Instant {
        self.start + Duration::from_secs_f64((self.units - self.before_start) as f64 * self.milliseconds / 1000.0)
    }

    /// Begins a unit, and returns the time that it stands for.
    pub fn strike(&mut self) -> Instant {
        let late = self.due().elapsed();
        if late.as_secs_f64() * 1000.0 > self.milliseconds {
            (self.overruns, self.worst) = (self.overruns + 1, self.worst.max(late));
            let rest = if late > LONGEST_CATCH_UP { "; the clock goes on from here" } else { "" };
            if super::is_worth_saying(self.overruns) || !rest.is_empty() {
                say(format_args!(
                    "overrun {}: a unit is {:.1} ms late{rest}",
                    self.overruns,
                    late.as_secs_f64() * 1000.0
                ));
            }
            self.start += if rest.is_empty() { Duration::ZERO } else { late };
        }
        let time = self.due();
        self.units += 1;
        time
    }

    pub fn conclude(&self) {
        if self.overruns > 0 {
            say(format_args!(
                "{} of {} units overran, the worst by {:.1} ms",
                self.overruns,
                self.units,
                self.worst.as_secs_f64() * 1000.0
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_unit_is_counted_and_moves_no_later_one_unless_the_stall_is_long() {
        let mut clock = Clock::new(10.0);
        clock.start -= Duration::from_millis(35);
        let start = clock.start;
        assert_eq!([clock.strike(), clock.strike()], [start, start + Duration::from_millis(10)]);
        assert_eq!(clock.overruns, 2);
        clock.start -= Duration::from_secs(5);
        assert!(clock.strike() > start + Duration::from_millis(30));
    }
}
