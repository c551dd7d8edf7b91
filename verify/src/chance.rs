//! The chance that a property holds of the first so many units.
//!
//! When those are over, `always` has held if it has not been broken, and `eventually` only if it has happened.

use crate::checker::Checker;
use crate::formula::{Formulas, Id, Ltl};
use crate::hunt::Walker;
use crate::product::Product;
use crate::tableau::{Tableau, Transitions};
use crate::{Map, Numbered, number};

const MAX_RUNS: u64 = 100_000;

/// Of the normal distribution, for 95%.
const QUANTILE: f64 = 1.959_964;

/// The probability that a property holds.
#[derive(Clone, Copy, Debug)]
pub enum Chance {
    /// Under the worst inputs, and under the best.
    Exact { least: f64, most: f64 },
    /// Under random inputs: the share of the runs, and Wilson's 95% interval.
    Estimated { runs: u64, share: f64, low: f64, high: f64 },
}

fn may_stop(formulas: &Formulas, tableau: &Tableau, states: &[u32]) -> bool {
    let is_owed = |id: &Id| matches!(formulas[*id], Ltl::Until(..) | Ltl::Owed(_));
    states.iter().any(|&state| !tableau.states[state as usize][0].iter().any(is_owed))
}

fn estimate(successes: u64, runs: u64) -> Chance {
    let (count, square) = (runs.max(1) as f64, QUANTILE * QUANTILE);
    let share = successes as f64 / count;
    let centre = (share + square / (2.0 * count)) / (1.0 + square / count);
    let reach =
        QUANTILE * (share * (1.0 - share) / count + square / (4.0 * count * count)).sqrt() / (1.0 + square / count);
    let (low, high) = if runs == 0 { (0.0, 1.0) } else { ((centre - reach).max(0.0), (centre + reach).min(1.0)) };
    Chance::Estimated { runs, share, low, high }
}

impl Checker<'_> {
    /// Each property's name and chance. With `simulates`, it does not try to be exact.
    pub fn chances(&mut self, units: usize, simulates: bool) -> Vec<(String, Chance)> {
        let is_finite = !simulates
            && self.graph.environment.too_wide.is_empty()
            && !self.explore(usize::MAX, units)
            && self.coverage().depth >= units
            && self.graph.has_chances();
        let exact: Vec<_> =
            self.claims.iter().map(|claim| is_finite.then(|| self.exact(claim.formula, units)).flatten()).collect();
        let estimated = if exact.iter().all(Option::is_some) { Vec::new() } else { self.simulate(units) };
        let chance = |claim: usize| exact[claim].unwrap_or_else(|| estimated[claim]);
        self.claims.iter().enumerate().map(|(position, claim)| (claim.name.clone(), chance(position))).collect()
    }

    fn exact(&self, formula: Id, units: usize) -> Option<Chance> {
        let mut tableaux = [Tableau::new(Some(formula), &[]), Tableau::new(None, &self.assumptions)];
        let (mut monitors, mut known) =
            (Numbered::from_iter([[vec![0], vec![0]]]), Map::<(u32, u32), Transitions>::default());
        let mut follow = |monitor: u32, letter: u32| {
            let truths = self.graph.truths(letter);
            let next = [0, 1]
                .map(|side| tableaux[side].step_all(&self.formulas, &monitors[monitor as usize][side], letter, truths));
            Transitions::from([(number(&mut monitors, next), 0)])
        };
        let step =
            |monitor, letter| Some(known.entry((monitor, letter)).or_insert_with(|| follow(monitor, letter)).clone());
        let product = Product::new(&self.graph, [(0, 0)], self.allowance(), step);
        let monitor = |node: u32| &monitors[product.nodes[node as usize].1 as usize];
        let at_the_end = |node| [f64::from(u8::from(may_stop(&self.formulas, &tableaux[0], &monitor(node)[0]))); 2];
        let mut values: Vec<_> = (0..product.nodes.len() as u32).map(at_the_end).collect();
        let edge = |link: &crate::product::Link| self.graph.edges[link.edge as usize];
        for _ in 0..units {
            let value = |node: u32| {
                let moves = product.links[product.span(node)].chunk_by(|a, b| edge(a).action == edge(b).action);
                let allowed = moves.filter(|links| links.iter().any(|link| !monitor(link.to)[1].is_empty()));
                let means = allowed.map(|links| {
                    [0, 1].map(|side| links.iter().map(|link| edge(link).chance * values[link.to as usize][side]).sum())
                });
                means.reduce(|a: [f64; 2], b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or(values[node as usize])
            };
            let next: Vec<_> = (0..values.len() as u32).map(value).collect();
            if std::mem::replace(&mut values, next) == values {
                break;
            }
            if self.allowance().0.has_passed() {
                return None;
            }
        }
        let is_cut = product.is_cut || tableaux.iter().any(|tableau| tableau.is_cut);
        (!is_cut).then(|| Chance::Exact { least: values[0][0].min(1.0), most: values[0][1].min(1.0) })
    }

    fn simulate(&mut self, units: usize) -> Vec<Chance> {
        let mut tableaux: Vec<_> = self.claims.iter().map(|claim| Tableau::new(Some(claim.formula), &[])).collect();
        let (mut walker, mut successes, mut runs) = (Walker::new(self), vec![0; tableaux.len()], 0);
        let end = self.deadline(1.0);
        let deadline = end.or_later(end.renewed(self.options.time / 4));
        'runs: while runs < MAX_RUNS && !deadline.has_passed() {
            let mut monitors = vec![vec![0]; tableaux.len()];
            walker.restart(self);
            for _ in 0..units {
                let Some((_, letter)) = walker.step(self).filter(|_| !deadline.has_passed()) else { continue 'runs };
                for (tableau, states) in tableaux.iter_mut().zip(&mut monitors) {
                    *states = tableau.step_all(&self.formulas, states, letter, self.graph.truths(letter));
                }
            }
            (0..tableaux.len()).for_each(|claim| {
                successes[claim] += u64::from(may_stop(&self.formulas, &tableaux[claim], &monitors[claim]))
            });
            runs += 1;
            self.show_progress();
        }
        successes.into_iter().map(|successes| estimate(successes, runs)).collect()
    }
}
