//! Checks the parameters of definitions, and calls against them.

use std::collections::HashSet;

use ntcc_runtime::program::timeline::Timeline;
use ntcc_runtime::program::{Expr, Process, Root, Scalar, SlotId, Type, Within};

use super::expression::Typed;
use super::extent::Holder;
use super::modules::{Space, key};
use super::scope::{Meaning, Nature, Variable};
use super::types::unbounded;
use super::{Analyser, counted};
use crate::diagnostic::{Diagnostic, listed};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Parameter, Passing};
use crate::syntax::habits;

/// A parameter of a definition or of a function.
#[derive(Clone)]
pub struct Formal<'a> {
    pub name: &'a Name,
    pub slot: SlotId,
    /// Nothing if its declaration has an error.
    pub meaning: Option<Meaning<'a>>,
    ty: Option<Type>,
}

/// Which `var` parameters are assigned, and so need a cell, is known only once all bodies are.
#[derive(Default)]
pub struct CellUses {
    pub assigned: HashSet<SlotId>,
    /// The parameter, and the variable given for it.
    passed: Vec<(SlotId, Variable, Span)>,
}

impl<'a> Analyser<'a> {
    pub(super) fn require_distinct(&mut self, names: impl Iterator<Item = &'a Name>) -> Option<()> {
        let mut seen = std::collections::HashMap::new();
        let repeated = names.filter_map(|name| Some((name, seen.insert(&name.text, name.span)?))).next();
        repeated.map_or(Some(()), |(name, first)| self.declared_twice(name, first))
    }

    pub(super) fn declared_twice<T>(&mut self, name: &Name, first: Span) -> Option<T> {
        let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
        self.report(error.related(first, "first declared here").hint("rename one of the two"))
    }

