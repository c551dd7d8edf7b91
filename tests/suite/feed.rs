//! `feed FILE` on objects in real Pd, and `--feed` on the command line.

use std::path::Path;

use ntcc_formats::midi::{Note, Piece};

use crate::support::pd::{self, patch};
use crate::support::pianist::{file, invented};
use crate::support::{finish, folder, ntcc, read, repository};

/// It counts the notes that it has heard in a feed and outside one, and says so at `ask`.
const COUNTER: &str = "tick 10ms
    input ordered key(n : int, pitch : 30..127, velocity : 0..127)  input ask : bool
    input fed : bool = false from feed  input now : real = 0 from seconds
    output answer(fed : int, live : int, last : int, seconds : int)  output busy : bool
    cell heard[bool] : int = 0  cell last : int = 0
    main = always (when fed do tell(busy)
        || (let ons = [s[0] for s in key if s[1] > 0] in when len(ons) > 0 do
               (heard[fed] := heard[fed] + len(ons) || last := ons[len(ons) - 1]))
        || when ask do tell(answer(heard[true], heard[false], last, round(now))))";

/// So many notes of one pitch, a tenth of a second apart. A file of 5,000 is large enough for another thread.
fn repeated(pitch: u8, count: usize) -> Piece {
    let note = |number| Note { onset: 100.0 * number as f64, duration: 50.0, pitch, velocity: 80, channel: 0 };
    Piece { notes: (0..count).map(note).collect(), length: 100.0 * count as f64 }
}

fn with_files() -> tempfile::TempDir {
    let folder = folder(&[("counter.ntcc", COUNTER), ("partner.ntcc", &read("externals/partner.ntcc"))]);
    for (name, piece) in [("small", repeated(60, 300)), ("large", repeated(72, 5000)), ("piece", invented(1, 300))] {
        std::fs::write(folder.path().join(name).with_extension("mid"), file(&piece)).unwrap();
    }
    folder
}

/// What Pd prints if an object is sent `first` at once, and `later` after a minute. Its first two outlets print.
fn in_pd(folder: &Path, object: &str, first: &str, later: &str) -> Vec<String> {
    let (first, later, object) = (format!("msg {first}"), format!("msg {later}; pd quit"), format!("obj {object}"));
    let boxes = ["obj loadbang", &first, "obj delay 60000", &later, "obj route now", "obj print now", &object];
    let boxes = [&boxes[..], &["obj print out0", "obj print out1"]].concat();
    let wires = ["0 0 1 0", "0 0 2 0", "2 0 3 0", "1 0 4 0", "3 0 4 0", "4 0 5 0", "4 1 6 0", "6 0 7 0", "6 1 8 0"];
    std::fs::write(folder.join("test.pd"), patch(&boxes, &wires)).unwrap();
    pd::open(pd::shipped(), &[&folder.join("test.pd")])
}

#[test]
fn an_object_that_is_fed_plays_on_as_the_command_does() {
    let folder = with_files();
    for (model, object, controls, outputs) in [
        ("partner", "partner", ["playing 1", "guide 2 6 9"], ["note", "place"]),
        ("partner", "ntcc partner", ["playing 1", "guide 2 6 9"], ["note", "place"]),
        ("improviser", "improviser", ["alpha 1", "beta 1"], ["play", "context"]),
    ] {
        std::fs::write(folder.path().join("controls.txt"), controls.map(|it| format!("0 {it}\n")).concat()).unwrap();
        let path = repository(&format!("externals/{model}.ntcc"));
        let flags = ["--feed", "piece.mid", "--input", "controls.txt", "--seed", "1", "--ticks", "600"];
        let run = ntcc(folder.path(), &[&["run", path.to_str().unwrap()], &flags[..]].concat());
        let ticks: String = (0..600).map(|tick| format!(", now {tick}, bang")).collect();
        let printed = in_pd(folder.path(), object, "seed 1, feed piece.mid", &(controls.join(", ") + &ticks));
        let (trace, others) = pd::as_trace(printed, &outputs.map(str::to_owned));
        assert_eq!((trace, others), (Vec::from_iter(run.out.lines().map(str::to_owned)), vec![]), "{object}");
        assert!(run.out.lines().count() > 50 && run.err.is_empty(), "{}", run.err);
    }
}

#[test]
fn a_model_that_needs_two_units_for_a_note_has_learned_them_all() {
    let (folder, model) = (with_files(), repository("externals/ccfomi.ntcc"));
    let run =
        ntcc(folder.path(), &["run", model.to_str().unwrap(), "--feed", "piece.mid", "--ticks", "2000", "--seed", "1"]);
    let states = run.out.lines().filter_map(|line| line.split_once(" state ")?.1.parse::<usize>().ok());
    assert_eq!(states.max(), Some(invented(1, 300).notes.len()));
    assert!(!run.out.contains("suffix"), "it is still learning");
}

