//! The model's own functions. A call is replaced by the body, with the arguments in place.

use std::rc::Rc;

use ntcc_runtime::program::{Expr, SlotId, Type};

use super::Analyser;
use super::call::Formal;
use super::depth::MAX_HEIGHT;
use super::expression::Typed;
use super::scope::{Binding, MAX_CONSTANT_HEIGHT, Meaning, Variable};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

/// A function whose body has no errors.
pub struct Function<'a> {
    name: &'a Name,
    formals: Vec<Formal<'a>>,
    /// With a slot by which a fault names the function.
    result: Option<(Type, SlotId)>,
    body: &'a ast::Expr,
    size: usize,
    height: usize,
}

impl<'a> Analyser<'a> {
    /// Checks the body once for any arguments, so that its errors come once, and also if nothing calls it.
    pub(super) fn declare_function(&mut self, name: &'a Name, written: &'a ast::Function) -> Option<Rc<Function<'a>>> {
        let (formals, (size, height)) = (self.formals(&written.parameters), written.body.measure());
        let result = written.result.as_ref().map(|ty| self.ty(ty));
        let typed = self.scoped(|analyser| {
            formals.iter().for_each(|formal| analyser.bind(formal.name, formal.meaning.clone()));
            analyser.expression(&written.body)
        });
        let result = result.map_or(Some(None), |ty| ty.map(Some))?;
        let result = result.map(|ty| (ty.clone(), self.slot(&name.text, false, ty.scalar)));
        let function = Function { name, formals, result, body: &written.body, size, height };
        self.as_result(&function, typed?)?;
        if function.result.is_none() {
            self.roundings.give(name.span, written.body.span);
        }
        function.formals.iter().all(|formal| formal.meaning.is_some()).then(|| Rc::new(function))
    }

    fn as_result(&mut self, function: &Function<'a>, typed: Typed) -> Option<Typed> {
        let Some((ty, slot)) = &function.result else { return Some(typed) };
        let what = format!("the result of `{}`", function.name.text);
        let value = self.convert(typed, ty.into(), function.body.span, &what)?;
        Some(Typed::stored(self.unwrap_if_it_fits(self.within(value, ty, *slot, true)), ty.into()))
    }

    /// A check of the range waits for the value, so nothing could be deduced through it.
    fn unwrap_if_it_fits(&self, value: Expr) -> Expr {
        match value {
            Expr::Within(within) if self.extents.surely_fits(&within) => within.value,
            value => value,
        }
    }

    fn in_place(&mut self, formal: &Formal<'a>, argument: &'a ast::Expr, what: &str) -> Option<Meaning<'a>> {
        match formal.meaning.as_ref()? {
            Meaning::Variable(wanted) => {
                let (Expr::Reference(place), given) = self.reference(argument, wanted, what)? else { return None };
                let ranged = |(own, wanted): (Type, &Type)| Type { range: wanted.range.clone().or(own.range), ..own };
                let indices = given.indices.into_iter().zip(&wanted.indices).map(ranged).collect();
                Some(Meaning::Variable(Variable { row: place.indices, indices, ..given }))
            }
            Meaning::Value(typed) => {
                let value = self.argument(formal, argument, what)?;
                Some(Meaning::Value(Typed::stored(self.unwrap_if_it_fits(value), typed.kind()?)))
            }
            _ => None,
        }
    }

    /// Has `check` check the function's body, where only its parameters and the names of its own file mean anything.
    pub(super) fn expand<T>(
        &mut self,
        function: &Function<'a>,
        (name, arguments): (&Name, &'a [ast::Expr]),
        check: impl FnOnce(&mut Self, &'a ast::Expr) -> Option<T>,
    ) -> Option<T> {
        self.check_argument_count(name, function.name.span, &function.formals, arguments.len())?;
        let meanings = self.each(function.formals.iter().zip(arguments), |analyser, (formal, argument)| {
            analyser.in_place(formal, argument, &format!("`{}` of `{}`", formal.name.text, name.text))
        })?;
        self.spend(function.size, name.span)?;
        if self.expanded_height + function.height > MAX_CONSTANT_HEIGHT {
            let title = format!("functions that call each other nest more than {MAX_CONSTANT_HEIGHT} levels deep here");
            return self.error(name.span, title, "name some of their results with `let` instead");
        }
        self.has_called = true;
        let outer = std::mem::take(&mut self.scope);
        for (formal, meaning) in function.formals.iter().zip(meanings) {
            self.scope.push(&formal.name.text, Binding { meaning, span: formal.name.span });
        }
        self.expanded_height += function.height;
        let checked = check(self, function.body);
        self.expanded_height -= function.height;
        self.scope = outer;
        checked
    }

    pub(super) fn call_function(
        &mut self,
        function: &Function<'a>,
        call: (&Name, &'a [ast::Expr]),
        span: Span,
    ) -> Option<Typed> {
        let typed = self.expand(function, call, Self::expression)?;
        let typed = self.as_result(function, typed)?;
        self.roundings.settle(function.body.span);
        self.roundings.use_name(function.name.span, span);
        self.limit_height(typed.piece(), call.0, MAX_HEIGHT).map(|()| self.settle(typed))
    }
}
