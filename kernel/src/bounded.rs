//! Refuses a model whose processes can pile up in one place.
//!
//! Processes under different guards are taken to exclude each other, which the kernel checks as it
//! runs. But what a recurring process starts beside its own continuation is started again and again.

use ntcc_runtime::program::{Binder, Domain, Process, Program};

use super::model::{ALWAYS, Binding, Cause, Model, Place, Wait};
use super::{Outcome, obstacle};

/// The longest delay for which a kernel keeps an entry per unit.
const MAX_RING: i64 = 1 << 22;

/// The guards and branches on the way to it, outermost first.
fn guards(program: &Program, model: &Model<'_>, cause: Cause) -> Vec<Cause> {
    let is_guard = |cause: &Cause| match *cause {
        Cause::After(step, outcome) => match program[model.steps[step].node].process {
            Process::When(..)
            | Process::Each(Binder::Fact { .. } | Binder::Member(_, Domain::Variable(_)), _)
            | Process::Unless(..)
            | Process::Wait(..)
            | Process::Choice(_)
            | Process::Eventually(..)
            | Process::Timeout(_)
            | Process::Next(..) => outcome != ALWAYS,
            Process::Parallel(_)
            | Process::Tell(_)
            | Process::Always(_)
            | Process::During(..)
            | Process::Each(..)
            | Process::Local { .. }
            | Process::Call(..)
            | Process::Search(_)
            | Process::Assign(..) => false,
        },
        Cause::Due(_) => false,
    };
    let mut guards: Vec<_> = model.causes(cause).filter(is_guard).collect();
    guards.reverse();
    guards
}

fn reached(leaving: &[Vec<(usize, Vec<Cause>)>], from: usize) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; leaving.len()], vec![from]);
    while let Some(place) = pending.pop() {
        pending.extend(leaving[place].iter().map(|way| way.0).filter(|&to| !std::mem::replace(&mut reached[to], true)));
    }
    reached
}

/// Also gives a ring to each timer that needs one.
pub fn check(program: &Program, model: &mut Model<'_>) -> Outcome<()> {
    let count = model.places.len();
    let is_around_itself =
        |place: &&Place| model.scopes_from(program, place.own_scope(program)).len() > model.locals.len();
    if let Some(place) = model.places.iter().find(is_around_itself) {
        return obstacle(program[place.node].site, "this time-out may be started again under itself");
    }
    let mut leaving = vec![Vec::new(); count];
    for (to, place) in model.places.iter().enumerate() {
        place
            .arrivals
            .iter()
            .for_each(|arrival| leaving[model.origin(arrival.cause)].push((to, guards(program, model, arrival.cause))));
        // A span runs in unit after unit, as if it sent itself on.
        leaving[to].extend((place.wait == Wait::Span).then(|| (to, Vec::new())));
    }
    let reaches: Vec<_> = (0..count).map(|from| reached(&leaving, from)).collect();
    let mut repeated = vec![false; count];
    for (from, ways) in leaving.iter().enumerate() {
        // What runs under a time-out of its own is taken to be stopped before it is started again.
        let is_stopped = |place: usize| {
            let scope = model.places[place].own_scope(program).or(model.places[place].scope(program));
            scope.is_some() && scope != model.places[from].scope(program)
        };
        for (position, (to, guards)) in ways.iter().enumerate() {
            let goes_on_beside = |(other, (back, others)): (usize, &(usize, Vec<Cause>))| {
                other != position
                    && (*back == from || reaches[*back][from])
                    && (guards.starts_with(others) || others.starts_with(guards))
            };
            if ways.iter().enumerate().any(goes_on_beside) && !(*to == from && model.places[from].wait == Wait::Span) {
                (0..count)
                    .filter(|&place| (place == *to || reaches[*to][place]) && !is_stopped(place))
                    .for_each(|place| repeated[place] = true);
            }
        }
    }
    for id in (0..count).filter(|&id| repeated[id]) {
        let holds_new_local = (0..model.locals.len()).any(|local| {
            let is_remade = |&maker: &usize| {
                let origin = model.origin(model.steps[maker].cause);
                repeated[origin]
                    || reaches[origin][origin]
                        && !reaches[id][origin]
                        && leaving[origin]
                            .iter()
                            .any(|way| way.1.is_empty() && (way.0 == origin || reaches[way.0][origin]))
            };
            model.places[id].holds(local) && model.locals[local].makers.iter().any(is_remade)
        });
        let place = &mut model.places[id];
        let site = program[place.node].site;
        let merges = program[place.node].plan.idempotent
            && !place.captures.iter().any(|capture| matches!(capture, Binding::Kept(..)));
        let longest = place
            .arrivals
            .iter()
            .map(|arrival| arrival.longest)
            .try_fold(0, |longest, delay| Some(delay?.max(longest)));
        match place.wait {
            _ if holds_new_local => return obstacle(site, "this keeps a local that may be made anew while it waits"),
            _ if reaches[id][id] && !merges => {
                return obstacle(
                    site,
                    "this may be started again while it still runs, so its instances are not bounded",
                );
            }
            Wait::Timer if place.scope(program).is_some() => {
                return obstacle(site, "several of this may wait at once, under a time-out");
            }
            Wait::Span if longest != Some(0) => {
                return obstacle(site, "this may be started again before its first unit");
            }
            Wait::Timer => match longest.filter(|&longest| longest <= MAX_RING) {
                Some(longest) => place.ring = Some(longest.max(1)),
                None => {
                    return obstacle(
                        site,
                        format!(
                            "several of this may wait at once, for a delay that is not fixed or is above {MAX_RING}"
                        ),
                    );
                }
            },
            _ => {}
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_process_that_multiplies_is_no_kernel_and_the_obstacle_has_its_line() {
        let engine = crate::engine("output y : bool\ndef P = tell(y) || next^2 P || next^3 (P + skip)\nmain = P", None);
        let obstacle = crate::plan(&engine).unwrap_err();
        assert!(engine.program().locate(obstacle.site).to_string().starts_with("m.ntcc:2:"), "{obstacle}");
    }
}
