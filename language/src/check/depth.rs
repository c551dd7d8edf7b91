//! The limit on how deep an expression is with its calls spelled out. The parser cannot see that depth.

use std::collections::HashSet;

use ntcc_runtime::program::{DefinitionId, Node, Process, Program};

use crate::diagnostic::Diagnostic;

/// So many levels of the costliest kind fit the smallest stack that a host has, of 512 KiB.
pub const MAX_HEIGHT: usize = 150;

/// An error for the first process that is too deep, among those that may be: the processes of the `callers` of
/// functions; and in a model that searches, each `solve` and each `tell`, as that may become a rule.
pub fn too_deep(program: &Program, callers: &HashSet<DefinitionId>) -> Option<Diagnostic> {
    let is_search = |node: &Node| matches!(node.process, Process::Search(_));
    let searches = program.nodes.iter().any(is_search);
    let is_limited = |node: &&Node| {
        callers.contains(&node.owner) || is_search(node) || searches && matches!(node.process, Process::Tell(_))
    };
    let is_too_deep = |node: &&Node| node.process.pieces().iter().any(|piece| piece.height() > MAX_HEIGHT);
    let node = program.nodes.iter().filter(is_limited).find(is_too_deep)?;
    let title = format!("with the functions that it uses, this nests more than {MAX_HEIGHT} levels deep");
    Some(Diagnostic::error(program[node.site].into(), title).hint("name some of its parts with `let` instead"))
}
