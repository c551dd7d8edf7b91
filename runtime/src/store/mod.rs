//! What is known, in two layers.
//!
//! The base layer holds what is true in every unit from now on: persistent tells and the values of
//! cells. A unit's own information is written over it, noted on a trail, and undone when the unit
//! ends. So a unit costs what it tells, however much the base holds.
//!
//! Anyone may read the store through its methods. Only the solver and the machine may write to it freely. The ports
//! get a [`PortView`], and whoever sets it up or loads a state gets a [`LoadView`].

mod array;
mod backing;
mod bounds;
mod budget;
mod cell;
mod difference;
mod inspect;
mod ledger;
mod list;
mod loan;
mod reclaim;
mod relation;
mod runs;
mod set;
mod shape;
mod trail;
mod variable;
mod views;
mod watch;

pub use backing::{Backing, indices_at, offset_of};
pub use budget::{Limits, Overrun};
pub use difference::Difference;
pub use ledger::{LedgerId, Spot};
pub use loan::Loan;
pub use runs::{Runs, add_run, common, contains_all, gaps, runs_of, size};
pub use set::{Cursor, Members};
pub use shape::{Bounds, bounds_of};
use variable::Flags;
pub use variable::Var;
pub use views::{LoadView, PortView};
pub use watch::Trigger;

use crate::Word;
use crate::chunked::Pool;
use crate::program::{RelationId, SiteId};

/// Why evaluation or narrowing gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A value that it needs is not known yet.
    Unknown,
    /// The solver's `faults` hold the cause.
    Fault,
    /// [`Store::clash`] holds the other side.
    Conflict,
    /// The unit has passed its budget.
    Halt,
}

pub type Outcome<T = ()> = Result<T, Stop>;

/// The other side of a conflict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clash {
    pub var: Var,
    pub site: SiteId,
}

#[derive(Clone, Default)]
pub struct Store {
    variables: Pool<variable::Variable, true>,
    details: Pool<variable::Detail, true>,
    tables: Pool<array::Table>,
    backings: Vec<Backing>,
    ledgers: ledger::Ledgers,
    /// A bit for each relation that has facts which are not on the trail.
    passed: u64,
    shapes: Vec<shape::Shape>,
    /// The shape of each declared variable.
    declared: Vec<u32>,
    frozen_set_shape: u32,
    list_shape: u32,
    /// The details of all lists, by the hash of their words.
    lists: crate::twins::Twins,
    /// A sparse array of booleans: whether the constraint with that fingerprint was told.
    remembered: Var,
    relations: Vec<relation::Facts>,
    trail: Vec<trail::Undo>,
    /// The trail of what this unit has written straight to the base layer.
    learned: Vec<trail::Undo>,
    assignments: Vec<cell::Assignment>,
    waiters: Vec<watch::Waiter>,
    watches: Pool<watch::Watch>,
    graph: difference::Graph,
    /// Variables that may be of no further use when the unit ends.
    candidates: Vec<Var>,
    /// Counts roots as they are made: their identity, which no reuse of positions disturbs.
    serial: Word,
    /// An estimate of the memory in maps and pages, outside the pools.
    loose_bytes: usize,
    /// The process that is telling.
    site: SiteId,
    clash: Clash,
    budget: budget::Budget,
    /// Sleepers whose variables changed.
    woken_sleepers: Vec<u32>,
    /// Standing processes whose variables changed, and whether the change outlasts the unit.
    woken_standing: Vec<(u32, bool)>,
    /// Elements of output arrays that changed and are not listed with their port yet. Each is held.
    touched_outputs: Vec<Var>,
}

impl Store {
    /// Names the process that the coming changes are credited to, should a conflict ask who told them.
    #[inline(always)]
    pub fn set_teller(&mut self, site: SiteId) {
        self.site = site;
    }

    /// The other side of the last conflict.
    pub fn clash(&self) -> Clash {
        self.clash
    }

    /// Makes `site` the other side of the last conflict.
    pub fn blame(&mut self, site: SiteId) {
        self.clash.site = site;
    }

    /// The boolean that says whether the constraint with that fingerprint was told.
    pub fn memory_of(&mut self, fingerprint: Word) -> Var {
        self.descend(self.remembered, [fingerprint])
    }

