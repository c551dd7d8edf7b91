//! A model with its calls and `par`s unrolled.

use std::collections::BTreeMap;
use std::sync::Arc;

use ntcc_runtime::Word;
use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{self, Condition, ConstantId, Domain, Expr, List, NodeId, Root, SlotId, VariableId};

use crate::routine::Id;

/// A variable, an array, or an element with fixed indices.
pub type Variable = (Owner, Vec<Word>);

/// What a name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    Fixed(Word),
    Variable(Variable),
    /// That value of that step: a `let`'s, or one of a call's arguments.
    Computed(usize, usize),
    /// That capture of the process that waited in that place.
    Kept(usize, usize),
    /// A list that is the same in every unit.
    List(Arc<List>),
    /// A value that only the engine finds.
    Matched,
    /// That operation. Only a name within an expression stands for one.
    Woven(Id),
}

pub type Scope = BTreeMap<SlotId, Binding>;

pub fn with(scope: &Scope, slot: SlotId, binding: Binding) -> Scope {
    scope.clone().into_iter().chain([(slot, binding)]).collect()
}

/// When a step runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The process in that place is due.
    Due(usize),
    /// That step ran, and had this outcome. Outcome 0 is the plain one: the guard held, the values were
    /// known, the delay was 0. Those of a choice are its branches.
    After(usize, usize),
}

/// Outcomes besides 0: the step ran at all; its guard did not hold, or it has to wait.
pub const ALWAYS: usize = usize::MAX;
pub const NOT_NOW: usize = usize::MAX - 1;

/// A process that may run in a unit.
pub struct Step<'a> {
    pub node: NodeId,
    pub scope: Scope,
    pub cause: Cause,
    /// For a choice: its branches, without any `otherwise`, which is the outcome after them.
    pub branches: Vec<Branch<'a>>,
    /// Why the kernel leaves it to the engine, if it ever runs.
    pub leaves: Option<&'static str>,
}

pub struct Branch<'a> {
    pub scope: Scope,
    pub guard: &'a Condition,
    pub weight: Option<&'a Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wait {
    OneUnit,
    /// For the delay of the step that sends it.
    Timer,
    Span,
}

/// Where a process waits for a later unit.
pub struct Place {
    pub node: NodeId,
    pub wait: Wait,
    /// Each is `Fixed`, `List`, `Variable` or `Kept`.
    pub captures: Vec<Binding>,
    pub arrivals: Vec<Arrival>,
    /// For a timer that several processes use at once: the longest delay.
    pub ring: Option<Word>,
    /// Under an `abort`: the step that lets it go on in a unit.
    pub gate: Option<usize>,
}

pub struct Arrival {
    pub cause: Cause,
    pub captures: Vec<Binding>,
    /// For a timer: the longest delay, if that is fixed.
    pub longest: Option<Word>,
}

pub struct Local {
    pub variable: VariableId,
    /// The steps that make it.
    pub makers: Vec<usize>,
}

#[derive(Default)]
pub struct Model<'a> {
    pub assumed: Vec<(ConstantId, Word)>,
    /// Whether the engine runs the units that need it: see [`foreign`](super::foreign).
    pub is_shared: bool,
    /// Whether it takes on each `abort`, and has places for [what the engine leaves behind](super::remnant).
    pub is_wide: bool,
    pub steps: Vec<Step<'a>>,
    /// The first holds `main`.
    pub places: Vec<Place>,
    pub locals: Vec<Local>,
}

impl Place {
    pub fn holds(&self, local: usize) -> bool {
        self.captures
            .iter()
            .any(|capture| matches!(capture, Binding::Variable((owner, _)) if *owner == Owner::Local(local as u32)))
    }
}

