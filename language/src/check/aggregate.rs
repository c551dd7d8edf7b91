//! Checks what speaks of all members of a collection: `all`, `any`, `count`, `sum`, `min`, `max` and `distinct`.

use ntcc_runtime::program::{Binary, Comparison, Condition, Expr, Making, Piece, Quantified, Recipe, Scalar, Sweep};

use super::Analyser;
use super::expression::Typed;
use super::list::{members_of, written_items};
use super::loops::whole_loop;
use super::types::Kind;
use crate::source::Span;
use crate::syntax::ast::{self, Aggregate, Name, Quantifier};

/// So many values are told apart in pairs that are spelled out.
pub const MAX_PAIRED: usize = 256;

/// The condition within the loops, each of which `form` makes a condition.
pub fn nested(loops: Vec<Quantified>, condition: Condition, form: fn(Box<Quantified>) -> Condition) -> Condition {
    loops.into_iter().rev().fold(condition, |condition, outer| form(Box::new(Quantified { condition, ..outer })))
}

/// That the first way through some loops comes before the second.
fn comes_before(first: &[Quantified], second: &[Quantified]) -> Condition {
    let orders = first.iter().zip(second).rev().map(|(first, second)| {
        [Comparison::Less, Comparison::Equal]
            .map(|order| Condition::Compare(order, Expr::Slot(first.slot), Expr::Slot(second.slot)))
    });
    let order = orders.fold(None, |later, [less, equal]| {
        Some(later.map_or(less.clone(), |later| Condition::Or(vec![less, Condition::And(vec![equal, later])])))
    });
    order.unwrap_or(Condition::Constant(false))
}

fn are_apart(first: &Sweep, second: &Sweep) -> bool {
    first.loops.iter().zip(&second.loops).all(|(first, second)| first.slot != second.slot)
}

fn recipe(list: &Expr) -> Option<&Recipe> {
    let Expr::Made(making) = list else { return None };
    let Making { recipe, .. } = &**making;
    Some(recipe)
}

fn has_filter_on_the_store(piece: Piece<'_>) -> bool {
    let Piece::Expr(list) = piece else { return false };
    let Some(Recipe::Swept(sweep)) = recipe(list) else { return false };
    sweep.loops.iter().any(|round| !Piece::Condition(&round.condition).is_timeless())
}

