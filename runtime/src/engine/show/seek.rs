//! Runs units in silence, for a seek or a feed, in slices that are short enough for a host's own thread.

use std::collections::VecDeque;

use super::feed::{Feed, Feeding};
use crate::engine::{Engine, Report};
use crate::ports::{Atom, InputError, OwnedAtom, QUEUE_CAPACITY};

/// So many of a slice's problems are reported.
const MOST_PROBLEMS: usize = 32;

#[derive(Clone)]
enum Stretch {
    /// With the milliseconds of a unit, where they are not the model's own.
    Until(u64, Option<f64>),
    Feed(Feeding),
}

#[derive(Clone, Default)]
pub struct Seek {
    stretches: VecDeque<Stretch>,
    /// The messages that have come meanwhile, each with the name of its input, which outlasts an edit.
    messages: Vec<(String, Vec<OwnedAtom>)>,
}

impl Stretch {
    /// Returns false if it has no unit left to run.
    fn prepare_unit(&mut self, engine: &mut Engine) -> bool {
        engine.fill_from_feed(matches!(self, Self::Feed(_)));
        match *self {
            Self::Until(unit, _) if engine.now() >= unit => false,
            Self::Until(_, tick) => {
                tick.inspect(|tick| engine.set_seconds(engine.now() as f64 * tick / 1000.0));
                true
            }
            Self::Feed(ref mut feeding) => feeding.prepare_unit(engine),
        }
    }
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
        self.show.seek = Some(Box::new(Seek { stretches: [Stretch::Until(unit, tick)].into(), messages: Vec::new() }));
    }

    /// Makes [`Engine::go_on_seeking`] run the units of a feed, after any that it has to run already. Inputs that are
    /// sent meanwhile arrive after them all.
    pub fn feed(&mut self, feed: Feed) {
        self.show.seek.get_or_insert_default().stretches.push_back(Stretch::Feed(Feeding::new(feed)));
    }

    /// Whether a seek or a feed is under way.
    #[inline]
    pub fn is_seeking(&self) -> bool {
        self.show.seek.is_some()
    }

    /// Nothing if no feed is under way or waits; or else how many messages those have left to send.
    pub fn left_to_feed(&self) -> Option<usize> {
        let left = |stretch: &Stretch| if let Stretch::Feed(it) = stretch { Some(it.messages_left()) } else { None };
        self.show.seek.as_ref()?.stretches.iter().filter_map(left).reduce(|all, more| all + more)
    }

    /// Runs whole units until they have taken so many steps, and returns whether the last has been run.
    ///
    /// `report` gets no messages. It gets a halt, and the other problems of a feed.
    pub fn go_on_seeking(&mut self, work: u64, report: &mut Report) -> bool {
        let Some(mut seek) = self.show.seek.take() else { return true };
        let done = |engine: &Self| engine.steps() + engine.now();
        let (enough, mut problems) = (done(self).saturating_add(work), Vec::new());
        while let Some(stretch) = seek.stretches.front_mut().filter(|_| !self.halted && done(self) < enough) {
            if !stretch.prepare_unit(self) {
                seek.stretches.pop_front();
                continue;
            }
            self.tick(report);
            if self.halted || matches!(stretch, Stretch::Feed(_)) && problems.len() < MOST_PROBLEMS {
                problems.append(&mut report.problems);
            }
        }
        report.begin(self.now());
        report.problems = problems;
        if !self.halted && !seek.stretches.is_empty() {
            self.show.seek = Some(seek);
            return false;
        }
        self.fill_from_feed(false);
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
