//! Which side of a conflict is refused, and that it is the same wherever a model runs.

use ntcc_runtime::{Engine, Limits, Settings};

use crate::support::{Run, ntcc, pd};

const DECLARED: &str =
    "input e : int  output x : int  output y : int  var g : bool  cell n : int = 0  cell c : int = 0";

/// What the processes send in each unit of the script. `n` counts the units.
fn plays(main: &str, script: &str) -> String {
    Run::new(&format!("{DECLARED}  def Say(v) = tell(x = v)  main = always n := n + 1 || {main}")).play(script)
}

#[test]
fn the_later_in_the_text_is_refused_however_the_two_came_to_run() {
    let ways = ["next^6 ", "wait n = 6 do ", "whenever n = 6 do ", "always[6..6] ", "next^5 unless g next "];
    for (first, second) in ways.iter().flat_map(|first| ways.map(|second| (first, second))) {
        let sent = plays(&format!("{first} tell(x = 1) || {second} tell(x = 2)"), "||||||");
        assert_eq!(sent, "| | | | | | x 1", "{first}, {second}");
    }
    assert_eq!(plays("next^0 c := 1 || c := 2 || next tell(x = c)", "|"), "| x 1");
}

#[test]
fn copies_of_one_tell_go_by_their_values_and_then_by_the_age_of_their_locals() {
    assert_eq!(plays("Say(2) || Say(1) || Say(3)", ""), "x 1");
    let late_first = "par i in 1..2 : next^(2 - i) local v : int in (always tell(v = i) || always tell(x = v))";
    assert_eq!(plays(late_first, "||"), "x 2 | x 2 | x 2");
    let together = "par i in 1..2 : next^(2 - i) wait n = 2 do local v : int in (tell(v = i) || tell(x = v))";
    assert_eq!(plays(together, "||"), "| | x 1");
}

#[test]
fn a_tell_cannot_overturn_what_has_led_to_it() {
    assert_eq!(plays("when x = 2 do tell(x = 1) || tell(x = 2)", ""), "x 2");
    assert_eq!(plays("(tell(x = 1) + tell(x = 1)) || tell(x = 2)", ""), "x 2");
}

#[test]
fn a_constraint_that_was_admitted_is_upheld() {
    assert_eq!(plays("tell(x * y = 6) || tell(x = 2 and y = 2) || tell(y = 7 - 1 and x = 1)", ""), "x 1, y 6");
}

#[test]
fn what_is_known_for_good_goes_first_then_the_inputs_then_the_text() {
    assert_eq!(plays("always[0..9] tell(x = 1) || always tell(x = 2)", "||"), "x 1 | x 2 | x 2");
    assert_eq!(plays("next^2 always tell(x = 1) || always tell(x = 2)", "|||"), "x 2 | x 2 | x 2 | x 2");
    assert_eq!(plays("next^2 tell(x = 1) || always tell(g) || whenever g do tell(x = 2)", "||"), "x 2 | x 2 | x 2");
    assert_eq!(plays("next^2 tell(x = 1) || always tell(x = 2 + c)", "||"), "x 2 | x 2 | x 1");
    assert_eq!(plays("always[0..9] (tell(e = 1) || tell(x = e))", "e 5 |"), "x 5 | x 1");
    assert_eq!(plays("always (tell(e = 1) || tell(x = e))", "e 5 | e 5"), "x 5 | x 1");
}

#[test]
fn the_first_of_two_reals_that_differ_by_rounding_stays() {
    let sides = ["next^3 tell(r = a + 0.2)", "wait n = 3 do tell(r = a * 3 - 0.00000000000000004)"];
    let sent = [[0, 1], [1, 0]].map(|[first, second]| {
        let declared = "output r : real  cell a : real = 0.1  cell n : int = 0";
        let mut run =
            Run::new(&format!("{declared}  main = always n := n + 1 || {} || {}", sides[first], sides[second]));
        (run.play("|||"), run.problems.len())
    });
    assert_eq!(sent, [("| | | r 0.30000000000000004".to_owned(), 0), ("| | | r 0.3".to_owned(), 0)]);
}

