//! The state files of one object. Saves reach the disk in their order, and none replaces what the model has since lost.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use ntcc_runtime::Snapshot;

use crate::disk::{self, FileError};
use crate::scribe::{self, Job};

/// So many copies of one file are kept, and then a save is refused.
const MAX_COPIES: usize = 100_000;

/// What came of a save.
pub enum News {
    Failed(String),
    /// What the file had before is in another now.
    Copied(String),
}

#[derive(Default)]
struct Ledger {
    /// Each file that has been read or written, and whether it may hold something that the model has lost.
    files: HashMap<PathBuf, bool>,
    news: Vec<News>,
}

/// Each save that waits has a share of the ledger.
#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Ledger>>);

/// Dropping it waits for its saves.
#[derive(Default)]
pub struct Keeper(Shared);

/// Writes a state under the first of `PATH.before-1`, `PATH.before-2`… that is free, unless the last has the same.
pub fn keep_copy(path: &Path, state: &[u8]) -> Result<PathBuf, FileError> {
    let name = |number: usize| {
        PathBuf::from_iter([[path.as_os_str(), format!(".before-{number}").as_ref()].join("".as_ref())])
    };
    let free = (1..=MAX_COPIES).find(|&number| !name(number).exists()).ok_or(FileError::Foreign)?;
    if disk::read_state(&name(free - 1)).is_ok_and(|last| last == state) {
        return Ok(name(free - 1));
    }
    disk::replace(&name(free), state)?;
    Ok(name(free))
}

impl Shared {
    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        crate::lock(&self.0)
    }

    /// Whether a file needs a copy before the save that is about to be made.
    fn take_guard(&self, path: &Path) -> bool {
        self.ledger().files.insert(path.to_owned(), false) == Some(true)
    }

    fn write(&self, path: &Path, state: &[u8], is_guarded: bool) -> Result<(), FileError> {
        // Where no copy could be made, the next save must try again.
        let is_guarded = is_guarded || self.ledger().files.get(path) == Some(&true);
        if is_guarded && path.is_file() && !disk::is_foreign(path) {
            let copy = disk::read_state(path).and_then(|stored| keep_copy(path, &stored));
            let copy = copy.inspect_err(|_| _ = self.ledger().files.insert(path.to_owned(), true))?;
            self.ledger().news.push(News::Copied(format!("what {} had is kept in {}", path.display(), copy.display())));
        }
        disk::write_state(path, state)
    }
}

impl Keeper {
    /// Whether a save is under way.
    pub fn is_busy(&self) -> bool {
        Arc::strong_count(&self.0.0) > 1
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        scribe::wait();
        self.0.ledger().files.entry(path.to_owned()).or_default();
        disk::read_state(path)
    }

    /// It is done when this returns.
    pub fn write(&self, path: &Path, state: &[u8]) -> Result<(), FileError> {
        scribe::wait();
        self.0.write(path, state, self.0.take_guard(path))
    }

    /// Encodes and writes on another thread. What comes of it is among the news.
    pub fn write_later(&self, path: &Path, snapshot: Snapshot) {
        let (shared, owned, is_guarded) = (self.0.clone(), path.to_owned(), self.0.take_guard(path));
        let fail = |shared: &Shared, path: &Path, reason: String| {
            shared.ledger().news.push(News::Failed(format!("cannot save {}: {reason}", path.display())));
        };
        let work = Box::new(move || {
            let encoded = snapshot.encode().map_err(|error| error.to_string());
            let written =
                encoded.and_then(|state| shared.write(&owned, &state, is_guarded).map_err(|error| error.to_string()));
            written.unwrap_or_else(|reason| fail(&shared, &owned, reason));
        });
        if let Err(reason) = scribe::submit(Job { path: path.to_owned(), may_be_skipped: !is_guarded, work }) {
            self.0.ledger().files.insert(path.to_owned(), is_guarded);
            fail(&self.0, path, reason);
        }
    }

    /// The next save to each file that has been read or written first makes a copy of it.
    pub fn note_loss(&self) {
        self.0.ledger().files.values_mut().for_each(|is_guarded| *is_guarded = true);
    }

    pub fn take_news(&self) -> Vec<News> {
        std::mem::take(&mut self.0.ledger().news)
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        if self.is_busy() {
            scribe::wait();
        }
    }
}
