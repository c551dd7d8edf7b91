//! The graph in step with an automaton, and the searches for a run that the automaton accepts.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use crate::clock::Deadline;
use crate::formula::Id;
use crate::graph::Graph;
use crate::pairs::Pairs;
use crate::tableau::Transitions;
use crate::{Map, Numbered};

/// What a link costs, with its share of a search for components.
const LINK_BYTES: usize = 48;

#[derive(Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    /// The graph's edge.
    pub edge: u32,
    debts: u32,
}

/// Nodes are numbered breadth first, so the way back from any is a shortest one.
#[derive(Default)]
pub struct Product {
    /// A state of the graph, and one of the automaton.
    pub nodes: Pairs,
    pub links: Vec<Link>,
    starts: Vec<u32>,
    /// The link by which each node was first reached.
    parents: Vec<Option<u32>>,
    /// Whether it ran out of time or room.
    pub is_cut: bool,
}

/// What is put off: an `until` of the formula, or an `eventually` process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Debt {
    Formula(Id),
    Process(u64),
}

/// Some of a product's links, and what each puts off.
pub struct Cycles<'a> {
    pub product: &'a Product,
    pub graph: &'a Graph<'a>,
    pub debts: &'a Numbered<BTreeSet<Id>>,
    /// For each link: whether it is one of them, and lies on a cycle of them.
    pub inner: Vec<bool>,
}

impl Product {
    /// `step` gives the automaton's transitions on a letter, or nothing to stop there.
    pub fn new(
        graph: &Graph<'_>,
        roots: impl IntoIterator<Item = (u32, u32)>,
        (deadline, memory): (Deadline<'_>, usize),
        mut step: impl FnMut(u32, u32) -> Option<Transitions>,
    ) -> Self {
        let mut product = Self { nodes: roots.into_iter().collect(), ..Self::default() };
        product.parents.resize(product.nodes.len(), None);
        'nodes: while let Some(&(state, asked)) = product.nodes.get(product.starts.len()) {
            let from = product.starts.len() as u32;
            product.is_cut = from % 256 == 255 && (deadline.has_passed() || product.links.len() * LINK_BYTES > memory);
            if product.is_cut {
                break;
            }
            product.starts.push(product.links.len() as u32);
            for edge in graph.span(state).unwrap_or_default() {
                let outcome = graph.edges[edge as usize].outcome;
                let Some(transitions) = step(asked, outcome.letter) else { break 'nodes };
                for &(next, debts) in transitions.iter() {
                    let (to, is_new) = product.nodes.insert((outcome.target, next));
                    product.parents.extend(is_new.then_some(Some(product.links.len() as u32)));
                    product.links.push(Link { from, to, edge, debts });
                }
            }
        }
        product.starts.resize(product.nodes.len() + 1, product.links.len() as u32);
        product
    }

    pub fn span(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    pub fn parent(&self, node: u32) -> Option<Link> {
        self.parents[node as usize].map(|link| self.links[link as usize])
    }

    /// The root from which a node is reached, and the graph's edges on the way.
    pub fn path_to(&self, node: u32) -> (u32, Vec<u32>) {
        let back: Vec<_> = std::iter::successors(self.parent(node), |link| self.parent(link.from)).collect();
        (back.last().map_or(node, |link| link.from), back.iter().rev().map(|link| link.edge).collect())
    }

    /// For each node, the number of its strongly connected component among the links that are `kept`.
    pub fn components(&self, kept: &[bool]) -> Vec<u32> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(self.nodes.len(), 0);
        (0..self.nodes.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(
            self.links.iter().zip(kept).filter(|(_, kept)| **kept).map(|(link, _)| (link.from, link.to)),
        );
        let mut components = vec![0; self.nodes.len()];
        for (component, nodes) in (0..).zip(petgraph::algo::kosaraju_scc(&graph)) {
            nodes.iter().for_each(|node| components[node.index()] = component);
        }
        components
    }

    /// Marks, besides those that are, every node from which a marked one can be reached.
    pub fn leading_to(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let mut back: Vec<_> = self.links.iter().map(|link| (link.to, link.from)).collect();
        back.sort_unstable();
        let mut pending: Vec<_> = (0..marked.len() as u32).filter(|&node| marked[node as usize]).collect();
        while let Some(node) = pending.pop() {
            let sources = back[back.partition_point(|link| link.0 < node)..].iter().take_while(|link| link.0 == node);
            pending.extend(
                sources.map(|link| link.1).filter(|&from| !std::mem::replace(&mut marked[from as usize], true)),
            );
        }
        marked
    }
}

impl Cycles<'_> {
    fn debts(&self, link: &Link) -> impl Iterator<Item = Debt> {
        let stalled = self.graph.stalled(self.graph.edges[link.edge as usize].outcome);
        self.debts[link.debts as usize]
            .iter()
            .copied()
            .map(Debt::Formula)
            .chain(stalled.iter().copied().map(Debt::Process))
    }

    fn pay(&self, owed: &mut Vec<Debt>, link: &Link) {
        owed.retain(|&debt| self.debts(link).any(|other| other == debt));
    }

    /// For each node, whether it lies on a cycle on which no debt stands for ever.
    pub fn accepting(&self, components: &[u32]) -> Vec<bool> {
        let mut owed = Map::<u32, Vec<Debt>>::default();
        for (link, _) in self.product.links.iter().zip(&self.inner).filter(|(_, inner)| **inner) {
            self.pay(owed.entry(components[link.from as usize]).or_insert_with(|| self.debts(link).collect()), link);
        }
        components.iter().map(|component| owed.get(component).is_some_and(Vec::is_empty)).collect()
    }

    /// A shortest way from a node up to and with a link that is `wanted`.
    fn way(&self, from: u32, wanted: impl Fn(&Link) -> bool) -> Vec<Link> {
        let (mut parents, mut queue) = (Map::<u32, Link>::default(), VecDeque::from([from]));
        while let Some(node) = queue.pop_front() {
            for link in self.product.span(node).filter(|&link| self.inner[link]).map(|link| self.product.links[link]) {
                if wanted(&link) {
                    let mut way: Vec<_> =
                        std::iter::successors(Some(link), |link| parents.get(&link.from).copied()).collect();
                    way.reverse();
                    return way;
                }
                if link.to != from && !parents.contains_key(&link.to) {
                    parents.insert(link.to, link);
                    queue.push_back(link.to);
                }
            }
        }
        Vec::new()
    }

    /// The graph's edges of such a cycle through an accepting node.
    pub fn cycle(&self, start: u32) -> Vec<u32> {
        let mut cycle = self.way(start, |link| link.to == start);
        let mut owed: Vec<_> = cycle.first().into_iter().flat_map(|link| self.debts(link)).collect();
        cycle.iter().for_each(|link| self.pay(&mut owed, link));
        while let (Some(&debt), Some(last)) = (owed.first(), cycle.last()) {
            let way = self.way(last.to, |link| self.debts(link).all(|other| other != debt));
            way.iter().for_each(|link| self.pay(&mut owed, link));
            owed.retain(|&other| other != debt);
            cycle.extend(way);
        }
        if let Some(end) = cycle.last().map(|link| link.to).filter(|&end| end != start) {
            cycle.extend(self.way(end, |link| link.to == start));
        }
        cycle.iter().map(|link| link.edge).collect()
    }
}
