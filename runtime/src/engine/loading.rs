//! Turns a new engine into one that goes on from a state.

use super::Engine;
use super::saving::with_blank;
use crate::edit::{self, Carried, Losses, Taken};
use crate::kernel::Owner;
use crate::machine::Random;
use crate::ports::Atom;
use crate::program::{SiteId, Subject};
use crate::state::saved::Moment;
use crate::state::{self, Contents, Damage, First, LoadError, Restorer, Saved, State};
use crate::store::{Outcome, Stop};

impl Engine {
    /// The engine must be as it is before unit 0, but for `main`.
    pub(super) fn restore(&mut self, state: &State, tellers: &[Option<SiteId>]) -> Outcome {
        self.rest_kernel_for(state);
        let store = &mut self.machine.store_for_loading();
        let restorer = Restorer::new(&self.program, state, tellers, store)?;
        restorer.learn(store)?;
        for message in &state.queued {
            self.inlets
                .get_mut(message.input as usize)
                .and_then(|inlet| inlet.requeue(store, message))
                .ok_or(Stop::Fault)?;
        }
        for (path, words) in &state.sent {
            let (Owner::Global(id), var) = (path.owner, restorer.var(path, store)?) else { continue };
            self.outlets[self.outlet_of[id.index()]].remember(var, words, store);
        }
        restorer.resume(&mut self.machine, false)?;
        self.wake_kernel();
        Ok(())
    }

    /// Describes a state of version 1 as the engine that saved it would today.
    fn migrate(&self, First { arguments, from, tick, random, symbols, state, tellers }: First) -> Option<Saved> {
        let names = self.arguments().into_iter().map(|(name, _)| name);
        let moment = Moment {
            arguments: names.zip(arguments.clone()).collect(),
            from: self.starting_point(from),
            tick,
            random,
            symbols,
        };
        let typed = self.parameters().zip(&arguments).map(|((field, _), text)| match field.scalar {
            crate::program::Scalar::Symbol => Atom::Symbol(text),
            _ => Atom::parse(text),
        });
        let saved = with_blank(&self.program, &Vec::from_iter(typed), |blank| {
            state::check(&self.program, &state, blank.machine.store())?;
            let was_set = vec![false; self.program.inputs.len()];
            Some(edit::describe(blank, Taken { moment, state, tellers, was_set, fired: Vec::new() }))
        });
        saved.flatten().filter(Saved::is_sound)
    }

    fn decode(&self, bytes: &[u8]) -> Result<Saved, LoadError> {
        match state::decode(&self.program, bytes)? {
            Contents::First(first) => Ok(self.migrate(*first).ok_or(Damage::Contents)?),
            Contents::Present(saved) => Ok(*saved),
        }
    }

    /// Notes all that is not in a [`State`].
    fn take_up_moment(&mut self, saved: &Saved, state: &State) -> Option<()> {
        let Moment { from, tick, random, .. } = &saved.moment;
        self.machine.set_random(Random::from_state(*random)?);
        let from = self.program.starting_points().iter().position(|point| Some(point) == from.as_ref());
        self.program.starting_point.inspect(|&id| self.machine.redefine(id, from.map_or(0, |point| point as i64 + 1)));
        self.machine.forget_processes();
        self.machine.skip_to(*tick);
        if let Some(((_, dates), score)) = self.firings.as_mut().zip(saved.score.as_ref()) {
            for (point, ago) in &score.fired {
                dates
                    .get_mut(self.names.intern(point) as usize)
                    .into_iter()
                    .for_each(|date| *date = tick.saturating_sub(*ago) + 1);
            }
        }
        let mut is_listed = vec![false; self.program.variables.len()];
        state.known.iter().for_each(|(path, _)| is_listed[state.variable(path.owner).index()] = true);
        for (inlet, input) in self.inlets.iter_mut().zip(&self.program.inputs) {
            inlet.was_set =
                input.clock.is_none() && matches!(input.subject, Subject::Variable(id) if is_listed[id.index()]);
        }
        Some(())
    }

    fn take_up(mut self, mut saved: Saved) -> Result<(Self, Losses), LoadError> {
        let symbols = saved.moment.symbols.iter().map(|text| self.names.intern(text)).collect();
        let arguments: Vec<_> = self.parameters().map(|(_, value)| value).collect();
        let carried = with_blank(&self.program, &arguments, |blank| edit::carry(blank, &saved, symbols));
        let Carried { state, tellers, losses } = carried.ok_or(Damage::Contents)?;
        let checked = state::check(&self.program, &state, self.machine.store());
        checked.and_then(|()| self.take_up_moment(&saved, &state)).ok_or(Damage::Contents)?;
        let show = std::mem::take(&mut saved.show);
        drop(saved);
        match self.restore(&state, &tellers) {
            Ok(()) => {
                self.take_up_show(show);
                // The state may be from the middle of a feed, which is no part of it.
                self.fill_from_feed(false);
                self.machine.reclaim_after_load();
                Ok((self, losses))
            }
            Err(Stop::Halt) => Err(LoadError::TooLarge),
            Err(_) => Err(Damage::Contents.into()),
        }
    }

    /// Turns a new engine into one that goes on from a saved state, and says what it could not keep of that.
    ///
    /// The engine must have run no unit and been sent nothing. Its model may have been edited since, and have other
    /// arguments; but then it must have the same name. Any bytes are safe to pass.
    pub fn resume(self, bytes: &[u8]) -> Result<(Self, Losses), LoadError> {
        let saved = self.decode(bytes)?;
        let saved_by = saved.legend.files[0].clone();
        if saved.legend.fingerprint != self.program.fingerprint && !state::is_same_model(&saved_by, &self.program) {
            return Err(LoadError::OtherModel { saved_by });
        }
        self.take_up(saved)
    }

    /// The same, from an engine that plays another version of the model, whatever its name.
    pub fn go_on_from(mut self, old: &Self) -> Result<(Self, Losses), LoadError> {
        self.clocks.origin = old.clocks.origin;
        self.show.seek = old.show.seek.clone();
        self.take_up(old.describe_state()?)
    }

    /// As [`Engine::resume`], but only for the same text and the same arguments, so that nothing can be lost.
    pub fn load_state(self, bytes: &[u8]) -> Result<Self, LoadError> {
        let saved = self.decode(bytes)?;
        if saved.legend.fingerprint != self.program.fingerprint {
            return Err(LoadError::OtherModel { saved_by: saved.legend.files[0].clone() });
        }
        if saved.moment.arguments != self.arguments() {
            let saved_with = saved.moment.arguments.iter().map(|(name, value)| format!("{name}={value}")).collect();
            return Err(LoadError::OtherParameters { saved_with });
        }
        match self.take_up(saved)? {
            (engine, losses) if losses.is_empty() => Ok(engine),
            _ => Err(LoadError::OtherProcesses),
        }
    }
}
