//! Resumes a piece from its file, and saves it there without keeping the clock waiting.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ntcc_host::{disk, keep_copy};
use ntcc_runtime::Engine;

use crate::failure::{Failure, say};
use crate::model::{save_state, tell_news};

pub struct StateFile {
    path: PathBuf,
    interval: Duration,
    due: Instant,
    pub keeper: ntcc_host::Keeper,
}

impl StateFile {
    pub fn new(path: &Path, interval: Duration) -> Self {
        Self { path: path.to_owned(), interval, due: Instant::now() + interval, keeper: Default::default() }
    }

    /// A state that is refused is set aside, and the piece starts afresh: nobody may be there to help it.
    pub fn resume(&self, engine: Engine, afresh: impl Fn() -> Result<Engine, Failure>) -> Result<Engine, Failure> {
        let (path, shown) = (&self.path, self.path.display());
        if !path.exists() {
            // A folder that cannot be written shows now, and not at the first save.
            return save_state(&self.keeper, &engine, path).map(|()| engine);
        }
        let bytes = self.keeper.read(path).map_err(|error| Failure::cannot("load", path, error))?;
        match engine.resume(&bytes) {
            Ok((engine, losses)) => {
                say(format_args!("Resumed from {shown} at unit {}", engine.now()));
                if !losses.is_empty() {
                    let copy =
                        keep_copy(path, &bytes).map_err(|error| Failure::cannot("keep a copy of", path, error))?;
                    say(format_args!("{shown}: {losses}. The whole state is kept in {}", copy.display()));
                }
                Ok(engine)
            }
            Err(reason) if disk::is_foreign(path) => Err(Failure::cannot("load", path, reason)),
            Err(reason) => {
                let names = (1..).map(|number| PathBuf::from(format!("{shown}.refused-{number}")));
                let aside = names.take(10_000).find(|name| !name.exists()).unwrap_or_default();
                std::fs::rename(path, &aside).map_err(|error| {
                    Failure::cannot("load", path, format!("{reason}; nor can it be set aside: {error}"))
                })?;
                say(format_args!(
                    "cannot load {shown}: {reason}. It is kept as {}, and the piece starts afresh",
                    aside.display()
                ));
                afresh()
            }
        }
    }

    pub fn save_if_due(&mut self, engine: &mut Engine) {
        tell_news(&self.keeper);
        if Instant::now() >= self.due
            && !self.keeper.is_busy()
            && let Ok(snapshot) = engine.snapshot()
        {
            self.due = Instant::now() + self.interval;
            self.keeper.write_later(&self.path, snapshot);
        }
    }

    pub fn finish(self, engine: &Engine) -> Result<(), Failure> {
        save_state(&self.keeper, engine, &self.path)
    }
}
