//! Finds what is settled once a model has started: which processes run for good, and which never again.

use std::collections::BTreeMap;

use ntcc_runtime::kernel::{Layout, Owner};

use super::graph::{FALSE, Kind, TRUE};
use super::unit::{Action, Unit};
use super::{Outcome, obstacle};

/// The units that a start may take.
const START_UNITS: usize = 6;

/// Those of them that may need the engine, where that runs the units that do.
const ENGINE_UNITS: usize = 2;

/// The operations that the search may go through. A long sequence unsettles one register a round; past this,
/// none is taken to be settled.
const EFFORT: usize = 1_000_000;

pub type Values = BTreeMap<u32, u64>;

pub fn given(unit: &Unit, values: &Values) -> Unit {
    unit.given(
        |operation| if let Kind::Register(register) = &operation.kind { values.get(register).copied() } else { None },
    )
}

/// The registers whose values after a unit follow from these before it.
fn next(unit: &Unit, values: &Values) -> Values {
    let unit = given(unit, values);
    let constant = |effect: &super::unit::Effect| match effect.action {
        Action::Register(register) => Some((register, unit.graph.constant(effect.operands[0])?)),
        _ => None,
    };
    unit.effects.iter().filter_map(constant).collect()
}

/// A check that always fails while no event comes would leave every run to the engine.
fn refuse_sure_exit(unit: &Unit) -> Outcome<()> {
    let quiet = unit.given(|operation| matches!(operation.kind, Kind::Present(..) | Kind::OnEngine).then_some(0));
    let sure = quiet.checks.iter().find(|check| check.when == TRUE && check.unless == FALSE);
    sure.map_or(Ok(()), |check| obstacle(check.site, check.reason))
}

pub fn specialise(general: &Unit, layout: &Layout, is_shared: bool) -> Outcome<(Values, Unit)> {
    let mut values: Values = (0..).zip(layout.registers.iter().copied()).collect();
    for (_, register) in
        layout.cells.iter().filter(|(owner, _)| matches!(owner, Owner::Global(_))).chain(&layout.lengths)
    {
        values.remove(register);
    }
    // A state that is loaded has the ages in order, but not the same numbers.
    for register in layout.ages.iter().flat_map(|ages| ages.registers.iter().flatten().chain([&ages.clock])) {
        values.remove(register);
    }
    for unit in 0..START_UNITS {
        if !is_shared || unit >= ENGINE_UNITS {
            refuse_sure_exit(&given(general, &values))?;
        }
        values = next(general, &values);
    }
    // What the kernel leaves to the engine may change any cell.
    if is_shared && general.checks.iter().any(|check| check.is_foreign) {
        layout.cells.iter().for_each(|(_, register)| _ = values.remove(register));
    }
    for round in 0.. {
        let (after, count) = (next(general, &values), values.len());
        let can_go_on = round * general.graph.operations.len() < EFFORT;
        values.retain(|register, value| can_go_on && after.get(register) == Some(value));
        if values.len() == count {
            break;
        }
    }
    let mut steady = given(general, &values);
    refuse_sure_exit(&steady)?;
    let graph = &steady.graph;
    steady.effects.retain(|effect| match effect.action {
        Action::Register(register) => {
            !values.contains_key(&register) && graph[effect.operands[0]].kind != Kind::Register(register)
        }
        _ => true,
    });
    Ok((values, steady))
}
