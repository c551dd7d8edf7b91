//! Checks `solve`.

use ntcc_runtime::program::{
    Aim, Binder, Comparison, Condition, Domain, Expr, Place, Process, Root, Scalar, Search, SiteId, SlotId, Storage,
    Target, Type, Unary,
};

use super::Analyser;
use super::aggregate::nested;
use super::condition::conjunction;
use super::expression::Typed;
use super::extent::Holder;
use super::fold::fold_unary;
use super::scope::{Meaning, Nature, Variable};
use super::types::{Kind, unbounded};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};

/// A part of an array that `solve every` has named. In its process, that part reads as the solution has it.
#[derive(Clone)]
pub struct Solved {
    place: Place,
    /// What holds the value; or the array of cells that holds those of a row.
    holder: SlotId,
}

/// What `solve every` needs around itself and around its process, to bind its names.
#[derive(Default)]
struct Bindings {
    /// For each target, the slot that is given its value or the list of its values.
    slots: Vec<SlotId>,
    indices: Vec<Binder>,
    arrays: Vec<(SlotId, ntcc_runtime::program::VariableId, SlotId)>,
}

impl<'a> Analyser<'a> {
    #[inline(never)]
    pub(super) fn search(&mut self, written: &'a ast::Search, span: Span) -> Option<Process> {
        let named = self.each(&written.names, Self::target);
        let mut rules = Vec::new();
        for (name, (target, variable)) in written.names.iter().zip(named.iter().flatten()) {
            rules.extend(self.referred_range(target, variable).map(|rule| (self.site(name.span), rule)));
        }
        self.is_in_search = true;
        let are_sound = written.rules.as_ref().map_or(Some(()), |all| self.rules(all, &mut rules));
        let cost = written.cost.as_ref().map(|(cost, is_gain)| {
            let cost = self.cost(cost)?;
            Some(if *is_gain { fold_unary(Unary::Negate, cost) } else { cost })
        });
        self.is_in_search = false;
        let bound = written.bound.as_ref().map(|bound| self.value_of(bound, Scalar::Int, "the bound of a search"));
        let otherwise = |analyser: &mut Self| written.otherwise.as_ref().map(|otherwise| analyser.process(otherwise));
        let (mut bindings, outer) = (Bindings::default(), self.solved.len());
        let mut named = named;
        if written.is_every {
            for (name, (target, variable)) in written.names.iter().zip(named.iter_mut().flatten()) {
                self.bind_solved(name, target, variable, &mut bindings);
            }
        }
        let (mut body, otherwise) = (self.process(&written.body), otherwise(self));
        self.solved.truncate(outer);
        for (slot, variable, values) in bindings.arrays {
            body = self.node(Process::Local { slot, variable, initial: Some(Expr::Slot(values)), body }, span);
        }
        let aim = match cost {
            Some(cost) => Aim::Least(cost?),
            None if written.is_every => Aim::Every(bindings.slots),
            None => Aim::Any,
        };
        let targets = are_sound.and(named)?.into_iter().map(|(target, _)| target).collect();
        let bound = bound.map_or(Some(None), |bound| bound.map(Some))?;
        let search = Process::Search(Box::new(Search { targets, rules, aim, bound, body, otherwise }));
        Some(
            bindings
                .indices
                .into_iter()
                .rev()
                .fold(search, |inner, index| Process::Each(index, self.node(inner, span))),
        )
    }

    /// Each part of an `and` is a rule with a place of its own, by which a clash can name it.
    fn rules(&mut self, written: &'a ast::Expr, rules: &mut Vec<(SiteId, Condition)>) -> Option<()> {
        if let ExprKind::And(parts) = &written.kind {
            return self.each(parts, |analyser, part| analyser.rules(part, rules)).map(drop);
        }
        let rule = self.condition(written)?;
        rules.push((self.site(written.span), rule));
        Some(())
    }

    fn cost(&mut self, written: &'a ast::Expr) -> Option<Expr> {
        let typed = self.expression(written)?;
        if typed.kind() == Some(Scalar::Real.into()) {
            return self.error(
                written.span,
                "a cost is an integer, and this is a real",
                "scale and round it: `round(100 * …)`",
            );
        }
        self.convert(typed, Scalar::Int.into(), written.span, "a cost")
    }

