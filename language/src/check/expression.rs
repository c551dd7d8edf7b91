//! Checks values and sets.

use ntcc_runtime::Word;
use ntcc_runtime::program::{Condition, Domain, Expr, Piece, Root, Scalar, SlotId, Unary};
use ntcc_runtime::word::from_real;

use super::Analyser;
use super::extent::Holder;
use super::fold::{fold_cases, fold_unary};
use super::list::{is_blank, members_of};
use super::scope::{Meaning, Nature};
use super::types::{Kind, built_in};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};

#[derive(Clone)]
pub enum Typed {
    Value(Expr, Scalar),
    Condition(Condition),
    /// `{}` has no type of member.
    Set(Domain, Option<Scalar>),
    List(Expr, Kind),
}

impl Typed {
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::Value(_, scalar) => Some((*scalar).into()),
            Self::List(_, kind) => Some(*kind),
            Self::Condition(_) => Some(Scalar::Bool.into()),
            Self::Set(_, scalar) => scalar.map(Kind::set_of),
        }
    }

    /// The value, or else the set.
    pub fn into_value(self) -> Result<(Expr, Kind), (Domain, Option<Scalar>)> {
        match self {
            Self::Value(value, scalar) => Ok((value, scalar.into())),
            Self::List(list, kind) => Ok((list, kind)),
            Self::Condition(Condition::Constant(truth)) => Ok((Expr::Literal(truth.into()), Scalar::Bool.into())),
            Self::Condition(condition) => Ok((Expr::Truth(Box::new(condition)), Scalar::Bool.into())),
            Self::Set(domain, scalar) => Err((domain, scalar)),
        }
    }

    /// What a slot or a cell of that kind holds.
    pub fn stored(value: Expr, kind: Kind) -> Self {
        match value {
            Expr::Snapshot(domain) => Self::Set(*domain, Some(kind.scalar)),
            _ if kind.set => Self::Set(Domain::Value(value), Some(kind.scalar)),
            _ if kind.depth > 0 => Self::List(value, kind),
            _ => Self::Value(value, kind.scalar),
        }
    }

    pub fn piece(&self) -> Piece<'_> {
        match self {
            Self::Value(value, _) | Self::List(value, _) => Piece::Expr(value),
            Self::Condition(condition) => Piece::Condition(condition),
            Self::Set(domain, _) => Piece::Domain(domain),
        }
    }
}

/// The type of member in which two sets meet: integers beside reals become reals.
fn common_member(first: Option<Scalar>, second: Option<Scalar>) -> Option<Scalar> {
    if (first, second) == (Some(Scalar::Int), Some(Scalar::Real)) { second } else { first.or(second) }
}

impl<'a> Analyser<'a> {
    pub(super) fn expression(&mut self, expr: &'a ast::Expr) -> Option<Typed> {
        let literal = |word: Word, scalar| Some(Typed::Value(Expr::Literal(word), scalar));
        match &expr.kind {
            ExprKind::Integer(integer) => match Word::try_from(*integer) {
                Ok(word) => literal(word, Scalar::Int),
                Err(_) => {
                    self.error(expr.span, "this integer does not fit in 64 bits", "write it as a real, with a point")
                }
            },
            ExprKind::Real(real) => literal(from_real(*real), Scalar::Real),
            ExprKind::Time(milliseconds) => self.time(*milliseconds, expr.span),
            ExprKind::Symbol(text) => literal(self.symbol(text), Scalar::Symbol),
            ExprKind::Bool(truth) => literal((*truth).into(), Scalar::Bool),
            ExprKind::Place(name, indices) => self.named(expr, name, indices),
            ExprKind::Call(name, arguments) => self.application(name, arguments, expr.span),
            ExprKind::Set(items) => {
                let (items, scalar) = self.alike(&items.iter().collect::<Vec<_>>(), "the set")?;
                let scalar = (!items.is_empty()).then_some(scalar);
                Some(Typed::Set(Domain::List(items), scalar))
            }
            ExprKind::List(items) => self.written_list(items, expr.span),
            ExprKind::Comprehension(whole) => self.comprehension(whole, expr.span),
            ExprKind::Index(list, indices) => {
                let typed = self.expression(list)?;
                self.indexed(typed, list.span, indices)
            }
            ExprKind::Range(low, high) => match self.ends(low, high)? {
                (.., Scalar::Real) => {
                    self.error(expr.span, "a range of reals is not a set", "it can only be a type, or stand after `in`")
                }
                (low, high, scalar) => {
                    self.roundings.settle(expr.span);
                    Some(Typed::Set(Domain::Range(low, high), Some(scalar)))
                }
            },
            ExprKind::Negate(operand) => {
                let (mut values, scalar) = self.numbers(&[operand], "what `-` negates")?;
                Some(Typed::Value(fold_unary(Unary::Negate, values.pop()?), scalar))
            }
            ExprKind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExprKind::If(cases, otherwise) => self.conditional(cases, otherwise),
            ExprKind::Quantified(quantifier, name, domain, body) => self.quantified(*quantifier, name, domain, body),
            _ => self.logical(expr).map(Typed::Condition),
        }
    }

