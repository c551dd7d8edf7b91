//! What a kernel cannot do, and so leaves to the engine in each unit that needs it: facts, sets, lists and the like.
//!
//! The engine also runs every unit in which a fact, a set or a list arrives. So in a kernel's units no fact holds, nothing
//! is known of any set variable, and a list variable has no value or is empty. Asking about those is then easy. Cells and
//! held inputs keep theirs, and are read through a `mirror`.
//!
//! Only a signal model is treated so, as it has thousands of plain units for each event. In another they are obstacles.

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{Binder, Domain, Expr, Holding, Pattern, Place, RelationId};

use super::graph::{FALSE, Kind, Type};
use super::unit::Check;
use super::value::{Entailment, Occasion, Value};
use super::weave::{Weaver, type_of};
use super::{Outcome, obstacle};

pub const SET: &str = "this uses a set";
pub const LIST: &str = "this uses a list that is not fixed";
pub const MEMBERS: &str = "what this goes through is not fixed, or has more than 1024 members";
pub const FACTS: &str = "this asks for facts";

impl Weaver<'_> {
    pub fn leave_to_engine(&mut self, at: Occasion<'_>, reason: &'static str) -> Outcome<()> {
        if !self.model.is_shared {
            return obstacle(at.site, reason);
        }
        self.checks.push(Check { when: at.when, unless: FALSE, site: at.site, reason, is_foreign: true });
        Ok(())
    }

    /// The same, with a value that no unit will use.
    pub fn foreign_value(&mut self, ty: Type, at: Occasion<'_>, reason: &'static str) -> Outcome<Value> {
        self.leave_to_engine(at, reason).map(|()| Value::sure(self.graph.add(Kind::OnEngine, ty, &[])))
    }

    pub fn foreign_truth(&mut self, at: Occasion<'_>, reason: &'static str) -> Outcome<Entailment> {
        self.leave_to_engine(at, reason).map(|()| self.only_on_engine())
    }

    /// For a guard that only the engine can find to hold. What that starts may go on in the kernel.
    fn only_on_engine(&mut self) -> Entailment {
        Entailment { entailed: self.graph.add(Kind::OnEngine, Type::Flag, &[]), refuted: FALSE }
    }

    /// Each is a column's number and its value, which is worked out only for its faults.
    pub fn ask_facts<'e>(
        &mut self,
        relation: RelationId,
        keys: impl Iterator<Item = (usize, &'e Expr)>,
        at: Occasion<'_>,
    ) -> Outcome<Entailment> {
        if !self.model.is_shared {
            return obstacle(at.site, FACTS);
        }
        let columns = &self.program[relation].columns;
        self.operands(keys.map(|(column, key)| (key, type_of(columns[column].ty.scalar))), at)?;
        Ok(self.only_on_engine())
    }

    pub fn ask_set(&mut self, set: &Place, at: Occasion<'_>) -> Outcome<Entailment> {
        let Some(variable) = self.model.variable(set, at.scope).filter(|_| self.model.is_shared) else {
            return self.foreign_truth(at, SET);
        };
        self.require_indices(&variable, at).map(|()| self.only_on_engine())
    }

    /// A member outside the set's type is refuted, which is left to the engine.
    pub fn ask_member(&mut self, member: &Expr, set: &Place, at: Occasion<'_>) -> Outcome<Entailment> {
        let (answer, Value { known, value, .. }) = (self.ask_set(set, at)?, self.needed(member, Type::Int, at)?);
        self.check(at.when, known, at.site, SET);
        if let Some((owner, _)) = self.model.root(set, at.scope) {
            self.require_fit(&self.program[self.model.declaration(owner)].ty, value, at.when, at.site)?;
        }
        Ok(answer)
    }

    /// Whether facts, or the members of a set variable, have any match.
    pub fn ask_match(&mut self, binder: &Binder, at: Occasion<'_>) -> Outcome<Entailment> {
        match binder {
            Binder::Fact { relation, columns } => {
                let keys = columns.iter().enumerate().filter_map(|(column, pattern)| match pattern {
                    Pattern::Key(key) => Some((column, key)),
                    Pattern::Bind(_) => None,
                });
                self.ask_facts(*relation, keys, at)
            }
            Binder::Member(_, Domain::Variable(set)) => self.ask_set(set, at),
            Binder::Member(..) | Binder::Value(..) => self.foreign_truth(at, MEMBERS),
        }
    }

    /// Why the kernel cannot keep a cell, or an array of them, if it cannot.
    pub fn why_unkept(&self, cell: Owner) -> Option<&'static str> {
        let variable = &self.program[self.model.declaration(cell)];
        match variable.ty.holding() {
            Holding::Set => Some(SET),
            Holding::List(_) => Some(LIST),
            Holding::Scalar => variable
                .indices
                .iter()
                .any(|index| index.range.is_none())
                .then_some("this array has an index without a range"),
        }
    }
}
