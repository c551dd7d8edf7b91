//! Turns a program into a native external and its help patch.

mod cargo;
mod external;
pub mod kernel;
mod native;
mod pd;
mod workshop;

pub use external::{External, check_name};
pub use native::{Coverage, coverage};
pub use pd::help::help_patch;
pub use workshop::{SourceFile, Workshop, replace_file};

use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    #[error(
        "`cargo` was not found. Building an external needs Rust: install it from https://rustup.rs, then open a new terminal"
    )]
    NoCargo,
    #[error(
        "no linker was found. Install one: `sudo apt install build-essential` on Debian or Ubuntu, `xcode-select --install` on macOS, \
         the Visual Studio C++ Build Tools on Windows"
    )]
    NoLinker,
    #[error("cargo could not build the external:\n{0}")]
    Cargo(String),
    #[error("cannot write {}: {source}", path.display())]
    File { path: PathBuf, source: std::io::Error },
    #[error("internal error while generating code: {0}")]
    Generation(String),
}
