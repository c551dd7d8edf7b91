//! Functions, lists, aggregates, `if` and the time-outs.

use super::{played, played_with_problems, value};
use crate::audio::kernels::on_kernel;
use crate::support::{Run, messages};

/// Each list is given once as a constant and once as a cell, so that the compiler and the store must agree.
#[test]
fn list_expressions_have_the_same_value_at_compile_time_and_in_the_store() {
    for (ty, expression, wanted) in [
        ("int", "xs[0] + xs[3] + len(xs)", "126"),
        ("list of int", "xs[1..2] ++ xs[3..99] ++ xs[-5..0] ++ xs[2..1]", "64 67 62 60"),
        ("list of int", "[x + 12 for x in xs if x != 64]", "72 79 74"),
        ("list of int", "[x for x in {x % 4 for x in xs}]", "0 2 3"),
        ("list of int", "[x + step for x in xs[0..1] for step in chords[1]]", "60 63 64 67"),
        ("list of int", "[len(chord) for chord in chords ++ [[], xs]]", "3 2 0 4"),
        ("list of int", "[x for x in xs if x > 99]", ""),
        ("list of real", "[x / 8.0 for x in xs[0..1]]", "7.5 8"),
        ("int", "chords[0][2] * 100 + sum(chords[1])", "703"),
        ("list of int", "[min(xs), max(xs), sum(xs), sum(xs[1..0])]", "60 67 253 0"),
        ("int", "(sum x in xs : x - 60) * 100 + (max i in 0..3 : xs[i] - 10 * i) - (min x in xs : -x)", "1427"),
        ("int", "count x in xs : x % 2 = 0", "3"),
        ("list of bool", "[64 in xs, 65 in xs, distinct(xs), distinct(xs ++ xs), xs = xs[0..9]]", "1 0 1 0 1"),
        ("list of int", "if len(xs) > 9 then xs else chords[1]", "0 3"),
        ("set of int", "{x % 12 for x in xs} & {0, 1, 2}", "0 2"),
    ] {
        for kind in ["const", "cell"] {
            let lists = format!(
                "{kind} xs : list of int = [60, 64, 67, 62]  {kind} chords : list of list of int = [[0, 4, 7], [0, 3]]"
            );
            assert_eq!(value(&lists, ty, expression), wanted, "{kind}: {expression}");
        }
    }
}

#[test]
fn a_function_is_its_body_so_it_can_be_told_asked_and_used_in_constants() {
    let model = "fn consonant(a, b) = (a - b) % 12 in {0, 3, 4, 7, 8, 9}
        fn half(x : real) = x / 2
        fn total(var row[int] : int, n) = sum i in 0..n - 1 : row[i]
        const top = floor(half(125))
        input bass : 0..127  output tenor : 61..top  output sweet : bool  output all_three : int  output part : real
        cell row[0..2] : int = [1, 20, 300]
        main = always (tell(consonant(tenor, bass)) || when consonant(bass, 48) do tell(sweet))
            || tell(all_three = total(row, 3) and part = half(5))";
    assert_eq!(played(model, "bass 55 | bass 49"), "tenor 62, sweet 1, all_three 321, part 2.5 | tenor 61");
}

#[test]
fn a_list_written_in_place_may_hold_unknowns() {
    let model = "output x[0..3] : 0..3
        main = tell(distinct(x) and distinct([abs(x[i + 1] - x[i]) for i in 0..2]) and x[0] = 0 and x[1] = 3 and x[2] = 1)";
    assert_eq!(played(model, ""), "x 0 0, x 1 3, x 2 1, x 3 2");
    let model = "output x[0..2] : 0..9  main = tell(sum(x) = 27) || next tell((sum i in 0..2 : x[i] * (i + 1)) = 0)";
    assert_eq!(played(model, "|"), "x 0 9, x 1 9, x 2 9 | x 0 0, x 1 0, x 2 0");
}

#[test]
fn lists_pass_through_ports_cells_arguments_and_loops() {
    let model = "input steps : list of 0..127 = [60]  input phrase : list of int  input bank[0..1] : list of int = [9]
        output now : list of int  output pitch : int  output each(int)
        cell last[0..1] : list of int = [[1], [2, 3]]
        def Play(rest : list of int) = when len(rest) > 0 do (tell(pitch = rest[0]) || next Play(rest[1..len(rest)]))
        main = always (tell(now = steps ++ bank[1]) || Play(phrase) || last[0] := phrase) || next^4 par x in last[0] ++ last[1] : tell(each(x))";
    assert_eq!(
        played(model, "| steps 1 2, phrase 5 6 | steps, bank 1 | phrase, phrase 7 |"),
        "now 60 9 | now 1 2 9, pitch 5 | now, pitch 6 | now | now, pitch 7, each 2, each 3"
    );
}

#[test]
fn an_index_out_of_range_is_a_fault_of_that_process_alone() {
    for kind in ["const", "cell"] {
        let model = format!(
            "{kind} tune : list of int = [60, 62]  input i : int = 0  output pitch : int  output on : bool
             main = always (tell(pitch = tune[i]) || tell(on))"
        );
        let (trace, problems) = played_with_problems(&model, "i 1 | i 2 | i -1 | i 0");
        assert_eq!((trace.as_str(), problems.len()), ("pitch 62, on 1 | on 1 | on 1 | pitch 60, on 1", 2), "{kind}");
    }
}

