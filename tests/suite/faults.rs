//! A fault does not depend on the order in which a unit's processes run.

use crate::support::Run;

const DECLARED: &str = "var a[0..3] : int  var i : int  var b : bool  output fired : bool";

/// What the three processes send and how many faults they have, which must be the same in each of their orders.
fn in_every_order(processes: [&str; 3]) -> (String, usize) {
    let outcomes = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].map(|order| {
        // Each `next^0` puts what follows behind everything that is ready.
        let staggered = (0..).zip(order).map(|(turn, process)| "next^0 ".repeat(2 * turn) + processes[process]);
        let mut run = Run::new(&format!("{DECLARED} main = {}", staggered.collect::<Vec<_>>().join(" || ")));
        (run.play("|"), run.problems.len())
    });
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{processes:?}: {outcomes:?}");
    outcomes[0].clone()
}

#[test]
fn a_condition_that_holds_by_one_part_is_not_at_fault_for_another() {
    for process in [
        "when a[i] = 1 or b do tell(fired)",
        "wait a[i] = 1 or b do tell(fired)",
        "when not (a[i] = 1 and not b) do tell(fired)",
        "when (count k in 0..1 : (if k = 0 then a[i] = 1 else b)) >= 1 do tell(fired)",
        "let v = (if a[i] = 1 or b then 1 else 0) in tell(fired)",
        "tell(fired and (a[i] = 1 or b))",
    ] {
        assert_eq!(in_every_order([process, "tell(i = 9)", "tell(b)"]), ("fired 1 |".to_owned(), 0), "{process}");
    }
}

#[test]
fn a_fault_that_nothing_overcomes_is_reported_once_and_drops_its_process() {
    for process in [
        "when a[i] = 1 or b do tell(fired)",
        "wait a[i] = 1 or b do tell(fired)",
        "unless a[i] = 1 or b next tell(fired)",
        "(when a[i] = 1 do tell(fired) + skip)",
        "tell(a[i] = 1 or b or fired)",
    ] {
        assert_eq!(in_every_order([process, "tell(i = 9)", "next tell(b)"]), ("|".to_owned(), 1), "{process}");
    }
}

#[test]
fn a_part_is_not_at_fault_while_one_before_it_is_open() {
    assert_eq!(in_every_order(["when b or a[i] = 1 do tell(fired)", "tell(i = 9)", "skip"]).1, 0);
    assert_eq!(in_every_order(["when b or a[i] = 1 do tell(fired)", "tell(i = 9)", "tell(not b)"]).1, 1);
}

#[test]
fn that_holds_too_where_a_guard_has_the_form_of_a_constraint() {
    let [ask, tell] = ["when b or a[i] = 1 do tell(fired)", "tell(b or fired or a[i] = 1)"];
    for (now, never) in [(ask, "tell(b or a[i] = 1)"), (tell, "when b or fired or a[i] = 1 do skip")] {
        assert_eq!(in_every_order([now, "tell(i = 9)", &format!("next^5 {never}")]).1, 0, "{now}");
    }
}

#[test]
fn a_part_at_fault_hides_no_unknown_of_a_later_one() {
    let model = "input zero : int = 0  output k : 0..9  var x : int  def Asks(var y : int) = when y >= 4 / zero do skip
        main = tell(x = 0) || tell(x >= 4 / zero or k % 9 = 3 or k = 3) || next Asks(x)";
    let mut run = Run::new(model);
    assert_eq!((run.play(""), run.problems), ("k 3".to_owned(), Vec::new()));
}