    fn named(&mut self, expr: &ast::Expr, name: &'a Name, indices: &'a [ast::Expr]) -> Option<Typed> {
        let whole_type = |last: usize, scalar| {
            Typed::Set(Domain::Range(Expr::Literal(0), Expr::Literal(last as Word)), Some(scalar))
        };
        let meaning = match (self.binding(name), name.text.as_str()) {
            (None, "samplerate") => Meaning::Value(Typed::Value(Expr::SampleRate, Scalar::Real)),
            (None, "bool") => Meaning::Value(whole_type(1, Scalar::Bool)),
            (None, text) if built_in(text).is_some() => {
                return self.error(
                    name.span,
                    format!("`{text}` is a type with no end to its values"),
                    "use a range such as `0..127`, or a set",
                );
            }
            _ => self.lookup_value(name)?,
        };
        match meaning {
            Meaning::Variable(variable) => {
                // Any further indices are those of the list that it holds.
                let own = if variable.kind.holding().is_frozen() { variable.indices.len() } else { indices.len() };
                let (own, further) = indices.split_at(own.min(indices.len()));
                let (place, variable) = self.index(name, variable, own)?;
                self.whole_element(expr, &place, &variable)?;
                let is_set_variable =
                    variable.kind.set && matches!(variable.nature, Nature::Variable | Nature::Parameter);
                let typed = if is_set_variable {
                    Typed::Set(Domain::Variable(place), Some(variable.kind.scalar))
                } else {
                    Typed::stored(self.read(place), variable.kind)
                };
                self.indexed(typed, name.span, further)
            }
            Meaning::Relation(_) => self.error(
                expr.span,
                format!("`{}` is a relation", name.text),
                format!("give its arguments in round brackets: `{}(…)`", name.text),
            ),
            Meaning::Function(_) => self.error(
                expr.span,
                format!("`{}` is a function", name.text),
                format!("give its arguments in round brackets: `{}(…)`", name.text),
            ),
            Meaning::Value(Typed::Value(..) | Typed::Condition(_)) | Meaning::Enum(_) if !indices.is_empty() => {
                self.wrong_index_count(name, 0, indices.len())
            }
            Meaning::Value(typed) => {
                if let Some(declared) = self.binding(name).map(|binding| binding.span) {
                    self.roundings.use_name(declared, expr.span);
                }
                self.indexed(typed, name.span, indices)
            }
            Meaning::Enum(id) => Some(whole_type(self.program[id].values.len() - 1, Scalar::Enum(id))),
            Meaning::Pending(_) | Meaning::Resolving(_) | Meaning::Broken => None,
        }
    }

    /// Each expression, with its place.
    pub(super) fn operands(&mut self, exprs: impl IntoIterator<Item = &'a ast::Expr>) -> Option<Vec<(Typed, Span)>> {
        self.each(exprs, |analyser, expr| Some((analyser.expression(expr)?, expr.span)))
    }

    pub(super) fn alike_sets(
        &mut self,
        first: (Domain, Option<Scalar>),
        second: (Domain, Option<Scalar>),
        spans: [Span; 2],
    ) -> Option<(Domain, Domain, Option<Scalar>)> {
        let scalar = common_member(first.1, second.1);
        let mut convert = |(domain, found), span| {
            self.convert_set(domain, found, scalar.unwrap_or(Scalar::Int), span, "to match the other, this set")
        };
        Some((convert(first, spans[0])?, convert(second, spans[1])?, scalar))
    }

