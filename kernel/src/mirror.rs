//! Cells and held inputs that have a set or a list. Only the engine or a message changes one, and the kernel reads a copy.

use ntcc_runtime::kernel::{MIRROR_LENGTH, Owner, Table};
use ntcc_runtime::program::{Condition, Domain, Expr, Holding, Quantified, Scalar, Storage};

use super::Outcome;
use super::foreign::{LIST, SET};
use super::graph::{Id, Kind, Type};
use super::model::Scope;
use super::value::{Entailment, Occasion, Value};
use super::weave::Weaver;

/// A loop over a set is written out for each value that a member may have, if those are no more than a keyboard's.
const MOST_MEMBERS: usize = 128;

impl Weaver<'_> {
    /// The single cell that `expr` reads, if that holds what is `wanted`.
    pub fn mirrored(&self, expr: &Expr, wanted: Holding, scope: &Scope) -> Option<Owner> {
        let Expr::Read(place) = expr else { return None };
        let (owner, _) = self.model.root(place, scope).filter(|_| self.model.is_shared)?;
        let cell = &self.program[self.model.declaration(owner)];
        let is_cell = matches!(cell.storage, Storage::GlobalCell(_) | Storage::LocalCell) && cell.indices.is_empty();
        let has_copy = wanted != Holding::Set || cell.ty.scalar != Scalar::Real;
        (is_cell && has_copy && cell.ty.holding() == wanted && !cell.ty.of_sets).then_some(owner)
    }

    /// How many items or members the cell has, if it is a single one.
    pub fn length_in(&mut self, cell: Owner) -> Option<Id> {
        self.program[self.model.declaration(cell)].indices.is_empty().then_some(())?;
        let register = self.layout.lengths.iter().find(|length| length.0 == cell).map(|length| length.1);
        let register = register.unwrap_or_else(|| {
            let register = self.new_register(0);
            self.layout.lengths.push((cell, register));
            register
        });
        Some(self.register(register, Type::Int))
    }

    /// An entry of the copy, and whether the copy has that.
    fn copied(&mut self, cell: Owner, ty: Type, entry: Id) -> (Id, Id) {
        let tables = &mut self.layout.tables;
        let table = tables.iter().position(|table| matches!(table, Table::Mirror(its) if *its == cell));
        let table = table.unwrap_or_else(|| {
            tables.push(Table::Mirror(cell));
            tables.len() - 1
        }) as u32;
        (self.graph.add(Kind::Load(table), ty, &[entry]), self.graph.add(Kind::InTable(table), Type::Flag, &[entry]))
    }

    pub fn mirrored_item(&mut self, cell: Owner, index: Id, ty: Type, at: Occasion<'_>) -> Value {
        let (item, is_copied) = self.copied(cell, ty, index);
        self.length_in(cell).into_iter().for_each(|length| self.require_index(index, length, at));
        self.check(at.when, is_copied, at.site, LIST);
        Value::sure(item)
    }

    pub fn mirrored_member(&mut self, member: &Expr, cell: Owner, at: Occasion<'_>) -> Outcome<Entailment> {
        let Value { known, value, .. } = self.needed(member, Type::Int, at)?;
        let (entailed, is_copied) = self.copied(cell, Type::Flag, value);
        self.check(at.when, known, at.site, SET);
        if self.member_range(cell).is_none() {
            self.check(at.when, is_copied, at.site, SET);
        }
        Ok(Entailment { entailed, refuted: self.graph.not(entailed) })
    }

    /// The least and the greatest member that a set may have, if its copy has all of those.
    fn member_range(&self, cell: Owner) -> Option<(&Expr, &Expr)> {
        let (low, high) = self.program[self.model.declaration(cell)].ty.range.as_ref()?;
        let is_copied =
            |end| self.model.fixed(end, &Scope::new()).is_some_and(|end| (0..MIRROR_LENGTH as i64).contains(&end));
        (is_copied(low) && is_copied(high)).then_some((low, high))
    }

    /// For a loop over a small set: the range of its members, and the test that the loop's name is one of them.
    fn spread(&self, Quantified { slot, domain, .. }: &Quantified, scope: &Scope) -> Option<(Domain, Condition)> {
        let Domain::Value(set) = domain else { return None };
        let (low, high) = self.member_range(self.mirrored(set, Holding::Set, scope)?)?;
        let range = Domain::Range(low.clone(), high.clone());
        let is_small = self.model.members(&range, scope)?.len() <= MOST_MEMBERS;
        is_small.then(|| (range, Condition::Member(Expr::Slot(*slot), domain.clone())))
    }

    /// The same loop over that range. What is no member counts as true if the loop is about `every` one, and else as false.
    pub fn spread_out(&self, quantified: &Quantified, every: bool, scope: &Scope) -> Option<Quantified> {
        let ((domain, is_member), inner) = (self.spread(quantified, scope)?, quantified.condition.clone());
        let condition = match every {
            true => Condition::Or(vec![Condition::Not(is_member.into()), inner]),
            false => Condition::And(vec![is_member, inner]),
        };
        Some(Quantified { slot: quantified.slot, domain, condition })
    }
}
