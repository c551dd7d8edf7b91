//! The cached workspace in which externals are built, so that they share one compiled runtime.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::external::External;
use crate::toolchain::{self, Job};
use crate::{BuildError, Host, Product, System, Target, apple, cargo, header, max, pd};

/// A file of the runtime or a host: its path in the repository, and its contents.
pub type SourceFile = (&'static str, &'static [u8]);

const WORKSPACE_MANIFEST: &str = concat!(
    r#"[workspace]
members = ["OBJECTS", "hosts/*"]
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
ntcc-jit = { path = "hosts/jit" }
ntcc-kernel = { path = "kernel" }
ntcc-language = { path = "language" }
ntcc-midi = { path = "midi" }
ntcc-runtime = { path = "runtime" }
thiserror = "2"

[workspace.lints]

[profile.release]
strip = true

# Few units make fast code; with one, all other cores would wait for it.
[profile.release.package.ntcc-runtime]
codegen-units = 4
"#
);

/// Cranelift only runs for a moment after an edit, and at level 3 it takes longer to build than all the rest.
const QUICK_CRANELIFT: &str = "\n[profile.release.package.cranelift-codegen]\nopt-level = 1\n";

/// On macOS the host provides its functions when it loads the external, so the linker must let them be missing.
/// On Linux before glibc 2.34, threads are in libraries of their own.
const EXTERNAL_BUILD_SCRIPT: &str = r#"fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let setting = |name| std::env::var(name).unwrap_or_default();
    let through = if setting("RUSTC_LINKER").trim_end_matches(".exe").ends_with("lld") { "" } else { "-Wl," };
    let flags: &[&str] = match setting("TARGET") {
        target if target.contains("apple") => &["-undefined", "dynamic_lookup", "-S", "-x", "-adhoc_codesign", "-install_name", "@rpath/libINSTALLED.dylib"],
        target if target.ends_with("linux-gnu") => &["--no-as-needed", "-l:libpthread.so.0", "-l:libdl.so.2"],
        _ => &[],
    };
    flags.iter().for_each(|flag| println!("cargo::rustc-cdylib-link-arg={through}{flag}"));
    for stub in STUBS as &[&str] {
        println!("cargo::rustc-cdylib-link-arg={}/{stub}", setting("CARGO_MANIFEST_DIR"));
    }
}
"#;

pub struct Workshop {
    folder: PathBuf,
    host: Host,
    system: System,
    extension: String,
    jobs: Vec<Job>,
    /// Held while the workshop is open: builds in one cache take turns.
    _lock: File,
}

fn at(path: &Path) -> impl Fn(std::io::Error) -> BuildError {
    move |source| BuildError::File { path: path.to_owned(), source }
}

fn package(number: usize) -> String {
    format!("external{number}")
}

fn crate_folder(number: usize) -> String {
    format!("objects/{}", package(number))
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<(), BuildError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(at(folder))?;
    ntcc_host::disk::replace(path, contents).map_err(at(path))
}

impl Workshop {
    /// Opens the workspace for these sources below `cache`, and makes it if need be.
    pub fn open(
        cache: &Path,
        sources: &[SourceFile],
        (host, target, extension): (Host, &Target, &str),
        progress: &mut dyn FnMut(&str),
    ) -> Result<Self, BuildError> {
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
        let workshop = Self {
            jobs: toolchain::jobs(target, &folder, progress)?,
            folder,
            host,
            system: target.system,
            extension: extension.to_owned(),
            _lock: lock,
        };
        // Cargo trims the lock file to this workspace, so that is written only once.
        for (path, contents) in
            sources.iter().filter(|(path, _)| *path != "Cargo.lock" || !workshop.folder.join(path).exists())
        {
            workshop.put(path, contents)?;
        }
        Ok(workshop)
    }

    /// Leaves an unchanged file alone, so that cargo does not compile it again.
    fn put(&self, path: &str, contents: &[u8]) -> Result<(), BuildError> {
        let path = self.folder.join(path);
        if fs::read(&path).is_ok_and(|old| old == contents) { Ok(()) } else { replace_file(&path, contents) }
    }

    /// Writes the crate of an external, which is that number among those that are built together.
    fn write_crate(&self, external: &External, number: usize) -> Result<(), BuildError> {
        let put = |path: &str, contents: &[u8]| self.put(&format!("{}/{path}", crate_folder(number)), contents);
        let program =
            external.engine.program().to_bytes().map_err(|error| BuildError::Generation(error.to_string()))?;
        let (identifier, exports) = (header::identifier(&external.name), self.folder.join("hosts/c/src/exports.rs"));
        let exports =
            fs::read_to_string(&exports).map_err(at(&exports))?.replace("fn model_", &format!("fn {identifier}_"));
        put("Cargo.toml", external.manifest(self.host, self.system, &package(number)).as_bytes())?;
        let installed = if self.system == System::MacOs { identifier.as_str() } else { "" };
        let stubs = if (self.host, self.system) == (Host::Max, System::MacOs) { &[max::AUDIO_STUB][..] } else { &[] };
        stubs.iter().try_for_each(|(name, text)| put(name, text.as_bytes()))?;
        let names = format!("&{:?}", Vec::from_iter(stubs.iter().map(|(name, _)| name)));
        put("build.rs", EXTERNAL_BUILD_SCRIPT.replace("STUBS", &names).replace("INSTALLED", installed).as_bytes())?;
        put("src/exports.rs", exports.as_bytes())?;
        put("src/program.bin", &program)?;
        put("src/lib.rs", external.source(self.host, &program)?.as_bytes())
    }

