//! The scalable score of Toro and Desainte-Catherine.

use std::time::Instant;

use crate::stopwatch::{Load, TickTimes, add_external, externals, measure};
use crate::support::{command, folder, tree_score};

/// The same tree, but every leaf waits for an input that never comes.
fn waiting_tree(levels: u32) -> String {
    let leaves = (1 << levels..2 << levels).map(|leaf| format!("point w{leaf} on go\nf{leaf} -> w{leaf}\n"));
    format!("input go : bool\n{}{}", tree_score(levels), leaves.collect::<String>())
}

pub fn tree() {
    externals();
    let start = Instant::now();
    add_external("tree.score", &tree_score(10));
    println!("  3,070 points: `ntcc build` takes {:.1} s", start.elapsed().as_secs_f64());
    add_external("looped.score", &(tree_score(10) + "j1 -> f1 after 1"));
    for (object, ticks, what) in [("tree", 22, "once"), ("looped", 2100, "in a loop")] {
        let TickTimes { worst, interrupted, .. } = Load { ticks, note: None }.tick_times(object);
        println!("  played {what}: worst tick {worst:.0} µs ({interrupted:.0} µs with interruptions)");
    }
    let [small, large] = [11, 14].map(|levels| {
        let (folder, points) = (folder(&[("tree.score", &tree_score(levels))]), f64::from(3 << levels) - 2.0);
        let runs = (0..5).map(|_| measure(command(folder.path()).args(["run", "tree.score"])).0);
        let cost = runs.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap();
        let (time, bytes) = (cost.seconds * 1e6 / points, cost.bytes / points);
        println!("  {points} points, compiled and run: {time:.1} µs and {bytes:.0} bytes a point");
        (time, bytes)
    });
    println!("  {:.2} times the time and {:.2} times the memory a point", large.0 / small.0, large.1 / small.1);
    add_external("waiting_small.score", &waiting_tree(1));
    add_external("waiting_large.score", &waiting_tree(10));
    let [small, large] = Load { ticks: 16_000_000, note: None }.race(["waiting_small", "waiting_large"]);
    println!("  waiting at 2 points: {small:.0} ns a tick; at 1,024 points: {large:.0}");
}
