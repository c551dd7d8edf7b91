//! Finds the dates that satisfy a network and keep the most of some wished values.
//!
//! Each cycle that cannot hold needs one of its wishes given up, so the search branches on those.
//! Cycles that share no wish bound it from below. It looks among small repairs first, as most edits
//! have one, and so does not spend its effort deep in a branch that moves the whole score.

use super::distances::{Bound, Graph};

/// The steps that the search may take before it settles for the best so far.
const EFFORT: usize = 40_000_000;
/// Marks a wish among the reasons of a cycle.
const WISH: usize = usize::MAX / 2;

/// `date[to] - date[from]` should be this.
pub type Wish = (usize, usize, i64);

pub struct Repair {
    pub dates: Vec<i64>,
    /// Whether no repair changes fewer values. If not, at least none of its changes can be undone.
    pub proved: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Open,
    Kept,
    Dropped,
}

struct Search<'a> {
    /// The firm bounds, and the wishes that were last granted.
    graph: Graph,
    wishes: &'a [Wish],
    best: Vec<usize>,
    /// This round looks only for repairs that give up at most so many wishes.
    limit: usize,
}

fn bounds(wishes: &[Wish], wish: usize) -> [Bound; 2] {
    let (from, to, gap) = wishes[wish];
    Bound::equality(from, to, gap, WISH + wish)
}

fn with(fates: &[Fate], fate: Fate) -> impl DoubleEndedIterator<Item = usize> {
    (0..fates.len()).filter(move |&wish| fates[wish] == fate)
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.graph.steps() > EFFORT
    }

    fn grant(&mut self, wish: usize) -> Result<(), Vec<usize>> {
        self.graph.add_both(bounds(self.wishes, wish))
    }

    /// Takes back all wishes, and grants these in turn. Returns those that must be refused.
    fn grant_only(&mut self, wishes: impl Iterator<Item = usize>) -> Vec<usize> {
        self.graph.retain(|reason| reason < WISH);
        wishes.filter(|&wish| self.grant(wish).is_err()).collect()
    }

    /// Grants the open wishes in order, and keeps that repair if it is the best. Returns the open wishes of
    /// a shortest cycle, and the least that any repair with these fates gives up.
    fn survey(&mut self, fates: &[Fate]) -> Option<(Vec<usize>, usize)> {
        if !self.grant_only(with(fates, Fate::Kept)).is_empty() {
            return None;
        }
        let (mut given_up, mut cycles): (Vec<_>, _) = (with(fates, Fate::Dropped).collect(), Vec::new());
        let mut least = given_up.len();
        for wish in with(fates, Fate::Open) {
            let Err(mut cycle) = self.grant(wish) else { continue };
            cycle.retain(|&reason| reason >= WISH && fates[reason - WISH] == Fate::Open);
            cycle.iter_mut().for_each(|reason| *reason -= WISH);
            given_up.push(wish);
            cycles.push(cycle);
        }
        if given_up.len() < self.best.len() {
            self.best = given_up;
        }
        cycles.sort_by_key(Vec::len);
        let mut used = vec![false; fates.len()];
        for cycle in &cycles {
            if cycle.iter().all(|&wish| !used[wish]) {
                cycle.iter().for_each(|&wish| used[wish] = true);
                least += 1;
            }
        }
        Some((cycles.into_iter().next()?, least))
    }

    /// Returns false if the effort ran out.
    fn explore(&mut self, mut fates: Vec<Fate>) -> bool {
        let Some((mut cycle, least)) = self.survey(&fates) else { return true };
        cycle.sort_unstable();
        cycle.dedup();
        for &wish in cycle.iter().rev() {
            if least > self.limit || least >= self.best.len() {
                break;
            }
            fates[wish] = Fate::Dropped;
            if self.is_spent() || !self.explore(fates.clone()) {
                return false;
            }
            fates[wish] = Fate::Kept;
        }
        true
    }

    /// Searches in rounds, each with a higher limit. Returns whether the best repair is proved smallest.
    fn run(&mut self, fates: &[Fate]) -> bool {
        // The opposite order stretches where the usual one moves, which often keeps a change local.
        let mut opposite = self.grant_only(with(fates, Fate::Open).rev());
        opposite.extend(with(fates, Fate::Dropped));
        let (surely_dropped, mut more) = (with(fates, Fate::Dropped).count(), 2);
        let proved = loop {
            self.limit = opposite.len().min(surely_dropped + more);
            if !self.explore(fates.to_vec()) {
                break false;
            }
            if self.best.len().min(opposite.len()) <= self.limit {
                break true;
            }
            more *= 2;
        };
        if opposite.len() < self.best.len() {
            self.best = opposite;
        }
        proved
    }
}

/// `firm` must be able to hold. Among equally small repairs, earlier wishes are the likelier to stay.
pub fn repair(points: usize, firm: &[Bound], wishes: &[Wish]) -> Option<Repair> {
    let graph = Graph::new(points, firm.iter().copied()).ok()?;
    let mut search = Search { graph, wishes, best: (0..wishes.len()).collect(), limit: 0 };
    let fate = |wish| if search.grant_only([wish].into_iter()).is_empty() { Fate::Open } else { Fate::Dropped };
    let fates: Vec<_> = (0..wishes.len()).map(fate).collect();
    let proved = search.run(&fates);
    let (kept, dropped): (Vec<_>, Vec<_>) = (0..wishes.len()).partition(|wish| !search.best.contains(wish));
    // What must change moves as little as it can.
    for wish in search.grant_only(kept.into_iter().chain(dropped)) {
        let ((from, to, gap), graph) = (wishes[wish], &mut search.graph);
        let nearest = gap.min(graph.from(from)[to]).max(-graph.from(to)[from]);
        graph.add_both(Bound::equality(from, to, nearest, WISH + wish)).ok()?;
    }
    Some(Repair { dates: search.graph.earliest(0), proved })
}

/// Of the values that are not written, those that must be, for the earliest dates to be `dates`.
///
/// Values are pairs of points. `firm` and the `written` values agree with `dates`.
pub fn values_to_write(
    firm: &[Bound],
    written: impl Iterator<Item = (usize, usize)>,
    unwritten: &[(usize, usize)],
    dates: &[i64],
) -> Option<Vec<usize>> {
    let pin = |(from, to): (usize, usize)| Bound::equality(from, to, dates[to] - dates[from], WISH);
    let mut graph = Graph::new(dates.len(), firm.iter().copied().chain(written.flat_map(pin))).ok()?;
    let mut needed = Vec::new();
    loop {
        let earliest = graph.earliest(0);
        let is_off = |(from, to): (usize, usize)| earliest[to] != dates[to] && earliest[from] == dates[from];
        let off = (0..unwritten.len()).filter(|&value| is_off(unwritten[value]));
        let Some(first) = off.min_by_key(|&value| dates[unwritten[value].1]) else { return Some(needed) };
        graph.add_both(pin(unwritten[first])).ok()?;
        needed.push(first);
    }
}
