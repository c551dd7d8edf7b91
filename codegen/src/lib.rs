//! Turns a program into a native external and its help patch.

mod apple;
mod cargo;
mod deprecated;
mod emit;
mod external;
mod header;
mod max;
mod native;
mod package;
mod pd;
mod ports;
mod target;
mod toolchain;
mod workshop;

#[expect(deprecated, reason = "it is released")]
pub use deprecated::check_name;
pub use external::{External, NameError, check_name_for, check_object_name, module, module_within};
pub use max::is_max_object;
pub use native::{Coverage, coverage};
pub use package::{Package, PackageError};
pub use pd::meta_patch;
pub use target::{Host, System, Target, TargetError};
pub use toolchain::native;
pub use workshop::{SourceFile, Workshop, replace_file};

use std::path::PathBuf;

/// The released names of what is now in [`ntcc_kernel`].
pub mod kernel {
    pub use ntcc_kernel::{Obstacle, Plan, plan};
}

/// A file that a build makes.
pub struct Product {
    /// Below the folder that is built into, with `/` between its parts.
    pub path: String,
    pub contents: Vec<u8>,
}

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
    #[error("Rust lacks its library for this platform. Install it with `rustup target add {0}`")]
    NoTarget(String),
    #[error("the linker for this platform, {linker}, was not found. Install it with `{command}`")]
    NoCrossLinker { linker: String, command: String },
    #[error("{0}")]
    Unsupported(String),
    #[error("cargo could not build the external:\n{0}")]
    Cargo(String),
    #[error("cannot write {}: {source}", path.display())]
    File { path: PathBuf, source: std::io::Error },
    #[error("internal error while generating code: {0}")]
    Generation(String),
}
