//! The probabilistic improviser: its speed, its memory over a long run, and its style.

use crate::stopwatch::{Load, race};
use crate::support::oracle::piece;
use crate::support::style::repetition_and_recombination;

const HEARD: Option<&str> = Some("heard $1 200 80");

pub fn speed() {
    let ticks = 600_000;
    let patch = |object: &str| {
        Load { ticks, note: if object == "improviser" { HEARD } else { Some("pitch $1") } }.patch(object)
    };
    let [ours, lua, relations] =
        race(["improviser", "oracle_lua", "oracle_relations"], patch).map(|cost| cost.seconds * 1e9 / ticks as f64);
    println!("  improviser {ours:.0} ns a tick, the plain oracle in Lua {lua:.0} ({:.2} times its time)", ours / lua);
    let [early] = Load { ticks: ticks / 10, note: Some("pitch $1") }.race(["oracle_relations"]);
    println!("  oracle_relations {early:.0} ns a tick over 30,000 notes, {relations:.0} over 300,000");
    for ticks in [100_000, 1_000_000, 10_000_000] {
        let cost = crate::stopwatch::cost(&Load { ticks, note: HEARD }.patch("improviser"));
        println!("  after {ticks} ticks of learning and playing, with no fault, Pd has {:.1} MB", cost.bytes / 1e6);
    }
}

pub fn style() {
    for controls in [
        ["alpha 0.3", "beta 1"],
        ["alpha 0.3", "beta 0.8"],
        ["alpha 0.3", "beta 0.3"],
        ["alpha 0.03", "beta 0.8"],
        ["alpha 3", "beta 0.8"],
    ] {
        let (repeated, jumps) = repetition_and_recombination(&piece(), &controls);
        println!(
            "  {}: {:.1}% of phrases played before, {:.1}% of steps are jumps",
            controls.join(", "),
            100.0 * repeated,
            100.0 * jumps
        );
    }
}
