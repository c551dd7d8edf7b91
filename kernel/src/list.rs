//! Lists in a kernel: a fixed one is a table, and one that is made item by item is worked out where it is read.

use std::sync::Arc;

use ntcc_runtime::Word;
use ntcc_runtime::program::{Binary, Comparison, Condition, Expr, Holding, List, Quantified, Recipe, Sweep};

use super::Outcome;
use super::bits::to_bits;
use super::foreign::{LIST, MEMBERS};
use super::graph::{FALSE, Id, Kind, Type};
use super::model::{Binding, Model, Scope, with};
use super::value::{Occasion, Value};
use super::weave::Weaver;

/// The most ways through the loops of one expression, and the most words of a list that is made here.
const MAX_WAYS: usize = 1 << 12;

impl Model<'_> {
    /// The scope of each way through the loops, if their members and their filters are fixed.
    pub fn ways(&self, loops: &[Quantified], scope: &Scope) -> Option<Vec<Scope>> {
        loops.iter().try_fold(vec![scope.clone()], |outer, Quantified { slot, domain, condition }| {
            let mut ways = Vec::new();
            for scope in outer {
                for member in self.members(domain, &scope)? {
                    let inner = with(&scope, *slot, Binding::Fixed(member));
                    ways.extend(self.fixed_truth(condition, &inner)?.then_some(inner));
                }
                (ways.len() <= MAX_WAYS).then_some(())?;
            }
            Some(ways)
        })
    }

    pub fn fixed_length(&self, list: &Expr, scope: &Scope) -> Option<Word> {
        if let Expr::Made(making) = list
            && let Recipe::Swept(sweep) = &making.recipe
            && let Some((_, low, high)) = sweep.as_range()
        {
            let length = self.fixed(high, scope)?.checked_sub(self.fixed(low, scope)?)?.checked_add(1)?;
            return Some(length.max(0)).filter(|&length| length <= MAX_WAYS as Word);
        }
        Some(self.fixed_list(list, scope)?.items().len() as Word)
    }

    /// The value of a list, if it is the same in every unit.
    pub fn fixed_list(&self, list: &Expr, scope: &Scope) -> Option<Arc<List>> {
        match list {
            Expr::List(list) => Some(list.clone()),
            Expr::Slot(slot) => {
                if let Binding::List(list) = scope.get(slot)? {
                    Some(list.clone())
                } else {
                    None
                }
            }
            Expr::If(test, then, otherwise) => {
                self.fixed_list(if self.fixed_truth(test, scope)? { then } else { otherwise }, scope)
            }
            Expr::Item(outer, index) => {
                let (index, outer) = (self.fixed(index, scope)?, self.fixed_list(outer, scope)?);
                Some(outer.items().row(outer.items().position(index)?).to_list().into())
            }
            Expr::Within(within) => {
                let range = self.fixed(&within.low, scope)?..=self.fixed(&within.high, scope)?;
                self.fixed_list(&within.value, scope)
                    .filter(|list| list.items().find(&|word| !range.contains(&word)).is_none())
            }
            Expr::Made(making) => {
                let (depth, rows) = (making.depth, self.fixed_rows(&making.recipe, making.depth, scope)?);
                let list = if depth == 1 {
                    List { depth, words: rows.concat() }
                } else {
                    List::of_rows(depth, rows.iter().map(Vec::as_slice))
                };
                (list.words.len() <= MAX_WAYS).then(|| list.into())
            }
            _ => None,
        }
    }

    /// The words of each item.
    fn fixed_rows(&self, recipe: &Recipe, depth: u8, scope: &Scope) -> Option<Vec<Vec<Word>>> {
        let row = |item: &Expr, scope: &Scope| match depth {
            1 => Some(vec![self.fixed(item, scope)?]),
            _ => Some(self.fixed_list(item, scope)?.words.clone()),
        };
        let part = |list: &Expr, first, last| {
            let list = self.fixed_list(list, scope)?;
            Some(Vec::from_iter(
                list.items().slice(first, last).map(|position| list.items().row(position).words.to_vec()),
            ))
        };
        match recipe {
            Recipe::Written(items) => items.iter().map(|item| row(item, scope)).collect(),
            Recipe::Swept(Sweep { loops, item }) => {
                self.ways(loops, scope)?.iter().map(|scope| row(item, scope)).collect()
            }
            Recipe::Joined(lists) => {
                Some(lists.iter().map(|list| part(list, 0, Word::MAX)).collect::<Option<Vec<_>>>()?.concat())
            }
            Recipe::Slice([list, first, last]) => part(list, self.fixed(first, scope)?, self.fixed(last, scope)?),
        }
    }
}

