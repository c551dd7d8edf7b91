//! The one process that only a score's model has: it tells a ramp's value, as near as the variable's type allows.

use ntcc_runtime::program::{Comparison, Condition, Expr, Process, Scalar, Unary};

use super::Analyser;
use super::fold::fold_unary;
use super::scope::Nature;
use crate::syntax::ast;

impl<'a> Analyser<'a> {
    pub(super) fn ramp(&mut self, target: &'a ast::Expr, value: &'a ast::Expr) -> Option<Process> {
        const HINT: &str = "declare it as in `output level : real`, or with `var`";
        let (place, variable) = self.variable(target, "a ramp needs a variable", HINT)?;
        self.whole_element(target, &place, &variable)?;
        if !matches!(variable.nature, Nature::Variable | Nature::Parameter) {
            return self.error(
                target.span,
                "a ramp tells a variable, but this has a value in every unit already",
                HINT,
            );
        }
        if variable.kind != Scalar::Real.into() && variable.kind != Scalar::Int.into() {
            return self.error(
                target.span,
                format!("a ramp is of numbers, but this holds {}", self.describe(variable.kind)),
                HINT,
            );
        }
        let (target, value) = (Expr::Read(place), self.value_of(value, Scalar::Real, "the value of a ramp")?);
        Some(Process::Tell(match variable.kind.scalar {
            Scalar::Real => Condition::CompareReals(Comparison::Equal, target, value),
            _ => Condition::Compare(Comparison::Equal, target, fold_unary(Unary::Round, value)),
        }))
    }
}
