//! The clocks of a run, which come from its tick, `--start` and `--zone`.

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use ntcc_formats::trace::Pace;
use ntcc_runtime::Engine;
use ntcc_runtime::time::{Clock, LocalTime};

use super::Arguments;
use crate::failure::say;

/// A Monday, and the first of its year. It is fixed so that a run can be repeated.
const PLAIN_START: DateTime = date(2001, 1, 1).at(0, 0, 0, 0);

pub fn start(text: &str) -> Result<DateTime, &'static str> {
    let time = text.parse::<DateTime>().ok().filter(|time| time.year() >= 0);
    time.ok_or("give a date and a local time that exist, such as 2027-01-31T09:59")
}

pub fn zone(text: &str) -> Result<TimeZone, &'static str> {
    TimeZone::get(text)
        .or_else(|_| TimeZone::posix(text))
        .map_err(|_| "give a zone that this system knows, such as Europe/Paris, or a rule as the variable TZ has it")
}

pub struct Clocks {
    start: Timestamp,
    zone: TimeZone,
    /// The milliseconds of a unit, if they are not the model's own.
    tick: Option<f64>,
    /// What a recording says of them.
    pub recorded_time: Option<LocalTime>,
    pub recorded_pace: Option<Pace>,
}

impl Clocks {
    pub fn new(engine: &Engine, Arguments { start, zone, tick, input, .. }: &Arguments) -> Self {
        let (tick, has_trace, zone) = (*tick, input.is_some(), zone.clone().unwrap_or(TimeZone::UTC));
        let stands_still = tick.is_none() && engine.counted_seconds().is_none() && !has_trace;
        if let Some(input) = engine
            .program()
            .inputs
            .iter()
            .find(|input| stands_still && input.clock.is_some_and(|clock| clock != Clock::Feed))
        {
            say(format_args!("warning: `{}` stands still, as a unit has no length; give --tick 10ms", input.name));
        }
        let start = zone.to_timestamp(start.unwrap_or(PLAIN_START)).unwrap_or(Timestamp::MAX);
        Self { start, zone, tick, recorded_time: None, recorded_pace: None }
    }

    /// Call before each unit.
    pub fn feed(&self, engine: &mut Engine) {
        let counted = self.tick.map(|tick| engine.now() as f64 * tick / 1000.0);
        let given = self.recorded_pace.map(|pace| pace.seconds_at(engine.now())).or(counted);
        given.into_iter().for_each(|seconds| engine.set_seconds(seconds));
        if !engine.reads_local_time() {
            return;
        }
        if let Some(time) = self.recorded_time {
            return engine.set_local_time(time);
        }
        // To the microsecond, so that no rounding keeps a unit in the minute before its own.
        let microseconds = (given.or(engine.counted_seconds()).unwrap_or(0.0) * 1e6).round() as i64;
        let now = self.start.checked_add(SignedDuration::from_micros(microseconds)).unwrap_or(Timestamp::MAX);
        let now = self.zone.to_datetime(now);
        engine.set_local_time(LocalTime::new(
            [now.year().into(), now.month().into(), now.day().into()],
            now.weekday().to_monday_one_offset().into(),
            [now.hour().into(), now.minute().into()],
        ));
    }
}
