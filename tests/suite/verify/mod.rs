//! `ntcc verify`, as users meet it; and beside SPIN and Storm.

mod generate;
mod peers;
mod threads;

use std::path::Path;

use crate::support::{Finished, folder, ntcc, read};

fn verify(file: &str, text: &str, flags: &str) -> (tempfile::TempDir, Finished) {
    let folder = folder(&[(file, text), ("none.txt", "")]);
    // The bound is no part of these tests, unless they set it.
    let time = if flags.contains("--max-time") { "" } else { "--max-time 10min" };
    let finished = ntcc(folder.path(), &format!("verify {file} {flags} {time}").split_whitespace().collect::<Vec<_>>());
    (folder, finished)
}

/// The lines of verdicts, joined.
fn verdicts(finished: &Finished) -> String {
    finished.out.lines().take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(", ")
}

fn shipped(file: &str, flags: &str) -> (String, Option<i32>) {
    let (_, finished) = verify(file, &read(&format!("externals/{file}")), flags);
    (verdicts(&finished), finished.status)
}

/// What a counterexample makes the model print, which must not depend on the seed.
fn replay(folder: &Path, file: &str, flags: &[&str]) -> String {
    let [first, second] = ["1", "2"].map(|seed| {
        ntcc(folder, &[&["run", file, "--input", "run.txt", "--seed", seed, "--plot", "run.svg"], flags].concat())
    });
    assert_eq!(first.out, second.out, "{}", first.err);
    assert!(folder.join("run.svg").exists(), "{}", first.err);
    first.out + &first.err
}

#[test]
fn the_shipped_properties_have_their_verdicts() {
    let holds = |names: &str| {
        (
            format!("consistent {names}")
                .split(' ')
                .map(|name| format!("{name}: holds"))
                .collect::<Vec<_>>()
                .join(", "),
            Some(0),
        )
    };
    assert_eq!(
        shipped("philosophers.ntcc", ""),
        ("consistent: holds, exclusion: holds, no_starvation: fails".to_owned(), Some(4))
    );
    for count in [2, 4, 5] {
        assert_eq!(
            shipped("philosophers.ntcc", &format!("--fair --param n={count}")),
            holds("exclusion no_starvation")
        );
    }
    assert_eq!(shipped("signal_sync.ntcc", ""), holds("one_owner"));
    assert_eq!(shipped("museum.score", ""), holds("returns_to_attract"));
    let six = "consistent: holds, inner_boxes_fit: holds, all_are_played: holds, inner_plays_in_outer: holds, \
        every_box_has_a_place: fails, all_play_at_once: fails, signal_or_f: holds";
    assert_eq!(shipped("score_dynamic.ntcc", ""), (six.to_owned(), Some(4)));
    assert_eq!(shipped("score_dynamic.ntcc", "--param f=5 --property inner_boxes_fit"), holds("inner_boxes_fit"));
    assert_eq!(
        shipped("score_dynamic.ntcc", "--param f=6 --property inner_boxes_fit").0,
        "consistent: holds, inner_boxes_fit: fails"
    );
    assert_eq!(
        shipped("beats.ntcc", "--max-memory 16 --max-time 12s"),
        ("consistent: undecided, ends: holds".to_owned(), Some(5))
    );
}

#[test]
fn a_philosopher_who_keeps_a_chopstick_starves_his_neighbour_in_the_replay() {
    let greedy = read("externals/philosophers.ntcc")
        .replace("(tell(released[first]) ||", "(when i != 0 do tell(released[first]) ||");
    let (folder, finished) = verify("m.ntcc", &greedy, "--fair --counterexample run.txt");
    assert_eq!(verdicts(&finished), "consistent: holds, exclusion: holds, no_starvation: fails");
    let trace = replay(folder.path(), "m.ntcc", &["--ticks", "300"]);
    let starves = |who: i32| (100..300).all(|tick| trace.contains(&format!("\n{tick} state {who} hungry\n")));
    assert!((0..5).any(starves));
}

#[test]
fn a_safety_counterexample_is_a_shortest_one_and_tells_the_conflict() {
    let model = "input up : bool  input step : 1..3 = 1  cell level : 0..20 = 0  output shown : int
        main = always (tell(shown = level) || when up do level := (level + step) % 12 || when level = 7 do (skip + tell(shown = 0)))
        property low = always level < 10";
    let (folder, finished) = verify("m.ntcc", model, "--counterexample run.txt");
    assert!(
        finished.out.contains("`low` is broken in unit 4 ") && finished.out.contains("conflict in tick 3 on `shown`"),
        "{}",
        finished.out
    );
    assert!(replay(folder.path(), "m.ntcc", &[]).contains("conflict in tick 3"));
    let (folder, _) = verify("m.ntcc", model, "--property low --counterexample run.txt");
    assert!(["4 shown 10\n", "4 shown 11\n"].iter().any(|end| replay(folder.path(), "m.ntcc", &[]).contains(end)));
}

