//! Asks and tells conditions of the store.
//!
//! There are no propagator objects. A tell is simply run again, with what is known by then,
//! whenever one of its `blockers` changes; a guard likewise.

mod ask;
mod comparison;
mod evaluate;
mod fingerprint;
mod linear;
mod real;
mod sets;
mod sum;
mod tell;

use crate::Word;
use crate::program::{ArithmeticFault, RelationId, Scalar, SlotId};
use crate::store::{Bounds, Outcome, Stop, Store, Trigger, Var};

/// Why a process was dropped.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Arithmetic(ArithmeticFault),
    Index { row: Var, index: Word },
    Parameter { parameter: SlotId, scalar: Scalar, value: Word, range: Bounds },
    Cell { cell: Var, value: Word },
    Column { relation: RelationId, column: usize, value: Word },
    NegativeDelay(Word),
}

#[derive(Default)]
pub struct Solver {
    pub store: Store,
    /// The value of every name that the running process has bound.
    pub slots: Vec<Word>,
    pub constants: Vec<Word>,
    pub sample_rate: Word,
    /// The values that each column of each relation takes.
    pub columns: Vec<Vec<Bounds>>,
    /// What must change before the last evaluation can come out otherwise.
    pub blockers: Vec<(Var, Trigger)>,
    /// Present while a standing process is tried on the base layer.
    pub trial: Option<Trial>,
    /// The buffer of the last trial's `cells`.
    pub spare_cells: Vec<Var>,
    pub fault: Option<Fault>,
    /// The likeliest other side, should a constraint turn out false with no one variable to blame.
    last_read: Var,
    /// Trail entries that are no change to any variable.
    passed_facts: usize,
}

/// What a trial has relied on that may be otherwise in a later unit.
#[derive(Default)]
pub struct Trial {
    /// Set once anything that does not last was read. Nothing may go to the base layer after that.
    pub fleeting: bool,
    pub cells: Vec<Var>,
    /// Whether it has added to the base layer.
    pub learned: bool,
}

impl Solver {
    #[cold]
    pub fn fail<T>(&mut self, fault: Fault) -> Outcome<T> {
        self.fault = Some(fault);
        Err(Stop::Fault)
    }

    fn checked(&mut self, result: Result<Word, ArithmeticFault>) -> Outcome<Word> {
        result.or_else(|fault| self.fail(Fault::Arithmetic(fault)))
    }

    fn block_on(&mut self, var: Var) {
        self.blockers.push((var, Trigger::Any));
    }

    /// A state holds neither differences nor fingerprints, but the standing processes that tell them again. So a
    /// process that has to do with one is never retired.
    fn keep_process_on(&mut self, var: Var) {
        if let Some(trial) = &mut self.trial {
            trial.cells.push(var);
        }
    }

    /// The constraint being told is false.
    fn contradict<T>(&mut self) -> Outcome<T> {
        self.store.conflict(self.last_read, self.store.teller(self.last_read))
    }

    /// Runs `attempt`, for which not knowing a value is no error and leaves no blockers.
    fn attempt<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        let blockers = self.blockers.len();
        match attempt(self) {
            Err(Stop::Unknown) => {
                self.blockers.truncate(blockers);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Runs `question`, for which not knowing a value means no. A yes leaves no blockers.
    fn answer(&mut self, question: impl FnOnce(&mut Self) -> Outcome<bool>) -> Outcome<bool> {
        let blockers = self.blockers.len();
        match question(self) {
            Ok(true) => {
                self.blockers.truncate(blockers);
                Ok(true)
            }
            Err(Stop::Unknown) => Ok(false),
            outcome => outcome,
        }
    }
}
