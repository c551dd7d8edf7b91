//! What each release did, which every later one must do too.
//!
//! In `tests/releases/N`, `NAME.trace` is what that release printed for 120 units of `NAME.input` with seed 1, and
//! `NAME.state` is what it saved after 60. `program.rs` calls its crates. These files are records: they are never made
//! again.

#[path = "../releases/1/program.rs"]
mod first_program;

use std::path::{Path, PathBuf};

use crate::support::{files, ntcc, repository, shipped_models};

const FIRST: &str = "tests/releases/1";
const SHIPPED_IN_FIRST: usize = 15;

fn samples() -> Vec<PathBuf> {
    [files(FIRST, "ntcc"), files(FIRST, "score")].concat()
}

fn recorded(sample: &Path, extension: &str) -> String {
    std::fs::read_to_string(sample.with_extension(extension)).unwrap()
}

/// What `model` prints for the input of `sample`.
fn trace(model: &Path, sample: &Path, flags: &[&str]) -> String {
    let input = sample.with_extension("input");
    let arguments = [&["run", model.to_str().unwrap(), "--input", input.to_str().unwrap()], flags].concat();
    let finished = ntcc(Path::new("."), &arguments);
    assert_eq!(finished.status, Some(0), "{model:?}: {}", finished.err);
    finished.out
}

#[test]
fn each_released_model_gives_its_trace() {
    for sample in samples() {
        let got = trace(&sample, &sample, &["--seed", "1", "--ticks", "120"]);
        assert_eq!(got, recorded(&sample, "trace"), "{sample:?}");
    }
}

#[test]
fn each_released_state_goes_on_as_its_trace_does() {
    for sample in samples() {
        let state = sample.with_extension("state");
        let got = trace(&sample, &sample, &["--load", state.to_str().unwrap(), "--ticks", "60"]);
        let is_later = |line: &&str| line.split(' ').next().unwrap().parse::<u64>().unwrap() >= 60;
        let whole = recorded(&sample, "trace");
        assert_eq!(got.lines().collect::<Vec<_>>(), whole.lines().filter(is_later).collect::<Vec<_>>(), "{sample:?}");
    }
}

/// A shipped model may be tidied, but it must play as it did.
#[test]
fn each_shipped_model_gives_the_trace_of_its_release() {
    let pairs = shipped_models().into_iter().map(|model| (repository(FIRST).join(model.file_name().unwrap()), model));
    let released: Vec<_> = pairs.filter(|(sample, _)| sample.exists()).collect();
    assert_eq!(released.len(), SHIPPED_IN_FIRST);
    for (sample, model) in released {
        let got = trace(&model, &sample, &["--seed", "1", "--ticks", "120"]);
        assert_eq!(got, recorded(&sample, "trace"), "{model:?}");
    }
}

#[test]
fn each_file_of_the_library_has_a_sample() {
    let samples = [samples(), files("tests/states/2", "ntcc")].concat();
    let texts: Vec<_> = samples.iter().map(|sample| std::fs::read_to_string(sample).unwrap()).collect();
    for file in files("externals/std", "ntcc") {
        let import = format!("import \"std/{}\"", file.file_stem().unwrap().display());
        assert!(texts.iter().any(|text| text.contains(&import)), "{import}");
    }
}
