//! Months in minutes: memory over 100 million ticks, and leaks over many objects and reloads.

use std::process::Command;

use crate::stopwatch::{cost, pd_arguments};
use crate::support::pd::patch;
use crate::support::{finish, folder, read};

/// Each sensor of the museum changes about every twelfth tick. The status outlet prints, which fails the run.
fn long_run(object: &str, thousands: u32, status: usize) -> String {
    let (rounds, object) = (format!("msg {thousands}; pd quit"), format!("obj {object}"));
    let mut boxes =
        vec!["obj loadbang", &rounds, "obj until", "msg 1000", "obj until", "obj t b b", &object, "obj print error"];
    let last = format!("6 {status} 7 0");
    let mut wires = vec!["0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 4 0", "4 0 5 0", "5 0 6 0", &last];
    if object.ends_with("museum") {
        boxes.extend([
            "obj random 24",
            "obj sel 0 1 2 3 4 5",
            "msg hall 1",
            "msg hall 0",
            "msg forest 1",
            "msg forest 0",
            "msg sea 1",
            "msg sea 0",
        ]);
        wires.extend(["5 1 8 0", "8 0 9 0", "9 0 10 0", "9 1 11 0", "9 2 12 0", "9 3 13 0", "9 4 14 0", "9 5 15 0"]);
        wires.extend(["10 0 6 0", "11 0 6 0", "12 0 6 0", "13 0 6 0", "14 0 6 0", "15 0 6 0"]);
    }
    patch(&boxes, &wires)
}

/// The bytes that valgrind finds lost, those still in use at the end, and its errors.
fn leaks(rounds: u32, messages: &str) -> [u64; 3] {
    let (rounds, messages) = (format!("msg {rounds}"), format!("msg {messages}"));
    let inner = "#N canvas 0 0 9 9 inner 0;\n#X restore 0 0 pd inner;\n";
    let boxes = [
        "obj loadbang",
        "obj t b b",
        &rounds,
        "obj until",
        &messages,
        "obj ntcc museum.score",
        inner,
        "obj delay 5",
        "msg ; pd quit",
    ];
    let text = patch(&boxes, &["0 0 1 0", "1 1 2 0", "2 0 3 0", "3 0 4 0", "4 0 5 0", "1 0 7 0", "7 0 8 0"]);
    let folder = folder(&[("test.pd", &text), ("museum.score", &read("externals/museum.score"))]);
    let said = finish(
        Command::new("valgrind").args(["--leak-check=full", "pd"]).args(pd_arguments(&folder.path().join("test.pd"))),
    )
    .err;
    assert!(!said.contains("couldn't create") && !said.contains("error: "), "{said}");
    let after = |words| {
        said.split(words).nth(1).map_or(0, |rest| rest.split(' ').next().unwrap().replace(',', "").parse().unwrap())
    };
    ["definitely lost: ", "in use at exit: ", "ERROR SUMMARY: "].map(after)
}

pub fn soak() {
    for (object, status) in [("museum", 3), ("philosophers", 1)] {
        let [short, long] = [1000, 100_000].map(|thousands| cost(&long_run(object, thousands, status)));
        println!(
            "  {object}: {:.1} MB after a million ticks, {:.1} MB after 100 million ({:.0} s)",
            short.bytes / 1e6,
            long.bytes / 1e6,
            long.seconds
        );
    }
    let objects = "; pd-inner obj 0 0 ccfomi, obj 0 0 karplus~, clear";
    for (what, rounds, messages) in [("10,000 objects", 5000, objects), ("1,000 reloads", 1000, "bang, bang, reload")] {
        let [few, many] = [10, rounds].map(|rounds| leaks(rounds, messages));
        println!("  {what}: bytes lost, bytes in use at the end, and errors: {many:?}; after ten rounds {few:?}");
    }
}
