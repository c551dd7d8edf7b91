//! An edited score is made again from what played. If the edit changes nothing that plays, neither may that.

use ntcc_runtime::Settings;

use super::edited;
use crate::audio::generate::Generator;
use crate::scores::{constraints, flow};
use crate::support::{Run, files, random_messages, random_seeds};

/// Compares an unbroken run with one whose score gets another object, which never plays, every few units.
fn compare(score: &str, seed: u64, ticks: usize) -> Result<(), String> {
    let run = || Run::of_file("s.score", score, Settings { seed: 1, ..Settings::default() });
    let (mut whole, mut broken, mut generator) = (run(), run(), Generator::new(seed));
    for tick in 0..ticks {
        for message in random_messages(&whole.engine, |count| generator.below(count)) {
            [&mut whole, &mut broken].into_iter().for_each(|run| run.send(&message));
        }
        let mut losses = String::new();
        if (tick + seed as usize).is_multiple_of(4) {
            (broken, losses) = edited(&broken, &format!("object Never{tick} 2\n{score}"));
        }
        let (got, wanted) = (broken.tick(), whole.tick());
        if got != wanted || !losses.is_empty() || broken.problems.len() > whole.problems.len() {
            return Err(format!(
                "seed {seed}, tick {tick}: {got:?}, not {wanted:?} {losses} {:?}\n{score}",
                broken.problems
            ));
        }
    }
    Ok(())
}

#[test]
fn shipped_and_released_scores_go_on_as_they_would_have() {
    for path in files("tests/releases/1", "score") {
        (0..4).for_each(|seed| {
            compare(&std::fs::read_to_string(&path).unwrap(), seed, 120).unwrap_or_else(|error| panic!("{error}"))
        });
    }
}

#[test]
fn so_do_random_scores() {
    let scores =
        random_seeds(100).flat_map(|seed| [(seed, flow::random_score(seed)), (seed, constraints::random_score(seed))]);
    let scores = scores.filter(|(_, score)| ntcc_language::compile_text("s.score", score).program.is_some());
    let wrong: Vec<_> = scores.filter_map(|(seed, score)| compare(&score, seed, 24).err()).collect();
    assert!(wrong.is_empty(), "{} differ, such as\n{}", wrong.len(), wrong[..wrong.len().min(6)].join("\n"));
}
