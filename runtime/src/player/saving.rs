//! `save FILE` and `load FILE`.

use super::console::Topic;
use super::{Host, Player, start};
use crate::engine::Settings;

impl<H: Host> Player<H> {
    /// The whole state, as a file holds it.
    pub fn saved_state(&self) -> Result<Vec<u8>, String> {
        self.with_engine(|engine| engine.save()).unwrap_or(Err("the model is halted".to_owned()))
    }

    /// Goes on from a saved state. If that is refused, nothing has changed.
    pub fn restore_state(&self, bytes: &[u8]) -> Result<(), String> {
        let engine =
            start(&self.program, &self.arguments, Settings { sample_rate: self.sample_rate.get(), ..self.settings })?;
        self.engine.replace(Some(engine.load(bytes)?));
        self.forget_past();
        if self.has_signals && self.with_engine(|engine| engine.take_kernel_exit()).flatten().is_some() {
            self.host.notice(
                "this state needs the engine, which runs until a reset. It sounds the same, but takes more time",
            );
        }
        Ok(())
    }

    pub(super) fn save(&self, file: &str) {
        if let Err(reason) = self.saved_state().and_then(|bytes| self.host.write_state(file, &bytes)) {
            self.complain(Topic::File, &format!("cannot save {file}: {reason}"));
        }
    }

    pub(super) fn load(&self, file: &str) {
        if let Err(reason) = self.host.read_state(file).and_then(|bytes| self.restore_state(&bytes)) {
            self.complain(Topic::File, &format!("cannot load {file}: {reason}. The model plays on"));
        }
    }
}
