//! Explores a model within bounds, and decides its properties.

use std::collections::VecDeque;
use std::time::Duration;

use ntcc_runtime::{Engine, Probe};

use crate::clock::{Clock, Deadline};
use crate::environment::{Environment, Message};
use crate::formula::{Atom, FormulaError, Formulas, Id};
use crate::graph::Graph;
use crate::lookahead::Threads;
use crate::pairs::Pairs;
use crate::product::{Cycles, Link, Product};
use crate::tableau::Tableau;
use crate::{Counterexample, almost_sure, hunt};

/// The property that every model has: no conflict and no fault.
pub const CONSISTENT: &str = "consistent";

/// The shares of the time at which the exploration ends, and then the search of its graph. Random runs have the rest.
const EXPLORING: f64 = 0.7;
const SEARCHING: f64 = 0.9;

/// The graph is searched when it has this many edges, and again at each fourfold.
const FIRST_SEARCH: usize = 2000;

/// What to check, and within what bounds.
#[derive(Clone)]
pub struct Options<'a> {
    /// The one property to check besides [`CONSISTENT`].
    pub only: Option<&'a str>,
    /// Whether a property need hold only with probability 1.
    pub fair: bool,
    pub time: Duration,
    /// In bytes.
    pub memory: usize,
    /// What arrives before each unit, in place of all that could.
    pub script: Option<Vec<Vec<Message<'a>>>>,
    /// The objects of a score, for [`Checker::survey`].
    pub objects: Option<Vec<String>>,
}

/// What is known of one property.
#[derive(Clone, Debug)]
pub enum Verdict<'a> {
    Holds,
    /// Only with probability 1.
    HoldsAlmostSurely,
    Fails(Counterexample<'a>),
    /// No failure was found, but not every run was seen. [`Coverage`] says why.
    Undecided,
}

/// The bound that stopped the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
}

/// How much of a model has been explored.
#[derive(Clone, Debug)]
pub struct Coverage {
    pub states: usize,
    pub edges: usize,
    /// The units that were run, the random ones among them, and the bytes of the graph.
    pub steps: u64,
    pub random_steps: u64,
    pub bytes: usize,
    /// Every run of so many units is in the graph, but for the values that were not tried.
    pub depth: usize,
    pub limit: Option<Limit>,
    /// The inputs of which not every value was tried.
    pub too_wide: Vec<usize>,
}

/// Edges of the graph. Without a cycle, the prefix is enough.
pub struct Lasso {
    pub prefix: Vec<u32>,
    pub cycle: Vec<u32>,
}

pub struct Claim {
    pub name: String,
    pub formula: Id,
    pub negation: Id,
}

/// Explores one model, and judges its properties on what it has seen.
pub struct Checker<'a> {
    pub(crate) formulas: Formulas,
    pub(crate) graph: Graph<'a>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) assumptions: Vec<Id>,
    pub(crate) options: Options<'a>,
    start: Deadline<'a>,
    /// The exploration follows the assumptions, so as to skip what breaks them.
    guide: Tableau,
    seen: Pairs,
    /// A state, what the assumptions ask of it, and its depth.
    frontier: VecDeque<(u32, u32, usize)>,
    limit: Option<Limit>,
    /// The state at which the limit was met.
    half_done: Option<u32>,
    pub(crate) random_steps: u64,
    progress: Box<dyn FnMut(&Coverage) + 'a>,
}

