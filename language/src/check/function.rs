//! Checks `name(arguments)` in an expression: a fact, or a function.

use ntcc_runtime::program::{Binary, Condition, Expr, RelationId, Scalar, Unary};

use super::aggregate::MAX_PAIRED;
use super::expression::Typed;
use super::fold::{balanced, fold_binary, fold_unary};
use super::scope::{Meaning, Nature, Variable};
use super::{Analyser, counted};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Aggregate, Name};

const REAL_FUNCTIONS: [(&str, Unary); 7] = [
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("log", Unary::Log),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("tanh", Unary::Tanh),
];

/// Each function's least and greatest number of arguments.
const OTHER_FUNCTIONS: [(&str, usize, usize); 12] = [
    ("known", 1, 1),
    ("card", 1, 1),
    ("len", 1, 1),
    ("distinct", 1, MAX_PAIRED),
    ("sum", 1, 1),
    ("min", 1, usize::MAX),
    ("max", 1, usize::MAX),
    ("abs", 1, 1),
    ("floor", 1, 1),
    ("round", 1, 1),
    ("pow", 2, 2),
    ("samplerate", 0, 0),
];

impl<'a> Analyser<'a> {
    pub(super) fn application(&mut self, name: &'a Name, arguments: &'a [ast::Expr], span: Span) -> Option<Typed> {
        let text = name.text.as_str();
        let functions = REAL_FUNCTIONS.iter().map(|&(function, _)| (function, 1, 1)).chain(OTHER_FUNCTIONS);
        let function = functions.clone().find(|(function, ..)| *function == text);
        // A constant may be named as the built-in function that gives its value.
        let is_own = self.binding(name).is_some_and(|own| function.is_none() || own.meaning.takes_arguments());
        match (is_own.then(|| self.lookup(name)), function) {
            (Some(Some(Meaning::Relation(relation))), _) => {
                self.check_column_count(name, relation, arguments)?;
                let fact = self.each(arguments.iter().enumerate(), |analyser, (column, argument)| {
                    analyser.column_argument(relation, column, argument)
                })?;
                Some(Typed::Condition(Condition::Fact(relation, fact)))
            }
            (Some(Some(Meaning::Function(function))), _) => self.call_function(&function, (name, arguments), span),
            (Some(None), _) => None,
            (_, Some((_, least, most))) if (least..=most).contains(&arguments.len()) => {
                self.function(text, arguments, span)
            }
            (_, Some((_, least, most))) => {
                let wanted = match most {
                    usize::MAX => format!("at least {least} arguments"),
                    _ if least == most => counted(least, "argument", "arguments"),
                    _ => format!("{least} to {most} arguments"),
                };
                self.error(
                    span,
                    format!("`{text}` takes {wanted}, but has {} here", arguments.len()),
                    "separate arguments with commas",
                )
            }
            (Some(_), None) => self.error(
                name.span,
                format!("`{text}` is not a relation or a function"),
                format!("an item of a list or an array is written `{text}[i]`"),
            ),
            (None, None) => {
                let names: Vec<_> = functions.map(|(function, ..)| function).collect();
                self.unknown_name(
                    name,
                    &names,
                    &format!(
                        "declare it with `fn {text}(x) = …`, or as a relation: `rel {text}(int, int)`. Built in are {}",
                        names.join(", ")
                    ),
                )
            }
        }
    }

    pub(super) fn check_column_count(
        &mut self,
        name: &Name,
        relation: RelationId,
        arguments: &[ast::Expr],
    ) -> Option<()> {
        let columns = self.program[relation].columns.len();
        if columns == arguments.len() {
            return Some(());
        }
        let title = format!(
            "`{}` has {}, but {} here",
            name.text,
            counted(columns, "column", "columns"),
            counted(arguments.len(), "argument", "arguments")
        );
        let declared = self.program[self.program[relation].site].into();
        self.report(
            Diagnostic::error(name.span, title)
                .related(declared, "declared here")
                .hint("give a value for each column; `exists x : …` leaves one open"),
        )
    }

    pub(super) fn column_argument(
        &mut self,
        relation: RelationId,
        position: usize,
        argument: &'a ast::Expr,
    ) -> Option<Expr> {
        let column = &self.program[relation].columns[position];
        let (kind, what) =
            ((&column.ty).into(), format!("column {} of `{}`", position + 1, self.program[relation].name));
        if !column.reference {
            return self.value_of(argument, kind, &what);
        }
        let wanted = Variable {
            root: ntcc_runtime::program::Root::Slot(Default::default()),
            row: Vec::new(),
            kind,
            indices: Vec::new(),
            nature: Nature::Variable,
        };
        self.reference(argument, &wanted, &what).map(|(reference, _)| reference)
    }

    fn function(&mut self, function: &str, arguments: &'a [ast::Expr], span: Span) -> Option<Typed> {
        let (what, all) = (format!("an argument of `{function}`"), arguments.iter().collect::<Vec<_>>());
        if let (Some(aggregate), [collection]) = (Aggregate::named(function), arguments) {
            return self.aggregate(aggregate, collection);
        }
        Some(match function {
            "samplerate" => Typed::Value(Expr::SampleRate, Scalar::Real),
            "known" => Typed::Condition(match self.expression(&arguments[0])?.into_value() {
                Ok((value, _)) => Condition::Known(value),
                Err((set, _)) => Condition::KnownSet(set),
            }),
            "card" => {
                let (set, _) = self.set(&arguments[0], &what)?;
                self.roundings.settle(span);
                Typed::Value(Expr::Card(Box::new(set)), Scalar::Int)
            }
            "len" => {
                let length = match self.collection(&arguments[0])? {
                    Typed::List(list, _) => self.length(list),
                    other => Expr::Card(Box::new(self.as_set(other, arguments[0].span, &what)?.0)),
                };
                self.roundings.settle(span);
                Typed::Value(length, Scalar::Int)
            }
            "distinct" => Typed::Condition(match arguments {
                [collection] => self.distinct_items(collection)?,
                _ => {
                    let values = self.operands(arguments)?;
                    self.all_different(&values)?
                }
            }),
            "min" | "max" => {
                let (values, scalar) = self.alike(&all, &format!("`{function}`"))?;
                self.require_order(scalar, span)?;
                let operator = if function == "min" { Binary::Min } else { Binary::Max };
                Typed::Value(balanced(values, &mut |left, right| Some(fold_binary(operator, left, right)))?, scalar)
            }
            "abs" | "floor" | "round" | "pow" => {
                let (mut values, scalar) = self.numbers(&all, &what)?;
                let last = values.pop()?;
                match (function, scalar) {
                    ("abs", _) => Typed::Value(fold_unary(Unary::Abs, last), scalar),
                    ("pow", Scalar::Int) => {
                        self.note_power(span, arguments[0].span, (&last, arguments[1].span));
                        Typed::Value(fold_binary(Binary::Power, values.pop()?, last), scalar)
                    }
                    ("pow", _) => Typed::Value(fold_binary(Binary::PowerReals, values.pop()?, last), scalar),
                    (_, Scalar::Int) => {
                        self.roundings.settle(span);
                        Typed::Value(last, scalar)
                    }
                    _ => Typed::Value(
                        fold_unary(if function == "floor" { Unary::Floor } else { Unary::Round }, last),
                        Scalar::Int,
                    ),
                }
            }
            _ => {
                let &(_, operator) = REAL_FUNCTIONS.iter().find(|(name, _)| *name == function)?;
                Typed::Value(fold_unary(operator, self.value_of(&arguments[0], Scalar::Real, &what)?), Scalar::Real)
            }
        })
    }
}
