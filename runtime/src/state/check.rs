//! Whether a state that came from a file could be one of this model's.

use std::collections::HashSet;

use super::{Datum, Knowledge, Path, State, Stretches, Waiting};
use crate::Word;
use crate::kernel::Owner;
use crate::program::{Holding, Process, Program, Referent, SCOPE, Scalar, Storage, Subject, Variable};
use crate::store::{Store, Var, bounds_of};

struct Validator<'a> {
    program: &'a Program,
    state: &'a State,
    store: &'a Store,
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

pub fn is_cell(variable: &Variable) -> bool {
    matches!(variable.storage, Storage::GlobalCell(_) | Storage::LocalCell)
}

/// Whether a name may refer to that path into the variable.
pub fn can_stand_for(variable: &Variable, path: &Path, Referent { indices, holding, cell }: Referent) -> bool {
    variable.indices.len() == path.indices.len() + indices as usize
        && variable.ty.holding() == holding
        && (is_cell(variable) == cell || !cell && holding != Holding::Set)
}

fn ascend(stretches: &Stretches, (low, high): (Word, Word)) -> Option<()> {
    let are_apart = stretches.windows(2).all(|pair| pair[0].1 < pair[1].0.saturating_sub(1));
    require(are_apart && stretches.iter().all(|&(first, last)| low <= first && first <= last && last <= high))
}

impl Validator<'_> {
    /// The variable, and how many indices it still takes.
    fn variable(&self, Path { owner, indices }: &Path) -> Option<(&Variable, usize)> {
        let (id, is_local) = match *owner {
            Owner::Global(id) => (id, false),
            Owner::Local(local) => (self.state.locals.get(local as usize)?.variable, true),
        };
        let variable = self.program.variables.get(id.index())?;
        require(is_local == matches!(variable.storage, Storage::Local | Storage::LocalCell))?;
        Some((variable, variable.indices.len().checked_sub(indices.len())?))
    }

    fn value(&self, datum: &Datum, holding: Holding, range: (Word, Word)) -> Option<()> {
        match datum {
            Datum::Set(members) => ascend(members, range).filter(|()| holding == Holding::Set),
            _ => require(datum.fits(holding, range)),
        }
    }

    fn held(&self, datum: &Datum, holding: Holding, owner: Owner) -> Option<()> {
        self.value(datum, holding, self.store.value_range(Var::global(self.state.variable(owner))))
    }

    fn reference(&self, datum: &Datum, referent: Referent) -> Option<()> {
        let Datum::Variable(path) = datum else { return None };
        require(can_stand_for(self.variable(path)?.0, path, referent))
    }

    fn store(&self) -> Option<()> {
        for (position, local) in self.state.locals.iter().enumerate() {
            let owner = Owner::Local(position as u32);
            let (variable, _) = self.variable(&Path::whole(owner))?;
            require(is_cell(variable) == local.value.is_some())?;
            local.value.iter().try_for_each(|value| self.held(value, variable.first_holding(), owner))?;
        }
        for (path, knowledge) in &self.state.known {
            let (variable, left) = self.variable(path)?;
            let (everything, holding) = ((Word::MIN, Word::MAX), variable.ty.holding());
            require(
                left == 0 && variable.name != SCOPE && is_cell(variable) == matches!(knowledge, Knowledge::Cell(_)),
            )?;
            match knowledge {
                Knowledge::Cell(value) => self.held(value, holding, path.owner)?,
                Knowledge::List(list) => self.held(list, holding, path.owner).filter(|()| variable.ty.depth > 0)?,
                Knowledge::Value(_) => require(!holding.is_frozen())?,
                Knowledge::Values(values) => ascend(values, everything).filter(|()| !holding.is_frozen())?,
                Knowledge::Set(set) => ascend(&set.members, everything)
                    .and(ascend(&set.possible, everything))
                    .filter(|()| variable.ty.set)?,
            }
        }
        for fact in &self.state.facts {
            let relation = self.program.relations.get(fact.relation.index())?;
            require(relation.queried && relation.columns.len() == fact.columns.len())?;
            relation.columns.iter().zip(&fact.columns).try_for_each(|(column, datum)| match column.reference {
                true => self.reference(datum, Referent { indices: 0, holding: column.ty.holding(), cell: false }),
                false => require(matches!(datum, Datum::Word(_))),
            })?;
        }
        Some(())
    }

    fn processes(&self) -> Option<()> {
        let mut scopes = HashSet::new();
        for process in &self.state.processes {
            let node = self.program.nodes.get(process.node.index())?;
            let is_last = |last: u64| match node.process {
                Process::During(..) => process.delay <= last && last < u64::MAX,
                Process::Always(_) => process.delay == 0 && Some(last) == Waiting::FOR_EVER,
                _ => false,
            };
            require(node.plan.captures.len() == process.captures.len() && process.last.is_none_or(is_last))?;
            // One time-out opens each scope.
            let own = node.own_scope().map(|position| &process.captures[position]);
            require(own.is_none_or(|own| own.local().is_some() && scopes.insert(own) && process.delay == 0))?;
            for (slot, datum) in node.plan.captures.iter().map(|&slot| &self.program[slot]).zip(&process.captures) {
                let range =
                    bounds_of(self.program, if slot.holding() == Holding::Set { Scalar::Int } else { slot.scalar });
                let is_scope = |path: &Path| self.variable(path).is_some_and(|(variable, _)| variable.name == SCOPE);
                require(slot.name.ends_with(SCOPE) == matches!(datum, Datum::Variable(path) if is_scope(path)))?;
                slot.referent.map_or_else(
                    || self.value(datum, slot.holding(), range),
                    |referent| self.reference(datum, referent),
                )?;
            }
        }
        Some(())
    }

    fn outputs(&self) -> Option<()> {
        self.state.sent.iter().try_for_each(|(path, _)| {
            let is_its =
                |subject| matches!((subject, path.owner), (Subject::Variable(id), Owner::Global(own)) if id == own);
            require(
                self.variable(path)?.1 == 0
                    && self.program.outputs.iter().any(|output| output.changed && is_its(output.subject)),
            )
        })
    }
}

/// `store` is that of the model before its first unit. The inputs check their own queues.
pub fn check(program: &Program, state: &State, store: &Store) -> Option<()> {
    let validator = Validator { program, state, store };
    validator.store().and_then(|()| validator.processes()).and_then(|()| validator.outputs())
}
