//! Types as written, and conversions between them.

use ntcc_runtime::program::{Binder, Condition, Domain, Expr, Holding, Piece, Scalar, Type, Unary};

use super::Analyser;
use super::expression::Typed;
use super::fold::fold_unary;
use super::list::members_of;
use super::scope::Meaning;
use crate::diagnostic::{Diagnostic, listed};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

const BUILT_IN: [(&str, Scalar); 4] =
    [("bool", Scalar::Bool), ("int", Scalar::Int), ("real", Scalar::Real), ("symbol", Scalar::Symbol)];

const TYPES: &str = "a type is `bool`, `int`, `real`, `symbol`, a range such as `0..127`, an enum, or `set of` or `list of` one of these";

pub const LIST_FOR_SET: &str =
    "a set has no order: a table or a melody is a list, `[60, 62]`; and `[x for x in s]` lists a set, ascending";

/// A type without its range: all that the compiler checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kind {
    pub scalar: Scalar,
    pub set: bool,
    /// These two are as in a [`Type`].
    pub depth: u8,
    pub of_sets: bool,
}

impl Kind {
    pub fn set_of(scalar: Scalar) -> Self {
        Self { set: true, ..scalar.into() }
    }

    pub fn holding(self) -> Holding {
        Holding::of(self.set, self.depth)
    }

    /// That of a list of these.
    pub fn listed(self) -> Self {
        Self { set: false, depth: self.depth + 1 + u8::from(self.set), of_sets: self.of_sets || self.set, ..self }
    }

    /// That of a list's items.
    pub fn item(self) -> Self {
        if self.of_sets && self.depth == 2 { Self::set_of(self.scalar) } else { Self { depth: self.depth - 1, ..self } }
    }
}

impl From<&Type> for Kind {
    fn from(ty: &Type) -> Self {
        Self { scalar: ty.scalar, set: ty.set, depth: ty.depth, of_sets: ty.of_sets }
    }
}

impl From<Scalar> for Kind {
    fn from(scalar: Scalar) -> Self {
        Self { scalar, set: false, depth: 0, of_sets: false }
    }
}

pub fn unbounded(Kind { scalar, set, depth, of_sets }: Kind) -> Type {
    Type { scalar, range: None, set, depth, of_sets }
}

pub fn built_in(name: &str) -> Option<Scalar> {
    BUILT_IN.iter().find(|(spelling, _)| *spelling == name).map(|&(_, scalar)| scalar)
}

/// Whether it has its value once the creation arguments are given.
pub fn is_constant(piece: Piece<'_>) -> bool {
    let mut bound = Vec::new();
    piece.walk(&mut |piece| bound.extend(if let Piece::Binding(slot) = piece { Some(slot) } else { None }));
    !piece.any(|piece| {
        let asks = matches!(
            piece,
            Piece::Place(_) | Piece::Condition(Condition::Fact(..)) | Piece::Binder(Binder::Fact { .. })
        );
        asks || piece.slot().is_some_and(|slot| !bound.contains(&slot))
    })
}

impl<'a> Analyser<'a> {
    /// "an integer", "a set of symbols".
    pub(super) fn describe(&self, kind: Kind) -> String {
        let (one, many) = match kind.scalar {
            Scalar::Bool => ("a boolean".to_owned(), "booleans".to_owned()),
            Scalar::Int => ("an integer".to_owned(), "integers".to_owned()),
            Scalar::Real => ("a real".to_owned(), "reals".to_owned()),
            Scalar::Symbol => ("a symbol".to_owned(), "symbols".to_owned()),
            Scalar::Enum(id) => {
                (format!("a value of `{}`", self.program[id].name), format!("`{}`", self.program[id].name))
            }
        };
        match kind.holding() {
            Holding::Scalar => one,
            Holding::Set => format!("a set of {many}"),
            Holding::List(depth) => {
                let lists = "lists of ".repeat((depth - 1 - u8::from(kind.of_sets)).into());
                format!("a list of {lists}{}{many}", if kind.of_sets { "sets of " } else { "" })
            }
        }
    }

    /// A type whose range may depend on anything.
    pub(super) fn open_type(&mut self, ty: &'a ast::Type) -> Option<Type> {
        let (scalar, range) = match &ty.element.kind {
            ExprKind::Range(low, high) => {
                let (low, high, scalar) = self.ends(low, high)?;
                (scalar, Some((low, high)))
            }
            _ => (self.named_type(&ty.element)?, None),
        };
        let kind = (0..ty.lists).fold(Kind { set: ty.set, ..scalar.into() }, |kind, _| kind.listed());
        Some(Type { range, ..unbounded(kind) })
    }

