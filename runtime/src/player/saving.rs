//! `save FILE` and `load FILE`, and going on from another version of the model.

use super::console::Topic;
use super::{Host, Player};
use crate::engine::{Engine, Settings, Snapshot};
use crate::state::{LoadError, Losses, SaveError};

impl<H: Host> Player<H> {
    /// The whole state, as a file holds it.
    pub fn save_state(&self) -> Result<Vec<u8>, SaveError> {
        self.with_engine(|engine| engine.save_state()).unwrap_or(Err(SaveError::Panicked))
    }

    /// The same, for another thread to encode.
    pub fn snapshot(&self) -> Result<Snapshot, SaveError> {
        self.with_engine(|engine| engine.snapshot()).unwrap_or(Err(SaveError::Panicked))
    }

    /// Plays what `load` makes of a new engine. If that fails, nothing has changed.
    fn replace_engine<T>(&self, load: impl FnOnce(Engine) -> Result<(Engine, T), LoadError>) -> Result<T, LoadError> {
        let settings = Settings { sample_rate: self.sample_rate.get(), ..self.settings };
        let (engine, outcome) = load(self.new_engine(settings)?)?;
        self.engine.replace(Some(engine));
        self.forget_past();
        self.write_release();
        Ok(outcome)
    }

    /// As [`Engine::load_state`].
    pub fn load_state(&self, bytes: &[u8]) -> Result<(), LoadError> {
        self.replace_engine(|engine| Ok((engine.load_state(bytes)?, ()))).inspect(|()| self.deliver())
    }

    /// As [`Engine::resume`].
    pub fn resume(&self, bytes: &[u8]) -> Result<Losses, LoadError> {
        self.replace_engine(|engine| engine.resume(bytes)).inspect(|_| self.deliver())
    }

    /// As [`Player::succeed`], and goes on from where that one is. It says what it could not keep. After a model that has
    /// halted, it starts from unit 0.
    pub fn go_on_from(&self, old: &Self) -> Result<(), LoadError> {
        self.succeed(old);
        let earlier = old.from.get().map(|point| &old.program.starting_points()[point]);
        self.from.set(self.program.starting_points().iter().position(|point| Some(point) == earlier));
        let notice = match old.engine.borrow().as_ref().filter(|engine| !engine.is_halted()) {
            Some(engine) => self.replace_engine(|new| new.go_on_from(engine))?.to_string(),
            None => "the old model had halted, so this one starts from unit 0".to_owned(),
        };
        self.fresh_starts.set(old.fresh_starts.get());
        if !notice.is_empty() {
            self.host.note_loss();
            self.host.notice(&notice);
        }
        Ok(())
    }

    /// Whether outputs of a unit that has run are still to be sent. A player that is replaced then would lose them.
    pub fn has_more_to_send(&self) -> bool {
        self.report.try_borrow().is_err() || !self.pending.borrow().is_empty()
    }

    /// Prints an error about a file. One that repeats is summarised.
    pub fn complain_about_file(&self, text: &str) {
        self.complain(Topic::File, text);
    }

    pub(super) fn save(&self, file: &str) {
        self.finish_feeding();
        let saved = self.save_state().map_err(|error| error.to_string());
        if let Err(reason) = saved.and_then(|bytes| self.host.write_state(file, &bytes)) {
            self.complain(Topic::File, &format!("cannot save {file}: {reason}"));
        }
        self.deliver();
    }

    pub(super) fn load(&self, file: &str) {
        let refuse =
            |reason: String| self.complain(Topic::File, &format!("cannot load {file}: {reason}. The model plays on"));
        match self.host.read_state(file).map(|bytes| self.resume(&bytes)) {
            Ok(Ok(losses)) if losses.is_empty() => return,
            Ok(Ok(losses)) => self.host.notice(&format!("{file}: {losses}")),
            Ok(Err(reason)) => refuse(reason.to_string()),
            Err(reason) => return refuse(reason),
        }
        self.host.note_loss();
    }
}
