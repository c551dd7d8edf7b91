//! Orders the conjuncts of an `abs`, `wait` or `exists` into steps that bind names and test them.
//!
//! Tests come as early as they can, and of the relations the one with the most known columns goes
//! first, so that facts are looked up by an index and not searched.

use ntcc_runtime::program::{Binder, Comparison, Condition, Expr, Pattern, RelationId, Root, Scalar, SlotId};

use super::Analyser;
use super::condition::conjunction;
use super::expression::Typed;
use super::extent::Holder;
use super::scope::{Meaning, Nature, Variable};
use crate::syntax::ast::{self, ExprKind, Name};

pub enum Step {
    Bind(Binder),
    Test(Condition),
}

#[derive(Clone, Copy)]
enum Conjunct<'a> {
    Written(&'a ast::Expr),
    /// A column, bound to a slot of its own, must equal an argument that was not known in time.
    Column(RelationId, usize, SlotId, &'a ast::Expr),
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Value(&'a Name, &'a ast::Expr),
    Fact(&'a Name, RelationId, &'a [ast::Expr]),
    Member(&'a Name, &'a ast::Expr),
}

struct Matching<'a> {
    conjuncts: Vec<Conjunct<'a>>,
    unbound: Vec<&'a Name>,
}

impl<'a> Matching<'a> {
    fn add(&mut self, guard: &'a ast::Expr) {
        match &guard.kind {
            ExprKind::And(parts) => parts.iter().for_each(|part| self.add(part)),
            _ => self.conjuncts.push(Conjunct::Written(guard)),
        }
    }

    fn is_ready(&self, expr: &ast::Expr) -> bool {
        !self.unbound.iter().any(|name| expr.mentions(&name.text))
    }

    fn as_unbound(&self, expr: &ast::Expr) -> Option<&'a Name> {
        self.unbound.iter().copied().find(|name| expr.as_name().is_some_and(|used| used.text == name.text))
    }

    fn settle(&mut self, name: &Name) {
        self.unbound.retain(|unbound| unbound.text != name.text);
    }
}

