//! Rules of the language that the conformance cases leave out.

use ntcc_runtime::{Atom, Limits, Settings};

use crate::support::Run;

/// The model plays the script without conflict or fault.
#[track_caller]
fn plays(model: &str, script: &str, wanted: &str) {
    let mut run = Run::new(model);
    assert_eq!((run.play(script).as_str(), &run.problems[..]), (wanted, &[][..]));
}

/// Whether the guard fires beside the processes, with the variables that these tests share.
#[track_caller]
fn fires(processes: &str, guard: &str) -> bool {
    let variables = "var x : int var y : int var z : int var p : real var q : real var r : real var a : bool var b : bool var c : bool
        var s : set of 0..11 var t : set of 0..11 var u : symbol var v : symbol var w[1..3] : bool rel f(int)";
    let orders =
        [format!("{processes} || when {guard} do tell(fired)"), format!("when {guard} do tell(fired) || {processes}")];
    let fired = orders.map(|main| {
        let mut run = Run::new(&format!("{variables} output fired : bool main = {main}"));
        let fired = run.tick() == ["fired 1"];
        assert_eq!(run.problems, [""; 0]);
        fired
    });
    assert_eq!(fired[0], fired[1], "the order matters");
    fired[0]
}

#[test]
fn the_store_deduces_what_the_reference_promises() {
    for (processes, guard) in [
        ("tell(not x in 3..5) || tell(2 < x < 7)", "x = 6"),
        ("tell(x = y) || tell(y != 3)", "x != 3"),
        ("tell(x + y + z = 10) || tell(x >= 4) || tell(y >= 4)", "z <= 2"),
        ("tell(x + y <= z) || tell(y = 3)", "x + 3 <= z"),
        ("tell(x = y) || tell(y = z)", "x = z"),
        ("tell(x <= y) || tell(x != y)", "x < y"),
        ("tell(y = x + 3)", "known(y - x)"),
        ("tell(x != y)", "y != x"),
        ("tell(x + y <= z)", "z >= y + x"),
        ("tell(x * y = 6)", "y * x = 6"),
        ("tell(x * y = 6) || tell(y = 2)", "x = 3"),
        ("tell(a or b)", "b or a"),
        ("tell(a -> b)", "a -> b"),
        ("tell(a -> b) || tell(not b)", "not a"),
        ("tell(a or b or c) || tell(not a and not c)", "b"),
        ("tell(a = (x > 3)) || tell(a)", "x >= 4"),
        ("tell(u = v) || tell(v = \"loud\")", "u = \"loud\" and u != \"soft\""),
        ("tell(p < q) || tell(q <= r)", "p < r"),
        ("tell(p = q)", "q = p"),
        ("tell(p > 0) || tell(q = p + 1)", "q > 1"),
        ("tell(2 * p + 1 >= 2)", "p >= 0.5"),
        ("tell(49 * p = 1) || tell(49 * p = 1)", "49 * p = 1 and known(p)"),
        ("tell(p + q = 1) || tell(p in 0.25..0.5)", "0.5 <= q <= 0.75"),
        ("tell(x > 2.5)", "x >= 3"),
        ("tell(s subset t) || tell(not 4 in t)", "not 4 in s and s subset t"),
        ("tell(s = {1, 2})", "card(s) = 2 and known(s) and all i in s : i < 3"),
        ("tell(s subset {1, 2, 3}) || tell(card(s) >= 3)", "2 in s"),
        ("tell(x in s) || tell(s subset {4, 7}) || tell(x > 4)", "7 in s"),
        ("tell((count i in 1..3 : w[i]) <= 1) || tell(w[2])", "not w[1] and not w[3]"),
        ("tell(any i in 1..3 : w[i]) || tell(not w[1]) || tell(not w[2])", "w[3]"),
        ("tell(distinct(x, y, z)) || tell(all i in {1} : x = i and y = 2 and z in 1..3)", "z = 3"),
        ("tell(f(1) -> x = 2) || tell(f(1))", "x = 2"),
        ("tell(x = 0)", "x = 0 or 12 / x > 1"),
        ("tell(x = 0)", "not (x > 0 and w[x])"),
    ] {
        assert!(fires(processes, guard), "{processes} should entail {guard}");
    }
}

