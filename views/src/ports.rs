//! The table of an object's arguments, inlets and outlets.

use ntcc_runtime::Engine;
use ntcc_runtime::program::{Storage, Subject};

/// Where it is on the box, its name, and what it takes or gives.
type Row = [String; 3];

/// A line for each argument, inlet and outlet, from left to right, in three columns. The engine's arguments are shown as
/// the defaults.
pub fn ports(engine: &Engine) -> String {
    let rows: Vec<_> = arguments(engine).chain(inlets(engine)).chain(outlets(engine)).collect();
    let [place_width, name_width] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    rows.iter()
        .map(|[place, name, meaning]| format!("  {place:place_width$}  {name:name_width$}  {meaning}\n"))
        .collect()
}

fn arguments(engine: &Engine) -> impl Iterator<Item = Row> {
    let program = engine.program();
    (1..).zip(program.parameters.iter().zip(engine.parameters())).map(|(number, (&id, (field, default)))| {
        [
            format!("argument {number}"),
            program[id].name.clone(),
            format!("{}; by default {default}", field.describe(program)),
        ]
    })
}

fn inlets(engine: &Engine) -> impl Iterator<Item = Row> {
    let program = engine.program();
    let (name, bang) = if program.has_signals() { ("(messages)", "") } else { ("(clock)", "bang, ") };
    let point = if program.starting_point.is_some() { " [POINT]" } else { "" };
    let clock = if program.takes_clock() { "clock 1, " } else { "" };
    let show = if program.timeline.is_some() { "go, resend, seek TIME, " } else { "" };
    let feed = if ntcc_formats::midi::has_pitch_input(engine) { "feed FILE, " } else { "" };
    let takes = format!(
        "{bang}{clock}{show}{feed}seed N, reset{point}, save FILE, load FILE, or an input's name and arguments"
    );
    let mut inputs: Vec<_> = program.inputs.iter().enumerate().collect();
    inputs.sort_by_key(|(_, input)| (!input.signal, input.clock.is_some()));
    let rows = inputs.into_iter().map(|(position, input)| {
        let manner = match input.subject {
            _ if input.signal => "signal",
            Subject::Variable(id) if program[id].storage == Storage::Global => "event",
            Subject::Variable(_) => "held",
            Subject::Relation(_) if input.queued => "one fact per unit",
            Subject::Relation(id) if program[id].ordered => "in order",
            Subject::Relation(_) => "facts",
        };
        let takes = engine.input_signature(position).describe(program, input.subject);
        match input.clock {
            Some(clock) => ["no inlet".to_owned(), input.name.clone(), format!("from {}: {takes}", clock.name())],
            None => {
                [format!("inlet {}", program.inlet(position) + 1), input.name.clone(), format!("{manner}: {takes}")]
            }
        }
    });
    [["inlet 1".to_owned(), name.to_owned(), takes]].into_iter().chain(rows)
}

fn outlets(engine: &Engine) -> impl Iterator<Item = Row> {
    let program = engine.program();
    let mut outputs: Vec<_> = program.outputs.iter().enumerate().collect();
    outputs.sort_by_key(|(_, output)| !output.signal);
    let rows = outputs.into_iter().map(|(position, output)| {
        let manner = match (output.signal, output.changed) {
            (true, _) => "signal: ",
            (false, true) => "on change: ",
            _ if output.released => "notes that the object releases: ",
            (false, false) => "",
        };
        let gives = engine.output_signature(position).describe(program, output.subject);
        [format!("outlet {}", program.outlet(position) + 1), output.name.clone(), format!("{manner}{gives}")]
    });
    let status = format!("outlet {}", program.outputs.len() + 1);
    rows.chain([[status, "(status)".to_owned(), "conflict TICK, fault TICK".to_owned()]])
}

#[cfg(test)]
mod tests {
    #[test]
    fn signals_come_first_whatever_the_order_of_the_text() {
        let model =
            "input gain : real = 1  input signal x  output n : int  output signal y  main = always tell(y = gain * x)";
        let table = super::ports(&crate::compiled("m.ntcc", model).0);
        let rows: Vec<_> =
            table.lines().map(|line| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ")).collect();
        assert_eq!(
            rows,
            ["inlet 1 (messages)", "inlet 1 x", "inlet 2 gain", "outlet 1 y", "outlet 2 n", "outlet 3 (status)"]
        );
    }
}
