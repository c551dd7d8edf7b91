//! Finds the processes from which the locals of one unit get their ages.
//!
//! An origin is a process whose turn in a unit is not fixed, because it may have to wait or is started from the work
//! list. From there on it runs without a break, so the locals that it makes have a fixed order among themselves.

use ntcc_runtime::program::{Binder, Domain, NodeId, Piece, Process, Program};

pub fn mark_origins(program: &mut Program) {
    // By label, as a saved state does not say which of the planner's copies was waiting.
    let mut starts_apart = vec![false; program.nodes.len()];
    let mut mark = |node: NodeId| starts_apart[program[node].plan.label.node.index()] = true;
    mark(program[program.main].body);
    for node in (0..program.nodes.len() as u32).map(NodeId) {
        if may_wait(&program[node].process) {
            mark(node);
        }
        if !starts_in_place(program, node) {
            program.started_by(node).into_iter().for_each(&mut mark);
        }
    }
    let mut search = Search { program, starts_apart, makes_local: vec![None; program.nodes.len()] };
    let is_origin = |node| search.starts_apart(node) && search.makes_local(node);
    let origins: Vec<_> = (0..program.nodes.len() as u32).map(NodeId).map(is_origin).collect();
    program.nodes.iter_mut().zip(origins).for_each(|(node, is_origin)| node.plan.is_origin = is_origin);
}

fn may_wait(process: &Process) -> bool {
    matches!(process, Process::Wait(..)) || !process.pieces().into_iter().all(Piece::is_timeless)
}

/// Whether, once it goes on, it starts all that follows at once and in a fixed order.
fn starts_in_place(program: &Program, node: NodeId) -> bool {
    match &program[node].process {
        Process::Each(Binder::Member(_, Domain::Variable(_)) | Binder::Fact { .. }, _) => false,
        Process::Parallel(_) | Process::When(..) | Process::Wait(..) | Process::Each(..) | Process::Local { .. } => {
            true
        }
        Process::Call(..) => program[node].plan.direct,
        _ => false,
    }
}

struct Search<'a> {
    program: &'a Program,
    starts_apart: Vec<bool>,
    makes_local: Vec<Option<bool>>,
}

impl Search<'_> {
    fn starts_apart(&self, node: NodeId) -> bool {
        self.starts_apart[self.program[node].plan.label.node.index()]
    }

    /// Whether it leads to a `local` with no other origin between.
    fn makes_local(&mut self, node: NodeId) -> bool {
        if let Some(known) = self.makes_local[node.index()] {
            return known;
        }
        let makes = matches!(self.program[node].process, Process::Local { .. })
            || starts_in_place(self.program, node)
                && self
                    .program
                    .started_by(node)
                    .into_iter()
                    .any(|next| !self.starts_apart(next) && self.makes_local(next));
        self.makes_local[node.index()] = Some(makes);
        makes
    }
}
