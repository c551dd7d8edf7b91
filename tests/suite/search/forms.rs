//! The rules of `solve`, one by one.

use std::collections::BTreeSet;

use super::seeded;
use crate::support::{Run, folder, messages, ntcc};
use crate::writing::played;

fn count(declared: &str, names: &str, rules: &str) -> usize {
    let mut run = Run::new(&format!(
        "{declared}  output found(int)  main = solve every {names} : {rules} do tell(found(sum i in 0..len({names}) - 1 : {names}[i] << 4 * i))"
    ));
    let found = run.tick().len();
    assert_eq!((run.problems, run.report.notices), (vec![], vec![]), "{rules}");
    found
}

#[test]
fn the_published_counts_come_out() {
    let rows = [4, 6, 8, 10, 12].map(|n| {
        let rules =
            format!("row[0] = 0 and distinct(row) and distinct([(row[i + 1] - row[i]) % {n} for i in 0..{n} - 2])");
        count(&format!("var row[0..{n} - 1] : 0..{n} - 1"), "row", &rules)
    });
    assert_eq!(rows, [2, 4, 24, 288, 3856]);
    let series = [8, 9, 10, 11, 12].map(|n| {
        let rules = format!("distinct(s) and distinct([abs(s[i + 1] - s[i]) for i in 0..{n} - 2])");
        count(&format!("var s[0..{n} - 1] : 0..{n} - 1"), "s", &rules)
    });
    assert_eq!(series, [40, 120, 296, 648, 1328]);
}

#[test]
fn distinct_counts_the_same_however_far_apart_its_values_are() {
    for factor in [1, 20, 100, 10_000] {
        let rules = format!(
            "distinct([{factor} * (s[i] + i) for i in 0..5]) and distinct([{factor} * (s[i] - i) for i in 0..5])"
        );
        // The ways to place six queens.
        assert_eq!(count("var s[0..5] : 0..5", "s", &format!("distinct(s) and {rules}")), 4, "{factor}");
        // Of 6^3 ways, 6 * 5 * 4 have no two alike.
        assert_eq!(
            count("var s[0..2] : 0..5", "s", &format!("not distinct([{factor} * v for v in s])")),
            96,
            "{factor}"
        );
    }
}

#[test]
fn two_equal_items_refute_distinct_though_a_third_is_at_fault() {
    assert_eq!(count("var s[0..1] : 0..1", "s", "not distinct([s[0], 7 / s[1], 1])"), 2);
}

#[test]
fn any_solution_can_come_and_any_of_the_best() {
    let outcomes = |model: &str| (0..200).map(|seed| seeded(model, seed).play("")).collect::<BTreeSet<_>>().len();
    let declared = "output a : 0..9  output b : 0..1000";
    assert_eq!(outcomes(&format!("{declared} main = solve a, b : a * b = 12 do skip")), 5);
    assert_eq!(outcomes(&format!("{declared} main = solve a, b : b < 10 minimize abs(a + b - 7) do skip")), 8);
}

#[test]
fn it_keeps_every_constraint_that_bears_on_it_and_no_other() {
    let declared = "output x : 0..9  var y : 0..9  var z : 0..9  var far : int  var gain : real  var s : set of 0..9  rel seen(0..9)";
    for (told, wanted) in [
        ("tell(x < y) || tell(y < z) || tell(y * z = 6)", "x 1"),
        ("always tell(x % 4 = y * z) || always tell(y * z = 3)", "x 7"),
        ("tell(far = abs(x - y)) || tell(far + y = 2)", "x 2"),
        ("tell(gain = 0.5 * x * x) || tell(gain < 10.0)", "x 4"),
        ("tell(x in s) || tell(s subset {2, 5})", "x 5"),
        ("tell(seen(x)) || tell(y * z = 11 or y * z = 13)", "x 9"),
        ("when x > 5 do tell(y = 1)", "x 9"),
    ] {
        // Lasting constraints fall asleep after their first units.
        let each_unit = format!("{declared} main = always ({told}) || always[30..30] solve x maximize x do skip");
        assert_eq!(played(&each_unit, &"|".repeat(30)).trim_start_matches(['|', ' ']), wanted, "{told}");
    }
}

#[test]
fn it_has_its_turn_among_the_choices() {
    let model = "output x : 0..9  output y : 0..9  var k : 0..9
        main = (tell(k = 3) + tell(k = 3)) || solve x : x > k minimize x do skip || solve y : y > x minimize y do skip";
    assert_eq!(played(model, ""), "x 4, y 5");
}

#[test]
fn it_waits_for_an_input_and_for_what_it_cannot_search() {
    let model =
        "input wish : 0..9  input gain : real  var twice : int  output x : 0..9  output y : 0..9  output none : bool
        main = always (solve x minimize abs(x - wish) do skip else tell(none)
            || tell(twice = round(2 * gain)) || solve y : y < twice maximize y do skip else tell(none))";
    assert_eq!(played(model, "| wish 4 | gain 1.5 | gain -7.0"), "| x 4 | y 2 | none 1");
}

