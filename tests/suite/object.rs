//! The object in real Pd: its inlets and outlets, and what a patch may do to it.

use std::path::Path;
use std::process::Command;
use std::sync::OnceLock;

use crate::support::pd::{self, patch};
use crate::support::{finish, folder, repository};

const PORTS: &str = "param start : 0..100 = 1  param gain : real = 0.1  param word = \"hi\"
    enum Mood { calm, wild }
    input x : 0..127  input mood : Mood = calm  input flag : bool  input pair(int, symbol)
    output sum : int  output told : Mood  output both(int, symbol)  output exact : bool  output name : symbol
    main = tell(name = word) || when gain = 0.8 do tell(exact)
        || always (tell(sum = start + x) || when flag do tell(told = mood) || abs n, s : pair(n, s) do tell(both(n, s)))";

const COUNTER: &str = "output n : int  output also : int  def Count(i) = tell(n = i) || tell(also = i) || next Count(i + 1)  main = Count(0)";

const TROUBLE: &str = "input clash : bool = false  input big : int  input loop : bool  output n : int  var x : int
def Spin(i) = when i >= 0 do Spin(i + 1)
main = always (when clash do (tell(x = 1) || tell(x = 2)) || let b = big in tell(n = b * 16777216 + 1) || when loop do Spin(0))";

const DICE: &str = "output roll : int  main = always sum i in 1..100000 : tell(roll = i)";

fn externals() -> &'static Path {
    static FOLDER: OnceLock<std::path::PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let sources =
            folder(&[("ports.ntcc", PORTS), ("counter.ntcc", COUNTER), ("trouble.ntcc", TROUBLE), ("dice.ntcc", DICE)]);
        let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("objects");
        pd::build(
            &["ports", "counter", "trouble", "dice"].map(|name| sources.path().join(format!("{name}.ntcc"))),
            &out,
        );
        out
    })
}

const PORT_OUTLETS: [&str; 6] = ["sum", "told", "both", "exact", "name", "status"];

#[test]
fn outlets_fire_right_to_left_with_floats_symbols_and_lists() {
    let printed =
        pd::play(externals(), "ports 10 0.8 yes", &PORT_OUTLETS, "x 5, flag, mood wild, pair 2 b, list pair 1 a, bang");
    assert_eq!(printed, ["name: symbol yes", "exact: 1", "both: 1 a", "both: 2 b", "told: symbol wild", "sum: 15"]);
}

#[test]
fn each_input_has_a_cold_inlet() {
    let boxes = [
        "obj loadbang",
        "obj ports",
        "msg 7",
        "msg wild",
        "msg bang",
        "msg 3 c",
        "obj print",
        "msg ; pd quit",
        "obj t b b b b",
    ];
    let wires = [
        "0 0 8 0", "8 3 2 0", "8 3 3 0", "8 3 4 0", "8 3 5 0", "2 0 1 1", "3 0 1 2", "4 0 1 3", "5 0 1 4", "8 2 6 0",
        "8 1 1 0", "8 0 7 0", "1 0 6 0", "1 1 6 0", "1 2 6 0",
    ];
    assert_eq!(
        pd::run(externals(), &patch(&boxes, &wires)),
        ["print: bang", "print: 3 c", "print: symbol wild", "print: 8"]
    );
}

#[test]
fn what_does_not_fit_is_refused_and_changes_nothing() {
    let printed =
        pd::play(externals(), "ports", &["sum"], "x 128, x -0.6, mood sad, seed a, wobble, 3, x 4, bang, bang");
    let errors: Vec<_> = printed.iter().filter_map(|line| line.strip_prefix("error: ports: ")).collect();
    assert_eq!(
        errors[..4],
        [
            "`x` takes a whole number from 0 to 127, not 128",
            "`x` takes a whole number from 0 to 127, not -1",
            "`mood` takes one of calm, wild, not sad",
            "`seed` takes one whole number"
        ]
    );
    assert!(errors[4].contains("does not take `wobble`") && errors[5].contains("does not take a number"));
    assert_eq!(printed.iter().filter(|line| line.starts_with("sum")).collect::<Vec<_>>(), ["sum: 5"]);
}