#[test]
fn both_lines_are_named_after_a_load() {
    let model =
        "var x : int  rel r(int)  cell c : int = 0  main =\nalways tell(x = 1) ||\nalways tell(r(1)) ||\nc := 1 ||
        next^3 (tell(x = 2) || tell(not r(1)) || tell(c = 2))";
    let mut whole = Run::new(model);
    whole.play("||");
    let blank = Engine::new(whole.engine.program().clone(), Settings::default()).unwrap();
    let mut loaded = Run::of(blank.load_state(&whole.engine.save_state().unwrap()).unwrap());
    assert_eq!(loaded.tick(), whole.tick());
    let other_sides = loaded.problems.iter().map(|problem| &problem.split("contradicts m.ntcc:").nth(1).unwrap()[..1]);
    assert_eq!(other_sides.collect::<Vec<_>>(), ["2", "3", "4"]);
    assert_eq!(loaded.problems, whole.problems);
}

#[test]
fn nothing_piles_up_beside_a_conflict_in_every_unit() {
    let model = "var x : int  main = always (tell(x = 1) || tell(x = 2) || local a : int in always tell(a = 1))";
    let limits = Limits { steps: 500, memory: 600_000 };
    let mut run = Run::with(model, Settings { limits, ..Settings::default() });
    (0..5000).for_each(|_| drop(run.tick()));
    assert_eq!((run.engine.is_halted(), run.problems.len()), (false, 5000));
}

#[test]
fn a_conflict_does_not_wake_the_processes_that_sleep() {
    let steps = [1, 2000].map(|count| {
        let idle = format!("par i in 1..{count} : whenever a[i] do tell(x = 1)");
        let mut run = Run::new(&format!(
            "input a[int] : bool  var x : int  main = {idle} || always[0..99] (tell(x = 1) || tell(x = 2))"
        ));
        run.play(&"|".repeat(40));
        let before = run.engine.steps();
        run.play("|||");
        run.engine.steps() - before
    });
    assert_eq!(steps[0], steps[1]);
}

const WAITING: &str = "output y : int
cell n : 0..7 = 0
main = always n := min(n + 1, 7) || wait n = 6 do tell(y = 1) || next^6 tell(y = 2) || whenever n = 6 do tell(y = 3)
property never_one = always not y = 1
property never_two = always not y = 2";

#[test]
fn what_is_run_saved_built_and_proved_is_the_same() {
    let externals = pd::externals(&[("waiting", WAITING)]);
    let said = |arguments: &str| ntcc(externals.path(), &arguments.split(' ').collect::<Vec<_>>()).out;
    assert_eq!(said("run waiting.ntcc --ticks 9"), "6 y 1\n");
    assert_eq!(
        said("run waiting.ntcc --ticks 5 --save five.state") + &said("run waiting.ntcc --ticks 4 --load five.state"),
        "6 y 1\n"
    );
    assert_eq!(pd::trace(externals.path(), "waiting", &["y".to_owned()], &[], 9).0, ["6 y 1"]);
    assert!(said("verify waiting.ntcc").starts_with("consistent: fails\nnever_one: fails\nnever_two: holds\n"));
}

#[test]
fn a_long_guard_is_asked_anew_when_its_unit_starts_again() {
    let guard = |value| vec![format!("x = {value}"); 100].join(" and ");
    let main = format!(
        "next^0 tell(x = 1) || tell(x = 2) || when {} do tell(y = 2) || when {} do tell(y = 1)",
        guard(2),
        guard(1)
    );
    assert_eq!(plays(&main, ""), "x 1, y 1");
}

#[test]
fn a_bound_that_is_met_within_rounding_does_not_depend_on_the_order() {
    let ways = ["next^0 next^0 ", ""];
    for (first, second) in [(ways[0], ways[1]), (ways[1], ways[0])] {
        assert_eq!(plays(&format!("{first} tell(x * 0.1 > 0.3) || {second} tell(x = 3)"), ""), "");
        let asking = format!("tell(0 <= x <= 3) || {first} when x * 0.1 <= 0.3 do tell(y = 1) || {second} tell(x = 3)");
        assert_eq!(plays(&asking, ""), "x 3");
    }
}
