//! Makes the graph of a unit from its unrolled processes.
//!
//! Everything is worked out on demand: a value asks for the steps that tell it, and each of those for
//! its guards. That puts the equations in order, and finds the ones that have none.

use std::collections::HashMap;

use ntcc_runtime::kernel::Layout;
use ntcc_runtime::program::{
    Binder, Comparison, Condition, Domain, Expr, Process, Program, Scalar, SiteId, SlotId, Timeout,
};

use super::graph::{FALSE, Graph, Id, Kind, TRUE, Type};
use super::model::{ALWAYS, Binding, Cause, Model, NOT_NOW};
use super::timeout::is_abort;
use super::unit::{Action, Check, Effect, Unit};
use super::value::{Occasion, Value};
use super::{Outcome, choice, obstacle, schedule, variable};

/// Chains of equations deeper than this would not fit the stack.
const MAX_DEPTH: usize = 600;
const FAULT: &str = "this is at fault in every unit";

/// What a step comes to.
#[derive(Clone, Default)]
pub struct Results {
    /// When it has each outcome but `ALWAYS`.
    pub outcomes: HashMap<usize, Id>,
    /// A `let`'s value, a call's arguments, a cell's first value, a delay, or the ends of a span.
    pub values: Vec<Id>,
}

pub struct Weaver<'a> {
    pub program: &'a Program,
    pub model: &'a Model<'a>,
    pub graph: Graph,
    pub layout: Layout,
    pub checks: Vec<Check>,
    pub effects: Vec<Effect>,
    pub variables: variable::Variables<'a>,
    pub choices: choice::Order,
    pub places: Vec<schedule::Storage>,
    /// `None` while it is being worked out.
    results: HashMap<usize, Option<Results>>,
    depth: usize,
}

pub fn type_of(scalar: Scalar) -> Type {
    if scalar == Scalar::Real { Type::Real } else { Type::Int }
}

/// What must be worked out for a name. Unrolling has found every list.
fn given<'a>(program: &Program, slot: SlotId, value: &'a Expr) -> (&'a Expr, Type) {
    static NOTHING: Expr = Expr::Literal(0);
    (if program[slot].depth > 0 { &NOTHING } else { value }, type_of(program[slot].scalar))
}

pub fn weave<'a>(program: &'a Program, model: &'a Model<'a>) -> Outcome<(Layout, Unit)> {
    let layout = Layout {
        assumed: model.assumed.clone(),
        locals: model.locals.iter().map(|local| local.variable).collect(),
        ..Layout::default()
    };
    let mut weaver = Weaver {
        program,
        model,
        graph: Graph::default(),
        layout,
        checks: Vec::new(),
        effects: Vec::new(),
        variables: variable::Variables::new(program, model)?,
        choices: choice::Order::new(program, model),
        places: Vec::new(),
        results: HashMap::new(),
        depth: 0,
    };
    weaver.lay_out_places();
    weaver.leave_other_tells()?;
    for step in 0..model.steps.len() {
        weaver.results(step)?;
    }
    let draws = weaver.last_draw()?;
    weaver.fill_places()?;
    weaver.keep_ages()?;
    let sends = weaver.finish_variables()?;
    let Weaver { graph, checks, effects, layout, .. } = weaver;
    Ok((layout, Unit { graph, checks, effects, sends, stays: TRUE, draws }.given(|_| None)))
}

