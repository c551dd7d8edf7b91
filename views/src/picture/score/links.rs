//! The arrows and relations that are drawn, each as a link between two points.

use std::collections::HashMap;

use ntcc_language::Span;
use ntcc_language::score::{Allen, ArrowKind, Score};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum LinkKind {
    Arrow,
    Conditional,
    Relation,
}

pub struct Link {
    /// `arrow A.end B.start 0`, or the same with `relation`. The number tells those between the same points apart.
    pub key: String,
    pub kind: LinkKind,
    /// Its position among the score's arrows, or among its relations.
    pub position: usize,
    pub from: usize,
    pub to: usize,
    /// Its statement.
    pub span: Span,
}

/// The points of a relation that its line joins, the earlier first.
fn ends(score: &Score, allen: Allen, [first, second]: [(usize, usize); 2]) -> (usize, usize) {
    let (one, other) = match allen {
        Allen::Before | Allen::Meets => return (first.1, second.0),
        Allen::Overlaps => (second.0, first.1),
        Allen::Starts | Allen::Equals | Allen::During => (first.0, second.0),
        Allen::Finishes => (first.1, second.1),
    };
    let rank = |point: usize| (score.points[point].date, point);
    if rank(one) <= rank(other) { (one, other) } else { (other, one) }
}

/// Arrows that the head of an object stands for are left out, as is each `begin`.
pub fn links(score: &Score) -> Vec<Link> {
    let (mut links, mut counts) = (Vec::new(), HashMap::new());
    let mut add = |kind, position, (from, to): (usize, usize), span| {
        let word = if kind == LinkKind::Relation { "relation" } else { "arrow" };
        let count = counts.entry((word, from, to)).and_modify(|count| *count += 1).or_insert(0);
        let key = format!("{word} {} {} {count}", score.points[from].name, score.points[to].name);
        links.push(Link { key, kind, position, from, to, span });
    };
    for (position, arrow) in score.arrows.iter().enumerate() {
        let is_own_statement = arrow.from != 0 && arrow.span != score.points[arrow.to].span;
        if is_own_statement && matches!(arrow.kind, ArrowKind::Written | ArrowKind::Constraint) {
            let kind = if arrow.condition().is_some() { LinkKind::Conditional } else { LinkKind::Arrow };
            add(kind, position, (arrow.from, arrow.to), arrow.span);
        }
    }
    for (position, relation) in score.relations.iter().enumerate() {
        add(LinkKind::Relation, position, ends(score, relation.allen, relation.sides), relation.span);
    }
    links
}
