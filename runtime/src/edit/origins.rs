//! Finds which visit of the cast each waiting process is, by what it has captured.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::cast::Cast;
use crate::kernel::Owner;
use crate::program::{NodeId, Process, Program};
use crate::state::{Datum, Path, State, Waiting};

/// After so many comparisons of locals, the processes that are still in doubt stay so.
const MAX_WORK: usize = 4_000_000;

pub struct Origins {
    /// For each process: the visits that it may be.
    pub visits: Vec<Rc<[usize]>>,
    /// For each local: the visit that made it, if that is known.
    pub makers: Vec<Option<usize>>,
}

/// The visits of one node: by which of its captures are fixed and no locals, then by those values.
type Index<'a> = BTreeMap<Vec<usize>, HashMap<Vec<&'a Datum>, Rc<[usize]>>>;

fn local_of(datum: &Datum) -> Option<(usize, &[crate::Word])> {
    match datum {
        Datum::Variable(Path { owner: Owner::Local(local), indices }) => Some((*local as usize, indices)),
        _ => None,
    }
}

fn index<'a>(program: &Program, cast: &'a Cast, node: NodeId) -> Index<'a> {
    let mut index = BTreeMap::<_, HashMap<_, Vec<_>>>::new();
    for &visit in cast.visits_of(node) {
        let fixed = |(position, &slot)| Some((position, cast.fixed(cast.visits[visit].context, slot)?));
        let captures = program[node].plan.captures.iter().enumerate().filter_map(fixed);
        let (positions, values): (Vec<usize>, Vec<_>) = captures.filter(|(_, value)| local_of(value).is_none()).unzip();
        index.entry(positions).or_default().entry(values).or_default().push(visit);
    }
    let share =
        |visits: HashMap<_, Vec<_>>| visits.into_iter().map(|(values, visits)| (values, visits.into())).collect();
    index.into_iter().map(|(positions, visits)| (positions, share(visits))).collect()
}

fn candidates(index: &Index<'_>, process: &Waiting) -> Rc<[usize]> {
    let found = index.iter().filter_map(|(positions, visits)| {
        visits.get(&Vec::from_iter(positions.iter().map(|&position| &process.captures[position])))
    });
    found.cloned().reduce(|all, more| [&all[..], &more[..]].concat().into()).unwrap_or_default()
}

struct Search<'a> {
    program: &'a Program,
    cast: &'a Cast,
    state: &'a State,
    origins: Origins,
    /// Locals whose maker was guessed, and then did not fit a process that has them.
    disputed: Vec<usize>,
}

impl Search<'_> {
    /// Each local that a process has captured, with the visit that must have made it if the process is `visit`. Nothing
    /// stands for a capture that rules this out.
    fn makers(&self, process: &Waiting, visit: usize) -> impl Iterator<Item = Option<(usize, usize)>> {
        let slots = self.program[process.node].plan.captures.iter().zip(&process.captures);
        slots.filter_map(move |(&slot, captured)| {
            let (maker, wanted) = local_of(self.cast.fixed(self.cast.visits[visit].context, slot)?)?;
            let is_made_there = |&(local, indices): &(usize, &[_])| {
                indices == wanted
                    && self.cast.variable(self.program, Owner::Local(maker as u32))
                        == Some(self.state.locals[local].variable)
                    && self.origins.makers[local].is_none_or(|known| known == maker)
            };
            Some(local_of(captured).filter(is_made_there).map(|(local, _)| (local, maker)))
        })
    }

    /// Drops the candidates that its locals, or its lack of them, rule out. Returns whether several are left.
    fn narrow(&mut self, position: usize) -> bool {
        let (process, visits) = (&self.state.processes[position], self.origins.visits[position].clone());
        if visits.len() > 1 || process.captures.iter().any(|datum| local_of(datum).is_some()) {
            let fits = |&visit: &usize| self.makers(process, visit).all(|maker| maker.is_some());
            let fitting: Rc<[_]> = visits.iter().copied().filter(fits).collect();
            if let [only] = *fitting {
                let makers: Vec<_> = self.makers(process, only).flatten().collect();
                makers.into_iter().for_each(|(local, maker)| self.origins.makers[local] = Some(maker));
            }
            // Any is better than none, with which the process would stop at the next edit.
            if fitting.is_empty() && !visits.is_empty() {
                self.disputed.extend(process.captures.iter().filter_map(|datum| Some(local_of(datum)?.0)));
            } else if fitting.len() < visits.len() {
                self.origins.visits[position] = fitting;
            }
        }
        self.origins.visits[position].len() > 1
    }

    /// Where as many processes are alike as contexts of unit 0 could have them, each context has one, in their order.
    /// That is a guess, so it starts with the smallest group, about which most is known.
    fn deal_out(&mut self, doubtful: &[usize]) -> bool {
        let (mut groups, cast) = (BTreeMap::<_, Vec<_>>::new(), self.cast);
        doubtful
            .iter()
            .for_each(|&process| groups.entry(self.origins.visits[process].clone()).or_default().push(process));
        let opens_in_unit_0 = |&visit: &usize| cast.opens_in_unit_0(cast.visits[visit].context);
        let is_even = |(visits, processes): &(Rc<[_]>, Vec<_>)| {
            visits.len() == processes.len() && visits.iter().all(opens_in_unit_0)
        };
        let Some((visits, mut processes)) = groups.into_iter().filter(is_even).min_by_key(|(visits, _)| visits.len())
        else {
            return false;
        };
        processes.sort_by_key(|&process| {
            self.state.processes[process].captures.iter().filter_map(|datum| Some(local_of(datum)?.0)).max()
        });
        processes
            .into_iter()
            .zip(visits.iter())
            .for_each(|(process, &visit)| self.origins.visits[process] = [visit].into());
        true
    }
}

/// The nodes of the processes must be the first of their labels.
pub fn find(program: &Program, cast: &Cast, state: &State) -> Origins {
    let (mut indexes, mut only_makers) = (HashMap::new(), HashMap::new());
    let of = |process: &Waiting| {
        candidates(indexes.entry(process.node).or_insert_with(|| index(program, cast, process.node)), process)
    };
    let visits = state.processes.iter().map(of).collect();
    for (id, visit) in cast.visits.iter().enumerate() {
        if let Process::Local { variable, .. } = program[visit.node].process {
            only_makers.entry(variable).and_modify(|only| *only = None).or_insert(Some(id));
        }
    }
    let makers = state.locals.iter().map(|local| only_makers.get(&local.variable).copied().flatten()).collect();
    let mut search = Search { program, cast, state, origins: Origins { visits, makers }, disputed: Vec::new() };
    let (mut doubtful, mut work) = (Vec::from_iter(0..state.processes.len()), 0);
    while !doubtful.is_empty() && work < MAX_WORK {
        let before = doubtful.len();
        doubtful.retain(|&process| {
            work += search.origins.visits[process].len() + 1;
            work < MAX_WORK && search.narrow(process)
        });
        if doubtful.len() == before && !search.deal_out(&doubtful) {
            break;
        }
    }
    // With no known maker, a local stays with each process that has it.
    search.disputed.iter().for_each(|&local| search.origins.makers[local] = None);
    search.origins
}
