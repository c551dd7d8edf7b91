//! How far the checker looked, what it found of a score, and chances.

use std::time::Duration;

use ntcc_language::score::Score;
use ntcc_runtime::{Atom, Program};
use ntcc_verify::{Chance, Checker, Coverage, Limit, Plays, Survey};

/// Of more objects than this, only the first are named.
const NAMED: usize = 40;

/// How much has been explored, as "12 states and 40 steps, 3 units deep".
pub fn so_far(coverage: &Coverage) -> String {
    let depth = if coverage.depth == usize::MAX { String::new() } else { format!(", {} units deep", coverage.depth) };
    let random = if coverage.random_steps == 0 {
        String::new()
    } else {
        format!(", then {} units of random runs", coverage.random_steps)
    };
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    format!("{} and {}{depth}{random}", counted(coverage.states, "state"), counted(coverage.edges, "step"))
}

/// The same as a sentence, with the cost of a check that took `time`, if that was large.
pub fn coverage(coverage: &Coverage, time: Duration) -> String {
    let is_whole = coverage.depth == usize::MAX && coverage.too_wide.is_empty();
    // A small model's report is the same in every run.
    let cost = match coverage.edges < 10_000 {
        true => String::new(),
        false => format!(", in {:.1} s and {:.1} MiB", time.as_secs_f64(), coverage.bytes as f64 / f64::from(1 << 20)),
    };
    format!("Looked at {}{}{cost}.", if is_whole { "everything: " } else { "" }, so_far(coverage))
}

/// Why not all was covered, and what to do about it.
pub fn limits(checker: &Checker<'_>, program: &Program) -> String {
    let (coverage, mut text) = (checker.coverage(), String::new());
    if !coverage.too_wide.is_empty() {
        let names =
            coverage.too_wide.iter().map(|&input| program.inputs[input].name.as_str()).collect::<Vec<_>>().join(", ");
        text += &format!(
            "Only some values were tried of: {names}. Narrow to a small range or an enum, or add `assume quiet = silent({names})`.\n"
        );
    }
    match coverage.limit {
        Some(limit) => {
            text += &format!(
                "It stopped at the bound of {}.",
                if limit == Limit::Time { "time, --max-time" } else { "memory, --max-memory" }
            );
            text += &checker
                .widest()
                .map_or(" A unit has too many ways to go: try smaller parameters.\n".to_owned(), |what| {
                    format!(" Narrow what varies most: {what}.\n")
                });
        }
        None if text.is_empty() => {
            text += "The formula is too large for the bounds, --max-time and --max-memory. Split it.\n"
        }
        None => {}
    }
    text
}

/// Which objects play, and whether the score can end or get stuck. If it can get stuck, that run is to follow.
pub fn survey(survey: &Survey<'_>, score: &Score, program: &Program) -> String {
    let mut text = String::from("\n");
    for (plays, title) in [
        (Plays::Always, "Always plays"),
        (Plays::Sometimes, "Sometimes plays"),
        (Plays::Never, "Never plays"),
        (Plays::AtLeastSometimes, "Can play, and perhaps must"),
        (Plays::Undecided, "Not known to play"),
    ] {
        let objects = score.objects[1..].iter().zip(&survey.plays);
        let names: Vec<_> =
            objects.filter(|(_, found)| **found == plays).map(|(object, _)| object.name.as_str()).collect();
        let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
        if !names.is_empty() {
            text += &format!("{title}: {}{more}.\n", names[..names.len().min(NAMED)].join(", "));
        }
    }
    let otherwise = if survey.is_whole { "no." } else { "not known." };
    let end = survey
        .shortest
        .map_or(otherwise.to_owned(), |units| format!("yes, at the earliest in unit {}.", units.saturating_sub(1)));
    let stuck = survey.stuck.as_ref().map_or(otherwise.to_owned(), |stuck| {
        let cause = match (&stuck.playing[..], stuck.waiting.first()) {
            ([], Some(&site)) => format!("the point at {} waits", program.locate(site)),
            (playing, _) => format!("nothing ends {}", playing.join(", ")),
        };
        format!("yes. After this run no point can ever fire, and {cause}:")
    });
    text + &format!("It can end: {end}\nIt can get stuck: {stuck}\n")
}

/// A line for each of the results of [`Checker::chances`] over so many units.
pub fn chances(chances: &[(String, Chance)], units: usize) -> String {
    // Sums of chances are right to about twelve places.
    let shown = |chance: f64| Atom::Real(format!("{chance:.9e}").parse().unwrap_or(chance)).to_string();
    let line = |(name, chance): &(String, Chance)| match *chance {
        Chance::Exact { least, most } if shown(least) == shown(most) => {
            format!("{name}: {} within {units} units (exact)\n", shown(most))
        }
        Chance::Exact { least, most } => format!(
            "{name}: {} to {} within {units} units (exact, for the worst and the best inputs)\n",
            shown(least),
            shown(most)
        ),
        Chance::Estimated { runs: 0, .. } => {
            format!("{name}: undecided, as no run of {units} units was finished within --max-time\n")
        }
        Chance::Estimated { runs, share, low, high } => {
            format!(
                "{name}: {share:.4} within {units} units (95% confidence: {low:.4} to {high:.4}, from {runs} runs with random inputs)\n"
            )
        }
    };
    chances.iter().map(line).collect()
}
