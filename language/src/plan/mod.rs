//! Prepares a checked program for the engine. Nothing here changes what a program means.

mod always;
mod calls;
mod captures;
mod instances;
mod labels;
mod lasting;
mod origins;
mod outlines;
mod relations;
mod remember;
mod repeats;
mod scopes;
mod stack;

use ntcc_runtime::program::{NodeId, Process, Program};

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
    instances::mark_single(program);
    program.has_eventually = program.nodes.iter().any(|node| matches!(node.process, Process::Eventually(..)));
    Ok(())
}

/// By node: those that start it, each as often as it does.
fn starters(program: &Program) -> Vec<Vec<NodeId>> {
    let mut starters = vec![Vec::new(); program.nodes.len()];
    for id in (0..program.nodes.len() as u32).map(NodeId) {
        program.started_by(id).into_iter().for_each(|child| starters[child.index()].push(id));
    }
    starters
}

/// The planned program of a model, and the body of its definition `P`.
#[cfg(test)]
fn planned(model: &str) -> (Program, NodeId) {
    let program = crate::compile_text("m.ntcc", model).program.unwrap();
    let body = program.definitions.iter().find(|definition| definition.name == "P").unwrap().body;
    (program, body)
}
