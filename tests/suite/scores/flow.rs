//! Points, arrows and hierarchy.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{play, short, trace};
use crate::support::{Run, tree_score};

#[test]
fn no_time_is_lost_at_points() {
    let chain: String = (0..100)
        .map(|link| format!("object I{link} 1; I{link}.end -> p{link}; point p{link}; p{link} -> I{}.start;", link + 1))
        .collect();
    let played = play(&format!("{chain} object I100 1; object Long 100; begin I0.start; begin Long.start"), "", 101);
    assert!(played.ends_with("100+I100 100-I99 100-Long 100:p99"), "{played}");
}

#[test]
fn an_end_stops_all_that_runs_inside() {
    let score = "input cut : bool; object A { object B { object C 9; B.start -> C.start }; point late; A.start -> B.start after 1;
        A.start -> late after 6 }; A.end on cut; begin A.start; point after; C.end -> after";
    assert_eq!(play(score, "4 cut", 20), "0+A 1+B 1+C 4-A 4-B 4-C");
}

#[test]
fn nothing_starts_in_the_unit_that_ends_its_parent() {
    let score = "object A 4 { object B 2; A.start -> B.start; B.end -> B.start }; begin A.start";
    assert_eq!(play(score, "", 20), "0+A 0+B 2+B 2-B 4-A 4-B");
}

#[test]
fn loops_of_nested_parts_play_the_same_on_every_lap() {
    let score = "object Outer { object Inner 7 { object X 2; object Y 3; object Z 9; point j; j waits all
        Inner.start -> X.start; Inner.start -> Y.start after 1; X.end -> X.start; X.end -> j; Y.end -> j; j -> Z.start }
        Outer.start -> Inner.start; Inner.end -> Outer.end after 1 }; Outer.end -> Outer.start; begin Outer.start";
    let mut run = Run::score(&score.replace(';', "\n"));
    run.tick();
    let laps: Vec<_> = (0..300).map(|_| run.play("|||||||")).collect();
    assert!(laps[0].contains("start Z") && laps.iter().all(|lap| *lap == laps[0]), "{laps:?}");
}

#[test]
fn several_arrows_start_several_instances_each_with_its_own_parts() {
    let score = "point p; begin p; p -> X.start; p -> X.start after 2
        object X 5 { object Y 2; X.start -> Y.start after 1 }";
    assert_eq!(play(score, "", 20), "0+X 0:p 1+Y 2+X 3+Y 3-Y 5-X 5-Y 7-X");
}

#[test]
fn arrows_that_arrive_together_fire_a_point_once() {
    let score =
        "output n : int; cell c : int = 0; point p; begin p; object X 1 { on start do sum i in 1..1000 : tell(n = i) }
        p -> X.start after 1; p -> X.start after 1";
    assert_eq!(play(score, "", 4).matches(" n ").count(), 1);
}

#[test]
fn a_join_pairs_the_arrivals_of_overlapping_laps() {
    let score =
        "point p; point q; point j; begin p; p -> q; p -> q after 2; q -> j after 1; q -> j after 5; j waits all";
    assert_eq!(play(score, "", 20), "0:p 0:q 2:q 5:j 7:j");
}

#[test]
fn an_interactive_point_fires_in_its_window_or_at_its_end() {
    let score = "input c : bool; point p; point q on c; begin p; p -> q after 2..8";
    for (inputs, wanted) in [("1 c", 8), ("2 c", 2), ("1 c, 5 c, 6 c", 5), ("8 c", 8), ("9 c", 8)] {
        assert_eq!(play(score, inputs, 20), format!("0:p {wanted}:q"));
    }
    assert_eq!(play("input c : bool; point p; point q on c; begin p; p -> q", "90 c, 91 c", 99), "0:p 90:q");
}

#[test]
fn joined_windows_honour_every_lower_bound() {
    for (first, second, event, looped) in (0..2 * 5 * 5 * 12).map(|n| (n % 5, n / 5 % 5, n / 25 % 12, n / 300)) {
        let score = format!(
            "input c : bool; point p; point q on c; begin p; q waits all; p -> q after {first}..{}; p -> q after {second}..8; {}",
            first + 2,
            ["", "q -> p after 99"][looped]
        );
        let (opens, closes) = (first.max(second), (first + 2).max(second));
        let wanted = if (opens..=closes).contains(&event) { event } else { closes };
        assert_eq!(play(&score, &format!("{event} c"), 14), format!("0:p {wanted}:q"), "{score}");
    }
}

