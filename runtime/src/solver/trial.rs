//! Evaluation on the base layer alone, for a standing process that is being tried.

use super::Solver;
use crate::program::Condition;
use crate::store::{Outcome, Trigger, Var};

/// What a process has done and relied on so far.
#[derive(Default)]
pub(super) struct Trial {
    /// Whether the part that is being tried may do otherwise in a later unit. Nothing goes to the base layer then.
    pub fleeting: bool,
    /// What it must watch although nothing blocks on it: the cells that it has read, and see `keep_process_on`.
    pub cells: Vec<Var>,
    /// Whether it has told a fact that only goes to an output, which is work in every unit.
    pub sends: bool,
    pub findings: Findings,
}

/// What a trial has shown.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    /// Whether the process has added to the base layer.
    pub learned: bool,
    /// Whether it has to do with a constraint that the base layer's values do not wholly express.
    pub entangled: bool,
}

impl Solver {
    /// Until [`Solver::end_trial`], evaluations also note what they rely on. Nothing may be on the trail.
    pub fn begin_trial(&mut self, is_fleeting: bool) {
        self.begin_evaluation();
        self.trial =
            Some(Trial { fleeting: is_fleeting, cells: std::mem::take(&mut self.spare_cells), ..Trial::default() });
    }

    /// Adds to the blockers all else that the trial has relied on.
    pub fn end_trial(&mut self) -> Findings {
        let Trial { mut cells, findings, .. } = self.trial.take().unwrap_or_default();
        self.blockers.extend(cells.drain(..).map(|cell| (cell, Trigger::Any)));
        self.spare_cells = cells;
        findings
    }

    /// Whether the part that is being tried may do otherwise in a later unit.
    pub fn is_fleeting(&self) -> bool {
        self.trial.as_ref().is_none_or(|trial| trial.fleeting)
    }

    pub fn set_fleeting(&mut self, is_fleeting: bool) {
        self.trial.iter_mut().for_each(|trial| trial.fleeting = is_fleeting);
    }

    /// Tells a constraint for good. But if it says something that does not last, returns true and changes nothing.
    pub fn tell_to_base(&mut self, constraint: &Condition) -> Outcome<bool> {
        let has_said_all = self.post(constraint)?;
        let Some(trial) = &mut self.trial else { return Ok(false) };
        trial.findings.entangled |= !has_said_all;
        if self.store.mark() == 0 && !trial.sends {
            return Ok(false);
        }
        if trial.fleeting || trial.sends {
            self.store.undo_to(0);
            return Ok(true);
        }
        trial.findings.learned = true;
        self.store.commit();
        Ok(false)
    }
}
