//! Shortest paths among bounds on the differences of dates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// No bound.
pub const FAR: i64 = i64::MAX / 4;

/// `date[to] - date[from] <= most`, for the reason with that number.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub from: usize,
    pub to: usize,
    pub most: i64,
    pub reason: usize,
}

impl Bound {
    /// The two bounds that make `date[to] - date[from] = gap`.
    pub fn equality(from: usize, to: usize, gap: i64, reason: usize) -> [Self; 2] {
        [Self { from, to, most: gap, reason }, Self { from: to, to: from, most: -gap, reason }]
    }
}

/// Bounds that can all hold, with dates that show it.
pub struct Graph {
    leaving: Vec<Vec<Bound>>,
    dates: Vec<i64>,
    /// While a bound is added: by how much each date must fall, and the bound that makes it.
    falls: Vec<Option<(i64, Bound)>>,
    steps: usize,
}

impl Graph {
    pub fn empty(points: usize) -> Self {
        Self { leaving: vec![Vec::new(); points], dates: vec![0; points], falls: vec![None; points], steps: 0 }
    }

    /// The error is the reasons of bounds that cannot hold together.
    pub fn new(points: usize, bounds: impl IntoIterator<Item = Bound>) -> Result<Self, Vec<usize>> {
        let mut graph = Self::empty(points);
        bounds.into_iter().try_for_each(|bound| graph.add(bound))?;
        Ok(graph)
    }

    /// How many bounds it has looked at. Searches count their effort in these, and so end alike on every machine.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Adds a bound; or changes nothing, and returns the reasons of a cycle that it would make impossible.
    pub fn add(&mut self, new: Bound) -> Result<(), Vec<usize>> {
        let mut moved = Vec::new();
        let outcome = self.find_falls(new, &mut moved);
        for point in moved {
            let fall = self.falls[point].take().filter(|_| outcome.is_ok());
            self.dates[point] -= fall.map_or(0, |(fall, _)| fall);
        }
        outcome.map(|()| self.leaving[new.from].push(new))
    }

    /// Passes on the greatest fall first, so that no point is visited twice: the method of Cotton and Maler.
    fn find_falls(&mut self, new: Bound, moved: &mut Vec<usize>) -> Result<(), Vec<usize>> {
        let Self { leaving, dates, falls, steps } = self;
        let (mut heap, mut bounds, mut fall) = (BinaryHeap::new(), &[new][..], 0);
        loop {
            *steps += 1 + bounds.len();
            for &bound in bounds {
                let further = dates[bound.to] - (dates[bound.from] - fall + bound.most);
                if further <= falls[bound.to].map_or(0, |(known, _)| known) {
                    continue;
                }
                if bound.to == new.from {
                    let cycle = std::iter::successors(Some(bound), |bound| Some(falls[bound.from]?.1));
                    return Err(cycle.map(|bound| bound.reason).collect());
                }
                moved.extend(falls[bound.to].replace((further, bound)).is_none().then_some(bound.to));
                heap.push((further, Reverse(*steps), bound.to));
            }
            let is_current = |&(fall, _, point): &(i64, _, usize)| falls[point].is_some_and(|(last, _)| last == fall);
            let Some((greatest, _, point)) = std::iter::from_fn(|| heap.pop()).find(is_current) else { return Ok(()) };
            (bounds, fall) = (&leaving[point], greatest);
        }
    }

    /// Removes the bounds of the other reasons. The dates stay, so that putting bounds back costs little.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        for bounds in &mut self.leaving {
            self.steps += bounds.len() / 4;
            bounds.retain(|bound| keep(bound.reason));
        }
        // Dates only ever fall, and in a long search would overflow.
        if self.dates.iter().any(|&date| date < -FAR)
            && let Ok(fresh) = Self::new(self.dates.len(), self.leaving.iter().flatten().copied())
        {
            self.dates = fresh.dates;
        }
    }

    /// Adds both bounds or neither.
    pub fn add_both(&mut self, [first, second]: [Bound; 2]) -> Result<(), Vec<usize>> {
        self.add(first)?;
        self.add(second).inspect_err(|_| _ = self.leaving[first.from].pop())
    }

    /// For each point, the most by which it can come after `source`.
    pub fn from(&self, source: usize) -> Vec<i64> {
        let mut most = vec![FAR; self.dates.len()];
        let mut heap = BinaryHeap::from([Reverse((0, 0, source))]);
        while let Some(Reverse((_, distance, point))) = heap.pop() {
            if most[point] == FAR {
                most[point] = distance;
                for bound in self.leaving[point].iter().filter(|bound| most[bound.to] == FAR) {
                    // Counted against the known dates, no step is negative.
                    let further = distance + bound.most;
                    heap.push(Reverse((further + self.dates[source] - self.dates[bound.to], further, bound.to)));
                }
            }
        }
        most
    }

    /// For each point, the least by which it comes after `source`.
    pub fn earliest(&self, source: usize) -> Vec<i64> {
        let mut leaving = vec![Vec::new(); self.dates.len()];
        for &bound in self.leaving.iter().flatten() {
            leaving[bound.to].push(Bound { from: bound.to, to: bound.from, ..bound });
        }
        let reversed = Self { leaving, dates: self.dates.iter().map(|date| -date).collect(), ..Self::empty(0) };
        reversed.from(source).into_iter().map(|most| -most).collect()
    }
}
