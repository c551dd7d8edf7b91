//! From a unit's graph to a [`Routine`]: drops what is not needed, and moves out of the loop what no unit changes.

use std::collections::{BTreeMap, HashMap, HashSet};

use ntcc_runtime::program::SiteId;

use crate::graph::{self, Kind};
use crate::ranges::Registers;
use crate::routine::{Action, Check, Effect, Id, Operation, Register, Routine, Stage, Value};
use crate::unit::{self, Unit};
use crate::{Outcome, obstacle};

/// Nothing, if it has the wrong number of operands.
fn operation(kind: &Kind, operands: &[Id]) -> Option<Operation> {
    Some(match (kind.clone(), operands) {
        (Kind::Constant(bits), []) => Operation::Constant(bits),
        (Kind::Register(register), []) => Operation::Register(register),
        (Kind::Signal(channel, input), []) => Operation::Signal { channel, input },
        (Kind::Parameter(id), []) => Operation::Parameter(id),
        (Kind::SampleRate, []) => Operation::SampleRate,
        (Kind::Present(input, indices), []) => Operation::Present { input, indices },
        (Kind::Input(input, indices), []) => Operation::Input { input, indices },
        (Kind::Unary(operator), &[needed, operand]) => Operation::Unary { operator, needed, operand },
        (Kind::Binary(operator), &[needed, left, right]) => Operation::Binary { operator, needed, left, right },
        (Kind::UnaryFits(operator), &[operand]) => Operation::UnaryFits { operator, operand },
        (Kind::BinaryFits(operator), &[left, right]) => Operation::BinaryFits { operator, left, right },
        (Kind::Finite, &[real]) => Operation::Finite(real),
        (Kind::Fraction, &[real]) => Operation::Fraction(real),
        (Kind::Compare(comparison), &[left, right]) => Operation::Compare { comparison, left, right },
        (Kind::And, &[first, second]) => Operation::And(first, second),
        (Kind::Or, &[first, second]) => Operation::Or(first, second),
        (Kind::Not, &[flag]) => Operation::Not(flag),
        (Kind::Select, &[test, then, otherwise]) => Operation::Select { test, then, otherwise },
        (Kind::Load(table), &[entry]) => Operation::Load { table, entry },
        (Kind::Lookup(table), &[entry]) => Operation::Lookup { table, entry },
        (Kind::InTable(table), &[entry]) => Operation::InTable { table, entry },
        // The first operand of a draw has only kept it in its turn.
        (Kind::Point, &[_, draws, total]) => Operation::Point { draws, total },
        (Kind::Chance, &[_, draws]) => Operation::Chance { draws },
        (Kind::Between, &[_, draws, first, last]) => Operation::Between { draws, first, last },
        _ => return None,
    })
}

/// Nothing, if it has the wrong number of operands.
fn action(action: &unit::Action, operands: &[Id]) -> Option<Action> {
    Some(match (action.clone(), operands) {
        (unit::Action::Register(register), &[value]) => Action::Register { register, value },
        (unit::Action::Store(table), &[entry, value]) => Action::Store { table, entry, value },
        (unit::Action::Fill(table), &[value]) => Action::Fill { table, value },
        (unit::Action::Signal(channel, output), &[value]) => Action::Signal { channel, output, value },
        (unit::Action::Output(output, indices), &[value]) => Action::Output { output, indices, value },
        (unit::Action::Fact(relation), columns) => Action::Fact { relation, columns: columns.to_vec() },
        _ => return None,
    })
}

/// Whether it gives a register the value that this has already.
fn changes_nothing(unit: &Unit, effect: &unit::Effect, entry: &Registers) -> bool {
    let unit::Action::Register(register) = effect.action else { return false };
    match unit.graph[effect.operands[0]].kind {
        Kind::Register(read) => read == register,
        Kind::Constant(bits) => entry.get(&register) == Some(&(bits as i64, bits as i64)),
        _ => false,
    }
}

