//! The cached workspace in which externals are built, so that they share one compiled runtime.

use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::external::External;
use crate::{BuildError, cargo};

/// A file of the runtime or a host: its path in the repository, and its contents.
pub type SourceFile = (&'static str, &'static [u8]);

const WORKSPACE_MANIFEST: &str = concat!(
    r#"[workspace]
members = ["external"]
resolver = "3"

[workspace.package]
version = ""#,
    env!("CARGO_PKG_VERSION"),
    r#""
edition = "2024"
rust-version = ""#,
    env!("CARGO_PKG_RUST_VERSION"),
    r#""
license = "MIT"

[workspace.dependencies]
ntcc-host = { path = "hosts/common" }
ntcc-pd = { path = "hosts/pd" }
ntcc-runtime = { path = "runtime" }

[workspace.lints]

[profile.release]
strip = true

[profile.release.package.ntcc-runtime]
codegen-units = 1
"#
);

const EXTERNAL_MANIFEST: &str = r#"[package]
name = "external"
edition.workspace = true

[lib]
crate-type = ["cdylib"]

[dependencies]
ntcc-host.workspace = true
ntcc-pd.workspace = true
ntcc-runtime.workspace = true
"#;

/// Pd provides its functions when it loads the external, so the linker must let them be missing.
const EXTERNAL_BUILD_SCRIPT: &str = r#"fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "macos") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-undefined,dynamic_lookup");
    }
}
"#;

pub struct Workshop {
    folder: PathBuf,
    /// Held while the workshop is open: builds in one cache take turns.
    _lock: File,
}

fn at(path: &Path) -> impl Fn(std::io::Error) -> BuildError {
    move |source| BuildError::File { path: path.to_owned(), source }
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<(), BuildError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(at(folder))?;
    ntcc_host::files::replace(path, contents).map_err(at(path))
}

impl Workshop {
    /// Opens the workspace for these sources below `cache`, and makes it if need be.
    pub fn open(cache: &Path, sources: &[SourceFile], progress: &mut dyn FnMut(&str)) -> Result<Self, BuildError> {
        let mut hasher = DefaultHasher::new();
        (sources, WORKSPACE_MANIFEST).hash(&mut hasher);
        let folder = cache.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()));
        fs::create_dir_all(&folder).map_err(at(&folder))?;
        let lock_path = folder.join("lock");
        let lock = File::create(&lock_path).map_err(at(&lock_path))?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            progress("waiting for another build");
            lock.lock().map_err(at(&lock_path))?;
        }
        let workshop = Self { folder, _lock: lock };
        // Cargo trims the lock file to this workspace, so that is written only once.
        for (path, contents) in
            sources.iter().filter(|(path, _)| *path != "Cargo.lock" || !workshop.folder.join(path).exists())
        {
            workshop.put(path, contents)?;
        }
        workshop.put("Cargo.toml", WORKSPACE_MANIFEST.as_bytes())?;
        workshop.put("external/Cargo.toml", EXTERNAL_MANIFEST.as_bytes())?;
        workshop.put("external/build.rs", EXTERNAL_BUILD_SCRIPT.as_bytes())?;
        Ok(workshop)
    }

    /// Leaves an unchanged file alone, so that cargo does not compile it again.
    fn put(&self, path: &str, contents: &[u8]) -> Result<(), BuildError> {
        let path = self.folder.join(path);
        if fs::read(&path).is_ok_and(|old| old == contents) { Ok(()) } else { replace_file(&path, contents) }
    }

    /// Builds the external and its help patch into `out`, and returns their paths.
    pub fn build(
        &self,
        external: &External<'_>,
        out: &Path,
        progress: &mut dyn FnMut(&str),
    ) -> Result<[PathBuf; 2], BuildError> {
        fs::create_dir_all(out).map_err(at(out))?;
        let program =
            external.engine.program().to_bytes().map_err(|error| BuildError::Generation(error.to_string()))?;
        self.put("external/src/program.bin", &program)?;
        self.put("external/src/lib.rs", external.source(&program)?.as_bytes())?;
        progress("compiling");
        let library = cargo::build(&self.folder, progress)?;
        let paths = [out.join(external.file_name()), out.join(format!("{}-help.pd", external.name))];
        replace_file(&paths[0], &fs::read(&library).map_err(at(&library))?)?;
        replace_file(&paths[1], crate::help_patch(external.name, external.engine).as_bytes())?;
        Ok(paths)
    }
}