impl Model<'_> {
    /// The value of an expression, if it is the same in every unit.
    pub fn fixed(&self, expr: &Expr, scope: &Scope) -> Option<Word> {
        match expr {
            Expr::Literal(word) => Some(*word),
            Expr::Constant(id) => self.assumed.iter().find(|(assumed, _)| assumed == id).map(|&(_, word)| word),
            Expr::Slot(slot) => {
                if let Binding::Fixed(word) = scope.get(slot)? {
                    Some(*word)
                } else {
                    None
                }
            }
            Expr::Unary(operator, operand) => operator.apply(self.fixed(operand, scope)?).ok(),
            Expr::Binary(operator, left, right) => {
                operator.apply(self.fixed(left, scope)?, self.fixed(right, scope)?).ok()
            }
            Expr::If(test, then, otherwise) => {
                self.fixed(if self.fixed_truth(test, scope)? { then } else { otherwise }, scope)
            }
            Expr::Chain(first, rest) => rest.iter().try_fold(self.fixed(first, scope)?, |left, (operator, right)| {
                operator.apply(left, self.fixed(right, scope)?).ok()
            }),
            Expr::Cases(cases, otherwise) => {
                for (test, then) in cases {
                    if self.fixed_truth(test, scope)? {
                        return self.fixed(then, scope);
                    }
                }
                self.fixed(otherwise, scope)
            }
            Expr::Truth(condition) => self.fixed_truth(condition, scope).map(Word::from),
            Expr::Within(within) if !within.is_frozen => {
                let range = self.fixed(&within.low, scope)?..=self.fixed(&within.high, scope)?;
                self.fixed(&within.value, scope).filter(|word| range.contains(word))
            }
            Expr::Item(list, index) => {
                let index = self.fixed(index, scope)?;
                self.fixed_list(list, scope)?.items().get([index])
            }
            Expr::Length(list) => self.fixed_length(list, scope),
            Expr::Fold(operator, sweep) => {
                let words = self.ways(&sweep.loops, scope)?.into_iter().map(|scope| self.fixed(&sweep.item, &scope));
                let mut words = operator.is_linear().then_some(Some(0)).into_iter().chain(words);
                let first = words.next()??;
                words.try_fold(first, |total, word| operator.apply(total, word?).ok())
            }
            _ => None,
        }
    }

    pub fn fixed_truth(&self, condition: &Condition, scope: &Scope) -> Option<bool> {
        match condition {
            Condition::Constant(truth) => Some(*truth),
            Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) => {
                Some(comparison.holds(self.fixed(left, scope)?, self.fixed(right, scope)?))
            }
            Condition::SameLists(left, right) => Some(self.fixed_list(left, scope)? == self.fixed_list(right, scope)?),
            Condition::Member(element, domain) => {
                let member = self.fixed(element, scope)?;
                Some(self.members(domain, scope)?.contains(&member))
            }
            Condition::Not(inner) => self.fixed_truth(inner, scope).map(|truth| !truth),
            Condition::Remembered(inner) => self.fixed_truth(inner, scope),
            Condition::And(parts) | Condition::Or(parts) => {
                let neutral = matches!(condition, Condition::And(_));
                parts
                    .iter()
                    .map(|part| self.fixed_truth(part, scope))
                    .find(|&truth| truth != Some(neutral))
                    .unwrap_or(Some(neutral))
            }
            _ => None,
        }
    }

    /// The members of a domain, ascending, if they are fixed and not too many to unroll.
    pub fn members(&self, domain: &Domain, scope: &Scope) -> Option<Vec<Word>> {
        const MOST: u64 = 1024;
        match domain {
            Domain::Range(low, high) => {
                let (low, high) = (self.fixed(low, scope)?, self.fixed(high, scope)?);
                (low > high || high.abs_diff(low) < MOST).then(|| (low..=high).collect())
            }
            Domain::List(items) => {
                let members: Option<std::collections::BTreeSet<_>> =
                    items.iter().map(|item| self.fixed(item, scope)).collect();
                Some(members?.into_iter().collect())
            }
            Domain::Items(list) => {
                let members = std::collections::BTreeSet::from_iter(self.fixed_list(list, scope)?.words.clone());
                (members.len() as u64 <= MOST).then(|| members.into_iter().collect())
            }
            _ => None,
        }
    }

    /// The variable that a place in the text names, if its indices are fixed.
    pub fn variable(&self, place: &program::Place, scope: &Scope) -> Option<Variable> {
        let (owner, mut indices) = self.root(place, scope)?;
        for index in &place.indices {
            indices.push(self.fixed(index, scope)?);
        }
        Some((owner, indices))
    }

    pub fn root(&self, place: &program::Place, scope: &Scope) -> Option<Variable> {
        match place.root {
            Root::Global(id) => Some((Owner::Global(id), Vec::new())),
            Root::Slot(slot) => {
                if let Binding::Variable(variable) = scope.get(&slot)? {
                    Some(variable.clone())
                } else {
                    None
                }
            }
        }
    }

    pub fn declaration(&self, owner: Owner) -> VariableId {
        match owner {
            Owner::Global(id) => id,
            Owner::Local(local) => self.locals[local as usize].variable,
        }
    }

    /// The cause, then that of its step, and so on back to a place.
    pub fn causes(&self, cause: Cause) -> impl Iterator<Item = Cause> {
        std::iter::successors(Some(cause), |cause| {
            if let Cause::After(step, _) = cause { Some(self.steps[*step].cause) } else { None }
        })
    }

    /// The place whose process leads to this.
    pub fn origin(&self, cause: Cause) -> usize {
        self.causes(cause).find_map(|cause| if let Cause::Due(place) = cause { Some(place) } else { None }).unwrap_or(0)
    }
}
