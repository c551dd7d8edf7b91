//! Runs cargo on a generated workspace.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::BuildError;
use crate::toolchain::Job;

/// Builds the workspace's library and returns its files. `progress` gets each crate as it is done.
pub fn build(workspace: &Path, job: &Job, progress: &mut dyn FnMut(&str)) -> Result<Vec<PathBuf>, BuildError> {
    // Only the very first build needs the network; trying without it keeps a rehearsal room's
    // missing connection from costing a time-out.
    match run(workspace, job, &["--offline"], progress) {
        Err(BuildError::Cargo(log)) if log.contains("offline") => {
            progress("downloading libraries");
            run(workspace, job, &[], progress)
        }
        outcome => outcome,
    }
}

fn run(
    workspace: &Path,
    job: &Job,
    flags: &[&str],
    progress: &mut dyn FnMut(&str),
) -> Result<Vec<PathBuf>, BuildError> {
    let failed = |error: std::io::Error| {
        if error.kind() == ErrorKind::NotFound { BuildError::NoCargo } else { BuildError::Cargo(error.to_string()) }
    };
    let mut cargo = Command::new("cargo")
        .args([
            "build",
            "--release",
            "--package",
            "external",
            "--target-dir",
            "target",
            "--message-format",
            "json-render-diagnostics",
        ])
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
    let mut library = None;
    for line in messages.into_iter().flat_map(|messages| BufReader::new(messages).lines().map_while(Result::ok)) {
        let message: serde_json::Value = serde_json::from_str(&line).unwrap_or_default();
        if message["reason"] != "compiler-artifact" {
            continue;
        }
        if message["target"]["kind"][0] == "cdylib" {
            library = message["filenames"]
                .as_array()
                .map(|files| files.iter().filter_map(|file| file.as_str().map(PathBuf::from)).collect());
        } else if message["fresh"] == false && message["target"]["kind"][0] == "lib" {
            progress(&format!("first build only: compiled {}", message["target"]["name"].as_str().unwrap_or_default()));
        }
    }
    let (status, log) = (cargo.wait().map_err(failed)?, log.join().unwrap_or_default());
    match library {
        Some(library) if status.success() => Ok(library),
        _ if log.contains("linker `") && log.contains("` not found") => Err(BuildError::NoLinker),
        _ => Err(BuildError::Cargo(
            log.lines().filter(|line| !line.trim_start().starts_with("Compiling")).collect::<Vec<_>>().join("\n"),
        )),
    }
}