    fn conditional(&mut self, cases: &'a [(ast::Expr, ast::Expr)], otherwise: &'a ast::Expr) -> Option<Typed> {
        // Symbols are numbered as they are met, so the parts are checked as they are written.
        let cases = self.each(cases, |analyser, (test, then)| {
            let (test, value) = (analyser.condition(test), analyser.expression(then));
            Some((test?, (value?, then.span)))
        });
        let last = (self.expression(otherwise)?, otherwise.span);
        let (tests, mut branches): (Vec<_>, Vec<_>) = cases?.into_iter().unzip();
        branches.push(last);
        let choose = |mut values: Vec<Expr>| values.pop().map(|last| fold_cases(tests.into_iter().zip(values), last));
        if branches.iter().any(|(typed, _)| matches!(typed, Typed::List(..))) {
            let (lists, kind) = self.alike_lists(branches, "the `if`")?;
            return Some(Typed::List(choose(lists)?, kind));
        }
        if !branches.iter().all(|(typed, _)| matches!(typed, Typed::Set(..))) {
            let (values, scalar) = self.unify(branches, "the `if`")?;
            return Some(Typed::Value(choose(values)?, scalar));
        }
        let has_type = branches.iter().any(|(typed, _)| typed.kind().is_some());
        let (sets, kind) = self.alike_set_values(branches, "the `if`")?;
        Some(Typed::Set(Domain::Value(choose(sets)?), has_type.then_some(kind.scalar)))
    }

    /// Sets as values, in their common type.
    pub(super) fn alike_set_values(&mut self, sets: Vec<(Typed, Span)>, what: &str) -> Option<(Vec<Expr>, Kind)> {
        let member = sets.iter().map(|(typed, _)| typed.kind().map(|kind| kind.scalar)).fold(None, common_member);
        let (kind, what) =
            (Kind::set_of(member.unwrap_or(Scalar::Int)), format!("to match the rest, this part of {what}"));
        Some((self.each(sets, |analyser, (typed, span)| analyser.convert(typed, kind, span, &what))?, kind))
    }

    pub(super) fn set(&mut self, expr: &'a ast::Expr, what: &str) -> Option<(Domain, Option<Scalar>)> {
        let typed = self.collection(expr)?;
        self.as_set(typed, expr.span, what)
    }

    /// A list stands for the set of its items.
    pub(super) fn as_set(&mut self, typed: Typed, span: Span, what: &str) -> Option<(Domain, Option<Scalar>)> {
        match typed.into_value() {
            Err(set) => Some(set),
            Ok((list, kind)) if kind.depth == 1 => {
                let scalar = Some(kind.scalar).filter(|_| !is_blank(&list));
                Some((members_of(list), scalar))
            }
            Ok((_, kind)) => self.mismatch(kind, Kind::set_of(kind.scalar), span, what),
        }
    }

    /// Binds `name` to a member of the domain.
    pub(super) fn bind_member(&mut self, name: &'a Name, domain: &'a ast::Expr) -> Option<(SlotId, Domain)> {
        let set = self.set(domain, "what follows `in`");
        self.bind_member_of(name, set, domain.span)
    }

    pub(super) fn bind_member_of(
        &mut self,
        name: &'a Name,
        set: Option<(Domain, Option<Scalar>)>,
        span: Span,
    ) -> Option<(SlotId, Domain)> {
        let slot = self.slot(&name.text, false, set.as_ref().and_then(|set| set.1).unwrap_or(Scalar::Int));
        self.bind(
            name,
            set.as_ref()
                .map(|(_, scalar)| Meaning::Value(Typed::Value(Expr::Slot(slot), scalar.unwrap_or(Scalar::Int)))),
        );
        let (members, _) = set?;
        self.extents.note_member(Holder::Root(Root::Slot(slot)), &members);
        self.roundings.give(name.span, span);
        Some((slot, members))
    }

    /// Binds `name` to a value, as `let` does.
    pub(super) fn bind_value(&mut self, name: &'a Name, value: &'a ast::Expr) -> Option<(SlotId, Expr)> {
        let typed = self.expression(value);
        self.bind_typed(name, typed, value.span)
    }

    pub(super) fn bind_typed(&mut self, name: &'a Name, typed: Option<Typed>, span: Span) -> Option<(SlotId, Expr)> {
        let checked = typed.and_then(|typed| {
            let kind = typed.kind().unwrap_or(Kind::set_of(Scalar::Int));
            Some((self.convert(typed, kind, span, "this")?, kind))
        });
        let kind = checked.as_ref().map_or(Scalar::Int.into(), |(_, kind)| *kind);
        let slot = self.value_slot(&name.text, kind);
        self.bind(name, checked.as_ref().map(|(_, kind)| Meaning::Value(Typed::stored(Expr::Slot(slot), *kind))));
        let (checked, _) = checked?;
        self.extents.note_value(Holder::Root(Root::Slot(slot)), &checked);
        self.roundings.give(name.span, span);
        Some((slot, checked))
    }
}
