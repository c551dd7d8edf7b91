//! Opening hours, as `hours` declares them.

use serde::{Deserialize, Serialize};

use crate::time::LocalTime;

/// They are judged by the time on the wall alone. So it does not matter how the clock has come to show that time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hours {
    pub periods: Vec<Period>,
    /// Each from its first date to its last, as in 20270131. One without a year, such as 1225, is of every year.
    pub closed: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// The first and the last on which it begins. Monday is 1.
    pub weekdays: (u8, u8),
    /// In minutes from midnight. Unless it closes later than it opens, it does so on the next day.
    pub opens: u16,
    pub closes: u16,
}

pub fn days_in(year: u32, month: u32) -> u32 {
    match month {
        2 => 28 + u32::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn day_before(date: u32) -> u32 {
    match (date / 10_000, date / 100 % 100, date % 100) {
        (_, _, 2..) => date - 1,
        (year, month @ 2.., _) => year * 10_000 + (month - 1) * 100 + days_in(year, month - 1),
        (year, ..) => year.saturating_sub(1) * 10_000 + 1231,
    }
}

/// From `first` to `last`, round the end of the week or the year if `last` is the lesser.
fn is_among<T: Ord>((first, last): (T, T), value: T) -> bool {
    if first <= last { first <= value && value <= last } else { value >= first || value <= last }
}

impl Hours {
    /// Hours that go past midnight belong to the day on which they began.
    pub fn is_open(&self, LocalTime { minute, weekday, date }: LocalTime) -> bool {
        let is_closed = |date: u32| {
            self.closed.iter().any(|&dates| is_among(dates, if dates.0 < 10_000 { date % 10_000 } else { date }))
        };
        self.periods.iter().any(|&Period { weekdays, opens, closes }| {
            let (is_overnight, yesterday) = (closes <= opens, if weekday > 1 { weekday - 1 } else { 7 });
            minute >= opens && (minute < closes || is_overnight) && is_among(weekdays, weekday) && !is_closed(date)
                || is_overnight && minute < closes && is_among(weekdays, yesterday) && !is_closed(day_before(date))
        })
    }
}
