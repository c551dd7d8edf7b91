//! Puts the points in columns: by date, and within a date each after those that lead to it.

use ntcc_language::score::{Role, Score};

use super::links::{Link, LinkKind};

pub struct Columns {
    /// By point.
    pub of_point: Vec<usize>,
    /// By column.
    pub dates: Vec<i64>,
}

/// The start of the whole is not shown, and an object's `while` is shown at its start alone.
pub fn shown_points(score: &Score) -> impl DoubleEndedIterator<Item = usize> {
    (1..score.points.len()).filter(|&id| score.points[id].follows_while != Some(false))
}

/// For each point, those of its date that should stand to its right.
fn successors(score: &Score, links: &[Link]) -> Vec<Vec<usize>> {
    let mut successors = vec![Vec::new(); score.points.len()];
    let mut order = |first: usize, second: usize| {
        if first != second && score.points[first].date == score.points[second].date {
            successors[first].push(second);
        }
    };
    for id in shown_points(score) {
        if let Role::Start(object) = score.points[id].role {
            order(id, score.objects[object].end);
        }
        if let Some(around) = score.objects[1..].get(score.container(id).wrapping_sub(1)) {
            order(around.start, id);
            order(id, around.end);
        }
    }
    let leads_on = |link: &&Link| link.kind == LinkKind::Relation || !score.arrows[link.position].returns;
    links.iter().filter(leads_on).for_each(|link| order(link.from, link.to));
    successors
}

/// The length of the longest chain that leads to each point.
fn ranks(successors: &[Vec<usize>]) -> Vec<usize> {
    let count = successors.len();
    let (mut ranks, mut unranked_before, mut is_ranked) = (vec![0; count], vec![0usize; count], vec![false; count]);
    successors.iter().flatten().for_each(|&later| unranked_before[later] += 1);
    let mut ready: Vec<_> = (0..count).filter(|&id| unranked_before[id] == 0).collect();
    // A ring is cut at its first point in the text, which keeps every part within its object.
    let mut in_order = 0..count;
    while let Some(id) = ready.pop().or_else(|| in_order.next()) {
        if std::mem::replace(&mut is_ranked[id], true) {
            continue;
        }
        for &later in successors[id].iter().filter(|&&later| !is_ranked[later]) {
            ranks[later] = ranks[later].max(ranks[id] + 1);
            unranked_before[later] -= 1;
            ready.extend((unranked_before[later] == 0).then_some(later));
        }
    }
    ranks
}

pub fn assign(score: &Score, links: &[Link]) -> Columns {
    let ranks = ranks(&successors(score, links));
    let place = |id: usize| (score.points[id].date, ranks[id]);
    let mut places: Vec<_> = shown_points(score).chain([0]).map(place).collect();
    places.sort_unstable();
    places.dedup();
    Columns {
        of_point: (0..score.points.len()).map(|id| places.partition_point(|&other| other < place(id))).collect(),
        dates: places.into_iter().map(|(date, _)| date).collect(),
    }
}
