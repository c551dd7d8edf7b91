//! The forms of the language that scores are written in. A body must be one operand: see [`together`].

use super::text::{Copied, Text, Writable, text};
use crate::score::graph::Arrow;
use crate::score::written::Time;

/// Between the parts of a definition's body, and between the branches of a choice, each on a line of its own.
pub const BESIDE: &str = "\n    || ";
pub const OR_ELSE: &str = "\n     + ";

/// A number of units.
pub enum Delay {
    Units(i64),
    /// One operand, which the model works out.
    Computed(Text),
}

impl From<Time> for Delay {
    fn from(time: Time) -> Self {
        if time.fixed { Self::Units(time.units) } else { Self::Computed(text!["(", Copied(time.span), ")"]) }
    }
}

impl Writable for Delay {
    fn write_to(&self, text: &mut Text) {
        match self {
            Self::Units(units @ ..0) => text.push(&format!("({units})")),
            Self::Units(units) => text.push(&units.to_string()),
            Self::Computed(units) => text.push(units),
        }
    }
}

pub fn joined(parts: impl IntoIterator<Item: Writable>, between: &str) -> Text {
    let mut text = Text::default();
    for (position, part) in parts.into_iter().enumerate() {
        text.push(if position == 0 { "" } else { between });
        text.push(&part);
    }
    text
}

/// The parts side by side, as one operand.
pub fn together(parts: &[Text]) -> Text {
    match parts {
        [] => text!["skip"],
        [only] => only.clone(),
        _ => text!["(", joined(parts, " || "), ")"],
    }
}

/// The parts side by side, as the whole of a definition.
pub fn body(parts: &[Text]) -> Text {
    if parts.is_empty() { text!["skip"] } else { joined(parts, BESIDE) }
}

pub fn tell(constraint: impl Writable) -> Text {
    text!["tell(", constraint, ")"]
}

/// Tells that the object or the point of that name is in a relation such as `start`.
pub fn announce(relation: &str, name: &str) -> Text {
    tell(format!("{relation}(\"{name}\")"))
}

pub fn when(guard: impl Writable, body: impl Writable) -> Text {
    text!["when ", guard, " do ", body]
}

pub fn wait(guard: impl Writable, body: impl Writable) -> Text {
    text!["wait ", guard, " do ", body]
}

pub fn unless_next(guard: impl Writable, body: impl Writable) -> Text {
    text!["unless ", guard, " next ", body]
}

/// A choice that runs `body` in this unit if `guard` has not held by its turn. `between` is a `+` with its spacing.
pub fn only_if_not(guard: impl Writable, between: &str, body: impl Writable) -> Text {
    text![when(guard, "skip"), between, "otherwise do ", body]
}

pub fn delayed(delay: &Delay, body: impl Writable) -> Text {
    match delay {
        Delay::Units(0) => text![body],
        Delay::Units(1) => text!["next ", body],
        _ => text!["next^", delay, " ", body],
    }
}

/// The units after which an arrow arrives.
pub fn least(arrow: &Arrow) -> Delay {
    if arrow.length.least.fixed { Delay::Units(arrow.least()) } else { arrow.length.least.into() }
}
