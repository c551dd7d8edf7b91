//! A counterexample in the model's own terms, and as a trace.

use std::collections::HashMap;

use ntcc_formats::trace::Word;
use ntcc_runtime::{Atom, Engine, Report};
use ntcc_verify::{Counterexample, Message};

/// Of a longer run, the first lines and the last are told.
const FIRST_LINES: usize = 4;
const LAST_LINES: usize = 16;

/// The sentence before a story. `fair` is what the checker was given.
pub fn heading(name: &str, run: &Counterexample<'_>, fair: bool) -> String {
    let last = run.units.len().saturating_sub(1);
    match run.repeats_from {
        None if run.by_chance => format!("`{name}` is broken in unit {last} of this run, which was found by chance:"),
        None => format!("`{name}` is broken in unit {last} of this run, the shortest that was found:"),
        Some(first) => {
            let odds = if fair {
                "It is not just bad luck: runs that break it have a chance above 0"
            } else {
                "If that takes endless bad luck, --fair accepts it"
            };
            let lap =
                if first == last { format!("unit {last} repeats") } else { format!("units {first} to {last} repeat") };
            format!("`{name}` is broken by this run, in which {lap} for ever. {odds}:")
        }
    }
}

/// Each unit's messages, without those that set a held input to what it is. A lap sets all anew.
fn changes<'a>(run: &'a Counterexample<'a>, engine: &'a Engine, restates: bool) -> Vec<Vec<&'a Message<'a>>> {
    let mut held = HashMap::<(usize, String), &[Atom<'_>]>::new();
    let units = run.units.iter().enumerate().map(|(tick, unit)| {
        let is_news = |(input, atoms): &&'a Message<'a>| {
            let Some(first) = engine.held_values(*input) else { return true };
            let (keys, values) = atoms.split_at(engine.input_signature(*input).keys.len());
            held.insert((*input, format!("{keys:?}")), values).unwrap_or(&first) != values
                || restates && run.repeats_from == Some(tick)
        };
        unit.messages.iter().filter(is_news).collect()
    });
    units.collect()
}

/// What comes in and what goes out, as a new engine plays the run.
pub fn tell(run: &Counterexample<'_>, mut engine: Engine) -> String {
    let spell = |name: &str, atoms: &mut dyn Iterator<Item = Atom<'_>>| {
        atoms.fold(name.to_owned(), |text, atom| format!("{text} {atom}"))
    };
    let input =
        |(input, atoms): &&Message<'_>| spell(&engine.program().inputs[*input].name, &mut atoms.iter().copied());
    let arrivals: Vec<Vec<_>> =
        changes(run, &engine, false).iter().map(|messages| messages.iter().map(input).collect()).collect();
    engine.stop_clocks();
    let (mut lines, mut report) = (Vec::new(), Report::default());
    for ((tick, unit), arrived) in run.units.iter().enumerate().zip(arrivals) {
        unit.messages.iter().for_each(|(input, atoms)| drop(engine.send(*input, atoms)));
        engine.force_draws(Some(&unit.draws));
        engine.tick(&mut report);
        let output = |(output, values): (usize, &[_])| {
            spell(&engine.program().outputs[output].name, &mut values.iter().map(|&value| engine.atom(value)))
        };
        let sides = [("gets", arrived), ("sends", report.messages().map(output).collect())];
        let said: Vec<_> = sides
            .iter()
            .filter(|(_, messages)| !messages.is_empty())
            .map(|(verb, messages)| format!("{verb} {}", messages.join(", ")))
            .collect();
        lines.extend((run.repeats_from == Some(tick)).then(|| "  and then, again and again:".to_owned()));
        if !said.is_empty() || tick + 1 == run.units.len() {
            lines.push(format!(
                "  unit {tick}: {}",
                if said.is_empty() { "nothing in or out".to_owned() } else { said.join("; ") }
            ));
        }
        lines.extend(report.notices.iter().map(|notice| format!("    {notice}")));
        lines.extend(report.problems.iter().map(|problem| format!("    {problem}")));
    }
    if lines.len() > FIRST_LINES + LAST_LINES + 1 {
        lines.splice(FIRST_LINES..lines.len() - LAST_LINES, ["  …".to_owned()]);
    }
    let shortened = |line: &String| {
        if line.chars().count() > 400 {
            line.chars().take(400).collect::<String>() + "…\n"
        } else {
            format!("{line}\n")
        }
    };
    lines.iter().map(shortened).collect()
}

/// The run that breaks the property `name`, as a trace that replays it, draws and all. `engine` must be new.
pub fn trace(name: &str, run: &Counterexample<'_>, engine: &Engine) -> String {
    let mut text = format!("# A run that breaks `{name}`. A line with @draws fixes the choices of its unit.\n");
    for ((tick, unit), messages) in run.units.iter().enumerate().zip(changes(run, engine, true)) {
        for (input, atoms) in messages {
            let words: String = atoms.iter().map(|&atom| format!(" {}", Word(atom))).collect();
            text += &format!("{tick} {}{words}\n", engine.program().inputs[*input].name);
        }
        if !unit.draws.is_empty() {
            text += &format!("{tick} @draws {}\n", unit.draws.iter().map(u64::to_string).collect::<Vec<_>>().join(" "));
        }
    }
    let end = run.repeats_from.map_or("@end".to_owned(), |first| format!("@repeat {first}"));
    text + &format!("{} {end}\n", run.units.len())
}
