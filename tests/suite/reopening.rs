//! Patches that Pd has saved, opened again after their model has changed.

use std::path::Path;

use crate::support::folder;
use crate::support::pd::{self, patch};

/// Has Pd save the patch of these boxes as `saved.pd`, and returns that. Box 0 is the object.
fn save(folder: &Path, boxes: &[&str], wires: &[&str]) -> String {
    save_after(folder, boxes, wires, "")
}

/// The same, once these messages have been sent.
fn save_after(folder: &Path, boxes: &[&str], wires: &[&str], messages: &str) -> String {
    let saver = format!("msg {messages}; pd-first.pd savetofile saved.pd {}; pd quit", folder.display());
    std::fs::write(folder.join("first.pd"), patch(boxes, wires)).unwrap();
    std::fs::write(folder.join("saver.pd"), patch(&["obj loadbang", &saver], &["0 0 1 0"])).unwrap();
    pd::open(pd::shipped(), &[&folder.join("first.pd"), &folder.join("saver.pd")]);
    std::fs::read_to_string(folder.join("saved.pd")).unwrap()
}

/// What Pd prints when it opens `saved.pd`, and sends `first` at once and `later` after some blocks.
fn reopen(folder: &Path, first: &str, later: &str) -> Vec<String> {
    let boxes = ["obj loadbang", &format!("msg ; {first}"), "obj delay 20", &format!("msg ; {later}; pd quit")];
    std::fs::write(folder.join("player.pd"), patch(&boxes, &["0 0 1 0", "0 0 2 0", "2 0 3 0"])).unwrap();
    let said = pd::open(pd::shipped(), &[&folder.join("saved.pd"), &folder.join("player.pd")]);
    said.iter().map(|line| line.trim_start_matches("verbose(2):").trim().to_owned()).collect()
}

const BOXES: [&str; 8] =
    ["obj ntcc m", "obj r it", "obj r a", "obj r b", "obj r c", "obj print x", "obj print y", "obj print status"];
const WIRES: [&str; 7] = ["1 0 0 0", "2 0 0 1", "3 0 0 2", "4 0 0 3", "0 0 5 0", "0 1 6 0", "0 2 7 0"];
const MODEL: &str = "input a : int = 0  input b : int = 0  input c : int = 0  output x : int  output y : int
    main = always tell(x = a + c and y = b)";

#[test]
fn wires_follow_ports_that_were_reordered_while_the_patch_was_closed() {
    let folder = folder(&[("m.ntcc", MODEL)]);
    assert!(save(folder.path(), &BOXES, &WIRES).contains("ntcc m;\n#A ports a b c -> x y;"));
    let play = || reopen(folder.path(), "a 1; b 2; c 0; it bang", "a 3; b 4; it bang");
    assert_eq!(play(), ["y: 2", "x: 1", "y: 4", "x: 3"]);
    let edited = "input b : int = 0  input a : int = 0  output new : int  output y : int  output x : int
        main = always tell(x = a and y = b and new = 9)";
    std::fs::write(folder.path().join("m.ntcc"), edited).unwrap();
    let notice = "ntcc: the ports have changed since the patch was saved: \
        wires moved with `a`, `b`, `x`, the status outlet; wires were removed with `c`";
    assert_eq!(play(), ["x: 1", "y: 2", notice, "x: 3", "y: 4"]);
    assert_eq!(reopen(folder.path(), "it reload; a 1; it bang", "b 4; it bang"), ["x: 1", "y: 0", "x: 1", "y: 4"]);
}

#[test]
fn a_signal_box_opens_with_other_signal_ports_while_audio_is_on() {
    let model = "input signal a  input signal b  output signal x  output signal y  main = always tell(x = a and y = b)";
    let folder = folder(&[("m.ntcc", model)]);
    let boxes = ["obj ntcc~ m", "obj sig~ 1", "obj sig~ 2", "obj snapshot~", "obj print y", "obj r look"];
    save(folder.path(), &boxes, &["1 0 0 0", "2 0 0 1", "0 1 3 0", "3 0 4 0", "5 0 3 0"]);
    for edited in [
        "input signal b  output signal y  main = always tell(y = b)",
        "input signal c  input k : int  input signal b  input signal a  output signal y  output signal z  output signal x
            main = always tell(x = c and z = c + k and y = b * a)",
    ] {
        std::fs::write(folder.path().join("m.ntcc"), edited).unwrap();
        assert_eq!(reopen(folder.path(), "pd dsp 1", "look bang").last().unwrap(), "y: 2", "{edited}");
    }
}

#[test]
fn a_box_does_not_take_the_ports_of_a_later_one_that_cannot_be_made() {
    let folder = folder(&[("m.ntcc", MODEL), ("other.ntcc", "output y : int  output x : int  main = tell(x = y)")]);
    save(folder.path(), &[&BOXES[..], &["obj ntcc other"]].concat(), &WIRES);
    std::fs::remove_file(folder.path().join("other.ntcc")).unwrap();
    let said = reopen(folder.path(), "a 1", "b 2; it bang");
    assert_eq!(said[said.len() - 2..], ["y: 2", "x: 1"]);
}

const TOTAL: &str = "input a : int  output x : int  cell sum_so_far : int = 0  cell seen[int] : bool = false
    main = always (tell(x = sum_so_far) || when known(a) do (sum_so_far := sum_so_far + a || par i in 1..a : seen[i] := true))";

#[test]
fn with_a_flag_the_state_lives_in_the_patch() {
    let (folder, boxes) = (folder(&[("m.ntcc", TOTAL)]), ["obj ntcc -k m", "obj r it", "obj print x"]);
    let (wires, again) =
        (["1 0 0 0", "0 0 2 0"], format!("pd-saved.pd savetofile saved.pd {}", folder.path().display()));
    assert!(!save(folder.path(), &["obj ntcc m"], &[]).contains("#A state"));
    save_after(folder.path(), &boxes, &wires, "; it a 7, bang");
    assert_eq!(reopen(folder.path(), "it a 2, bang, bang", &again)[..2], ["x: 7", "x: 9"]);

    // What is too large leaves the last state there.
    let said = reopen(folder.path(), "it a 100000, bang", &again);
    assert!(said[1].contains("cannot keep the state in the patch: it has") && said[1].contains("256 fit"), "{said:?}");
    assert_eq!(reopen(folder.path(), "it bang", "it bang"), ["x: 9", "x: 9"]);

    std::fs::write(folder.path().join("m.ntcc"), TOTAL.replace("sum_so_far", "other")).unwrap();
    let said = reopen(folder.path(), "it bang", &again);
    assert_eq!(said[..2], ["ntcc: the state in the patch: not kept: a value of `sum_so_far` (was m.ntcc:1)", "x: 0"]);
    std::fs::write(folder.path().join("m.ntcc"), TOTAL).unwrap();
    assert_eq!(reopen(folder.path(), "it load m.state.before-1", "it bang").last().unwrap(), "x: 9");
}
