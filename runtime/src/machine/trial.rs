//! Tries a standing process on the base layer alone, before a unit's own information comes.
//!
//! What it tells there, relying on nothing that changes, it would tell in every later unit too, so
//! that goes into the base layer once. Anything else that it would do makes it active.

use super::Machine;
use crate::Word;
use crate::program::{NodeId, Process, Program, SlotId, Storage};
use crate::solver::Findings;
use crate::store::{Outcome, Stop, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    /// It does nothing in a unit until one of the solver's blockers changes. See [`Findings::entangled`].
    Idle {
        entangled: bool,
    },
    Active,
}

impl Machine {
    /// Whether a process under an `always`, with its captures in their slots, does the same in every unit.
    pub(super) fn lasts(&self, program: &Program, node: NodeId) -> bool {
        let is_cell = |slot: &SlotId| {
            let declaration = self.store().declaration(Var::from_word(self.solver.slot(*slot)));
            declaration.is_some_and(|id| matches!(program[id].storage, Storage::GlobalCell(_) | Storage::LocalCell))
        };
        program[node].plan.lasts_unless_cells.as_ref().is_some_and(|named| !named.iter().any(is_cell))
            && self.scope(program, node).is_none()
    }

    /// `bounded` if the process ends by itself, so that nothing it tells lasts.
    pub(super) fn try_on_base(&mut self, program: &Program, node: NodeId, words: &[Word], bounded: bool) -> Activity {
        loop {
            // After a conflict, lasting tells may contradict each other, and only the arbiter may say which stays.
            self.solver.begin_trial(bounded || self.arbiter.was_needed);
            self.restore(program, node, words);
            let active = match &program[node].process {
                Process::Wait(guard, _) => self.solver.holds(guard, true),
                Process::Always(body) | Process::During(_, _, body) => self.is_active(program, *body),
                _ => Ok(true),
            };
            let Findings { learned, entangled } = self.solver.end_trial();
            // A conflict or a fault is left for the unit to meet and report.
            if active != Ok(false) || self.solver.fault().is_some() {
                return Activity::Active;
            }
            // What it told may have answered its own guards.
            if !learned {
                return Activity::Idle { entangled };
            }
        }
    }

    fn is_active(&mut self, program: &Program, node: NodeId) -> Outcome<bool> {
        if let Process::Choice(alternatives) = &program[node].process {
            self.open_choice();
            self.list_enabled(program, alternatives)?;
            return Ok(self.any_enabled());
        }
        let was_fleeting = self.solver.is_fleeting();
        self.solver.set_fleeting(was_fleeting || !self.lasts(program, node));
        let outcome = self.would_act(program, node);
        self.solver.set_fleeting(was_fleeting);
        if outcome == Err(Stop::Unknown) { Ok(false) } else { outcome }
    }

    fn would_act(&mut self, program: &Program, node: NodeId) -> Outcome<bool> {
        self.store_mut().step()?;
        match &program[node].process {
            Process::Parallel(parts) => {
                let words = self.capture(program, node);
                for &part in parts {
                    self.restore(program, node, &words);
                    if self.is_active(program, part)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Process::Tell(constraint) => {
                self.store_mut().set_teller(program[node].site);
                self.solver.tell_to_base(constraint)
            }
            Process::When(guard, body) => Ok(self.solver.holds(guard, true)? && self.is_active(program, *body)?),
            Process::Unless(guard, _) => Ok(!self.solver.holds(guard, true)?),
            Process::Always(body) if !self.solver.is_fleeting() => {
                Ok(!program[node].plan.idempotent || self.is_active(program, *body)?)
            }
            Process::Each(binder, body) => {
                let bound = &program[*body].plan.captures;
                let mut matches = smallvec::SmallVec::<[Word; 16]>::new();
                let mut count = 0;
                self.solver.any_match(binder, |solver| {
                    matches.extend(bound.iter().map(|slot| solver.slot(*slot)));
                    count += 1;
                    Ok(false)
                })?;
                for position in 0..count {
                    self.restore(program, *body, &matches[position * bound.len()..]);
                    if self.is_active(program, *body)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Process::Call(definition, arguments) => {
                let arguments = self.solver.values(arguments)?;
                self.solver.bind_all(&program[*definition].parameters, &arguments);
                Ok(!program[node].plan.direct || self.is_active(program, program[*definition].body)?)
            }
            Process::Assign(cell, value) => {
                self.solver.place(cell).and_then(|_| self.solver.value(value)).map(|_| true)
            }
            _ => Ok(true),
        }
    }
}
