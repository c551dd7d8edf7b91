//! Finds the waiting processes that have one instance, such as the `wait` of a definition that calls itself once.
//!
//! A second instance needs a fork: a `||` of which two parts lead to the process, or a form that starts its body many times.

use ntcc_runtime::program::{Aim, Binder, NodeId, Process, Program};

/// The nodes that all searches together may visit. The processes after that count as having many instances.
const EFFORT: usize = 1_000_000;

pub fn mark_single(program: &mut Program) {
    let mut ancestry =
        Ancestry { starters: super::starters(program), seen_for: vec![None; program.nodes.len()], steps: 0 };
    for node in (0..program.nodes.len() as u32).map(NodeId) {
        let may_stand = matches!(program[node].process, Process::Wait(..) | Process::Always(_));
        program[node].plan.is_single = may_stand && !ancestry.may_fork(program, node);
    }
}

fn repeats(process: &Process) -> bool {
    match process {
        Process::Always(_) | Process::During(..) | Process::Each(Binder::Member(..) | Binder::Fact { .. }, _) => true,
        Process::Search(search) => matches!(search.aim, Aim::Every(_)),
        _ => false,
    }
}

struct Ancestry {
    starters: Vec<Vec<NodeId>>,
    /// By node: the last process that it was found to lead to.
    seen_for: Vec<Option<NodeId>>,
    steps: usize,
}

impl Ancestry {
    fn may_fork(&mut self, program: &Program, target: NodeId) -> bool {
        let mut pending = vec![target];
        self.seen_for[target.index()] = Some(target);
        while let Some(node) = pending.pop() {
            for &starter in &self.starters[node.index()] {
                self.steps += 1;
                let is_again = self.seen_for[starter.index()].replace(target) == Some(target);
                let process = &program[starter].process;
                if self.steps > EFFORT || repeats(process) || is_again && matches!(process, Process::Parallel(_)) {
                    return true;
                }
                pending.extend((!is_again).then_some(starter));
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use crate::plan::planned;

    #[test]
    fn a_wait_is_single_unless_a_fork_leads_to_it_twice() {
        let is_single = |(then, main): (&str, &str)| {
            let model = format!("input a : bool  output y : int  def P = wait a do {then}  main = {main}");
            let (program, body) = planned(&model);
            program[body].plan.is_single
        };
        let single = [("skip", "P"), ("(tell(y = 1) || next P)", "P"), ("(next P + next^2 P)", "let k = 1 in P")];
        assert_eq!(single.map(is_single), [true; 3]);
        let many = [
            ("(next P || next^2 P)", "P"),
            ("skip", "P || next P"),
            ("skip", "always P"),
            ("skip", "always[0..1] P"),
            ("skip", "par i in 1..2 : P"),
            ("skip", "local x : 0..1 in solve every x do P"),
        ];
        assert_eq!(many.map(is_single), [false; 6]);
    }
}