#[test]
fn a_sliders_number_is_rounded_and_any_but_0_is_true() {
    let model = "input x : 0..127  input on : bool  output y : int  main = always when on do tell(y = x)";
    let folder = folder(&[("m.ntcc", model)]);
    let script = "x 59.5, on 127, bang, x 127.4, on -0.1, bang, x -0.4, on 0.5, bang, x 3, on 0, bang";
    assert_eq!(
        pd::play(pd::shipped(), &format!("ntcc {}/m", folder.path().display()), &["y"], script),
        ["y: 60", "y: 127", "y: 0"]
    );
}

#[test]
fn an_unset_argument_that_does_not_fit_gives_the_default() {
    let model = "param a : 1..9 = 3  param b : 0..9 = 4  param c : a..9 = 5  param d : int = 0  output y : int
        main = always tell(y = 1000 * a + 100 * b + 10 * c + d)";
    let folder = folder(&[("m.ntcc", model)]);
    let printed =
        pd::play(pd::shipped(), &format!("ntcc {}/m 0 0 0 6.7", folder.path().display()), &["y"], "bang, reset, bang");
    let (notices, sent) = printed.split_at(2);
    assert!(notices[0].contains("`a` cannot be 0") && notices[1].contains("`c` cannot be 0"), "{printed:?}");
    assert_eq!(sent, ["y: 3057"; 2]);
}

#[test]
fn bad_arguments_make_no_object() {
    for (object, reason) in [
        ("ports 101", "`start` takes a whole number from 0 to 100, not 101 (ports.ntcc:1:7)"),
        ("ports 1 2 3 4", "at most these arguments: start gain word"),
    ] {
        let printed = pd::play(externals(), object, &[""; 0], "now 0").join("\n");
        assert!(printed.contains(reason) && printed.contains("couldn't create"), "{printed}");
    }
}

#[test]
fn a_seed_fixes_the_play_and_outlasts_a_reset() {
    let rolls = pd::play(
        externals(),
        "dice",
        &["roll"],
        "bang, bang, reset, bang, bang, seed 7, reset, bang, bang, reset, bang, bang",
    );
    assert_ne!(rolls[0..2], rolls[2..4]);
    assert_eq!(rolls[4..6], rolls[6..8]);
    let run = crate::support::ntcc(
        folder(&[("dice.ntcc", DICE)]).path(),
        &["run", "dice.ntcc", "--seed", "7", "--ticks", "1"],
    );
    assert_eq!(run.out.trim().replace("0 roll", "roll:"), rolls[4]);
}

#[test]
fn many_instances_of_several_models_keep_apart() {
    let mut boxes = vec!["obj loadbang", "msg bang, bang; pd quit", "obj print count", "obj print roll"];
    let mut wires = vec!["0 0 1 0".to_owned()];
    for (object, print) in [("obj counter", 2), ("obj dice", 3)].repeat(100) {
        wires.extend([format!("1 0 {} 0", boxes.len()), format!("{} 0 {print} 0", boxes.len())]);
        boxes.push(object);
    }
    let printed = pd::run(externals(), &patch(&boxes, &wires));
    let count = |line: &str| printed.iter().filter(|printed| *printed == line).count();
    assert_eq!((count("count: 0"), count("count: 1"), printed.len()), (100, 100, 400));
    assert!(
        printed.iter().collect::<std::collections::BTreeSet<_>>().len() > 190,
        "without a seed, each plays differently"
    );
}

