//! Constraints `from - to <= gap` as the edges of a graph. Complete for such constraints.
//!
//! Each vertex keeps a potential, and the potentials always satisfy every edge. A new edge that
//! they violate lowers them outward from its `from`; if that comes round to its `to`, the edges
//! form an impossible cycle. Removing edges leaves potentials valid, so they need no trail.

use std::collections::VecDeque;

use super::trail::Undo;
use super::{Outcome, Store, Var};
use crate::program::SiteId;

#[derive(Clone, Copy)]
struct Edge {
    other: Var,
    gap: i128,
    site: SiteId,
}

/// An edge as one of its ends sees it.
#[derive(Clone, Copy)]
pub struct Difference {
    pub other: Var,
    /// Whether it is `other` that exceeds this end by at most the gap, and not this end `other`.
    pub is_above: bool,
    pub gap: i128,
    pub site: SiteId,
}

#[derive(Clone, Default)]
pub struct Vertex {
    /// `self - other <= gap`.
    outgoing: Vec<Edge>,
    /// `other - self <= gap`.
    incoming: Vec<Edge>,
    potential: i128,
    /// From the source of the search numbered `reached`.
    distance: i128,
    reached: u64,
    queued: bool,
}

impl Vertex {
    fn is_isolated(&self) -> bool {
        self.outgoing.is_empty() && self.incoming.is_empty()
    }
}

/// What the graph has besides its vertices, which are in the variables' details.
#[derive(Clone, Default)]
pub struct Graph {
    queue: VecDeque<Var>,
    old_potentials: Vec<(Var, i128)>,
    pub searches: u64,
    pub edges: usize,
}

impl Graph {
    pub fn bytes(&self) -> usize {
        self.edges * 2 * size_of::<Edge>()
    }
}

impl Store {
    fn vertex(&self, var: Var) -> &Vertex {
        &self.detail(var).vertex
    }

    pub fn differences(&self, var: Var) -> impl Iterator<Item = Difference> {
        let Vertex { outgoing, incoming, .. } = self.vertex(var);
        let edges = outgoing.iter().map(|edge| (edge, false)).chain(incoming.iter().map(|edge| (edge, true)));
        edges.map(|(&Edge { other, gap, site }, is_above)| Difference { other, is_above, gap, site })
    }

    fn vertex_mut(&mut self, var: Var) -> &mut Vertex {
        &mut self.detail_mut(var).vertex
    }

    fn enqueue(&mut self, var: Var) {
        if !std::mem::replace(&mut self.vertex_mut(var).queued, true) {
            self.graph.queue.push_back(var);
        }
    }

    /// Visits queued vertices, first in first out, until none is left or a visit fails.
    fn drain_queue(&mut self, mut visit: impl FnMut(&mut Self, Var) -> Outcome) -> Outcome {
        let mut outcome = Ok(());
        while let Some(var) = self.graph.queue.pop_front() {
            let vertex = self.vertex_mut(var);
            vertex.queued = false;
            let degree = vertex.outgoing.len() + vertex.incoming.len();
            outcome = outcome.and_then(|()| self.spend(1 + degree / 4)).and_then(|()| visit(self, var));
        }
        outcome
    }

    /// Tells `from - to <= gap`, of two different variables that have no value yet.
    pub fn add_difference(&mut self, from: Var, to: Var, gap: i128) -> Outcome {
        let (outgoing, incoming) = (&self.vertex(from).outgoing, &self.vertex(to).incoming);
        let (edges, other) = if outgoing.len() < incoming.len() { (outgoing, to) } else { (incoming, from) };
        if edges.iter().any(|edge| edge.other == other && edge.gap <= gap) {
            return Ok(());
        }
        self.restore_potentials(from, to, gap)?;
        let site = self.site;
        self.vertex_mut(from).outgoing.push(Edge { other: to, gap, site });
        self.vertex_mut(to).incoming.push(Edge { other: from, gap, site });
        self.graph.edges += 1;
        for var in [from, to] {
            self.save(var);
            self.announce(var, false);
        }
        self.save_detail(from, Undo::Edge { from });
        for var in self.carry(from, to, gap)?.into_iter().flatten() {
            self.enqueue(var);
        }
        self.drain_queue(Self::carry_all)
    }

