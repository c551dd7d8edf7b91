//! Finds the one node that stands for each process of the text.

use std::collections::HashMap;

use ntcc_runtime::program::{NodeId, Program};

/// Planning makes copies of some processes. The first with a label stands for them all.
pub fn unite(program: &mut Program) {
    let mut firsts = HashMap::new();
    for (id, node) in (0..).map(NodeId).zip(&mut program.nodes) {
        node.plan.label.node =
            *firsts.entry((node.owner, node.plan.label.number, node.plan.label.always)).or_insert(id);
    }
}
