//! What the engine reads from a score's processes, against what the score itself does.

use std::collections::BTreeSet;

use ntcc_runtime::{Engine, Settings};

use super::operator::sent;
use crate::audio::generate::Generator;
use crate::scores::{constraints, flow};
use crate::support::{Run, random_messages, random_seeds};

fn compiles(score: &str) -> bool {
    ntcc_language::compile_text("s.score", score).program.is_some()
}

fn copy(run: &Run) -> Run {
    let blank = Engine::new(run.engine.program().clone(), Settings::default()).unwrap();
    Run::of(blank.load_state(&run.engine.save_state().unwrap()).unwrap())
}

#[test]
fn what_plays_is_what_the_score_itself_is_told_and_a_farewell_stops_just_that() {
    let mut stopped = 0;
    for (seed, score) in random_seeds(150).map(|seed| (seed, flow::random_score(seed))).filter(|it| compiles(&it.1)) {
        // Asking gives every object variables, so the plain score is run too.
        let asking = format!("{score}output on(symbol)\nmain = always abs name : playing(name) do tell(on(name))")
            .replace("{ object B", "{ on stop do send(\"/A\")\nobject B");
        let (mut plain, mut asking, mut random) = (Run::score(&score), Run::score(&asking), Generator::new(seed));
        for tick in 0..16 {
            for message in random_messages(&plain.engine, |count| random.below(count)) {
                [&mut plain, &mut asking].into_iter().for_each(|run| run.send(&message));
            }
            let (_, unit) = (plain.tick(), asking.tick());
            let named = |port| BTreeSet::from_iter(unit.iter().filter_map(|line| line.strip_prefix(port)));
            let (told, playing) = (named("on "), BTreeSet::from_iter(plain.engine.playing()));
            // One that starts and stops in one unit may have been told to play in between.
            assert!(
                playing.is_subset(&told) && (&told - &named("stop ")).is_subset(&playing),
                "seed {seed}, tick {tick}\n{score}"
            );
            let stops =
                playing.iter().map(|name| format!("stop {name}")).chain(playing.contains("A").then(|| "cue /A".into()));
            assert_eq!(sent(&asking.engine, Engine::farewell), Vec::from_iter(stops).join(", "), "{seed}\n{score}");
            stopped += told.len();
        }
    }
    assert!(stopped > 500, "{stopped}");
}

/// At each unit, three copies go on: with `go`, with the point's own condition, and with neither. Control that a join
/// or a choice lets through in that very unit has not waited yet, so `go` may miss it once.
#[test]
fn go_fires_a_point_when_its_condition_would() {
    let mut fired = 0;
    for seed in random_seeds(100) {
        let flow = flow::random_score(seed).replace(" on x", " on y").replace("input x", "input y : bool\ninput x");
        let point = flow.lines().find_map(|line| line.strip_suffix(" on y")).unwrap().to_owned();
        for (score, point, input) in [(flow, point.as_str(), "y"), (constraints::random_score(seed), "e", "pe")] {
            let Some(mut run) = compiles(&score).then(|| Run::score(&score)) else { continue };
            let mut was_missed = false;
            for tick in 0..10 {
                let (mut called, mut pressed) = (copy(&run), copy(&run));
                pressed.send(input);
                let is_taken = called.engine.go(Some(point)).is_ok();
                let ([called, pressed], alone) = ([&mut called, &mut pressed].map(Run::tick), run.tick());
                let has_fired = |unit: &[String]| unit.iter().any(|line| line.strip_prefix("point ") == Some(point));
                let is_missed = has_fired(&pressed) && !has_fired(&called);
                let is_right = if is_taken { has_fired(&called) == has_fired(&pressed) } else { called == alone };
                assert!(
                    is_right && !(is_missed && was_missed),
                    "seed {seed}, tick {tick}: {called:?} {pressed:?}\n{score}"
                );
                was_missed = is_missed && alone.is_empty();
                fired += usize::from(has_fired(&called) && !has_fired(&alone));
            }
        }
    }
    assert!(fired > 100, "{fired}");
}