    fn named_type(&mut self, element: &ast::Expr) -> Option<Scalar> {
        let Some(name) = element.as_name() else {
            let hint = if matches!(element.kind, ExprKind::Integer(_)) {
                "write a range, with both ends included: `0..7`"
            } else {
                TYPES
            };
            return self.error(element.span, "this is not a type", hint);
        };
        match (self.binding(name).map(|binding| &binding.meaning), built_in(&name.text)) {
            (Some(&Meaning::Enum(id)), _) => Some(Scalar::Enum(id)),
            (_, Some(scalar)) => Some(scalar),
            (Some(Meaning::Broken), _) => None,
            (Some(_), _) => self.error(
                name.span,
                format!("`{}` is not a type", name.text),
                format!("for a size, write a range: `0..{} - 1`", name.text),
            ),
            (None, _) => {
                let hint = match name.text.as_str() {
                    "float" | "double" | "number" => "numbers with a fraction are `real`",
                    "string" | "text" => "text is a `symbol`",
                    "list" | "array" | "List" => "write `list of int`, or `list of 0..127`",
                    "integer" => "did you mean `int`?",
                    "boolean" => "did you mean `bool`?",
                    _ => TYPES,
                };
                self.unknown_name(name, &BUILT_IN.map(|(spelling, _)| spelling), hint)
            }
        }
    }

    pub(super) fn ty(&mut self, ty: &'a ast::Type) -> Option<Type> {
        let checked = self.open_type(ty)?;
        for end in checked.range.iter().flat_map(|(low, high)| [low, high]) {
            self.require_constant(end, ty.element.span, "the ends of this range")?;
        }
        Some(checked)
    }

    pub(super) fn index_types(&mut self, indices: &'a [ast::Type], constant: bool) -> Option<Vec<Type>> {
        self.limit_width(indices.iter().map(|index| index.element.span), "an array", "indices")?;
        self.each(indices, |analyser, index| {
            let ty = if constant { analyser.ty(index) } else { analyser.open_type(index) }?;
            if ty.holding().is_frozen() || ty.scalar == Scalar::Real {
                let title = format!("an index cannot be {}", analyser.describe((&ty).into()));
                return analyser.error(
                    index.element.span,
                    title,
                    "index by a range, `int`, `symbol`, `bool` or an enum",
                );
            }
            Some(ty)
        })
    }

    pub(super) fn limit_width(&mut self, mut spans: impl Iterator<Item = Span>, what: &str, parts: &str) -> Option<()> {
        const MAX_WIDTH: usize = 32;
        spans.nth(MAX_WIDTH).map_or(Some(()), |span| {
            self.error(span, format!("{what} has at most {MAX_WIDTH} {parts}"), "split it in two")
        })
    }

    pub(super) fn require_constant(&mut self, expr: &Expr, span: Span, what: &str) -> Option<()> {
        if is_constant(Piece::Expr(expr)) {
            return Some(());
        }
        self.error(
            span,
            format!("{what} must be constant"),
            "only numbers, `const` and `param` can be used here; `int` sets no bounds",
        )
    }

    /// The ends of a range, in one type.
    pub(super) fn ends(&mut self, low: &'a ast::Expr, high: &'a ast::Expr) -> Option<(Expr, Expr, Scalar)> {
        let (values, scalar) = self.alike(&[low, high], "the ends of a range")?;
        let [first, last] = values.try_into().ok()?;
        self.require_order(scalar, low.span.to(high.span)).map(|()| (first, last, scalar))
    }

    pub(super) fn require_order(&mut self, scalar: Scalar, span: Span) -> Option<()> {
        match scalar {
            Scalar::Symbol => self.error(
                span,
                "symbols have no order",
                "compare them with `=` or `!=`; the values of an `enum` are ordered",
            ),
            Scalar::Bool => self.error(span, "booleans have no order", "compare them with `=` or `!=`"),
            _ => Some(()),
        }
    }