#[test]
fn an_old_time_out_does_not_fire_a_later_lap() {
    let score = "input c : bool; point p; point q on c; begin p; p -> q after 1..6; q -> p";
    assert_eq!(play(score, "2 c", 12), "0:p 2:p 2:q 8:p 8:q");
}

#[test]
fn an_unless_arrow_takes_at_least_one_unit() {
    let score = "input c : bool; point p; point q; point r; begin p; p -> q unless c; p -> r after 3 unless c";
    assert_eq!((play(score, "", 9).as_str(), play(score, "0 c", 9).as_str()), ("0:p 1:q 3:r", "0:p"));
}

#[test]
fn a_choice_takes_one_arrow_whose_condition_holds() {
    let score = "input c : bool = false; point p; point a; point b; point n; point u; begin p; p chooses
        p -> a after 2; p -> b after 2 when not c; p -> n after 2 when c; p -> u after 2 unless c; a -> p; b -> p; n -> p; u -> p";
    for (inputs, wanted) in [("", [1000, 1000, 0, 1000]), ("0 c 1", [1500, 0, 1500, 0])] {
        let played = play(score, inputs, 6001);
        let counts = [":a", ":b", ":n", ":u"].map(|point| played.matches(point).count());
        assert!(
            counts.iter().sum::<usize>() == 3000
                && counts.iter().zip(wanted).all(|(count, wanted)| count.abs_diff(wanted) <= wanted / 10),
            "{counts:?}"
        );
    }
    let score = "input c : bool; point p; point a; point b; begin p; p chooses; p -> a when c; p -> b unless c";
    assert_eq!((play(score, "0 c", 9).as_str(), play(score, "", 9).as_str()), ("0:a 0:p", "0:p 1:b"));
}

#[test]
fn an_arrow_from_outside_reaches_the_instances_that_play() {
    let score = "input c : bool; point p; point cut on c; begin p; p -> cut; cut -> p after 1; cut -> X.end
        object X 5; begin X.start; X.end -> X.start";
    assert_eq!(play(score, "2 c", 8), "0+X 0:p 2+X 2-X 2:cut 3:p 7+X 7-X");
    let score = "object A 1; object X 4; begin A.start; A.end -> X.end; A.end -> X.start after 2; X.end waits all";
    assert_eq!(play(score, "", 12), "0+A 1-A 3+X 7-X");
    assert_eq!(play("object A { object B 2; B.end -> A.end }; begin B.start", "", 9), "0+A 0+B 2-A 2-B");
}

#[test]
fn each_instance_has_its_own_variables_and_constraints() {
    let score = "output high : bool; point p; begin p; p -> A.start; p -> A.start after 1
        object A { cell laps : int = 0; var level : 0..9; constraint level > 5; object B 2 { on stop do laps := laps + 1 }
            A.start -> B.start; B.end -> B.start when laps < 1; B.end -> A.end when laps = 1
            while playing do when level > 3 and laps = 1 do tell(high) }";
    assert_eq!(play(score, "", 12), "0+A 0+B 0:p 1+A 1+B 2+B 2-B 3+B 3-B 3 high 1 4-A 4-B 4 high 1 5-A 5-B");
}

#[test]
fn a_limit_makes_starts_wait() {
    let score = "at most 2 playing; object A 2; object B 3; object C 3; object D 1; begin A.start; begin B.start; begin C.start; begin D.start";
    assert_eq!(play(score, "", 12), "0+A 0+B 2+C 2-A 3+D 3-B 4-D 5-C");
}

