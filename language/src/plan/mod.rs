//! Prepares a checked program for the engine. Nothing here changes what a program means.

mod always;
mod calls;
mod captures;
mod labels;
mod lasting;
mod origins;
mod outlines;
mod relations;
mod remember;
mod repeats;
mod scopes;
mod stack;

use ntcc_runtime::program::{Process, Program};

use crate::{Diagnostic, Sources};

pub fn plan(program: &mut Program, sources: &Sources) -> Result<(), Box<Diagnostic>> {
    relations::plan_indexes(program);
    remember::mark_constraints(program);
    repeats::mark_idempotent(program);
    outlines::describe(program, sources);
    scopes::pass_scopes(program);
    always::distribute(program);
    labels::unite(program);
    repeats::mark_idempotent(program);
    captures::list_captures(program).map_err(|node| {
        let title = format!("the processes keep more than {} names in all", captures::MAX_CAPTURES);
        Diagnostic::error(program[program[node].site].into(), title)
            .hint("nest less deeply, or keep the values in an array")
    })?;
    stack::cut_tall_processes(program);
    lasting::mark_lasting(program);
    calls::mark_direct(program);
    origins::mark_origins(program);
    program.has_eventually = program.nodes.iter().any(|node| matches!(node.process, Process::Eventually(..)));
    Ok(())
}

/// The planned program of a model, and the body of its definition `P`.
#[cfg(test)]
fn planned(model: &str) -> (Program, ntcc_runtime::program::NodeId) {
    let program = crate::compile_text("m.ntcc", model).program.unwrap();
    let body = program.definitions.iter().find(|definition| definition.name == "P").unwrap().body;
    (program, body)
}
