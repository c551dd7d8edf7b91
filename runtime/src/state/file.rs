//! A saved state as bytes. `docs/state.md` has the format.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{Damage, LoadError, SaveError, State, Waiting};
use crate::Word;
use crate::kernel::Owner;
use crate::program::{NodeId, Process, Program, RelationId, SiteId, VariableId};

/// What a saved state starts with.
pub const MAGIC: &[u8; 8] = b"ntccsave";

pub(super) const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Saved {
    /// Each creation argument, as it is typed.
    pub arguments: Vec<String>,
    /// For a score: where it was started.
    pub from: Word,
    pub tick: u64,
    /// The state of xoshiro256++.
    pub random: [u64; 4],
    /// A symbol's word is its position here.
    pub symbols: Vec<String>,
    pub state: State,
    /// See [`Taker::tellers`](super::Taker::tellers).
    #[serde(skip)]
    pub tellers: Vec<Option<SiteId>>,
}

/// What follows the state in a file. The first release ends its files before it, and ignores it.
#[derive(Default, Serialize, Deserialize)]
struct Appendix {
    /// For each process: whether it is an `always` that has run.
    has_run: Vec<bool>,
    /// For each of `Saved::tellers`: 0, or 1 more than its position among the legend's processes.
    tellers: Vec<u32>,
}

/// A definition, the process's number in it, whether it stands for `always` that, and the names that it has captured.
type ProcessName = (String, u32, bool, Vec<String>);

/// What the numbers in a state stand for, so that a later compiler may number otherwise.
#[derive(Serialize, Deserialize)]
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

fn process_name(program: &Program, node: NodeId) -> ProcessName {
    let (node, plan) = (&program[node], &program[node].plan);
    let captures = plan.captures.iter().map(|&slot| program[slot].name.clone()).collect();
    (program[node.owner].name.clone(), plan.label.number, plan.label.always, captures)
}

pub fn encode(program: &Program, mut saved: Saved) -> Result<Vec<u8>, SaveError> {
    let (mut processes, mut numbers, mut appendix) = (Vec::new(), HashMap::new(), Appendix::default());
    let mut number = |node: NodeId| {
        *numbers.entry(node).or_insert_with(|| {
            processes.push(process_name(program, node));
            processes.len() as u32 - 1
        })
    };
    for process in &mut saved.state.processes {
        appendix.has_run.push(process.last.take_if(|&mut last| Some(last) == Waiting::FOR_EVER).is_some());
        process.node = NodeId(number(process.node));
    }
    let nodes = (0..).map(NodeId).zip(&program.nodes);
    let telling: HashMap<_, _> = nodes
        .filter(|(_, node)| matches!(node.process, Process::Tell(_) | Process::Assign(..)))
        .map(|(id, node)| (node.site, id))
        .collect();
    let teller = |site: &Option<SiteId>| site.and_then(|site| telling.get(&site)).map_or(0, |&node| number(node) + 1);
    appendix.tellers = saved.tellers.iter().map(teller).collect();
    let file = program.files.first().and_then(|file| file.rsplit(['/', '\\']).next()).unwrap_or_default();
    let relations = program.relations.iter().map(|relation| relation.name.clone()).collect();
    let legend = Legend {
        model: file.to_owned(),
        fingerprint: program.fingerprint,
        variables: variable_names(program),
        relations,
        processes,
    };
    let head = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    let mut bytes = postcard::to_extend(&(legend, saved, appendix), head)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// What lies between the version and the checksum, if both are right.
fn body(bytes: &[u8]) -> Result<&[u8], LoadError> {
    if bytes.is_empty() {
        return Err(LoadError::Empty);
    }
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(LoadError::NotAState);
    }
    let (checked, _) = bytes
        .split_last_chunk()
        .filter(|(checked, sum)| crc32fast::hash(checked).to_le_bytes() == **sum)
        .ok_or(Damage::Checksum)?;
    let (version, body) = checked.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or(Damage::Checksum)?;
    match u32::from_le_bytes(*version) {
        VERSION => Ok(body),
        format => Err(LoadError::LaterFormat { format }),
    }
}

/// For each name, its position among `known`.
fn positions<T: std::hash::Hash + Eq>(names: &[T], known: impl Iterator<Item = T>) -> Vec<Option<u32>> {
    let known: HashMap<_, _> = known.zip(0..).collect();
    names.iter().map(|name| known.get(name).copied()).collect()
}

fn renumber(program: &Program, legend: &Legend, appendix: &Appendix, saved: &mut Saved) -> Option<()> {
    let Saved { state, tellers, .. } = saved;
    let variables = positions(&legend.variables, variable_names(program).into_iter());
    let relations = positions(&legend.relations, program.relations.iter().map(|relation| relation.name.clone()));
    let nodes =
        positions(&legend.processes, (0..program.nodes.len() as u32).map(|node| process_name(program, NodeId(node))));
    let variable = |id: &mut VariableId| variables.get(id.index())?.map(|new| id.0 = new);
    state.locals.iter_mut().try_for_each(|local| variable(&mut local.variable))?;
    state
        .paths_mut()
        .try_for_each(|path| if let Owner::Global(id) = &mut path.owner { variable(id) } else { Some(()) })?;
    for fact in &mut state.facts {
        fact.relation = RelationId((*relations.get(fact.relation.index())?)?);
    }
    for process in &mut state.processes {
        process.node = program[NodeId((*nodes.get(process.node.index())?)?)].plan.label.node;
    }
    for (process, _) in state.processes.iter_mut().zip(&appendix.has_run).filter(|(_, has_run)| **has_run) {
        process.last = Waiting::FOR_EVER;
    }
    let teller = |&number: &u32| Some(program[NodeId((*nodes.get(number.checked_sub(1)? as usize)?)?)].site);
    *tellers = appendix.tellers.iter().map(teller).collect();
    Some(())
}

/// The state in a file, numbered as `program` is; or why it is not for that.
pub fn decode(program: &Program, bytes: &[u8]) -> Result<Saved, LoadError> {
    let ((legend, mut saved), rest): ((Legend, Saved), _) =
        postcard::take_from_bytes(body(bytes)?).or(Err(Damage::Encoding))?;
    let appendix =
        if rest.is_empty() { Appendix::default() } else { postcard::from_bytes(rest).or(Err(Damage::Encoding))? };
    if legend.fingerprint != program.fingerprint {
        return Err(LoadError::OtherModel { saved_by: legend.model });
    }
    renumber(program, &legend, &appendix, &mut saved).ok_or(LoadError::OtherProcesses)?;
    Ok(saved)
}
