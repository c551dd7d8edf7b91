//! The conflicts and faults of a unit, until the engine has put them in words.

use super::Machine;
use super::arbiter::Pass;
use crate::program::SiteId;
use crate::solver::Fault;
use crate::store::{Clash, Outcome, Stop, Var};

/// A unit keeps this many conflicts and this many faults, and as many again that are each the first of their line. It
/// only counts the rest.
const INCIDENTS_KEPT: usize = 32;

#[derive(Clone, PartialEq, Eq)]
pub enum Cause {
    Conflict(Clash),
    Fault(Fault),
    /// A search has stopped at its bound, which is no trouble.
    Bound {
        has_solution: bool,
    },
}

/// A process that was refused, dropped or cut short.
#[derive(Clone)]
pub struct Incident {
    pub site: SiteId,
    pub cause: Cause,
}

#[derive(Clone, Default)]
pub struct Incidents {
    kept: Vec<Incident>,
    further: usize,
}

impl Incidents {
    /// No two are the same.
    pub fn kept(&self) -> &[Incident] {
        &self.kept
    }

    /// How many more there were.
    pub fn further(&self) -> usize {
        self.further
    }

    pub(super) fn clear(&mut self) {
        self.kept.clear();
        self.further = 0;
    }

    #[cold]
    pub(super) fn record(&mut self, site: SiteId, cause: Cause) {
        // How many copies of a process run depends on when repeats were last collapsed.
        if self.kept.iter().any(|earlier| earlier.site == site && earlier.cause == cause) {
            return;
        }
        let same_kind =
            |incident: &&Incident| std::mem::discriminant(&incident.cause) == std::mem::discriminant(&cause);
        let is_first = !self.kept.iter().filter(same_kind).any(|earlier| earlier.site == site);
        if self.kept.iter().filter(same_kind).count() < INCIDENTS_KEPT * (1 + usize::from(is_first)) {
            self.kept.push(Incident { site, cause });
        } else if !matches!(cause, Cause::Bound { .. }) {
            self.further += 1;
        }
    }
}

impl Machine {
    /// What has gone wrong since [`Machine::forget_incidents`].
    #[inline(always)]
    pub(crate) fn incidents(&self) -> &Incidents {
        &self.incidents
    }

    pub(crate) fn forget_incidents(&mut self) {
        self.incidents.clear();
    }

    /// Records what went wrong at `site`, if anything did.
    #[inline(always)]
    pub(super) fn note(&mut self, site: SiteId, outcome: Outcome) {
        if let Err(stop) = outcome {
            self.note_stop(site, stop);
        }
    }

    #[cold]
    fn note_stop(&mut self, site: SiteId, stop: Stop) {
        let cause = match (stop, self.solver.fault()) {
            _ if self.arbiter.pass == Pass::ForGood => return,
            (Stop::Conflict, _) if self.arbiter.pass == Pass::Quick => return self.store_mut().interrupt(),
            (Stop::Conflict, _) => {
                self.store_mut().fix_plainly(Var::CONFLICT, 1, false);
                Cause::Conflict(self.store().clash())
            }
            (Stop::Fault, Some(fault)) => Cause::Fault(fault),
            _ => return,
        };
        self.incidents.record(site, cause);
    }
}
