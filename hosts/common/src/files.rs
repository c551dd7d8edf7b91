//! The released names of what is now in [`disk`]. Their errors are text.

use std::path::Path;

use crate::disk;
pub use crate::disk::{is_foreign, replace, url};

#[deprecated = "use `disk::read_start`, whose error has a type"]
pub fn read_start(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    disk::read_start(path, limit).map_err(|error| error.to_string())
}

#[deprecated = "use `disk::read`, whose error has a type"]
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    disk::read(path, limit).map_err(|error| error.to_string())
}

#[deprecated = "use `disk::refuse_special`, whose error has a type"]
pub fn refuse_special(path: &Path) -> Result<(), String> {
    disk::refuse_special(path).map_err(|error| error.to_string())
}

#[deprecated = "use `disk::read_state`, whose error has a type"]
pub fn read_state(path: &Path) -> Result<Vec<u8>, String> {
    disk::read_state(path).map_err(|error| error.to_string())
}

#[deprecated = "use `disk::write_state`, whose error has a type"]
pub fn write_state(path: &Path, state: &[u8]) -> Result<(), String> {
    disk::write_state(path, state).map_err(|error| error.to_string())
}
