//! Random runs, for what lies past the bounds.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::checker::Checker;
use crate::tableau::Tableau;
use crate::{Counterexample, Unit};

/// Runs are from 16 to 16 times 2 to this power long, with about as many units spent on each length.
const DOUBLINGS: u32 = 14;

/// How often a unit is tried with other inputs when it breaks an assumption.
const RETRIES: usize = 30;

/// Runs from the start with random inputs that keep to the assumptions.
pub struct Walker {
    random: Xoshiro256PlusPlus,
    guide: Tableau,
    asked: Vec<u32>,
    dials: Vec<usize>,
    time: usize,
    /// The chance that an input changes in a unit.
    pub restlessness: f64,
}

impl Walker {
    pub fn new(checker: &Checker<'_>) -> Self {
        let guide = Tableau::new(None, &checker.assumptions);
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(0),
            guide,
            asked: Vec::new(),
            dials: Vec::new(),
            time: 0,
            restlessness: 1.0,
        }
    }

    pub fn restart(&mut self, checker: &mut Checker<'_>) {
        let (_, start) = checker.graph.state(0).unwrap_or_default();
        checker.graph.runner.probe.go_to(&start);
        (self.asked, self.dials, self.time) = (vec![0], Vec::new(), 0);
    }

    /// The next unit and its letter; nothing if the assumptions cannot be kept.
    pub fn step<'a>(&mut self, checker: &mut Checker<'a>) -> Option<(Unit<'a>, u32)> {
        let graph = &mut checker.graph;
        let before = (!checker.assumptions.is_empty()).then(|| graph.runner.probe.state());
        for attempt in 0..RETRIES {
            let mut dials = self.dials.clone();
            let restlessness = if attempt == 0 { self.restlessness } else { self.random.random() };
            graph.environment.turn(&mut dials, restlessness, &mut self.random);
            let messages = graph.environment.messages_at(self.time, &dials);
            let letter = graph.run_at_random(&messages);
            checker.random_steps += 1;
            let asked = self.guide.step_all(&checker.formulas, &self.asked, letter, graph.truths(letter));
            if !asked.is_empty() {
                (self.asked, self.dials, self.time) = (asked, dials, self.time + 1);
                return Some((
                    Unit { messages, draws: graph.runner.probe.draws().iter().map(|draw| draw.taken).collect() },
                    letter,
                ));
            }
            graph.runner.probe.go_to(before.as_ref()?);
        }
        None
    }
}

/// Those of the claims that some run breaks within its units, each with that run.
pub fn hunt<'a>(checker: &mut Checker<'a>, claims: &[usize]) -> Vec<(usize, Counterexample<'a>)> {
    let mut open: Vec<_> = claims
        .iter()
        .map(|&claim| (claim, Tableau::new(Some(checker.claims[claim].negation), &[]), Vec::new()))
        .collect();
    let (mut walker, mut found) = (Walker::new(checker), Vec::new());
    // What the exploration has left over is not all needed.
    let end = checker.deadline(1.0);
    let deadline = end.or_earlier(end.renewed(checker.options.time / 4));
    let mut spent = [0; DOUBLINGS as usize + 1];
    while !open.is_empty() && !deadline.has_passed() {
        let doubling = (0..spent.len()).min_by_key(|&doubling| spent[doubling]).unwrap_or(0);
        let (mut units, mut room) = (Vec::new(), checker.options.memory / 64);
        walker.restart(checker);
        walker.restlessness = 0.5f64.powi(walker.random.random_range(0..6));
        open.iter_mut().for_each(|(_, _, states)| *states = vec![0]);
        while let Some((unit, letter)) = walker.step(checker) {
            room = room.saturating_sub(1 + unit.draws.len() / 4 + unit.messages.len() * 2);
            units.push(unit);
            open.retain_mut(|(claim, tableau, states)| {
                *states = tableau.step_all(&checker.formulas, states, letter, checker.graph.truths(letter));
                let is_broken = states.iter().any(|&state| tableau.is_met(state));
                found.extend(
                    is_broken.then(|| {
                        (*claim, Counterexample { units: units.clone(), repeats_from: None, by_chance: true })
                    }),
                );
                !is_broken
            });
            if units.len() >= 16 << doubling || room == 0 || open.is_empty() || deadline.has_passed() {
                break;
            }
        }
        spent[doubling] += units.len() + 1;
        checker.show_progress();
    }
    found
}
