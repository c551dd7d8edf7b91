//! The checker beside SPIN, on the same philosophers.

use std::process::Command;

use crate::stopwatch::measure;
use crate::support::{command, finish, folder, repository};

/// The number before these words.
fn before(said: &str, words: &str) -> f64 {
    said.split(words).next().unwrap().split_whitespace().last().unwrap().parse().unwrap()
}

pub fn beside_spin() {
    let (folder, model) = (folder(&[]), repository("externals/philosophers.ntcc"));
    let ntcc = |flags: &str| {
        let mut ntcc = command(folder.path());
        ntcc.arg("verify").arg(&model).args(flags.split(' ')).args(["--max-time", "10min"]);
        ntcc
    };
    println!("  five philosophers, all properties, --fair: {:.2} s", measure(&mut ntcc("--fair")).0.seconds);
    let flags = "--property exclusion --param n=8";
    let (cost, states) = (measure(&mut ntcc(flags)).0, before(&finish(&mut ntcc(flags)).out, " states"));
    println!(
        "  eight, exclusion: ntcc has {states} states, {:.0} a second, {:.0} bytes each",
        states / cost.seconds,
        cost.bytes / states
    );
    let script = format!(
        "spin -DN=8 -a {} && cc -w -O2 -DSAFETY -o pan pan.c",
        repository("benches/peers/philosophers.pml").display()
    );
    assert_eq!(finish(Command::new("sh").args(["-c", &script]).current_dir(&folder)).status, Some(0));
    let mut pan = Command::new("./pan");
    pan.args(["-w20", "-m4000000", "-N", "exclusion"]).current_dir(&folder);
    let said = finish(&mut pan).out;
    assert!(said.contains("errors: 0") && !said.contains("too small"), "{said}");
    let (cost, states) = (measure(&mut pan).0, before(&said, " states, stored"));
    let stored = before(&said, "\tactual memory usage for states") * f64::from(1 << 20) / states;
    println!(
        "  SPIN has {states} states, {:.0} a second, {stored:.0} bytes each and {:.0} with its stack",
        states / cost.seconds,
        cost.bytes / states
    );
}
