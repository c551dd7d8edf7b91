//! Runs cargo on a generated workspace.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::BuildError;
use crate::toolchain::Job;

/// The files of each package's library.
type Libraries = Vec<Vec<PathBuf>>;

/// Builds these packages of the workspace. `progress` gets each crate as it is done.
pub fn build(
    workspace: &Path,
    packages: &[String],
    job: &Job,
    progress: &mut dyn FnMut(&str),
) -> Result<Libraries, BuildError> {
    // Only the very first build needs the network; trying without it keeps a rehearsal room's
    // missing connection from costing a time-out.
    match run(workspace, packages, job, &["--offline"], progress) {
        Err(BuildError::Cargo(log)) if log.contains("offline") => {
            progress("downloading libraries");
            run(workspace, packages, job, &[], progress)
        }
        outcome => outcome,
    }
}

fn run(
    workspace: &Path,
    packages: &[String],
    job: &Job,
    flags: &[&str],
    progress: &mut dyn FnMut(&str),
) -> Result<Libraries, BuildError> {
    let failed = |error: std::io::Error| {
        if error.kind() == ErrorKind::NotFound { BuildError::NoCargo } else { BuildError::Cargo(error.to_string()) }
    };
    let mut cargo = Command::new("cargo")
        .args(["build", "--release", "--target-dir", "target", "--message-format", "json-render-diagnostics"])
        .args(packages.iter().flat_map(|package| ["--package", package]))
        .args(flags)
        .args(job.triple.iter().flat_map(|triple| ["--target", triple]))
        .envs(job.environment.iter().cloned())
        .current_dir(workspace)
        // A user's own setting of `abort` would let a panic take the host down.
        .env("CARGO_PROFILE_RELEASE_PANIC", "unwind")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(failed)?;
    let (messages, errors) = (cargo.stdout.take(), cargo.stderr.take());
    let log = std::thread::spawn(move || {
        let mut log = Vec::new();
        errors.map(|mut errors| errors.read_to_end(&mut log));
        String::from_utf8_lossy(&log).into_owned()
    });
    let mut libraries = vec![None; packages.len()];
    for line in messages.into_iter().flat_map(|messages| BufReader::new(messages).lines().map_while(Result::ok)) {
        let message: serde_json::Value = serde_json::from_str(&line).unwrap_or_default();
        if message["reason"] != "compiler-artifact" {
            continue;
        }
        let folder = Path::new(message["manifest_path"].as_str().unwrap_or_default()).parent();
        let position = packages.iter().position(|package| folder.is_some_and(|folder| folder.ends_with(package)));
        if let Some(position) = position.filter(|_| message["target"]["kind"][0] == "cdylib") {
            libraries[position] = message["filenames"]
                .as_array()
                .map(|files| files.iter().filter_map(|file| file.as_str().map(PathBuf::from)).collect());
            if packages.len() > 1 {
                progress(&format!("compiled {} of {}", libraries.iter().flatten().count(), packages.len()));
            }
        } else if message["fresh"] == false && message["target"]["kind"][0] == "lib" {
            progress(&format!("first build only: compiled {}", message["target"]["name"].as_str().unwrap_or_default()));
        }
    }
    let (status, log) = (cargo.wait().map_err(failed)?, log.join().unwrap_or_default());
    match libraries.into_iter().collect() {
        Some(libraries) if status.success() => Ok(libraries),
        _ if log.contains("linker `") && log.contains("` not found") => Err(BuildError::NoLinker),
        _ => Err(BuildError::Cargo(
            log.lines().filter(|line| !line.trim_start().starts_with("Compiling")).collect::<Vec<_>>().join("\n"),
        )),
    }
}
