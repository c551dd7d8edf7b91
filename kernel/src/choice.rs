//! Choices, which must draw from the random stream in the engine's order.

use std::cmp::Ordering;
use std::collections::HashMap;

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{Binary, Comparison, Process, Program};

use super::Outcome;
use super::graph::{FALSE, Id, Kind, TRUE, Type};
use super::model::{Binding, Cause, Model, Step};
use super::timeout::is_abort;
use super::value::Occasion;
use super::weave::{Results, Weaver};

pub struct Order {
    /// The steps that choose, in the order in which they do.
    steps: Vec<usize>,
    /// Each one's draw, and when it draws.
    draws: HashMap<usize, (Id, Id)>,
}

/// The engine's order of two choices, unless it depends on what only a run can tell.
fn precedence(program: &Program, model: &Model<'_>, first: usize, second: usize) -> Option<Ordering> {
    let (first, second) = (&model.steps[first], &model.steps[second]);
    let rank = |node: ntcc_runtime::program::NodeId| (!matches!(program[node].process, Process::Eventually(..)), node);
    if first.node != second.node {
        return Some(rank(first.node).cmp(&rank(second.node)));
    }
    let mut captures = program[first.node].plan.captures.iter().map(|slot| (&first.scope[slot], &second.scope[slot]));
    match captures.find(|(a, b)| a != b)? {
        (Binding::Fixed(a), Binding::Fixed(b)) => Some(a.cmp(b)),
        (Binding::Variable((a, a_indices)), Binding::Variable((b, b_indices))) => match (a, b) {
            _ if a == b => Some(a_indices.cmp(b_indices)),
            (Owner::Global(a), Owner::Global(b)) => Some(a.cmp(b)),
            (Owner::Global(_), _) => Some(Ordering::Less),
            (_, Owner::Global(_)) => Some(Ordering::Greater),
            _ => None,
        },
        _ => None,
    }
}

impl Order {
    /// The next to choose is the first in the engine's order of those that no unmade choice encloses.
    pub fn new(program: &Program, model: &Model<'_>) -> Self {
        let chooses = |step: usize| {
            let Step { node, leaves, .. } = model.steps[step];
            let draws = matches!(program[node].process, Process::Choice(_) | Process::Eventually(..));
            leaves.is_none() && (draws || is_abort(program, node))
        };
        let mut within = HashMap::<Option<usize>, Vec<usize>>::new();
        for step in (0..model.steps.len()).filter(|&step| chooses(step)) {
            let mut around = model.causes(model.steps[step].cause).filter_map(|cause| match cause {
                Cause::After(outer, _) => Some(outer),
                Cause::Due(place) => model.places[place].gate,
            });
            within.entry(around.find(|&outer| chooses(outer))).or_default().push(step);
        }
        let (mut offered, mut steps) = (within.remove(&None).unwrap_or_default(), Vec::new());
        let earlier = |offered: &[usize], a: usize, b: usize| {
            if precedence(program, model, offered[b], offered[a]) == Some(Ordering::Less) { b } else { a }
        };
        while let Some(first) = (0..offered.len()).reduce(|a, b| earlier(&offered, a, b)) {
            steps.push(offered.remove(first));
            offered.extend(within.remove(&steps.last().copied()).unwrap_or_default());
        }
        Self { steps, draws: HashMap::new() }
    }
}

impl Weaver<'_> {
    fn draw_of(&mut self, step: Option<&usize>) -> Outcome<Id> {
        let Some(&step) = step else { return Ok(FALSE) };
        self.results(step)?;
        Ok(self.choices.draws[&step].0)
    }

    pub fn last_draw(&mut self) -> Outcome<Id> {
        let steps = self.choices.steps.clone();
        for (position, &first) in steps.iter().enumerate() {
            for &second in steps[position + 1..]
                .iter()
                .filter(|&&second| precedence(self.program, self.model, first, second).is_none())
            {
                let both = self.graph.and(self.choices.draws[&first].1, self.choices.draws[&second].1);
                self.check(
                    both,
                    FALSE,
                    self.program[self.model.steps[first].node].site,
                    "two of this choose in one unit, in an order that is not fixed",
                );
            }
        }
        self.draw_of(steps.last())
    }

    pub fn draw(&mut self, step: usize, kind: Kind, when: Id, operands: &[Id]) -> Outcome<Id> {
        let before = self.choices.steps.iter().take_while(|&&other| other != step).last().copied();
        let previous = self.draw_of(before.as_ref())?;
        let ty = match kind {
            Kind::Point => Type::Real,
            Kind::Chance => Type::Flag,
            _ => Type::Int,
        };
        let draw = self.graph.add(kind, ty, &[&[previous, when], operands].concat());
        self.choices.draws.insert(step, (draw, when));
        Ok(draw)
    }

    /// For an `abort`, which draws nothing.
    pub fn take_turn(&mut self, step: usize, when: Id) -> Outcome<()> {
        let draw = self.draw(step, Kind::Chance, FALSE, &[])?;
        self.choices.draws.insert(step, (draw, when));
        Ok(())
    }

    pub fn choose(&mut self, step: usize, at: Occasion<'_>) -> Outcome<Results> {
        let [zero, one, most] = [0.0, 1.0, f64::MAX].map(|real| self.graph.bits(Type::Real, f64::to_bits(real)));
        let (mut total, mut some, mut several, mut branches) = (zero, FALSE, FALSE, Vec::new());
        for branch in &self.model.steps[step].branches {
            let at = Occasion { scope: &branch.scope, ..at };
            let (mut enabled, mut weight) = (self.entailment(branch.guard, at)?.entailed, one);
            if let Some(expr) = branch.weight {
                let when = self.graph.and(at.when, enabled);
                let value = self.needed(expr, Type::Real, Occasion { when, ..at })?;
                let positive = self.graph.compare(Comparison::Greater, value.value, zero);
                let positive = self.graph.and(value.known, positive);
                (enabled, weight) = (self.graph.and(enabled, positive), value.value);
            }
            let (share, another) = (self.graph.select(enabled, weight, zero), self.graph.and(some, enabled));
            total = self.graph.binary(Binary::AddReals, total, share);
            (some, several) = (self.graph.or(some, enabled), self.graph.or(several, another));
            branches.push((enabled, total));
        }
        let fits = self.graph.compare(Comparison::Less, total, most);
        self.require(at.when, fits, at.site);
        let draws = self.graph.and(at.when, several);
        let point = self.draw(step, Kind::Point, draws, &[total])?;
        // A branch is taken if the point lies below its reach, or if none after it is enabled.
        let mut later = vec![FALSE; branches.len()];
        for position in (1..branches.len()).rev() {
            later[position - 1] = self.graph.or(later[position], branches[position].0);
        }
        let (mut open, mut outcomes) = (at.when, HashMap::new());
        for (position, &(enabled, reach)) in branches.iter().enumerate() {
            let beyond =
                if later[position] == FALSE { TRUE } else { self.graph.compare(Comparison::AtLeast, point, reach) };
            let passes = self.graph.and(beyond, later[position]);
            let stops = self.graph.and_not(enabled, passes);
            outcomes.insert(position, self.graph.and(open, stops));
            open = self.graph.and_not(open, stops);
        }
        outcomes.insert(branches.len(), self.graph.and_not(at.when, some));
        Ok(Results { outcomes, values: Vec::new() })
    }
}
