//! Decides which calls run in place. The others go through the work list, so that no recursion,
//! and no long chain of calls, ever deepens the host's stack.

use ntcc_runtime::program::{NodeId, Process, Program};

/// The most levels of processes that a call may add to the stack.
const MAX_HEIGHT: u32 = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Height {
    Unseen,
    Measuring,
    Levels(u32),
}

pub fn mark_direct(program: &mut Program) {
    let mut heights = vec![Height::Unseen; program.nodes.len()];
    for node in (0..program.nodes.len() as u32).map(NodeId) {
        measure(program, node, &mut heights, 0);
    }
}

/// The levels of stack that starting a node takes; nothing if it is among its own callers.
fn measure(program: &mut Program, node: NodeId, heights: &mut [Height], calls: u32) -> Option<u32> {
    match std::mem::replace(&mut heights[node.index()], Height::Measuring) {
        Height::Unseen => {}
        Height::Measuring => return None,
        Height::Levels(levels) => {
            heights[node.index()] = Height::Levels(levels);
            return Some(levels);
        }
    }
    let below = match program[node].process {
        Process::Call(definition, _) => {
            let body =
                (calls < MAX_HEIGHT).then(|| measure(program, program[definition].body, heights, calls + 1)).flatten();
            let levels = body.filter(|&levels| levels < MAX_HEIGHT);
            program[node].plan.direct = levels.is_some();
            levels.unwrap_or(0)
        }
        // These start their bodies from the work list.
        Process::Next(..)
        | Process::Unless(..)
        | Process::Eventually(..)
        | Process::Choice(_)
        | Process::Search(_)
        | Process::Timeout(_) => 0,
        _ => {
            // A part that is still being measured is too tall for the call that led back to it.
            let children = program[node].process.children().into_iter();
            children.map(|child| measure(program, child, heights, calls).unwrap_or(MAX_HEIGHT)).max().unwrap_or(0)
        }
    };
    heights[node.index()] = Height::Levels(below + 1);
    Some(below + 1)
}

#[cfg(test)]
mod tests {
    use ntcc_runtime::program::Node;

    use super::*;
    use crate::plan::planned;

    #[test]
    fn only_a_call_that_recurs_within_a_unit_goes_through_the_work_list() {
        let is_direct = |again: &str| {
            let (program, body) = planned(&format!("def P(n) = when n > 0 do {again}  main = P(9)"));
            let is_own_call =
                |node: &&Node| matches!(node.process, Process::Call(..)) && node.owner == program[body].owner;
            program.nodes.iter().find(is_own_call).unwrap().plan.direct
        };
        assert_eq!([is_direct("next P(n - 1)"), is_direct("P(n - 1)")], [true, false]);
    }
}