/// What is wanted of a list, once some indices have been followed.
#[derive(Clone, Copy)]
pub enum Goal {
    Scalar(Type),
    Length,
}

impl Goal {
    fn ty(self) -> Type {
        if let Self::Scalar(ty) = self { ty } else { Type::Int }
    }
}

impl Weaver<'_> {
    /// `path` has the indices, outermost first, which are known `at` that occasion.
    pub fn reach(&mut self, expr: &Expr, path: &[Id], goal: Goal, at: Occasion<'_>) -> Outcome<Value> {
        if let (Goal::Scalar(ty), [], false) = (goal, path, matches!(expr, Expr::Item(..))) {
            return self.value(expr, ty, at);
        }
        let is_list = !path.is_empty() || matches!(goal, Goal::Length);
        if let Some(list) = is_list.then(|| self.model.fixed_list(expr, at.scope)).flatten() {
            return Ok(Value::sure(self.look_up(&list, path, goal, at)));
        }
        match (expr, path) {
            (Expr::Item(list, index), _) => self
                .once_known([&**index], at, |weaver, index, at| weaver.reach(list, &[index, path].concat(), goal, at)),
            (Expr::If(test, then, otherwise), _) => {
                let holds = self.truth(test, at)?.value;
                self.select_among(holds, &[otherwise, then], path, goal, at)
            }
            (Expr::Read(_), []) => {
                self.needed(expr, Type::Int, at).map(|length| Value { linear: Vec::new(), ..length })
            }
            (Expr::Made(making), _) => match (&making.recipe, path.split_first()) {
                (Recipe::Written(items), None) => Ok(Value::sure(self.graph.int(items.len() as Word))),
                (Recipe::Written(items), Some((&index, rest))) => {
                    self.select_among(index, &Vec::from_iter(items), rest, goal, at)
                }
                (Recipe::Swept(sweep), _) => self.reach_in_range(sweep, path, goal, at),
                (Recipe::Joined(_) | Recipe::Slice(_), _) => self.foreign_value(goal.ty(), at, LIST),
            },
            (_, &[index]) if matches!(goal, Goal::Scalar(_)) => match self.mirrored(expr, Holding::List(1), at.scope) {
                Some(cell) => Ok(self.mirrored_item(cell, index, goal.ty(), at)),
                None => self.foreign_value(goal.ty(), at, LIST),
            },
            _ => self.foreign_value(goal.ty(), at, LIST),
        }
    }

    /// Works something out from integers, once those are known.
    fn once_known<const N: usize>(
        &mut self,
        integers: [&Expr; N],
        at: Occasion<'_>,
        work: impl FnOnce(&mut Self, &[Id], Occasion<'_>) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let (known, values) = self.operands(integers.map(|integer| (integer, Type::Int)), at)?;
        let when = self.graph.and(at.when, known);
        let value = work(self, &values, Occasion { when, ..at })?;
        Ok(Value { known: self.graph.and(known, value.known), ..value })
    }

    pub fn require_index(&mut self, index: Id, length: Id, at: Occasion<'_>) {
        let ends = [self.graph.int(0), self.graph.plus(length, -1)];
        self.require_between(index, ends, at.when, at.site);
    }

    fn select_among(
        &mut self,
        index: Id,
        items: &[&Expr],
        path: &[Id],
        goal: Goal,
        at: Occasion<'_>,
    ) -> Outcome<Value> {
        let length = self.graph.int(items.len() as Word);
        self.require_index(index, length, at);
        let ty = goal.ty();
        let mut selected = Value { known: FALSE, ..Value::sure(self.graph.bits(ty, 0)) };
        for (position, item) in (0..).zip(items) {
            let is_it = self.graph.is(index, Comparison::Equal, position);
            if is_it != FALSE {
                let when = self.graph.and(at.when, is_it);
                let Value { known, value, linear } = self.reach(item, path, goal, Occasion { when, ..at })?;
                (selected.known, selected.value) =
                    (self.graph.select(is_it, known, selected.known), self.graph.select(is_it, value, selected.value));
                selected.linear.extend(linear);
            }
        }
        Ok(selected)
    }

    fn reach_in_range(&mut self, sweep: &Sweep, path: &[Id], goal: Goal, at: Occasion<'_>) -> Outcome<Value> {
        let Some((slot, low, high)) = sweep.as_range() else { return self.foreign_value(goal.ty(), at, LIST) };
        self.once_known([low, high], at, |weaver, ends, at| {
            // Within these the engine finds the list neither too long nor out of the 64 bits.
            let limits = [-1 << 19, (1 << 19) - 1].map(|limit| weaver.graph.int(limit));
            ends.iter().for_each(|&end| weaver.require_between(end, limits, at.when, at.site));
            let (span, zero) = (weaver.graph.binary(Binary::Subtract, ends[1], ends[0]), weaver.graph.int(0));
            let length = weaver.graph.plus(span, 1);
            let length = weaver.graph.binary(Binary::Max, length, zero);
            let Some((&index, rest)) = path.split_first() else { return Ok(Value::sure(length)) };
            weaver.require_index(index, length, at);
            let member = weaver.graph.binary(Binary::Add, ends[0], index);
            let binding =
                weaver.graph.constant(member).map_or(Binding::Woven(member), |word| Binding::Fixed(word as Word));
            weaver.reach(&sweep.item, rest, goal, Occasion { scope: &with(at.scope, slot, binding), ..at })
        })
    }

    /// Reads a list's words as [`Items`](ntcc_runtime::program::Items) does.
    fn look_up(&mut self, list: &List, path: &[Id], goal: Goal, at: Occasion<'_>) -> Id {
        let table = |ty| Kind::Lookup(list.words.iter().map(|&word| to_bits(ty, word)).collect());
        let (integers, zero) = (table(Type::Int), self.graph.int(0));
        let word = |weaver: &mut Self, position: Id, offset: Word| {
            let position = weaver.graph.plus(position, offset);
            weaver.graph.add(integers.clone(), Type::Int, &[position])
        };
        let (mut start, mut end) = (zero, self.graph.int(list.words.len() as Word));
        for (depth, index) in (1..=list.depth).rev().zip(path.iter().copied().map(Some).chain([None])) {
            let mut length = self.graph.binary(Binary::Subtract, end, start);
            if depth > 1 {
                let (is_empty, count) = (self.graph.is(length, Comparison::Equal, 0), word(self, end, -1));
                length = self.graph.select(is_empty, zero, count);
            }
            let Some(index) = index else { return length };
            self.require_index(index, length, at);
            if depth == 1 {
                start = self.graph.binary(Binary::Add, start, index);
                break;
            }
            let ends = self.graph.binary(Binary::Subtract, end, length);
            let own = self.graph.binary(Binary::Add, ends, index);
            let (is_first, before, after) =
                (self.graph.is(index, Comparison::Equal, 0), word(self, own, -2), word(self, own, -1));
            let before = self.graph.select(is_first, zero, before);
            [start, end] = [before, after].map(|offset| self.graph.binary(Binary::Add, start, offset));
        }
        let ty = goal.ty();
        self.graph.add(table(ty), ty, &[start])
    }

    pub fn fold(
        &mut self,
        operator: Binary,
        Sweep { loops, item }: &Sweep,
        ty: Type,
        at: Occasion<'_>,
    ) -> Outcome<Value> {
        let (mut loops, mut item) = (loops.clone(), item.clone());
        if let Some(last) = loops.last_mut().filter(|_| operator.is_linear()) {
            *last = self.spread_out(last, false, at.scope).unwrap_or(last.clone());
        }
        // What a sum's last filter holds back counts as 0, so that filter need not be fixed.
        if let Some(last) =
            loops.last_mut().filter(|last| operator.is_linear() && last.condition != Condition::Constant(true))
        {
            let filter = std::mem::replace(&mut last.condition, Condition::Constant(true));
            item = Expr::If(Box::new(filter), Box::new(item), Box::new(Expr::Literal(0)));
        }
        let Some(ways) = self.model.ways(&loops, at.scope) else {
            return self.foreign_value(ty, at, MEMBERS);
        };
        let mut ways = ways.iter().map(|scope| Occasion { scope, ..at });
        let first = match ways.next() {
            Some(at) => self.value(&item, ty, at)?,
            None if operator.is_linear() => Value::sure(self.graph.bits(ty, 0)),
            None => return self.foreign_value(ty, at, "this goes through nothing, which is a fault"),
        };
        ways.try_fold(first, |total, at| self.binary(total, operator, &item, ty, at))
    }
}
