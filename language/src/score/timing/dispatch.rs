//! Turns a network into what a performance needs: for each free date, what it waits for and what
//! forces it.
//!
//! Points a fixed time apart form a group, which one decision starts. Shortest paths between groups
//! make every implied bound a direct one, so that a group need only hear from those that have
//! started: the dispatchable form of Muscettola, Morris and Tsamardinos.

use super::distances::{Bound, FAR, Graph};
use super::{Network, Value, explain};
use crate::diagnostic::Diagnostic;
use crate::score::graph::{ArrowKind, Score};
use crate::score::written::{Length, Time};

pub struct Schedule {
    pub root: usize,
    /// The first starts with the root.
    pub groups: Vec<Group>,
}

#[derive(Default)]
pub struct Group {
    /// Its nominal date, counted from the root's start.
    pub date: i64,
    /// The cue of each of its points, and how long after the group's start it comes.
    pub cues: Vec<(usize, i64)>,
    /// The points at its start that have a condition.
    pub events: Vec<usize>,
    /// It starts no sooner than so long after each of these groups.
    pub waits: Vec<(usize, i64)>,
    /// It starts no later than so long after each of these.
    pub deadlines: Vec<(usize, i64)>,
    /// If it has no event: when it would start, if it were free to.
    pub wish: Option<(usize, i64)>,
}

impl Network {
    /// The written dates and nominal durations as bounds, with their reasons after the network's own.
    fn written_bounds(&self, score: &Score) -> (Vec<Bound>, Vec<(crate::Span, String)>) {
        let (mut bounds, mut reasons) = (self.bounds.clone(), self.reasons.clone());
        for value in self.values.iter().filter(|value| value.rigid.is_none()) {
            let Some(Time { units, span, .. }) = value.written else { continue };
            bounds.extend(Bound::equality(value.from, value.to, units, reasons.len()));
            let what = if value.is_date { "is at" } else { "nominally lasts" };
            reasons.push((span, format!("`{}` {what} {units}", self.owner(score, value))));
        }
        (bounds, reasons)
    }

    /// The earliest dates that keep the written values, or as many of them as come first.
    pub fn nominal_dates(&self, score: &Score) -> Option<Vec<i64>> {
        let mut graph = Graph::new(self.points.len(), self.bounds.iter().copied()).ok()?;
        for pair in self.written_bounds(score).0[self.bounds.len()..].as_chunks().0 {
            let _ = graph.add_both(*pair);
        }
        Some(graph.earliest(0))
    }
}

/// Checks a network, dates its points, and gives each a cue.
pub fn schedule(score: &mut Score, network: &Network, diagnostics: &mut Vec<Diagnostic>) {
    let count = network.points.len();
    let Ok(graph) = Graph::new(count, network.bounds.iter().copied()) else {
        let hint = "remove one of the relations, or loosen a duration, as in `2..8`";
        return diagnostics.push(explain(count, &network.bounds, &network.reasons, "the score is impossible", hint));
    };
    let (bounds, reasons) = network.written_bounds(score);
    let Ok(dates) = Graph::new(count, bounds.iter().copied()).map(|nominal| nominal.earliest(0)) else {
        let hint = "`ntcc score edit` sets one value, and moves the fewest others to fit";
        return diagnostics.push(explain(count, &bounds, &reasons, "the written values do not fit", hint));
    };
    let most: Vec<_> = (0..count).map(|from| graph.from(from)).collect();
    let mut by_date: Vec<_> = (0..count).collect();
    by_date.sort_by_key(|&point| dates[point]);
    let (mut leaders, mut groups, mut places) = (Vec::<usize>::new(), Vec::<Group>::new(), vec![(0, 0); count]);
    for point in by_date {
        let group =
            leaders.iter().position(|&leader| most[leader][point] + most[point][leader] == 0).unwrap_or_else(|| {
                leaders.push(point);
                groups.push(Group { date: dates[point], ..Group::default() });
                groups.len() - 1
            });
        let (id, offset) = (network.points[point], dates[point] - groups[group].date);
        places[point] = (group, offset);
        if point == 0 {
            continue;
        }
        groups[group].cues.push((score.arrows.len(), offset));
        let span = score.points[id].span;
        let longest = (most[0][point] < FAR).then(|| Time::of(most[0][point], Default::default()));
        let length = Length { least: Time::of(-most[point][0], span), most: longest };
        score.add_arrow(ArrowKind::Cue, (network.points[0], id), length, span);
        score.points[id].date = dates[point];
        match score.points[id].on {
            Some(_) if group > 0 && offset == 0 => groups[group].events.push(id),
            Some(condition) => {
                let (name, leader) = (&score.points[id].name, &score.points[network.points[leaders[group]]].name);
                let leader = if leader.is_empty() { "the beginning".to_owned() } else { format!("`{leader}`") };
                let title = format!("`{name}` has no window: it always comes {offset} after {leader}");
                diagnostics
                    .push(Diagnostic::warning(condition, title).hint("make a duration before it supple, as in `2..8`"));
            }
            None => {}
        }
    }
    let most: Vec<Vec<_>> = leaders.iter().map(|&from| leaders.iter().map(|&to| most[from][to]).collect()).collect();
    link(&mut groups, &most);
    // A supple duration moves what follows it; failing that, a point stays at its date.
    let mut wished: Vec<&Value> = network.values.iter().filter(|value| value.written.is_some()).collect();
    wished.sort_by_key(|value| (!value.is_date, dates[value.from]));
    for value in wished {
        let ((from, _), (to, _)) = (places[value.from], places[value.to]);
        if from != to && most[to][from] <= 0 && groups[to].events.is_empty() {
            groups[to].wish = Some((from, groups[to].date - groups[from].date));
        }
    }
    score.schedules.push(Schedule { root: network.root, groups });
}

/// Keeps each bound between two groups unless two others, through a third group, imply it.
fn link(groups: &mut [Group], most: &[Vec<i64>]) {
    let count = groups.len();
    for from in 0..count {
        // The nearest groups are the likeliest to lie on the way.
        let mut by_distance: Vec<_> = (0..count).filter(|&to| to != from && most[from][to] < FAR).collect();
        by_distance.sort_by_key(|&to| most[from][to].abs());
        for &to in &by_distance {
            let direct = most[from][to];
            let implies = |&third: &usize| {
                let (first, second) = (most[from][third], most[third][to]);
                third != to && first + second == direct && if direct <= 0 { first <= 0 } else { second > 0 }
            };
            match by_distance.iter().any(implies) {
                true => {}
                false if direct <= 0 => groups[from].waits.push((to, -direct)),
                false => groups[to].deadlines.push((from, direct)),
            }
        }
    }
}