/// The routine of a unit that may start with registers in the ranges of `entry`. An operation that makes no sense is a
/// flaw of this compiler: it is reported at `site`, and the engine runs the model.
pub fn hoist(unit: &Unit, entry: &Registers, site: SiteId) -> Outcome<Routine> {
    let live = unit.live();
    let numbers: HashMap<_, _> = live.iter().copied().zip((0..).map(Id)).collect();
    let renumbered = |operands: &[Id]| operands.iter().map(|operand| numbers[operand]).collect::<Vec<_>>();
    let (mut effects, mut registers, mut written_tables) = (Vec::new(), BTreeMap::new(), HashSet::new());
    for effect in unit.effects.iter().filter(|effect| !changes_nothing(unit, effect, entry)) {
        let Some(action) = action(&effect.action, &renumbered(&effect.operands)) else {
            return obstacle(site, format!("internal error: the effect {:?} has the wrong operands", effect.action));
        };
        if let Action::Register { register: number, .. } = action {
            registers.insert(number, Register { number, ty: unit.graph[effect.operands[0]].ty, is_written: true });
        } else if let Action::Store { table, .. } | Action::Fill { table, .. } = action {
            written_tables.insert(table);
        }
        effects.push(Effect { when: numbers[&effect.when], action });
    }

    let (mut values, mut varies) = (Vec::new(), Vec::<bool>::new());
    let [mut before, mut each] = [Stage::default(), Stage::default()];
    for &id in &live {
        let graph::Operation { kind, ty, operands } = &unit.graph[id];
        let operands = renumbered(operands);
        let Some(operation) = operation(kind, &operands) else {
            return obstacle(site, format!("internal error: the operation {kind:?} has the wrong operands"));
        };
        // An input is the same for a whole run: the engine ends one after each unit that has an event.
        let is_varying = match *kind {
            Kind::Register(number) => {
                registers.entry(number).or_insert(Register { number, ty: *ty, is_written: false }).is_written
            }
            Kind::Load(table) if written_tables.contains(&table) => true,
            Kind::Signal(..) | Kind::Point | Kind::Chance | Kind::Between => true,
            _ => operands.iter().any(|operand| varies[operand.0 as usize]),
        };
        if is_varying { &mut each } else { &mut before }.values.push(numbers[&id]);
        values.push(Value { ty: *ty, operation });
        varies.push(is_varying);
    }

    let mut checks: Vec<_> =
        unit.checks.iter().map(|check| Check { when: numbers[&check.when], unless: numbers[&check.unless] }).collect();
    checks.sort_by_key(|check| check.when.max(check.unless));
    (each.checks, before.checks) =
        checks.iter().partition(|check| varies[check.when.0 as usize] || varies[check.unless.0 as usize]);
    Ok(Routine {
        entry: entry.iter().map(|(&register, &(low, high))| (register, low..=high)).collect(),
        values,
        before,
        each,
        effects,
        registers: registers.into_values().collect(),
        sends: numbers[&unit.sends],
        stays: numbers[&unit.stays],
        chunked: None,
    })
}

#[cfg(test)]
mod tests {
    use ntcc_runtime::program::{Binary, Unary};

    use super::*;
    use crate::graph::{FALSE, Graph, TRUE, Type};

    #[test]
    fn what_depends_only_on_controls_is_worked_out_before_the_loop() {
        let model = "input gain : real = 1  input signal x  output signal y  main = always tell(y = exp(gain) * x)";
        let plan = crate::plan(&crate::engine(model, None)).unwrap();
        let steady = &plan.special[0];
        let has = |stage: &Stage, wanted: fn(&Operation) -> bool| {
            stage.values.iter().any(|&id| wanted(&steady[id].operation))
        };
        let is_exp = |operation: &Operation| matches!(operation, Operation::Unary { operator: Unary::Exp, .. });
        let is_product =
            |operation: &Operation| matches!(operation, Operation::Binary { operator: Binary::MultiplyReals, .. });
        assert_eq!([has(&steady.before, is_exp), has(&steady.each, is_exp)], [true, false]);
        assert_eq!([has(&steady.before, is_product), has(&steady.each, is_product)], [false, true]);
        assert_eq!(steady.before.values.len() + steady.each.values.len(), steady.values.len());
    }

    #[test]
    fn an_operation_that_makes_no_sense_is_an_error() {
        let mut graph = Graph::default();
        let sends = graph.add(Kind::InTable(0), Type::Flag, &[]);
        let unit = Unit { graph, checks: Vec::new(), effects: Vec::new(), sends, stays: TRUE, draws: FALSE };
        let error = hoist(&unit, &Registers::new(), SiteId(0)).unwrap_err();
        assert_eq!(error.reason, "internal error: the operation InTable(0) has the wrong operands");
    }
}
