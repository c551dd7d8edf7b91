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

/// What `show.c` prints for a model or a score that is named `show`, and is sent these messages.
fn show(file: &str, text: &str, messages: &[&str]) -> String {
    let folder = folder(&[(file, text)]);
    succeed(command(folder.path()).args(["build", "--host", "c", file]));
    let flags = ["-I.", "-L.", "-lshow", "-Wl,-rpath,.", "-o", "show"];
    succeed(cc(LINUX).current_dir(&folder).arg(repository("tests/platforms/c/show.c")).args(flags));
    succeed(Command::new(folder.path().join("show")).args(messages).current_dir(&folder))
}

#[test]
fn a_score_obeys_its_operator() {
    let said = show("show.score", reference::SHOW, &reference::ORDERS.map(|order| order.0));
    assert_eq!(Vec::from_iter(said.lines().filter(|line| !line.starts_with("point"))), reference::answers_to_orders());
}

#[test]
fn a_model_is_fed_and_then_sends_what_has_changed() {
    let model = "tick 10ms  input pitch : 0..127  output changed heard : int  cell notes : int = 0
        main = always (tell(heard = notes) || when known(pitch) do notes := notes + 1)";
    let waltz = repository("pd-patches/parts/waltz.mid");
    let notes = ntcc_formats::midi::read(&std::fs::read(&waltz).unwrap()).unwrap().notes.len();
    let said = show("show.ntcc", model, &[&format!("feed {}", waltz.display())]);
    // A quick machine is through within the message itself.
    assert_eq!(said.trim_start_matches("seeking\n"), format!("heard {notes}\n"));
}
