//! Hands the scope of a time-out to every process that may run under it, also through calls.
//!
//! A definition that may be called under one gets the scope as a last parameter. A call from elsewhere passes a global in
//! its place. No other definition changes, so a model without time-outs pays nothing.

use ntcc_runtime::program::{
    Binder, DefinitionId, Expr, Holding, NodeId, Place, Process, Program, Referent, Root, SCOPE, Scalar, Slot, SlotId,
    Storage, Type, Variable, VariableId,
};

/// The scope that a node binds for its body.
fn bound_scope(program: &Program, node: NodeId) -> Option<SlotId> {
    match program[node].process {
        Process::Each(Binder::Value(slot, _), _) if program[slot].name == SCOPE => Some(slot),
        _ => None,
    }
}

/// For each definition: whether it may be called under a time-out. Nothing if no time-out can be reached, as when only
/// an unused part of a library has one.
fn scoped_definitions(program: &Program) -> Option<Vec<bool>> {
    let own = program.definitions.iter().filter(|definition| program[definition.site].file == 0);
    let mut pending: Vec<_> = own.chain([&program[program.main]]).map(|definition| (definition.body, false)).collect();
    let (mut is_called, mut has_timeouts) = (vec![[false; 2]; program.definitions.len()], false);
    while let Some((node, is_scoped)) = pending.pop() {
        let is_scoped = is_scoped || bound_scope(program, node).is_some();
        has_timeouts |= is_scoped;
        match program[node].process {
            Process::Call(callee, _)
                if std::mem::replace(&mut is_called[callee.index()][usize::from(is_scoped)], true) => {}
            _ => pending.extend(program.started_by(node).into_iter().map(|next| (next, is_scoped))),
        }
    }
    has_timeouts.then(|| is_called.into_iter().map(|[_, is_scoped]| is_scoped).collect())
}

pub fn pass_scopes(program: &mut Program) {
    let Some(is_scoped) = scoped_definitions(program) else { return };
    let (outside, site) = (VariableId(program.variables.len() as u32), program[program.main].site);
    let ty = Type { scalar: Scalar::Int, range: None, set: false, depth: 0, of_sets: false };
    program.variables.push(Variable {
        name: SCOPE.to_owned(),
        site,
        ty,
        indices: Vec::new(),
        storage: Storage::Global,
        has_firsts: false,
    });
    program.has_timeouts = true;
    for id in (0..program.definitions.len() as u32).map(DefinitionId) {
        let parameter = is_scoped[id.index()].then(|| {
            let referent = Some(Referent { indices: 0, holding: Holding::Scalar, cell: false });
            program.slots.push(Slot {
                name: SCOPE.to_owned(),
                reference: true,
                scalar: Scalar::Int,
                referent,
                depth: 0,
            });
            SlotId(program.slots.len() as u32 - 1)
        });
        program[id].parameters.extend(parameter);
        let mut pending = vec![(program[id].body, parameter)];
        while let Some((node, scope)) = pending.pop() {
            let inner = bound_scope(program, node).or(scope);
            pending.extend(program[node].process.children().into_iter().map(|child| (child, inner)));
            program[node].plan.scope = scope;
            if let Process::Call(callee, arguments) = &mut program[node].process {
                let root = scope.map_or(Root::Global(outside), Root::Slot);
                arguments
                    .extend(is_scoped[callee.index()].then_some(Expr::Reference(Place { root, indices: Vec::new() })));
            }
        }
    }
}
