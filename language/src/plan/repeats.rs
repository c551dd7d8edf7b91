//! Finds the processes of which a second copy adds nothing.

use ntcc_runtime::program::{Expr, NodeId, Piece, Process, Program, Root};

/// Two copies differ if they can choose differently, or publish different locals.
fn can_differ(process: &Process) -> bool {
    match process {
        Process::Choice(_) | Process::Eventually(..) | Process::Search(_) => true,
        // One copy may tell what stops the other.
        Process::Timeout(timeout) => timeout.is_strong,
        Process::Tell(constraint) => Piece::Condition(constraint)
            .any(|piece| matches!(piece, Piece::Expr(Expr::Reference(place)) if matches!(place.root, Root::Slot(_)))),
        Process::Parallel(_)
        | Process::When(..)
        | Process::Unless(..)
        | Process::Wait(..)
        | Process::Next(..)
        | Process::Always(_)
        | Process::During(..)
        | Process::Each(..)
        | Process::Local { .. }
        | Process::Call(..)
        | Process::Assign(..) => false,
    }
}

pub fn mark_idempotent(program: &mut Program) {
    let mut starters = super::starters(program);
    let nodes = (0..program.nodes.len() as u32).map(NodeId);
    let mut differing: Vec<_> = nodes.filter(|&id| can_differ(&program[id].process)).collect();
    program.nodes.iter_mut().for_each(|node| node.plan.idempotent = true);
    while let Some(id) = differing.pop() {
        if std::mem::take(&mut program[id].plan.idempotent) {
            differing.append(&mut starters[id.index()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::plan::planned;

    #[test]
    fn copies_differ_if_anything_that_they_lead_to_chooses() {
        let is_idempotent = |called: &str| {
            let (program, body) = planned(&format!("output y : int  def Q = {called}  def P = next Q  main = P"));
            program[body].plan.idempotent
        };
        assert!(is_idempotent("tell(y = 1) || P"));
        assert!(!is_idempotent("tell(y = 1) + tell(y = 2)"));
        assert!(!is_idempotent("next eventually P"));
    }
}
