//! Reads a file of version 1, which says too little of itself to be understood without the model that saved it.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use super::{Damage, LoadError, State, Waiting};
use crate::Word;
use crate::kernel::Owner;
use crate::program::{NodeId, Process, Program, RelationId, SiteId, VariableId};

#[derive(Deserialize)]
pub struct First {
    /// Each creation argument, as it is typed.
    pub arguments: Vec<String>,
    /// For a score: where it was started.
    pub from: Word,
    pub tick: u64,
    pub random: [u64; 4],
    pub symbols: Vec<String>,
    pub state: State,
    /// See [`Taker::tellers`](super::Taker::tellers).
    #[serde(skip)]
    pub tellers: Vec<Option<SiteId>>,
}

/// What may follow the state.
#[derive(Default, Deserialize)]
struct Appendix {
    /// For each process: whether it is an `always` that has run.
    has_run: Vec<bool>,
    /// For each of `First::tellers`: 0, or 1 more than its position among the legend's processes.
    tellers: Vec<u32>,
}

/// A definition, the process's number in it, whether it stands for `always` that, and the names that it has captured.
type ProcessName = (String, u32, bool, Vec<String>);

/// What the numbers in the state stand for.
#[derive(Deserialize)]
struct Legend {
    model: String,
    fingerprint: u64,
    /// Each with the count of earlier ones of its name, as locals may share one.
    variables: Vec<(String, u32)>,
    relations: Vec<String>,
    processes: Vec<ProcessName>,
}

fn variable_names(program: &Program) -> Vec<(String, u32)> {
    let mut counts = HashMap::<_, u32>::new();
    let names = program.variables.iter().map(|variable| &variable.name);
    names.map(|name| (name.clone(), *counts.entry(name).and_modify(|count| *count += 1).or_default())).collect()
}

/// The node of each name. Where a library has been tidied since, that is the nearest one of its definition that can wait,
/// and keeps the same names.
fn nodes(program: &Program, names: &[ProcessName]) -> Vec<Option<NodeId>> {
    let mut alike = HashMap::<_, Vec<_>>::new();
    for node in &program.nodes {
        let captures: Vec<_> = node.plan.captures.iter().map(|&slot| program[slot].name.as_str()).collect();
        alike
            .entry((program[node.owner].name.as_str(), node.plan.label.always, captures))
            .or_default()
            .push(node.plan.label);
    }
    let delayed = program
        .nodes
        .iter()
        .filter(|node| matches!(node.process, Process::Next(..) | Process::Unless(..) | Process::Eventually(..)));
    let delayed: HashSet<_> =
        delayed.flat_map(|node| node.process.children()).map(|body| program[body].plan.label.node).collect();
    let can_wait = |node: NodeId| {
        delayed.contains(&node)
            || matches!(
                program[node].process,
                Process::Wait(..) | Process::Always(_) | Process::During(..) | Process::Eventually(..)
            )
    };
    let find = |(definition, number, always, captures): &ProcessName| {
        let labels = alike.get(&(definition.as_str(), *always, captures.iter().map(String::as_str).collect()))?;
        let labels = labels.iter().filter(|label| label.number == *number || can_wait(label.node));
        labels.min_by_key(|label| label.number.abs_diff(*number)).map(|label| label.node)
    };
    names.iter().map(find).collect()
}

/// For each name, its position among `known`.
fn positions<T: std::hash::Hash + Eq>(names: &[T], known: impl Iterator<Item = T>) -> Vec<Option<u32>> {
    let known: HashMap<_, _> = known.zip(0..).collect();
    names.iter().map(|name| known.get(name).copied()).collect()
}

fn renumber(program: &Program, legend: &Legend, appendix: &Appendix, saved: &mut First) -> Option<()> {
    let First { state, tellers, .. } = saved;
    let variables = positions(&legend.variables, variable_names(program).into_iter());
    let relations = positions(&legend.relations, program.relations.iter().map(|relation| relation.name.clone()));
    let nodes = nodes(program, &legend.processes);
    let variable = |id: &mut VariableId| variables.get(id.index())?.map(|new| id.0 = new);
    state.locals.iter_mut().try_for_each(|local| variable(&mut local.variable))?;
    state
        .paths_mut()
        .try_for_each(|path| if let Owner::Global(id) = &mut path.owner { variable(id) } else { Some(()) })?;
    for fact in &mut state.facts {
        fact.relation = RelationId((*relations.get(fact.relation.index())?)?);
    }
    for process in &mut state.processes {
        process.node = (*nodes.get(process.node.index())?)?;
    }
    for (process, _) in state.processes.iter_mut().zip(&appendix.has_run).filter(|(_, has_run)| **has_run) {
        process.last = Waiting::FOR_EVER;
    }
    let teller = |&number: &u32| Some(program[(*nodes.get(number.checked_sub(1)? as usize)?)?].site);
    *tellers = appendix.tellers.iter().map(teller).collect();
    tellers.resize(state.known.len() + state.facts.len(), None);
    Some(())
}

/// The state in the body of a file, numbered as `program` is; or why it is not for that.
pub fn decode(program: &Program, body: &[u8]) -> Result<First, LoadError> {
    let ((legend, mut saved), rest): ((Legend, First), _) =
        postcard::take_from_bytes(body).or(Err(Damage::Encoding))?;
    let appendix =
        if rest.is_empty() { Appendix::default() } else { postcard::from_bytes(rest).or(Err(Damage::Encoding))? };
    if legend.fingerprint != program.fingerprint {
        let is_edit = super::is_same_model(&legend.model, program);
        return Err(if is_edit {
            LoadError::EditedSinceFirstFormat
        } else {
            LoadError::OtherModel { saved_by: legend.model }
        });
    }
    renumber(program, &legend, &appendix, &mut saved).ok_or(LoadError::OtherProcesses)?;
    Ok(saved)
}
