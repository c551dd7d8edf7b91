//! `solve` in built externals, beside the same problems in Gecode.

use std::process::Command;

use crate::stopwatch::{Load, add_external, externals, race};
use crate::support::pd::patch;
use crate::support::{Run, finish, numbers, read, repository};

const EVERY_ROW: &str = "var row[0..11] : 0..11  output found(int)
main = always solve every row : row[0] = 0 and distinct(row) and distinct([(row[i + 1] - row[i]) % 12 for i in 0..10])
    do tell(found(sum i in 0..11 : row[i] << 2 * i))";

const RULER: &str = "var mark[0..8] : 0..81  output length : int
main = always solve mark : mark[0] = 0 and (all i in 1..8 : mark[i - 1] < mark[i]) and mark[1] - mark[0] < mark[8] - mark[7]
    and distinct([mark[j] - mark[i] for j in 1..8 for i in 0..j - 1])
    minimize mark[8] within 10000000 do tell(length = mark[8])";

const NOTES: usize = 10_000;

/// The microseconds of one search, the least of five runs. Each run must report having `found` so much.
fn gecode(job: &str, found: usize, input: &str) -> f64 {
    let file = externals().join("gecode_input.txt");
    std::fs::write(&file, input).unwrap();
    let run = |_| {
        let script = format!("./search_gecode {job} < gecode_input.txt");
        let said = finish(Command::new("sh").args(["-c", &script]).current_dir(externals())).out;
        let (time, count) = said.trim().split_once(' ').unwrap();
        assert_eq!(count.parse(), Ok(found), "{job}");
        time.parse::<f64>().unwrap()
    };
    (0..5).map(run).fold(f64::MAX, f64::min)
}

/// The microseconds of a tick of an object with every outlet wired, each after the message for a random soprano note.
fn ours(object: &str, outlets: usize, ticks: usize) -> f64 {
    let [cost] = race([object], |raced| {
        let (start, raced_box) = (format!("msg ; go {ticks}; pd quit"), format!("obj {raced}"));
        let mut boxes = vec!["obj loadbang", &start, "obj r go", "obj until", "obj t b b", &raced_box, "obj list"];
        boxes.extend(["obj random 22", "obj + 60"]);
        let mut wires = ["0 0 1 0", "2 0 3 0", "3 0 4 0", "4 0 5 0", "4 1 7 0", "7 0 8 0"].map(str::to_owned).to_vec();
        wires.extend((object == "harmoniser").then(|| "8 0 5 1".to_owned()));
        wires.extend((0..if raced == object { outlets } else { 1 }).map(|outlet| format!("5 {outlet} 6 1")));
        patch(&boxes, &wires)
    });
    cost.seconds * 1e6 / ticks as f64
}

/// A line for each of the harmoniser's chords under random notes.
fn chords() -> String {
    let (mut run, mut random) = (Run::new(&read("externals/harmoniser.ntcc")), 1u64);
    let chord = |_| {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let soprano = 60 + (random >> 33) % 22;
        run.send(&format!("soprano {soprano}"));
        let sent = run.tick();
        let [bass, tenor, alto] = ["bass", "tenor", "alto"].map(|voice| numbers(&sent, voice)[0][0]);
        format!("{bass} {tenor} {alto} {soprano}\n")
    };
    (0..=NOTES).map(chord).collect()
}

pub fn beside_gecode() {
    let mut compiler = Command::new("c++");
    compiler
        .args(["-O2", "-o"])
        .arg(externals().join("search_gecode"))
        .arg(repository("benches/peers/search_gecode.cpp"));
    let libraries =
        ["minimodel", "search", "int", "set", "float", "kernel", "support"].map(|part| format!("-lgecode{part}"));
    let compiled = finish(compiler.args(libraries));
    assert_eq!(compiled.status, Some(0), "{}", compiled.err);
    add_external("every_row.ntcc", EVERY_ROW);
    add_external("ruler.ntcc", RULER);
    assert_eq!(Run::new(RULER).play(""), "length 44");
    for (what, ours, theirs) in [
        ("a random row", ours("rows", 1, 5000), gecode("rows", 5000, "")),
        ("all 3,856 rows", ours("every_row", 1, 2), gecode("every", 3856, "")),
        ("a chord of the harmoniser", ours("harmoniser", 3, NOTES), gecode("harmoniser", NOTES, &chords())),
        ("the shortest ruler of 9 marks", ours("ruler", 1, 10), gecode("ruler", 44, "")),
    ] {
        println!("  {what}: {ours:.0} µs; Gecode {theirs:.0} µs; {:.2} of its time", ours / theirs);
    }
}

pub fn worst_chord() {
    // An abstraction that has the harmoniser take a random note for each note that the load sends.
    let boxes = ["obj inlet", "obj route note", "obj random 22", "obj + 60", "obj harmoniser"]
        .into_iter()
        .chain(["obj outlet"; 3]);
    let wires = ["0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 4 1", "1 1 4 0", "4 0 5 0", "4 1 6 0", "4 2 7 0"];
    std::fs::write(externals().join("random_chords.pd"), patch(&boxes.collect::<Vec<_>>(), &wires)).unwrap();
    let times = Load { ticks: 2 * NOTES, note: Some("note") }.tick_times("random_chords");
    println!(
        "  worst tick of {NOTES} notes: {:.0} µs; with the system's interruptions {:.0} µs",
        times.worst, times.interrupted
    );
}