#[test]
fn a_bang_that_comes_back_runs_afterwards() {
    let boxes = ["obj loadbang", "msg bang; pd quit", "obj counter", "obj print n", "obj print also", "obj sel 0"];
    let printed =
        pd::run(externals(), &patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 0 3 0", "2 1 5 0", "2 1 4 0", "5 0 2 0"]));
    assert_eq!(printed, ["also: 0", "n: 0", "also: 1", "n: 1"]);
}

#[test]
fn endless_feedback_is_cut_and_the_object_plays_on() {
    let boxes = ["obj loadbang", "msg bang, bang; pd quit", "obj counter", "obj t b b", "obj print n"];
    let printed =
        pd::run(externals(), &patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 2 0", "3 1 2 0", "2 0 4 0"]));
    assert_eq!(printed.iter().filter(|line| line.contains("keeps banging the clock")).count(), 1);
    assert_eq!(printed.last().unwrap(), "n: 2001");
}

#[test]
fn a_reset_that_comes_back_starts_again() {
    let boxes =
        ["obj loadbang", "msg bang, bang, bang; pd quit", "obj counter", "obj print n", "obj sel 1", "msg reset"];
    assert_eq!(
        pd::run(externals(), &patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 0 3 0", "2 1 4 0", "4 0 5 0", "5 0 2 0"])),
        ["n: 0", "n: 0"]
    );
}

#[test]
fn the_object_may_be_deleted_by_its_own_output() {
    let inner = patch(
        &["obj r go", "obj counter", "obj s out", "obj print late"],
        &["0 0 1 0", "1 1 2 0", "1 1 3 0", "1 0 3 0"],
    );
    let inner = inner.replacen("12;", "inner 0;", 1) + "#X restore 0 0 pd inner;\n";
    let boxes = [
        &inner,
        "obj r out",
        "msg ; pd-inner clear",
        "obj loadbang",
        "msg ; go bang",
        "obj delay 10",
        "obj print alive",
        "msg ; pd quit",
    ];
    let printed = pd::run(externals(), &patch(&boxes, &["1 0 2 0", "3 0 4 0", "3 0 5 0", "5 0 6 0", "5 0 7 0"]));
    assert_eq!(printed, ["alive: bang"]);
}

#[test]
fn errors_that_repeat_are_summarised_and_each_reaches_the_last_outlet() {
    let printed = pd::play(externals(), "trouble", &["n", "status"], &format!("clash 1{}", ", bang".repeat(150)));
    let errors: Vec<_> = printed.iter().filter(|line| line.starts_with("error")).collect();
    assert!(
        errors.len() == 3
            && errors[0].contains("trouble.ntcc:3:46: conflict in tick 0 on `x`")
            && errors[2].contains("100 times"),
        "{errors:?}"
    );
    assert_eq!((printed.len(), printed.last().unwrap().as_str()), (153, "status: conflict 149"));
}

#[test]
fn a_rounded_integer_is_reported_once() {
    let printed = pd::play(externals(), "trouble", &["n"], "big 0, big 1, big 2, bang, bang, bang");
    assert_eq!(printed.len(), 4);
    assert!(printed[1].contains("`n` sent 16777217"), "{printed:?}");
}

#[test]
fn a_runaway_halts_until_reset() {
    let printed =
        pd::play(externals(), "trouble", &["n", "status"], "bang, loop, bang, big 0, bang, reset, big 0, bang");
    assert!(printed[0].contains("`Spin` ran away"), "{printed:?}");
    assert_eq!(printed[1..], ["status: fault 1", "n: 1"]);
}

#[test]
fn a_panic_halts_that_object_only() {
    // With the flags of `scripts/test` it is built already; with others, many crates would be built again.
    let flags = ["--workspace", "--features", "jack"].into_iter().filter(|_| cfg!(feature = "jack"));
    let mut cargo = Command::new(env!("CARGO"));
    let built = finish(cargo.args(["build", "--example", "panicking"]).args(flags).current_dir(repository("")));
    assert_eq!(built.status, Some(0), "{}", built.err);
    let (externals, library) =
        (folder(&[]), Path::new(env!("CARGO_TARGET_TMPDIR")).join("../debug/examples/libpanicking.so"));
    std::fs::copy(library, externals.path().join("panicking.pd_linux")).unwrap();
    let boxes = [
        "obj loadbang",
        "msg bang, boom, bang, bang, reset, bang",
        "obj panicking",
        "obj panicking",
        "obj print a",
        "obj print b",
        "msg bang, bang; pd quit",
    ];
    let printed = pd::run(
        externals.path(),
        &patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 0 4 0", "2 1 4 0", "3 0 5 0", "0 0 6 0", "6 0 3 0"]),
    );
    let kept: Vec<_> =
        printed.iter().filter(|line| ["a:", "b:", "error"].iter().any(|start| line.starts_with(start))).collect();
    assert_eq!(
        kept,
        [
            "a: 0",
            "error: panicking: internal error: boom. This object is halted until it is reset",
            "a: fault 1",
            "a: 0",
            "b: 0",
            "b: 1"
        ]
    );
}