#[test]
fn every_binds_variables_arrays_and_their_parts_as_let_does() {
    let declared =
        "enum Voice { low, high }  var m[1..2, Voice] : 0..1  var b : bool  cell at : int = 1  output out(int, int)
        def Show(var row[Voice] : int) = next tell(out(row[low], row[high]))";
    for (process, wanted) in [
        ("solve every m : sum(m) = 3 and m[1, low] + m[1, high] = 2 do Show(m[2])", "| out 0 1, out 1 0"),
        (
            "solve every b, m[1, high] : b = (m[1, high] = 1) do tell(out(if b then 1 else 0, m[1, high]))",
            "out 0 0, out 1 1 |",
        ),
        (
            "tell(m[2, low] = 1) || at := 2 || solve every m[at] : sum(m[at]) = 0 do next tell(out(m[1, high], 7))",
            "| out 0 7",
        ),
        ("tell(m[2, low] = 1) || solve every m[1, low] do tell(out(m[1, low], m[2, low]))", "out 0 1, out 1 1 |"),
        (
            "local k : 3..4 in solve every k do (tell(out(k, 0)) || when known(b) do tell(out(9, 9)))",
            "out 3 0, out 4 0 |",
        ),
    ] {
        assert_eq!(played(&format!("{declared} main = {process}"), "|"), wanted, "{process}");
    }
}

#[test]
fn a_name_keeps_to_the_range_that_it_was_declared_with() {
    for (model, wanted) in [
        ("output y : int  def P(var x : 0..9) = solve x maximize x do skip  main = P(y)", "y 9 |"),
        ("output y : 0..5  def P(var x : 0..9) = solve x maximize x do skip  main = P(y)", "y 5 |"),
        (
            "output y[int] : 0..99  def P(var x[0..1] : 3..9) = solve x minimize sum(x) do skip  main = P(y)",
            "y 0 3, y 1 3 |",
        ),
        (
            "output y : int  rel r(var x : 0..9)  main = tell(r(y)) || abs x : r(x) do solve x maximize x do skip",
            "y 9 |",
        ),
        ("output y : int  def P(n) = local x : 0..n in next solve x maximize x do tell(y = x)  main = P(7)", "| y 7"),
    ] {
        assert_eq!(played(model, "|"), wanted, "{model}");
    }
}

const PIGEONS: &str = "var hole[0..11] : 0..10  output out : int
    fn apart() = all i in 0..11 : all j in 0..i - 1 : abs(hole[i] - hole[j]) >= 1";

#[test]
fn at_its_bound_it_takes_the_best_so_far_or_else_and_says_so_ever_more_rarely() {
    let mut run = Run::new(&format!(
        "{PIGEONS} main = always solve hole : apart() within 20 do tell(out = 1) else tell(out = 0)"
    ));
    let noticed: Vec<_> = (1..=100).filter(|_| run.tick() == ["out 0"] && !run.report.notices.is_empty()).collect();
    assert_eq!((noticed, run.problems), (vec![1, 10, 100], vec![]));
    assert!(run.report.notices[0].starts_with("m.ntcc:2:"), "{:?}", run.report.notices);

    let cost = "count i in 0..11 : any j in 0..i - 1 : abs(hole[i] - hole[j]) < 1";
    let model = format!("{PIGEONS} main = solve hole minimize {cost} within 300 do tell(out = {cost})");
    let finished = ntcc(folder(&[("m.ntcc", &model)]).path(), &["run", "m.ntcc", "--ticks", "1", "--seed", "1"]);
    assert_eq!((finished.status, &*finished.out), (Some(0), "0 out 1\n"));
    assert!(finished.err.contains("stopped at its bound, with what it has found so far"), "{}", finished.err);
}

#[test]
fn no_search_passes_the_budget_of_its_unit() {
    let settings = ntcc_runtime::Settings {
        limits: ntcc_runtime::Limits { steps: 40_000, ..Default::default() },
        ..Default::default()
    };
    for process in [
        "solve hole : apart() within 1000000000000 do skip",
        "solve every hole : apart() do skip",
        "solve every hole do skip",
        "local a : 0..1000000000000, b : 0..1000000000000 in solve a, b : a < b and b < a do skip",
    ] {
        let mut run = Run::with(&format!("{PIGEONS} main = {process}"), settings);
        run.tick();
        assert_eq!((run.problems, run.report.notices.len()), (vec![], 1), "{process}");
    }
}