#[test]
fn the_store_claims_nothing_more() {
    for (processes, guard) in [
        ("tell(x <= y)", "x < y"),
        ("tell(x + y <= z)", "x + y < z"),
        ("tell(a or b)", "a or c"),
        ("tell(p >= 0) || tell(q = p + 1)", "q > 1"),
        ("tell(p < q)", "p + 0.001 < q"),
        ("tell(1 in s)", "all i in s : i = 1"),
        ("tell(1 in s)", "card(s) <= 1 or not 2 in s or known(s)"),
        ("tell(f(1))", "not f(2)"),
        ("skip", "not known(x) or false"),
    ] {
        assert!(!fires(processes, guard), "{processes} should not entail {guard}");
    }
}

#[test]
fn common_words_are_free_as_names() {
    let model = "input signal : int  output count : int  output sum : int  cell weight : int = 1  cell wait[0..1] : int = 5
        main = always (let all = signal in (tell(count = all) || weight := weight + all) || tell(sum = weight + wait[0]))";
    plays(model, "signal 2 |", "count 2, sum 6 | sum 8");
}

#[test]
fn symbols_from_a_paper_are_read() {
    plays("output é : bool  main = when 1 ≤ 2 ∧ ¬ (3 ∈ {−1}) ∧ “a” ≠ \"b\" do tell(é) ∥ skip", "", "é 1");
}

#[test]
fn sets_are_values_too() {
    let model = "const scale = {0, 2, 4}  input on : 0..127  input off : 0..127  input chord : set of 0..127
        cell held : set of 0..127 = {}  output changed sounding : set of 0..127  output echo : set of 0..127
        def Echo(notes : set of 0..127) = next tell(echo = notes - scale)
        main = always (held := held | {on} || held := held - {off} || tell(held subset sounding) || Echo(chord))";
    plays(model, "on 60 | on 64 | | off 60 | chord 4 5 | ", "| sounding 60 | sounding 60 64 | | sounding 64 | echo 5");
}

#[test]
fn cells_and_arrays_pass_by_var_parameters() {
    let model = "cell total : int = 0  output now : int  output last[0..1] : int
        def Add(var sum : int, n) = sum := sum + n
        def Show(var table[int] : int) = par i in 0..1 : tell(last[i] = table[i])
        main = local cell ring[0..1] : int = 9 in always (Add(total, 2) || tell(now = total) || ring[total / 2 % 2] := total || Show(ring))";
    plays(model, "||", "now 0, last 0 9, last 1 9 | now 2, last 0 0, last 1 9 | now 4, last 0 0, last 1 2");
}

#[test]
fn each_element_of_an_input_array_has_its_own_queue() {
    plays(
        "input a[symbol] : int  output b[symbol] : int  main = always par k in {\"y\", \"x\"} : let v = a[k] in tell(b[k] = v)",
        "a y 1, a y 2, a x 3 | a x 4 |",
        "b x 3, b y 1 | b x 4, b y 2 |",
    );
}

#[test]
fn abs_binds_by_relations_equalities_and_sets() {
    let model = "input r(int, int)  output o(int, int, int)
        main = always abs x, y, z : z in {1, 2} and r(x, x + 1) and y = x * 10 and z < x do tell(o(x, y, z))
            || always abs x : r(x, x) do tell(o(x, 0, 0))";
    plays(model, "r 2 3, r 5 5, r 1 3", "o 2 20 1, o 5 0 0");
}

#[test]
fn a_local_range_may_depend_on_arguments() {
    plays("output o : int  def P(n) = local s : 0..n in next (tell(s >= n) || tell(o = s))  main = P(4)", "|", "| o 4");
}

#[test]
fn an_unless_may_wait_longer_than_one_unit() {
    plays("input a : bool  output o : bool  main = unless a next^3 tell(o)", "||||", "| | | o 1 |");
}

