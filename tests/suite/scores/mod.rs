//! Scores: control flow, temporal constraints, editing, and the commands around them.

mod commands;
pub mod constraints;
pub mod flow;
mod messages;
mod shipped;

use crate::support::Run;

/// `TICK MESSAGE` of all that a run sends. `inputs` is `TICK MESSAGE` between commas.
fn trace(run: &mut Run, inputs: &str, ticks: u64) -> Vec<String> {
    let inputs: Vec<_> = inputs.split(',').filter_map(|line| line.trim().split_once(' ')).collect();
    let mut lines = Vec::new();
    for tick in 0..ticks {
        inputs.iter().filter(|(at, _)| at.parse() == Ok(tick)).for_each(|(_, message)| run.send(message));
        lines.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
    }
    lines
}

/// A trace in short: `+B` is a start and `-B` a stop. The points of objects are left out.
fn short(trace: &[String]) -> String {
    let words = trace
        .iter()
        .filter(|line| !line.contains('.'))
        .map(|line| line.replace(" start ", "+").replace(" stop ", "-").replace(" point ", ":"));
    words.collect::<Vec<_>>().join(" ")
}

/// `;` stands for the end of a line.
#[track_caller]
fn play(score: &str, inputs: &str, ticks: u64) -> String {
    let mut run = Run::score(&score.replace(';', "\n"));
    let played = short(&trace(&mut run, inputs, ticks));
    assert_eq!(run.problems, [""; 0]);
    played
}
