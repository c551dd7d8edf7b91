//! Two measures of how `improviser` plays on a piece.

use std::collections::HashSet;

use ntcc_runtime::Settings;

use super::{Run, numbers, read};

/// The notes of a phrase.
const PHRASE: usize = 8;

/// The states that it goes through, once it has learned the piece. Each note's duration is its number.
pub fn states(piece: &[i64], controls: &[&str], seed: u64, count: usize) -> Vec<i64> {
    let mut run = Run::with(&read("externals/improviser.ntcc"), Settings { seed, ..Settings::default() });
    controls.iter().for_each(|control| run.send(control));
    (1..).zip(piece).for_each(|(state, pitch)| drop(run.play(&format!("heard {pitch} {state} 80, rest"))));
    let states = (0..count).map(|_| numbers(&run.tick(), "play")[0][1]).collect();
    assert_eq!(run.problems, [""; 0]);
    states
}

/// The share of phrases that it has played before, and of steps that do not go straight on: the means
/// of 20 performances as long as the piece.
pub fn repetition_and_recombination(piece: &[i64], controls: &[&str]) -> (f64, f64) {
    let (mut repeated, mut jumps) = (0.0, 0.0);
    for seed in 0..20 {
        let states = states(piece, controls, seed, piece.len());
        let pitches: Vec<_> = states.iter().map(|&state| piece[state as usize - 1]).collect();
        repeated +=
            1.0 - pitches.windows(PHRASE).collect::<HashSet<_>>().len() as f64 / pitches.windows(PHRASE).len() as f64;
        jumps += states.windows(2).filter(|step| step[1] != step[0] + 1).count() as f64 / (states.len() - 1) as f64;
    }
    (repeated / 20.0, jumps / 20.0)
}
