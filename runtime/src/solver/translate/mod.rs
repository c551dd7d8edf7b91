//! Turns conditions into the terms of a search, with all that the store knows filled in.
//!
//! A value may be at fault for some values of its unknowns. Its term then has any value, and the translator notes a
//! *proviso*: that it is not at fault. A comparison holds, and so does its negation, only with the provisos of its sides.
//!
//! What has no constraint of its own is translated *by cases*: once for each value of an unknown that it waits for.

mod condition;
mod list;
mod value;

use super::{Fault, Hindrances, Solver};
use crate::Word;
use crate::program::{Condition, Expr, Program, Subject};
use crate::search::{Literal, Network, Term, Values};
use crate::store::{Stop, Var};

/// The most values, conditions and rounds of loops that are translated for one search.
pub const MAX_PARTS: usize = 2_000_000;

/// How many unknowns one part may need by cases. Each at least doubles it.
const MAX_CASES_DEPTH: usize = MAX_PARTS.ilog2() as usize;

/// Why there is no translation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Snag {
    /// Of one part. The part around it finds a way past a fault or an unknown.
    Stop(Stop),
    /// The search cannot begin before one of the solver's blockers changes.
    Waits,
    TooLarge,
}

impl From<Stop> for Snag {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

pub type Translated<T> = Result<T, Snag>;

/// What lasts through the translation of one search.
#[derive(Default)]
pub struct Translation {
    /// The unknowns of the store that have been read, in that order, and some of them several times.
    pub reads: Vec<(Var, Term)>,
    /// Those that the search is for, ascending. They are searched even if they are inputs.
    pub named: Vec<Var>,
    /// Whether unknowns, and the named variables in any case, start with all the values of their types.
    pub forgets_what_was_told: bool,
    parts: usize,
    // Each of these is a stack, with the innermost part's on top.
    summands: Vec<(Term, Word)>,
    provisos: Vec<Literal>,
    literals: Vec<Literal>,
    terms: Vec<Term>,
    /// The facts that one condition may be.
    facts: Vec<u32>,
}

impl Translation {
    pub fn clear(&mut self) {
        self.reads.clear();
        self.named.clear();
        self.parts = 0;
    }
}

/// The heights of the stacks at some moment.
#[derive(Clone, Copy)]
struct Heights {
    summands: usize,
    provisos: usize,
    literals: usize,
    terms: usize,
    hindrances: Hindrances,
}

pub struct Translator<'a> {
    solver: &'a mut Solver,
    program: &'a Program,
    network: &'a mut Network,
    state: &'a mut Translation,
    /// For a constraint that was told. What cannot be searched in it may yet come true; in a search's own rules, it
    /// must be known.
    is_told: bool,
    cases_depth: usize,
    /// Counts the conditions that may be neither true nor false.
    gaps: usize,
}

impl<'a> Translator<'a> {
    pub fn new(
        solver: &'a mut Solver,
        program: &'a Program,
        network: &'a mut Network,
        state: &'a mut Translation,
        is_told: bool,
    ) -> Self {
        solver.begin_evaluation();
        state.summands.clear();
        state.provisos.clear();
        state.literals.clear();
        state.terms.clear();
        Self { solver, program, network, state, is_told, cases_depth: 0, gaps: 0 }
    }

    /// It stops with a fault if that is why it cannot hold.
    pub fn rule(mut self, condition: &Condition) -> Translated<Literal> {
        let literal = self.literal(condition, true)?;
        self.unless_at_fault(literal)
    }

    /// The value, and the rule that it is not at fault.
    pub fn cost(mut self, expr: &Expr) -> Translated<(Term, Literal)> {
        let term = self.term(expr)?;
        let is_defined = self.with_provisos(0, Literal::TRUE);
        Ok((term, self.unless_at_fault(is_defined)?))
    }

    fn unless_at_fault(&self, literal: Literal) -> Translated<Literal> {
        if literal == Literal::FALSE && self.solver.fault().is_some() { Err(Stop::Fault.into()) } else { Ok(literal) }
    }

    /// Its value, unless the search may give it another.
    #[inline]
    fn known(&self, var: Var) -> Option<Word> {
        let is_forgotten = self.state.forgets_what_was_told && self.cases_depth == 0 && self.is_named(var);
        self.solver.store.value(var).filter(|_| !is_forgotten)
    }

    fn is_named(&self, var: Var) -> bool {
        self.state.named.binary_search(&var).is_ok()
    }

    /// A search's own rules wait for an input. Its value is the patch's to give.
    fn await_if_input(&mut self, var: Var) -> Translated<()> {
        let subject = self.solver.store.declaration(var).map(Subject::Variable);
        if self.is_told || self.is_named(var) || !self.program.inputs.iter().any(|input| Some(input.subject) == subject)
        {
            return Ok(());
        }
        self.solver.block_on(var);
        Err(Snag::Waits)
    }

    pub fn variable(&mut self, var: Var) -> Translated<Term> {
        self.count_parts(1)?;
        if let Some(value) = self.known(var) {
            return Ok(self.network.constant(value));
        }
        self.await_if_input(var)?;
        let store = &self.solver.store;
        let term = self.network.unknown(var.word(), || {
            let (low, high) = store.range(var);
            let of_type =
                Values::range(low, high).filter(|values| values.is_finite() && self.state.forgets_what_was_told);
            of_type.or_else(|| Values::of_runs(&store.possible_values(var))).unwrap_or(Values::ANY)
        });
        self.state.reads.push((var, term));
        Ok(term)
    }

