//! Checks `: type = value`, of which either part may be missing.

use ntcc_runtime::program::{Expr, Scalar, Type};

use super::Analyser;
use super::expression::Typed;
use super::list::is_blank;
use super::types::{Kind, unbounded};
use crate::syntax::ast::{self, Name, Shape};

pub struct Valued {
    pub ty: Type,
    pub value: Option<Expr>,
    /// Whether the value is a list, with an item for each element of an array.
    pub has_firsts: bool,
}

impl From<Type> for Valued {
    fn from(ty: Type) -> Self {
        Self { ty, value: None, has_firsts: false }
    }
}

/// The kind of an array's elements, if that value is meant to list one for each.
fn element_kind(value: &Typed, declared: Option<Kind>, indices: usize) -> Option<Kind> {
    match (value, declared) {
        _ if indices == 0 => None,
        (Typed::Set(..), Some(declared)) => Some(declared).filter(|declared| !declared.holding().is_frozen()),
        (Typed::List(_, kind), Some(declared)) => {
            Some(declared).filter(|_| kind.depth > declared.depth + u8::from(declared.set))
        }
        (Typed::List(list, kind), None)
            if !is_blank(list) && usize::from(kind.depth - u8::from(kind.of_sets)) >= indices =>
        {
            Some((0..indices).fold(*kind, |kind, _| kind.item()))
        }
        _ => None,
    }
}

impl<'a> Analyser<'a> {
    pub(super) fn valued(&mut self, name: &Name, Shape { indices, ty, value }: &'a Shape) -> Option<Valued> {
        self.type_and_value(name, ty.as_ref(), value.as_ref(), indices.len())
    }

    /// The declared type, or else that of the value. `indices` counts those of an array.
    pub(super) fn type_and_value(
        &mut self,
        name: &Name,
        ty: Option<&'a ast::Type>,
        written: Option<&'a ast::Expr>,
        indices: usize,
    ) -> Option<Valued> {
        let (ty, typed, text) = (ty.map(|ty| self.ty(ty)), written.map(|value| self.expression(value)), &name.text);
        let ty = ty.map_or(Some(None), |ty| ty.map(Some))?;
        let Some((typed, written)) = typed.zip(written) else {
            let hint = format!("write `{text} : int`, `{text} : bool` or `{text} : 0..127`");
            return ty.map(Valued::from).or_else(|| self.error(name.span, format!("`{text}` needs a type"), hint));
        };
        let typed = typed?;
        let element = element_kind(&typed, ty.as_ref().map(Kind::from), indices);
        let ty = ty.unwrap_or_else(|| unbounded(element.or(typed.kind()).unwrap_or(Kind::set_of(Scalar::Int))));
        let levels = if element.is_some() { indices } else { 0 };
        let wanted = (0..levels).try_fold(Kind::from(&ty), |kind, _| self.listed(kind, written.span))?;
        let value = self.convert(typed, wanted, written.span, &format!("the value of `{text}`"))?;
        Some(Valued { ty, value: Some(value), has_firsts: element.is_some() })
    }
}
