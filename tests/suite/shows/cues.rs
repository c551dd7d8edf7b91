//! `send`.

use crate::support::{Run, messages};
use crate::writing::played;

#[test]
fn cues_leave_in_the_order_of_the_text_whenever_their_values_come() {
    let model = r#"var x : real  output n : int
        main = send("/z", x) || (tell(x = 0.5) + otherwise do skip) || send("/a", 1) || send("/z", 1.5) || tell(n = 7)"#;
    assert_eq!(played(model, "|"), "n 7, cue /z 0.5, cue /a 1, cue /z 1.5 |");
}

#[test]
fn a_send_waits_for_its_values_only_in_its_unit() {
    let model = r#"input x : int  main = send("/once", x) || always send("/each", x + 1)"#;
    assert_eq!(played(model, "| x 3 | | x 3"), "| cue /each 4 | | cue /each 4");
}

#[test]
fn copies_of_one_send_go_by_their_values_and_two_sends_are_never_one() {
    let model = r#"def Lamp(n) = send("/lamp", n)  main = Lamp(2) || Lamp(1) || Lamp(2) || send("/lamp", 2)"#;
    assert_eq!(played(model, ""), "cue /lamp 1, cue /lamp 2, cue /lamp 2");
}

#[test]
fn arguments_are_of_any_type_and_lists_are_laid_flat() {
    let model = r#"enum Mood { calm, wild }  const lamps = ["/a", "/b"]  cell levels[0..1] : real = [0.5, 1]
        main = send(lamps[1], wild, 1 < 2, "two words", [7, 8], [levels[i] for i in 0..1]) || send("/bare")"#;
    assert_eq!(played(model, ""), "cue /b wild 1 two words 7 8 0.5 1, cue /bare");
}

#[test]
fn a_score_sends_in_the_order_of_its_own_text() {
    let score = r#"object B 1 { on start do send("/b") }
        main = next send("/main")
        object A 1 { on stop do send("/a") }
        A.end -> B.start
        begin A.start"#;
    let mut run = Run::score(score);
    run.tick();
    assert_eq!(run.tick()[4..], ["cue /b", "cue /main", "cue /a"]);
}

#[test]
fn a_model_keeps_its_own_send_and_its_own_cue() {
    assert_eq!(played("output cue : int  def send(n) = tell(cue = n)  main = send(4)", ""), "cue 4");
    assert_eq!(played(r#"input cue : int  main = send("/got", cue)"#, "cue 2"), "cue /got 2");
}

#[test]
fn a_send_that_cannot_be_meant_is_refused_at_its_place() {
    for (model, place, cause) in [
        ("main = send()", ":1:8", "needs an address"),
        ("main = send(3)", ":1:13", "an address must be a symbol"),
        (r#"main = send("/a", {1, 2})"#, ":1:19", "a cue takes numbers"),
        (r#"input xs : list of int  main = send("/a", xs)"#, ":1:43", "length is fixed"),
        (r#"main = send("/a", [0 for i in 0..1024])"#, ":1:8", "at most 1024"),
        (r#"output cue : int  main = send("/a")"#, ":1:8", "an output `cue` already"),
        (r#"main = send("/light 1")"#, ":1:13", "warning: an OSC address"),
    ] {
        let said = messages("m.ntcc", model);
        assert!(said.contains(place) && said.contains(cause), "{said}");
    }
}
