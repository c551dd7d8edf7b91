//! Finds what building for a target needs, or says how to install it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::BuildError;
use crate::target::{MAC_TRIPLES, System, Target, UNIVERSAL};

/// All that macOS's linker needs to know of the system's library. Its functions are looked up when Pd loads the external.
const SYSTEM_STUB: &str = "--- !tapi-tbd
tbd-version: 4
targets: [ x86_64-macos, arm64-macos ]
install-name: '/usr/lib/libSystem.B.dylib'
exports:
  - targets: [ x86_64-macos, arm64-macos ]
    symbols: [ dyld_stub_binder ]
...
";

/// One run of cargo.
pub struct Job {
    /// Nothing for this machine.
    pub triple: Option<String>,
    pub environment: Vec<(String, OsString)>,
}

fn ask(compiler: &std::ffi::OsStr, arguments: &[&str]) -> Result<String, BuildError> {
    let output = Command::new(compiler).args(arguments).output().map_err(|_| BuildError::NoCargo)?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(BuildError::Cargo(String::from_utf8_lossy(&output.stderr).into_owned())),
    }
}

fn rustc(arguments: &[&str]) -> Result<String, BuildError> {
    ask(&std::env::var_os("RUSTC").unwrap_or("rustc".into()), arguments)
}

/// The platform of the Rust that is installed.
pub fn native() -> Result<Target, BuildError> {
    rustc(&["--print", "host-tuple"])?.parse().map_err(BuildError::Unsupported)
}

fn has_library(triple: &str) -> Result<bool, BuildError> {
    let folder = rustc(&["--print", "target-libdir", "--target", triple]);
    let folder = folder.map_err(|_| {
        BuildError::Unsupported(format!("Rust has no target {triple}; `rustc --print target-list` lists them"))
    })?;
    Ok(Path::new(&folder).is_dir() || std::env::var_os("CARGO_UNSTABLE_BUILD_STD").is_some())
}

fn on_path(program: &str) -> Option<PathBuf> {
    let folders = std::env::split_paths(&std::env::var_os("PATH")?).collect::<Vec<_>>();
    folders
        .into_iter()
        .map(|folder| folder.join(format!("{program}{}", std::env::consts::EXE_SUFFIX)))
        .find(|path| path.is_file())
}

/// rustup's Rust has its own copy.
fn lld() -> Option<PathBuf> {
    let libraries = [rustc(&["--print", "target-libdir"]), ask("rustc".as_ref(), &["--print", "target-libdir"])]
        .into_iter()
        .flatten();
    let mut bundled = libraries.map(|folder| {
        Path::new(&folder).with_file_name("bin").join(format!("rust-lld{}", std::env::consts::EXE_SUFFIX))
    });
    bundled.find(|path| path.is_file()).or_else(|| on_path("lld"))
}

/// The linker for a target that this machine's own cannot link for.
fn cross_linker(target: &Target, native: &Target) -> Result<Option<PathBuf>, BuildError> {
    let (program, apt, brew) = match (target.system, target.cpu()) {
        (System::MacOs | System::Windows, _) if target.system == native.system => return Ok(None),
        (System::MacOs, _) => {
            return lld().map(Some).ok_or(BuildError::NoCrossLinker {
                linker: "lld".to_owned(),
                command: "sudo apt install lld".to_owned(),
            });
        }
        (System::Windows, _) if target.triple.ends_with("msvc") => {
            return Err(BuildError::Unsupported(
                "Microsoft's linker runs only on Windows; use --target x86_64-pc-windows-gnu".to_owned(),
            ));
        }
        (System::Windows, "amd64") => ("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64-win32", "mingw-w64"),
        (System::Linux, "arm64") => (
            "aarch64-linux-gnu-gcc",
            "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
            "messense/macos-cross-toolchains/aarch64-unknown-linux-gnu",
        ),
        (System::Linux, "amd64") => (
            "x86_64-linux-gnu-gcc",
            "gcc-x86-64-linux-gnu libc6-dev-amd64-cross",
            "messense/macos-cross-toolchains/x86_64-unknown-linux-gnu",
        ),
        _ => return Ok(None),
    };
    let command = match native.system {
        System::Linux => format!("sudo apt install {apt}"),
        System::MacOs => format!("brew install {brew}"),
        System::Windows => "wsl --install` and build there, with `sudo apt install build-essential".to_owned(),
    };
    on_path(program).map(Some).ok_or(BuildError::NoCrossLinker { linker: program.to_owned(), command })
}

/// What to run for a target: twice for macOS, whose files are for both its processors. `workspace` is for scratch files.
pub fn jobs(target: &Target, workspace: &Path, progress: &mut dyn FnMut(&str)) -> Result<Vec<Job>, BuildError> {
    let (native, mut jobs, mut missing) = (native()?, Vec::new(), Vec::new());
    for triple in if target.system == System::MacOs { MAC_TRIPLES.to_vec() } else { vec![target.triple.as_str()] } {
        match triple == native.triple || has_library(triple)? {
            true => {
                jobs.push(Job { triple: (triple != native.triple).then(|| triple.to_owned()), environment: Vec::new() })
            }
            false => missing.push(triple),
        }
    }
    if missing.iter().any(|&triple| target.triple == triple || target.triple == UNIVERSAL) || jobs.is_empty() {
        return Err(BuildError::NoTarget(missing.join(" ")));
    }
    missing
        .iter()
        .for_each(|triple| progress(&format!("for one processor only; for both, run `rustup target add {triple}`")));
    for Job { triple, environment } in &mut jobs {
        let Some(triple) = triple else { continue };
        let variable = format!("CARGO_TARGET_{}_LINKER", triple.to_uppercase().replace('-', "_"));
        if std::env::var_os(&variable).is_none() {
            environment.extend(cross_linker(target, &native)?.map(|linker| (variable, linker.into())));
        }
        if target.system == System::MacOs && native.system != System::MacOs && std::env::var_os("SDKROOT").is_none() {
            let root = workspace.join("macos");
            for library in ["System", "c", "m", "iconv"] {
                crate::replace_file(&root.join(format!("usr/lib/lib{library}.tbd")), SYSTEM_STUB.as_bytes())?;
            }
            environment.push(("SDKROOT".to_owned(), root.into()));
        }
        // For macOS, rustc strips with a tool that not every Rust has; the linker is told to instead.
        if target.system == System::MacOs {
            environment.push(("CARGO_PROFILE_RELEASE_STRIP".to_owned(), "none".into()));
        }
    }
    Ok(jobs)
}