#[test]
fn a_model_with_functions_tables_and_sums_is_a_kernel() {
    let model = "import \"std/music\"
        const tune = transposed([C4, E4, G4], 9)
        input step : int = 0  output signal out  var voice[0..7] : real  cell gain[0..7] : real = [1.0 / (i + 1) for i in 0..7]
        main = always ((par v in 0..7 : tell(voice[v] = gain[v] * mtof(cycle(tune, step))))
            || if step > 5 then tell(out = max(voice)) else tell(out = sum v in 0..1 : voice[v]))";
    assert_eq!(played(model, "| step 6"), "out 660 | out 440");
    let mut kernel = on_kernel(&Run::new(model)).unwrap();
    kernel.play("| step 1 | step 7");
    assert_eq!(kernel.engine.take_kernel_exit(), None);
}

const COUNT: &str = "input stop : bool  output n : int  output done : bool
    def Count(i) = tell(n = i) || next Count(i + 1)";

#[test]
fn watching_ends_after_the_unit_and_abort_before_it() {
    for (main, wanted) in [
        ("do Count(0) watching stop then tell(done)", "n 0 | n 1 | done 1 |"),
        ("abort Count(0) when stop then tell(done)", "n 0 | done 1 | |"),
        ("do always tell(n = 5) watching stop || next^3 tell(n = 6)", "n 5 | n 5 | | n 6"),
        ("do skip watching stop then tell(done)", "| | done 1 |"),
        ("do Count(0) watching n = 2 then Count(7)", "n 0 | n 1 | n 2 | n 7"),
        ("do (do Count(0) watching n = 9 then tell(done)) watching stop", "n 0 | n 1 | |"),
        (
            "local cell c : int = 0 in (abort always c := c + 1 when stop || always tell(n = c))",
            "n 0 | n 1 | n 1 | n 1",
        ),
        ("always if stop then tell(done) else tell(n = 0)", "| done 1 | |"),
    ] {
        assert_eq!(played(&format!("{COUNT} main = {main}"), "| stop | |"), wanted, "{main}");
    }
}

#[test]
fn a_part_under_a_time_out_takes_an_edit_and_still_ends() {
    let model = format!("{COUNT} main = do Count(0) watching stop then tell(done)");
    let mut run = Run::new(&model);
    run.play("|");
    let (mut run, losses) = crate::editing::edited(&run, &model.replace("n = i", "n = 10 * i"));
    assert_eq!((run.play("| stop | |").as_str(), losses.as_str()), ("n 20 | n 30 | done 1 |", ""));
}

#[test]
fn lists_and_time_outs_that_come_and_go_leave_nothing_behind() {
    let model = "input go : bool  cell recent : list of int = []  cell i : int = 0  output n : int
        main = always (i := i + 1 || recent := [i] ++ recent[0..6] || let mine = recent in (
               do next^3 tell(n = len(mine)) watching go || abort next^2 skip when go || do always skip watching i % 5 = 0))";
    let limits = ntcc_runtime::Limits { memory: 1 << 20, ..Default::default() };
    let mut run = Run::with(model, ntcc_runtime::Settings { limits, ..Default::default() });
    let sizes = [100, 30_000].map(|units| {
        (0..units).for_each(|_| _ = run.tick());
        run.engine.state().processes.len()
    });
    assert_eq!((sizes[1], run.tick(), run.problems), (sizes[0], vec!["n 8".to_owned()], vec![]));
}

#[test]
fn the_new_words_are_still_names() {
    let model = "const tick = 2  const fn = 3  var list : int  var private : int  input ordered : int = 4  var watching : bool
        input from : int = 1  input clock : int = 7  const seconds = 1  rel len(int)  const as = 1  const ms = 2  var solve : int
        output sum : int
        def abort(n) = tell(list = n)
        main = abort(tick) || tell(private = fn and len(5) and watching)
            || when len(5) and watching do tell(sum = list * private + ordered + from + clock + seconds + as * ms)";
    assert_eq!(played(model, "clock 8"), "sum 22");
}

#[test]
fn the_forms_of_other_languages_are_answered_with_ours() {
    let models = [
        "def f(x) = x + 1\nmain = skip",
        "const tune = {60, 62}\noutput p : int\nmain = tell(p = tune[0])",
        "output p : int\nmain = for i in 0..3 : tell(p = i)",
        "output p : int\nmain = next^Dawn.duration tell(p = 1)",
        "const tune = [60, 62]\noutput p : int\nmain = tell(p = tune.length)",
        "function up(x) = x + 12\nmain = skip",
        "input steps : [int]\nmain = skip",
        "fn f(x) = if x = 0 then 1 else x * f(x - 1)\nmain = skip",
        "output p : int\nmain = next^500ms tell(p = 1)",
        "input ordered key(0..127, 0..127)\ninput ordered x : int\nmain = skip",
        "input now : real from seconds\ninput h : int = 0 from hour\nmain = skip",
        "cell m[0..2] : int = [60, 62]\nmain = skip",
    ];
    insta::assert_snapshot!(models.map(|model| messages("m.ntcc", model)).concat());
}

#[test]
fn what_expands_past_the_limits_is_refused() {
    let doubling: String = (1..40).map(|i| format!("fn f{i}(x) = f{0}(x) + f{0}(x + 1)\n", i - 1)).collect();
    for (model, reason) in [
        (format!("fn f0(x) = x * x\n{doubling} input a : int  output b : int  main = tell(b = f39(a))"), "pieces"),
        ("const xs = [i for i in 0..99999999]  main = skip".to_owned(), "1048576"),
    ] {
        let said = messages("m.ntcc", &model);
        assert!(said.contains(reason), "{said}");
    }
    let mut run =
        Run::new("cell xs : list of int = [1]  output n : int  main = always (xs := xs ++ xs || tell(n = len(xs)))");
    (0..30).for_each(|_| _ = run.tick());
    assert!(run.tick() == ["n 1048576"] && run.problems[0].contains("1048576"), "{:?}", run.problems);
}
