//! Compiles a model on another thread whenever one of its files is saved.
//!
//! It looks at the files by name, a hundred times a second. That finds a file that an editor has renamed into place, and
//! one on a network's disk, for which no system sends a notice.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(10);

/// A file counts as saved once it has been left alone for so many intervals.
const QUIET_INTERVALS: u32 = 3;

/// A file's size, its time, and where systems have one its number. Nothing if there is no such file.
type Stamp = Option<(u64, Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    #[cfg(unix)]
    let number = std::os::unix::fs::MetadataExt::ino(&metadata);
    #[cfg(not(unix))]
    let number = 0;
    Some((metadata.len(), metadata.modified().ok(), number))
}

fn stamps<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> BTreeMap<PathBuf, Stamp> {
    files.into_iter().map(|file| (file.clone(), stamp(file))).collect()
}

/// What the compiler has made of the files.
pub struct Version<T> {
    pub compiled: T,
    /// Whether it is of the files as they were when watching began, which may be what plays already.
    pub is_first: bool,
}

/// Its thread ends soon after it is dropped.
pub struct Watcher<T>(Arc<Mutex<Option<Version<T>>>>);

impl<T: Send + 'static> Watcher<T> {
    /// `compile` also gives each file that it has tried to read.
    pub fn start(
        model: PathBuf,
        compile: impl Fn(&Path) -> (T, Vec<PathBuf>) + Send + 'static,
    ) -> std::io::Result<Self> {
        let latest = Arc::new(Mutex::new(None));
        let (shared, mut is_first) = (Arc::downgrade(&latest), true);
        let watch = move || {
            crate::scribe::stand_back();
            let (mut compiled_at, mut seen, mut quiet) = (BTreeMap::new(), stamps([&model]), 0);
            while shared.strong_count() > 0 {
                std::thread::sleep(INTERVAL);
                let now = stamps(seen.keys());
                quiet =
                    if now == std::mem::replace(&mut seen, now.clone()) { QUIET_INTERVALS.min(quiet + 1) } else { 0 };
                if quiet < QUIET_INTERVALS || now == compiled_at {
                    continue;
                }
                let Ok((compiled, files)) = catch_unwind(AssertUnwindSafe(|| compile(&model))) else {
                    compiled_at = now;
                    continue;
                };
                quiet = 0;
                seen = stamps(files.iter().chain([&model]));
                // What was saved again meanwhile may have been read half written.
                if seen.iter().all(|(file, stamp)| now.get(file).is_none_or(|before| before == stamp)) {
                    compiled_at = seen.clone();
                    let version = Some(Version { compiled, is_first: std::mem::take(&mut is_first) });
                    shared.upgrade().inspect(|latest| *crate::lock(latest) = version);
                }
            }
        };
        std::thread::Builder::new().spawn(watch).map(|_| Self(latest))
    }

    /// The newest version, if it has not been taken. It never waits.
    pub fn take(&self) -> Option<Version<T>> {
        self.0.try_lock().ok()?.take()
    }
}
