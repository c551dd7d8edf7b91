//! What each definition, process, variable and relation of a saved state is in the new program.

use std::collections::{HashMap, HashSet};

use super::align::{Alignment, align};
use crate::program::timeline::Timeline;
use crate::program::{DefinitionId, Form, NodeId, Outline, Part, Process, Program, RelationId, Storage, VariableId};
use crate::state::Waiting;
use crate::state::saved::{Declared, Legend, Place};

/// A definition in both versions.
pub struct Pair<'a> {
    pub definition: DefinitionId,
    pub old: &'a Outline,
    pub new: &'a Outline,
    pub alignment: Alignment,
    new_parents: Vec<Option<usize>>,
}

pub struct Counterparts<'a> {
    /// By saved outline.
    pub pairs: Vec<Option<Pair<'a>>>,
    pub old_parents: Vec<Vec<Option<usize>>>,
    pub variables: Vec<Option<VariableId>>,
    pub relations: Vec<Option<RelationId>>,
    nodes: HashMap<(DefinitionId, usize, bool), NodeId>,
}

/// Whether nothing but its name has changed.
fn is_renamed(old: &Outline, new: &Outline) -> bool {
    let (before, after) = (Part::word(&old.name), Part::word(&new.name));
    let is_same = |(old, new): (&Part, &Part)| {
        (old.form, old.size, old.text) == (new.form, new.size, new.text)
            && old.words.iter().map(|&word| if word == before { after } else { word }).eq(new.words.iter().copied())
    };
    old.parts.len() == new.parts.len() && old.parts.iter().zip(&new.parts).all(is_same)
}

fn definitions(program: &Program, legend: &Legend) -> Vec<Option<DefinitionId>> {
    let all = || (0..).map(DefinitionId).zip(&program.outlines);
    let by_name: HashMap<_, _> = all().map(|(id, outline)| (&outline.name, id)).collect();
    let old_names: HashSet<_> = legend.outlines.iter().map(|outline| &outline.name).collect();
    let mut strangers: Vec<_> =
        all().filter(|(_, new)| !old_names.contains(&new.name) && !Timeline::is_made_up(&new.name)).collect();
    let mut renamed = |old| Some(strangers.swap_remove(strangers.iter().position(|(_, new)| is_renamed(old, new))?).0);
    legend.outlines.iter().map(|old| by_name.get(&old.name).copied().or_else(|| renamed(old))).collect()
}

impl Pair<'_> {
    /// What a name of the new version was called in the old.
    pub fn old_name<'a>(&'a self, name: &'a str) -> &'a str {
        let (old, new) = (&self.old.names, &self.new.names);
        let is_renamed = |&position: &usize| old.len() == new.len() && !new.contains(&old[position]);
        match old.iter().any(|known| known == name) {
            true => name,
            false => {
                new.iter().position(|known| known == name).filter(is_renamed).map_or(name, |position| &old[position])
            }
        }
    }
}

impl<'a> Counterparts<'a> {
    /// A score's own variables have none, unless it `is_same_score`.
    pub fn new(program: &'a Program, legend: &'a Legend, is_same_score: bool) -> Self {
        let definitions = definitions(program, legend);
        let both = || {
            legend
                .outlines
                .iter()
                .zip(&definitions)
                .map(|(old, &id)| id.map(|id| (id, old, &program.outlines[id.index()])))
        };
        let renamed = both().flatten().map(|(_, old, new)| (Part::word(&old.name), Part::word(&new.name))).collect();
        let pair = |(definition, old, new): (_, _, &'a Outline)| Pair {
            definition,
            old,
            new,
            alignment: align(old, new, &renamed),
            new_parents: new.parents(),
        };
        let nodes = program.nodes.iter().map(|node| (node.owner, node.plan.label));
        let relations: HashMap<_, _> =
            program.relations.iter().map(|relation| &relation.name).zip((0..).map(RelationId)).collect();
        let mut counterparts = Self {
            pairs: both().map(|both| both.map(pair)).collect(),
            old_parents: legend.outlines.iter().map(Outline::parents).collect(),
            variables: Vec::new(),
            relations: legend.relations.iter().map(|old| relations.get(&old.name).copied()).collect(),
            nodes: nodes.map(|(owner, label)| ((owner, label.number as usize, label.always), label.node)).collect(),
        };
        let globals = (0..).map(VariableId).zip(&program.variables);
        let globals =
            globals.filter(|(_, variable)| matches!(variable.storage, Storage::Global | Storage::GlobalCell(_)));
        let globals: HashMap<_, _> = globals.map(|(id, variable)| (&variable.name, id)).collect();
        let variable = |old: &Declared| match old.made_by {
            _ if Timeline::is_made_up(&old.name) && !is_same_score => None,
            Some(maker) => counterparts.local(program, &old.name, maker),
            None => globals.get(&old.name).copied(),
        };
        counterparts.variables = legend.variables.iter().map(variable).collect();
        counterparts
    }

