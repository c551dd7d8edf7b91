//! Takes from a state the processes that can never make a difference.
//!
//! A score leaves many: the timers of windows that have closed, and of objects that were cut short. Each subset of
//! them would otherwise be a state of its own.

use std::collections::BTreeSet;

use ntcc_runtime::Word;
use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{Comparison, Condition, Expr, NodeId, Place, Process, Program, Root, Scalar, VariableId};
use ntcc_runtime::state::{Datum, Knowledge, Path, State, Waiting};

/// An assignment: the cells that it may be to, or any; its indices, if they are numbers; and its value, if that is.
type Assignment = (Option<BTreeSet<VariableId>>, Option<Vec<Word>>, Option<Word>);

pub struct Sweeper {
    assignments: Vec<Assignment>,
}

fn literal(expr: &Expr) -> Option<Word> {
    if let Expr::Literal(word) = expr { Some(*word) } else { None }
}

/// For each slot, the declarations that it may refer to; nothing for one that a relation may fill.
fn referents(program: &Program) -> Vec<Option<BTreeSet<VariableId>>> {
    let mut referents = vec![None; program.slots.len()];
    let mut flows = Vec::new();
    program
        .definitions
        .iter()
        .flat_map(|definition| &definition.parameters)
        .for_each(|slot| referents[slot.index()] = Some(BTreeSet::new()));
    for node in &program.nodes {
        match &node.process {
            Process::Local { slot, variable, .. } => referents[slot.index()] = Some([*variable].into()),
            Process::Call(callee, arguments) => flows.extend(program[*callee].parameters.iter().zip(arguments)),
            _ => {}
        }
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &(parameter, argument) in &flows {
            let given = match argument {
                Expr::Reference(Place { root: Root::Global(id), .. }) => Some([*id].into()),
                Expr::Reference(Place { root: Root::Slot(slot), .. }) => referents[slot.index()].clone(),
                _ => None,
            };
            let joined = given.zip(referents[parameter.index()].as_ref()).map(|(given, known)| &given | known);
            has_grown |= std::mem::replace(&mut referents[parameter.index()], joined.clone()) != joined;
        }
    }
    referents
}

/// For `place = number` with a place that the process has captured: that element, and the number.
fn equation(program: &Program, process: &Waiting, condition: &Condition) -> Option<(Path, Word)> {
    let Condition::Compare(Comparison::Equal, Expr::Read(Place { root: Root::Slot(slot), indices }), value) = condition
    else {
        return None;
    };
    let position = program[process.node].plan.captures.iter().position(|captured| captured == slot)?;
    let Datum::Variable(Path { owner: owner @ Owner::Local(_), indices: outer }) = &process.captures[position] else {
        return None;
    };
    let indices = outer.iter().copied().map(Some).chain(indices.iter().map(literal)).collect::<Option<_>>()?;
    Some((Path { owner: *owner, indices }, literal(value)?))
}

fn locals_of(data: &mut [Datum]) -> impl Iterator<Item = &mut u32> {
    data.iter_mut().filter_map(|datum| {
        if let Datum::Variable(Path { owner: Owner::Local(local), .. }) = datum { Some(local) } else { None }
    })
}

impl Sweeper {
    pub fn new(program: &Program) -> Self {
        let referents = referents(program);
        let assignment = |process: &Process| {
            let Process::Assign(Place { root: Root::Slot(slot), indices }, value) = process else { return None };
            Some((referents[slot.index()].clone(), indices.iter().map(literal).collect(), literal(value)))
        };
        Self { assignments: program.nodes.iter().filter_map(|node| assignment(&node.process)).collect() }
    }

    /// A `when` on a cell that has another value, and can be given no third.
    fn can_never_fire(&self, program: &Program, state: &State, process: &Waiting) -> Option<bool> {
        let Process::When(guard, _) = &program[process.node].process else { return None };
        let (path, wanted) = equation(program, process, guard)?;
        let known = &state.known[state.known.binary_search_by(|known| known.0.cmp(&path)).ok()?];
        let (Knowledge::Cell(Datum::Word(value)), cell) = (&known.1, state.variable(path.owner)) else { return None };
        let may_change = |(cells, indices, new): &Assignment| {
            let may_hit = cells.as_ref().is_none_or(|cells| cells.contains(&cell))
                && indices.as_ref().is_none_or(|indices| path.indices.ends_with(indices));
            may_hit && *new != Some(*value)
        };
        Some(*value != wanted && !self.assignments.iter().any(may_change))
    }

    /// Whether all that the process does is to tell a local boolean that it is true, with no fault.
    fn only_raises(program: &Program, state: &State, process: &Waiting) -> bool {
        let within = |node: NodeId| if let Process::Always(body) = program[node].process { body } else { node };
        let Process::Tell(constraint) = &program[within(process.node)].process else { return false };
        equation(program, process, constraint).is_some_and(|(path, value)| {
            let variable = &program[state.variable(path.owner)];
            let is_plain =
                variable.ty.scalar == Scalar::Bool && variable.indices.iter().all(|index| index.range.is_none());
            value == 1 && is_plain && variable.storage == ntcc_runtime::program::Storage::Local
        })
    }

    pub fn sweep(&self, program: &Program, state: &mut State) {
        // A time-out lasts for as long as any process waits under it.
        if state.locals.is_empty() || program.has_timeouts {
            return;
        }
        let mut processes = std::mem::take(&mut state.processes);
        processes.retain(|process| self.can_never_fire(program, state, process) != Some(true));
        let mut is_heard = vec![false; state.locals.len()];
        let listeners = processes.iter_mut().filter(|process| !Self::only_raises(program, state, process));
        listeners
            .flat_map(|process| locals_of(&mut process.captures))
            .for_each(|local| is_heard[*local as usize] = true);
        state
            .facts
            .iter_mut()
            .flat_map(|fact| locals_of(&mut fact.columns))
            .for_each(|local| is_heard[*local as usize] = true);
        for (path, _) in state.known.iter().filter(|(_, knowledge)| *knowledge == Knowledge::Value(0)) {
            // To raise this would be a conflict.
            let is_held = |process: &Waiting| {
                process.captures.iter().any(|datum| matches!(datum, Datum::Variable(held) if held.owner == path.owner))
            };
            if let Owner::Local(local) = path.owner {
                is_heard[local as usize] |= processes.iter().any(is_held);
            }
        }
        let number = |local: &mut u32| {
            is_heard[*local as usize]
                .then(|| *local = is_heard[..*local as usize].iter().filter(|&&heard| heard).count() as u32)
        };
        processes.retain_mut(|process| locals_of(&mut process.captures).all(|local| number(local).is_some()));
        state.facts.iter_mut().flat_map(|fact| locals_of(&mut fact.columns)).for_each(|local| _ = number(local));
        state.known.retain_mut(
            |(path, _)| if let Owner::Local(local) = &mut path.owner { number(local).is_some() } else { true },
        );
        let mut heard = is_heard.iter();
        state.locals.retain(|_| heard.next() == Some(&true));
        state.processes = processes;
    }
}
