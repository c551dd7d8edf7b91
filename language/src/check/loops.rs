//! Checks `name in domain`. A set is gone through by its members, and a list by its indices.

use ntcc_runtime::program::{
    Binary, Binder, Condition, Domain, Expr, Piece, Place, Quantified, Recipe, Root, Scalar, SlotId, Sweep, Type,
};

use super::Analyser;
use super::expression::Typed;
use super::extent::Holder;
use super::fold::fold_binary;
use super::list::made;
use super::scope::{Meaning, Variable};
use super::types::Kind;
use crate::syntax::ast::{self, ExprKind, Name};

pub fn whole_loop(slot: SlotId, domain: Domain) -> Quantified {
    Quantified { slot, domain, condition: Condition::Constant(true) }
}

/// Whether its items can be read one by one without making it anew for each.
fn is_at_hand(list: &Expr) -> bool {
    match list {
        Expr::Made(making) => making.recipe.is_lazy(),
        Expr::Item(outer, _) => is_at_hand(outer),
        Expr::If(_, then, otherwise) => is_at_hand(then) && is_at_hand(otherwise),
        _ => matches!(list, Expr::List(_) | Expr::Slot(_) | Expr::Read(_)),
    }
}

impl<'a> Analyser<'a> {
    /// As any expression; but an array is the list of its elements.
    pub(super) fn collection(&mut self, expr: &'a ast::Expr) -> Option<Typed> {
        let ExprKind::Place(name, indices) = &expr.kind else { return self.expression(expr) };
        let meaning = self.binding(name).is_some().then(|| self.lookup(name));
        let (mut place, Variable { kind, indices, .. }) = match meaning {
            Some(Some(Meaning::Variable(array))) if indices.len() < array.indices.len() => {
                self.index(name, array, indices)?
            }
            Some(None) => return None,
            _ => return self.expression(expr),
        };
        let loops: Option<Vec<_>> = indices.iter().map(|index| self.loop_through_type(index, &mut place)).collect();
        let Some(loops) = loops.filter(|_| !kind.holding().is_frozen()) else {
            let hint =
                format!("name one element, or go through those that you mean: `[{}[i] for i in 0..7]`", name.text);
            return self.error(
                expr.span,
                "a whole array must have a range for each index here, and single values",
                hint,
            );
        };
        Some(Typed::List(made(1, Recipe::Swept(Sweep { loops, item: self.read(place) })), kind.listed()))
    }

    /// The first and the last value of an index, if it has those.
    pub(super) fn range_of(&self, index: &Type) -> Option<(Expr, Expr)> {
        index.range.clone().or(match index.scalar {
            Scalar::Bool => Some((Expr::Literal(0), Expr::Literal(1))),
            Scalar::Enum(id) => Some((Expr::Literal(0), Expr::Literal(self.program[id].values.len() as i64 - 1))),
            _ => None,
        })
    }

    pub(super) fn loop_through_type(&mut self, index: &Type, place: &mut Place) -> Option<Quantified> {
        let (low, high) = self.range_of(index)?;
        let slot = self.slot("index", false, index.scalar);
        place.indices.push(Expr::Slot(slot));
        Some(whole_loop(slot, Domain::Range(low, high)))
    }

    /// The loops through a list, and its item within them.
    pub(super) fn loops_by_index(&mut self, mut list: Expr, kind: Kind) -> (Vec<Quantified>, Expr) {
        let mut loops = Vec::new();
        if !is_at_hand(&list) {
            // A loop through one value is how an expression names that value.
            let slot = self.value_slot("list", kind);
            self.extents.note_value(Holder::Root(Root::Slot(slot)), &list);
            loops.push(whole_loop(slot, Domain::List(vec![std::mem::replace(&mut list, Expr::Slot(slot))])));
        }
        let (slot, length) = (self.slot("index", false, Scalar::Int), self.length(list.clone()));
        loops.push(whole_loop(
            slot,
            Domain::Range(Expr::Literal(0), fold_binary(Binary::Subtract, length, Expr::Literal(1))),
        ));
        (loops, Expr::Item(Box::new(list), Box::new(Expr::Slot(slot))))
    }

    /// The loops, outermost first; and for a list, its item, which is left for the caller to name.
    fn enter_loops(&mut self, name: &'a Name, domain: &'a ast::Expr) -> Option<(Vec<Quantified>, Option<Typed>)> {
        let typed = self.collection(domain).filter(|typed| match typed {
            Typed::List(list, _) => self.copy(Piece::Expr(list), domain.span).is_some(),
            _ => true,
        });
        if let Some(Typed::List(list, kind)) = typed {
            let (loops, item) = self.loops_by_index(list, kind);
            return Some((loops, Some(self.typed_item(item, kind))));
        }
        let set = typed.and_then(|typed| self.as_set(typed, domain.span, "what follows `in`"));
        self.bind_member_of(name, set, domain.span).map(|(slot, domain)| (vec![whole_loop(slot, domain)], None))
    }

    /// For an expression. The name stands for a list's item in place, so that may be unknown.
    pub(super) fn loops_through(&mut self, name: &'a Name, domain: &'a ast::Expr) -> Option<Vec<Quantified>> {
        let (loops, item) = self.enter_loops(name, domain)?;
        if let Some(item) = item {
            self.roundings.give(name.span, domain.span);
            self.bind(name, Some(Meaning::Value(item)));
        }
        Some(loops)
    }

    /// For a process, which keeps the item's value when the list has changed.
    pub(super) fn loops_of_process(&mut self, name: &'a Name, domain: &'a ast::Expr) -> Option<Vec<Binder>> {
        let (loops, item) = self.enter_loops(name, domain)?;
        let binder = |Quantified { slot, domain, .. }| match domain {
            Domain::List(mut values) if self.program[slot].reference => {
                values.pop().map(|list| Binder::Value(slot, list))
            }
            domain => Some(Binder::Member(slot, domain)),
        };
        let mut binders: Vec<_> = loops.into_iter().filter_map(binder).collect();
        if item.is_some() {
            binders.push(self.bind_typed(name, item, domain.span).map(|(slot, value)| Binder::Value(slot, value))?);
        }
        Some(binders)
    }

    /// Checks `name in domain : …` in an expression.
    pub(super) fn over<T>(
        &mut self,
        name: &'a Name,
        domain: &'a ast::Expr,
        inner: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Vec<Quantified>, T)> {
        self.scoped(|analyser| analyser.loops_through(name, domain).zip(inner(analyser)))
    }
}
