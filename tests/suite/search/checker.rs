//! `ntcc verify` covers every solution that can be picked.

use crate::support::{Finished, folder, ntcc};

/// The verdicts, and the run of the first counterexample.
fn verified(model: &str, flags: &[&str]) -> (Finished, String) {
    let folder = folder(&[("m.ntcc", model)]);
    let verdict = ntcc(folder.path(), &[&["verify", "m.ntcc", "--counterexample", "run.txt"], flags].concat());
    (verdict, ntcc(folder.path(), &["run", "m.ntcc", "--input", "run.txt"]).out)
}

#[test]
fn one_solution_in_hundreds_breaks_a_property_and_plays_again() {
    let (verdict, run) = verified(
        "output a : 0..30  output b : 0..30  main = always solve a, b : a < b do skip
         property rare = always not (a = 17 and b = 23)  property rule = always a < b",
        &[],
    );
    assert!(verdict.out.contains("rare: fails") && verdict.out.contains("rule: holds"), "{}", verdict.out);
    assert!(run.starts_with("0 a 17\n0 b 23\n"), "{run}");
}

#[test]
fn only_the_best_solutions_count_unless_the_bound_may_come_first() {
    for (bound, wanted) in [("", "best: holds"), ("within 1", "best: fails")] {
        let model = format!(
            "output a : 0..9  output b : 0..9  main = always solve a, b minimize abs(a * b - 12) {bound} do skip
             property best = always a * b = 12"
        );
        assert!(verified(&model, &[]).0.out.contains(wanted), "{bound}");
    }
}

#[test]
fn solutions_that_are_too_many_to_list_prove_nothing_and_may_still_refute() {
    let model = "output a[0..19] : 0..99  main = always solve a do skip
        property low = always a[3] < 90  property some = always known(a[0])";
    let (verdict, run) = verified(model, &["--max-time", "6s"]);
    assert!(verdict.out.contains("low: fails") && !verdict.out.contains("some: holds"), "{}", verdict.out);
    assert!(run.contains(" a 3 9"), "{run}");
}

#[test]
fn the_chance_of_a_solution_is_estimated_and_not_exported() {
    let model = "output a : 0..3  main = solve a do skip  property first = a = 0";
    let folder = folder(&[("m.ntcc", model)]);
    let chance = ntcc(folder.path(), &["verify", "m.ntcc", "--within", "1", "--max-time", "2s"]).out;
    assert!(chance.contains("0.2") && !chance.contains("NaN") && chance.contains("runs"), "{chance}");
    let export = ntcc(folder.path(), &["verify", "m.ntcc", "--export", "m.prism"]);
    assert!(
        export.err.contains("chance of each solution") && !folder.path().join("m.prism").exists(),
        "{}",
        export.err
    );
}
