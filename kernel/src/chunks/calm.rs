//! The unit on which a chunk bets: one that passes its checks, sends nothing and stays.
//!
//! A lost bet costs only time. So all that the bet settles is a constant here, and a check may come late.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::kernel::chunks::Record;
use ntcc_runtime::program::SiteId;

use super::{Chunked, Entry, fraction};
use crate::graph::{FALSE, Graph, Id, Kind, TRUE};
use crate::ranges::Registers;
use crate::unit::{Action, Check, Effect, Unit};
use crate::{Outcome, hoist};

/// How far back from a register's next value to look for the reals that are finite with it.
const DEPTH: u32 = 5;

/// The chunked form of a unit that starts with its registers within `entry`. Nothing, if no unit can be calm.
pub fn chunked(
    unit: &Unit,
    entry: &Registers,
    table_lengths: &[Option<usize>],
    record: Record,
    site: SiteId,
) -> Outcome<Option<Box<Chunked>>> {
    let unit = fraction::find(&assume_calm(unit, site));
    let never_is = unit.checks.iter().any(|check| (check.when, check.unless) == (TRUE, FALSE));
    if never_is || unit.effects.iter().any(|effect| matches!(effect.action, Action::Signal(..)) && effect.when != TRUE)
    {
        return Ok(None);
    }
    let (mut unit, entries) = with_entries_as_registers(&unit, table_lengths, record.end() as u32);
    write_registers_once(&mut unit);
    let finite = put_off_finite_checks(&mut unit);
    let calm = hoist::hoist(&unit, entry, site)?;
    let is_written = |number: &u32| calm.registers.iter().any(|it| it.number == *number && it.is_written);
    let finite = finite.into_iter().filter(is_written).collect();
    Ok(Some(Box::new(Chunked { calm, entries, finite, record })))
}

/// Makes a check of whatever would end a run of samples, and a constant of each flag that the checks leave no choice.
fn assume_calm(unit: &Unit, site: SiteId) -> Unit {
    let demand = |(flag, truth): (Id, bool)| {
        let (when, unless) = if truth { (TRUE, flag) } else { (flag, FALSE) };
        Check { when, unless, site, reason: "the unit is not calm", is_foreign: false }
    };
    let mut unit = unit.clone();
    let fills = unit.effects.iter().filter(|effect| matches!(effect.action, Action::Fill(_)));
    let demands = fills.map(|fill| (fill.when, false)).chain([(unit.sends, false), (unit.stays, true)]);
    unit.checks.extend(demands.map(demand));
    unit.effects.retain(|effect| matches!(effect.action, Action::Register(_) | Action::Store(_) | Action::Signal(..)));
    (unit.sends, unit.stays) = (FALSE, TRUE);

    let mut settled = BTreeMap::new();
    let mut pending = Vec::from_iter(unit.checks.iter().filter_map(|check| match (check.when, check.unless) {
        (TRUE, flag) => Some((flag, true)),
        (flag, FALSE) => Some((flag, false)),
        _ => None,
    }));
    while let Some((flag, truth)) = pending.pop() {
        let is_new = unit.graph.constant(flag).is_none() && settled.insert(flag, truth).is_none();
        let of_operands = match (&unit.graph[flag].kind, truth) {
            (Kind::Not, _) if is_new => !truth,
            (Kind::And, true) | (Kind::Or, false) if is_new => truth,
            _ => continue,
        };
        pending.extend(unit.graph[flag].operands.iter().map(|&operand| (operand, of_operands)));
    }
    // Each such flag is still worked out, for its check alone.
    let mut checks = Vec::new();
    let replace = |_: &mut Graph, old, made| {
        let Some(&truth) = settled.get(&old) else { return made };
        checks.push(demand((made, truth)));
        if truth { TRUE } else { FALSE }
    };
    let mut calm = unit.rewritten(|_| None, replace);
    calm.checks.extend(checks);
    calm.drop_needless_checks();
    calm
}

