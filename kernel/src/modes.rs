//! A model with states spends long stretches in each. A unit made for one such mode has none of the others' work.

use std::collections::BTreeSet;

use ntcc_runtime::kernel::{Layout, Timing};
use ntcc_runtime::program::Comparison;

use super::graph::{FALSE, Id, Kind, Type};
use super::steady::{Values, given};
use super::unit::{Action, Unit};

/// The search stops at so many modes, or cases. What it has not found runs in the unit for all modes.
const MAX_MODES: usize = 12;
const MAX_CASES: usize = 200;

/// Each of the registers, and its next value.
fn updates<'a>(unit: &'a Unit, flags: &'a BTreeSet<u32>) -> impl Iterator<Item = (u32, Id)> + 'a {
    unit.effects.iter().filter_map(|effect| match effect.action {
        Action::Register(register) if flags.contains(&register) => Some((register, effect.operands[0])),
        _ => None,
    })
}

/// A test that a value depends on.
fn test_under(unit: &Unit, id: Id) -> Option<Id> {
    match unit.graph[id].kind {
        Kind::Constant(_) => None,
        Kind::And | Kind::Or | Kind::Not | Kind::Select => {
            unit.graph[id].operands.iter().find_map(|&operand| test_under(unit, operand))
        }
        _ => (unit.graph[id].ty == Type::Flag).then_some(id),
    }
}

/// Adds the modes that may follow, by trying each test both ways.
fn following(unit: &Unit, flags: &BTreeSet<u32>, cases: &mut usize, found: &mut Vec<Values>) {
    let Some(test) = updates(unit, flags).find_map(|(_, next)| test_under(unit, next)) else {
        let mode: Option<Values> =
            updates(unit, flags).map(|(register, next)| Some((register, unit.graph.constant(next)?))).collect();
        return found.extend(mode.filter(|mode| !found.contains(mode)));
    };
    for truth in [0, 1] {
        if *cases < MAX_CASES {
            *cases += 1;
            following(&unit.given(|operation| (*operation == unit.graph[test]).then_some(truth)), flags, cases, found);
        }
    }
}

/// The modes that can last, each with a unit that stops when it ends. `settled` registers are the same in all.
pub fn specialise(general: &Unit, steady: &Unit, settled: &Values, layout: &Layout) -> Vec<(Values, Unit)> {
    let waits = layout.processes.iter().filter(|pending| !pending.counts);
    let flags: BTreeSet<_> = waits
        .filter_map(|pending| if let Timing::Countdown(flag) = pending.timing { Some(flag) } else { None })
        .collect();
    let mut found = vec![flags.iter().map(|&flag| (flag, layout.registers[flag as usize])).collect::<Values>()];
    let (mut position, mut cases, mut modes) = (0, 0, Vec::new());
    while position < found.len()
        && modes.len() < MAX_MODES
        && cases < MAX_CASES
        && !flags.iter().all(|flag| settled.contains_key(flag))
    {
        let mut mode = found[position].clone();
        position += 1;
        following(&given(general, &mode), &flags, &mut cases, &mut found);
        let mut unit = given(steady, &mode);
        for (register, next) in updates(&unit, &flags).collect::<Vec<_>>() {
            let is_same = unit.graph.is(next, Comparison::Equal, mode[&register] as i64);
            unit.stays = unit.graph.and(unit.stays, is_same);
        }
        if unit.stays != FALSE && settled.iter().all(|(&register, &bits)| *mode.entry(register).or_insert(bits) == bits)
        {
            modes.push((mode, unit));
        }
    }
    modes
}
