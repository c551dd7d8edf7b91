//! A model's ports and parameters in words, for help patches and headers.

use ntcc_runtime::program::{Program, Scalar, Subject};
use ntcc_runtime::time::Clock;
use ntcc_runtime::word::to_real;
use ntcc_runtime::{Atom, Engine, Field, Signature};

pub const STATUS: &str = "\"conflict TICK\" or \"fault TICK\" when something goes wrong. The console says where.";

/// The box that is a help patch's clock.
pub fn metro(program: &Program) -> String {
    format!("metro {}", program.tick.unwrap_or(250.0))
}

/// What the left inlet takes besides inputs, and what each does.
pub fn messages(engine: &Engine, reads_files: bool) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let program = engine.program();
    let editing = [
        ("watch 1", "Whenever the file is saved, go on with its new text."),
        ("update", "Do that once. If the file has errors, the old model plays on."),
        ("reload", "Read the file again, and start from the beginning."),
    ];
    let clock = [("clock 1", "Or let the object bang itself, at the model's tick."), ("clock 0", "Stop that.")];
    let has_clock = program.takes_clock();
    let is_interactive = program.timeline.as_ref().is_some_and(|score| score.interactive_points().next().is_some());
    let is_show = program.timeline.is_some() || program.cue_output().is_some();
    let hears_notes = ntcc_midi::has_pitch_input(engine);
    let operating = [
        (hears_notes && !program.has_input("feed"), "feed my.mid", "Hear all of a MIDI file at once, in silence."),
        (is_interactive && !program.has_input("go"), "go", "Fire the point that has waited longest."),
        (is_show && !program.has_input("resend"), "resend", "Send again what plays, and the last cue of each address."),
        (is_show && !program.has_input("seek"), "seek 100", "Run to that tick in silence, and then resend."),
    ];
    let operating = operating.into_iter().filter(|row| row.0).map(|(_, message, about)| (message, about));
    let editing = editing.into_iter().filter(move |_| reads_files);
    clock.into_iter().filter(move |_| has_clock).chain(editing).chain(operating).chain([
        ("seed 1", "With a seed, the same inputs play the same way."),
        ("reset", "Forget everything and start again."),
        ("save my.state", "Write the whole state to a file beside the patch."),
        ("autosave my.state 60", "The same in the background, now and every 60 seconds."),
        ("load my.state", "Go on from that state."),
    ])
}

/// As the signature describes itself, but short where a relation names its columns.
fn arguments(program: &Program, subject: Subject, signature: &Signature) -> String {
    match subject {
        Subject::Relation(id)
            if program[id].message_columns().first().is_some_and(|column| !column.name.is_empty()) =>
        {
            format!(
                "a list: {}",
                program[id].message_columns().iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(" ")
            )
        }
        _ => signature.describe(program, subject).replace(';', ","),
    }
}

pub fn describe_input(engine: &Engine, position: usize) -> String {
    let (program, input) = (engine.program(), &engine.program().inputs[position]);
    let first = engine.held_value(position).map_or(String::new(), |value| format!(", at first {value}"));
    let takes = if input.signal {
        "a signal".to_owned()
    } else if input.hours.is_some() {
        "1 in its hours, until a message sets it. Its name alone gives it back".to_owned()
    } else if input.clock == Some(Clock::Feed) {
        "1 during a feed, until a message sets it. Its name alone gives it back".to_owned()
    } else if let Some(clock) = input.clock {
        format!("the host's {}, until a message sets it. Its name alone gives it back", clock.name())
    } else {
        arguments(program, input.subject, engine.input_signature(position)) + &first
    };
    format!("{}: {} ({takes})", input.name, input.doc)
}

pub fn describe_output(engine: &Engine, position: usize) -> String {
    let (program, output) = (engine.program(), &engine.program().outputs[position]);
    let sends = if output.signal {
        "a signal".to_owned()
    } else {
        arguments(program, output.subject, engine.output_signature(position))
    };
    format!("{}: {} ({sends})", output.name, output.doc)
}

pub fn describe_parameters(engine: &Engine) -> impl Iterator<Item = String> {
    let program = engine.program();
    (1..).zip(&program.parameters).zip(engine.parameters()).map(|((number, &id), (field, default))| {
        format!(
            "Argument {number}, {}: {} ({}, by default {default})",
            program[id].name,
            program[id].doc,
            field.describe(program)
        )
    })
}

pub fn example(program: &Program, field: Field, word: i64) -> String {
    match field.scalar {
        Scalar::Bool | Scalar::Int => word.to_string(),
        Scalar::Real => Atom::Real(to_real(if word == 1 { 0 } else { word })).to_string(),
        Scalar::Symbol => "symbol-here".to_owned(),
        Scalar::Enum(id) => program[id].values[word as usize].clone(),
    }
}

/// The words of a message that an input takes.
pub fn example_message(engine: &Engine, input: usize) -> Vec<String> {
    let (signature, near) = (engine.input_signature(input), |field: Field, word: i64| {
        example(engine.program(), field, word.clamp(field.range.0, field.range.1))
    });
    // A list's own first value is its best example.
    let first = engine.held_values(input).filter(|items| signature.list && (1..=16).contains(&items.len()));
    let values: Vec<_> = match first {
        Some(items) => items.iter().map(Atom::to_string).collect(),
        None => {
            (1..=if signature.list { 3 } else { 1 }).filter_map(|word| Some(near(signature.value?, word))).collect()
        }
    };
    let words: Vec<_> = signature.keys.iter().map(|&key| near(key, 0)).chain(values).collect();
    if words.is_empty() { vec!["bang".to_owned()] } else { words }
}
