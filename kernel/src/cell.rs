//! Cells and held inputs: a register for a single one, and a table for an array.

use std::collections::HashMap;

use ntcc_runtime::kernel::{Owner, Table};
use ntcc_runtime::program::{Binary, Comparison, Place, Process, Storage, Subject};

use super::graph::{FALSE, Id, Kind, TRUE, Type};
use super::model::Cause;
use super::unit::Action;
use super::value::{Occasion, Value};
use super::weave::{Weaver, type_of};
use super::{Outcome, obstacle};

#[derive(Default)]
pub struct Cells {
    /// The register or the table of each, in the order of their first use.
    stored: Vec<(Owner, u32)>,
}

/// An assignment: when it happens, the entry if it is to a table, and the value.
type Write = (Id, Option<Id>, Id);

impl Weaver<'_> {
    fn storage(&mut self, owner: Owner) -> u32 {
        if let Some(&(_, place)) = self.variables.cells.stored.iter().find(|(stored, _)| *stored == owner) {
            return place;
        }
        let place = if self.program[self.model.declaration(owner)].indices.is_empty() {
            let register = self.new_register(0);
            self.layout.cells.push((owner, register));
            register
        } else {
            self.layout.tables.push(Table::Cells(owner));
            self.layout.tables.len() as u32 - 1
        };
        self.variables.cells.stored.push((owner, place));
        place
    }

    /// When a local cell is made in this unit, and its first value.
    fn making(&mut self, owner: Owner, ty: Type) -> Outcome<(Id, Id)> {
        let (mut made, mut first) = (FALSE, self.graph.bits(ty, 0));
        let Owner::Local(local) = owner else { return Ok((made, first)) };
        for &maker in &self.model.locals[local as usize].makers {
            let (now, value) = (self.happens(Cause::After(maker, 0))?, self.results(maker)?.values[0]);
            (made, first) = (self.graph.or(made, now), self.graph.select(now, value, first));
        }
        Ok((made, first))
    }

    /// The cell, whether its indices are known, and its entry in the table. It must be one that the kernel keeps.
    fn entry(&mut self, place: &Place, at: Occasion<'_>) -> Outcome<(Owner, Id, Option<Id>)> {
        let Some((owner, fixed)) = self.model.root(place, at.scope) else {
            return obstacle(at.site, "which cell this is is not fixed");
        };
        let types = &self.program[self.model.declaration(owner)].indices;
        let (known, computed) = self.operands(place.indices.iter().map(|index| (index, Type::Int)), at)?;
        let indices: Vec<_> = fixed.into_iter().map(|index| self.graph.int(index)).chain(computed).collect();
        let (when, mut entry) = (self.graph.and(at.when, known), None);
        for (ty, index) in types.iter().zip(indices) {
            let Some([low, high]) = self.range(ty, at.site)? else { continue };
            let offset = self.graph.binary(Binary::Subtract, index, low);
            if types.len() == 1 {
                let table = self.storage(owner);
                let fits = self.graph.add(Kind::InTable(table), Type::Flag, &[offset]);
                self.require(when, fits, at.site);
            } else {
                self.require_between(index, [low, high], when, at.site);
            }
            entry = Some(entry.map_or(offset, |row| {
                let span = self.graph.binary(Binary::Subtract, high, low);
                let length = self.graph.plus(span, 1);
                let start = self.graph.binary(Binary::Multiply, row, length);
                self.graph.binary(Binary::Add, start, offset)
            }));
        }
        Ok((owner, known, entry))
    }

    pub fn read_cell(&mut self, place: &Place, at: Occasion<'_>) -> Outcome<Value> {
        let (owner, known, entry) = self.entry(place, at)?;
        let id = self.model.declaration(owner);
        let ty = type_of(self.program[id].ty.scalar);
        let input = self.program.inputs.iter().position(|input| input.subject == Subject::Variable(id));
        let kind = match (input, entry) {
            (Some(input), _) if self.program.inputs[input].signal => {
                Kind::Signal(self.program.inputs[..input].iter().filter(|input| input.signal).count() as u32, id)
            }
            (Some(_), None) => Kind::Input(id, Vec::new()),
            (_, Some(_)) => Kind::Load(self.storage(owner)),
            (None, None) => Kind::Register(self.storage(owner)),
        };
        let stored = self.graph.add(kind, ty, entry.as_slice());
        let (made, first) = self.making(owner, ty)?;
        Ok(Value { known, ..Value::sure(self.graph.select(made, first, stored)) })
    }

    pub fn assign_cells(&mut self) -> Outcome<()> {
        let (program, mut writes) = (self.program, HashMap::<Owner, Vec<Write>>::new());
        for step in self.model.steps.iter().filter(|step| step.leaves.is_none()) {
            let Process::Assign(cell, value) = &program[step.node].process else { continue };
            let at = Occasion { scope: &step.scope, when: self.happens(step.cause)?, site: program[step.node].site };
            if let Some(reason) = self.model.root(cell, at.scope).and_then(|(owner, _)| self.why_unkept(owner)) {
                self.leave_to_engine(at, reason)?;
                continue;
            }
            let (owner, placed, entry) = self.entry(cell, at)?;
            let declared = &program[self.model.declaration(owner)].ty;
            let value = self.needed(value, type_of(declared.scalar), at)?;
            let known = self.graph.and(placed, value.known);
            let when = self.graph.and(at.when, known);
            self.require_fit(declared, value.value, when, at.site)?;
            self.storage(owner);
            for &(other_when, other_entry, other) in writes.entry(owner).or_default().iter() {
                let same_cell =
                    entry.zip(other_entry).map_or(TRUE, |(a, b)| self.graph.compare(Comparison::Equal, a, b));
                let (both, same) =
                    (self.graph.and(when, other_when), self.graph.compare(Comparison::Equal, value.value, other));
                let both = self.graph.and(both, same_cell);
                self.check(both, same, at.site, "this is in conflict in every unit");
            }
            writes.entry(owner).or_default().push((when, entry, value.value));
        }
        // The engine may come to need a local cell that the kernel only makes.
        for local in 0..self.model.locals.len() {
            let variable = &program[self.model.locals[local].variable];
            if variable.storage == Storage::LocalCell && !variable.ty.holding().is_frozen() {
                self.storage(Owner::Local(local as u32));
            }
        }
        for (owner, place) in self.variables.cells.stored.clone() {
            let variable = &program[self.model.declaration(owner)];
            let (ty, writes) = (type_of(variable.ty.scalar), writes.remove(&owner).unwrap_or_default());
            let (made, first) = self.making(owner, ty)?;
            if variable.indices.is_empty() {
                let kept = self.register(place, ty);
                let start = self.graph.select(made, first, kept);
                let next = writes.iter().fold(start, |value, &(when, _, new)| self.graph.select(when, new, value));
                self.effect(Action::Register(place), TRUE, &[next]);
            } else {
                self.effect(Action::Fill(place), made, &[first]);
                writes.iter().for_each(|&(when, entry, value)| {
                    self.effect(Action::Store(place), when, &[entry.unwrap_or(value), value])
                });
            }
        }
        Ok(())
    }
}
