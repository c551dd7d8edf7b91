//! Finds the dates that satisfy a network and keep the most of some wished values.
//!
//! Each cycle that cannot hold needs one of its wishes given up, so the search branches on those.
//! Cycles that share no wish bound it from below.

use super::distances::{Bound, Graph};

/// The steps that the search may take before it settles for the best so far.
const EFFORT: usize = 100_000_000;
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
    firm: &'a Graph,
    wishes: &'a [Wish],
    best: Vec<usize>,
    effort: usize,
}

fn bounds(wishes: &[Wish], wish: usize) -> [Bound; 2] {
    let (from, to, gap) = wishes[wish];
    Bound::equality(from, to, gap, WISH + wish)
}

impl Search<'_> {
    /// Grants the open wishes in order. Returns, for each that must be refused, its cycle's open wishes.
    fn refusals(&mut self, fates: &[Fate]) -> Option<Vec<(usize, Vec<usize>)>> {
        self.effort = self.effort.saturating_sub(fates.len() * (8 + fates.len() / 8));
        let (mut graph, with) = (self.firm.clone(), |fate| (0..fates.len()).filter(move |&wish| fates[wish] == fate));
        with(Fate::Kept).try_for_each(|wish| graph.add_both(bounds(self.wishes, wish))).ok()?;
        let refused = with(Fate::Open).filter_map(|wish| {
            let cycle = graph.add_both(bounds(self.wishes, wish)).err()?;
            let mut open: Vec<_> = cycle.iter().filter_map(|reason| reason.checked_sub(WISH)).collect();
            open.retain(|&wish| fates[wish] == Fate::Open);
            open.sort_unstable();
            open.dedup();
            Some((wish, open))
        });
        Some(refused.collect())
    }

    fn explore(&mut self, mut fates: Vec<Fate>) {
        let Some(mut refusals) = self.refusals(&fates) else { return };
        let dropped: Vec<_> = (0..fates.len()).filter(|&wish| fates[wish] == Fate::Dropped).collect();
        if dropped.len() + refusals.len() < self.best.len() {
            self.best = dropped.iter().copied().chain(refusals.iter().map(|refusal| refusal.0)).collect();
        }
        refusals.sort_by_key(|(_, cycle)| cycle.len());
        let (mut used, mut least) = (vec![false; fates.len()], dropped.len());
        for (_, cycle) in &refusals {
            if cycle.iter().all(|&wish| !used[wish]) {
                cycle.iter().for_each(|&wish| used[wish] = true);
                least += 1;
            }
        }
        let Some((_, cycle)) = refusals.first().filter(|_| least < self.best.len()) else { return };
        for &wish in cycle.iter().rev() {
            if self.effort == 0 {
                return;
            }
            fates[wish] = Fate::Dropped;
            self.explore(fates.clone());
            fates[wish] = Fate::Kept;
        }
    }
}

/// `firm` must be able to hold. Among equally small repairs, earlier wishes are the likelier to stay.
pub fn repair(points: usize, firm: &[Bound], wishes: &[Wish]) -> Option<Repair> {
    let firm = Graph::new(points, firm.iter().copied()).ok()?;
    let refused_alone = |wish| firm.clone().add_both(bounds(wishes, wish)).is_err();
    let fates = (0..wishes.len()).map(|wish| if refused_alone(wish) { Fate::Dropped } else { Fate::Open }).collect();
    let mut search = Search { firm: &firm, wishes, best: (0..wishes.len()).collect(), effort: EFFORT };
    search.explore(fates);
    let (kept, dropped): (Vec<_>, Vec<_>) = (0..wishes.len()).partition(|wish| !search.best.contains(wish));
    let mut graph = firm.clone();
    // What must change moves as little as it can.
    for wish in kept.into_iter().chain(dropped) {
        if graph.add_both(bounds(wishes, wish)).is_err() {
            let (from, to, gap) = wishes[wish];
            let nearest = gap.min(graph.from(from)[to]).max(-graph.from(to)[from]);
            graph.add_both(Bound::equality(from, to, nearest, WISH + wish)).ok()?;
        }
    }
    Some(Repair { dates: graph.earliest(0), proved: search.effort > 0 })
}
