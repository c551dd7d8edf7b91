//! Ordered ports.

use super::played;
use crate::support::{Run, folder, ntcc};

#[test]
fn messages_keep_their_order_and_their_repeats_in_each_unit() {
    let model = "input ordered key(n : int, 0..127, 0..127)  output ordered note(n : int, 0..127, 0..127)
        output ordered back(at : real, symbol)  output pitches : list of int
        main = always (tell(pitches = [stroke[0] for stroke in key])
            || abs n, p, v : key(n, p, v) do (tell(note(n, p, v)) || tell(back(-0.5 * n, if v > 0 then \"on\" else \"off\"))))";
    assert_eq!(
        played(model, "key 72 9, key 72 0, key 72 0 | | key 60 1"),
        "note 72 9, note 72 0, note 72 0, back off, back off, back on, pitches 72 72 72 | pitches | note 60 1, back on, pitches 60"
    );
}

#[test]
fn a_port_with_only_its_order_counts_bangs() {
    let model = "input ordered tap(int)  output ordered echo(int)  output taps : int
        main = always (tell(taps = len(tap)) || abs n : tap(n) do tell(echo(n)))";
    assert_eq!(played(model, "tap, tap |"), "echo, echo, taps 2 | taps 0");
}

#[test]
fn the_checker_tries_several_messages_in_a_unit_and_its_run_plays_again() {
    let model = "input ordered key(n : int, down : bool)  output lost : bool
        main = always when key(0, true) and key(1, false) do tell(lost)
        property kept = always not lost";
    let folder = folder(&[("m.ntcc", model)]);
    let verdict = ntcc(folder.path(), &["verify", "m.ntcc", "--counterexample", "run.txt", "--max-time", "3s"]);
    assert!(verdict.out.contains("kept: fails"), "{}{}", verdict.out, verdict.err);
    assert!(ntcc(folder.path(), &["run", "m.ntcc", "--input", "run.txt"]).out.contains("lost 1"));
}

#[test]
fn the_list_of_messages_comes_though_an_earlier_input_is_refused() {
    let model = "input e : int  input ordered tap(int)  output taps : int
        main = always tell(e = 1) || always tell(taps = len(tap))";
    assert_eq!(Run::new(model).play("| | e 2, tap"), "taps 0 | taps 0 | taps 1");
}