#[test]
fn the_bundled_timers_keep_time() {
    let model = "import \"std/time\"  input level : bool = false  output beat : bool  output on : bool  output rise : bool  output t : int
        main = Every(3, beat) || next Pulse(2, on) || Rising(level, rise) || next^3 Stopwatch(t)";
    plays(model, "| level 1 | | level 0 | level 1", "beat 1 | on 1, rise 1 | on 1 | beat 1, t 0 | rise 1, t 1");
}

/// What is reported for the last line of the model; the rest must go on.
fn problem(model: &str) -> String {
    let mut run = Run::new(&format!("output alive : bool\n{model} || next tell(alive)"));
    assert_eq!(run.play("|"), "| alive 1");
    run.problems.first().cloned().unwrap_or_default()
}

#[test]
fn faults_name_their_place_and_cause() {
    for (model, wanted) in [
        (
            "var a[1..3] : int main = tell(a[4] = 1)",
            "2:26: fault in tick 0: the index 4 is outside 1..3, the range of `a`",
        ),
        ("def P(n : 0..9) = skip main = P(10)", "10 is outside 0..9, the type of the parameter `n`"),
        ("cell c : 0..9 = 0 main = c := 10", "10 is outside 0..9, the type of the cell `c`"),
        ("rel r(0..9) main = tell(r(10))", "10 is outside 0..9, the type of column 1 of `r`"),
        ("var x : int main = tell(x = 9223372036854775807 + 1)", "overflow"),
        ("main = next^(0 - 1) skip", "the delay -1 is negative"),
        ("var p : real main = tell(p = log(0))", "not a finite real"),
        ("var p : real main = tell(p = 1.0 / 0)", "division by zero"),
    ] {
        assert!(problem(model).contains(wanted), "{}", problem(model));
    }
}

#[test]
fn conflicts_name_the_variable_and_both_sides() {
    for (model, wanted) in [
        (
            "var x : int main =\ntell(x > 5) ||\ntell(x < 99) ||\ntell(x < 3)",
            "m.ntcc:5:1: conflict in tick 0 on `x`: this contradicts m.ntcc:3:1",
        ),
        ("var x : 0..9 main =\ntell(x = 10)", "m.ntcc:3:1: conflict in tick 0 on `x`: this contradicts m.ntcc:2:5"),
        (
            "var a[int, symbol] : int main =\n!tell(a[7, \"k\"] = 1) ||\ntell(a[7, \"k\"] = 2)",
            "m.ntcc:4:1: conflict in tick 0 on `a[7, \"k\"]`: this contradicts m.ntcc:3:2",
        ),
        (
            "cell c : int = 0 main =\nc := 1 ||\nc := 2",
            "m.ntcc:4:1: conflict in tick 0 on `c`: m.ntcc:3:1 assigns it another value",
        ),
        (
            "var s : set of 0..9 main =\ntell(1 in s) ||\ntell(2 in s) ||\ntell(not 1 in s)",
            "m.ntcc:5:1: conflict in tick 0 on `s`: this contradicts m.ntcc:3:1",
        ),
        (
            "var x : int var y : int main =\ntell(x < y) ||\ntell(y < x)",
            "m.ntcc:4:1: conflict in tick 0 on `x`: this contradicts m.ntcc:3:1",
        ),
        (
            "var x : int var y : int var d : 1..9 main = tell(x > 0) ||\ntell(x + d = y) ||\ntell(y <= x)",
            "m.ntcc:4:1: conflict",
        ),
    ] {
        assert!(problem(model).starts_with(wanted), "{}", problem(model));
    }
}

#[test]
fn a_refused_tell_leaves_no_trace() {
    let mut run = Run::new("output a : int  output b : int  main = tell(b = 1) || tell(a = 1 and b = 2)");
    assert_eq!((run.play("").as_str(), run.problems.len()), ("b 1", 1));
}

#[test]
fn persistent_tells_that_clash_do_so_in_every_unit() {
    let mut run = Run::new("output x : int  main = !tell(x = 1) || !tell(x = 2)");
    (0..40).for_each(|_| assert_eq!(run.tick(), ["x 1"]));
    assert_eq!(run.problems.len(), 40);
}

