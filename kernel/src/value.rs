//! Expressions and conditions as operations, each with a flag for whether it is known.

use std::collections::HashSet;

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{
    self, Binary, Comparison, Condition, Domain, Expr, Holding, Quantified, Recipe, Scalar, SiteId, Sweep, Unary,
};

use super::foreign::{LIST, MEMBERS, SET};
use super::graph::{FALSE, Id, Kind, TRUE, Type};
use super::list::Goal;
use super::model::{Binding, Scope, Variable, with};
use super::weave::{Weaver, plain};
use super::{Outcome, obstacle};

/// Specialising so large a graph takes seconds, and hardly ever leaves one small enough for a kernel.
const MAX_WOVEN: usize = 5 * super::MAX_SIGNAL_OPERATIONS;
const PARTIAL: &str = "this may need what is known in part of a variable that has no value";

/// Where something is worked out, and when.
#[derive(Clone, Copy)]
pub struct Occasion<'a> {
    pub scope: &'a Scope,
    pub when: Id,
    pub site: SiteId,
}

#[derive(Clone)]
pub struct Value {
    pub known: Id,
    pub value: Id,
    /// The variables that it is linear in, if they have no value. The engine can deduce through those.
    pub linear: Vec<Variable>,
}

#[derive(Clone, Copy)]
pub struct Entailment {
    pub entailed: Id,
    pub refuted: Id,
}

impl Value {
    pub fn sure(value: Id) -> Self {
        Self { known: TRUE, value, linear: Vec::new() }
    }
}

