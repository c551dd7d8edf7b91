//! A score that has been laid out, in pixels from the top left. It can be drawn with no knowledge of scores.
//!
//! A `key` names what a shape stands for, and outlasts edits of the text: `object A`, `point A.end`, or that of a
//! [`Link`](super::Link).

use serde::Serialize;

use super::LinkKind;

#[derive(Default, Serialize)]
pub struct Figure {
    pub width: f64,
    pub height: f64,
    /// The pixels of a unit where time is not widened.
    pub scale: f64,
    /// By date. Between two, time passes evenly.
    pub stops: Vec<Stop>,
    /// Round times on the axis, each with its place.
    pub ticks: Vec<(f64, String)>,
    /// Each before those inside it.
    pub frames: Vec<Frame>,
    pub dots: Vec<Dot>,
    pub lines: Vec<Line>,
    pub labels: Vec<Label>,
}

/// A date at which something happens. It has a width, so that what happens at once can be read in order.
#[derive(Serialize)]
pub struct Stop {
    pub date: i64,
    pub left: f64,
    pub right: f64,
}

/// The box of an object.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Frame {
    pub name: String,
    /// The name of the object around it.
    pub parent: Option<String>,
    pub depth: usize,
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    /// The dates of its start and its end.
    pub dates: [i64; 2],
    /// One of five, unless it has parts.
    pub colour: Option<usize>,
    pub is_silent: bool,
    pub is_supple: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Dot {
    pub name: String,
    /// The name of the object whose start or end it is.
    pub owner: Option<String>,
    /// The name of the object around it, or around its owner.
    pub parent: Option<String>,
    pub x: f64,
    pub y: f64,
    pub date: i64,
    /// Whether it has a condition.
    pub waits: bool,
    pub is_reached: bool,
}

#[derive(Serialize)]
pub struct Line {
    pub key: String,
    pub kind: LinkKind,
    /// The data of an SVG path.
    pub path: String,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Tone {
    Name,
    Note,
    Condition,
}

/// Text in a sans-serif font of 12 pixels.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Label {
    pub key: String,
    pub text: String,
    pub tone: Tone,
    pub x: f64,
    /// Its baseline.
    pub y: f64,
    pub ends_at_x: bool,
}

impl Figure {
    /// Where a time is, from the first stop to the last.
    pub(super) fn x(&self, time: f64) -> f64 {
        let next = self.stops.partition_point(|stop| (stop.date as f64) < time);
        match (next.checked_sub(1).map(|before| &self.stops[before]), self.stops.get(next)) {
            (Some(before), Some(after)) => {
                let share = (time - before.date as f64) / (after.date - before.date) as f64;
                before.right + share * (after.left - before.right)
            }
            (before, after) => after.or(before).map_or(0.0, |stop| stop.left),
        }
    }
}
