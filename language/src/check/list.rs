//! Checks lists: as they are written, joined, indexed and converted.
//!
//! A set within a list is stored as the ascending list of its members, so that equal lists have equal words.

use ntcc_runtime::program::{
    Condition, Domain, Expr, List, MAX_LIST_DEPTH, Making, Piece, Quantified, Recipe, Scalar, Sweep, Unary,
};

use super::Analyser;
use super::expression::Typed;
use super::fold::fold_unary;
use super::loops::whole_loop;
use super::types::{Kind, LIST_FOR_SET, is_constant};
use crate::source::Span;
use crate::syntax::ast::{self, Comprehension, ExprKind};

pub fn made(depth: u8, recipe: Recipe) -> Expr {
    Expr::Made(Box::new(Making { depth, recipe }))
}

/// Whether it is `[]`, `[[], []]` or the like, which says nothing of the type of its items.
pub fn is_blank(list: &Expr) -> bool {
    matches!(list, Expr::List(list) if list.items().find(&|_| true).is_none())
}

/// The items of a list that is written out.
pub fn written_items(list: &Expr) -> Option<&[Expr]> {
    let Expr::Made(making) = list else { return None };
    if let Recipe::Written(items) = &making.recipe { Some(items) } else { None }
}

/// The set of the items of a list of scalars.
pub fn members_of(list: Expr) -> Domain {
    /// A longer list is not worth a piece for each item.
    const MOST_SPELLED: usize = 256;
    match (&list, written_items(&list)) {
        (Expr::List(list), _) if list.words.len() <= MOST_SPELLED => {
            Domain::List(list.words.iter().copied().map(Expr::Literal).collect())
        }
        (_, Some(items)) => Domain::List(items.to_vec()),
        _ => Domain::Items(list),
    }
}

/// Whether it has its value before the creation arguments are given.
pub fn is_closed(piece: Piece<'_>) -> bool {
    piece.is_timeless() && !piece.any(|piece| matches!(piece, Piece::Expr(Expr::Constant(_)))) && is_constant(piece)
}

impl<'a> Analyser<'a> {
    /// The same, worked out if it can be. What is at fault is left for the unit that runs it to report.
    pub(super) fn settle(&mut self, typed: Typed) -> Typed {
        let (program, calculator) = (&self.program, &mut self.calculator);
        let settled = match &typed {
            Typed::Value(Expr::Literal(_), _) | Typed::List(Expr::List(_), _) | Typed::Set(..) => None,
            _ if !is_closed(typed.piece()) => None,
            Typed::Value(value, scalar) => {
                calculator.word(program, value).ok().map(|word| Typed::Value(Expr::Literal(word), *scalar))
            }
            Typed::List(list, kind) => {
                calculator.list(program, list).ok().map(|list| Typed::List(Expr::List(list.into()), *kind))
            }
            Typed::Condition(condition) => {
                let truth = calculator.word(program, &Expr::Truth(Box::new(condition.clone())));
                truth.ok().map(|truth| Typed::Condition(Condition::Constant(truth != 0)))
            }
        };
        settled.unwrap_or(typed)
    }

    /// The same for a scalar or a list.
    pub(super) fn settled(&mut self, expr: Expr, kind: Kind) -> Expr {
        self.settle(Typed::stored(expr, kind)).into_value().map_or(Expr::Literal(0), |(expr, _)| expr)
    }

    /// A value as an item of a list has it.
    pub(super) fn as_item(&mut self, typed: Typed) -> (Expr, Kind) {
        typed.into_value().unwrap_or_else(|(domain, scalar)| {
            let scalar = scalar.unwrap_or(Scalar::Int);
            let slot = self.slot("member", false, scalar);
            let sweep = Sweep { loops: vec![whole_loop(slot, domain)], item: Expr::Slot(slot) };
            (self.settled(made(1, Recipe::Swept(sweep)), Kind::from(scalar).listed()), Kind::set_of(scalar))
        })
    }

    /// The kind of a list of these.
    pub(super) fn listed(&mut self, item: Kind, span: Span) -> Option<Kind> {
        Some(item.listed()).filter(|kind| kind.depth <= MAX_LIST_DEPTH).or_else(|| {
            self.error(span, format!("lists nest at most {MAX_LIST_DEPTH} levels deep"), "flatten some of them")
        })
    }

    pub(super) fn written_list(&mut self, items: &'a [ast::Expr], span: Span) -> Option<Typed> {
        let typed = self.operands(items)?;
        let (items, kind) = match typed.first() {
            Some((Typed::List(..), _)) => self.alike_lists(typed, "the list")?,
            Some((Typed::Set(..), _)) if matches!(items, [ast::Expr { kind: ExprKind::Range(..), .. }]) => {
                return self.error(
                    span,
                    "this would be a list with one item, a set",
                    "for the numbers, write `[i for i in 1..8]`",
                );
            }
            Some((Typed::Set(..), _)) => {
                let (sets, kind) = self.alike_set_values(typed, "the list")?;
                (sets.into_iter().map(|set| self.as_item(Typed::stored(set, kind)).0).collect(), kind)
            }
            _ => self.unify(typed, "the list").map(|(items, scalar)| (items, scalar.into()))?,
        };
        let kind = self.listed(kind, span)?;
        Some(self.settle(Typed::List(made(kind.depth, Recipe::Written(items)), kind)))
    }

    /// The loops of a comprehension, and its item within them.
    fn swept(&mut self, whole: &'a Comprehension) -> Option<(Vec<Quantified>, Typed)> {
        self.scoped(|analyser| {
            let loops = analyser.each(&whole.clauses, |analyser, clause| {
                let loops = analyser.loops_through(&clause.name, &clause.domain);
                let filter =
                    clause.filter.as_ref().map_or(Some(Condition::Constant(true)), |filter| analyser.condition(filter));
                let mut loops = loops?;
                loops.last_mut()?.condition = filter?;
                Some(loops)
            });
            let item = analyser.expression(&whole.item);
            Some((loops?.concat(), item?))
        })
    }

