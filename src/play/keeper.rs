//! Resumes a piece from its file, and saves it there without keeping the clock waiting for the disk.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ntcc_host::disk;
use ntcc_runtime::Engine;

use crate::failure::{Failure, say};

pub struct Keeper {
    path: PathBuf,
    interval: Duration,
    due: Instant,
    writing: Option<JoinHandle<()>>,
}

impl Keeper {
    pub fn new(path: &Path, interval: Duration) -> Self {
        Self { path: path.to_owned(), interval, due: Instant::now() + interval, writing: None }
    }

    /// A state that is refused is set aside, and the piece starts afresh: nobody may be there to help it.
    pub fn resume(&self, engine: Engine, afresh: impl Fn() -> Result<Engine, Failure>) -> Result<Engine, Failure> {
        let (path, shown) = (&self.path, self.path.display());
        if !path.exists() {
            // A folder that cannot be written shows now, and not at the first save.
            return crate::model::save_state(&engine, path).map(|()| engine);
        }
        let bytes = disk::read_state(path).map_err(|error| Failure::cannot("load", path, error))?;
        match engine.load_state(&bytes) {
            Ok(engine) => {
                say(format_args!("Resumed from {shown} at unit {}", engine.now()));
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

    pub fn save_if_due(&mut self, engine: &Engine) {
        if Instant::now() >= self.due
            && self.writing.as_ref().is_none_or(JoinHandle::is_finished)
            && !engine.is_halted()
        {
            let (path, saved) = (self.path.clone(), engine.save_state().map_err(Box::<dyn Error + Send + Sync>::from));
            self.due = Instant::now() + self.interval;
            self.writing = Some(std::thread::spawn(move || {
                if let Err(reason) = saved.and_then(|bytes| Ok(disk::write_state(&path, &bytes)?)) {
                    say(format_args!("cannot save {}: {reason}", path.display()));
                }
            }));
        }
    }

    pub fn finish(self, engine: &Engine) -> Result<(), Failure> {
        drop(self.writing.map(JoinHandle::join));
        crate::model::save_state(engine, &self.path)
    }
}
