//! The command's clock: a metronome on the system's time, which says when it is late.

use std::time::{Duration, Instant};

use ntcc_host::Metronome;

use crate::failure::say;

/// Its times are milliseconds from `origin`.
pub struct Clock {
    origin: Instant,
    metronome: Metronome,
    units: u64,
    overruns: u64,
    worst: f64,
}

impl Clock {
    pub fn new(milliseconds: f64) -> Self {
        let mut metronome = Metronome::new(0.0);
        metronome.set_tick(milliseconds);
        Self { origin: Instant::now(), metronome, units: 0, overruns: 0, worst: 0.0 }
    }

    /// From the next unit on.
    pub fn set_length(&mut self, milliseconds: f64) {
        self.metronome.set_tick(milliseconds);
    }

    /// The next unit is due now, and is not late.
    pub fn start_again(&mut self, milliseconds: f64) {
        self.metronome = Metronome::new(self.milliseconds(Instant::now()));
        self.set_length(milliseconds);
    }

    /// An instant, as the milliseconds since the clock was made.
    pub fn milliseconds(&self, time: Instant) -> f64 {
        time.saturating_duration_since(self.origin).as_secs_f64() * 1000.0
    }

    fn instant(&self, time: f64) -> Instant {
        self.origin + Duration::from_secs_f64(time / 1000.0)
    }

    pub fn due(&self) -> Instant {
        self.instant(self.metronome.due())
    }

    /// Begins a unit, and returns the time that it stands for.
    pub fn strike(&mut self) -> Instant {
        let (due, now) = (self.metronome.due(), self.origin.elapsed().as_secs_f64() * 1000.0);
        let (time, late) = (self.metronome.strike(now), now - due);
        if late > self.metronome.due() - time {
            (self.overruns, self.worst) = (self.overruns + 1, self.worst.max(late));
            let rest = if time > due { "; the clock goes on from here" } else { "" };
            if super::is_worth_saying(self.overruns) || !rest.is_empty() {
                say(format_args!("overrun {}: a unit is {late:.1} ms late{rest}", self.overruns));
            }
        }
        self.units += 1;
        self.instant(time)
    }

    /// How many units were late, and the worst by how many milliseconds.
    pub fn overruns(&self) -> (u64, f64) {
        (self.overruns, self.worst)
    }

    pub fn conclude(&self) {
        if self.overruns > 0 {
            say(format_args!("{} of {} units overran, the worst by {:.1} ms", self.overruns, self.units, self.worst));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_unit_is_counted_and_moves_no_later_one_unless_the_stall_is_long() {
        let mut clock = Clock::new(10.0);
        clock.origin -= Duration::from_millis(35);
        let start = clock.origin;
        assert_eq!([clock.strike(), clock.strike()], [start, start + Duration::from_millis(10)]);
        assert_eq!(clock.overruns, 2);
        clock.origin -= Duration::from_secs(5);
        assert!(clock.strike() > start + Duration::from_millis(30));
    }
}
