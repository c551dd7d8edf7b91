//! The lines of a trace that are no input: what an operator did, and what else a recording needs.

use std::fmt::{self, Display};

use base64::prelude::{BASE64_STANDARD_NO_PAD as BASE64, Engine as _};
use ntcc_runtime::Atom;
use ntcc_runtime::time::LocalTime;

use super::Word;

/// It shows as the words that follow the tick.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Directive {
    /// The fingerprint of the model that was recorded; and one of its parameters, as `NAME=VALUE`.
    Model(u64),
    Parameter(String),
    /// A new engine with this seed; or one that goes on from this state. The lines below have the ticks of that engine.
    Start(u64),
    State(Vec<u8>),
    Seed(u64),
    Go(Option<String>),
    /// With the coming unit. If it `stops_others`, as after a crash.
    Resend {
        stops_others: bool,
    },
    /// The stops of a reset.
    Stop,
    /// The note-offs for what outputs marked `released` have left on.
    Release,
    /// From now on.
    Time(LocalTime),
    Seconds(Pace),
    /// The recording is over.
    End,
}

/// What `from seconds` gives in one unit, and the milliseconds of each unit from there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    pub unit: u64,
    pub seconds: f64,
    pub tick: f64,
}

impl Pace {
    /// To the nanosecond, as a host's clock gives it.
    pub fn seconds_at(&self, unit: u64) -> f64 {
        match unit.saturating_sub(self.unit) {
            0 => self.seconds,
            later => ((self.seconds * 1000.0 + later as f64 * self.tick) * 1e6).round() / 1e9,
        }
    }
}

fn local_time(date: &str, weekday: &str, time: &str) -> Option<LocalTime> {
    let (hour, minute) = time.split_once(':')?;
    let (hour, minute) =
        (hour.parse::<u16>().ok().filter(|&it| it < 24)?, minute.parse::<u16>().ok().filter(|&it| it < 60)?);
    let weekday = weekday.parse().ok().filter(|weekday| (1..=7).contains(weekday))?;
    Some(LocalTime { minute: hour * 60 + minute, weekday, date: date.parse().ok()? })
}

impl Directive {
    /// `word` is without its `@`.
    pub(super) fn parse(unit: u64, word: &str, rest: &[&str]) -> Option<Self> {
        let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
        Some(match (word, rest) {
            ("model", [hash]) => Self::Model(u64::from_str_radix(hash, 16).ok()?),
            ("param", [setting]) => Self::Parameter((*setting).to_owned()),
            ("start", [seed]) if unit == 0 => Self::Start(seed.parse().ok()?),
            ("state", [text]) => Self::State(BASE64.decode(text).ok()?),
            ("seed", [seed]) => Self::Seed(seed.parse().ok()?),
            ("go", [] | [_]) => Self::Go(rest.first().map(|&point| point.to_owned())),
            ("resend", [] | ["all"]) => Self::Resend { stops_others: !rest.is_empty() },
            ("stop", []) => Self::Stop,
            ("release", []) => Self::Release,
            ("time", [date, weekday, time]) => Self::Time(local_time(date, weekday, time)?),
            ("seconds", [seconds, tick]) => {
                Self::Seconds(Pace { unit, seconds: number(seconds)?, tick: number(tick)? })
            }
            _ => return None,
        })
    }

    /// Whether the units are counted anew from here.
    pub fn opens_part(&self) -> bool {
        matches!(self, Self::Start(_) | Self::State(_))
    }
}

impl Display for Directive {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(fingerprint) => write!(out, "@model {fingerprint:016x}"),
            Self::Parameter(setting) => write!(out, "@param {}", Word(Atom::Symbol(setting))),
            Self::Start(seed) => write!(out, "@start {seed}"),
            Self::State(bytes) => write!(out, "@state {}", BASE64.encode(bytes)),
            Self::Seed(seed) => write!(out, "@seed {seed}"),
            Self::Go(None) => write!(out, "@go"),
            Self::Go(Some(point)) => write!(out, "@go {point}"),
            Self::Resend { stops_others } => write!(out, "@resend{}", if *stops_others { " all" } else { "" }),
            Self::Stop => write!(out, "@stop"),
            Self::Release => write!(out, "@release"),
            Self::Time(LocalTime { minute, weekday, date }) => {
                write!(out, "@time {date} {weekday} {}:{:02}", minute / 60, minute % 60)
            }
            Self::Seconds(Pace { seconds, tick, .. }) => write!(out, "@seconds {seconds} {tick}"),
            Self::End => write!(out, "@end"),
        }
    }
}

/// It stands for the name of an input, if a symbol of the message is one that no line can spell, as with a line break.
/// The name and the arguments then follow in one word.
pub(super) const ENCODED: &str = "@encoded";

pub(super) fn encode(words: &[String]) -> String {
    format!("{ENCODED} {}", BASE64.encode(words.join("\0")))
}

pub(super) fn decode(word: &str) -> Option<Vec<String>> {
    Some(String::from_utf8(BASE64.decode(word).ok()?).ok()?.split('\0').map(str::to_owned).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reads_back_as_it_is_written() {
        for directive in [
            Directive::Model(u64::MAX),
            Directive::Parameter("name=two words".into()),
            Directive::Start(7),
            Directive::State(vec![0, 255, 254, 3]),
            Directive::Seed(u64::MAX),
            Directive::Go(None),
            Directive::Go(Some("Intro.end".into())),
            Directive::Resend { stops_others: true },
            Directive::Stop,
            Directive::Release,
            Directive::Time(LocalTime { minute: 605, weekday: 7, date: 20270131 }),
            Directive::Seconds(Pace { unit: 0, seconds: 0.1 + 0.2, tick: 2.5 }),
        ] {
            let words = crate::trace::words::words(&directive.to_string()).unwrap();
            let rest: Vec<_> = words[1..].iter().map(|word| word.1.as_str()).collect();
            assert_eq!(Directive::parse(0, &words[0].1[1..], &rest), Some(directive));
        }
    }
}
