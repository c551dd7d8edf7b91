//! The engine at control rate.

use crate::stopwatch::{Load, TickTimes, add_external, externals, race};
use crate::support::{folder, pd, read};

const PITCH: Option<&str> = Some("pitch $1");

pub fn oracle() {
    let [ours, lua, c] = Load { ticks: 600_000, note: PITCH }.race(["ccfomi", "oracle_lua", "oracle_c"]);
    println!("  ccfomi {ours:.0} ns a tick, Lua {lua:.0}, C {c:.0}");
    println!("  {:.1} times as fast as Lua; {:.1} times the time of C", lua / ours, ours / c);
}

pub fn growth() {
    let mut first = None;
    for notes in [50_000, 500_000, 1_000_000] {
        let load = Load { ticks: 2 * notes, note: PITCH };
        let [cost] = race(["ccfomi"], |object| load.patch(object));
        let (tick, bytes) = (cost.seconds * 1e9 / load.ticks as f64, cost.bytes / notes as f64);
        let ratio = tick / *first.get_or_insert(tick);
        println!("  {notes} notes: {tick:.0} ns a tick ({ratio:.2} times the first), {bytes:.0} bytes a note");
    }
    let TickTimes { rare, worst, interrupted } = Load { ticks: 2_000_000, note: PITCH }.tick_times("ccfomi");
    println!("  99.99th percentile {rare:.0} µs, worst {worst:.0} µs ({interrupted:.0} µs with interruptions)");
}

pub fn idle() {
    let idlers = "input never[1..10000] : bool\nmain = (par i in 1..10000 : whenever never[i] do tell(state = i)) || ";
    add_external("idlers.ntcc", &read("externals/ccfomi.ntcc").replace("main = ", idlers));
    let [alone, beside] = Load { ticks: 2_000_000, note: PITCH }.race(["ccfomi", "idlers"]);
    let added = 100.0 * (beside / alone - 1.0);
    println!("  ccfomi {alone:.0} ns a tick; with 10,000 idle `whenever`s {beside:.0} ({added:+.1}%)");
}

/// Whatever Pd and the start of the model allocate is the same in a short run and a long one.
pub fn allocation() {
    let [short, long] = [20_000, 90_000].map(|ticks| {
        let folder = folder(&[("bench.pd", &Load { ticks, note: None }.patch("philosophers"))]);
        pd::allocations(externals(), &folder.path().join("bench.pd")) as i64
    });
    let [tick] = Load { ticks: 200_000, note: None }.race(["philosophers"]);
    println!("  philosophers: {} allocations in ticks 20,000 to 90,000; {tick:.0} ns a tick", long - short);
}
