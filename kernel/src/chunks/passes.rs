//! Splits a calm unit into passes over a chunk.
//!
//! Only a recurrence, a loop through what one unit leaves to the next, has to go sample by sample. Whatever lies between
//! the recurrences can be done for many samples at once. Each value goes in the first pass that can have it.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::{Binary, Unary};

use super::components::components;
use super::{Manner, Pass, Target};
use crate::routine::{Action, Check, Effect, Id, Operation, Routine, Stage, Type};

/// The passes of one round, in order.
const ROUND: [Manner; 3] = [Manner::Wide, Manner::Serial, Manner::Waves];

/// What a unit leaves to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Register(u32),
    Table(u32),
    Random,
}

fn written_by(effect: &Effect) -> Option<State> {
    match effect.action {
        Action::Register { register, .. } => Some(State::Register(register)),
        Action::Store { table, .. } | Action::Fill { table, .. } => Some(State::Table(table)),
        Action::Signal { .. } | Action::Output { .. } | Action::Fact { .. } | Action::Leave { .. } => None,
    }
}

fn read_by(operation: &Operation) -> Option<State> {
    match *operation {
        Operation::Register(register) => Some(State::Register(register)),
        Operation::Load { table, .. } => Some(State::Table(table)),
        _ => operation.is_draw().then_some(State::Random),
    }
}

/// What each node needs. The routine's values are the first nodes, and the states that it changes are the others.
struct Needs {
    of: Vec<Vec<usize>>,
    states: BTreeMap<State, usize>,
}

impl Needs {
    fn new(routine: &Routine) -> Self {
        let nodes = |ids: Vec<Id>| ids.into_iter().filter(|&id| routine.varies(id)).map(|id| id.0 as usize);
        let draws = routine.values.iter().any(|value| value.operation.is_draw()).then_some(State::Random);
        let changed: BTreeSet<_> = routine.effects.iter().filter_map(written_by).chain(draws).collect();
        let states: BTreeMap<_, _> = changed.into_iter().zip(routine.values.len()..).collect();
        let mut of = vec![Vec::new(); routine.values.len() + states.len()];
        for &id in &routine.each.values {
            let (node, operation) = (id.0 as usize, &routine[id].operation);
            of[node].extend(nodes(operation.operands()));
            // Each needs the other, so that a state is read in the pass that writes it.
            if let Some(&state) = read_by(operation).and_then(|state| states.get(&state)) {
                of[node].push(state);
                of[state].push(node);
            }
        }
        for effect in &routine.effects {
            if let Some(state) = written_by(effect) {
                of[states[&state]].extend(nodes(effect.operands()));
            }
        }
        Self { of, states }
    }
}

/// Whether every processor with vectors has instructions that work out a value for several samples at once.
fn fits_vectors(routine: &Routine, id: Id) -> bool {
    use Binary::{Add, AddReals, BitAnd, BitOr, BitXor, DivideReals, Max, Min, MultiplyReals, Subtract, SubtractReals};
    let is_real = |id: Id| routine[id].ty == Type::Real;
    match routine[id].operation {
        Operation::Unary { operator, .. } => {
            is_real(id) && matches!(operator, Unary::Negate | Unary::Abs | Unary::Sqrt)
        }
        Operation::Binary { operator, .. } if is_real(id) => {
            matches!(operator, AddReals | SubtractReals | MultiplyReals | DivideReals | Min | Max)
        }
        Operation::Binary { operator, .. } => matches!(operator, Add | Subtract | BitAnd | BitOr | BitXor),
        Operation::UnaryFits { operand, .. } => is_real(operand),
        Operation::Compare { left, .. } => routine[left].ty != Type::Flag,
        Operation::Signal { .. } | Operation::Finite(_) | Operation::Select { .. } => true,
        Operation::And(..) | Operation::Or(..) | Operation::Not(_) => true,
        _ => false,
    }
}

