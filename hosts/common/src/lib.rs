//! What every host of an ntcc program shares, and the runtime may not do itself.

mod back_end;
mod denormals;
pub mod disk;
mod feeder;
pub mod files;
mod keeper;
mod lock;
mod metronome;
mod model;
mod notes;
mod old_glibc;
mod scribe;
mod steward;
mod wall_clock;
mod watcher;
mod wide;

pub use back_end::BackEnd;
pub use denormals::without_denormals;
pub use keeper::{Keeper, News, keep_copy};
pub use lock::lock;
pub use metronome::Metronome;
#[doc(hidden)]
pub use model::{Compiled, Compiler, Planned, Planner, Reading, Source};
pub use model::{Model, ModelError, Playable};
pub use notes::{NoteFile, NotesError};
pub use scribe::finish_saves_at_exit;
pub use steward::{Request, Steward};
pub use wall_clock::local_time;
pub use watcher::{Version, Watcher};
#[doc(hidden)]
pub use wide::with_wide_vectors;

use rand::TryRng;

/// A seed that no other instance has.
pub fn fresh_seed() -> u64 {
    let clock = || std::time::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64);
    rand::rngs::SysRng.try_next_u64().unwrap_or_else(|_| clock())
}

/// The files that the first argument of `[ntcc]` may mean. As a library may, a model may have a folder of its own name.
pub fn file_names(typed: &str) -> Vec<String> {
    let extensions = [".ntcc", ".score"];
    let is_whole = extensions.iter().any(|extension| typed.to_lowercase().ends_with(extension));
    let in_folder = format!("{typed}/{}", typed.rsplit('/').next().unwrap_or_default());
    let stems = [typed, &in_folder].into_iter().filter(|_| !is_whole);
    stems.flat_map(|stem| extensions.map(|extension| format!("{stem}{extension}"))).chain([typed.to_owned()]).collect()
}