impl<'a> Analyser<'a> {
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: &'a Name,
        domain: &'a ast::Expr,
        body: &'a ast::Expr,
    ) -> Option<Typed> {
        if let Quantifier::Aggregate(aggregate) = quantifier {
            let (loops, typed) = self.over(name, domain, |analyser| analyser.expression(body))?;
            let (item, kind) = self.as_item(typed);
            return self.fold(aggregate, Sweep { loops, item }, kind, body.span);
        }
        let (mut loops, condition) = self.over(name, domain, |analyser| analyser.condition(body))?;
        Some(match quantifier {
            Quantifier::All => Typed::Condition(nested(loops, condition, Condition::All)),
            Quantifier::Any => Typed::Condition(nested(loops, condition, Condition::Any)),
            _ => {
                let item = Expr::Count(Box::new(Quantified { condition, ..loops.pop()? }));
                let count =
                    if loops.is_empty() { item } else { Expr::Fold(Binary::Add, Box::new(Sweep { loops, item })) };
                Typed::Value(count, Scalar::Int)
            }
        })
    }

    fn fold(&mut self, aggregate: Aggregate, sweep: Sweep, item: Kind, span: Span) -> Option<Typed> {
        let operator = match (aggregate, item.scalar) {
            _ if item.holding().is_frozen() => return self.mismatch(item, item.scalar.into(), span, "each item here"),
            (Aggregate::Sum, Scalar::Int) => Binary::Add,
            (Aggregate::Sum, Scalar::Real) => Binary::AddReals,
            (Aggregate::Sum, Scalar::Bool) => {
                return self.error(
                    span,
                    "conditions cannot be added up",
                    "`count i in D : condition` counts those that hold",
                );
            }
            (Aggregate::Sum, _) => return self.mismatch(item, Scalar::Int.into(), span, "what is added up"),
            (Aggregate::Min, scalar) => self.require_order(scalar, span).map(|()| Binary::Min)?,
            (Aggregate::Max, scalar) => self.require_order(scalar, span).map(|()| Binary::Max)?,
        };
        Some(self.settle(Typed::Value(Expr::Fold(operator, Box::new(sweep)), item.scalar)))
    }

    /// `sum(xs)`, `min(xs)` or `max(xs)`.
    pub(super) fn aggregate(&mut self, aggregate: Aggregate, argument: &'a ast::Expr) -> Option<Typed> {
        let (sweep, item) = match self.collection(argument)? {
            Typed::List(list, kind) => match recipe(&list) {
                Some(Recipe::Swept(sweep)) => (sweep.clone(), kind.item()),
                _ => {
                    self.copy(Piece::Expr(&list), argument.span)?;
                    let (loops, item) = self.loops_by_index(list, kind);
                    (Sweep { loops, item }, kind.item())
                }
            },
            Typed::Set(domain, scalar) => {
                let scalar = scalar.unwrap_or(Scalar::Int);
                let slot = self.slot("member", false, scalar);
                (Sweep { loops: vec![whole_loop(slot, domain)], item: Expr::Slot(slot) }, scalar.into())
            }
            _ => {
                let hint = "give it a list, as in `sum([a, b])`; `min` and `max` also take several values";
                return self.error(argument.span, "this must be a list, a set or an array", hint);
            }
        };
        self.fold(aggregate, sweep, item, argument.span)
    }

    pub(super) fn all_different(&mut self, values: &[(Typed, Span)]) -> Option<Condition> {
        let pairs = (0..values.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let differences = pairs.map(|pair| {
            let operands = pair.iter().map(|&position| self.duplicate(&values[position])).collect::<Option<_>>()?;
            self.compare(Comparison::NotEqual, operands)
        });
        differences.collect::<Option<_>>().map(Condition::And)
    }

    /// `distinct(xs)`. The argument is checked for each side of a pair, so that each has names of its own.
    pub(super) fn distinct_items(&mut self, argument: &'a ast::Expr) -> Option<Condition> {
        let span = argument.span;
        let Typed::List(list, kind) = self.collection(argument)? else { return Some(Condition::And(Vec::new())) };
        // A search needs the length of such a list before it begins.
        if self.is_in_search && kind.depth == 1 && !Piece::Expr(&list).any(has_filter_on_the_store) {
            return Some(Condition::Distinct(list));
        }
        if let Some(items) = written_items(&list).filter(|items| items.len() <= MAX_PAIRED) {
            let items: Vec<_> = items.iter().map(|item| (self.typed_item(item.clone(), kind), span)).collect();
            return self.all_different(&items);
        }
        (0..4).try_for_each(|_| self.copy(Piece::Expr(&list), span))?;
        if kind.depth == 1 && !matches!(recipe(&list), Some(Recipe::Swept(_) | Recipe::Written(_))) {
            let members = Expr::Card(Box::new(members_of(list.clone())));
            let same = Condition::Compare(Comparison::Equal, members, self.length(list));
            return Some(same);
        }
        let mut side = || {
            // What is written here gets new loops each time. A constant or an argument keeps its own.
            let (loops, item) = match self.collection(argument)? {
                Typed::List(again, _) => match (recipe(&list), recipe(&again)) {
                    (Some(Recipe::Swept(old)), Some(Recipe::Swept(new))) if are_apart(old, new) => {
                        (new.loops.clone(), new.item.clone())
                    }
                    _ => self.loops_by_index(again, kind),
                },
                _ => return None,
            };
            Some((loops, self.typed_item(item, kind)))
        };
        let ((first, left), (second, right)) = (side()?, side()?);
        let mut excuses = vec![Condition::Not(Box::new(comes_before(&first, &second)))];
        let filters = first.iter().chain(&second).map(|round| &round.condition);
        let filters = filters.filter(|filter| **filter != Condition::Constant(true));
        excuses.extend(filters.map(|filter| Condition::Not(Box::new(filter.clone()))));
        excuses.push(self.compare(Comparison::NotEqual, vec![(left, span), (right, span)])?);
        Some(nested([first, second].concat(), Condition::Or(excuses), Condition::All))
    }
}