    #[inline]
    fn count_parts(&mut self, parts: usize) -> Translated<()> {
        self.state.parts = self.state.parts.saturating_add(parts);
        if self.state.parts > MAX_PARTS { Err(Snag::TooLarge) } else { Ok(self.solver.store.step()?) }
    }

    #[inline]
    fn heights(&self) -> Heights {
        let Translation { summands, provisos, literals, terms, .. } = &*self.state;
        Heights {
            summands: summands.len(),
            provisos: provisos.len(),
            literals: literals.len(),
            terms: terms.len(),
            hindrances: self.solver.hindrances(),
        }
    }

    /// The first unknown with values to go through, among those that have blocked since then.
    fn unknown_with_cases(&self, before: Hindrances) -> Option<Var> {
        let store = &self.solver.store;
        let is_finite = |var| store.has_countable_values(var) && matches!(store.finite_bounds(var), (Some(_), Some(_)));
        self.solver.unknowns_since(before).find(|&var| is_finite(var))
    }

    /// The solver calls a part unknown also where a test in it is at fault. That is a fault, unless some value of an
    /// unknown may yet settle the test.
    #[inline]
    fn with_plain_fault<T>(&self, translated: Translated<T>, before: Hindrances) -> Translated<T> {
        translated.map_err(|snag| {
            let is_at_fault = snag == Snag::Stop(Stop::Unknown)
                && self.solver.faults.len() > before.faults
                && self.unknown_with_cases(before).is_none();
            if is_at_fault { Snag::Stop(Stop::Fault) } else { snag }
        })
    }

    /// Drops what a part that has met a snag has left.
    fn go_back_to(&mut self, heights: Heights) {
        self.state.summands.truncate(heights.summands);
        self.state.provisos.truncate(heights.provisos);
        self.state.literals.truncate(heights.literals);
        self.state.terms.truncate(heights.terms);
    }

    fn provided(&mut self, proviso: Literal) {
        self.state.provisos.extend((proviso != Literal::TRUE).then_some(proviso));
    }

    /// Notes a fault that comes whatever the unknowns are, and gives the value that stands for the result.
    #[cold]
    fn at_fault(&mut self, fault: Fault) -> Word {
        self.solver.faults.push(fault);
        self.provided(Literal::FALSE);
        0
    }

    /// That the literal holds, and the provisos from `first` on. It takes those off their stack.
    #[inline]
    fn with_provisos(&mut self, first: usize, literal: Literal) -> Literal {
        if self.state.provisos.len() == first {
            return literal;
        }
        self.gaps += 1;
        self.state.provisos.push(literal);
        let all = self.network.all(&mut self.state.provisos[first..]);
        self.state.provisos.truncate(first);
        all
    }

    /// What `item` gives for the value of `index`. An item's fault counts only where it is the one.
    fn select(&mut self, index: Term, mut item: impl FnMut(&mut Self, Word) -> Translated<Term>) -> Translated<Term> {
        let indices = self.network.values(index);
        if let Some(only) = indices.value() {
            return item(self, only);
        }
        if !indices.is_finite() {
            return Err(Stop::Unknown.into());
        }
        self.count_parts(usize::try_from(indices.high().abs_diff(indices.low())).unwrap_or(usize::MAX))?;
        let (start, mut last) = (self.heights(), [Term::ZERO; 2]);
        for at in indices.low()..=indices.high() {
            if indices.contains(at) {
                let term = match item(self, at) {
                    Err(Snag::Stop(Stop::Fault)) => None,
                    term => Some(term?),
                };
                self.go_back_to(Heights {
                    provisos: self.state.provisos.len(),
                    terms: start.terms + 2 * (at - indices.low()) as usize,
                    ..start
                });
                let is_defined = self.with_provisos(start.provisos, Literal::of(term.is_some()));
                let term = term.filter(|_| is_defined != Literal::FALSE);
                last = [term.unwrap_or(last[0]), self.network.number(is_defined)];
            }
            self.state.terms.extend(last);
        }
        self.solver.forget_since(start.hindrances);
        let [term, is_defined] = [0, 1].map(|column| {
            let items = self.state.terms[start.terms + column..].iter().copied().step_by(2);
            self.network.element(index, indices.low(), items)
        });
        self.state.terms.truncate(start.terms);
        self.provided(self.network.literal(is_defined));
        Ok(term)
    }

    /// For a part that has blocked since `before`: it is translated `again` for each value of one of its unknowns.
    /// Nothing if none of them has values to go through.
    fn by_cases(
        &mut self,
        before: Heights,
        mut again: impl FnMut(&mut Self) -> Translated<Term>,
    ) -> Translated<Option<Term>> {
        self.go_back_to(before);
        let Some(var) = self.unknown_with_cases(before.hindrances) else { return Ok(None) };
        self.solver.forget_since(before.hindrances);
        let index = self.variable(var)?;
        if self.cases_depth == MAX_CASES_DEPTH {
            return Err(Snag::TooLarge);
        }
        self.cases_depth += 1;
        let term = self.select(index, |translator, value| {
            let bounds = translator.solver.store.suppose(var, (value, value));
            let term = again(translator);
            translator.solver.store.suppose(var, bounds);
            term
        });
        self.cases_depth -= 1;
        term.map(Some)
    }
}
