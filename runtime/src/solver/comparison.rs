//! Comparisons: one variable against a value where that is all it is, a sum otherwise.

use super::Solver;
use crate::Word;
use crate::program::{Comparison, Expr};
use crate::store::{Outcome, Trigger, Var};

/// Reals this many words apart, about one part in 10^12, differ only by rounding.
pub(super) const ROUNDING: u64 = 4096;

impl Solver {
    /// The comparison as `variable comparison value`, if one side is a variable and the other known.
    #[inline(always)]
    fn against_value(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
    ) -> Outcome<Option<(Var, Comparison, Word)>> {
        for (side, other, comparison) in [(left, right, comparison), (right, left, comparison.mirrored())] {
            let Expr::Read(place) = side else { continue };
            let var = self.place(place)?;
            self.note_read(var);
            if let Some(value) = self.attempt(|solver| solver.evaluate(other))? {
                return Ok(Some((var, comparison, value)));
            }
        }
        Ok(None)
    }

    /// How far two reals are from each other, if both are known.
    pub(super) fn words_apart(&mut self, left: &Expr, right: &Expr) -> Outcome<Option<u64>> {
        self.attempt(|solver| Ok(solver.evaluate(left)?.abs_diff(solver.evaluate(right)?)))
    }

    pub(super) fn ask_value(&mut self, var: Var, comparison: Comparison, value: Word) -> bool {
        self.note_read(var);
        let truth = self.store.decide(var, comparison, value);
        let Some(trial) = &mut self.trial else {
            if truth.is_none() {
                self.block_on(var);
            }
            return truth == Some(true);
        };
        let cell = self.store.is_cell(var);
        if truth == Some(true) {
            trial.cells.extend(cell.then_some(var));
        } else if cell || truth.is_none() {
            let trigger = match comparison {
                _ if self.store.range(var) == (0, 1) => Trigger::Any,
                Comparison::Equal => Trigger::Becomes(value),
                Comparison::NotEqual => Trigger::Any,
                Comparison::Less => Trigger::AtMost(value.saturating_sub(1)),
                Comparison::AtMost => Trigger::AtMost(value),
                Comparison::Greater => Trigger::AtLeast(value.saturating_add(1)),
                Comparison::AtLeast => Trigger::AtLeast(value),
            };
            self.blockers.push((var, trigger));
        }
        truth == Some(true)
    }

    pub(super) fn ask_comparison(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        real: bool,
    ) -> Outcome<bool> {
        if let Some((var, comparison, value)) = self.against_value(comparison, left, right)? {
            Ok(self.ask_value(var, comparison, value))
        } else if real {
            self.ask_reals(comparison, left, right)
        } else {
            self.ask_difference(comparison, left, right)
        }
    }

    pub(super) fn tell_comparison(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        real: bool,
    ) -> Outcome<bool> {
        let computed = real && [left, right].iter().any(|side| matches!(side, Expr::Binary(..) | Expr::Chain(..)));
        // Told before one of its operands, this would have been solved for that, and might have come out otherwise.
        let needs_order = computed && comparison != Comparison::Equal && !self.allows_rounding;
        if needs_order && self.words_apart(left, right)?.is_some_and(|apart| (1..=ROUNDING).contains(&apart)) {
            return self.contradict();
        }
        if let Some((var, comparison, value)) = self.against_value(comparison, left, right)? {
            // A value that was solved for may not give back exactly what it was solved from.
            let may_round = computed && self.allows_rounding;
            let rounded = self.peek(var).is_some_and(|known| may_round && known.abs_diff(value) <= ROUNDING);
            if !(rounded && comparison == Comparison::Equal) {
                self.store.restrict(var, comparison, value.into())?;
            }
            Ok(true)
        } else if real {
            self.tell_reals(comparison, left, right)
        } else {
            let sum = self.difference(left, right)?;
            self.tell_sum(comparison, sum)
        }
    }
}
