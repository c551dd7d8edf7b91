//! The names of the definitions that a score's timeline points to. No name of the composer's has a middle dot.

use super::Entrance;
use crate::score::graph::{Role, Score, WHOLE};

pub const STOPS: &str = "Stops··";
pub const PARKINGS: &str = "parks·";

/// The array `now` or `kept` of an object's instances.
pub fn array(score: &Score, scope: usize, array: &str) -> String {
    if scope == WHOLE { format!("{array}·") } else { format!("{}·{array}", score.objects[scope].name) }
}

/// `B·start`, `door·`.
pub fn point(score: &Score, point: usize) -> String {
    let point = &score.points[point];
    point.name.replace('.', "·") + if point.role == Role::Plain { "·" } else { "" }
}

pub fn entrance(score: &Score, (id, lap): Entrance, suffix: &str) -> String {
    format!("{}{}·{suffix}", point(score, id), if lap { "·again" } else { "" })
}

pub fn object(score: &Score, object: usize, suffix: &str) -> String {
    format!("{}·{suffix}", if object == WHOLE { "Score·" } else { &score.objects[object].name })
}

pub fn group(score: &Score, root: usize, group: usize, suffix: &str) -> String {
    format!("{}·{group}", object(score, root, suffix))
}

pub fn arrow(arrow: usize) -> String {
    format!("Arrow··{arrow}")
}
