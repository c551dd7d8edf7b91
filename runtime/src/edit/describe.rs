//! Puts a state into terms that need no program.

use std::collections::{HashMap, HashSet};

use super::cast::Cast;
use super::{Blank, origins, playing, settled};
use crate::kernel::Owner;
use crate::program::{
    DefinitionId, Expr, Holding, NodeId, Piece, Place, Process, Program, RelationId, Root, SiteId, Subject, VariableId,
};
use crate::state::saved::{self, Context, Declared, Holds, Input, Legend, Line, Lineage, Moment};
use crate::state::{Datum, Knowledge, Path, Saved, State, file_name};
use crate::store::Var;

/// All that an engine has between two units, in the terms of its program.
pub struct Taken {
    pub moment: Moment,
    pub state: State,
    /// See [`Taker::tellers`](crate::state::Taker::tellers).
    pub tellers: Vec<Option<SiteId>>,
    /// For each input: whether a message has set it.
    pub was_set: Vec<bool>,
    /// For a score, by the symbol of each point: 0, or 1 more than the unit in which it last fired.
    pub fired: Vec<u64>,
}

/// Gives each outline and each place its position in the legend, when it is first named.
struct Writer<'a> {
    program: &'a Program,
    legend: Legend,
    outlines: HashMap<DefinitionId, usize>,
    places: HashMap<NodeId, usize>,
}

fn line(program: &Program, site: SiteId) -> Line {
    Line { file: program[site].file as usize, number: program[site].line }
}

impl Writer<'_> {
    fn outline(&mut self, definition: DefinitionId) -> usize {
        *self.outlines.entry(definition).or_insert_with(|| {
            self.legend.outlines.push(self.program.outlines[definition.index()].clone());
            self.legend.outlines.len() - 1
        })
    }

    fn place(&mut self, id: NodeId) -> usize {
        let (program, node) = (self.program, &self.program[id]);
        let outline = self.outline(node.owner);
        *self.places.entry(node.plan.label.node).or_insert_with(|| {
            self.legend.places.push(saved::Place {
                outline,
                part: node.plan.label.number as usize,
                always: node.plan.label.always,
                is_written: program.timeline.as_ref().is_none_or(|timeline| timeline.is_written[id.index()]),
                line: line(program, node.site),
                captures: node
                    .plan
                    .captures
                    .iter()
                    .map(|&slot| (program[slot].name.clone(), program[slot].scalar))
                    .collect(),
            });
            self.legend.places.len() - 1
        })
    }

    fn tellers(&mut self, sites: &[Option<SiteId>]) -> Vec<u32> {
        let nodes = (0..).map(NodeId).zip(&self.program.nodes);
        let telling = nodes.filter(|(_, node)| matches!(node.process, Process::Tell(_) | Process::Assign(..)));
        let (telling, mut numbers): (HashMap<_, _>, _) =
            (telling.map(|(id, node)| (node.site, id)).collect(), vec![None; self.program.sites.len()]);
        let mut number = |site: SiteId| {
            *numbers[site.index()]
                .get_or_insert_with(|| telling.get(&site).map_or(0, |&node| self.place(node) as u32 + 1))
        };
        sites.iter().map(|site| site.map_or(0, &mut number)).collect()
    }

    fn note_makers(&mut self, state: &State) {
        let present: HashSet<_> = state.locals.iter().map(|local| local.variable).collect();
        for node in &self.program.nodes {
            if let Process::Local { variable, .. } = node.process
                && present.contains(&variable)
            {
                self.legend.variables[variable.index()].made_by =
                    Some((self.outline(node.owner), node.plan.label.number as usize));
            }
        }
    }
}

