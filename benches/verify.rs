//! The checker beside SPIN, on the same philosophers.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::stopwatch::{Cost, measure};
use crate::support::{command, finish, folder, repository};

/// The number before these words.
fn before(said: &str, words: &str) -> f64 {
    said.split(words).next().unwrap().split_whitespace().last().unwrap().parse().unwrap()
}

/// Each program runs so often, in turns, and its quickest run counts.
const RUNS: usize = 3;

/// The seconds that pass during a run, and its cost.
fn timed(command: &mut Command) -> (f64, Cost) {
    let start = Instant::now();
    let (cost, _) = measure(command);
    (start.elapsed().as_secs_f64(), cost)
}

fn spin(folder: &Path) -> Command {
    let script = format!(
        "spin -DN=8 -a {} && cc -w -O2 -DSAFETY -o pan pan.c",
        repository("benches/peers/philosophers.pml").display()
    );
    assert_eq!(finish(Command::new("sh").args(["-c", &script]).current_dir(folder)).status, Some(0));
    let mut pan = Command::new("./pan");
    pan.args(["-w20", "-m4000000", "-N", "exclusion"]).current_dir(folder);
    pan
}

pub fn beside_spin() {
    let (folder, model) = (folder(&[]), repository("externals/philosophers.ntcc"));
    let ntcc = |flags: &str| {
        let mut ntcc = command(folder.path());
        ntcc.arg("verify").arg(&model).args(flags.split(' ')).args(["--max-time", "10min"]);
        ntcc
    };
    println!("  five philosophers, all properties, --fair: {:.2} s", timed(&mut ntcc("--fair")).0);
    let (flags, mut pan) = ("--property exclusion --param n=8", spin(folder.path()));
    let (ours, theirs) = (finish(&mut ntcc(flags)).out, finish(&mut pan).out);
    assert!(ours.contains("exclusion: holds"), "{ours}");
    assert!(theirs.contains("errors: 0") && !theirs.contains("too small"), "{theirs}");
    let states = [before(&ours, " states"), before(&theirs, " states, stored")];
    let mut runners = [
        ("SPIN", pan, states[1], Vec::new()),
        ("ntcc on all cores", ntcc(flags), states[0], Vec::new()),
        ("ntcc on one thread", ntcc(&format!("{flags} --threads 1")), states[0], Vec::new()),
    ];
    for _ in 0..RUNS {
        runners.iter_mut().for_each(|(_, command, _, runs)| runs.push(timed(command)));
    }
    runners.iter_mut().for_each(|(.., runs)| runs.sort_by(|a, b| a.0.total_cmp(&b.0)));
    for (name, _, states, runs) in &runners {
        let (seconds, cost) = runs[0];
        println!(
            "  eight, exclusion, {name}: {states} states in {seconds:.2} s, {:.2} times SPIN's; \
            {:.2} s of processor time; {:.0} bytes a state",
            seconds / runners[0].3[0].0,
            cost.seconds,
            cost.bytes / states
        );
    }
    let stored = before(&theirs, "\tactual memory usage for states") * f64::from(1 << 20) / states[1];
    println!("  without its stack, SPIN has {stored:.0} bytes a state");
}