    /// What the same `local` makes; or else the first of that name in the definition.
    fn local(&self, program: &Program, name: &str, (outline, part): (usize, usize)) -> Option<VariableId> {
        let pair = self.pairs[outline].as_ref()?;
        let unpaired = (0..pair.new.parts.len()).filter(|&part| pair.alignment.old_of[part].is_none());
        pair.alignment.new_of[part].into_iter().chain(unpaired).find_map(|part| {
            match program[self.node(pair.definition, part, false)?].process {
                Process::Local { variable, .. } if program[variable].name == name => Some(variable),
                _ => None,
            }
        })
    }

    pub fn node(&self, definition: DefinitionId, part: usize, always: bool) -> Option<NodeId> {
        self.nodes.get(&(definition, part, always)).copied()
    }

    /// The node that starts a part. Planning has made an `always` into its body, marked so.
    fn start(&self, pair: &Pair<'_>, part: usize) -> Option<NodeId> {
        let wrappers = pair.new.parts[part..].iter().take_while(|part| part.form == Form::Always).count();
        match wrappers {
            0 => self.node(pair.definition, part, false),
            _ => (1..=wrappers).find_map(|inner| self.node(pair.definition, part + inner, true)),
        }
    }

    /// The very same process.
    pub fn same(&self, place: &Place) -> Option<NodeId> {
        let pair = self.pairs[place.outline].as_ref()?;
        self.node(pair.definition, pair.alignment.new_of[place.part]?, place.always)
    }

    /// For a part that goes on under an `always`: the least around it that the new program runs so.
    fn piece(&self, pair: &Pair<'_>, part: usize) -> Option<NodeId> {
        let around = std::iter::successors(Some(part), |&inner| pair.new_parents[inner]);
        around
            .take_while(|&outer| outer == part || pair.new.parts[outer].form != Form::Always)
            .find_map(|outer| self.node(pair.definition, outer, true))
    }

    /// What a waiting process goes on as.
    pub fn successor(&self, place: &Place, process: &Waiting) -> Option<NodeId> {
        let (pair, parents) = (self.pairs[place.outline].as_ref()?, &self.old_parents[place.outline]);
        let (new_of, form) = (&pair.alignment.new_of, |part: usize| pair.old.parts[part].form);
        let mut part = place.part;
        if place.always {
            let whole = parents[part].filter(|&parent| form(parent) == Form::Always);
            match (new_of[part], whole) {
                (Some(new), _) if process.last.is_some() || whole.is_none() => return self.piece(pair, new),
                _ => part = whole?,
            }
        }
        // What a delay leads to is whatever it leads to now.
        let delay = parents[part].filter(|&parent| matches!(form(parent), Form::Delay | Form::Eventually));
        let body = delay
            .and_then(|delay| new_of[delay])
            .filter(|&delay| pair.new.parts[delay].size > 1)
            .map(|delay| delay + 1);
        let stands =
            process.last.is_some() || process.delay == 0 && matches!(form(part), Form::Wait | Form::Eventually);
        let unwrapped = || {
            new_of[part + 1].filter(|&inner| {
                pair.new_parents[inner].is_none_or(|outer| pair.new.parts[outer].form == Form::Parallel)
            })
        };
        let new = if stands { new_of[part].or(body) } else { body.or(new_of[part]) };
        self.start(pair, new.or_else(|| (form(part) == Form::Wait).then(unwrapped)?)?)
    }
}