#[test]
fn a_main_sees_what_starts_and_plays() {
    let score = "output both : bool; object A 3; object B 3; begin A.start; A.start -> B.start after 1
        main = whenever playing(\"A\") and playing(\"B\") and not false do tell(both)";
    assert_eq!(play(score, "", 9), "0+A 1+B 1 both 1 2 both 1 3-A 4-B");
}

#[test]
fn times_take_units_constants_and_parameters() {
    let score = "tick 250ms; param gap = 3; const beat = 2; input c : bool; object A 1.5s; object B 2 * beat; object C 0.5..1 s; C.end on c
        begin A.start; A.end -> B.start after gap; B.end -> C.start";
    assert_eq!(play(score, "14 c", 30), "0+A 6-A 9+B 13+C 13-B 17-C");
}

#[test]
fn any_word_may_be_a_name() {
    let score = "object main 1; object object 1; point next; point date; point Begin; point été; begin main.start
        main.end -> object.start; object.end -> next; next -> date; date -> Begin; Begin -> été";
    assert_eq!(play(score, "", 4), "0+main 1+object 1-main 2-object 2:Begin 2:date 2:next 2:été");
}

#[test]
fn the_scalable_score_fires_each_point_once_at_its_level() {
    for ending in ["", "j1 -> f1 after 99"] {
        let mut run = Run::score(&(tree_score(6) + ending));
        let counts: Vec<_> = (0..15).map(|_| run.tick().len()).collect();
        assert_eq!(counts, [1, 2, 4, 8, 16, 32, 64, 32, 16, 8, 4, 2, 1, 0, 0]);
    }
}

#[test]
fn a_waiting_score_takes_no_steps() {
    let leaves: String =
        (64..128).map(|leaf| format!("point w{leaf} on go\nf{leaf} -> w{leaf} after 1..9000\n")).collect();
    let mut run = Run::score(&format!("input go : bool\n{}{leaves}", tree_score(6)));
    trace(&mut run, "", 40);
    let before = run.engine.steps();
    trace(&mut run, "", 100);
    assert_eq!(run.engine.steps(), before);
}

/// Whatever the arrows, every stop has a start before it, nothing plays outside its parent, and the
/// printed model plays the same.
pub fn random_score(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |words: &[&'static str]| words[random.random_range(0..words.len())];
    let [a, b, c, d] = [(); 4].map(|()| pick(&["", "2", "3", "5", "1..4"]));
    let mut score = format!(
        "input x : bool\nobject A {a} {{ object B {b} {{ object C {c} }}\npoint p }}\nobject D {d}\npoint q\nbegin C.start\nbegin q\n"
    );
    let points = ["A.start", "A.end", "B.start", "B.end", "C.start", "C.end", "D.start", "D.end", "p", "q"];
    for _ in 0..9 {
        let (length, guard) =
            (pick(&["", "after 1", "after 2", "after 1..3"]), pick(&["", "", "", "when x", "unless x"]));
        score += &format!("{} -> {} {length} {guard}\n", pick(&points), pick(&points));
    }
    ["on x", "waits all", "chooses"].iter().for_each(|manner| score += &format!("{} {manner}\n", pick(&points)));
    score
}

#[test]
fn random_scores_keep_their_hierarchy_and_expand_to_the_same_trace() {
    let mut stops = 0;
    for seed in 0..300 {
        let score = random_score(seed);
        let compilation = ntcc_language::compile_text("s.score", &score);
        let Some(parts) = &compilation.score else {
            assert!(compilation.diagnostics[0].title.contains("zero length"), "{score}{:?}", compilation.diagnostics);
            continue;
        };
        let inputs = "1 x, 4 x, 5 x, 9 x, 14 x, 15 x, 22 x";
        let (mut run, mut model) =
            (Run::score(&score), Run::new(&ntcc_language::score::expand(parts, &compilation.sources)));
        let played = trace(&mut run, inputs, 30);
        assert_eq!((&played, &run.problems), (&trace(&mut model, inputs, 30), &Vec::new()), "{score}");
        for (child, parent) in [("C", "B"), ("B", "A")] {
            let last = |word: &str, name: &str, tick: usize| {
                (0..=tick).rfind(|at| played.contains(&format!("{at} {word} {name}")))
            };
            for tick in (0..30).filter(|&tick| last("stop", child, tick) == Some(tick)) {
                assert!(
                    last("start", parent, tick).is_some() && last("start", child, tick).is_some(),
                    "{score}{}",
                    short(&played)
                );
                stops += 1;
            }
            // With one instance of the parent, its stop is the last of the child.
            if let (Some(0), Some(stop)) = (last("start", parent, 29), last("stop", parent, 29)) {
                assert!(
                    last("stop", child, 29) <= Some(stop) && last("start", child, 29) <= last("stop", child, 29),
                    "{score}{}",
                    short(&played)
                );
            }
        }
    }
    assert!(stops > 400, "{stops}");
}

#[test]
fn an_object_may_be_named_as_a_word_of_the_generated_model() {
    for name in ["placed", "from", "ahead", "taken", "resumed"] {
        let score = "object X {; point j; j waits all; X.start -> j after 1; X.start -> j after 2; j -> X.end; }; begin X.start";
        assert_eq!(play(&score.replace('X', name), "", 4), format!("0+{name} 2-{name} 2:j"));
    }
}
