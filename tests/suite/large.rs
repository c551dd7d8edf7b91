//! Models and scores of ten times the usual size and more. Costs are counted, and never timed.

use ntcc_language::score::{Property, edit};
use ntcc_runtime::{Limits, Settings};

use crate::support::{Run, folder, messages, ntcc, pd};

const LONG: usize = 3000;

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// Plays a model, reads it back from its bytes as an external does, and drops it, all on a small stack.
fn play_as_a_host(model: &str, script: &'static str) -> String {
    let mut run = Run::new(model);
    let play = move || {
        let bytes = run.engine.program().to_bytes().unwrap();
        assert_eq!(ntcc_runtime::Program::from_bytes(&bytes).unwrap().nodes.len(), run.engine.program().nodes.len());
        let played = run.play(script);
        assert_eq!(run.problems, [""; 0]);
        played
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(play).unwrap().join().unwrap()
}

#[test]
fn long_chains_have_their_values() {
    let chain = |separator, part: fn(usize) -> String| joined(LONG, separator, part);
    for (value, wanted) in [
        (chain(" + ", |_| "x".into()), "o 6000"),
        (chain(" - ", |_| "x".into()), "o -5996"),
        (format!("7 * {}", chain(" * ", |_| "x / 2".into())), "o 7"),
        (chain(" xor ", |n| format!("x + 1 + {n}")), "o 3000"),
        (format!("max({})", chain(", ", |n| format!("x + {n}"))), "o 3001"),
        (format!("card({})", chain(" | ", |n| format!("{{x * {n}}}"))), "o 3000"),
        (format!("card((0..5000) - {})", chain(" - ", |n| format!("{{x * {n}}}"))), "o 2500"),
        (format!("{} -1", chain("", |n| format!("if x = {} then {n} else ", LONG - n))), "o 2998"),
        (format!("card({} {{}})", chain("", |n| format!("if x = {} then 1..{n} else ", LONG - n))), "o 2998"),
        (format!("if {} then 1 else 0", chain(" and ", |n| format!("x > -{n}"))), "o 1"),
        (format!("if {} then 1 else 0", chain(" or ", |n| format!("x = {}", LONG - n))), "o 1"),
        (format!("if {} then 1 else 0", chain(" xor ", |n| format!("(x = {n})"))), "o 1"),
        (format!("if x < {} then 1 else 0", chain(" < ", |n| (n + 3).to_string())), "o 1"),
    ] {
        let model = format!("input x : int output o : int main = always tell(o = ({value}))");
        assert_eq!(play_as_a_host(&model, "| x 2"), format!("| {wanted}"), "{}…", &value[..40]);
    }
}

#[test]
fn a_search_takes_long_chains() {
    let cases = joined(LONG, "", |n| format!("if x = {} then {n} else ", LONG - n));
    for (value, wanted) in [(joined(LONG, " + ", |_| "x".into()), "o 6000"), (cases + "0", "o 2999")] {
        let model = format!("var x : 0..2  output o : 0..9999  main = solve x, o : o = ({value}) maximize o do skip");
        assert_eq!(play_as_a_host(&model, ""), wanted, "{}…", &value[..40]);
    }
}

#[test]
fn the_deepest_calls_fit_a_small_stack_in_a_tell_and_in_a_search() {
    let declared = "const table = [0, 1, 2]  cell a[0..2] : 0..2 = table  var x : 0..1  output o : 0..9";
    let steps = ["abs(_)", "table[_]", "a[_]", "(if _ > 0 then 1 else 0)", "(count i in 0..0 : _ > 0)", "card({_})"];
    for step in steps.into_iter().chain(["(sum i in 0..0 : _)", "max([_, 1])"]) {
        for main in ["tell(x = 1) || tell(o = _)", "solve x, o : o = _ maximize o do skip"] {
            // Each round has a level inside a function, and one around the call.
            let model = |rounds: usize| {
                let functions =
                    joined(rounds, "\n", |n| format!("fn f{}(v) = {}", n + 1, step.replace('_', &format!("f{n}(v)"))));
                let value = (0..rounds).fold(format!("f{rounds}(x)"), |inner, _| step.replace('_', &inner));
                format!("{declared}  fn f0(v) = v\n{functions}\nmain = {}", main.replace('_', &value))
            };
            let refused =
                Vec::from_iter(0..80).partition_point(|&rounds| !messages("m.ntcc", &model(rounds)).contains("error"));
            assert!(
                refused > 15 && messages("m.ntcc", &model(refused)).contains("more than 150 levels deep"),
                "{step}"
            );
            assert_eq!(play_as_a_host(&model(refused - 1), ""), "o 1", "{step}");
        }
    }
}

#[test]
fn a_term_that_must_differ_from_very_many_leaves_the_search_its_steps() {
    let mut run = Run::new(
        "var hub : 0..1  var spoke[1..50000] : 0..1  output o : int
         main = solve hub, spoke : all i in 1..50000 : hub != spoke[i] do tell(o = hub + spoke[7])",
    );
    assert_eq!((run.play(""), run.report.notices), ("o 1".to_owned(), vec![]));
}

#[test]
fn a_long_sum_of_reals_rounds_from_left_to_right_on_the_engine_and_in_a_kernel() {
    let sum = joined(600, " + ", |n| format!("x / {}.0", n + 1));
    let model = format!("input x : real = 0.1 output o : real main = always tell(o = {sum})");
    let terms = || (1..=600).map(|n| 0.1 / f64::from(n));
    let wanted = terms().sum::<f64>();
    assert_ne!(wanted, terms().rev().sum::<f64>());
    let mut engine = Run::new(&model);
    let kernel = ntcc_kernel::plan(&engine.engine).unwrap().interpreted();
    let mut kernel = Run::with(&model, Settings { kernel: Some(kernel), ..Settings::default() });
    assert_eq!([engine.play(""), kernel.play("")], [(); 2].map(|()| format!("o {wanted}")));
}

#[test]
fn long_chains_play_in_pd_as_on_the_engine() {
    let sum = joined(300, " + ", |n| format!("x / {}.0", n + 1));
    let cases = joined(100, "", |n| format!("if x = {n} then {} else ", n * n));
    let names = joined(300, ", ", |n| format!("a{} = a{n} + x", n + 1));
    let chains = format!(
        "input x : int = 1 output sum : int output square : int
         def Chains = always (tell(sum = floor(1000 * ({sum}))) || tell(square = {cases} -1))"
    );
    let kernel = format!("{chains} main = Chains");
    let native = format!(
        "{chains} output last : int main = Chains || always let a0 = 0, {names}, s = {{1}} in tell(last = a300)"
    );
    let externals = pd::externals(&[("kernel", &kernel), ("native", &native)]);
    for (name, model) in [("kernel", kernel), ("native", native)] {
        let mut run = Run::new(&model);
        assert_eq!(ntcc_kernel::plan(&run.engine).is_ok(), name == "kernel");
        let inputs = [(0, "x 7".to_owned()), (1, "x 99".to_owned()), (2, "x 100".to_owned())];
        let mut wanted = Vec::new();
        for (tick, message) in &inputs {
            run.send(message);
            wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
        }
        let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
        assert_eq!(pd::trace(externals.path(), name, &outputs, &inputs, 3).0, wanted);
        assert!(wanted.contains(&"1 square 9801".to_owned()), "{wanted:?}");
    }
}

#[test]
fn the_store_deduces_through_long_sums() {
    let sum = joined(LONG, " + ", |n| format!("a[{n}]"));
    for (element, told, wanted) in [("0..9", "1", "o 3"), ("0.0..9.0", "1.0", "o 3")] {
        let model = format!(
            "var a[0..2999] : {element} output o : {element}
             main = tell({sum} = 3002) || tell(o = a[0]) || par i in 1..2999 : tell(a[i] = {told})"
        );
        assert_eq!(play_as_a_host(&model, ""), wanted);
    }
    let bits = joined(64, " xor ", |n| format!("b[{n}]"));
    let model = format!(
        "var b[0..63] : bool output o : bool main = par i in 1..63 : tell(not b[i]) || tell({bits}) || tell(o = b[0])"
    );
    assert_eq!(play_as_a_host(&model, ""), "o 1");
    let model = format!("var a[int] : int output o : int main = tell(o = {sum} - ({sum}) + 5)");
    assert_eq!(play_as_a_host(&model, ""), "o 5");
}

#[test]
fn long_lists_and_deep_processes_fit_a_small_stack() {
    let list = |separator, part: fn(usize) -> String| joined(4900, separator, part);
    for (process, wanted) in [
        (format!("let a0 = x, {} in tell(o = a4900)", list(", ", |n| format!("a{} = a{n} + 1", n + 1))), "o 4901"),
        (format!("{} tell(o = a)", list("", |n| format!("let a = x + {n} in "))), "o 4900"),
        (format!("local {} in (tell(a7 = x) || tell(o = a7))", list(", ", |n| format!("a{n} : 0..x"))), "o 1"),
        (format!("{} tell(o = 2)", list("", |n| format!("when x > -{n} do "))), "o 2"),
        (list(" || ", |n| format!("when x = {n} do tell(o = 3)")), "o 3"),
        (list(" + ", |n| format!("when x = {n} do tell(o = 4)")), "o 4"),
    ] {
        let model = format!("input x : int = 1 output o : int main = always ({process})");
        assert_eq!(play_as_a_host(&model, "|"), format!("{wanted} | {wanted}"), "{}…", &process[..40]);
    }
}

#[test]
fn a_deep_process_is_saved_and_loaded() {
    let names = joined(400, ", ", |n| format!("a{} = a{n} + 1", n + 1));
    let tune = joined(1000, "", |n| format!("tell(o = a400 + {n}) || next ("));
    let model = format!("output o : int main = let a0 = 0, {names} in ({tune} skip{})", ")".repeat(1000));
    let mut run = Run::new(&model);
    assert_eq!(run.play("|"), "o 400 | o 401");
    let mut loaded = Run::of(Run::new(&model).engine.load_state(&run.engine.save_state().unwrap()).unwrap());
    assert_eq!(loaded.play("|"), "o 402 | o 403");
}

#[test]
fn any_number_of_constants_may_each_need_a_later_one() {
    let constants = joined(LONG, "\n", |n| format!("const k{n} = k{} + (count k0 in 1..1 : k0 > 0)", n + 1));
    assert_eq!(
        play_as_a_host(&format!("{constants} const k3000 = 0 output o : int main = tell(o = k0)"), ""),
        "o 3000"
    );
}

#[test]
fn relations_may_use_a_constant_that_needs_many_later_ones() {
    let constants = joined(LONG, "\n", |n| format!("const k{n} = k{}", n + 1));
    let mut run = Run::score(&format!("{constants}\nconst k3000 = 2\ntexture A k0\ntexture B 1\nA meets B"));
    assert_eq!((0..4).position(|_| run.tick().contains(&"start B".to_owned())), Some(2));
}

#[test]
fn a_long_sum_is_verified() {
    let model = format!(
        "input x : 0..1 = 0 output o : int main = always tell(o = {})
         property whole = always (o = 0 or o = 3000) property small = always o < 3000",
        joined(LONG, " + ", |_| "x".into())
    );
    let said = ntcc(folder(&[("m.ntcc", &model)]).path(), &["verify", "m.ntcc"]).out;
    assert!(said.contains("whole: holds") && said.contains("small: fails"), "{said}");
}

#[test]
fn thousands_of_slips_get_a_few_pages_of_messages() {
    let many = |separator, part: fn(usize) -> String| joined(10_000, separator, part);
    let voices = many("\n", |n| format!("def Voice{n} = skip"));
    for (name, text, wanted) in [
        ("m.ntcc", format!("{voices}\nmain = {}", many("\n|| ", |n| format!("Vocie{n}"))), "did you mean `Voice0`?"),
        ("m.ntcc", format!("{voices}\nmain = skip"), "`Voice49` is never called (and 9950 more like it)"),
        (
            "m.ntcc",
            format!("enum E {{ {} }}\nvar e : E\nmain = tell(e = 1)", many(",\n", |n| format!("v{n}"))),
            "v18, v19, …",
        ),
        (
            "s.score",
            format!("tick 10ms\n{}", joined(200, "\n", |n| format!("object O{n} {n}5ms\nbegin O{n}.start"))),
            "(and 150 more like it)",
        ),
    ] {
        let said = messages(name, &text);
        assert!(said.contains(wanted) && said.len() < 15_000, "{wanted}: {} bytes", said.len());
    }
}

/// 750 textures, each related to the next.
fn section(length: &str, relation: &str) -> String {
    let textures = joined(750, "\n", |n| format!("texture T{n} {length}"));
    format!("{textures}\n{}\n", joined(749, "\n", |n| format!("T{n} {relation} T{}", n + 1)))
}

#[test]
fn related_objects_at_the_top_of_a_score_make_a_program_in_proportion() {
    let [small, large] = [100, 400].map(|count| {
        let textures = joined(count, "\n", |n| format!("texture T{n} 4"));
        let score = format!("{textures}\n{}", joined(count - 1, "\n", |n| format!("T{n} meets T{}", n + 1)));
        Run::score(&score).engine.program().to_bytes().unwrap().len()
    });
    assert!(large < 5 * small, "{small} and {large} bytes");
}

#[test]
fn an_edit_of_a_large_section_is_proved_smallest() {
    let edited = edit(&section("2..8 nominal 4", "meets"), "T3", Property::Duration, "5").unwrap();
    let changes: Vec<_> =
        edited.changes.iter().map(|change| (change.name.as_str(), change.property, change.new)).collect();
    assert_eq!(changes, [("T3", Property::Duration, 5), ("T4", Property::Duration, 3), ("T4", Property::Date, 17)]);
    assert!(edited.proved);
}

#[test]
fn an_edit_writes_every_date_that_would_otherwise_move() {
    let followers = joined(300, "\n", |n| format!("point p{n}\nLead before p{n}"));
    let score = format!("texture Lead 8\n{followers}");
    let edited = edit(&score, "Lead", Property::Duration, "2").unwrap();
    assert_eq!((edited.changes.len(), edited.apply(&score).matches(" at 9\n").count()), (1, 300));
}

#[test]
fn a_long_clash_is_shown_by_its_ends_and_its_lines() {
    let said = messages("s.score", &(section("4", "before") + "T749 before T0"));
    assert!(said.contains("these 1500 cannot all hold\n") && said.len() < 2000, "{said}");
    assert!(said.contains("1483 more not shown, on lines 9-1491"), "{said}");
}

#[test]
fn a_clash_that_is_not_proved_smallest_says_so() {
    // Either relation of each pair will do, so there are 2^40 clashes.
    let pairs = joined(40, "\n", |n| format!("point p{n}\np{n} before p{0}\np{n} before p{0}", (n + 1) % 40));
    let said = messages("s.score", &pairs);
    assert!(said.contains("these 40 cannot all hold. None can be spared, but this may not be the smallest"), "{said}");
}

#[test]
fn a_looping_join_costs_a_few_steps_an_arrow() {
    const ARROWS: usize = 1000;
    // Points fire all at once. Objects within another start one by one, and so wake the join again and again.
    let points = joined(ARROWS, "\n", |n| format!("point p{n}\nfork -> p{n} after 1\np{n} -> join"));
    let objects = joined(ARROWS, "\n", |n| format!("object O{n} 1\nfork -> O{n}.start after 1\nO{n}.start -> join"));
    for branches in [points, objects] {
        let score = format!(
            "object Piece {{\npoint fork\npoint join\njoin waits all\njoin -> fork after 1\n{branches}\n}}\nbegin fork"
        );
        let limits = Limits { steps: 50 * ARROWS as u64, ..Limits::default() };
        let mut run = Run::of_file("s.score", &score, Settings { limits, ..Settings::default() });
        let joins: Vec<_> = (0..6).filter(|_| run.tick().contains(&"point join".to_owned())).collect();
        assert_eq!((joins, run.problems), (vec![1, 3, 5], vec![]));
    }
}

#[test]
fn every_copy_of_a_wide_guard_runs_its_body() {
    let model = format!(
        "var ready[0..1, 0..99] : bool output drawn(int, int)
         def Draw(row) = when {} do sum n in 0..9999 : tell(drawn(row, n))
         main = par copy in 1..3 : (Draw(0) || Draw(1))
             || par i in 0..99 : (tell(ready[0, i]) + tell(ready[0, i]) || when i > 0 do tell(ready[1, i]))",
        joined(100, " and ", |n| format!("ready[row, {n}]"))
    );
    let rows: Vec<_> = crate::support::numbers(&Run::new(&model).tick(), "drawn").iter().map(|fact| fact[0]).collect();
    assert_eq!(rows, [0; 3]);
}

#[test]
fn a_limit_on_many_objects_costs_in_proportion_to_them() {
    let cost = |count| {
        let objects = joined(count, "\n", |n| format!("object O{n} 2\nfan -> O{n}.start"));
        let mut run = Run::score(&format!("point fan\nbegin fan\nat most 3 playing\n{objects}"));
        assert_eq!(run.tick().iter().filter(|message| message.starts_with("start")).count(), 3);
        [run.engine.program().to_bytes().unwrap().len() as u64, run.engine.steps()]
    };
    let (small, large) = (cost(100), cost(800));
    assert!(large[0] < 10 * small[0] && large[1] < 10 * small[1], "{small:?} {large:?}");
}

#[test]
fn what_would_take_the_compiler_too_much_memory_is_refused() {
    let parts = joined(3000, "\n", |n| format!("var v{n} : int\nobject O{n} 2\nA.start -> O{n}.start"));
    let limits = joined(800, "\n", |n| format!("object O{n} 2\nbegin O{n}.start\nat most {} playing", n + 1));
    let names = |separator| joined(30_000, separator, |n| format!("a{n}"));
    let nested = format!(
        "output y : int  def P({}) = {} tell(y = {})  main = skip",
        names(", "),
        "next ".repeat(4000),
        names(" + ")
    );
    for (name, text, refusal) in [
        ("s.score", format!("object A {{\n{parts}\n}}\nbegin A.start"), "a model of more than 64 MiB"),
        ("s.score", limits, "the limits count more than 500000 objects"),
        ("m.ntcc", nested, "keep more than 100000000 names"),
    ] {
        assert!(ntcc_language::compile_text(name, &text).diagnostics[0].title.contains(refusal), "{refusal}");
    }
}
