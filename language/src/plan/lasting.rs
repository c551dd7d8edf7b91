//! Finds the processes that, under an `always`, do the same in every unit: what they tell is known for good.

use std::collections::BTreeSet;

use ntcc_runtime::program::{Condition, Expr, Node, Piece, Place, Process, Program, Root, SlotId, Storage};

pub fn mark_lasting(program: &mut Program) {
    let marks: Vec<_> = program.nodes.iter().map(|node| lasts_unless_cells(program, node)).collect();
    program.nodes.iter_mut().zip(marks).for_each(|(node, mark)| node.plan.lasts_unless_cells = mark);
}

fn lasts_unless_cells(program: &Program, node: &Node) -> Option<Vec<SlotId>> {
    use Process::{Always, Call, Each, Parallel, Tell, When};
    if !matches!(node.process, Parallel(_) | Tell(_) | When(..) | Always(_) | Each(..) | Call(..)) {
        return None;
    }
    let (mut named, mut changes) = (BTreeSet::new(), false);
    for piece in node.process.pieces() {
        piece.walk(&mut |piece| match piece {
            Piece::Expr(Expr::SampleRate) | Piece::Condition(Condition::Conflict) => changes = true,
            Piece::Place(&Place { root: Root::Global(id), .. }) => changes |= program[id].storage != Storage::Global,
            Piece::Place(&Place { root: Root::Slot(slot), .. }) => named.extend([slot]),
            _ => {}
        });
    }
    // What an `exists` finds in a column may be a cell.
    changes |= named.iter().any(|slot| node.plan.captures.binary_search(slot).is_err());
    (!changes).then(|| named.into_iter().collect())
}