#[test]
fn eventually_always_happens_but_a_choice_needs_fair_and_an_input_may_never_come() {
    for (main, flags, verdict) in [
        ("eventually tell(done)", "", "holds"),
        ("local x : bool in (eventually tell(x) || wait x do eventually tell(done))", "", "holds"),
        ("Try", "", "fails"),
        ("Try", "--fair", "holds"),
        ("skip + tell(done)", "--fair", "fails"),
        ("wait go do tell(done)", "--fair", "fails"),
        ("wait go do tell(done)  assume comes = eventually go", "", "holds"),
        (
            "always (tell(coin) + skip) || whenever go and coin do tell(done)  assume often = always eventually go",
            "--fair",
            "holds",
        ),
        (
            "always (next tell(coin) + skip) || whenever go and coin do tell(done)  assume often = always eventually go",
            "",
            "fails",
        ),
        (
            "always (tell(seen) || next tell(coin) + skip) || whenever go and coin do tell(done)  assume quiet = silent(go)",
            "--fair",
            "fails",
        ),
    ] {
        let model = format!(
            "input go : bool  output done : bool  var coin : bool  var seen : bool  def Try = tell(done) + next Try
            property p = eventually done  main = {main}"
        );
        assert_eq!(
            verdicts(&verify("m.ntcc", &model, flags).1),
            format!("consistent: holds, p: {verdict}"),
            "{main} {flags}"
        );
    }
}

#[test]
fn every_input_is_tried_absence_included() {
    for (input, bad) in [
        ("x : bool", "not known(x)"),
        ("x : bool", "known(x) and x = false"),
        ("x : 0..900 = 3", "x = 777"),
        ("x[1..3] : 0..2", "x[1] = 2 and x[3] = 1"),
        ("x : set of 1..4", "card(x) = 3 and 2 in x"),
        ("x(0..1, 0..2)", "x(0, 2) and x(1, 1)"),
        ("x : real", "x > 0.25"),
    ] {
        let (_, finished) = verify(
            "m.ntcc",
            &format!("input {input}  main = whenever {bad} do skip  property p = always not ({bad})"),
            "--max-time 2s --property p",
        );
        assert!(verdicts(&finished).ends_with("p: fails"), "{input}: {}{}", finished.out, finished.err);
    }
    let (_, finished) =
        verify("m.ntcc", "input queued x(0..2)  main = skip  property p = always not (x(0) and x(1))", "");
    assert_eq!(finished.status, Some(0));
}

#[test]
fn what_is_not_covered_is_undecided_with_what_to_narrow() {
    let (_, wide) = verify("m.ntcc", "input x : int  main = skip  property p = always not x = 123456", "--max-time 1s");
    assert!(wide.status == Some(5) && wide.out.contains("Only some values were tried of: x."), "{}", wide.out);
    let counter =
        "cell other : bool = false  output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = Count(0)";
    let (_, endless) = verify("m.ntcc", counter, "--max-memory 1 --max-time 2s");
    assert!(
        endless.status == Some(5) && endless.out.contains("units deep") && endless.out.contains("`i` in `Count`"),
        "{}",
        endless.out
    );
    let (folder, hunted) = verify(
        "m.ntcc",
        &format!("{counter}  property p = always n < 9000"),
        "--max-memory 1 --max-time 12s --counterexample run.txt",
    );
    assert!(hunted.status == Some(4) && hunted.out.contains("found by chance"), "{}", hunted.out);
    assert!(replay(folder.path(), "m.ntcc", &[]).ends_with("\n9000 n 9000\n"));
    let (_, vacuous) =
        verify("m.ntcc", "var x : bool  main = skip  assume a = eventually x  property p = always x", "");
    assert!(vacuous.out.contains("no run satisfies the assumptions"), "{}", vacuous.out);
}

#[test]
fn a_score_is_surveyed_and_its_dead_end_replays() {
    let score = "input a : bool = false  input b : bool = false
        object Show {\n object Intro 2\n point fork\n object Left 1\n object Right 1\n object Hidden 1\n Show.start -> Intro.start
            Intro.end -> fork\n fork -> Left.start when a\n fork -> Right.start when b and not a\n fork -> Hidden.start when a and not a
            Left.end -> Show.end\n Right.end -> Show.end\n }\n begin Show.start";
    let (folder, finished) = verify("s.score", &score.replacen("  input", "\ninput", 1), "--counterexample run.txt");
    let wanted = "Always plays: Show, Intro.\nSometimes plays: Left, Right.\nNever plays: Hidden.\nIt can end: yes, at the earliest in unit 3.\n\
        It can get stuck: yes. After this run no point can ever fire, and nothing ends Show:";
    assert!(finished.out.contains(wanted), "{}{}", finished.out, finished.err);
    assert!(
        replay(folder.path(), "s.score", &["--ticks", "50"]).contains("2 point fork\n")
            && !replay(folder.path(), "s.score", &["--ticks", "50"]).contains("stop Show")
    );
    assert_eq!(ntcc(folder.path(), &["verify", "s.score", "--property", "never_stuck"]).status, Some(4));
}

#[test]
fn chances_are_exact_where_they_can_be_and_estimated_elsewhere() {
    let model = "input go : bool  output done : bool  output hit : bool  main = eventually tell(done) || whenever go do (tell(hit) + weight 3 do skip)
        property soon = eventually done  property lucky = eventually hit  property second = next done";
    let exact = "consistent: 1 within 2 units (exact), soon: 0.234375 within 2 units (exact), \
        lucky: 0 to 0.4375 within 2 units (exact, for the worst and the best inputs), second: 0.109375 within 2 units (exact)";
    assert_eq!(verdicts(&verify("m.ntcc", model, "--within 2").1), exact);
    assert!(verdicts(&verify("m.ntcc", model, "--within 2 --input none.txt").1).contains("lucky: 0 within"));
    let estimated = verify("m.ntcc", &format!("input wide : int  {model}"), "--within 2 --property soon").1.out;
    let ends: Vec<f64> =
        estimated.lines().last().unwrap().split([' ', ',']).filter_map(|word| word.parse().ok()).collect();
    assert!(ends[2] < 0.234375 && 0.234375 < ends[3] && ends[3] - ends[2] < 0.01, "{estimated}");
}
