//! Whether every number in a file stands for something that the file has. All later steps rely on that.

use super::saved::{Declared, Entry, Holds, Input, Line, Saved};
use super::{Datum, Knowledge, Path, Stretches};
use crate::kernel::Owner;
use crate::ports::{Field, OwnedAtom};
use crate::program::{Outline, Scalar};

fn ascends(stretches: &Stretches) -> bool {
    stretches.iter().all(|(first, last)| first <= last) && stretches.windows(2).all(|pair| pair[0].1 < pair[1].0)
}

impl Saved {
    fn has_scalar(&self, scalar: Scalar) -> bool {
        !matches!(scalar, Scalar::Enum(id) if id.index() >= self.legend.enums.len())
    }

    fn has_line(&self, line: Line) -> bool {
        line.file < self.legend.files.len()
    }

    fn has_part(&self, outline: usize, part: usize) -> bool {
        self.legend.outlines.get(outline).is_some_and(|outline| part < outline.parts.len())
    }

    fn has_path(&self, path: &Path) -> bool {
        match path.owner {
            Owner::Global(id) => id.index() < self.legend.variables.len(),
            Owner::Local(local) => (local as usize) < self.state.locals.len(),
        }
    }

    fn has_datum(&self, datum: &Datum) -> bool {
        match datum {
            Datum::Word(_) => true,
            Datum::Variable(path) => self.has_path(path),
            Datum::Set(members) => ascends(members),
            Datum::List(list) => list.items().is_sound(),
        }
    }

    fn legend_is_sound(&self) -> bool {
        let legend = &self.legend;
        let has_field = |field: &Field| self.has_scalar(field.scalar) && field.range.0 <= field.range.1;
        let is_sound = |declared: &Declared| {
            self.has_line(declared.line)
                && declared.keys.iter().all(has_field)
                && !matches!(&declared.holds, Holds::Value(field) | Holds::Set(field) | Holds::List(field, _) if !has_field(field))
                && declared.made_by.is_none_or(|(outline, part)| self.has_part(outline, part))
        };
        !legend.files.is_empty()
            && legend.outlines.iter().all(Outline::is_sound)
            && legend.variables.iter().chain(&legend.relations).all(is_sound)
            && legend.inputs.iter().all(|input| match *input {
                Input::Variable(position) => position < legend.variables.len(),
                Input::Relation(position) => position < legend.relations.len(),
            })
            && legend.places.iter().all(|place| {
                self.has_part(place.outline, place.part)
                    && self.has_line(place.line)
                    && place.captures.iter().all(|(_, scalar)| self.has_scalar(*scalar))
            })
    }

    fn state_is_sound(&self) -> bool {
        let (legend, state) = (&self.legend, &self.state);
        let has_data = |data: &[Datum]| data.iter().all(|datum| self.has_datum(datum));
        let is_knowledge = |knowledge: &Knowledge| match knowledge {
            Knowledge::Cell(datum) | Knowledge::List(datum) => self.has_datum(datum),
            Knowledge::Value(_) => true,
            Knowledge::Values(values) => ascends(values),
            Knowledge::Set(set) => ascends(&set.members) && ascends(&set.possible),
        };
        state
            .locals
            .iter()
            .all(|local| local.variable.index() < legend.variables.len() && has_data(local.value.as_slice()))
            && state.known.iter().all(|(path, knowledge)| self.has_path(path) && is_knowledge(knowledge))
            && state.facts.iter().all(|fact| fact.relation.index() < legend.relations.len() && has_data(&fact.columns))
            && state.processes.iter().all(|process| {
                legend
                    .places
                    .get(process.node.index())
                    .is_some_and(|place| place.captures.len() == process.captures.len())
                    && has_data(&process.captures)
            })
            && state.queued.iter().all(|queued| (queued.input as usize) < legend.inputs.len())
            && state.sent.iter().all(|(path, _)| self.has_path(path))
    }

    fn lineage_is_sound(&self) -> bool {
        let (lineage, state, places) = (&self.lineage, &self.state, self.legend.places.len());
        let has_context = |context: &usize| *context < lineage.contexts.len();
        lineage.contexts.iter().enumerate().all(|(position, context)| {
            let has_site = |(parent, part): (usize, usize)| {
                parent < position && self.has_part(lineage.contexts[parent].outline, part)
            };
            self.has_part(context.outline, 0)
                && context.entry.site().is_none_or(has_site)
                && !matches!(context.entry, Entry::Member { scalar, .. } if !self.has_scalar(scalar))
        }) && lineage.origins.iter().flatten().chain(lineage.made_in.iter().flatten()).all(has_context)
            && lineage.origin_of.iter().all(|&origin| origin < lineage.origins.len())
            && lineage.tellers.iter().all(|&teller| teller as usize <= places)
            && lineage.settlers.iter().all(|(place, context)| *place < places && has_context(context))
            && [lineage.origin_of.len(), lineage.made_in.len(), lineage.tellers.len()]
                == [state.processes.len(), state.locals.len(), state.known.len() + state.facts.len()]
    }

    fn score_is_sound(&self) -> bool {
        self.score.as_ref().is_none_or(|score| {
            let mut instances = score.instances.iter().enumerate();
            !score.instances.is_empty()
                && instances.all(|(position, instance)| {
                    instance.parent < position.max(1) && instance.variables.iter().all(|(_, path)| self.has_path(path))
                })
                && score.controls.iter().all(|control| control.instance < score.instances.len())
        })
    }

    pub fn is_sound(&self) -> bool {
        let is_number = |atom: &OwnedAtom| !matches!(atom, OwnedAtom::Real(real) if !real.is_finite());
        self.moment.tick < 1 << 63
            && self.show.cues.iter().flatten().all(is_number)
            && self.legend_is_sound()
            && self.state_is_sound()
            && self.lineage_is_sound()
            && self.score_is_sound()
    }
}