    fn target(&mut self, written: &'a ast::Expr) -> Option<(Target, Variable)> {
        let (place, variable) =
            self.variable(written, "`solve` needs a variable", "declare one with `var pitch : 0..127`")?;
        let ExprKind::Place(name, _) = &written.kind else { return None };
        let ranges: Option<Vec<_>> = variable.indices.iter().map(|index| self.range_of(index)).collect();
        let (text, Kind { scalar, .. }) = (&name.text, variable.kind);
        let has_range = self.extents.has_range(Holder::Root(place.root));
        let (reason, hint) = match (scalar, ranges) {
            _ if matches!(variable.nature, Nature::Cell | Nature::HeldInput | Nature::Solved) => {
                ("has a value in every unit already", format!("search for a `var`, and then assign that to `{text}`"))
            }
            _ if variable.kind.holding().is_frozen() => {
                ("is a set or a list", format!("declare an array instead, such as `{text}[0..3] : 0..127`"))
            }
            (Scalar::Real, _) => {
                ("is a real", format!("search for whole steps, such as `{text} : 0..100`, and divide afterwards"))
            }
            (Scalar::Symbol, _) => ("may be any symbol", "declare its values as an `enum`".to_owned()),
            (Scalar::Int, _) if !has_range => {
                ("may be any integer", format!("narrow its type to a range, such as `{text} : 0..127`"))
            }
            (_, None) => (
                "has no end to its indices",
                format!("give each index a range, as in `{text}[0..11]`, or name single elements"),
            ),
            (_, Some(ranges)) => return Some((Target { place, ranges }, variable)),
        };
        let error = Diagnostic::error(written.span, format!("`{text}` cannot be searched: it {reason}")).hint(hint);
        self.report(error.related(self.binding(name)?.span, "declared here"))
    }

    /// For a name that stands for another variable: the rule that keeps it to the range that the name has.
    fn referred_range(&mut self, target: &Target, variable: &Variable) -> Option<Condition> {
        let Root::Slot(slot) = target.place.root else { return None };
        let ((low, high), mut place) = (self.referred_ranges.get(&slot)?.clone(), target.place.clone());
        let loops: Option<Vec<_>> =
            variable.indices.iter().map(|index| self.loop_through_type(index, &mut place)).collect();
        let fits = Condition::Member(Expr::Read(place), Domain::Range(low, high));
        Some(nested(loops?, fits, Condition::All))
    }

    /// An array is bound as an array of cells, so that it keeps its indices and can be passed on as before.
    fn bind_solved(
        &mut self,
        written: &'a ast::Expr,
        target: &mut Target,
        variable: &Variable,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let ExprKind::Place(name, _) = &written.kind else { return None };
        let (kind, is_whole) = (variable.kind, target.place.indices.is_empty());
        let values = self.value_slot(&name.text, variable.indices.iter().fold(kind, |kind, _| kind.listed()));
        bindings.slots.push(values);
        let (holder, meaning) = if variable.indices.is_empty() {
            (values, Meaning::Value(Typed::stored(Expr::Slot(values), kind)))
        } else {
            let (holder, meaning) = self.declare_solved_array(name, variable, values, bindings)?;
            (holder, Meaning::Variable(meaning))
        };
        self.extents.note_value(Holder::Root(Root::Slot(holder)), &Expr::Read(target.place.clone()));
        if is_whole {
            self.bind(name, Some(meaning));
            return Some(());
        }
        self.note_referent(&meaning);
        for index in target.place.indices.iter_mut().filter(|index| !matches!(index, Expr::Literal(_))) {
            let slot = self.slot("index", false, Scalar::Int);
            bindings.indices.push(Binder::Value(slot, std::mem::replace(index, Expr::Slot(slot))));
        }
        self.solved.push(Solved { place: target.place.clone(), holder });
        Some(())
    }

    fn declare_solved_array(
        &mut self,
        name: &Name,
        variable: &Variable,
        values: SlotId,
        bindings: &mut Bindings,
    ) -> Option<(SlotId, Variable)> {
        let (slot, ty): (_, Type) = (self.slot(&name.text, true, Scalar::Int), unbounded(variable.kind));
        let (id, meaning) =
            self.add_variable(name, (ty, true), variable.indices.clone(), Storage::LocalCell, Nature::Solved)?;
        bindings.arrays.push((slot, id, values));
        Some((slot, Variable { root: Root::Slot(slot), ..meaning }))
    }

    /// The value of a variable, or what a `solve every` around this has found for it.
    pub(super) fn read(&self, place: Place) -> Expr {
        let parts = self.solved.iter().filter(|solved| solved.place.root == place.root);
        parts.fold(Expr::Read(place.clone()), |otherwise, Solved { place: part, holder }| {
            let (indices, further) = place.indices.split_at(part.indices.len());
            let is_same = indices
                .iter()
                .zip(&part.indices)
                .map(|(a, b)| Condition::Compare(Comparison::Equal, a.clone(), b.clone()));
            let found = match further {
                [] => Expr::Slot(*holder),
                _ => Expr::Read(Place { root: Root::Slot(*holder), indices: further.to_vec() }),
            };
            Expr::If(Box::new(conjunction(is_same.collect())), Box::new(found), Box::new(otherwise))
        })
    }
}
