//! Which part of a model makes its states so many.

use std::collections::{BTreeMap, HashSet};
use std::hash::BuildHasher;

use ntcc_runtime::state::Datum;

use crate::graph::Graph;

/// How many states are looked at.
const SAMPLE: usize = 2000;

pub fn widest(graph: &Graph<'_>) -> Option<String> {
    let (program, hasher) = (graph.runner.program(), foldhash::fast::FixedState::default());
    let mut seen = BTreeMap::<String, HashSet<u64>>::new();
    let states =
        (0..graph.states() as u32).step_by(graph.states().div_ceil(SAMPLE)).filter_map(|state| graph.state(state));
    for (_, state) in states {
        // What each part is in this state, all its elements or copies together.
        let mut parts = BTreeMap::<String, u64>::new();
        let mut note = |what: String, hash: u64| *parts.entry(what).or_default() ^= hash;
        for (path, knowledge) in &state.known {
            let variable = &program[state.variable(path.owner)];
            note(
                format!("`{}` ({})", variable.name, program.locate(variable.site)),
                hasher.hash_one((path, format!("{knowledge:?}"))),
            );
        }
        for fact in &state.facts {
            let relation = &program[fact.relation];
            note(format!("`{}` ({})", relation.name, program.locate(relation.site)), hasher.hash_one(&fact.columns));
        }
        for copies in state.processes.chunk_by(|a, b| a.node == b.node) {
            let (node, process) = (&program[copies[0].node], &copies[copies.len() - 1]);
            let place = program.locate(node.site);
            note(format!("the number of processes that wait at {place}"), copies.len() as u64);
            note(
                format!("the delay before {place}"),
                hasher.hash_one(copies.iter().map(|copy| (copy.delay, copy.last)).collect::<Vec<_>>()),
            );
            for (&slot, datum) in node
                .plan
                .captures
                .iter()
                .zip(&process.captures)
                .filter(|(_, datum)| !matches!(datum, Datum::Variable(_)))
            {
                note(
                    format!("`{}` in `{}` ({place})", program[slot].name, program[node.owner].name),
                    hasher.hash_one(datum),
                );
            }
        }
        parts.into_iter().for_each(|(what, hash)| _ = seen.entry(what).or_default().insert(hash));
    }
    // Where copies pile up, their delays differ as well, but the pile is the cause.
    let weight =
        |(what, values): &(String, HashSet<u64>)| values.len() * if what.starts_with("the number") { 4 } else { 1 };
    seen.into_iter().filter(|(_, values)| values.len() > 2).max_by_key(weight).map(|(what, _)| what)
}
