//! The words that stand beside a score's shapes.

use ntcc_language::Span;
use ntcc_language::score::{Allen, ArrowKind, Length, Score, Time};

use super::Tone;
use super::links::{Link, LinkKind};
use crate::picture::svg::{shortened, time_label};

const LONGEST_CONDITION: usize = 32;

pub struct Captions<'a> {
    pub score: &'a Score,
    pub text: &'a str,
}

/// Labels in a row, from left to right.
pub type Caption = Vec<(Tone, String)>;

fn caption(labels: [(Tone, Option<String>); 2]) -> Caption {
    labels.into_iter().filter_map(|(tone, text)| Some((tone, text.filter(|text| !text.is_empty())?))).collect()
}

impl Captions<'_> {
    fn words(&self, span: Span) -> String {
        shortened(self.text.get(span.range()).unwrap_or_default(), LONGEST_CONDITION)
    }

    fn length(&self, length: Length) -> String {
        let show = |time: Time| match time.fixed {
            true => time_label(time.units as f64, self.score.tick),
            false => self.words(time.span),
        };
        match length.most {
            _ if length.is_rigid() => show(length.least),
            Some(most) => format!("{}..{}", show(length.least).trim_end_matches(" s"), show(most)),
            None => format!("{}..", show(length.least)),
        }
    }

    pub fn of_object(&self, id: usize) -> Caption {
        let object = &self.score.objects[id];
        caption([(Tone::Name, Some(object.name.clone())), (Tone::Note, object.length.map(|it| self.length(it)))])
    }

    /// What is said of a point, besides its name.
    pub fn of_point(&self, id: usize) -> Caption {
        let point = &self.score.points[id];
        let begins = point.incoming.iter().any(|&arrow| self.score.arrows[arrow].kind == ArrowKind::Begin);
        let words = [(begins, "begin"), (point.waits_all, "waits all"), (point.chooses, "chooses")];
        let words: Vec<_> = words.into_iter().filter_map(|(applies, word)| applies.then_some(word)).collect();
        let keyword = if point.follows_while.is_some() { "while" } else { "on" };
        let condition = point.on.map(|span| format!("{keyword} {}", self.words(span)));
        caption([(Tone::Condition, condition), (Tone::Note, Some(words.join(", ")))])
    }

    pub fn of_link(&self, link: &Link) -> Caption {
        if link.kind == LinkKind::Relation {
            // The other words would not say which side is which.
            return match self.score.relations[link.position].allen {
                allen @ (Allen::Before | Allen::Meets | Allen::Equals) => vec![(Tone::Note, allen.word().to_owned())],
                _ => vec![(Tone::Note, self.words(link.span))],
            };
        }
        let arrow = &self.score.arrows[link.position];
        let length = Some(self.length(arrow.length)).filter(|length| length != "0" && length != "0..");
        let keyword = |unless| if unless { "unless" } else { "when" };
        let condition = arrow.condition().map(|(unless, span)| format!("{} {}", keyword(unless), self.words(span)));
        caption([(Tone::Note, length), (Tone::Condition, condition)])
    }
}
