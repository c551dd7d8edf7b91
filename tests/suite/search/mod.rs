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
