//! `do … watching` and `abort`. Each process under one has captured its scope, a hidden local. In the unit in which the guard
//! holds, every place that is under that scope is emptied.
//!
//! An `abort` also has a turn among the choices, and is the gate of all that is under it. A guard that depends on what comes
//! after that turn is so found to depend on itself.

use std::collections::HashMap;

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{NodeId, Process, Program, SlotId};

use super::Outcome;
use super::graph::{FALSE, Id, TRUE};
use super::model::{Binding, Cause, Model, Place, Step};
use super::weave::Weaver;

/// Outside any time-out, a scope is a global.
fn local_of(binding: Option<&Binding>) -> Option<usize> {
    if let Some(Binding::Variable((Owner::Local(local), _))) = binding { Some(*local as usize) } else { None }
}

fn own_slot(program: &Program, node: NodeId) -> Option<SlotId> {
    Some(program[node].plan.captures[program[node].own_scope()?])
}

pub fn is_abort(program: &Program, node: NodeId) -> bool {
    matches!(&program[node].process, Process::Timeout(timeout) if timeout.is_strong)
}

impl Place {
    /// The innermost scope that it is under.
    pub fn scope(&self, program: &Program) -> Option<usize> {
        local_of(self.captures.get(program[self.node].scope()?))
    }

    /// For a time-out: the scope that it keeps watch over.
    pub fn own_scope(&self, program: &Program) -> Option<usize> {
        local_of(self.captures.get(program[self.node].own_scope()?))
    }
}

impl Model<'_> {
    /// A scope, then those around it.
    pub fn scopes_from(&self, program: &Program, scope: Option<usize>) -> Vec<usize> {
        let around =
            |&inner: &usize| self.places.iter().find(|place| place.own_scope(program) == Some(inner))?.scope(program);
        // A definition that recurs under its own time-out is around itself.
        std::iter::successors(scope, around).take(self.locals.len() + 1).collect()
    }

    /// Gives each place the step of the innermost `abort` that it is under.
    pub fn find_gates(&mut self, program: &Program) {
        let gate = |(id, step): (usize, &Step<'_>)| match step.cause {
            Cause::Due(place) if is_abort(program, step.node) => Some((self.places[place].own_scope(program)?, id)),
            _ => None,
        };
        let gates: HashMap<_, _> = self.steps.iter().enumerate().filter_map(gate).collect();
        for place in 0..if gates.is_empty() { 0 } else { self.places.len() } {
            let scopes = self.scopes_from(program, self.places[place].scope(program));
            self.places[place].gate = scopes.iter().find_map(|scope| gates.get(scope).copied());
        }
    }

    /// The places, with each time-out after all that is under it.
    pub fn places_inside_out(&self, program: &Program) -> Vec<usize> {
        let mut places = Vec::from_iter(0..self.places.len());
        places.sort_by_cached_key(|&place| {
            let own = self.places[place].own_scope(program);
            own.map(|_| std::cmp::Reverse(self.scopes_from(program, own).len()))
        });
        places
    }
}

impl Weaver<'_> {
    /// Whether a time-out over that scope fires in this unit.
    fn fires(&mut self, scope: usize) -> Outcome<Id> {
        let (program, model, mut fires) = (self.program, self.model, FALSE);
        for (id, step) in model.steps.iter().enumerate().filter(|(_, step)| step.leaves.is_none()) {
            if own_slot(program, step.node).is_some_and(|slot| local_of(step.scope.get(&slot)) == Some(scope)) {
                let now = self.happens(Cause::After(id, 0))?;
                fires = self.graph.or(fires, now);
            }
        }
        Ok(fires)
    }

    /// Whether what waits in a place may go on. `occupied` says so of the places before it, inside out.
    pub fn is_spared(&mut self, place: usize, occupied: &[(usize, Id)]) -> Outcome<Id> {
        let (program, model, mut is_spared) = (self.program, self.model, TRUE);
        let place = &model.places[place];
        for scope in model.scopes_from(program, place.scope(program)) {
            let fires = self.fires(scope)?;
            is_spared = self.graph.and_not(is_spared, fires);
        }
        // With nothing to stop and nothing to start, a time-out is over.
        if let (Process::Timeout(timeout), Some(own)) = (&program[place.node].process, place.own_scope(program))
            && timeout.then.is_none()
        {
            let under = occupied.iter().filter(|(other, _)| model.places[*other].holds(own));
            let has_any = under.fold(FALSE, |any, &(_, is_occupied)| self.graph.or(any, is_occupied));
            is_spared = self.graph.and(is_spared, has_any);
        }
        Ok(is_spared)
    }
}