    /// For each external, the files of its library for every processor.
    fn compile(
        &self,
        externals: &[&External],
        progress: &mut dyn FnMut(&str),
    ) -> Result<Vec<Vec<PathBuf>>, BuildError> {
        externals.iter().enumerate().try_for_each(|(number, external)| self.write_crate(external, number))?;
        let members: Vec<_> = (0..externals.len()).map(crate_folder).collect();
        let mut manifest = WORKSPACE_MANIFEST.replace("OBJECTS", &members.join("\", \""));
        // It would overrule a level that was asked for.
        if std::env::var_os("CARGO_PROFILE_RELEASE_OPT_LEVEL").is_none() {
            manifest += QUICK_CRANELIFT;
        }
        self.put("Cargo.toml", manifest.as_bytes())?;
        progress("compiling");
        // Cargo gives the crates of one run the same features, and `[ntcc]` must not get Cranelift from `[ntcc~]`.
        let has_cranelift = externals.iter().any(|external| external.has_cranelift(self.system));
        let is_apart = |&number: &usize| {
            has_cranelift && externals[number].example.is_some() && !externals[number].has_cranelift(self.system)
        };
        let (apart, together): (Vec<_>, Vec<_>) = (0..externals.len()).partition(is_apart);
        let mut files = vec![Vec::new(); externals.len()];
        for numbers in [together, apart].iter().filter(|numbers| !numbers.is_empty()) {
            let packages: Vec<_> = numbers.iter().copied().map(package).collect();
            for job in &self.jobs {
                let built = cargo::build(&self.folder, &packages, job, progress)?;
                numbers.iter().zip(built).for_each(|(&number, built)| files[number].extend(built));
            }
        }
        Ok(files)
    }

    fn library(&self, name: &str, built: &[PathBuf]) -> Result<Vec<Product>, BuildError> {
        let ending_in = |endings: &'static [&str]| {
            built.iter().filter(|path| endings.iter().any(|ending| path.to_string_lossy().ends_with(ending)))
        };
        let mut libraries = ending_in(&[".so", ".dylib", ".dll"])
            .map(|path| fs::read(path).map_err(at(path)))
            .collect::<Result<Vec<_>, _>>()?;
        let stem = match (self.host, self.system) {
            (Host::C, System::Windows) => header::identifier(name),
            (Host::C, _) => format!("lib{}", header::identifier(name)),
            _ => name.to_owned(),
        };
        let single = |contents| vec![Product { path: format!("{stem}.{}", self.extension), contents }];
        let products = match (self.host, self.system) {
            (Host::Max, System::MacOs) => max::bundle(name, &libraries),
            (_, System::MacOs) => libraries
                .iter()
                .map(|library| apple::sign(library, name, None))
                .collect::<Option<Vec<_>>>()
                .as_deref()
                .and_then(apple::join)
                .map(single),
            _ => libraries.pop().map(single),
        };
        let mut products =
            products.ok_or(BuildError::Generation("the linker made no library that can be read".to_owned()))?;
        for imports in ending_in(&[".dll.a", ".dll.lib"]).filter(|_| self.host == Host::C) {
            products.push(Product {
                path: imports.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                contents: fs::read(imports).map_err(at(imports))?,
            });
        }
        Ok(products)
    }

    /// The external, and its help patch or its header.
    pub fn build(&self, external: &External, progress: &mut dyn FnMut(&str)) -> Result<Vec<Product>, BuildError> {
        Ok(self.build_all(&[external], progress)?.into_iter().flatten().collect())
    }

    /// The same for each of several externals, which are compiled side by side.
    pub fn build_all(
        &self,
        externals: &[&External],
        progress: &mut dyn FnMut(&str),
    ) -> Result<Vec<Vec<Product>>, BuildError> {
        let mut libraries = HashMap::new();
        for External { name, .. } in externals.iter().filter(|_| self.host == Host::C) {
            if let Some(other) = libraries.insert(header::identifier(name), name) {
                return Err(BuildError::Unsupported(format!(
                    "in C, `{other}` and `{name}` are one name. Rename a file"
                )));
            }
        }
        let built = externals.iter().zip(self.compile(externals, progress)?).enumerate();
        built.map(|(number, (external, files))| self.products(external, number, &files)).collect()
    }

    fn products(&self, external: &External, number: usize, files: &[PathBuf]) -> Result<Vec<Product>, BuildError> {
        let External { name, engine, example, .. } = external;
        let (mut products, file) = (self.library(name, files)?, example.map(|(file, _)| file));
        let (path, contents) = match self.host {
            Host::Pd | Host::Pd64 => (format!("{name}-help.pd"), pd::help::help_patch(name, file, engine).into_bytes()),
            Host::Max => (format!("{name}.maxhelp"), max::help::help_patcher(name, file, engine).into_bytes()),
            Host::C => {
                let exports = crate_folder(number) + "/src/exports.rs";
                let sources =
                    ["hosts/c/src/types.rs", "hosts/c/src/object.rs", &exports].map(|source| self.folder.join(source));
                (
                    format!("{}.h", name.trim_end_matches('~')),
                    header::header(name, engine, &sources.each_ref().map(PathBuf::as_path))?,
                )
            }
        };
        products.push(Product { path, contents });
        products.extend(example.map(|(file, text)| Product { path: file.to_owned(), contents: text.into() }));
        Ok(products)
    }
}
