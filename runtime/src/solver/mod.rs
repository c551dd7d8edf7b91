//! Asks and tells conditions of the store.
//!
//! There are no propagator objects. A tell is simply run again, with what is known by then,
//! whenever one of its `blockers` changes; a guard likewise.
//!
//! A part of a condition that is at fault, such as `a[9] = 1` in `a[9] = 1 or b`, is neither true nor false. The whole
//! may still come to hold through another part, so the fault counts only if it never does. Otherwise the outcome would
//! depend on whether `b` was told first.

mod ask;
mod comparison;
mod evaluate;
mod fingerprint;
mod linear;
mod lists;
mod real;
mod sets;
mod sum;
mod tell;
mod translate;
mod trial;
mod values;
mod world;

pub use translate::{MAX_PARTS, Snag, Translated, Translation, Translator};
pub use trial::Findings;

use crate::Word;
use crate::chunked::NONE;
use crate::program::{ArithmeticFault, MAX_LIST, RelationId, Scalar, SlotId};
use crate::store::{Bounds, Outcome, Stop, Store, Trigger, Var};

/// Why a process was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Arithmetic(ArithmeticFault),
    Index {
        row: Var,
        index: Word,
    },
    Parameter {
        parameter: SlotId,
        is_result: bool,
        scalar: Scalar,
        value: Word,
        range: Bounds,
    },
    Cell {
        cell: Var,
        value: Word,
    },
    Column {
        relation: RelationId,
        column: usize,
        value: Word,
    },
    NegativeDelay(Word),
    Item {
        index: Word,
        length: u64,
    },
    LongList,
    LargeSearch,
    /// There is no least or greatest of nothing.
    NoItems,
    /// An array has another number of first values than of elements.
    Firsts {
        cell: Var,
        given: usize,
        wanted: u128,
    },
}

impl Fault {
    /// What has gone wrong, unless it takes the model's names to say so.
    pub fn plain_cause(self) -> Option<String> {
        Some(match self {
            Self::Arithmetic(fault) => fault.to_string(),
            Self::NegativeDelay(delay) => format!("the delay {delay} is negative"),
            Self::Item { index, length: 0 } => format!("an empty list has no item {index}"),
            Self::Item { index, length } => {
                format!("the index {index} is outside 0..{}, those of the list", length - 1)
            }
            Self::LongList => format!("a list has at most {MAX_LIST} items"),
            Self::LargeSearch => {
                format!("the rules of this search have more than {MAX_PARTS} parts, with their loops written out")
            }
            Self::NoItems => "there is no `min` or `max` of nothing".to_owned(),
            Self::Index { .. }
            | Self::Parameter { .. }
            | Self::Cell { .. }
            | Self::Column { .. }
            | Self::Firsts { .. } => {
                return None;
            }
        })
    }
}

/// A store, and what a running process needs to ask and tell conditions of it.
#[derive(Default)]
pub struct Solver {
    store: Store,
    /// The value of every name that the running process has bound.
    slots: Vec<Word>,
    constants: Vec<Word>,
    sample_rate: Word,
    /// The values that each column of each relation takes.
    columns: Vec<Vec<Bounds>>,
    /// What must change before the last evaluation can come out otherwise.
    blockers: Vec<(Var, Trigger)>,
    /// Present while a standing process is tried on the base layer.
    trial: Option<trial::Trial>,
    /// The buffer of the last trial's `cells`.
    spare_cells: Vec<Var>,
    /// The faults that kept the last evaluation from an answer. The first is the one to report.
    faults: Vec<Fault>,
    bench: lists::Bench,
    allows_rounding: bool,
    /// Set while a condition is asked without regard to the constraints that are kept by their form.
    ignores_forms: bool,
    supposition: Option<values::Supposition>,
    /// The likeliest other side, should a constraint turn out false with no one variable to blame.
    last_read: Var,
    /// Trail entries that are no change to any variable.
    passed_facts: usize,
}

/// How many blockers and faults there were at some moment of an evaluation.
#[derive(Clone, Copy)]
struct Hindrances {
    blockers: usize,
    faults: usize,
}

impl Solver {
    /// Call before each evaluation that is not part of another.
    #[inline]
    pub fn begin_evaluation(&mut self) {
        self.blockers.clear();
        self.faults.clear();
    }

    /// Whether the last evaluation could come out otherwise once more is known.
    #[inline]
    pub fn is_blocked(&self) -> bool {
        !self.blockers.is_empty()
    }

    /// The fault to report of the last evaluation, if it met one.
    #[inline]
    pub fn fault(&self) -> Option<Fault> {
        self.faults.first().copied()
    }

    /// For a constraint that is at fault whatever else is told.
    pub fn forget_blockers(&mut self) {
        self.blockers.clear();
    }

    /// For a process that waits, and has not got as far as its faults.
    pub fn forget_faults(&mut self) {
        self.faults.clear();
    }

    /// Has the store wake `sleeper` when anything that blocked the last evaluation changes in this unit.
    #[inline]
    pub fn sleep_on_blockers(&mut self, sleeper: u32) {
        self.blockers.drain(..).for_each(|(var, _)| self.store.wait_on(var, sleeper));
    }

    /// Likewise a standing process, in any unit. Returns its chain of watches, for [`Store::unwatch`].
    pub fn watch_blockers(&mut self, standing: u32) -> u32 {
        self.blockers.drain(..).fold(NONE, |chain, (var, trigger)| self.store.watch(var, trigger, standing, chain))
    }

    /// Says whether a `tell` takes two computed reals that differ by rounding alone for equal. The first one stays, so
    /// allow this only while tells come in a fixed order.
    pub fn allow_rounding(&mut self, is_allowed: bool) {
        self.allows_rounding = is_allowed;
    }

    fn hindrances(&self) -> Hindrances {
        Hindrances { blockers: self.blockers.len(), faults: self.faults.len() }
    }

    fn forget_since(&mut self, before: Hindrances) {
        self.blockers.truncate(before.blockers);
        self.faults.truncate(before.faults);
    }

    #[cold]
    pub fn fail<T>(&mut self, fault: Fault) -> Outcome<T> {
        self.faults.push(fault);
        Err(Stop::Fault)
    }

    /// For a process that acts on the store as it is now, and cannot wait to see whether its fault is overcome.
    pub fn require_no_fault(&self) -> Outcome {
        if self.faults.is_empty() { Ok(()) } else { Err(Stop::Fault) }
    }

    fn checked(&mut self, result: Result<Word, ArithmeticFault>) -> Outcome<Word> {
        result.or_else(|fault| self.fail(Fault::Arithmetic(fault)))
    }

    /// Has the last evaluation wait for any change to the variable.
    pub fn block_on(&mut self, var: Var) {
        self.blockers.push((var, Trigger::Any));
    }

    /// A state holds neither differences nor fingerprints, but the standing processes that tell them again. So a
    /// process that has to do with one is never retired.
    fn keep_process_on(&mut self, var: Var) {
        if let Some(trial) = &mut self.trial {
            trial.cells.push(var);
            trial.findings.entangled = true;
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

    /// Runs `question`, for which not knowing a value means no. A yes leaves no blockers and no faults.
    fn answer(&mut self, question: impl FnOnce(&mut Self) -> Outcome<bool>) -> Outcome<bool> {
        let before = self.hindrances();
        match question(self) {
            Ok(true) => {
                self.forget_since(before);
                Ok(true)
            }
            Err(Stop::Unknown) => Ok(false),
            outcome => outcome,
        }
    }
}
