//! Outputs marked `released`: whatever cuts a piece off also ends its notes.

use crate::support::pd::{self, patch};
use crate::support::{folder, messages, ntcc};

/// It holds each key that it is sent, an octave up, and runs away at `wreck`.
const HOLDER: &str = "tick 10ms
    input ordered key(n : int, pitch : 0..127, velocity : 0..127, channel : 1..16)  input wreck : bool
    output ordered note(n : int, pitch : int, velocity : int, channel : int) released
    def Wreck(i) = when i >= 0 do Wreck(i + 1)
    main = always ((abs n, p, v, c : key(n, p, v, c) do tell(note(n, p + 12, v, c))) || when wreck do Wreck(0))";

/// What Pd prints for these messages to `[ntcc holder]`. The first note-on sends `echo` back to the object at once.
fn in_pd(model: &str, messages: &str, echo: &str) -> Vec<String> {
    let (messages, echo) = (format!("msg {messages}"), format!("msg {echo}"));
    let boxes = [
        "obj loadbang",
        &messages,
        "obj ntcc holder",
        "obj t a b",
        "obj print note",
        "obj spigot 1",
        "obj t b 0",
        &echo,
        "obj delay 50",
        "msg ; pd quit",
    ];
    let wires = ["0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 4 0", "3 1 5 0", "5 0 6 0", "6 1 5 1", "6 0 7 0", "7 0 2 0"];
    let test = patch(&boxes, &[&wires[..], &["0 0 8 0", "8 0 9 0"]].concat());
    let folder = folder(&[("test.pd", &test), ("holder.ntcc", model)]);
    let printed = pd::open(pd::shipped(), &[&folder.path().join("test.pd")]);
    printed.iter().filter_map(|line| Some(line.strip_prefix("note: ")?.to_owned())).collect()
}

const KEYS: &str = "save my.state, key 60 90 1, key 60 80 2, key 62 70 1, key 62 70 1, key 64 50 1, key 64 0 1, bang";
const PLAYED: [&str; 6] = ["72 90 1", "72 80 2", "74 70 1", "74 70 1", "76 50 1", "76 0 1"];
const RELEASED: [&str; 4] = ["72 0 1", "72 0 2", "74 0 1", "74 0 1"];

#[test]
fn each_way_of_cutting_a_piece_off_ends_each_note_once() {
    for cut in ["reset", "load my.state", "update", "reload", "seek 5", "clock 0", "wreck, bang"] {
        let printed = in_pd(HOLDER, &format!("{KEYS}, {cut}, {cut}, bang"), "seed 1");
        assert_eq!(printed, [&PLAYED[..], &RELEASED].concat(), "{cut}");
    }
}

#[test]
fn notes_stay_on_without_the_word_and_through_a_load_that_fails() {
    assert_eq!(in_pd(&HOLDER.replace(" released", ""), &format!("{KEYS}, update, reset"), "seed 1"), PLAYED);
    assert_eq!(in_pd(HOLDER, &format!("{KEYS}, load missing.state, save my.state"), "seed 1"), PLAYED);
}

#[test]
fn a_cut_that_a_note_sets_off_comes_after_that_note() {
    for cut in ["reset", "load my.state"] {
        assert_eq!(in_pd(HOLDER, KEYS, cut), ["72 90 1", "72 0 1"], "{cut}");
    }
    for cut in ["update", "reload", "clock 0"] {
        assert_eq!(in_pd(HOLDER, KEYS, cut), [&PLAYED[..], &RELEASED].concat(), "{cut}");
    }
}

#[test]
fn a_note_that_follows_an_update_is_left_on() {
    assert_eq!(in_pd(HOLDER, "update, key 60 90 1, bang, bang", "seed 1"), ["72 90 1"]);
}

#[test]
fn play_ends_its_notes_and_its_recording_says_so() {
    let model = "tick 1ms  output ordered note(int, int, int) released  main = tell(note(0, 60, 90))";
    let folder = folder(&[("m.ntcc", model)]);
    let played = ntcc(folder.path(), &["play", "m.ntcc", "--ticks", "3", "--record", "day.trace"]);
    assert_eq!(played.out, "0 note 60 90\n3 note 60 0\n", "{}", played.err);
    assert_eq!(ntcc(folder.path(), &["run", "m.ntcc", "--input", "day.trace"]).out, played.out);
}

#[test]
fn only_notes_in_order_can_be_released() {
    for (port, error) in [
        ("output ordered o(int, int) released", "only notes can be `released`"),
        ("output ordered o(int, symbol, int) released", "only notes can be `released`"),
        ("output o(int, int, int) released", "ends the line of an `output ordered`"),
        ("input ordered i(int, int, int) released", "ends the line of an `output ordered`"),
    ] {
        let said = messages("m.ntcc", &format!("{port}\nmain = skip"));
        assert!(said.contains(error), "{port}: {said}");
    }
    let named_so = "output ordered released(int, int, int)\nmain = tell(released(0, 1, 2))";
    assert_eq!(messages("m.ntcc", named_so), "");
}
