//! Checks the declarations of relations, and gives an ordered input's messages as a list.

use ntcc_runtime::program::{Column, Relation, RelationId, Scalar, Storage, Type};

use super::Analyser;
use super::modules::Space;
use super::scope::{Meaning, Nature};
use super::types::unbounded;
use crate::syntax::ast::{self, Name, Role};

impl<'a> Analyser<'a> {
    pub(super) fn relation(&mut self, name: &'a Name, role: Role, columns: &'a [ast::Column]) -> Option<RelationId> {
        if matches!(
            role,
            Role::Input { signal: true, .. } | Role::Output { signal: true, .. } | Role::Output { changed: true, .. }
        ) {
            return self.error(
                name.span,
                "a relation cannot be `signal` or `changed`",
                "each of its facts is sent in the unit that tells it",
            );
        }
        self.limit_width(columns.iter().map(|column| column.ty.element.span), "a relation", "columns")?;
        let columns = self.each(columns, |analyser, column| {
            let (ty, span) = (analyser.ty(&column.ty)?, column.ty.element.span);
            match column.reference {
                true if role != Role::Plain => analyser.error(
                    span,
                    "a port carries values, not variables",
                    "remove `var`, or declare the relation with `rel`",
                ),
                false if ty.set => analyser.error(
                    span,
                    "a column cannot hold a set's value",
                    "tell a fact for each member, or hold the set itself: `var set of …`",
                ),
                false if ty.depth > 0 => analyser.error(
                    span,
                    "a column cannot hold a list",
                    "tell a fact for each item, or keep the lists in an array: `cell phrases[int] : list of int = []`",
                ),
                reference => Some(Column {
                    name: column.name.as_ref().map_or(String::new(), |name| name.text.clone()),
                    ty,
                    reference,
                }),
            }
        })?;
        if role.is_ordered() {
            self.check_order(name, role, &columns)?;
        }
        self.make_room(name)?;
        let site = self.site(name.span);
        self.program.relations.push(Relation {
            name: self.modules.full_name(Space::Values, name),
            site,
            columns,
            ordered: role.is_ordered(),
            arrivals: None,
            keys: Vec::new(),
            queried: false,
        });
        let id = RelationId(self.program.relations.len() as u32 - 1);
        if matches!(role, Role::Input { ordered: true, .. }) {
            self.ordered_inputs.insert(id, (name, None));
        }
        Some(id)
    }

    fn check_order(&mut self, name: &Name, role: Role, columns: &[Column]) -> Option<()> {
        let example = format!("write `ordered {}(n : int, pitch : 0..127, velocity : 0..127)`", name.text);
        let is_number = |column: &Column| matches!(column.ty.scalar, Scalar::Int | Scalar::Real);
        let has_notes = matches!(columns.len(), 3 | 4) && columns[1..].iter().all(is_number);
        match (role, columns.first().map(|column| &column.ty)) {
            (Role::Output { released: true, .. }, _) if !has_notes => self.error(
                name.span,
                "only notes can be `released`: after the order come a pitch, a velocity and perhaps a channel",
                format!("{example} and then `released`"),
            ),
            (Role::Input { queued: true, .. }, _) => self.error(
                name.span,
                "an input cannot be both `queued` and `ordered`",
                "`queued` gives one message in each unit, and `ordered` all that have come",
            ),
            (Role::Output { .. }, Some(_)) | (_, Some(Type { scalar: Scalar::Int, range: None, .. })) => Some(()),
            _ => self.error(
                name.span,
                "the first column of an ordered port is an `int`: the order, which is no part of the message",
                example,
            ),
        }
    }

    /// What a name means where a value or a variable is needed. An ordered input is there the list of a unit's messages.
    pub(super) fn lookup_value(&mut self, name: &Name) -> Option<Meaning<'a>> {
        let meaning = self.lookup(name)?;
        let Meaning::Relation(id) = meaning else { return Some(meaning) };
        let declared = match self.ordered_inputs.get(&id) {
            None => return Some(meaning),
            Some((_, Some(variable))) => return Some(Meaning::Variable(variable.clone())),
            Some(&(declared, None)) => declared,
        };
        let scalars: Vec<_> = self.program[id].message_columns().iter().map(|column| column.ty.scalar).collect();
        let scalar = scalars.first().copied().unwrap_or(Scalar::Int);
        if scalars.iter().any(|&other| other != scalar) {
            let title = format!("the messages of `{}` make no list, as its columns have different types", name.text);
            return self.error(name.span, title, format!("take them with `abs … : {}(…) do`", name.text));
        }
        let ty = Type { depth: 2, ..unbounded(scalar.into()) };
        let (arrivals, variable) =
            self.add_variable(declared, (ty, false), Vec::new(), Storage::Global, Nature::Variable)?;
        self.program[id].arrivals = Some(arrivals);
        self.ordered_inputs.insert(id, (declared, Some(variable.clone())));
        Some(Meaning::Variable(variable))
    }
}
