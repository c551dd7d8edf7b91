//! Names each process by its place in its definition, as a saved state does.

use std::collections::HashMap;

use ntcc_runtime::program::{NodeId, Program};

/// Numbers the processes of each definition as they are written, outermost first.
pub fn number(program: &mut Program) {
    for body in program.definitions.iter().map(|definition| definition.body).collect::<Vec<_>>() {
        let (mut pending, mut count) = (vec![body], 0);
        while let Some(node) = pending.pop() {
            program[node].plan.label.number = count;
            count += 1;
            pending.extend(program[node].process.children().into_iter().rev());
        }
    }
}

/// Planning makes copies of some. The first with a label stands for them all.
pub fn unite(program: &mut Program) {
    let mut firsts = HashMap::new();
    for (id, node) in (0..).map(NodeId).zip(&mut program.nodes) {
        node.plan.label.node =
            *firsts.entry((node.owner, node.plan.label.number, node.plan.label.always)).or_insert(id);
    }
}