    fn restore_potentials(&mut self, from: Var, to: Var, gap: i128) -> Outcome {
        let (highest, current) = (self.vertex(to).potential + gap, self.vertex(from).potential);
        if current <= highest {
            return Ok(());
        }
        if self.vertex(to).is_isolated() {
            self.vertex_mut(to).potential = current - gap;
            return Ok(());
        }
        self.graph.old_potentials.clear();
        self.lower_potential(from, highest);
        let outcome = self.drain_queue(|store, var| {
            for position in 0..store.vertex(var).incoming.len() {
                let edge = store.vertex(var).incoming[position];
                let highest = store.vertex(var).potential + edge.gap;
                if store.vertex(edge.other).potential > highest {
                    if edge.other == to {
                        return store.conflict(to, edge.site);
                    }
                    store.lower_potential(edge.other, highest);
                }
            }
            Ok(())
        });
        if outcome.is_err() {
            while let Some((var, potential)) = self.graph.old_potentials.pop() {
                self.vertex_mut(var).potential = potential;
            }
        }
        outcome
    }

    fn lower_potential(&mut self, var: Var, potential: i128) {
        let old = std::mem::replace(&mut self.vertex_mut(var).potential, potential);
        self.graph.old_potentials.push((var, old));
        self.enqueue(var);
    }

    pub(super) fn propagate_from(&mut self, var: Var) -> Outcome {
        if self.vertex(var).is_isolated() {
            return Ok(());
        }
        self.enqueue(var);
        self.drain_queue(Self::carry_all)
    }

    /// Carries bounds over one edge, and returns the ends that changed.
    fn carry(&mut self, from: Var, to: Var, gap: i128) -> Outcome<[Option<Var>; 2]> {
        let highest = self.finite_bounds(to).1.map_or(i128::MAX, |high| high + gap);
        let lowest = self.finite_bounds(from).0.map_or(i128::MIN, |low| low - gap);
        let lowered = self.narrow_alone(from, i128::MIN, highest)?;
        let raised = self.narrow_alone(to, lowest, i128::MAX)?;
        Ok([lowered.then_some(from), raised.then_some(to)])
    }

    fn carry_all(&mut self, var: Var) -> Outcome {
        let outgoing = self.vertex(var).outgoing.len();
        for position in 0..outgoing + self.vertex(var).incoming.len() {
            let vertex = self.vertex(var);
            let (from, to, gap) = match vertex.outgoing.get(position) {
                Some(edge) => (var, edge.other, edge.gap),
                None => (vertex.incoming[position - outgoing].other, var, vertex.incoming[position - outgoing].gap),
            };
            for changed in self.carry(from, to, gap)?.into_iter().flatten() {
                self.enqueue(changed);
            }
        }
        Ok(())
    }

    /// The least `gap` for which the edges entail `from - to <= gap`. `visit` gets every vertex at
    /// which a new edge could lessen it.
    pub fn least_gap(&mut self, from: Var, to: Var, mut visit: impl FnMut(Var)) -> Outcome<Option<i128>> {
        if self.vertex(from).outgoing.is_empty() || self.vertex(to).incoming.is_empty() {
            return Ok(None);
        }
        self.graph.searches += 1;
        let search = self.graph.searches;
        let source = self.vertex_mut(from);
        (source.reached, source.distance) = (search, 0);
        self.enqueue(from);
        self.drain_queue(|store, var| {
            for position in 0..store.vertex(var).outgoing.len() {
                let edge = store.vertex(var).outgoing[position];
                let distance = store.vertex(var).distance + edge.gap;
                let next = store.vertex_mut(edge.other);
                if next.reached != search {
                    visit(edge.other);
                } else if next.distance <= distance {
                    continue;
                }
                (next.reached, next.distance) = (search, distance);
                store.enqueue(edge.other);
            }
            Ok(())
        })?;
        let target = self.vertex(to);
        Ok((target.reached == search).then_some(target.distance))
    }

    pub(super) fn pop_edge(&mut self, from: Var) {
        if let Some(edge) = self.vertex_mut(from).outgoing.pop() {
            self.vertex_mut(edge.other).incoming.pop();
            self.graph.edges -= 1;
        }
    }

    pub(super) fn remove_all_edges(&mut self) {
        if std::mem::take(&mut self.graph.edges) > 0 {
            for position in self.details.positions() {
                let vertex = &mut self.details[position].vertex;
                [&mut vertex.outgoing, &mut vertex.incoming].into_iter().for_each(Vec::clear);
            }
        }
    }

    /// Removes all of a variable's edges. Call only when none of them is on the trail.
    pub(super) fn detach(&mut self, var: Var) {
        while let Some(edge) = self.vertex_mut(var).outgoing.pop() {
            self.vertex_mut(edge.other).incoming.retain(|edge| edge.other != var);
            self.graph.edges -= 1;
        }
        while let Some(edge) = self.vertex_mut(var).incoming.pop() {
            self.vertex_mut(edge.other).outgoing.retain(|edge| edge.other != var);
            self.graph.edges -= 1;
        }
    }
}
