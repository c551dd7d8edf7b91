//! The clocks of a run, which come from its tick and `--start`.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use ntcc_runtime::Engine;
use ntcc_runtime::time::LocalTime;

use crate::failure::say;

/// A Monday, and the first of its year. It is fixed so that a run can be repeated.
const PLAIN_START: DateTime = date(2001, 1, 1).at(0, 0, 0, 0);

pub fn start(text: &str) -> Result<DateTime, &'static str> {
    let time = text.parse::<DateTime>().ok().filter(|time| time.year() >= 0);
    time.ok_or("give a date and a local time that exist, such as 2027-01-31T09:59")
}

pub struct Clocks {
    start: DateTime,
    /// The milliseconds of a unit, if they are not the model's own.
    tick: Option<f64>,
}

impl Clocks {
    pub fn new(engine: &Engine, start: Option<DateTime>, tick: Option<f64>, has_trace: bool) -> Self {
        let stands_still = tick.is_none() && engine.counted_seconds().is_none() && !has_trace;
        if let Some(input) = engine.program().inputs.iter().find(|input| stands_still && input.clock.is_some()) {
            say(format_args!("warning: `{}` stands still, as a unit has no length; give --tick 10ms", input.name));
        }
        Self { start: start.unwrap_or(PLAIN_START), tick }
    }

    /// Call before each unit.
    pub fn feed(&self, engine: &mut Engine) {
        let given = self.tick.map(|tick| engine.now() as f64 * tick / 1000.0);
        given.into_iter().for_each(|seconds| engine.set_seconds(seconds));
        if !engine.reads_local_time() {
            return;
        }
        // To the microsecond, so that no rounding keeps a unit in the minute before its own.
        let microseconds = (given.or(engine.counted_seconds()).unwrap_or(0.0) * 1e6).round() as i64;
        let now = self.start.saturating_add(SignedDuration::from_micros(microseconds));
        engine.set_local_time(LocalTime::new(
            [now.year().into(), now.month().into(), now.day().into()],
            now.weekday().to_monday_one_offset().into(),
            [now.hour().into(), now.minute().into()],
        ));
    }
}
