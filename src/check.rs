//! `ntcc check`: a model's errors and warnings, its ports, and how it will be built.

use std::io::Write;
use std::path::PathBuf;

use ntcc_runtime::program::{Storage, Subject};
use ntcc_runtime::{Engine, Settings};

use crate::failure::Failure;
use crate::model::Model;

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
    let (bang, point) =
        (if program.has_signals() { "" } else { "bang, " }, if model.score.is_some() { " [POINT]" } else { "" });
    rows.push([
        "inlet 1".to_owned(),
        if program.has_signals() { "(messages)" } else { "(clock)" }.to_owned(),
        format!("{bang}seed N, reset{point}, save FILE, load FILE, or an input's name and arguments"),
    ]);
    let (mut inputs, mut outputs): (Vec<_>, Vec<_>) =
        (program.inputs.iter().enumerate().collect(), program.outputs.iter().enumerate().collect());
    inputs.sort_by_key(|(_, input)| !input.signal);
    outputs.sort_by_key(|(_, output)| !output.signal);
    for (position, input) in inputs {
        let manner = match input.subject {
            _ if input.signal => "signal",
            Subject::Variable(id) if program[id].storage == Storage::Global => "event",
            Subject::Variable(_) => "held",
            Subject::Relation(_) if input.queued => "one fact per unit",
            Subject::Relation(_) => "facts",
        };
        rows.push([
            format!("inlet {}", program.inlet(position) + 1),
            input.name.clone(),
            format!("{manner}: {}", engine.input_signature(position).describe(program, input.subject)),
        ]);
    }
    for (position, output) in outputs {
        let manner = if output.signal {
            "signal: "
        } else if output.changed {
            "on change: "
        } else {
            ""
        };
        rows.push([
            format!("outlet {}", program.outlet(position) + 1),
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
    writeln!(out, "{} is fine. It builds [{}]:\n", arguments.model.display(), model.object_name(&arguments.model))?;
    let [place_width, name_width] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for [place, name, meaning] in rows {
        writeln!(out, "  {place:place_width$}  {name:name_width$}  {meaning}")?;
    }
    Ok(writeln!(out, "\n{}", execution_path(&engine))?)
}

fn execution_path(engine: &Engine) -> String {
    let program = engine.program();
    let obstacle = match ntcc_kernel::plan(engine) {
        Ok(plan) => {
            let fixed = plan
                .layout
                .assumed
                .iter()
                .map(|&(id, _)| format!("`{}`", program[id].name))
                .collect::<Vec<_>>()
                .join(", ");
            let proviso = if fixed.is_empty() {
                fixed
            } else {
                format!(" With other than the default value of {fixed}, the engine.")
            };
            return format!("Execution path: a kernel of {} operations a unit.{proviso}", plan.operations());
        }
        Err(obstacle) => obstacle,
    };
    let ntcc_codegen::Coverage { native, processes } = ntcc_codegen::coverage(program);
    format!(
        "Execution path: the engine, with native code for {native} of {processes} processes.\nIt is no kernel because of {}: {}.",
        program.locate(obstacle.site),
        obstacle.reason
    )
}
