//! Generated text that remembers which part of the score each stretch of it stands for.
//!
//! Text is built as plain strings with marks in them, which `finish` takes out. A mark starts with
//! a NUL, which no score holds.

use std::fmt;

use crate::source::Span;

/// What follows stands for this part of the score.
pub struct At(pub Span);

/// This part of the score, word for word.
pub struct Copied(pub Span);

impl fmt::Display for At {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "\0a{}:{}\0", self.0.start, self.0.end)
    }
}

impl fmt::Display for Copied {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "\0c{}:{}\0", self.0.start, self.0.end)
    }
}

pub struct Marked<'a> {
    pub text: String,
    pub score: &'a str,
}

/// For each stretch: where it starts, what it stands for, and whether it is a copy of that.
pub struct Origins(Vec<(u32, Span, bool)>);

impl Marked<'_> {
    pub fn finish(self) -> (String, Origins) {
        let (mut text, mut origins, mut around) = (String::new(), vec![(0, Span::default(), false)], Span::default());
        let mut parts = self.text.split('\0');
        while let Some(plain) = parts.next() {
            text.push_str(plain);
            let Some((kind, numbers)) = parts.next().map(|mark| mark.split_at(1)) else { break };
            let mut numbers = numbers.split(':').map(|number| number.parse().unwrap_or(0));
            let span = Span { file: 0, start: numbers.next().unwrap_or(0), end: numbers.next().unwrap_or(0) };
            if kind == "c" {
                origins.push((text.len() as u32, span, true));
                text.push_str(&self.score[span.range()]);
            } else {
                around = span;
            }
            origins.push((text.len() as u32, around, false));
        }
        (text, Origins(origins))
    }
}

impl Origins {
    /// The place in the score, and whether the composer wrote these very words.
    pub fn trace(&self, span: Span) -> (Span, bool) {
        if span.file != 0 {
            return (span, true);
        }
        let (start, origin, copied) = self.0[self.0.partition_point(|origin| origin.0 <= span.start) - 1];
        let shifted = |offset: u32| (origin.start + offset - start).min(origin.end);
        (if copied { Span { file: 0, start: shifted(span.start), end: shifted(span.end) } } else { origin }, copied)
    }
}

/// The parts side by side, as one operand.
pub fn together(parts: impl IntoIterator<Item = String>) -> String {
    match &parts.into_iter().collect::<Vec<_>>()[..] {
        [] => "skip".to_owned(),
        [only] => only.clone(),
        parts => format!("({})", parts.join(" || ")),
    }
}

pub fn delayed(units: &str, process: &str) -> String {
    match units {
        "0" => process.to_owned(),
        "1" => format!("next {process}"),
        _ => format!("next^{units} {process}"),
    }
}