impl Weaver<'_> {
    pub fn check(&mut self, when: Id, unless: Id, site: SiteId, reason: &'static str) {
        self.checks.push(Check { when, unless, site, reason, is_foreign: false });
    }

    pub fn require(&mut self, when: Id, holds: Id, site: SiteId) {
        self.check(when, holds, site, FAULT);
    }

    pub fn effect(&mut self, action: Action, when: Id, operands: &[Id]) {
        self.effects.push(Effect { action, when, operands: operands.to_vec() });
    }

    pub fn new_register(&mut self, first: u64) -> u32 {
        self.layout.registers.push(first);
        self.layout.registers.len() as u32 - 1
    }

    pub fn register(&mut self, register: u32, ty: Type) -> Id {
        self.graph.add(Kind::Register(register), ty, &[])
    }

    pub fn happens(&mut self, cause: Cause) -> Outcome<Id> {
        match cause {
            Cause::Due(place) => {
                let is_open =
                    self.model.places[place].gate.map_or(Ok(TRUE), |gate| self.happens(Cause::After(gate, NOT_NOW)))?;
                let is_due = self.is_due(place);
                Ok(self.graph.and(is_due, is_open))
            }
            Cause::After(step, ALWAYS) => self.happens(self.model.steps[step].cause),
            Cause::After(step, outcome) => Ok(self.results(step)?.outcomes.get(&outcome).copied().unwrap_or(FALSE)),
        }
    }

    pub fn binding(&mut self, binding: &Binding, ty: Type) -> Outcome<Id> {
        Ok(match *binding {
            Binding::Fixed(word) => self.graph.word(ty, word),
            Binding::Computed(step, position) => self.results(step)?.values[position],
            Binding::Kept(place, position) => self.kept(place, position, ty),
            Binding::Woven(value) => value,
            Binding::Matched => self.graph.add(Kind::OnEngine, ty, &[]),
            Binding::Variable(_) | Binding::List(_) => self.graph.int(0),
        })
    }

    pub fn deeper<T>(&mut self, site: SiteId, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.depth += 1;
        let outcome = if self.depth > MAX_DEPTH {
            obstacle(site, "this depends on too long a chain of equations")
        } else {
            work(self)
        };
        self.depth -= 1;
        outcome
    }

    pub fn results(&mut self, step: usize) -> Outcome<Results> {
        let site = self.program[self.model.steps[step].node].site;
        match self.results.get(&step) {
            Some(Some(results)) => return Ok(results.clone()),
            Some(None) => {
                return obstacle(
                    site,
                    "this depends, within one unit, on what it leads to, or on a choice that is made after it",
                );
            }
            None => self.results.insert(step, None),
        };
        let results = self.deeper(site, |weaver| weaver.work_out(step))?;
        self.results.insert(step, Some(results.clone()));
        Ok(results)
    }

    fn work_out(&mut self, id: usize) -> Outcome<Results> {
        let (program, step) = (self.program, &self.model.steps[id]);
        let runs = self.happens(step.cause)?;
        let at = Occasion { scope: &step.scope, when: runs, site: program[step.node].site };
        let either = |weaver: &mut Self, runs: Id, now: Id, values: Vec<Id>| {
            let outcomes =
                HashMap::from([(0, weaver.graph.and(runs, now)), (NOT_NOW, weaver.graph.and_not(runs, now))]);
            Ok(Results { outcomes, values })
        };
        if let Some(reason) = step.leaves {
            self.checks.push(Check { when: runs, unless: FALSE, site: at.site, reason, is_foreign: true });
            return Ok(Results::default());
        }
        match &program[step.node].process {
            Process::When(guard, _)
            | Process::Wait(guard, _)
            | Process::Unless(guard, _)
            | Process::Timeout(Timeout { guard, .. }) => {
                if is_abort(program, step.node) {
                    self.take_turn(id, runs)?;
                }
                let holds = self.entailment(guard, at)?.entailed;
                either(self, runs, holds, Vec::new())
            }
            Process::Next(delay, _) => {
                let (known, values) = self.operands([(delay, Type::Int)], at)?;
                let (runs, now) = (self.graph.and(runs, known), self.graph.is(values[0], Comparison::Equal, 0));
                self.require_delay(runs, values[0], at.site);
                either(self, runs, now, values)
            }
            Process::During(first, last, _) => {
                let (runs, values) = self.span(first, last, at)?;
                let (now, goes_on) =
                    (self.graph.is(values[0], Comparison::Equal, 0), self.graph.is(values[1], Comparison::Greater, 0));
                Ok(Results {
                    outcomes: HashMap::from([(0, self.graph.and(runs, now)), (NOT_NOW, self.graph.and(runs, goes_on))]),
                    values,
                })
            }
            Process::Eventually(None, _) => {
                let now = self.draw(id, Kind::Chance, runs, &[])?;
                either(self, runs, now, Vec::new())
            }
            Process::Eventually(Some((first, last)), _) => {
                let (runs, ends) = self.span(first, last, at)?;
                let delay = self.draw(id, Kind::Between, runs, &ends)?;
                let now = self.graph.is(delay, Comparison::Equal, 0);
                either(self, runs, now, vec![delay])
            }
            Process::Choice(_) => self.choose(id, at),
            Process::Each(Binder::Value(slot, value), _) => {
                let (known, values) = self.operands([given(program, *slot, value)], at)?;
                either(self, runs, known, values)
            }
            Process::Each(binder @ (Binder::Fact { .. } | Binder::Member(_, Domain::Variable(_))), _) => {
                let matches = self.ask_match(binder, at)?.entailed;
                either(self, runs, matches, Vec::new())
            }
            Process::Local { variable, initial: Some(_), .. } if program[*variable].ty.holding().is_frozen() => {
                self.leave_to_engine(at, "this makes a cell for a set or a list")?;
                either(self, runs, TRUE, Vec::new())
            }
            Process::Call(callee, arguments) => {
                let given =
                    program[*callee].parameters.iter().zip(arguments).map(|(&slot, value)| given(program, slot, value));
                let (known, values) = self.operands(given, at)?;
                either(self, runs, known, values)
            }
            Process::Local { variable, initial, .. } => {
                let (known, values) =
                    self.operands(initial.iter().map(|first| (first, type_of(program[*variable].ty.scalar))), at)?;
                let made = self.graph.and(runs, known);
                values.iter().try_for_each(|&first| self.require_fit(&program[*variable].ty, first, made, at.site))?;
                either(self, runs, known, values)
            }
            Process::Parallel(_)
            | Process::Tell(_)
            | Process::Always(_)
            | Process::Each(..)
            | Process::Assign(..)
            | Process::Search(_) => Ok(Results::default()),
        }
    }

    /// Whether all have a value, and those values.
    pub fn operands<'e>(
        &mut self,
        operands: impl IntoIterator<Item = (&'e Expr, Type)>,
        at: Occasion<'_>,
    ) -> Outcome<(Id, Vec<Id>)> {
        let (mut known, mut values) = (TRUE, Vec::new());
        for (operand, ty) in operands {
            let Value { known: this, value, .. } = self.needed(operand, ty, at)?;
            known = self.graph.and(known, this);
            values.push(value);
        }
        Ok((known, values))
    }

    /// The longest delay leaves room to count.
    fn require_delay(&mut self, when: Id, delay: Id, site: SiteId) {
        let (above, below) =
            (self.graph.is(delay, Comparison::AtLeast, 0), self.graph.is(delay, Comparison::Less, 1 << 62));
        let fits = self.graph.and(above, below);
        self.require(when, fits, site);
    }

    /// When `[first..last]` has any units, and its ends.
    fn span(&mut self, first: &Expr, last: &Expr, at: Occasion<'_>) -> Outcome<(Id, Vec<Id>)> {
        let (known, ends) = self.operands([(first, Type::Int), (last, Type::Int)], at)?;
        let (known, has_units) =
            (self.graph.and(at.when, known), self.graph.compare(Comparison::AtMost, ends[0], ends[1]));
        let runs = self.graph.and(known, has_units);
        ends.iter().for_each(|&end| self.require_delay(runs, end, at.site));
        Ok((runs, ends))
    }
}

/// The condition without the planner's wrapping.
pub fn plain(condition: &Condition) -> &Condition {
    if let Condition::Remembered(inner) = condition { plain(inner) } else { condition }
}
