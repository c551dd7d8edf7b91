//! Shortest paths among bounds on the differences of dates.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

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
#[derive(Clone)]
pub struct Graph {
    leaving: Vec<Vec<Bound>>,
    dates: Vec<i64>,
}

impl Graph {
    /// The error is the reasons of bounds that cannot hold together.
    pub fn new(points: usize, bounds: impl IntoIterator<Item = Bound>) -> Result<Self, Vec<usize>> {
        let mut graph = Self { leaving: vec![Vec::new(); points], dates: vec![0; points] };
        bounds.into_iter().try_for_each(|bound| graph.add(bound))?;
        Ok(graph)
    }

    /// Adds a bound; or changes nothing, and returns the reasons of a cycle that it would make impossible.
    pub fn add(&mut self, new: Bound) -> Result<(), Vec<usize>> {
        let (mut lowered, mut queue) = (Vec::<(Bound, i64, usize, i64)>::new(), VecDeque::from([(new, usize::MAX)]));
        while let Some((bound, cause)) = queue.pop_front() {
            // Counted from the date that its cause set, so that the chain of causes adds up.
            let date = lowered.get(cause).map_or(self.dates[bound.from], |step| step.3) + bound.most;
            if date >= self.dates[bound.to] {
                continue;
            }
            if bound.to == new.from {
                let path = std::iter::successors(lowered.get(cause), |step| lowered.get(step.2));
                let reasons = path.map(|step| step.0.reason).chain([bound.reason]).collect();
                lowered.iter().rev().for_each(|(bound, old, ..)| self.dates[bound.to] = *old);
                return Err(reasons);
            }
            queue.extend(self.leaving[bound.to].iter().map(|&next| (next, lowered.len())));
            lowered.push((bound, std::mem::replace(&mut self.dates[bound.to], date), cause, date));
        }
        self.leaving[new.from].push(new);
        Ok(())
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
        let reversed = Self { leaving, dates: self.dates.iter().map(|date| -date).collect() };
        reversed.from(source).into_iter().map(|most| -most).collect()
    }
}
