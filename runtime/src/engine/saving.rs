//! The engine's state, as a value and as a file.

use super::Engine;
use crate::kernel::Owner;
use crate::machine::Random;
use crate::program::SiteId;
use crate::state::{self, Damage, Knowledge, LoadError, Path, Restorer, SaveError, Saved, State, Taker};
use crate::store::{Outcome, Stop};

impl Engine {
    /// Call between units.
    pub fn state(&self) -> State {
        self.take_state(&Taker::new(&self.program, &self.machine))
    }

    fn take_state(&self, taker: &Taker<'_>) -> State {
        let (store, mut state) = (self.machine.store(), taker.state());
        if let Some(running) = &self.kernel {
            let is_stale = |(path, _): &(Path, Knowledge)| running.kernel.layout.keeps(path.owner);
            let inputs = std::mem::replace(&mut state, running.state(&self.program, store)).known;
            state.known.extend(inputs.into_iter().filter(|known| !is_stale(known)));
        }
        self.inlets.iter().for_each(|inlet| inlet.list_queue(store, &mut state.queued));
        let sent = self.outlets.iter().flat_map(|outlet| outlet.last_sent());
        state.sent.extend(sent.filter_map(|(var, words)| Some((taker.path(var)?, words.to_vec()))));
        state.sent.sort_unstable();
        state
    }

    /// The engine must be as it is before unit 0, but for `main`.
    pub(super) fn restore(&mut self, state: &State, tellers: &[Option<SiteId>]) -> Outcome {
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
        if self.kernel.as_mut().is_some_and(|running| running.absorb(&self.program, store, state).is_none()) {
            (self.kernel, self.left_kernel) = (None, Some(self.machine.now()));
        }
        if self.kernel.is_none() { restorer.resume(&mut self.machine, false) } else { Ok(()) }
    }

    fn arguments(&self) -> Vec<String> {
        self.parameters().map(|(_, value)| value.to_string()).collect()
    }

    /// The contents of a file from which [`Engine::load_state`] goes on. Call between units.
    pub fn save_state(&self) -> Result<Vec<u8>, SaveError> {
        if self.halted {
            return Err(SaveError::Halted);
        }
        let taker = Taker::new(&self.program, &self.machine);
        let state = self.take_state(&taker);
        let saved = Saved {
            arguments: self.arguments(),
            from: self.program.starting_point.map_or(0, |id| self.constant(id)),
            tick: self.machine.now(),
            random: self.machine.random().state(),
            symbols: self.names.symbols().to_vec(),
            tellers: taker.tellers(&state),
            state,
        };
        state::encode(&self.program, saved)
    }

    /// Turns a new engine into the one that was saved. It must have run no unit and been sent nothing, and have the
    /// same program and arguments. Any bytes are safe to pass.
    pub fn load_state(mut self, bytes: &[u8]) -> Result<Self, LoadError> {
        let saved = state::decode(&self.program, bytes)?;
        if saved.arguments != self.arguments() {
            let names = self.program.parameters.iter().map(|&id| &self.program[id].name);
            let saved_with = names.zip(&saved.arguments).map(|(name, value)| format!("{name}={value}")).collect();
            return Err(LoadError::OtherParameters { saved_with });
        }
        let keeps_words = saved.symbols.iter().zip(0..).all(|(text, word)| self.names.intern(text) == word);
        let is_sound = keeps_words
            && saved.tick < 1 << 63
            && state::check(&self.program, &saved.state, self.machine.store()).is_some();
        self.machine.set_random(Random::from_state(saved.random).filter(|_| is_sound).ok_or(Damage::Contents)?);
        self.program.starting_point.inspect(|&id| self.machine.redefine(id, saved.from));
        self.machine.forget_processes();
        self.machine.skip_to(saved.tick);
        match self.restore(&saved.state, &saved.tellers) {
            Ok(()) => Ok(self),
            Err(Stop::Halt) => Err(LoadError::TooLarge),
            Err(_) => Err(Damage::Contents.into()),
        }
    }
}