impl<'a> Checker<'a> {
    /// A checker that has explored nothing yet. Its time counts from now.
    ///
    /// Both engines must be new and made alike, with neither a kernel nor native code: `model` is only read, and `twin`
    /// runs the units. `progress` is called often, so it should be quick.
    pub fn with_clock(
        model: &'a Engine,
        twin: Engine,
        options: Options<'a>,
        clock: Clock<'a>,
        progress: impl FnMut(&Coverage) + 'a,
    ) -> Result<Self, FormulaError> {
        let (mut probe, mut formulas, mut assumptions) = (Probe::new(twin), Formulas::default(), Vec::new());
        let [formula, negation] = [false, true].map(|wanted| {
            let trouble = formulas.atom(Atom::Trouble, wanted);
            formulas.eventually(trouble, wanted)
        });
        let mut claims = vec![Claim { name: CONSISTENT.to_owned(), formula, negation }];
        for property in &model.program().properties {
            let mut translate = |wanted| formulas.translate(&mut probe, property.site, &property.formula, wanted);
            match property.formula {
                ntcc_runtime::program::Formula::Silent(_) => {}
                _ if property.assumed => assumptions.push(translate(true)?),
                _ if options.only.is_some_and(|only| only != property.name) => {}
                _ => claims.push(Claim {
                    name: property.name.clone(),
                    formula: translate(true)?,
                    negation: translate(false)?,
                }),
            }
        }
        options.objects.iter().for_each(|objects| crate::survey::add_atoms(&mut formulas, objects));
        let environment = options.script.clone().map_or_else(|| Environment::new(model), Environment::scripted);
        Ok(Self {
            graph: Graph::new(probe, environment, &formulas.atoms, options.memory),
            guide: Tableau::new(None, &assumptions),
            formulas,
            claims,
            assumptions,
            options,
            start: Deadline::now(clock),
            seen: Pairs::from_iter([(0, 0)]),
            frontier: [(0, 0, 0)].into(),
            limit: None,
            half_done: None,
            random_steps: 0,
            progress: Box::new(progress),
        })
    }

    /// Has these engines explore as well, each on a thread. They must be new, and made as `twin` was. Unless the time runs
    /// out, every result is the same as without them.
    pub fn with_helpers(mut self, engines: Vec<Engine>, threads: Threads<'a>) -> Self {
        self.graph.set_helpers(engines, threads);
        self
    }

