//! `--host c`.

use std::process::Command;

use crate::reference::{self, SAMPLES, TICKS};
use crate::support::{Run, command, folder, read, repository};
use crate::tools::{LINUX, build, cc, linux_symbols, succeed};

#[test]
fn two_libraries_in_one_program_play_as_the_engine_and_leak_nothing() {
    let built = build(&["--host", "c"]);
    let (folder, program) = (built.path().display(), built.path().join("host"));
    succeed(
        cc(LINUX)
            .args([
                "host.c",
                &format!("-I{folder}"),
                &format!("-L{folder}"),
                &format!("-Wl,-rpath,{folder}"),
                "-lnotes",
                "-lsound",
                "-o",
            ])
            .arg(&program),
    );
    let unit = |tick| {
        reference::inputs()
            .into_iter()
            .filter(move |input| input.0 == tick)
            .map(|input| input.1)
            .chain(["bang".to_owned()])
    };
    let checks = [
        "--quiet",
        "--error-exitcode=9",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite",
        "--show-leak-kinds=definite",
    ];
    let said = succeed(
        Command::new("valgrind")
            .args(checks)
            .arg(program)
            .args([&SAMPLES.to_string(), "seed 1"])
            .args((0..TICKS).flat_map(unit))
            .arg(format!("autosave {folder}/saved 60")),
    );
    let (samples, mut lines): (Vec<_>, Vec<_>) = said.lines().partition(|line| line.starts_with("sample "));
    // Outputs send from the last to the first, each with its own messages in order.
    for words in [2, 1] {
        lines.chunk_by_mut(|a, b| a.split(' ').take(words).eq(b.split(' ').take(words))).for_each(<[_]>::reverse);
    }
    assert_eq!(lines, reference::trace().0);
    assert_eq!(std::fs::read(built.path().join("saved")).unwrap(), reference::trace().1);
    assert_eq!(samples.iter().map(|line| line[7..].parse().unwrap()).collect::<Vec<f32>>(), reference::singles());
    assert!(linux_symbols(&built.path().join("libnotes.so"))[0].iter().all(|export| export.starts_with("notes_")));
    assert!(
        std::fs::read_to_string(built.path().join("notes.h")).unwrap().contains("Input pitch: A pitch to remember.")
    );
    succeed(cc(LINUX).args(["-fsyntax-only", "-xc"]).arg(built.path().join("sound.h")));
}

#[test]
fn the_example_plucks_the_string() {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        command(folder.path()).args(["build", "--host", "c", "--out", "lib"]).arg(repository("externals/karplus.ntcc")),
    );
    succeed(cc(LINUX).current_dir(&folder).arg(repository("examples/pluck.c")).args([
        "-Ilib",
        "-Llib",
        "-lkarplus",
        "-Wl,-rpath,lib",
        "-o",
        "pluck",
    ]));
    let said = succeed(Command::new(folder.path().join("pluck")).current_dir(&folder));
    let mut run = Run::new(&read("externals/karplus.ntcc"));
    let wanted =
        (0..6400).map(|time| run.play(&format!("gate {}", u8::from(time < 256)))[4..].parse::<f64>().unwrap() as f32);
    assert!(said.lines().map(|line| line.parse::<f32>().unwrap()).eq(wanted));
}

#[test]
fn a_score_obeys_its_operator() {
    let folder = folder(&[("show.score", reference::SHOW)]);
    succeed(command(folder.path()).args(["build", "--host", "c", "show.score"]));
    let flags = ["-I.", "-L.", "-lshow", "-Wl,-rpath,.", "-o", "show"];
    succeed(cc(LINUX).current_dir(&folder).arg(repository("tests/platforms/c/show.c")).args(flags));
    let orders = reference::ORDERS.map(|order| order.0);
    let said = succeed(Command::new(folder.path().join("show")).args(orders).current_dir(&folder));
    assert_eq!(Vec::from_iter(said.lines().filter(|line| !line.starts_with("point"))), reference::answers_to_orders());
}
