//! The benchmarks of `docs/performance.md`. Each runs our externals beside a peer, in real Pd.

#![expect(clippy::unwrap_used, reason = "a benchmark that cannot run should stop")]

mod audio;
mod engine;
mod improviser;
mod partner;
mod saving;
mod scores;
mod search;
mod show;
mod soak;
mod stopwatch;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/suite/support/mod.rs"]
mod support;
mod verify;

/// It runs only when it is named.
const LONG: &str = "soak";

const BENCHMARKS: &[(&str, fn())] = &[
    ("oracle", engine::oracle),
    ("growth", engine::growth),
    ("idle", engine::idle),
    ("allocation", engine::allocation),
    ("autosave", saving::stops),
    ("update", saving::updates),
    ("watch", saving::from_save_to_sound),
    ("scores", scores::tree),
    ("show", show::under_load),
    ("improviser", improviser::speed),
    ("style", improviser::style),
    ("partner", partner::speed),
    ("answers", partner::style),
    ("audio", audio::beside_faust),
    ("silence", audio::silence),
    ("loader", audio::loader),
    ("synth", audio::synth),
    ("search", search::beside_gecode),
    ("harmoniser", search::worst_chord),
    ("verify", verify::beside_spin),
    (LONG, soak::soak),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let names: Vec<_> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the benchmarks are: {}", names.join(", "));
    for (name, run) in
        BENCHMARKS.iter().filter(|(name, _)| wanted.is_empty() && *name != LONG || wanted.contains(&name.to_string()))
    {
        println!("\n{name}");
        run();
    }
}
