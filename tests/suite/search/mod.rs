//! `solve`: its rules of the language, its answers beside brute force and MiniZinc, and the shipped models that use it.

mod brute_force;
mod checker;
mod forms;
mod minizinc;
mod models;

use ntcc_runtime::Settings;

use crate::support::Run;

fn seeded(model: &str, seed: u64) -> Run {
    Run::with(model, Settings { seed, ..Settings::default() })
}

/// What the model sends for a script of [`Run::play`]. It must have no conflict and no fault.
#[track_caller]
fn played(model: &str, script: &str) -> String {
    let mut run = Run::new(model);
    let sent = run.play(script);
    assert_eq!(run.problems, [""; 0], "{model}");
    sent
}
