//! Resumes a piece from its file, and saves it there without keeping the clock waiting.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ntcc_host::{disk, keep_copy};
use ntcc_runtime::Engine;

use crate::failure::{Failure, say};
use crate::model::{save_state, tell_news};
use crate::resend::Resend;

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

    /// It exists while a score plays. Found at the start, it says that devices were not stopped, and may be ahead of the state.
    fn marker(&self) -> PathBuf {
        super::with_ending(&self.path, "playing")
    }

    /// The engine that goes on, and what devices must be sent of it.
    pub fn resume(
        &self,
        engine: Engine,
        afresh: impl Fn() -> Result<Engine, Failure>,
    ) -> Result<(Engine, Resend), Failure> {
        let (engine, marker) = (self.load(engine, afresh)?, self.marker());
        if marker.exists() {
            say("The last performance was cut off, so all that does not play now is stopped");
            return Ok((engine, Resend::AfterCrash));
        }
        if engine.program().timeline.is_some() {
            disk::replace(&marker, b"").map_err(|error| Failure::cannot("write", &marker, error))?;
        }
        Ok((engine, Resend::Plain))
    }

    /// A state that is refused is set aside, and the piece starts afresh: nobody may be there to help it.
    fn load(&self, engine: Engine, afresh: impl Fn() -> Result<Engine, Failure>) -> Result<Engine, Failure> {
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

    /// `are_stopped` if no device can be left running.
    pub fn finish(self, engine: &Engine, are_stopped: bool) -> Result<(), Failure> {
        are_stopped.then(|| std::fs::remove_file(self.marker()));
        save_state(&self.keeper, engine, &self.path)
    }
}
