//! Carries the store and the ports: locals, cells, lasting knowledge, facts and queues.

use std::collections::HashSet;

use super::Edit;
use super::losses::{Loss, Whereabouts};
use crate::Word;
use crate::kernel::Owner;
use crate::ports::Field;
use crate::program::timeline::Timeline;
use crate::program::{Holding, Referent, Scalar, SiteId, Storage, Subject, VariableId};
use crate::state::saved::{Declared, Holds, Input, Line};
use crate::state::{Datum, Fact, Knowledge, Local, Path, Queued, can_stand_for, file_name, is_cell};
use crate::store::size;

impl Edit<'_> {
    pub(super) fn old_line(&self, Line { file, number }: Line) -> Whereabouts {
        Whereabouts { file: self.saved.legend.files[file].clone(), line: number, is_old: true }
    }

    pub(super) fn line(&self, site: SiteId) -> Whereabouts {
        let site = self.program[site];
        Whereabouts {
            file: file_name(&self.program.files[site.file as usize]).to_owned(),
            line: site.line,
            is_old: false,
        }
    }

    /// `site` is where it is declared now.
    fn lose(&mut self, loss: Loss, old: &Declared, site: Option<SiteId>, count: usize) {
        let mut instances = self.saved.score.iter().flat_map(|score| &score.instances);
        let is_count = |object| instances.any(|instance| instance.object == object);
        let is_of_ramp =
            || old.name.contains(Timeline::KEPT) || old.name.strip_suffix("_elapsed").is_some_and(is_count);
        if count > 0 && !Timeline::is_made_up(&old.name) && !is_of_ramp() {
            let whereabouts = site.map_or_else(|| self.old_line(old.line), |site| self.line(site));
            self.new.losses.add(loss, &old.name, whereabouts, count);
        }
    }

    /// The variable that a saved one is now, with the old and the new type of its values.
    fn retyped(&self, old: VariableId) -> Option<(VariableId, Field, Field)> {
        let new = self.counterparts.variables[old.index()]?;
        match (self.saved.legend.variables[old.index()].holds, self.program[new].ty.holding()) {
            (Holds::Value(from), Holding::Scalar)
            | (Holds::Set(from), Holding::Set)
            | (Holds::List(from, _), Holding::List(_)) => Some((new, from, self.blank.value(new))),
            _ => None,
        }
    }

    /// A value; a set, with as many members as fit; or a list, if all fit. And whether that is all of it.
    pub(super) fn value(&self, datum: &Datum, from: Scalar, to: Field, holding: Holding) -> Option<(Datum, bool)> {
        match datum {
            Datum::List(list) if holding == Holding::List(list.depth) => {
                Some((Datum::List(list.items().map(&|word| self.converter.word(word, from, to))?.into()), true))
            }
            Datum::Word(word) if holding == Holding::Scalar => {
                Some((Datum::Word(self.converter.word(*word, from, to)?), true))
            }
            Datum::Set(old) if holding == Holding::Set => {
                let members = self.converter.stretches(old, from, to);
                let is_whole = size(&members) == size(old);
                Some((Datum::Set(members), is_whole))
            }
            _ => None,
        }
    }

    pub(super) fn path(&self, Path { owner, indices }: &Path) -> Option<Path> {
        let old = self.saved.state.variable(*owner);
        let new = self.counterparts.variables[old.index()]?;
        let owner = match *owner {
            Owner::Local(local) => Owner::Local(self.locals[local as usize]?),
            Owner::Global(_) if matches!(self.program[new].storage, Storage::Local | Storage::LocalCell) => {
                return None;
            }
            Owner::Global(_) => Owner::Global(new),
        };
        let keys = &self.saved.legend.variables[old.index()].keys;
        Some(Path { owner, indices: self.converter.words(indices, keys, &self.indices[new.index()])? })
    }

    pub(super) fn reference(&self, datum: &Datum, referent: Referent) -> Option<Datum> {
        let Datum::Variable(path) = datum else { return None };
        let path = self.path(path)?;
        can_stand_for(&self.program[self.new.state.variable(path.owner)], &path, referent)
            .then_some(Datum::Variable(path))
    }

    /// A path that leads to one element.
    fn element(&self, path: &Path) -> Option<(Path, VariableId, Field, Field)> {
        let ((new, from, to), path) = (self.retyped(self.saved.state.variable(path.owner))?, self.path(path)?);
        (path.indices.len() == self.program[new].indices.len()).then_some((path, new, from, to))
    }

    pub(super) fn add_local(&mut self, local: Local) -> u32 {
        self.new.state.locals.push(local);
        self.new.state.locals.len() as u32 - 1
    }

    fn local(&self, Local { variable, value }: &Local) -> Option<(Local, bool)> {
        let (variable, from, to) = self.retyped(*variable)?;
        let new = &self.program[variable];
        let (value, is_whole) = match (value, &new.storage) {
            (None, Storage::Local) => (None, true),
            (Some(value), Storage::LocalCell) => self
                .value(value, from.scalar, to, new.first_holding())
                .map(|(value, is_whole)| (Some(value), is_whole))?,
            _ => return None,
        };
        Some((Local { variable, value }, is_whole))
    }

    fn known(&self, path: &Path, knowledge: &Knowledge) -> Option<((Path, Knowledge), bool)> {
        let (path, new, from, to) = self.element(path)?;
        let (new_is_cell, holding) = (is_cell(&self.program[new]), self.program[new].ty.holding());
        let (knowledge, is_whole) = match knowledge {
            Knowledge::Cell(value) if new_is_cell => self
                .value(value, from.scalar, to, holding)
                .map(|(value, is_whole)| (Knowledge::Cell(value), is_whole))?,
            _ if new_is_cell || matches!(knowledge, Knowledge::Cell(_)) => return None,
            Knowledge::List(list) => (Knowledge::List(self.value(list, from.scalar, to, holding)?.0), true),
            _ => self.converter.knowledge(knowledge, from, to)?,
        };
        Some(((path, knowledge), is_whole))
    }

    /// `columns` has the types of each relation's.
    fn fact(&self, old: &Fact, columns: &[Vec<Field>]) -> Option<Fact> {
        let relation = self.counterparts.relations[old.relation.index()]?;
        let (new, from) = (&self.program[relation], &self.saved.legend.relations[old.relation.index()].keys);
        (new.queried && [old.columns.len(), from.len()] == [new.columns.len(); 2]).then_some(())?;
        let column = |position: usize| match (&old.columns[position], &new.columns[position]) {
            (datum, column) if column.reference => {
                self.reference(datum, Referent { indices: 0, holding: column.ty.holding(), cell: false })
            }
            (datum, _) => {
                Some(self.value(datum, from[position].scalar, columns[relation.index()][position], Holding::Scalar)?.0)
            }
        };
        Some(Fact { relation, columns: (0..from.len()).map(column).collect::<Option<_>>()?, holds: old.holds })
    }

    fn queued(&self, Queued { input, keys, values }: &Queued) -> Option<Queued> {
        let legend = &self.saved.legend;
        let (subject, old_keys, new_keys, values) = match legend.inputs[*input as usize] {
            Input::Variable(old) => {
                let (new, from, to) =
                    self.retyped(VariableId(old as u32)).filter(|new| !is_cell(&self.program[new.0]))?;
                let values =
                    values.iter().map(|&word| self.converter.word(word, from.scalar, to)).collect::<Option<_>>()?;
                (Subject::Variable(new), &legend.variables[old].keys, self.blank.indices(new), values)
            }
            Input::Relation(old) => {
                let new = self.counterparts.relations[old]?;
                (Subject::Relation(new), &legend.relations[old].keys, self.blank.columns(new), Vec::new())
            }
        };
        let input = self.program.inputs.iter().position(|input| input.subject == subject)? as u32;
        Some(Queued { input, keys: self.converter.words(keys, old_keys, &new_keys)?, values })
    }

    fn sent(&self, (path, words): &(Path, Vec<Word>)) -> Option<(Path, Vec<Word>)> {
        let (path, new, from, to) = self.element(path)?;
        self.program.outputs.iter().find(|output| output.changed && output.subject == Subject::Variable(new))?;
        Some((path, words.iter().map(|&word| self.converter.word(word, from.scalar, to)).collect::<Option<_>>()?))
    }

    /// If it `resettles`, what the text alone had settled is left out.
    pub(super) fn carry_store(&mut self, resettles: bool) {
        let (saved, program) = (self.saved, self.program);
        let (legend, lineage) = (&saved.legend, &saved.lineage);
        let (mut lost_values, mut lost_facts) = (vec![0; legend.variables.len()], vec![0; legend.relations.len()]);
        for old in &saved.state.locals {
            let new = self.local(old);
            lost_values[old.variable.index()] += usize::from(old.value.is_some() && !matches!(new, Some((_, true))));
            let position = new.map(|(local, _)| self.add_local(local));
            self.locals.push(position);
        }
        let dropped: HashSet<_> =
            lineage.settled.iter().filter(|_| resettles).map(|&position| position as usize).collect();
        let sites = legend.places.iter().map(|place| self.counterparts.same(place).map(|node| program[node].site));
        let sites: Vec<_> = [None].into_iter().chain(sites).collect();
        let teller = |position: usize| sites[lineage.tellers[position] as usize];
        for (position, (path, knowledge)) in
            saved.state.known.iter().enumerate().filter(|(position, _)| !dropped.contains(position))
        {
            let new = self.known(path, knowledge);
            lost_values[saved.state.variable(path.owner).index()] += usize::from(!matches!(new, Some((_, true))));
            self.new.tellers.extend(new.as_ref().map(|_| teller(position)));
            self.new.state.known.extend(new.map(|(known, _)| known));
        }
        let columns: Vec<_> =
            (0..program.relations.len() as u32).map(|id| self.blank.columns(crate::program::RelationId(id))).collect();
        for (position, old) in
            (saved.state.known.len()..).zip(&saved.state.facts).filter(|(position, _)| !dropped.contains(position))
        {
            let new = self.fact(old, &columns);
            lost_facts[old.relation.index()] += usize::from(new.is_none());
            self.new.tellers.extend(new.as_ref().map(|_| teller(position)));
            self.new.state.facts.extend(new);
        }
        for (position, count) in lost_values.into_iter().enumerate() {
            let site = self.counterparts.variables[position].map(|id| program[id].site);
            self.lose(Loss::Value, &legend.variables[position], site, count);
        }
        for (position, count) in lost_facts.into_iter().enumerate() {
            let site = self.counterparts.relations[position].map(|id| program[id].site);
            self.lose(Loss::Fact, &legend.relations[position], site, count);
        }
        self.carry_ports();
    }

    /// An input that a message has taken from its clock stays so, if it still has one.
    fn keep_from_clock(&mut self, old: usize) {
        let subject = self.counterparts.variables[old].map(Subject::Variable);
        let input =
            self.program.inputs.iter().position(|input| Some(input.subject) == subject && input.clock.is_some());
        let mark = |input: usize| Queued { input: input as u32, keys: Vec::new(), values: Vec::new() };
        self.new.state.queued.extend(input.map(mark));
    }

    fn carry_ports(&mut self) {
        let saved = self.saved;
        for old in &saved.state.queued {
            match (self.queued(old), saved.legend.inputs[old.input as usize]) {
                (_, Input::Variable(id))
                    if old.values.is_empty() && matches!(saved.legend.variables[id].holds, Holds::Value(_)) =>
                {
                    self.keep_from_clock(id)
                }
                (Some(new), _) => self.new.state.queued.push(new),
                (None, Input::Variable(id)) => self.lose(Loss::Queued, &saved.legend.variables[id], None, 1),
                (None, Input::Relation(id)) => self.lose(Loss::Queued, &saved.legend.relations[id], None, 1),
            }
        }
        self.new.state.sent = saved.state.sent.iter().filter_map(|sent| self.sent(sent)).collect();
    }
}
