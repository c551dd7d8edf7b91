//! Runs to a later unit in silence, in slices that are short enough for a host's own thread.

use crate::engine::{Engine, Report};
use crate::ports::{Atom, InputError, OwnedAtom, QUEUE_CAPACITY};

#[derive(Clone)]
pub struct Seek {
    until: u64,
    tick: Option<f64>,
    /// The messages that have come meanwhile, each with the name of its input, which outlasts an edit.
    messages: Vec<(String, Vec<OwnedAtom>)>,
}

impl Engine {
    /// The work of a slice that takes some tenths of a millisecond.
    pub const SEEK_SLICE: u64 = 10_000;

    /// Makes [`Engine::go_on_seeking`] run the units before that one. Inputs that are sent meanwhile arrive after them.
    ///
    /// `tick` is the milliseconds of a unit, where they are not the model's own. `overrides` are the
    /// [`Engine::clock_overrides`] of the engine that this one replaces.
    pub fn seek(&mut self, unit: u64, tick: Option<f64>, overrides: &[(usize, OwnedAtom)]) {
        overrides.iter().for_each(|(input, value)| _ = self.send(*input, &[value.atom()]));
        self.show.seek = Some(Box::new(Seek { until: unit, tick, messages: Vec::new() }));
    }

    #[inline]
    pub fn is_seeking(&self) -> bool {
        self.show.seek.is_some()
    }

    /// Runs whole units until they have taken so many steps. Returns whether the seek is over: `report` is then empty,
    /// unless the model has halted.
    pub fn go_on_seeking(&mut self, work: u64, report: &mut Report) -> bool {
        let Some(seek) = self.show.seek.take() else { return true };
        let done = |engine: &Self| engine.steps() + engine.now();
        let enough = done(self).saturating_add(work);
        while self.now() < seek.until && !self.halted {
            if done(self) >= enough {
                self.show.seek = Some(seek);
                return false;
            }
            seek.tick.inspect(|tick| self.set_seconds(self.now() as f64 * tick / 1000.0));
            self.tick(report);
        }
        let problems = if self.halted { std::mem::take(&mut report.problems) } else { Vec::new() };
        report.begin(self.now());
        report.problems = problems;
        for (name, atoms) in seek.messages {
            let input = self.program.inputs.iter().position(|input| input.name == name);
            // It fitted when it came. If it no longer does, its input has been edited.
            input.inspect(|&input| _ = self.send(input, &atoms.iter().map(OwnedAtom::atom).collect::<Vec<_>>()));
        }
        true
    }

    #[cold]
    pub(in crate::engine) fn keep_for_after_seek(
        &mut self,
        input: usize,
        atoms: &[Atom<'_>],
    ) -> Result<(), InputError> {
        self.check_input(input, atoms)?;
        let Some(seek) = self.show.seek.as_mut().filter(|seek| seek.messages.len() < QUEUE_CAPACITY) else {
            return Err(self.inlets[input].refuse_for_full_queue(&self.program));
        };
        seek.messages.push((self.program.inputs[input].name.clone(), atoms.iter().map(|&atom| atom.into()).collect()));
        Ok(())
    }
}
