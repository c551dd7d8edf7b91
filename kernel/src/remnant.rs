//! What a step of the engine leaves behind for the next unit, such as the `next tell(started(voice))` of `Voices`.
//!
//! With a place for that, the kernel can take the model back a unit sooner. No unit of the kernel sends anything there, so
//! only the general routine has the work.

use std::collections::HashSet;

use ntcc_runtime::program::{DefinitionId, Expr, NodeId, Process, Program, SlotId};

use super::model::{Binding, Model, Scope};

/// Whether it is over in the unit in which it starts, and starts nothing.
fn is_brief(program: &Program, node: NodeId) -> bool {
    match &program[node].process {
        Process::Tell(_) | Process::Assign(..) => true,
        Process::Parallel(parts) => parts.iter().all(|&part| is_brief(program, part)),
        _ => false,
    }
}

impl Model<'_> {
    /// The brief processes that `node` may put off by one unit, each with its captures. Their variables must be fixed.
    pub fn remnants(&self, program: &Program, node: NodeId, scope: &Scope) -> Vec<(NodeId, Scope)> {
        let (mut found, mut called) = (Vec::new(), HashSet::<DefinitionId>::new());
        let mut pending = vec![(node, scope.clone())];
        while let Some((node, scope)) = pending.pop() {
            match &program[node].process {
                Process::Next(Expr::Literal(1), body) | Process::Unless(_, body) if is_brief(program, *body) => {
                    let capture = |&slot: &SlotId| match scope.get(&slot) {
                        Some(variable @ Binding::Variable(_)) => Some((slot, variable.clone())),
                        _ => (!program[slot].reference).then_some((slot, Binding::Matched)),
                    };
                    let captures: Option<_> = program[*body].plan.captures.iter().map(capture).collect();
                    found.extend(captures.map(|captures| (*body, captures)));
                }
                Process::Call(callee, arguments) if called.insert(*callee) => {
                    let variable = |(&slot, argument): (&SlotId, &Expr)| {
                        let Expr::Reference(place) = argument else { return None };
                        Some((slot, Binding::Variable(self.variable(place, &scope)?)))
                    };
                    let inner = program[*callee].parameters.iter().zip(arguments).filter_map(variable).collect();
                    pending.push((program[*callee].body, inner));
                }
                process @ (Process::Parallel(_)
                | Process::When(..)
                | Process::Choice(_)
                | Process::Each(..)
                | Process::Local { .. }
                | Process::Search(_)) => {
                    pending.extend(process.children().into_iter().map(|child| (child, scope.clone())))
                }
                _ => {}
            }
        }
        found
    }
}