impl<'a> Analyser<'a> {
    /// Leaves the names in scope.
    pub(super) fn matching(&mut self, names: &'a [Name], guard: &'a ast::Expr) -> Option<Vec<Step>> {
        let mut matching = Matching { conjuncts: Vec::new(), unbound: names.iter().collect() };
        matching.add(guard);
        names.iter().for_each(|name| self.bind(name, None));
        let mut steps = vec![self.require_distinct(names.iter()).map(|()| Vec::new())];
        loop {
            steps.push(self.ready_tests(&mut matching));
            let sources = matching
                .conjuncts
                .iter()
                .enumerate()
                .filter_map(|(position, conjunct)| Some((position, self.source(&matching, *conjunct)?)));
            let Some((position, source)) = sources.min_by_key(|(_, source)| rank(&matching, *source)) else { break };
            matching.conjuncts.remove(position);
            steps.push(self.bind_source(&mut matching, source).map(|binder| vec![Step::Bind(binder)]));
        }
        if let Some(name) = matching.unbound.first() {
            // A misspelt relation is the likelier cause, and the better error.
            let errors = self.diagnostics.len();
            self.guard(guard);
            let hint = format!(
                "in one of the parts joined by `and`, write `relation({0})`, `{0} = value` or `{0} in set`",
                name.text
            );
            return if self.diagnostics.len() > errors {
                None
            } else {
                self.error(name.span, format!("nothing here gives `{}` its values", name.text), hint)
            };
        }
        Some(steps.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn ready_tests(&mut self, matching: &mut Matching<'a>) -> Option<Vec<Step>> {
        let is_ready = |&(Conjunct::Written(expr) | Conjunct::Column(.., expr)): &Conjunct<'_>| matching.is_ready(expr);
        let (ready, waiting): (Vec<_>, _) = matching.conjuncts.iter().copied().partition(is_ready);
        matching.conjuncts = waiting;
        let tests = self.each(ready, |analyser, conjunct| match conjunct {
            Conjunct::Written(test) => analyser.guard(test),
            Conjunct::Column(relation, position, slot, argument) => {
                let wanted = analyser.column_argument(relation, position, argument)?;
                let column = &analyser.program[relation].columns[position];
                let compare = if column.ty.scalar == Scalar::Real && !column.reference {
                    Condition::CompareReals
                } else {
                    Condition::Compare
                };
                Some(compare(Comparison::Equal, Expr::Slot(slot), wanted))
            }
        })?;
        Some(if tests.is_empty() { Vec::new() } else { vec![Step::Test(conjunction(tests))] })
    }

    fn as_fact(&self, expr: &'a ast::Expr) -> Option<(&'a Name, RelationId, &'a [ast::Expr])> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        let Meaning::Relation(relation) = self.binding(name)?.meaning else { return None };
        Some((name, relation, arguments))
    }

    /// How the conjunct could bind a name now.
    fn source(&self, matching: &Matching<'a>, conjunct: Conjunct<'a>) -> Option<Source<'a>> {
        let Conjunct::Written(expr) = conjunct else { return None };
        let by_value = |side: &ast::Expr, other: &ast::Expr| {
            matching.as_unbound(side).filter(|name| matching.is_ready(other) && !self.names_a_variable(matching, name))
        };
        match &expr.kind {
            ExprKind::In(element, domain) => Some(Source::Member(by_value(element, domain)?, domain)),
            ExprKind::Compare(left, rest) => {
                let [(Comparison::Equal, right)] = &rest[..] else { return None };
                [(&**left, right), (right, &**left)]
                    .into_iter()
                    .find_map(|(side, other)| Some(Source::Value(by_value(side, other)?, other)))
            }
            _ => {
                let (name, relation, arguments) = self.as_fact(expr)?;
                arguments
                    .iter()
                    .any(|argument| matching.as_unbound(argument).is_some())
                    .then_some(Source::Fact(name, relation, arguments))
            }
        }
    }

    /// Whether the name stands in a `var` column, from which alone it can be bound.
    fn names_a_variable(&self, matching: &Matching<'a>, name: &Name) -> bool {
        let facts = matching
            .conjuncts
            .iter()
            .filter_map(|conjunct| if let Conjunct::Written(expr) = conjunct { self.as_fact(expr) } else { None });
        let mut columns =
            facts.flat_map(|(_, relation, arguments)| self.program[relation].columns.iter().zip(arguments));
        columns
            .any(|(column, argument)| column.reference && argument.as_name().is_some_and(|used| used.text == name.text))
    }

    fn bind_source(&mut self, matching: &mut Matching<'a>, source: Source<'a>) -> Option<Binder> {
        match source {
            Source::Value(name, value) => {
                matching.settle(name);
                self.bind_value(name, value).map(|(slot, value)| Binder::Value(slot, value))
            }
            Source::Member(name, domain) => {
                matching.settle(name);
                self.bind_member(name, domain).map(|(slot, domain)| Binder::Member(slot, domain))
            }
            Source::Fact(name, relation, arguments) => {
                if self.check_column_count(name, relation, arguments).is_none() {
                    arguments.iter().filter_map(ast::Expr::as_name).for_each(|name| matching.settle(name));
                    return None;
                }
                let keys: Vec<_> = arguments.iter().map(|argument| matching.is_ready(argument)).collect();
                let columns =
                    self.each(arguments.iter().enumerate(), |analyser, (position, argument)| match keys[position] {
                        true => analyser.column_argument(relation, position, argument).map(Pattern::Key),
                        false => Some(Pattern::Bind(analyser.bind_column(matching, relation, position, argument))),
                    })?;
                Some(Binder::Fact { relation, columns })
            }
        }
    }

    fn bind_column(
        &mut self,
        matching: &mut Matching<'a>,
        relation: RelationId,
        position: usize,
        argument: &'a ast::Expr,
    ) -> SlotId {
        let column = self.program[relation].columns[position].clone();
        let name = matching.as_unbound(argument);
        let slot = self.slot(name.map_or("column", |name| &name.text), column.reference, column.ty.scalar);
        self.extents.note_type(Holder::Root(Root::Slot(slot)), &column.ty);
        self.referred_ranges.extend(column.ty.range.clone().filter(|_| column.reference).map(|range| (slot, range)));
        let meaning = match column.reference {
            true => Meaning::Variable(Variable {
                root: Root::Slot(slot),
                row: Vec::new(),
                kind: (&column.ty).into(),
                indices: Vec::new(),
                nature: Nature::Variable,
            }),
            false => Meaning::Value(Typed::Value(Expr::Slot(slot), column.ty.scalar)),
        };
        match name {
            Some(name) => {
                matching.settle(name);
                self.bind(name, Some(meaning));
            }
            None => matching.conjuncts.push(Conjunct::Column(relation, position, slot, argument)),
        }
        slot
    }
}

/// Less is sooner.
fn rank(matching: &Matching<'_>, source: Source<'_>) -> (u8, std::cmp::Reverse<usize>) {
    let (order, keys) = match source {
        Source::Value(..) => (0, 0),
        Source::Fact(_, _, arguments) => (1, arguments.iter().filter(|argument| matching.is_ready(argument)).count()),
        Source::Member(..) => (2, 0),
    };
    (order, std::cmp::Reverse(keys))
}
