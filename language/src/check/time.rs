//! `tick`, and times such as `500ms`, which are integers that count units.

use ntcc_runtime::program::{Binary, Expr, Scalar, Unary};
use ntcc_runtime::word::from_real;

use super::Analyser;
use super::expression::Typed;
use super::fold::{fold_binary, fold_unary};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::Name;

#[derive(Default)]
pub struct Time {
    /// Whether audio is the model's clock.
    pub counts_samples: bool,
    /// The `tick` that counts.
    declared: Option<Span>,
}

impl Analyser<'_> {
    /// As with `main`, the model's own replaces an imported one.
    pub(super) fn declare_tick(&mut self, keyword: &Name, milliseconds: f64) -> Option<()> {
        match self.time.declared {
            Some(first) if first.file == keyword.span.file => return self.declared_twice(keyword, first),
            Some(first) if first.file < keyword.span.file => {}
            _ => (self.time.declared, self.program.tick) = (Some(keyword.span), Some(milliseconds)),
        }
        Some(())
    }

    pub(super) fn time(&mut self, milliseconds: f64, span: Span) -> Option<Typed> {
        let units = match self.program.tick {
            Some(tick) => {
                let units = milliseconds / tick;
                if units >= i64::MAX as f64 {
                    return self.error(span, "this is more units than 64 bits can count", "use a longer `tick`");
                }
                if (units - units.round()).abs() > 1e-6 {
                    let title = format!("this is not a whole number of ticks, and is rounded to {}", units.round());
                    self.warnings.push(Diagnostic::warning(span, title).hint(format!("a tick lasts {tick} ms")));
                }
                Expr::Literal(units.round() as i64)
            }
            None if self.time.counts_samples => {
                let seconds = Expr::Literal(from_real(milliseconds / 1000.0));
                fold_unary(Unary::Round, fold_binary(Binary::MultiplyReals, seconds, Expr::SampleRate))
            }
            None => return self.error(span, "the length of a tick is not declared", "add a line such as `tick 10ms`"),
        };
        Some(Typed::Value(units, Scalar::Int))
    }
}