#[test]
fn a_rule_that_is_at_fault_for_all_values_is_reported() {
    for (head, reason) in [
        ("a : all i in 0..3 : a[i] < a[i + 1]", "the index 4 is outside 0..3"),
        ("a minimize a[0] / zero", "division by zero"),
        ("a[7]", "the index 7 is outside"),
        ("a : all i in 0..9999 : a[0] + i in {3 * k for k in 0..9999}", "more than 2000000 parts"),
        ("a : all i in 0..1000000000 : a[0] != i + 9", "more than 2000000 parts"),
    ] {
        let mut run = Run::new(&format!(
            "input zero : int = 0  output a[0..3] : 0..8  main = solve {head} do skip else tell(a[0] = 0)"
        ));
        assert_eq!(run.play(""), "", "{head}");
        assert!(run.problems.len() == 1 && run.problems[0].contains(reason), "{head}: {:?}", run.problems);
    }
}

#[test]
fn a_test_at_fault_for_some_values_rules_out_just_those() {
    let model = "const rows = [[5, 5], [5], [], [5, 5, 5]]  const sets = [{1}, {0}]  output x : 0..1  output y : 0..3
        main = solve x, y maximize len(rows[if x in sets[y] then 3 * y else 2]) do skip";
    assert_eq!(played(model, ""), "x 0, y 1");
    let rules = "{if 3 in rows[s[0]] or s[1] = 1 then 0 else 9} subset {0}";
    assert_eq!(count("const rows = [[5]]  var s[0..1] : 0..1", "s", rules), 2);
}

#[test]
fn a_false_rule_shields_the_later_ones_and_the_cost_from_their_faults() {
    let model = "input tune : list of int = []  output x : 0..9  output none : bool
        main = always solve x : len(tune) > 0 and x > tune[0] minimize x / len(tune) do skip else tell(none)";
    assert_eq!(played(model, "| tune 4"), "none 1 | x 5");
}

#[test]
fn what_cannot_be_searched_is_refused_with_what_to_write() {
    for (model, words) in [
        ("var x : int  main = solve x do skip", "narrow its type to a range, such as `x : 0..127`"),
        ("def P(var x : int) = solve x do skip  var y : 0..3  main = P(y)", "may be any integer"),
        ("main = local x in solve x do skip", "may be any integer"),
        ("var x : 0.0..1.0  main = solve x do skip", "is a real"),
        ("var x : symbol  main = solve x do skip", "`enum`"),
        ("var x : set of 0..3  main = solve x do skip", "is a set or a list"),
        ("var x[int] : 0..3  main = solve x do skip", "give each index a range"),
        ("cell x : 0..3 = 0  main = solve x do skip", "has a value in every unit already"),
        ("var x : 0..3  main = solve x minimize x * 0.5 do skip", "round(100 * …)"),
        ("var x : 0..3  main = solve x minimise x do skip", "`minimize`"),
        ("var x : 0..3  main = solve every x minimize x do skip", "without `every` it picks among the best"),
        ("var x[0..1] : 0..3  main = solve every x do x[0] := 1", "is a solution"),
    ] {
        assert!(messages("m.ntcc", model).contains(words), "{model}\n{}", messages("m.ntcc", model));
    }
}

#[test]
fn its_words_are_still_names() {
    let model = "output every : 0..0  output within : int  cell minimize : int = 2  def solve(n) = tell(within = n)
        main = solve(minimize) || solve every minimize minimize within minimize do skip";
    assert_eq!(played(model, ""), "every 0, within 2");
    assert_eq!(
        played("output o : int  def solve = tell(o = 1)  main = do solve watching o = 1\nvar x : int", ""),
        "o 1"
    );
}

#[test]
fn explain_gives_the_nodes_and_a_few_rules_that_clash() {
    let model = "var a : 0..9  var b : 0..9  var c : 0..9  output d : 0..9
main = tell(a * b > 40)
  || tell(c != 3)
  || tell(b < 8)
  || tell(c * a != 5)
  || solve a, b, c :
       c % 2 = 1
       and a % 3 = 2
       and a + b != 15
       and a + b != 14
     do skip else solve d : d > 7 do skip";
    let said = ntcc(folder(&[("m.ntcc", model)]).path(), &["run", "m.ntcc", "--ticks", "1", "--explain"]).err;
    let lines: Vec<_> =
        said.lines().filter(|line| line.starts_with("  search") || line.starts_with("  clash")).collect();
    let wanted = [
        "  search   m.ntcc:6:6: solve a, b, c: no solution in 0 nodes",
        "  clash    m.ntcc:2:8: tell(a * b > 40)",
        "  clash    m.ntcc:4:6: tell(b < 8)",
        "  clash    m.ntcc:8:12: a % 3 = 2",
        "  clash    m.ntcc:9:12: a + b != 15",
        "  clash    m.ntcc:10:12: a + b != 14",
        "  search   m.ntcc:11:19: solve d: 1 solution in 1 node",
    ];
    assert_eq!(lines, wanted);
}
