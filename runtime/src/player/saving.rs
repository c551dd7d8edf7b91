//! `save FILE` and `load FILE`.

use super::console::Topic;
use super::{Host, Player};
use crate::engine::Settings;
use crate::state::{LoadError, SaveError};

impl<H: Host> Player<H> {
    /// The whole state, as a file holds it.
    pub fn save_state(&self) -> Result<Vec<u8>, SaveError> {
        self.with_engine(|engine| engine.save_state()).unwrap_or(Err(SaveError::Panicked))
    }

    /// Goes on from a saved state. If that is refused, nothing has changed.
    pub fn load_state(&self, bytes: &[u8]) -> Result<(), LoadError> {
        let engine =
            self.arguments.start(&self.program, Settings { sample_rate: self.sample_rate.get(), ..self.settings })?;
        self.engine.replace(Some(engine.load_state(bytes)?));
        self.forget_past();
        if self.has_signals && self.with_engine(|engine| engine.take_kernel_exit()).flatten().is_some() {
            self.host.notice(
                "this state needs the engine, which runs until a reset. It sounds the same, but takes more time",
            );
        }
        Ok(())
    }

    pub(super) fn save(&self, file: &str) {
        let saved = self.save_state().map_err(|error| error.to_string());
        if let Err(reason) = saved.and_then(|bytes| self.host.write_state(file, &bytes)) {
            self.complain(Topic::File, &format!("cannot save {file}: {reason}"));
        }
    }

    pub(super) fn load(&self, file: &str) {
        let load = |bytes: Vec<u8>| self.load_state(&bytes).map_err(|error| error.to_string());
        if let Err(reason) = self.host.read_state(file).and_then(load) {
            self.complain(Topic::File, &format!("cannot load {file}: {reason}. The model plays on"));
        }
    }
}
