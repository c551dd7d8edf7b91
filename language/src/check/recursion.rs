//! Finds definitions that call themselves in the same unit, whatever happens.

use ntcc_runtime::program::{Binder, DefinitionId, Expr, NodeId, Process, Program};

use crate::diagnostic::Diagnostic;

/// The calls that a process is sure to make in the unit in which it starts.
fn sure_calls(program: &Program, node: NodeId, calls: &mut Vec<(NodeId, DefinitionId)>) {
    match &program[node].process {
        Process::Call(definition, _) => calls.push((node, *definition)),
        // The process of an `abort` may never start.
        Process::Parallel(parts)
            if parts
                .iter()
                .any(|&part| matches!(&program[part].process, Process::Timeout(timeout) if timeout.is_strong)) => {}
        process @ (Process::Parallel(_)
        | Process::Local { .. }
        | Process::Always(_)
        | Process::Each(Binder::Value(..), _)
        | Process::Next(Expr::Literal(0), _)) => {
            process.children().into_iter().for_each(|child| sure_calls(program, child, calls));
        }
        _ => {}
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Never,
    Open,
    Done,
}

pub fn unguarded(program: &Program) -> Vec<Diagnostic> {
    let mut visits = vec![Visit::Never; program.definitions.len()];
    let mut errors = Vec::new();
    let mut path: Vec<(DefinitionId, Vec<(NodeId, DefinitionId)>)> = Vec::new();
    let mut roots =
        (0..program.definitions.len() as u32).map(|id| (program.definitions[id as usize].body, DefinitionId(id)));
    loop {
        let next = match path.last_mut() {
            Some((_, calls)) => calls.pop(),
            None => roots.next(),
        };
        match next.map(|(call, callee)| (call, callee, visits[callee.index()])) {
            Some((_, callee, Visit::Never)) => {
                let mut calls = Vec::new();
                sure_calls(program, program[callee].body, &mut calls);
                visits[callee.index()] = Visit::Open;
                path.push((callee, calls));
            }
            Some((call, callee, Visit::Open)) if errors.len() < super::MAX_ERRORS => {
                let cycle =
                    path.iter().map(|(definition, _)| *definition).skip_while(|&definition| definition != callee);
                errors.push(endless(program, call, cycle.collect()));
            }
            Some(_) => {}
            None => match path.pop() {
                Some((definition, _)) => visits[definition.index()] = Visit::Done,
                None => return errors,
            },
        }
    }
}

fn endless(program: &Program, call: NodeId, cycle: Vec<DefinitionId>) -> Diagnostic {
    let names: Vec<_> = cycle.iter().take(8).map(|&definition| format!("`{}`", program[definition].name)).collect();
    let through = if names.len() > 1 { format!(", through {}", names[1..].join(", ")) } else { String::new() };
    Diagnostic::error(
        program[program[call].site].into(),
        format!("{} always calls itself in the same time unit{through}", names[0]),
    )
    .label("this call would never end")
    .hint("put `next` before the call, or a guard: `when … do`")
}
