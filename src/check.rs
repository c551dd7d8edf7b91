//! `ntcc check`: a model's errors and warnings, its ports, and how it will be built.

use std::io::Write;
use std::path::PathBuf;

use ntcc_runtime::program::{Storage, Subject};
use ntcc_runtime::{Program, Settings};

use crate::failure::Failure;
use crate::model::{Model, object_name};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc or .score file
    model: PathBuf,
}

pub fn check(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let (engine, program) = (model.start(Settings::default())?, &*model.program);
    let mut rows = Vec::new();
    for (position, (&id, (field, default))) in program.parameters.iter().zip(engine.parameters()).enumerate() {
        rows.push([
            format!("argument {}", position + 1),
            program[id].name.clone(),
            format!("{}; by default {default}", field.describe(program)),
        ]);
    }
    rows.push([
        "inlet 1".to_owned(),
        "(clock)".to_owned(),
        format!(
            "bang, seed N, reset{}, or an input's name and arguments",
            if model.score.is_some() { " [POINT]" } else { "" }
        ),
    ]);
    for (position, input) in program.inputs.iter().enumerate() {
        let manner = match input.subject {
            _ if input.signal => "signal",
            Subject::Variable(id) if program[id].storage == Storage::Global => "event",
            Subject::Variable(_) => "held",
            Subject::Relation(_) if input.queued => "one fact per unit",
            Subject::Relation(_) => "facts",
        };
        rows.push([
            format!("inlet {}", position + 2),
            input.name.clone(),
            format!("{manner}: {}", engine.input_signature(position).describe(program, input.subject)),
        ]);
    }
    for (position, output) in program.outputs.iter().enumerate() {
        let manner = if output.signal {
            "signal: "
        } else if output.changed {
            "on change: "
        } else {
            ""
        };
        rows.push([
            format!("outlet {}", position + 1),
            output.name.clone(),
            format!("{manner}{}", engine.output_signature(position).describe(program, output.subject)),
        ]);
    }
    rows.push([
        format!("outlet {}", program.outputs.len() + 1),
        "(status)".to_owned(),
        "conflict TICK, fault TICK".to_owned(),
    ]);

    let mut out = std::io::stdout().lock();
    writeln!(
        out,
        "{} is fine. It builds [{}{}]:\n",
        arguments.model.display(),
        object_name(&arguments.model),
        if program.has_signals() { "~" } else { "" }
    )?;
    let [place_width, name_width] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for [place, name, meaning] in rows {
        writeln!(out, "  {place:place_width$}  {name:name_width$}  {meaning}")?;
    }
    Ok(writeln!(out, "\n{}", execution_path(program))?)
}

fn execution_path(program: &Program) -> String {
    if program.has_signals() {
        return "Execution path: the engine, in `ntcc run` only. This version builds no object with signal ports."
            .to_owned();
    }
    let ntcc_codegen::Coverage { native, processes } = ntcc_codegen::coverage(program);
    let rest = if native < processes {
        " The others deduce, match facts or keep time, which the engine's own code does."
    } else {
        ""
    };
    format!(
        "Execution path: the engine, as for every control-rate model, with native code for {native} of {processes} processes.{rest}"
    )
}
