//! Real time, as models, flags and hosts state it.

use serde::{Deserialize, Serialize};

/// What the host fills an input with, before each unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Clock {
    /// The host's logical time since unit 0.
    Seconds,
    Minute,
    Weekday,
    Date,
    /// Whether its [hours](crate::program::Input::hours) are open.
    Hours,
    /// Whether the unit is one of a [feed](crate::Feed).
    Feed,
}

impl Clock {
    /// Each, as it is written after `from`.
    pub const NAMED: [(&str, Self); 5] = [
        ("seconds", Self::Seconds),
        ("minute", Self::Minute),
        ("weekday", Self::Weekday),
        ("date", Self::Date),
        ("feed", Self::Feed),
    ];

    /// As it is written.
    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|named| named.1 == self).map_or("hours", |named| named.0)
    }
}

/// The time on the wall, where the piece plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalTime {
    /// Since midnight: 0 to 1439.
    pub minute: u16,
    /// Monday is 1, and Sunday 7.
    pub weekday: u8,
    /// As in 20270131.
    pub date: u32,
}

impl LocalTime {
    /// Months and days count from 1, as does `weekday` from Monday.
    pub fn new([year, month, day]: [i32; 3], weekday: i32, [hour, minute]: [i32; 2]) -> Self {
        Self {
            minute: (hour * 60 + minute) as u16,
            weekday: weekday as u8,
            date: (year * 10_000 + month * 100 + day) as u32,
        }
    }
}

/// Each unit of time, and its milliseconds.
pub const UNITS: [(&str, f64); 4] = [("ms", 1.0), ("s", 1000.0), ("min", 60_000.0), ("h", 3_600_000.0)];

/// The milliseconds of a number with its unit, such as `1.5s`.
pub fn milliseconds(text: &str) -> Option<f64> {
    let read = |(unit, scale): &(&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale);
    UNITS.iter().find_map(read).filter(|length| length.is_finite())
}

/// Why a text is no number of units.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    #[error("a time is a number of ticks from 0 to {MAX_UNITS}, or has its unit, as in 90s or 2min")]
    NoTime,
    #[error("the length of a tick is not declared, so give the time in ticks")]
    NoTick,
}

/// Far more than a lifetime at any tick length, and far from overflow in any sum.
pub const MAX_UNITS: i64 = 1_000_000_000_000;

/// The nearest number of units to `120` or `1.5s`, where one lasts `tick` milliseconds.
pub fn units(text: &str, tick: Option<f64>) -> Result<u64, TimeError> {
    let units = match text.parse::<f64>() {
        Ok(units) => units,
        Err(_) => milliseconds(text).ok_or(TimeError::NoTime)? / tick.ok_or(TimeError::NoTick)?,
    };
    (0.0..=MAX_UNITS as f64).contains(&units).then_some(units.round() as u64).ok_or(TimeError::NoTime)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_needs_a_number_and_a_unit() {
        assert_eq!(["10ms", "1.5 s", "2min", "8h"].map(milliseconds), [10.0, 1500.0, 120e3, 28.8e6].map(Some));
        assert_eq!(["10", "ms", "infs", "2 days"].map(milliseconds), [None; 4]);
    }
}