    /// Values in their common type: integers beside a real become reals.
    pub(super) fn alike(&mut self, exprs: &[&'a ast::Expr], what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let typed = self.operands(exprs.iter().copied())?;
        self.unify(typed, what)
    }

    pub(super) fn unify(&mut self, typed: Vec<(Typed, Span)>, what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let mut scalars = typed
            .iter()
            .filter_map(|(typed, _)| typed.kind().filter(|kind| !kind.holding().is_frozen()))
            .map(|kind| kind.scalar);
        let first = scalars.next().unwrap_or(Scalar::Int);
        let scalar =
            if first == Scalar::Int && scalars.any(|scalar| scalar == Scalar::Real) { Scalar::Real } else { first };
        let values = self.each(typed, |analyser, (typed, span)| {
            analyser.convert(typed, scalar.into(), span, &format!("to match the rest, this part of {what}"))
        })?;
        Some((values, scalar))
    }

    /// The value as that kind; a set as a set value. `what` is the subject of "must be".
    pub(super) fn convert(&mut self, typed: Typed, wanted: Kind, span: Span, what: &str) -> Option<Expr> {
        match (typed.into_value(), wanted.holding()) {
            (Ok((value, found)), _) if found == wanted => Some(value),
            (Ok((value, found)), Holding::Scalar) if (found, wanted.scalar) == (Scalar::Int.into(), Scalar::Real) => {
                self.roundings.make_real(span);
                Some(fold_unary(Unary::ToReal, value))
            }
            (Ok((list, found)), Holding::List(_)) if found.depth > 0 => {
                self.convert_list(list, found, wanted, span, what)
            }
            (Ok((list, found)), Holding::Set) if found.depth == 1 => {
                let list = self.convert_list(list, found, Kind::from(wanted.scalar).listed(), span, what)?;
                Some(Expr::Snapshot(Box::new(members_of(list))))
            }
            (Ok((_, found)), _) => self.mismatch(found, wanted, span, what),
            (Err((domain, scalar)), Holding::Set) => self
                .convert_set(domain, scalar, wanted.scalar, span, what)
                .map(|domain| Expr::Snapshot(Box::new(domain))),
            (Err((_, scalar)), _) => self.mismatch(Kind::set_of(scalar.unwrap_or(Scalar::Int)), wanted, span, what),
        }
    }

    pub(super) fn convert_set(
        &mut self,
        domain: Domain,
        found: Option<Scalar>,
        wanted: Scalar,
        span: Span,
        what: &str,
    ) -> Option<Domain> {
        match (domain, found.unwrap_or(wanted)) {
            (domain, found) if found == wanted => Some(domain),
            (Domain::List(items), Scalar::Int) if wanted == Scalar::Real => {
                self.roundings.make_real(span);
                Some(Domain::List(items.into_iter().map(|item| fold_unary(Unary::ToReal, item)).collect()))
            }
            (_, found) => self.mismatch(Kind::set_of(found), Kind::set_of(wanted), span, what),
        }
    }

    pub(super) fn mismatch<T>(&mut self, found: Kind, wanted: Kind, span: Span, what: &str) -> Option<T> {
        let hint = match (found.scalar, wanted.scalar) {
            _ if found.set && wanted.depth > 0 => LIST_FOR_SET.to_owned(),
            _ if found.depth > wanted.depth => {
                "`xs[0]` is a list's first item, `len(xs)` its length, and `++` joins two".to_owned()
            }
            _ if found.depth < wanted.depth => {
                "a list is written `[60, 62]`, and one of a single item `[x]`".to_owned()
            }
            _ if found.set && !wanted.set => "`card(s)` is a set's size, and `x in s` tests a member".to_owned(),
            _ if wanted.set && !found.set => "a set is written `{1, 5, 8}` or `1..8`".to_owned(),
            (Scalar::Real, Scalar::Int) => {
                "`round(x)` and `floor(x)` make an integer of a real; or declare the type as `real`".to_owned()
            }
            (Scalar::Bool, Scalar::Int | Scalar::Real) => "write `if b then 1 else 0`".to_owned(),
            (Scalar::Int | Scalar::Real, Scalar::Bool) => {
                "booleans are `true` and `false`; a number is tested as in `x > 0`, or `known(x)`".to_owned()
            }
            (_, Scalar::Bool) => "compare it with `=`, or test it with `known(x)`".to_owned(),
            (_, Scalar::Enum(id)) => format!("its values are {}", listed(&self.program[id].values)),
            (_, Scalar::Symbol) => "a symbol is written in double quotes".to_owned(),
            _ => "check the declared types of both sides".to_owned(),
        };
        let title = format!("{what} must be {}", self.describe(wanted));
        self.report(Diagnostic::error(span, title).label(format!("this is {}", self.describe(found))).hint(hint))
    }

    /// A value in a place that says what kind it wants.
    pub(super) fn value_of(&mut self, expr: &'a ast::Expr, wanted: impl Into<Kind>, what: &str) -> Option<Expr> {
        let typed = self.expression(expr)?;
        let value = self.convert(typed, wanted.into(), expr.span, what);
        self.roundings.settle(expr.span);
        value
    }
}