/// Where a table is used only at fixed entries, each that is written becomes a register, numbered from `first`. The
/// voices that share an array then no longer depend on each other.
fn with_entries_as_registers(unit: &Unit, table_lengths: &[Option<usize>], first: u32) -> (Unit, BTreeMap<u32, Entry>) {
    let graph = &unit.graph;
    let fixed = |table: u32, entry: Id| {
        let position = usize::try_from(graph.constant(entry)?).ok()?;
        (position < table_lengths[table as usize]?).then_some(Entry { table, position })
    };
    let load =
        |id: Id| if let Kind::Load(table) = graph[id].kind { Some((table, graph[id].operands[0], id)) } else { None };
    let store = |effect: &Effect| match effect.action {
        Action::Store(table) => Some((table, effect.operands[0], effect.operands[1])),
        _ => None,
    };
    let (mut types, mut unfit) = (BTreeMap::new(), BTreeSet::new());
    for (table, entry, value) in unit.live().into_iter().filter_map(load).chain(unit.effects.iter().filter_map(store)) {
        if fixed(table, entry).is_none() || *types.entry(table).or_insert(graph[value].ty) != graph[value].ty {
            unfit.insert(table);
        }
    }
    let stores = unit.effects.iter().filter_map(store).filter(|(table, ..)| !unfit.contains(table));
    let written: BTreeSet<_> = stores.filter_map(|(table, entry, _)| fixed(table, entry)).collect();
    let registers: BTreeMap<_, _> = written.into_iter().zip(first..).collect();
    let register = |(table, entry, _)| registers.get(&fixed(table, entry)?).copied();

    let mut changed = unit.clone();
    for effect in &mut changed.effects {
        if let Some(register) = store(effect).and_then(register) {
            effect.action = Action::Register(register);
            effect.operands.remove(0);
        }
    }
    let replace = |new: &mut Graph, old, made| {
        load(old).and_then(register).map_or(made, |register| new.add(Kind::Register(register), graph[old].ty, &[]))
    };
    (changed.rewritten(|_| None, replace), registers.iter().map(|(&entry, &register)| (register, entry)).collect())
}

fn write_registers_once(unit: &mut Unit) {
    let (graph, mut nexts) = (&mut unit.graph, BTreeMap::new());
    unit.effects.retain(|effect| {
        let (&Action::Register(register), &[value]) = (&effect.action, &effect.operands[..]) else { return true };
        let held = graph.add(Kind::Register(register), graph[value].ty, &[]);
        let next = nexts.entry(register).or_insert(held);
        *next = graph.select(effect.when, value, *next);
        false
    });
    let effect = |(register, next)| Effect { action: Action::Register(register), when: TRUE, operands: vec![next] };
    unit.effects.extend(nexts.into_iter().map(effect));
}

/// Some reals that are finite if this one is.
fn finite_with(graph: &Graph, real: Id, depth: u32) -> BTreeSet<Id> {
    let below = |operand: Id| finite_with(graph, operand, depth - 1);
    let mut all = match (&graph[real].kind, &graph[real].operands[..]) {
        _ if depth == 0 => BTreeSet::new(),
        (Kind::Select, &[_, then, otherwise]) => &below(then) & &below(otherwise),
        _ => graph.finite_with(real).iter().copied().flat_map(below).collect(),
    };
    all.insert(real);
    all
}

/// If a unit's checks fail whenever a register is not finite, the unit before need not check what it put there. Only the
/// last of a chunk has none after it. Returns the registers that must therefore be checked at the end.
fn put_off_finite_checks(unit: &mut Unit) -> Vec<u32> {
    let graph = &unit.graph;
    let checked = |check: &Check| {
        (check.when == TRUE && graph[check.unless].kind == Kind::Finite).then(|| graph[check.unless].operands[0])
    };
    let (mut pending, mut seen) = (Vec::from_iter(unit.checks.iter().filter_map(checked)), BTreeSet::new());
    let mut watched = BTreeSet::new();
    while let Some(real) = pending.pop() {
        if let Kind::Register(register) = graph[real].kind {
            watched.insert(register);
        }
        pending.extend(graph.finite_with(real).iter().filter(|&&operand| seen.insert(operand)));
    }
    let (mut registers, mut shown) = (Vec::new(), BTreeSet::new());
    for effect in &unit.effects {
        if let Action::Register(register) = effect.action
            && watched.contains(&register)
        {
            registers.push(register);
            shown.extend(finite_with(graph, effect.operands[0], DEPTH));
        }
    }
    unit.checks.retain(|check| checked(check).is_none_or(|real| !shown.contains(&real)));
    registers
}
