//! Moves each `always` inward, past all that is the same in every unit.
//!
//! `always par i in 1..9 : when a[i] do P` becomes nine standing processes, of which only the one
//! whose guard is touched ever runs. A call gets a second definition: `always` of its body.

use std::collections::HashMap;

use ntcc_runtime::program::{Definition, DefinitionId, Label, Node, NodeId, Piece, Plan, Process, Program};

struct Distribution<'a> {
    program: &'a mut Program,
    nodes: HashMap<NodeId, NodeId>,
    definitions: HashMap<DefinitionId, DefinitionId>,
    /// New definitions whose body is still the original.
    unfinished: Vec<DefinitionId>,
}

pub fn distribute(program: &mut Program) {
    let originals = (0..)
        .map(NodeId)
        .zip(&program.nodes)
        .filter_map(|(id, node)| if let Process::Always(body) = node.process { Some((id, body)) } else { None });
    let originals: Vec<_> = originals.collect();
    let mut distribution =
        Distribution { program, nodes: HashMap::new(), definitions: HashMap::new(), unfinished: Vec::new() };
    let replacements: Vec<_> = originals.into_iter().map(|(id, body)| (id, distribution.always(body))).collect();
    while let Some(definition) = distribution.unfinished.pop() {
        distribution.program[definition].body = distribution.always(distribution.program[definition].body);
    }
    for (id, replacement) in replacements {
        program[id] = program[replacement].clone();
    }
}

impl Distribution<'_> {
    /// A new node that means `always node`.
    fn always(&mut self, node: NodeId) -> NodeId {
        if let Some(&known) = self.nodes.get(&node) {
            return known;
        }
        let timeless = self.program[node].process.pieces().into_iter().all(Piece::is_timeless);
        let process = match self.program[node].process.clone() {
            Process::Always(body) if self.program[node].plan.idempotent => return self.always(body),
            Process::Parallel(parts) => Process::Parallel(parts.into_iter().map(|part| self.always(part)).collect()),
            Process::When(guard, body) if timeless => Process::When(guard, self.always(body)),
            Process::Each(binder, body) if timeless => Process::Each(binder, self.always(body)),
            Process::Next(delay, body) if timeless => Process::Next(delay, self.always(body)),
            Process::Call(definition, arguments) if timeless => Process::Call(self.definition(definition), arguments),
            _ => Process::Always(node),
        };
        let Node { site, owner, .. } = self.program[node];
        let (label, scope) = (Label { always: true, ..self.program[node].plan.label }, self.program[node].plan.scope);
        self.program.nodes.push(Node { process, site, owner, plan: Plan { label, scope, ..Plan::default() } });
        let id = NodeId(self.program.nodes.len() as u32 - 1);
        self.nodes.insert(node, id);
        id
    }

    fn definition(&mut self, original: DefinitionId) -> DefinitionId {
        *self.definitions.entry(original).or_insert_with(|| {
            let id = DefinitionId(self.program.definitions.len() as u32);
            let copy: Definition = self.program[original].clone();
            self.program.definitions.push(copy);
            self.unfinished.push(id);
            id
        })
    }
}
