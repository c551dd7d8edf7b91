//! Parses `hours open = tuesday..sunday 10:00..18:00 except december 25`.

use ntcc_runtime::hours::{Hours, Period, days_in};

use super::ast::{DeclarationKind, Name};
use super::cursor::{Parsed, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const TIMES: &str = "write `tuesday..sunday 10:00..18:00`, by the 24-hour clock";
const DATES: &str = "write `december 25` for every year, `2027-04-05` for one, or `december 24..january 2`";

fn refusal<T>(span: Span, title: &str, hint: &str) -> Parsed<T> {
    Err(Box::new(Diagnostic::error(span, title).hint(hint)))
}

impl Parser<'_> {
    pub(super) fn hours(&mut self, name: &mut Option<Name>) -> Parsed<DeclarationKind> {
        const HINT: &str = "write `hours open = tuesday..sunday 10:00..18:00`";
        self.advance();
        *name = Some(self.name(HINT)?);
        self.expect(Token::Equal, "=", HINT)?;
        let (mut hours, mut days) = (Hours::default(), vec![(1, 7)]);
        while hours.periods.is_empty() || self.eat(Token::Comma) {
            // Times without days are for the days before them.
            if self.peek() != Token::Integer {
                days.clear();
                while days.is_empty() || self.eat(Token::Comma) {
                    days.push(self.one_or_range(|parser| parser.one_of(&WEEKDAYS, "a weekday", TIMES))?);
                }
            }
            let (start, opens) = (self.span(), self.time_of_day()?);
            self.expect(Token::Dots, "..", TIMES)?;
            let closes = self.time_of_day()?;
            if opens == 24 * 60 {
                return refusal(self.since(start), "no day opens at 24:00", "open the next one at 0:00");
            }
            hours.periods.extend(days.iter().map(|&weekdays| Period { weekdays, opens, closes }));
        }
        let has_dates = self.eat_word("except");
        while has_dates && (hours.closed.is_empty() || self.eat(Token::Comma)) {
            let (start, (first, last)) = (self.span(), self.one_or_range(Self::date)?);
            if (first < 10_000) != (last < 10_000) || first >= 10_000 && last < first {
                return refusal(self.since(start), "give the earlier date first, and a year to both or neither", DATES);
            }
            hours.closed.push((first, last));
        }
        Ok(DeclarationKind::Hours(hours))
    }

    fn one_or_range<T: Copy>(&mut self, read: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<(T, T)> {
        let first = read(self)?;
        Ok((first, if self.eat(Token::Dots) { read(self)? } else { first }))
    }

    /// Its position from 1. Three letters are enough.
    fn one_of(&mut self, words: &[&str], wanted: &str, hint: &str) -> Parsed<u8> {
        let word = self.word().to_lowercase();
        let Some(position) = words.iter().position(|known| word.len() >= 3 && known.starts_with(&word)) else {
            return Err(self.unexpected(wanted, self.misspelling(words).as_deref().unwrap_or(hint)));
        };
        self.advance();
        Ok(position as u8 + 1)
    }

    fn digits(&mut self, wanted: &str, hint: &str) -> Parsed<u32> {
        let number = self.word().parse::<u16>().map_err(|_| self.unexpected(wanted, hint))?;
        self.advance();
        Ok(number.into())
    }

    /// In minutes from midnight.
    fn time_of_day(&mut self) -> Parsed<u16> {
        let (start, hour) = (self.span(), self.digits("a time of day", TIMES)?);
        self.expect(Token::Colon, ":", TIMES)?;
        let has_two_digits = self.word().len() == 2;
        match self.digits("minutes", TIMES)? {
            minute @ 0..60 if has_two_digits && hour * 60 + minute <= 24 * 60 => Ok((hour * 60 + minute) as u16),
            _ => refusal(self.since(start), "a time of day is from 0:00 to 24:00", TIMES),
        }
    }

    /// As in 20270131, or without a year 131.
    fn date(&mut self) -> Parsed<u32> {
        let start = self.span();
        let (year, month, day) = if self.peek() == Token::Integer && self.word().len() == 4 {
            let year = self.digits("a year", DATES)?;
            let mut part = || self.expect(Token::Minus, "-", DATES).and_then(|()| self.digits("a number", DATES));
            (year, part()?, part()?)
        } else {
            (0, self.one_of(&MONTHS, "a month or a year", DATES)?.into(), self.digits("a day of the month", DATES)?)
        };
        if !(1..=12).contains(&month) || !(1..=days_in(year, month)).contains(&day) {
            return refusal(self.since(start), "there is no such date", DATES);
        }
        Ok(year * 10_000 + month * 100 + day)
    }
}
