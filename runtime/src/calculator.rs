//! Works out for the compiler what needs no store, by the very code that a unit would use.

use crate::Word;
use crate::program::{Expr, List, Program};
use crate::solver::Solver;
use crate::store::Var;

/// So many steps may go into one model. Whatever is left then is worked out when it runs.
const MAX_STEPS: u64 = 100_000_000;

/// An expression has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct NoValue(String);

pub struct Calculator(Solver);

impl Default for Calculator {
    fn default() -> Self {
        Self(Solver::new(&Program::default(), 0))
    }
}

impl NoValue {
    pub(crate) fn after(solver: &Solver) -> Self {
        let cause = solver.fault().map(|fault| fault.plain_cause().unwrap_or("a value is outside its type".to_owned()));
        Self(cause.unwrap_or("it is too large to work out".to_owned()))
    }
}

impl Calculator {
    /// The expression must read no variable, constant or sample rate, and only slots of `program` that it binds itself.
    pub fn word(&mut self, program: &Program, expr: &Expr) -> Result<Word, NoValue> {
        let solver = &mut self.0;
        solver.make_slots(program.slots.len());
        solver.begin_evaluation();
        if solver.store().steps() > MAX_STEPS || solver.store().overrun().is_some() {
            return Err(NoValue::after(solver));
        }
        solver.store_mut().reclaim();
        solver.store_mut().renew_budget();
        solver.value(expr).map_err(|_| NoValue::after(solver))
    }

    /// The same for an expression that gives a list.
    pub fn list(&mut self, program: &Program, expr: &Expr) -> Result<List, NoValue> {
        self.word(program, expr).map(|word| self.0.store().items(Var::from_word(word)).to_list())
    }
}
