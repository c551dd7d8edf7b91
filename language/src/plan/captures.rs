//! Lists the slots that each process reads and does not bind itself.

use ntcc_runtime::program::{NodeId, Piece, Program};

/// Deep nesting around many names takes their product.
pub const MAX_CAPTURES: usize = 100_000_000;

/// It fails with the process at which there are too many.
pub fn list_captures(program: &mut Program) -> Result<(), NodeId> {
    let (mut listed, mut count) = (vec![false; program.nodes.len()], 0);
    (0..program.nodes.len() as u32).try_for_each(|node| list(program, NodeId(node), &mut listed, &mut count))
}

fn list(program: &mut Program, node: NodeId, listed: &mut [bool], count: &mut usize) -> Result<(), NodeId> {
    if std::mem::replace(&mut listed[node.index()], true) {
        return Ok(());
    }
    let (mut captures, mut bound) = (Vec::from_iter(program[node].plan.scope), Vec::new());
    for child in program[node].process.children() {
        list(program, child, listed, count)?;
        captures.extend(&program[child].plan.captures);
    }
    for piece in program[node].process.pieces() {
        piece.walk(&mut |piece| match piece {
            Piece::Binding(slot) => bound.push(slot),
            _ => captures.extend(piece.slot()),
        });
    }
    bound.sort_unstable();
    // This sort merges the children's lists, which are in order already.
    captures.sort();
    captures.dedup();
    captures.retain(|slot| bound.binary_search(slot).is_err());
    captures.shrink_to_fit();
    program[node].plan.holds_references = captures.iter().any(|&slot| program[slot].reference);
    *count += captures.len();
    program[node].plan.captures = captures;
    if *count > MAX_CAPTURES { Err(node) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use crate::plan::planned;

    #[test]
    fn a_process_keeps_what_it_reads_and_not_what_it_binds() {
        let (program, body) =
            planned("output y : int  def P(a, b, c) = next let d = a + 1 in tell(y = c * d)  main = P(1, 2, 3)");
        let names: Vec<_> = program[body].plan.captures.iter().map(|&slot| &program[slot].name).collect();
        assert_eq!(names, ["a", "c"]);
    }
}
