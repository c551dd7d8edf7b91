//! `ntcc check`: a model's errors and warnings, its ports, and how it will be built.

use std::io::Write;
use std::path::PathBuf;

use ntcc_kernel::Obstacle;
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
    let engine = model.start(Settings::default())?;
    let mut out = std::io::stdout().lock();
    writeln!(out, "{} is fine. It builds [{}]:\n", arguments.model.display(), model.object_name(&arguments.model))?;
    Ok(writeln!(out, "{}\n{}", ntcc_views::ports(&engine), execution_path(&engine))?)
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
            let head = format!("Execution path: a kernel of {} operations a unit.{proviso}", plan.operations());
            let foreign = plan.foreign.iter().map(|Obstacle { site, reason }| {
                format!("\nThe engine runs each unit that reaches {}: {reason}.", program.locate(*site))
            });
            return head + &String::from_iter(foreign);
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