fn declarations(blank: &Blank<'_>) -> Legend {
    let program = blank.program;
    let variables = (0..).map(VariableId).zip(&program.variables).map(|(id, variable)| Declared {
        name: variable.name.clone(),
        line: line(program, variable.site),
        keys: blank.indices(id),
        holds: match variable.ty.holding() {
            Holding::Scalar => Holds::Value(blank.value(id)),
            Holding::Set => Holds::Set(blank.value(id)),
            Holding::List(depth) => Holds::List(blank.value(id), depth),
        },
        made_by: None,
    });
    let relations = (0..).map(RelationId).zip(&program.relations).map(|(id, relation)| Declared {
        name: relation.name.clone(),
        line: line(program, relation.site),
        keys: blank.columns(id),
        holds: Holds::Facts,
        made_by: None,
    });
    let inputs = program.inputs.iter().map(|input| match input.subject {
        Subject::Variable(id) => Input::Variable(id.index()),
        Subject::Relation(id) => Input::Relation(id.index()),
    });
    Legend {
        files: program.files.iter().map(|file| file_name(file).to_owned()).collect(),
        fingerprint: program.fingerprint,
        processes: blank.digest(),
        enums: program.enums.iter().map(|enumeration| enumeration.values.clone()).collect(),
        variables: variables.collect(),
        relations: relations.collect(),
        inputs: inputs.collect(),
        ..Legend::default()
    }
}

/// Leaves out each input that nothing has set, and each cell that nothing could, so that an edit of its first value counts.
fn drop_untouched(blank: &Blank<'_>, Taken { state, tellers, was_set, .. }: &mut Taken) {
    let (program, store, mut touched) = (blank.program, blank.machine.store(), HashSet::new());
    let mut touch = |place: &Place| touched.extend(if let Root::Global(id) = place.root { Some(id) } else { None });
    for node in &program.nodes {
        match &node.process {
            Process::Assign(cell, _) => touch(cell),
            process => process.pieces().into_iter().for_each(|piece| {
                piece.walk(&mut |piece| {
                    if let Piece::Expr(Expr::Reference(place)) = piece {
                        touch(place)
                    }
                })
            }),
        }
    }
    for (input, &was_set) in program.inputs.iter().zip(&*was_set) {
        let Subject::Variable(id) = input.subject else { continue };
        if was_set {
            touched.insert(id)
        } else {
            touched.remove(&id)
        };
    }
    let is_untouched = |known: &(Path, Knowledge)| match known {
        (Path { owner: Owner::Global(id), indices }, Knowledge::Cell(value))
            if indices.is_empty() && !touched.contains(id) =>
        {
            *value == Datum::of_value(store, store.held(Var::global(*id)), program[*id].ty.holding().is_frozen())
        }
        _ => false,
    };
    let mut dropped = state.known.iter().map(is_untouched).collect::<Vec<_>>().into_iter();
    tellers.retain(|_| dropped.next() != Some(true));
    state.known.retain(|known| !is_untouched(known));
}

/// `blank` is the same model with the same arguments.
pub fn describe(blank: Blank<'_>, mut taken: Taken) -> Saved {
    let program = blank.program;
    drop_untouched(&blank, &mut taken);
    taken.state.processes.iter_mut().for_each(|process| process.node = program[process.node].plan.label.node);
    let score = program.timeline.as_ref().map(|timeline| playing::read(&blank, timeline, &taken));
    let Taken { moment, mut state, tellers, .. } = taken;
    let mut writer = Writer { program, legend: declarations(&blank), outlines: HashMap::new(), places: HashMap::new() };
    writer.note_makers(&state);

    let cast = Cast::of(program, blank.machine);
    let found = origins::find(program, &cast, &state);
    let (mut origins, mut numbers) = (Vec::new(), HashMap::new());
    let number = |visits: &std::rc::Rc<[usize]>| {
        *numbers.entry(visits.clone()).or_insert_with(|| {
            origins.push(visits.iter().map(|&visit| cast.visits[visit].context).collect());
            origins.len() - 1
        })
    };
    let origin_of = found.visits.iter().map(number).collect();
    let (settled, settlers) = settled::find(program, &cast, &state, &tellers);
    let context = |context: &super::cast::Context| Context {
        entry: context.entry,
        outline: writer.outline(context.definition),
        shut: context.shut.clone(),
    };
    let lineage = Lineage {
        contexts: cast.contexts.iter().map(context).collect(),
        origins,
        origin_of,
        made_in: found.makers.iter().map(|maker| maker.map(|visit| cast.visits[visit].context)).collect(),
        tellers: writer.tellers(&tellers),
        settled,
        settlers: settlers
            .iter()
            .map(|&visit| (writer.place(cast.visits[visit].node), cast.visits[visit].context))
            .collect(),
        settling: settled::digest(program, &cast, &blank.constants()),
    };
    state.processes.iter_mut().for_each(|process| process.node = NodeId(writer.place(process.node) as u32));
    Saved { legend: writer.legend, moment, state, lineage, score, show: Default::default() }
}