fn manner(routine: &Routine, component: &[usize], wide: Option<Target>) -> Manner {
    let id = match *component {
        [node] if node < routine.values.len() => Id(node as u32),
        _ => return Manner::Serial,
    };
    match routine[id].operation {
        // It is there before the first pass.
        _ if !routine.varies(id) => ROUND[0],
        Operation::Unary { operator: Unary::Sin | Unary::Cos, needed, .. } if routine.is_always(needed) => {
            Manner::Waves
        }
        _ if wide.is_some_and(|target| target == Target::Rows || fits_vectors(routine, id)) => Manner::Wide,
        _ => Manner::Serial,
    }
}

/// The number of each node's pass, where every round has all three.
fn number(routine: &Routine, needs: &Needs, wide: Option<Target>) -> Vec<usize> {
    let mut numbers = vec![0; needs.of.len()];
    let earliest = |numbers: &[usize], node: usize| needs.of[node].iter().map(|&needed| numbers[needed]).max();
    for component in components(&needs.of) {
        let wanted = manner(routine, &component, wide);
        let mut number = component.iter().filter_map(|&node| earliest(&numbers, node)).max().unwrap_or(0);
        while ROUND[number % ROUND.len()] != wanted {
            number += 1;
        }
        component.iter().for_each(|&node| numbers[node] = number);
    }
    // Beside a recurrence's own branch a check costs next to nothing. In a later pass it would need two rows.
    for Check { when, unless } in routine.each.checks.iter().filter(|_| wide != Some(Target::Rows)) {
        let (number, unless) = (numbers[when.0 as usize], unless.0 as usize);
        if ROUND[number % ROUND.len()] == Manner::Serial
            && numbers[unless] > number
            && earliest(&numbers, unless) <= Some(number)
            && read_by(&routine.values[unless].operation).is_none()
        {
            numbers[unless] = number;
        }
    }
    numbers
}

/// Says which values go through rows.
fn connect(routine: &Routine, passes: &mut [Pass]) {
    let mut wanted: BTreeSet<_> = routine.outputs().map(|(_, value)| value).collect();
    for Pass { manner, takes, leaves, stage, effects } in passes.iter_mut().rev() {
        *leaves = stage.values.iter().copied().filter(|id| *manner == Manner::Waves || wanted.contains(id)).collect();
        let of_values = stage.values.iter().flat_map(|&id| routine[id].operation.operands());
        let of_checks = stage.checks.iter().flat_map(|check| [check.when, check.unless]);
        let used: BTreeSet<_> = of_values.chain(of_checks).chain(effects.iter().flat_map(Effect::operands)).collect();
        *takes =
            used.into_iter().filter(|&id| routine.varies(id) && stage.values.binary_search(&id).is_err()).collect();
        wanted.extend(takes.iter());
    }
}

/// The passes of a calm routine, none of them empty. `wide` is the target, if there are to be wide ones.
pub fn split(routine: &Routine, wide: Option<Target>) -> Vec<Pass> {
    let needs = Needs::new(routine);
    let numbers = number(routine, &needs, wide);
    let empty = |manner| Pass { manner, takes: vec![], leaves: vec![], stage: Stage::default(), effects: vec![] };
    let count = numbers.iter().max().map_or(0, |last| last + 1);
    let mut passes = Vec::from_iter(ROUND.into_iter().cycle().take(count).map(empty));
    for &id in &routine.each.values {
        passes[numbers[id.0 as usize]].stage.values.push(id);
    }
    for &check in &routine.each.checks {
        passes[numbers[check.when.0 as usize].max(numbers[check.unless.0 as usize])].stage.checks.push(check);
    }
    for effect in &routine.effects {
        if let Some(state) = written_by(effect) {
            passes[numbers[needs.states[&state]]].effects.push(effect.clone());
        }
    }
    passes.retain(|pass| *pass != empty(pass.manner));
    connect(routine, &mut passes);
    passes
}