#[test]
fn files_are_heard_in_their_order_in_silence_and_what_comes_meanwhile_is_kept() {
    let folder = with_files();
    let size = |name| folder.path().join(name).metadata().unwrap().len();
    assert!(size("small.mid") < 32 << 10 && size("large.mid") > 32 << 10);
    for (first, answer) in [
        ("feed small.mid", "300 0 60 30"),
        ("feed small.mid, key 40 90, bang, bang", "300 1 40 30"),
        ("feed large.mid, feed small.mid", "5300 0 60 530"),
        ("feed small.mid, feed missing.mid, feed large.mid", "5300 0 72 530"),
        ("feed small.mid, update", "300 0 60 30"),
        ("feed large.mid, update", "5000 0 72 500"),
        ("feed small.mid, save all.state, reset, load all.state", "300 0 60 30"),
        ("feed small.mid, feed large.mid, reset", "0 0 0 0"),
        ("feed large.mid, reload", "0 0 0 0"),
        ("save none.state, feed small.mid, feed large.mid, load none.state", "0 0 0 0"),
    ] {
        let mut printed = in_pd(folder.path(), "ntcc counter", first, "bang, ask, bang");
        printed.retain(|line| !line.contains("missing.mid: there is no such file"));
        assert_eq!(printed, [format!("out0: {answer}")], "{first}");
    }
}

#[test]
fn a_state_from_the_middle_of_a_feed_is_no_longer_fed() {
    let printed =
        in_pd(with_files().path(), "ntcc counter", "feed small.mid, autosave part.state", "load part.state, ask, bang");
    let heard: Vec<u64> = printed[0].split(' ').skip(1).map(|word| word.parse().unwrap()).collect();
    assert!(printed.len() == 1 && (1..300).contains(&heard[0]), "{printed:?}");
}

#[test]
fn a_bad_file_gets_the_words_of_the_command_and_changes_nothing() {
    let (folder, whole) = (with_files(), file(&repeated(60, 5000)));
    let files = [
        ("empty.mid", Vec::new()),
        ("text.mid", b"60 62 64".to_vec()),
        ("cut.mid", whole[..100].to_vec()),
        ("cut_late.mid", whole[..whole.len() - 5].to_vec()),
        ("low.mid", file(&repeated(29, 3))),
        ("endless.mid", file(&Piece { length: 3e8, ..repeated(60, 1) })),
    ];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    std::fs::create_dir(folder.path().join("folder.mid")).unwrap();
    for name in files.iter().map(|(name, _)| *name).chain(["folder.mid", "missing.mid"]) {
        let path = folder.path().join(name);
        let run = ntcc(folder.path(), &["run", "counter.ntcc", "--feed", path.to_str().unwrap()]);
        let reason = run.err.trim().strip_prefix("error: ").filter(|reason| reason.contains(name)).unwrap();
        assert_eq!(run.status, Some(1));
        let printed = in_pd(folder.path(), "ntcc counter", &format!("feed {name}"), "ask, bang");
        assert!(printed[0].ends_with(reason) && printed.last().unwrap() == "out0: 0 0 0 0", "{reason}\n{printed:?}");
    }
    finish(std::process::Command::new("mkfifo").arg(folder.path().join("pipe.mid")));
    for (object, message, reason) in [
        ("ntcc counter", "feed pipe.mid", "it is not a plain file"),
        ("ntcc counter", "feed", "`feed` takes the name of a MIDI file"),
        ("ntcc counter", "feed small.mid drums", "`feed` takes the name of a MIDI file"),
        ("ntcc counter", "feed small.mid 2-9 11", "has no notes on those channels; it uses 1"),
        ("philosophers", "feed small.mid", "the model has no input for notes"),
    ] {
        let printed = in_pd(folder.path(), object, message, "seed 1");
        assert!(printed[0].contains(reason), "{message}: {printed:?}");
    }
}

#[test]
fn a_fault_or_a_halt_in_a_feed_is_reported_and_an_input_keeps_its_name() {
    let folder = with_files();
    for (text, wanted) in [
        ("input pitch : 0..127  output n : int  main = always tell(n = 1 / (pitch - 60))", "fault in tick 0"),
        ("input pitch : 0..127  def W(i) = when i > 0 do W(i + 1)  main = always W(pitch)", "halt"),
        (
            "input pitch : 0..127  input feed : symbol  output n : symbol  main = always tell(n = feed)",
            "out0: symbol small.mid",
        ),
    ] {
        std::fs::write(folder.path().join("m.ntcc"), text).unwrap();
        let printed = in_pd(folder.path(), "ntcc m", "feed small.mid", "bang");
        assert!(printed.iter().any(|line| line.contains(wanted)) && printed.len() < 20, "{printed:?}");
    }
}

#[test]
fn partner_releases_its_notes_for_a_feed_and_learns_it_while_learning_is_off() {
    let bangs = ", bang".repeat(5);
    let later = format!("continuity 1, playing 1{bangs}, now 1, feed small.mid");
    let printed = in_pd(with_files().path(), "partner", "learning 0, feed large.mid", &later);
    assert_eq!(printed, ["out1: 1 5000 0", "out0: 72 80", "now: 1", "out0: 72 0"]);
}

#[test]
fn only_a_boolean_comes_from_a_feed() {
    for port in ["fed : int = 0", "fed : bool", "fed : bool = true", "fed[1..2] : bool = false"] {
        let said = crate::support::messages("m.ntcc", &format!("input {port} from feed\nmain = skip"));
        assert!(said.contains("write `input fed : bool = false from feed`"), "{port}: {said}");
    }
}
