//! What can be said of any score, without a formula.

use std::collections::BTreeSet;

use ntcc_runtime::program::{Process, SiteId};

use crate::Counterexample;
use crate::checker::{Checker, Lasso, Verdict};
use crate::formula::{Atom, Formulas};
use crate::product::Product;
use crate::tableau::Tableau;

/// A score's first outputs.
const START: usize = 0;
const STOP: usize = 1;
const POINT: usize = 2;

/// In how many of a score's performances an object plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Plays {
    Always,
    Sometimes,
    Never,
    /// It can play, but the bounds left open whether it must.
    AtLeastSometimes,
    Undecided,
}

/// A run after which no point can ever fire, though the piece is not over.
pub struct Stuck<'a> {
    pub run: Counterexample<'a>,
    pub playing: Vec<String>,
    pub waiting: Vec<SiteId>,
}

/// What holds of all performances of a score.
pub struct Survey<'a> {
    /// For each object.
    pub plays: Vec<Plays>,
    pub stuck: Option<Stuck<'a>>,
    /// The units of a shortest performance that ends, with nothing playing and no point waiting.
    pub shortest: Option<usize>,
    /// Whether the last two, if they are missing, are impossible.
    pub is_whole: bool,
}

pub fn add_atoms(formulas: &mut Formulas, objects: &[String]) {
    formulas.atoms.push(Atom::Sends(POINT, None));
    formulas.atoms.extend(
        objects.iter().flat_map(|object| [START, STOP].map(|output| Atom::Sends(output, Some(object.clone())))),
    );
}

impl<'a> Checker<'a> {
    fn plays(&mut self, object: &str) -> Plays {
        let [can, can_fail_to] = [true, false].map(|wanted| {
            let starts = self.formulas.atom(Atom::Sends(START, Some(object.to_owned())), wanted);
            let run = self.formulas.eventually(starts, wanted);
            self.search(Some(run), self.options.fair)
        });
        match (can, can_fail_to) {
            (Verdict::Holds | Verdict::HoldsAlmostSurely, _) => Plays::Never,
            (_, Verdict::Holds | Verdict::HoldsAlmostSurely) => Plays::Always,
            (Verdict::Fails(_), Verdict::Fails(_)) => Plays::Sometimes,
            (Verdict::Fails(_), _) => Plays::AtLeastSometimes,
            _ => Plays::Undecided,
        }
    }

    /// The objects that have started more often than stopped on a path, and where points wait at its end.
    fn unfinished(&self, product: &Product, node: u32, first_atom: usize) -> (Vec<String>, Vec<SiteId>) {
        let (program, path) = (self.graph.runner.program(), product.path_to(node).1);
        let count = |atom: usize| {
            path.iter().filter(|&&edge| self.graph.truths(self.graph.edges[edge as usize].outcome.letter)[atom]).count()
        };
        let playing = (0..)
            .zip(self.options.objects.iter().flatten())
            .filter(|(object, _)| count(first_atom + 2 * object) > count(first_atom + 2 * object + 1));
        let (_, state) = self.graph.state(product.nodes[node as usize].0).unwrap_or_default();
        // The score's own definitions have a middle dot; `Beside··` is the composer's `main`.
        let is_point = |name: &str| {
            name.contains('·') && !name.ends_with("··") && !name.ends_with("·opens") && !name.contains("·hears·")
        };
        let nodes = state.processes.iter().map(|process| &program[process.node]);
        let waiting =
            nodes.filter(|node| matches!(node.process, Process::Wait(..)) && is_point(&program[node.owner].name));
        (
            playing.map(|(_, object)| object.clone()).collect(),
            waiting.map(|node| node.site).collect::<BTreeSet<_>>().into_iter().collect(),
        )
    }

    /// Call after [`Checker::check`].
    pub fn survey(&mut self) -> Survey<'a> {
        let objects = self.options.objects.clone().unwrap_or_default();
        let point = self.formulas.atoms.len() - 2 * objects.len() - 1;
        let product = self.product(&mut Tableau::new(None, &self.assumptions), false);
        let is_whole = self.is_whole() && !product.is_cut;
        let (mut stuck, mut shortest) = (None, None);
        // In a part of the graph, a piece that only seems to stand still cannot be told from one that does.
        let mut goes_on = vec![!is_whole; product.nodes.len()];
        let fires = |edge: u32| self.graph.truths(self.graph.edges[edge as usize].outcome.letter)[point];
        product.links.iter().filter(|link| fires(link.edge)).for_each(|link| goes_on[link.from as usize] = true);
        let goes_on = product.leading_to(goes_on);
        let is_first_still = |&node: &u32| {
            !goes_on[node as usize] && product.parent(node).is_none_or(|link| goes_on[link.from as usize])
        };
        for node in (0..goes_on.len() as u32).filter(is_first_still) {
            // The last unit may still have work to tidy, such as the first of all.
            let settled = product.links[product.span(node)].first().map_or(node, |link| link.to);
            let ((playing, _), (_, waiting), prefix) = (
                self.unfinished(&product, node, point + 1),
                self.unfinished(&product, settled, point + 1),
                product.path_to(node).1,
            );
            if playing.is_empty() && waiting.is_empty() {
                shortest = shortest.or(Some(prefix.len()));
            } else if stuck.is_none() {
                stuck = Some(Stuck { run: self.counterexample(Lasso { prefix, cycle: Vec::new() }), playing, waiting });
            }
            if stuck.is_some() && shortest.is_some() {
                break;
            }
        }
        let plays = |object: &String| {
            if self.deadline(1.25).has_passed() { Plays::Undecided } else { self.plays(object) }
        };
        Survey { plays: objects.iter().map(plays).collect(), stuck, shortest, is_whole }
    }
}