    /// Fails with a conflict on `var`, whose other side was told at `site`.
    #[cold]
    pub fn conflict<T>(&mut self, var: Var, site: SiteId) -> Outcome<T> {
        self.clash = Clash { var, site };
        Err(Stop::Conflict)
    }

    /// Forgets the unit's own information and gives cells their new values.
    #[inline]
    pub fn end_unit(&mut self) {
        self.undo_to(0);
        self.forget_passed_facts();
        self.forget_waiters();
        self.apply_assignments();
        self.learned.clear();
        self.ledgers.forget_unit();
    }

    /// Goes back to the base layer as it was when the unit began.
    pub fn take_back_unit(&mut self) {
        self.undo_to(0);
        self.forget_passed_facts();
        self.unlearn();
        self.take_back_writes();
        self.forget_waiters();
        self.cancel_assignments();
        self.woken_sleepers.clear();
    }

    /// Leaves in the base layer only what a saved state has of it: no differences, and no constraint by its form.
    /// Call with nothing on the trail.
    pub fn keep_only_values(&mut self) {
        self.assert_at_base();
        self.remove_all_edges();
        let mut told = Vec::new();
        self.for_each_element(self.remembered, |var| told.push(var));
        for var in told {
            (self[var].low, self[var].high) = (0, 1);
            self[var].unmark(Flags::LEARNED);
            self.candidates.push(var);
        }
    }

    /// Forgets all that is known for good of global variables, unless that is more than their bounds. Call between units.
    fn forget_bounds(&mut self) -> bool {
        self.unfold_ledgers();
        let told: Vec<_> = self.informed().filter(|&var| !self.is_cell(var) && !self.is_local(var)).collect();
        let is_plain = |&var: &Var| {
            self.declaration(var).is_some()
                && !self[var].is(Flags::SET | Flags::HOLDS_FROZEN)
                && self.detail(var).holes.is_empty()
        };
        let has_facts = |relation| !self.lasting_facts(RelationId(relation as u32)).is_empty();
        if !told.iter().all(is_plain) || (0..self.relations.len()).any(has_facts) {
            return false;
        }
        for var in told {
            let (range, site) = (self.range(var), self.declared_site(var));
            let variable = &mut self[var];
            ((variable.low, variable.high), variable.low_site, variable.high_site) = (range, site, site);
            variable.unmark(Flags::LEARNED);
            self.candidates.push(var);
        }
        true
    }

    /// Becomes like `other`, a copy of the same store from any moment, also from within a unit. No kernel may
    /// have lent either anything.
    pub fn copy_from(&mut self, other: &Self) {
        self.variables.clone_from(&other.variables);
        self.details.clone_from(&other.details);
        self.tables.clone_from(&other.tables);
        self.ledgers.clone_from(&other.ledgers);
        self.passed = other.passed;
        self.watches.clone_from(&other.watches);
        self.lists.clone_from(&other.lists);
        self.relations.iter_mut().zip(&other.relations).for_each(|(facts, other)| facts.copy_from(other));
        self.trail.clone_from(&other.trail);
        self.learned.clone_from(&other.learned);
        (self.graph.edges, self.graph.searches) = (other.graph.edges, other.graph.searches);
        self.assignments.clone_from(&other.assignments);
        self.waiters.clone_from(&other.waiters);
        self.woken_sleepers.clone_from(&other.woken_sleepers);
        self.woken_standing.clone_from(&other.woken_standing);
        self.touched_outputs.clone_from(&other.touched_outputs);
        self.candidates.clone_from(&other.candidates);
        (self.serial, self.loose_bytes, self.budget) = (other.serial, other.loose_bytes, other.budget.clone());
    }

    pub fn bytes(&self) -> usize {
        let pools = self.variables.bytes() + self.details.bytes() + self.tables.bytes() + self.watches.bytes();
        let facts: usize = self.relations.iter().map(relation::Facts::bytes).sum();
        pools
            + facts
            + self.lists.bytes()
            + self.ledgers.bytes()
            + self.graph.bytes()
            + self.loose_bytes
            + size_of_val(&self.trail[..])
            + size_of_val(&self.waiters[..])
    }
}

/// The rough cost of an entry in a B-tree, for the memory budget.
const MAP_ENTRY_BYTES: usize = 32;