#[test]
fn only_a_literal_false_fires_on_a_conflict() {
    let model = "const off = false  var x : int  output a : bool  output b : bool
        main = whenever false do tell(a) || whenever off do tell(b) || next^20 (tell(x = 1) || tell(x = 2))";
    assert_eq!(Run::new(model).play(&"|".repeat(21)).trim_start_matches(['|', ' ']), "a 1 |");
}

#[test]
fn every_kind_of_runaway_halts() {
    let limits = Limits { steps: 100_000, memory: 8 << 20 };
    for (model, cause) in [
        (
            "def Wide = par i in 0..1000000000000 : skip main = Wide",
            "`Wide` ran away: the unit took more than 100000 steps",
        ),
        ("var b[int] : bool def Ask = when any i in 0..1000000000000 : i < 0 do skip main = Ask", "`Ask` ran away"),
        ("def Split = next (Split || Split || (skip + skip)) main = Split", "`Split` ran away"),
        ("var s : set of int def Fill = tell(0..1000000000000 subset s) main = Fill", "`Fill` ran away"),
        (
            "var x : int var y : int def Crawl = tell(x > 0 and 2 * x < 3 * y and 3 * y < 2 * x) main = Crawl",
            "`Crawl` ran away",
        ),
        (
            "var m[int] : int def Hoard(i) = !tell(m[i] = i) || next Hoard(i + 1) main = Hoard(0)",
            "`Hoard` ran away: the model needs more than 8 MiB",
        ),
    ] {
        let mut run = Run::with(model, Settings { limits, ..Settings::default() });
        while !run.engine.is_halted() && run.engine.now() < 1_000_000 {
            run.tick();
        }
        run.tick();
        assert!(run.problems.len() == 1 && run.problems[0].contains(cause), "{model}: {:?}", run.problems);
    }
}

#[test]
fn deep_recursion_and_the_deepest_nesting_fit_a_small_stack() {
    let nested = format!(
        "output o : int var x : int main = {} tell(o = {}x{}) || tell(x = 0)",
        "when x = 0 do ".repeat(120),
        "(1 + ".repeat(60),
        ")".repeat(60)
    );
    let chain: String = (0..3000).map(|link| format!("def P{link} = P{} || skip\n", link + 1)).collect();
    for (model, wanted) in [
        (
            "output o : int def Down(n) = when n > 0 do Down(n - 1) || when n = 0 do tell(o = 7) main = Down(1000000)"
                .to_owned(),
            "o 7",
        ),
        (format!("output o : int {chain} def P3000 = tell(o = 8) main = P0"), "o 8"),
        (nested, "o 60"),
    ] {
        let mut run = Run::new(&model);
        let played = std::thread::Builder::new().stack_size(512 << 10).spawn(move || run.play("")).unwrap();
        assert_eq!(played.join().unwrap(), wanted);
    }
}

#[test]
fn a_refused_message_changes_nothing() {
    let mut run = Run::new(
        "enum E { a, b } input r(0..9, E) input x : int output o(0..9, E) main = always abs n, e : r(n, e) do tell(o(n, e))",
    );
    let refusal = |run: &mut Run, input, words: &str| {
        run.engine.send(input, &words.split_whitespace().map(Atom::parse).collect::<Vec<_>>()).unwrap_err().to_string()
    };
    assert_eq!(refusal(&mut run, 0, "3 c"), "`r` takes one of a, b as argument 2, not c");
    assert_eq!(refusal(&mut run, 0, "10 a"), "`r` takes a whole number from 0 to 9 as argument 1, not 10");
    assert_eq!(refusal(&mut run, 1, "1.5"), "`x` takes a whole number, not 1.5");
    assert_eq!(refusal(&mut run, 1, ""), "`x` takes a whole number; it got 0 arguments");
    (0..ntcc_runtime::QUEUE_CAPACITY).for_each(|_| run.send("x 1"));
    assert!(refusal(&mut run, 1, "1").contains("full queue"));
    assert_eq!(run.play("r 3 b"), "o 3 b");
}