    pub(crate) fn deadline(&self, share: f64) -> Deadline<'a> {
        self.start.plus(self.options.time.mul_f64(share))
    }

    /// The time and the memory for one product. A graph that is whole is worth searching to the end of the time.
    pub(crate) fn allowance(&self) -> (Deadline<'a>, usize) {
        (
            self.deadline(if self.is_whole() { 1.0 } else { SEARCHING }),
            self.options.memory.saturating_sub(self.graph.bytes()),
        )
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.frontier.is_empty()
            && self.limit.is_none()
            && self.graph.environment.too_wide.is_empty()
            && !self.guide.is_cut
    }

    /// What it was made with.
    pub fn options(&self) -> &Options<'a> {
        &self.options
    }

    /// How far it has come.
    pub fn coverage(&self) -> Coverage {
        Coverage {
            states: self.graph.states(),
            edges: self.graph.edges.len(),
            steps: self.graph.steps,
            random_steps: self.random_steps,
            bytes: self.graph.bytes(),
            depth: self.frontier.front().map_or(usize::MAX, |next| next.2),
            limit: self.limit,
            too_wide: self.graph.environment.too_wide.iter().copied().collect(),
        }
    }

    pub(crate) fn show_progress(&mut self) {
        let coverage = self.coverage();
        (self.progress)(&coverage);
    }

    /// Goes on, breadth first, up to so many edges or so many units. Returns false once it has no more to do.
    pub(crate) fn explore(&mut self, edges: usize, units: usize) -> bool {
        // The searches need about as much again.
        let (deadline, memory) = (self.deadline(EXPLORING), self.options.memory / 2);
        while let Some(&(state, asked, depth)) =
            self.frontier.front().filter(|next| next.2 < units && self.limit.is_none())
        {
            if self.graph.edges.len() >= edges {
                return true;
            }
            let coming = self.frontier.iter().take_while(|next| next.2 < units).map(|next| next.0);
            if self.graph.span(state).is_none() && !self.graph.expand(state, coming, deadline, memory) {
                self.limit = Some(if deadline.has_passed() { Limit::Time } else { Limit::Memory });
                self.half_done = Some(state);
                break;
            }
            self.frontier.pop_front();
            for edge in self.graph.span(state).unwrap_or_default() {
                let outcome = self.graph.edges[edge as usize].outcome;
                let transitions =
                    self.guide.step(&self.formulas, asked, outcome.letter, self.graph.truths(outcome.letter));
                let new = transitions.iter().filter(|transition| self.seen.insert((outcome.target, transition.0)).1);
                self.frontier.extend(new.map(|transition| (outcome.target, transition.0, depth + 1)));
            }
            self.show_progress();
        }
        false
    }

    pub(crate) fn product(&self, tableau: &mut Tableau, stops_when_met: bool) -> Product {
        let step = |state, letter: u32| {
            (!stops_when_met || !tableau.is_met(state))
                .then(|| tableau.step(&self.formulas, state, letter, self.graph.truths(letter)))
        };
        Product::new(&self.graph, [(0, 0)], self.allowance(), step)
    }

    /// Looks for a run that satisfies the assumptions and `negation`.
    pub(crate) fn search(&mut self, negation: Option<Id>, fair: bool) -> Verdict<'a> {
        let mut tableau = Tableau::new(negation, &self.assumptions);
        // Without assumptions any run can go on, so a prefix that is enough needs no cycle behind it.
        let product = self.product(&mut tableau, self.assumptions.is_empty());
        // What is asked may be settled before the states run out, even if they never do.
        let is_known = |&(state, _): &(u32, u32)| self.graph.span(state).is_some() && self.half_done != Some(state);
        let mut is_whole =
            self.graph.environment.too_wide.is_empty() && !product.is_cut && product.nodes.iter().all(is_known);
        let mut cycles = Cycles { product: &product, graph: &self.graph, debts: &tableau.debts, inner: Vec::new() };
        let mut accepting = vec![false; product.nodes.len()];
        // A safety property that holds needs no search for cycles.
        if !tableau.is_never_paid() {
            let components = product.components(&vec![true; product.links.len()]);
            let is_inner = |link: &Link| components[link.from as usize] == components[link.to as usize];
            cycles.inner = product.links.iter().map(is_inner).collect();
            accepting = cycles.accepting(&components);
        }
        let goes_on = if is_whole && !self.assumptions.is_empty() {
            product.leading_to(accepting.clone())
        } else {
            vec![true; accepting.len()]
        };
        let enough = (0..goes_on.len()).find(|&node| goes_on[node] && tableau.is_met(product.nodes[node].1));
        let (first, mut holds) = (accepting.iter().position(|&accepts| accepts), Verdict::Holds);
        let lasso = match (enough, first, negation.filter(|_| fair)) {
            (Some(node), ..) => Some(Lasso { prefix: product.path_to(node as u32).1, cycle: Vec::new() }),
            (None, None, _) => None,
            (None, Some(node), None) => {
                Some(Lasso { prefix: product.path_to(node as u32).1, cycle: cycles.cycle(node as u32) })
            }
            (None, Some(_), Some(negation)) => {
                let (lasso, searched_all) = almost_sure::search(self, negation, &mut tableau, &product, &accepting);
                (is_whole, holds) = (is_whole && searched_all, Verdict::HoldsAlmostSurely);
                lasso
            }
        };
        match lasso {
            Some(lasso) => Verdict::Fails(self.counterexample(lasso)),
            None if is_whole && !tableau.is_cut => holds,
            None => Verdict::Undecided,
        }
    }

    pub(crate) fn counterexample(&mut self, Lasso { mut prefix, mut cycle }: Lasso) -> Counterexample<'a> {
        // The automaton may need a lap to settle, which the user need not see twice.
        while !cycle.is_empty() && prefix.last() == cycle.last() {
            prefix.pop();
            cycle.rotate_right(1);
        }
        let repeats_from = (!cycle.is_empty()).then_some(prefix.len());
        Counterexample { units: self.graph.units(&[prefix, cycle].concat()), repeats_from, by_chance: false }
    }

    /// Each property's name and verdict, [`CONSISTENT`] first.
    pub fn check(&mut self) -> Vec<(String, Verdict<'a>)> {
        let (mut verdicts, mut edges) = (vec![Verdict::Undecided; self.claims.len()], FIRST_SEARCH);
        let is_open = |verdict: &Verdict<'_>| matches!(verdict, Verdict::Undecided);
        loop {
            let goes_on = self.explore(edges, usize::MAX);
            for (claim, verdict) in verdicts.iter_mut().enumerate().filter(|(_, verdict)| is_open(verdict)) {
                *verdict = self.search(Some(self.claims[claim].negation), self.options.fair);
                // A part of the graph may have a cycle, and the whole a short prefix.
                if goes_on
                    && matches!(verdict, Verdict::Fails(run) if run.repeats_from.is_some() || !self.assumptions.is_empty())
                {
                    *verdict = Verdict::Undecided;
                }
            }
            if !goes_on || !verdicts.iter().any(is_open) && self.options.objects.is_none() {
                break;
            }
            edges = 4 * self.graph.edges.len();
        }
        let open: Vec<_> = (0..verdicts.len()).filter(|&claim| is_open(&verdicts[claim])).collect();
        hunt::hunt(self, &open).into_iter().for_each(|(claim, run)| verdicts[claim] = Verdict::Fails(run));
        self.claims.iter().map(|claim| claim.name.clone()).zip(verdicts).collect()
    }

    /// Whether the whole graph has no run that satisfies the assumptions, so that anything holds.
    pub fn is_vacuous(&mut self) -> bool {
        !self.assumptions.is_empty() && matches!(self.search(None, false), Verdict::Holds)
    }

    /// What takes the most values in the states reached last.
    pub fn widest(&self) -> Option<String> {
        crate::narrowing::widest(&self.graph)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use ntcc_runtime::Settings;

    use super::*;

    /// The verdicts and the coverage of a check in which each look at the clock takes a millisecond.
    fn check(model: &str, milliseconds: u64) -> (Vec<String>, Coverage) {
        let program = std::sync::Arc::new(ntcc_language::compile_text("m.ntcc", model).program.unwrap());
        let [model, twin] = [(); 2].map(|()| Engine::new(program.clone(), Settings::default()).unwrap());
        let (time, looks) = (Duration::from_millis(milliseconds), Cell::new(0));
        let options = Options { only: None, fair: false, time, memory: 1 << 28, script: None, objects: None };
        let clock = || Duration::from_millis(looks.replace(looks.get() + 1));
        let mut checker = Checker::with_clock(&model, twin, options, &clock, |_| {}).unwrap();
        let word = |(_, verdict)| match verdict {
            Verdict::Fails(run) => format!("fails after {}", run.units.len()),
            other => format!("{other:?}"),
        };
        (checker.check().into_iter().map(word).collect(), checker.coverage())
    }

    #[test]
    fn a_finite_model_is_decided_with_its_shortest_counterexample() {
        let (verdicts, coverage) = check(
            "output n : int  def Count(i) = tell(n = i) || next Count((i + 1) % 5)  main = Count(0)
             property small = always n < 3  property returns = always eventually n = 0",
            10_000,
        );
        assert_eq!(verdicts, ["Holds", "fails after 4", "Holds"]);
        assert_eq!(coverage.limit, None);
    }

    #[test]
    fn an_endless_model_is_given_up_by_the_clock_that_was_handed_in() {
        let model = "output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = Count(0)";
        let (verdicts, coverage) = check(model, 100);
        assert_eq!((&verdicts[..], coverage.limit), (&["Undecided".to_owned()][..], Some(Limit::Time)));
        assert_eq!(coverage.states, (100.0 * EXPLORING) as usize);
    }

    #[test]
    fn a_helper_knows_the_symbols_of_units_that_it_has_not_run() {
        let model = r#"input word : symbol  var same : bool
            def Keep(w : symbol, i) = when word = w do tell(same) || next Keep(w, i)
            main = sum i in 0..7 : (let w = word in next Keep(w, i))  property fresh = always not same"#;
        let program = std::sync::Arc::new(ntcc_language::compile_text("m.ntcc", model).program.unwrap());
        let [model, twin, helper] = [(); 3].map(|()| Engine::new(program.clone(), Settings::default()).unwrap());
        let script = ["a", "b", "c"].map(|word| vec![(0, vec![ntcc_runtime::Atom::Symbol(word)])]);
        let (time, script, looks, errands) = (Duration::from_secs(9), Some(script.into()), Cell::new(0), Cell::new(0));
        let options = Options { only: None, fair: false, time, memory: 1 << 28, script, objects: None };
        let clock = || Duration::from_millis(looks.replace(looks.get() + 1));
        let helper_first = |given: Vec<crate::Errand<'_>>, meanwhile: &mut dyn FnMut()| {
            errands.set(errands.get() + given.len());
            given.into_iter().for_each(|errand| errand());
            meanwhile();
        };
        let checker = Checker::with_clock(&model, twin, options, &clock, |_| {}).unwrap();
        let verdicts = checker.with_helpers(vec![helper], &helper_first).check();
        assert!(matches!(verdicts[1].1, Verdict::Holds) && errands.get() > 0, "{verdicts:?}");
    }
}