impl Weaver<'_> {
    /// A value that a process waits for.
    pub fn needed(&mut self, expr: &Expr, ty: Type, at: Occasion<'_>) -> Outcome<Value> {
        let value = self.value(expr, ty, at)?;
        self.doubt(&value.linear, false, at)?;
        Ok(value)
    }

    /// Leaves the unit if the engine might know more than the kernel: from a range, from an equation that
    /// is still open, or because two unknowns cancel.
    fn doubt(&mut self, linear: &[Variable], ranges_matter: bool, at: Occasion<'_>) -> Outcome<()> {
        let mut seen = HashSet::new();
        for variable in linear {
            let known = self.variable(variable, at.site)?.known;
            if !seen.insert(variable) || ranges_matter && self.is_bounded(variable.0) {
                self.check(at.when, known, at.site, PARTIAL);
            }
            let asked = self.graph.and_not(at.when, known);
            self.variables.doubts.push((variable.clone(), asked, linear.len() > 1, at.site, PARTIAL));
        }
        Ok(())
    }

    pub fn value(&mut self, expr: &Expr, ty: Type, at: Occasion<'_>) -> Outcome<Value> {
        if self.graph.operations.len() > MAX_WOVEN {
            return obstacle(at.site, format!("with its start, the model would take more than {MAX_WOVEN} operations"));
        }
        if let Some(word) = self.model.fixed(expr, at.scope) {
            return Ok(Value::sure(self.graph.word(ty, word)));
        }
        Ok(match expr {
            Expr::Literal(word) => Value::sure(self.graph.word(ty, *word)),
            Expr::Constant(id) => Value::sure(self.graph.add(Kind::Parameter(*id), ty, &[])),
            Expr::SampleRate => Value::sure(self.graph.add(Kind::SampleRate, Type::Real, &[])),
            Expr::Slot(slot) => Value::sure(self.binding(&at.scope[slot], ty)?),
            Expr::Read(place) => self.read(place, ty, at)?,
            Expr::Reference(place) => {
                if let Some(variable) = self.model.variable(place, at.scope) {
                    self.require_indices(&variable, at)?;
                }
                Value::sure(self.graph.int(0))
            }
            Expr::Unary(operator, operand) => self.unary(*operator, operand, ty, at)?,
            Expr::Binary(operator, left, right) => {
                let left = self.value(left, ty, at)?;
                self.binary(left, *operator, right, ty, at)?
            }
            Expr::Chain(first, rest) => {
                rest.iter().try_fold(self.value(first, ty, at)?, |left, (operator, right)| {
                    self.binary(left, *operator, right, ty, at)
                })?
            }
            Expr::If(test, then, otherwise) => self.cases([(&**test, &**then)], otherwise, ty, at)?,
            Expr::Cases(cases, otherwise) => {
                self.cases(cases.iter().map(|(test, then)| (test, then)), otherwise, ty, at)?
            }
            Expr::Truth(condition) => self.truth(condition, at)?,
            Expr::Count(quantified) => {
                let spread = self.spread_out(quantified, false, at.scope);
                let quantified = spread.as_ref().unwrap_or(quantified);
                let mut count = Value::sure(self.graph.int(0));
                let Some(rounds) = self.rounds(quantified, at) else { return self.foreign_value(ty, at, MEMBERS) };
                for scope in rounds {
                    let one = self.truth(&quantified.condition, Occasion { scope: &scope, ..at })?;
                    (count.known, count.value) = (
                        self.graph.and(count.known, one.known),
                        self.graph.binary(Binary::Add, count.value, one.value),
                    );
                }
                count
            }
            Expr::Within(within) if !within.is_frozen => {
                let (known, ends) =
                    self.operands([&within.value, &within.low, &within.high].map(|part| (part, ty)), at)?;
                let when = self.graph.and(at.when, known);
                self.require_between(ends[0], [ends[1], ends[2]], when, at.site);
                Value { known, ..Value::sure(ends[0]) }
            }
            Expr::Item(..) => self.reach(expr, &[], Goal::Scalar(ty), at)?,
            Expr::Length(list) => self.reach(list, &[], Goal::Length, at)?,
            Expr::Fold(operator, sweep) => self.fold(*operator, sweep, ty, at)?,
            Expr::List(_) | Expr::Made(_) => self.foreign_value(ty, at, LIST)?,
            Expr::Card(set) => {
                let cell =
                    if let Domain::Value(set) = &**set { self.mirrored(set, Holding::Set, at.scope) } else { None };
                match cell.and_then(|cell| self.length_in(cell)) {
                    Some(size) => Value::sure(size),
                    None => self.foreign_value(ty, at, SET)?,
                }
            }
            Expr::Within(_) | Expr::Snapshot(_) => self.foreign_value(ty, at, SET)?,
        })
    }

    /// A case is worked out only once the tests before it are refuted.
    fn cases<'c>(
        &mut self,
        cases: impl IntoIterator<Item = (&'c Condition, &'c Expr)>,
        otherwise: &Expr,
        ty: Type,
        mut at: Occasion<'_>,
    ) -> Outcome<Value> {
        let (mut tried, mut linear) = (Vec::new(), Vec::new());
        for (test, then) in cases {
            let entailment = self.entailment(test, at)?;
            let [taken, passed] =
                [entailment.entailed, entailment.refuted].map(|outcome| self.graph.and(at.when, outcome));
            tried.push((entailment, self.value(then, ty, Occasion { when: taken, ..at })?));
            at.when = passed;
        }
        let last = self.value(otherwise, ty, at)?;
        // A variable that several cases share cannot cancel, as only one of them is taken.
        let mut earlier = HashSet::new();
        for case in tried.iter().map(|(_, case)| case).chain([&last]) {
            linear.extend(case.linear.iter().filter(|variable| !earlier.contains(variable)).cloned());
            earlier.extend(&case.linear);
        }
        let (mut known, mut value) = (last.known, last.value);
        for (Entailment { entailed, refuted }, case) in tried.iter().rev() {
            let (is_this, is_later) = (self.graph.and(*entailed, case.known), self.graph.and(*refuted, known));
            (known, value) = (self.graph.or(is_this, is_later), self.graph.select(*entailed, case.value, value));
        }
        Ok(Value { known, value, linear })
    }

    /// The engine has bounds for an undecided truth, and can tell it, which the kernel cannot.
    pub fn truth(&mut self, condition: &Condition, at: Occasion<'_>) -> Outcome<Value> {
        let Entailment { entailed, refuted } = self.entailment(condition, at)?;
        let known = self.graph.or(entailed, refuted);
        self.check(at.when, known, at.site, PARTIAL);
        Ok(Value::sure(self.graph.flag_as_int(entailed)))
    }

    fn unary(&mut self, operator: Unary, operand: &Expr, ty: Type, at: Occasion<'_>) -> Outcome<Value> {
        let operand_type = match operator {
            Unary::Negate | Unary::Abs => ty,
            Unary::ToReal => Type::Int,
            _ => Type::Real,
        };
        let mut operand = self.value(operand, operand_type, at)?;
        let when = self.graph.and(at.when, operand.known);
        let value = self.graph.add(Kind::Unary(operator), ty, &[when, operand.value]);
        let fits = match (operator, ty) {
            (Unary::Sqrt | Unary::Exp | Unary::Log | Unary::Tan, _) => {
                self.graph.add(Kind::Finite, Type::Flag, &[value])
            }
            (_, Type::Real) => TRUE,
            _ => self.graph.add(Kind::UnaryFits(operator), Type::Flag, &[operand.value]),
        };
        self.require(when, fits, at.site);
        if !matches!(operator, Unary::Negate | Unary::ToReal) {
            self.doubt(&std::mem::take(&mut operand.linear), false, at)?;
        }
        Ok(Value { value, ..operand })
    }

    pub fn binary(
        &mut self,
        left: Value,
        operator: Binary,
        right: &Expr,
        ty: Type,
        at: Occasion<'_>,
    ) -> Outcome<Value> {
        let right = self.value(right, ty, at)?;
        let known = self.graph.and(left.known, right.known);
        let when = self.graph.and(at.when, known);
        let value = self.graph.add(Kind::Binary(operator), ty, &[when, left.value, right.value]);
        let fits = match (operator, ty) {
            (Binary::Min | Binary::Max | Binary::BitAnd | Binary::BitOr | Binary::BitXor, _) => TRUE,
            (_, Type::Real) => self.graph.add(Kind::Finite, Type::Flag, &[value]),
            _ => self.graph.add(Kind::BinaryFits(operator), Type::Flag, &[left.value, right.value]),
        };
        self.require(when, fits, at.site);
        let zero = self.graph.bits(ty, 0);
        let zeroes: &[_] = match operator {
            Binary::Multiply | Binary::MultiplyReals => &[(&left, &right), (&right, &left)],
            Binary::DivideReals => &[(&right, &left)],
            _ => &[],
        };
        // To the engine, 0 times an unknown is 0.
        for (factor, other) in zeroes.iter().filter(|(_, other)| !other.linear.is_empty()) {
            let is_zero = self.graph.compare(Comparison::Equal, factor.value, zero);
            let is_zero = self.graph.and(factor.known, is_zero);
            let when = self.graph.and(at.when, is_zero);
            self.check(when, other.known, at.site, PARTIAL);
        }
        let mut linear = left.linear;
        linear.extend(right.linear);
        if !operator.is_linear() {
            std::mem::take(&mut linear).chunks(1).try_for_each(|variable| self.doubt(variable, false, at))?;
        }
        Ok(Value { known, value, linear })
    }

    fn rounds(&self, quantified: &Quantified, at: Occasion<'_>) -> Option<Vec<Scope>> {
        let members = self.model.members(&quantified.domain, at.scope)?;
        Some(members.into_iter().map(|member| with(at.scope, quantified.slot, Binding::Fixed(member))).collect())
    }

    pub fn entailment(&mut self, condition: &Condition, at: Occasion<'_>) -> Outcome<Entailment> {
        Ok(match plain(condition) {
            Condition::Constant(truth) => Entailment { entailed: Id((*truth).into()), refuted: Id((!truth).into()) },
            Condition::Conflict => Entailment { entailed: FALSE, refuted: TRUE },
            Condition::Compare(comparison, left, right) => {
                self.comparison(*comparison, [left, right], Type::Int, at)?
            }
            Condition::CompareReals(comparison, left, right) => {
                self.comparison(*comparison, [left, right], Type::Real, at)?
            }
            Condition::Not(inner) => self
                .entailment(inner, at)
                .map(|inner| Entailment { entailed: inner.refuted, refuted: inner.entailed })?,
            Condition::Known(value) => {
                Entailment { entailed: self.needed(value, self.guess_type(value, at.scope), at)?.known, refuted: FALSE }
            }
            whole @ (Condition::And(parts) | Condition::Or(parts)) => {
                self.junction(parts.iter().map(|part| (part, at.scope)), matches!(whole, Condition::And(_)), at)?
            }
            whole @ (Condition::All(quantified) | Condition::Any(quantified)) => {
                let spread = self.spread_out(quantified, matches!(whole, Condition::All(_)), at.scope);
                let quantified = spread.as_ref().unwrap_or(quantified);
                let Some(rounds) = self.rounds(quantified, at) else { return self.foreign_truth(at, MEMBERS) };
                self.junction(
                    rounds.iter().map(|scope| (&quantified.condition, scope)),
                    matches!(whole, Condition::All(_)),
                    at,
                )?
            }
            Condition::Member(element, domain @ (Domain::Range(..) | Domain::List(_))) => {
                let ty = self.guess_type(element, at.scope);
                let compare = |comparison, other: &Expr| match ty {
                    Type::Real => Condition::CompareReals(comparison, element.clone(), other.clone()),
                    _ => Condition::Compare(comparison, element.clone(), other.clone()),
                };
                let spelled = match domain {
                    Domain::Range(low, high) => {
                        Condition::And(vec![compare(Comparison::AtLeast, low), compare(Comparison::AtMost, high)])
                    }
                    Domain::List(items) => {
                        // A list may cover the whole range of an unknown.
                        let linear = self.value(element, ty, at)?.linear;
                        self.doubt(&linear, items.len() > 1, at)?;
                        Condition::Or(items.iter().map(|item| compare(Comparison::Equal, item)).collect())
                    }
                    _ => Condition::Constant(false),
                };
                self.entailment(&spelled, at)?
            }
            Condition::Member(element, domain @ Domain::Items(_)) => {
                let Some(members) = self.model.members(domain, at.scope) else { return self.foreign_truth(at, LIST) };
                let spelled = Domain::List(members.into_iter().map(Expr::Literal).collect());
                self.entailment(&Condition::Member(element.clone(), spelled), at)?
            }
            same @ Condition::SameLists(..) => match self.model.fixed_truth(same, at.scope) {
                Some(truth) => self.entailment(&Condition::Constant(truth), at)?,
                None => self.foreign_truth(at, LIST)?,
            },
            Condition::Fact(relation, columns) => self.ask_facts(*relation, columns.iter().enumerate(), at)?,
            Condition::Exists(binder, _) => self.ask_match(binder, at)?,
            Condition::KnownSet(Domain::Variable(set)) => self.ask_set(set, at)?,
            Condition::Member(member, Domain::Variable(set)) => self.ask_member(member, set, at)?,
            Condition::Member(member, Domain::Value(set)) => match self.mirrored(set, Holding::Set, at.scope) {
                Some(cell) => self.mirrored_member(member, cell, at)?,
                None => self.foreign_truth(at, SET)?,
            },
            _ => self.foreign_truth(at, SET)?,
        })
    }

    /// A part is worked out only while those before it leave the whole open.
    fn junction<'c>(
        &mut self,
        parts: impl Iterator<Item = (&'c Condition, &'c Scope)>,
        every: bool,
        at: Occasion<'_>,
    ) -> Outcome<Entailment> {
        let (mut all, mut settled) = (TRUE, FALSE);
        for (part, scope) in parts {
            let when = self.graph.and_not(at.when, settled);
            let Entailment { entailed, refuted } = self.entailment(part, Occasion { scope, when, ..at })?;
            let (agrees, settles) = if every { (entailed, refuted) } else { (refuted, entailed) };
            (all, settled) = (self.graph.and(all, agrees), self.graph.or(settled, settles));
        }
        Ok(if every {
            Entailment { entailed: all, refuted: settled }
        } else {
            Entailment { entailed: settled, refuted: all }
        })
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        sides: [&Expr; 2],
        ty: Type,
        at: Occasion<'_>,
    ) -> Outcome<Entailment> {
        let (left, right) = (self.value(sides[0], ty, at)?, self.value(sides[1], ty, at)?);
        let (known, holds) =
            (self.graph.and(left.known, right.known), self.graph.compare(comparison, left.value, right.value));
        let mut entailment =
            Entailment { entailed: self.graph.and(known, holds), refuted: self.graph.and_not(known, holds) };
        let (alone, other, comparison) = match sides {
            [Expr::Read(_), _] if right.linear.is_empty() => (&left, &right, comparison),
            [_, Expr::Read(_)] if left.linear.is_empty() => (&right, &left, comparison.mirrored()),
            _ => return self.doubt(&[left.linear, right.linear].concat(), true, at).map(|()| entailment),
        };
        // An unknown variable beside a value is judged by its range.
        if let [variable] = &alone.linear[..]
            && let Some([low, high]) = self.range(&self.program[self.model.declaration(variable.0)].ty, at.site)?
        {
            let by_range = self.graph.and_not(other.known, alone.known);
            let [sure, impossible] = [comparison, comparison.negated()].map(|comparison| {
                let ends = match comparison {
                    Comparison::NotEqual => [(Comparison::Greater, low), (Comparison::Less, high)],
                    _ => [(comparison, low), (comparison, high)],
                };
                let [first, second] = ends.map(|(comparison, end)| self.graph.compare(comparison, end, other.value));
                let whole = if comparison == Comparison::NotEqual {
                    self.graph.or(first, second)
                } else {
                    self.graph.and(first, second)
                };
                self.graph.and(by_range, whole)
            });
            entailment = Entailment {
                entailed: self.graph.or(entailment.entailed, sure),
                refuted: self.graph.or(entailment.refuted, impossible),
            };
        }
        self.doubt(&alone.linear, false, at).map(|()| entailment)
    }

    /// For where the text does not say: a literal is taken for an integer.
    fn guess_type(&self, expr: &Expr, scope: &Scope) -> Type {
        let common = |parts: &mut dyn Iterator<Item = &Expr>| {
            parts.map(|part| self.guess_type(part, scope)).find(|&ty| ty == Type::Real).unwrap_or(Type::Int)
        };
        let is_real = |operator: &Binary| *operator as u8 >= Binary::AddReals as u8;
        let scalar = match expr {
            Expr::Constant(id) => self.program[*id].ty.scalar,
            Expr::Slot(slot) => self.program[*slot].scalar,
            Expr::Read(place) => self
                .model
                .root(place, scope)
                .map_or(Scalar::Int, |(owner, _)| self.program[self.model.declaration(owner)].ty.scalar),
            Expr::Fold(_, sweep) => return self.guess_type(&sweep.item, scope),
            Expr::Made(making) => match &making.recipe {
                Recipe::Written(parts) | Recipe::Joined(parts) => return common(&mut parts.iter()),
                Recipe::Swept(Sweep { item: part, .. }) | Recipe::Slice([part, ..]) => {
                    return self.guess_type(part, scope);
                }
            },
            Expr::Within(within) => within.scalar,
            Expr::Item(operand, _) | Expr::Unary(Unary::Negate | Unary::Abs, operand) => {
                return self.guess_type(operand, scope);
            }
            Expr::Binary(Binary::Min | Binary::Max, first, second) | Expr::If(_, first, second) => {
                return common(&mut [&**first, second].into_iter());
            }
            Expr::Cases(cases, otherwise) => {
                return common(&mut cases.iter().map(|(_, then)| then).chain([&**otherwise]));
            }
            Expr::Chain(_, rest) if rest.iter().any(|(operator, _)| is_real(operator)) => Scalar::Real,
            Expr::Chain(first, rest) => return common(&mut rest.iter().map(|(_, operand)| operand).chain([&**first])),
            Expr::Unary(Unary::Floor | Unary::Round, _) => Scalar::Int,
            Expr::Unary(..) | Expr::SampleRate => Scalar::Real,
            Expr::Binary(operator, ..) if is_real(operator) => Scalar::Real,
            _ => Scalar::Int,
        };
        super::weave::type_of(scalar)
    }

    pub fn is_bounded(&self, owner: Owner) -> bool {
        let ty = &self.program[self.model.declaration(owner)].ty;
        ty.range.is_some() || matches!(ty.scalar, Scalar::Bool | Scalar::Enum(_))
    }

    /// The least and the greatest value of a type, if it has them.
    pub fn range(&mut self, ty: &program::Type, site: SiteId) -> Outcome<Option<[Id; 2]>> {
        Ok(match (&ty.range, ty.scalar) {
            (Some((low, high)), scalar) => {
                let at = Occasion { scope: &Scope::new(), when: FALSE, site };
                let ty = super::weave::type_of(scalar);
                Some([self.value(low, ty, at)?.value, self.value(high, ty, at)?.value])
            }
            (None, Scalar::Bool) => Some([0, 1].map(|end| self.graph.int(end))),
            (None, Scalar::Enum(id)) => {
                Some([0, self.program[id].values.len() as i64 - 1].map(|end| self.graph.int(end)))
            }
            _ => None,
        })
    }

    pub fn require_between(&mut self, value: Id, [low, high]: [Id; 2], when: Id, site: SiteId) {
        for (comparison, end) in [(Comparison::AtLeast, low), (Comparison::AtMost, high)] {
            let fits = self.graph.compare(comparison, value, end);
            self.require(when, fits, site);
        }
    }

    pub fn require_fit(&mut self, ty: &program::Type, value: Id, when: Id, site: SiteId) -> Outcome<()> {
        if let Some(range) = self.range(ty, site)?.filter(|_| ty.range.is_some()) {
            self.require_between(value, range, when, site);
        }
        Ok(())
    }
}
