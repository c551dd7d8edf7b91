//! One unit as a graph of operations, and what it does with their results.

use ntcc_runtime::Word;
use ntcc_runtime::program::{Binary, RelationId, SiteId, VariableId};

use super::graph::{FALSE, Graph, Id, Kind, Operation, TRUE, Type};

/// The unit is left to the engine if `when` holds and `unless` does not.
#[derive(Clone, Copy)]
pub struct Check {
    pub when: Id,
    pub unless: Id,
    pub site: SiteId,
    pub reason: &'static str,
    /// Whether it is for what a kernel cannot do, and not for what may go wrong.
    pub is_foreign: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Its operands are the next value.
    Register(u32),
    /// An index and a value; or for `Fill`, a value for every entry.
    Store(u32),
    Fill(u32),
    /// A channel of audio, and the output that stands for it when there is none.
    Signal(u32, VariableId),
    Output(VariableId, Vec<Word>),
    Fact(RelationId),
}

#[derive(Clone)]
pub struct Effect {
    pub action: Action,
    pub when: Id,
    pub operands: Vec<Id>,
}

#[derive(Clone)]
pub struct Unit {
    pub graph: Graph,
    pub checks: Vec<Check>,
    /// In order. They happen once every operation is done and every check has passed.
    pub effects: Vec<Effect>,
    /// Whether the control outlets have something to send.
    pub sends: Id,
    /// Whether the next unit may run by the same graph.
    pub stays: Id,
    /// The last draw, which follows all others.
    pub draws: Id,
}

impl Unit {
    /// The operations that are needed, in order.
    pub fn live(&self) -> Vec<Id> {
        let mut needed = vec![false; self.graph.operations.len()];
        let checks = self.checks.iter().flat_map(|check| [check.when, check.unless]);
        let effects = self.effects.iter().flat_map(|effect| effect.operands.iter().copied().chain([effect.when]));
        checks.chain(effects).chain([self.sends, self.stays, self.draws]).for_each(|id| needed[id.0 as usize] = true);
        for (position, operation) in self.graph.operations.iter().enumerate().rev() {
            if needed[position] {
                operation.operands.iter().for_each(|operand| needed[operand.0 as usize] = true);
            }
        }
        (0..needed.len() as u32).map(Id).filter(|id| needed[id.0 as usize]).collect()
    }

    /// The same unit, where `fixed` gives the value of some operations.
    pub fn given(&self, fixed: impl Fn(&Operation) -> Option<u64>) -> Self {
        self.rewritten(fixed, |_, _, made| made)
    }

    /// Likewise. `replace` gets each operation's old number and its new one, and says what its users get instead.
    pub fn rewritten(
        &self,
        fixed: impl Fn(&Operation) -> Option<u64>,
        mut replace: impl FnMut(&mut Graph, Id, Id) -> Id,
    ) -> Self {
        let (mut graph, mut new) = (Graph::default(), Vec::<Id>::new());
        let mut last_draw = FALSE;
        for operation in &self.graph.operations {
            let mut operands: Vec<_> = operation.operands.iter().map(|id| new[id.0 as usize]).collect();
            let is_draw = matches!(operation.kind, Kind::Point | Kind::Chance | Kind::Between);
            if is_draw {
                operands[0] = last_draw;
            }
            let made = match fixed(operation) {
                Some(bits) => graph.bits(operation.ty, bits),
                None if is_draw && operands[1] == FALSE => graph.bits(operation.ty, 0),
                None if is_draw => {
                    last_draw = graph.add(operation.kind.clone(), operation.ty, &operands);
                    last_draw
                }
                None => graph.add(operation.kind.clone(), operation.ty, &operands),
            };
            new.push(replace(&mut graph, Id(new.len() as u32), made));
        }
        let map = |id: Id| new[id.0 as usize];
        let checks =
            self.checks.iter().map(|check| Check { when: map(check.when), unless: map(check.unless), ..*check });
        let effect = |effect: &Effect| Effect {
            action: effect.action.clone(),
            when: map(effect.when),
            operands: effect.operands.iter().map(|&id| map(id)).collect(),
        };
        let effects = self.effects.iter().map(effect).filter(|effect| effect.when != FALSE).collect();
        let mut unit = Self {
            graph,
            checks: checks.collect(),
            effects,
            sends: map(self.sends),
            stays: map(self.stays),
            draws: last_draw,
        };
        unit.drop_needless_checks();
        unit
    }

    /// As the kernel runs it.
    pub fn on_kernel(&self) -> Self {
        self.given(|operation| (operation.kind == Kind::OnEngine).then_some(0))
    }

    /// Tests the sum of the reals that must all be finite, in place of each. If only the sum is not, the engine runs.
    pub fn merge_finite_checks(&mut self) {
        let (finite, others): (Vec<Check>, _) =
            self.checks.iter().partition(|check| self.graph[check.unless].kind == Kind::Finite);
        self.checks = others;
        let mut groups = std::collections::BTreeMap::<Id, (Check, Vec<Id>)>::new();
        finite.iter().for_each(|check| {
            groups.entry(check.when).or_insert((*check, Vec::new())).1.push(self.graph[check.unless].operands[0])
        });
        for (check, mut reals) in groups.into_values() {
            while reals.len() > 1 {
                let sum = |pair: &[Id]| {
                    pair.get(1).map_or(pair[0], |&second| self.graph.binary(Binary::AddReals, pair[0], second))
                };
                reals = reals.chunks(2).map(sum).collect();
            }
            self.checks.push(Check { unless: self.graph.add(Kind::Finite, Type::Flag, &reals), ..check });
        }
    }

    /// A sum or a product of reals is finite only if its operands are, so one check serves for all of them.
    pub fn drop_needless_checks(&mut self) {
        let (graph, mut seen) = (&self.graph, std::collections::HashSet::new());
        let mut implied = std::collections::HashSet::new();
        for check in self.checks.iter().filter(|check| graph[check.unless].kind == Kind::Finite) {
            let mut pending = graph[check.unless].operands.clone();
            while let Some(id) = pending.pop() {
                let operands = graph.finite_with(id);
                pending.extend(operands.iter().filter(|&&operand| implied.insert((check.when, operand))));
            }
        }
        self.checks.retain(|check| {
            let is_implied = graph[check.unless].kind == Kind::Finite
                && [check.when, TRUE].iter().any(|&when| implied.contains(&(when, graph[check.unless].operands[0])));
            check.when != FALSE
                && check.unless != TRUE
                && check.when != check.unless
                && !is_implied
                && seen.insert((check.when, check.unless))
        });
    }
}
