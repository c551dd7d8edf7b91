//! Bounds the host's stack, however deep processes nest.
//!
//! Most processes start their bodies in place. Where too many do so within each other, a delay of 0
//! is put between two, which goes through the work list. It never waits, so no state names it.

use ntcc_runtime::program::{Expr, Node, NodeId, Process, Program};

/// The most processes of one definition that start within each other.
const MAX_HEIGHT: u32 = 128;

pub fn cut_tall_processes(program: &mut Program) {
    let mut heights = vec![None; program.nodes.len()];
    for node in (0..program.nodes.len() as u32).map(NodeId) {
        cut(program, node, &mut heights);
    }
}

/// Returns the levels that starting the node takes, once it is cut.
fn cut(program: &mut Program, node: NodeId, heights: &mut [Option<u32>]) -> u32 {
    if let Some(height) = heights[node.index()] {
        return height;
    }
    let mut below = 0;
    for position in 0..started_in_place(&mut program[node].process).len() {
        let body = started_in_place(&mut program[node].process)[position];
        match cut(program, body, heights) {
            height @ ..MAX_HEIGHT => below = below.max(height),
            _ => started_in_place(&mut program[node].process)[position] = deferred(program, body),
        }
    }
    heights[node.index()] = Some(below + 1);
    below + 1
}

fn started_in_place(process: &mut Process) -> &mut [NodeId] {
    match process {
        Process::Parallel(parts) => parts,
        Process::When(_, body)
        | Process::Wait(_, body)
        | Process::Always(body)
        | Process::During(_, _, body)
        | Process::Each(_, body)
        | Process::Local { body, .. } => std::slice::from_mut(body),
        Process::Tell(_)
        | Process::Unless(..)
        | Process::Next(..)
        | Process::Eventually(..)
        | Process::Choice(_)
        | Process::Search(_)
        | Process::Timeout(_)
        | Process::Call(..)
        | Process::Assign(..) => &mut [],
    }
}

/// A new node that means `next^0 body`, and has the body's label and captures.
fn deferred(program: &mut Program, body: NodeId) -> NodeId {
    let Node { site, owner, ref plan, .. } = program[body];
    program.nodes.push(Node { process: Process::Next(Expr::Literal(0), body), site, owner, plan: plan.clone() });
    NodeId(program.nodes.len() as u32 - 1)
}
