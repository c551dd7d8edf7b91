//! Finds the arrays that a model only fills for good. Generated code keeps those in ledgers, with no variable for each element.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::{
    Condition, Expr, Holding, NodeId, Piece, Place, Plain, Process, Program, Root, Storage, Subject, VariableId,
};

/// The place that `always` of this constraint writes for good, with no deduction.
fn written_by(constraint: &Condition) -> Option<&Place> {
    constraint
        .as_plain()
        .filter(|plain| plain.is_timeless())
        .map(|(Plain::Value(place, _) | Plain::Member(place, _))| place)
}

fn global(place: &Place) -> Option<VariableId> {
    if let Root::Global(id) = place.root { Some(id) } else { None }
}

/// The number of each array's ledger. `nodes` are all the processes that can run.
///
/// Any other use of an element is still right, as it unfolds the element. But no guard may unfold one while another part of it
/// waits for that, so an array that is passed by reference has no ledger.
pub fn find(program: &Program, nodes: &[NodeId]) -> BTreeMap<VariableId, u32> {
    let ports =
        program.inputs.iter().map(|input| input.subject).chain(program.outputs.iter().map(|output| output.subject));
    let mut barred: BTreeSet<_> =
        ports.filter_map(|port| if let Subject::Variable(id) = port { Some(id) } else { None }).collect();
    let mut written = BTreeSet::new();
    for &node in nodes {
        if let Process::Always(body) = program[node].process
            && let Process::Tell(constraint) = &program[body].process
        {
            written.extend(written_by(constraint).and_then(global));
        }
        for piece in program[node].process.pieces() {
            piece.walk(&mut |piece| {
                if let Piece::Expr(Expr::Reference(place)) = piece {
                    barred.extend(global(place));
                }
            });
        }
    }
    let fits = |&&id: &&VariableId| {
        let array = &program[id];
        array.storage == Storage::Global
            && matches!((array.ty.holding(), array.indices.len()), (Holding::Scalar, 1 | 2) | (Holding::Set, 1))
    };
    written.difference(&barred).filter(fits).copied().zip(0..).collect()
}