    pub(super) fn formals(&mut self, parameters: &'a [Parameter]) -> Vec<Formal<'a>> {
        self.require_distinct(parameters.iter().map(|parameter| &parameter.name));
        parameters.iter().map(|parameter| self.formal(parameter)).collect()
    }

    fn formal(&mut self, Parameter { passing, name, shape }: &'a Parameter) -> Formal<'a> {
        let ty = shape.ty.as_ref().map_or(Some(unbounded(Scalar::Int.into())), |ty| self.ty(ty));
        let slot = self.value_slot(&name.text, ty.as_ref().map_or(Scalar::Int.into(), Into::into));
        self.program[slot].reference |= *passing != Passing::Value;
        ty.iter().for_each(|ty| self.extents.note_type(Holder::Root(Root::Slot(slot)), ty));
        let indices = self.index_types(&shape.indices, true);
        let meaning = ty.as_ref().zip(indices).and_then(|(ty, indices)| match (passing, &shape.value) {
            (_, Some(value)) => {
                self.error(value.span, "a parameter of a definition has no default", "give its value in each call")
            }
            (Passing::Value, _) if indices.is_empty() => {
                if shape.ty.is_none() {
                    self.roundings.add_parameter(name.span);
                }
                Some(Meaning::Value(Typed::stored(Expr::Slot(slot), ty.into())))
            }
            (Passing::Value, _) => self.error(
                name.span,
                "an array is not a value",
                format!("pass the array itself, `var {0}[…]`; or a list, `{0} : list of int`", name.text),
            ),
            _ => {
                let nature = if *passing == Passing::Cell { Nature::Cell } else { Nature::Parameter };
                self.referred_ranges.extend(ty.range.clone().map(|range| (slot, range)));
                self.cells.assigned.extend((nature == Nature::Cell).then_some(slot));
                Some(Meaning::Variable(Variable {
                    root: Root::Slot(slot),
                    row: Vec::new(),
                    kind: ty.into(),
                    indices,
                    nature,
                }))
            }
        });
        Formal { name, slot, meaning, ty }
    }

    #[inline(never)]
    pub(super) fn call(&mut self, name: &'a Name, arguments: &'a [ast::Expr]) -> Option<Process> {
        let found = self.modules.find(Space::Processes, name).ok();
        let Some(&(definition, declared)) = found.and_then(|found| self.definitions.get(&key(found))) else {
            // A model's own definition keeps the name.
            return match (name.text.as_str(), arguments) {
                ("send", _) => self.send(name.span, arguments),
                (Timeline::RAMP, [target, value]) => self.ramp(target, value),
                _ => self.unknown_process(name),
            };
        };
        let formals = self.signatures[definition.index()].clone();
        self.check_argument_count(name, declared, &formals, arguments.len())?;
        let arguments = self.each(formals.iter().zip(arguments), |analyser, (formal, argument)| {
            analyser.argument(formal, argument, &format!("`{}` of `{}`", formal.name.text, name.text))
        })?;
        Some(Process::Call(definition, arguments))
    }

    pub(super) fn check_argument_count(
        &mut self,
        name: &Name,
        declared: Span,
        formals: &[Formal<'a>],
        given: usize,
    ) -> Option<()> {
        if formals.len() != given {
            let title = format!(
                "`{}` takes {}, but has {} here",
                name.text,
                counted(formals.len(), "argument", "arguments"),
                given
            );
            let names: Vec<_> = formals.iter().map(|formal| formal.name.text.as_str()).collect();
            let hint = format!("call it as `{}({})`", name.text, listed(&names));
            return self.report(Diagnostic::error(name.span, title).related(declared, "defined here").hint(hint));
        }
        Some(())
    }

    fn unknown_process<T>(&mut self, name: &Name) -> Option<T> {
        let text = name.text.as_str();
        if let Some(error) = self.out_of_reach(Space::Processes, name) {
            return self.report(error);
        }
        let hint = match self.binding(name).map(|binding| &binding.meaning) {
            _ if self.has_said_enough() => return None,
            Some(Meaning::Broken) => return None,
            Some(Meaning::Value(_)) => habits::FUNCTION.to_owned(),
            Some(Meaning::Function(_)) => {
                format!("`{text}` is a function; to add it to the store, write `tell({text}(…))`")
            }
            Some(Meaning::Variable(_) | Meaning::Relation(_)) => {
                format!("to add it to the store, write `tell({text} …)`")
            }
            _ => match self.likeliest(Space::Processes, name, &["tell", "skip", "send"]) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("define it with `def {text} = …`"),
            },
        };
        self.report(
            Diagnostic::error(name.span, format!("no process is named `{text}`")).label("not defined").hint(hint),
        )
    }

    pub(super) fn argument(&mut self, formal: &Formal<'a>, argument: &'a ast::Expr, what: &str) -> Option<Expr> {
        if let Meaning::Variable(wanted) = formal.meaning.as_ref()? {
            let (reference, given) = self.reference(argument, wanted, what)?;
            self.cells.passed.push((formal.slot, given, argument.span));
            return Some(reference);
        }
        let ty = formal.ty.as_ref()?;
        let typed = self.expression(argument)?;
        let value = self.convert(typed, ty.into(), argument.span, what)?;
        if self.roundings.is_parameter(formal.name.span) {
            self.roundings.give(formal.name.span, argument.span);
        }
        Some(self.within(value, ty, formal.slot, false))
    }

    /// The value, which is at fault outside the type's range. `named` is a parameter, or a function if it `is_result`.
    pub(super) fn within(&self, value: Expr, ty: &Type, named: SlotId, is_result: bool) -> Expr {
        let Some((low, high)) = ty.range.clone() else { return value };
        match (&value, &low, &high) {
            (Expr::Literal(word), Expr::Literal(low), Expr::Literal(high)) if low <= word && word <= high => value,
            (Expr::List(list), &Expr::Literal(low), &Expr::Literal(high))
                if list.items().find(&|word| word < low || word > high).is_none() =>
            {
                value
            }
            _ => Expr::Within(Box::new(Within {
                value,
                low,
                high,
                scalar: ty.scalar,
                is_frozen: ty.holding().is_frozen(),
                parameter: named,
                is_result,
            })),
        }
    }

    /// A variable or an array itself, which must be like `wanted`.
    pub(super) fn reference(
        &mut self,
        argument: &'a ast::Expr,
        wanted: &Variable,
        what: &str,
    ) -> Option<(Expr, Variable)> {
        let (place, given) = self.variable(
            argument,
            &format!("{what} must be a variable"),
            "make one with `local x : int in (tell(x = …) || …)`",
        )?;
        if wanted.indices.is_empty() {
            self.whole_element(argument, &place, &given)?;
        }
        if !given.indices.iter().map(|index| index.scalar).eq(wanted.indices.iter().map(|index| index.scalar)) {
            let indices: Vec<_> = wanted.indices.iter().map(|index| self.describe(index.into())).collect();
            return self.error(
                argument.span,
                format!("{what} must be an array, indexed by {}", indices.join(" and ")),
                "pass an array's name, without indices",
            );
        }
        if given.kind != wanted.kind {
            let error = Diagnostic::error(
                argument.span,
                format!("{what} must be a variable that holds {}", self.describe(wanted.kind)),
            );
            return self.report(
                error
                    .label(format!("this holds {}", self.describe(given.kind)))
                    .hint("a variable is shared, not converted: declare both with one type"),
            );
        }
        if given.kind.set && matches!(given.nature, Nature::Cell | Nature::HeldInput) && wanted.nature != Nature::Cell {
            return self.error(
                argument.span,
                format!("{what} must be a set variable, but this is a cell"),
                "declare the parameter with `cell`, or as a plain value",
            );
        }
        Some((Expr::Reference(place), given))
    }

    pub(super) fn check_cell_arguments(&mut self) {
        let CellUses { mut assigned, passed } = std::mem::take(&mut self.cells);
        let mut givers = std::collections::HashMap::<_, Vec<_>>::new();
        passed.iter().for_each(|(parameter, given, span)| givers.entry(*parameter).or_default().push((given, *span)));
        let mut pending: Vec<_> = assigned.iter().copied().collect();
        pending.sort_unstable();
        while let Some(parameter) = pending.pop() {
            for &(given, span) in givers.get(&parameter).into_iter().flatten() {
                match (given.nature, given.root) {
                    (Nature::Cell, _) => {}
                    (Nature::Parameter, Root::Slot(slot)) if !given.kind.set => {
                        pending.extend(assigned.insert(slot).then_some(slot))
                    }
                    _ => {
                        let title = format!(
                            "this must be a cell, because the parameter `{}` is assigned",
                            self.program[parameter].name
                        );
                        self.error::<()>(span, title, "declare it as `cell name : type = first value`");
                    }
                }
            }
        }
    }
}