    pub(super) fn comprehension(&mut self, whole: &'a Comprehension, span: Span) -> Option<Typed> {
        let (loops, item) = self.swept(whole)?;
        let (item, kind) = self.as_item(item);
        if whole.is_set && kind.holding().is_frozen() {
            return self.mismatch(kind, kind.scalar.into(), whole.item.span, "a member of a set");
        }
        let kind = self.listed(kind, span)?;
        let list = self.settled(made(kind.depth, Recipe::Swept(Sweep { loops, item })), kind);
        Some(if whole.is_set { Typed::Set(members_of(list), Some(kind.scalar)) } else { Typed::List(list, kind) })
    }

    /// Lists in their common type: integers beside reals become reals.
    pub(super) fn alike_lists(&mut self, typed: Vec<(Typed, Span)>, what: &str) -> Option<(Vec<Expr>, Kind)> {
        let lists = typed
            .iter()
            .filter_map(|(typed, _)| if let Typed::List(list, kind) = typed { Some((list, *kind)) } else { None });
        let kind = lists.min_by_key(|(list, kind)| match is_blank(list) {
            true => (2, u8::MAX - kind.depth),
            false => (u8::from(kind.scalar != Scalar::Real), 0),
        });
        let kind = kind.map_or(Kind::from(Scalar::Int).listed(), |(_, kind)| kind);
        let what = format!("to match the rest, this part of {what}");
        Some((self.each(typed, |analyser, (typed, span)| analyser.convert(typed, kind, span, &what))?, kind))
    }

    /// `a ++ b`.
    pub(super) fn join(&mut self, operands: Vec<(Typed, Span)>) -> Option<Typed> {
        let (lists, kind) = self.alike_lists(operands, "`++`")?;
        let written: Option<Vec<_>> = lists.iter().map(written_items).collect();
        let recipe = written.map(|parts| Recipe::Written(parts.concat())).unwrap_or_else(|| {
            let parts = lists.into_iter().flat_map(|list| match list {
                Expr::Made(making) => match making.recipe {
                    Recipe::Joined(parts) => parts,
                    recipe => vec![made(making.depth, recipe)],
                },
                list => vec![list],
            });
            Recipe::Joined(parts.collect())
        });
        Some(self.settle(Typed::List(made(kind.depth, recipe), kind)))
    }

    pub(super) fn convert_list(
        &mut self,
        list: Expr,
        found: Kind,
        wanted: Kind,
        span: Span,
        what: &str,
    ) -> Option<Expr> {
        match &list {
            _ if found == wanted => Some(list),
            Expr::List(blank) if is_blank(&list) && found.depth <= wanted.depth => {
                Some(Expr::List(List { depth: wanted.depth, words: blank.words.clone() }.into()))
            }
            _ if (found, wanted.scalar) == (Kind { scalar: Scalar::Int, ..wanted }, Scalar::Real) => {
                self.roundings.make_real(span);
                let reals = self.as_reals(list, found.depth);
                Some(self.settled(reals, wanted))
            }
            _ => self.mismatch(found, wanted, span, what),
        }
    }

    fn as_reals(&mut self, integers: Expr, depth: u8) -> Expr {
        let Some(inner) = depth.checked_sub(1) else { return fold_unary(Unary::ToReal, integers) };
        let (loops, item) = self.loops_by_index(integers, Kind { depth, ..Scalar::Int.into() });
        made(depth, Recipe::Swept(Sweep { loops, item: self.as_reals(item, inner) }))
    }

    pub(super) fn length(&mut self, list: Expr) -> Expr {
        match written_items(&list) {
            Some(items) => Expr::Literal(items.len() as i64),
            None => self.settled(Expr::Length(Box::new(list)), Scalar::Int.into()),
        }
    }

    /// An item of a list of that kind.
    pub(super) fn typed_item(&mut self, item: Expr, list: Kind) -> Typed {
        match list.item() {
            Kind { set: true, scalar, .. } => {
                let members = self.settled(item, Kind::from(scalar).listed());
                Typed::Set(members_of(members), Some(scalar))
            }
            kind => self.settle(Typed::stored(item, kind)),
        }
    }

    /// What stands at `span`, with each of these indices in turn. A range takes a part.
    pub(super) fn indexed(&mut self, typed: Typed, span: Span, indices: &'a [ast::Expr]) -> Option<Typed> {
        self.limit_width(indices.iter().map(|index| index.span), "a list", "indices")?;
        indices.iter().try_fold(typed, |typed, index| {
            let (list, kind) = match typed {
                Typed::List(list, kind) => (list, kind),
                Typed::Set(..) => return self.error(span, "a set has no indices", LIST_FOR_SET),
                _ => return self.error(index.span, "this index is one too many", "only a list or an array has items"),
            };
            let mut position = |index| self.value_of(index, Scalar::Int, "an index of a list");
            if let ExprKind::Range(first, last) = &index.kind {
                let (first, last) = (position(first), position(last));
                return Some(self.settle(Typed::List(made(kind.depth, Recipe::Slice([list, first?, last?])), kind)));
            }
            let index = position(index)?;
            let item = match (written_items(&list), &index) {
                (Some(items), &Expr::Literal(index)) => {
                    usize::try_from(index).ok().and_then(|index| items.get(index)).cloned()
                }
                _ => None,
            };
            Some(self.typed_item(item.unwrap_or_else(|| Expr::Item(Box::new(list), Box::new(index))), kind))
        })
    }
}
