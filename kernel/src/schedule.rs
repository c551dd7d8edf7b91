//! The places in which processes wait, as registers and rings.

use ntcc_runtime::kernel::{Capture, Pending, Table, Timing};
use ntcc_runtime::program::{Binary, Comparison, Process};

use super::Outcome;
use super::graph::{FALSE, Id, Kind, TRUE, Type};
use super::model::{Arrival, Binding, Cause, Wait};
use super::unit::Action;
use super::weave::{Weaver, type_of};

const CROWDED: &str = "two of this would wait at once, in every unit";

#[derive(Clone)]
pub struct Storage {
    timing: Timing,
    /// For each capture that varies: its register or table, and its type.
    kept: Vec<Option<(u32, Type)>>,
}

impl Weaver<'_> {
    fn new_ring(&mut self, length: u32) -> u32 {
        self.layout.tables.push(Table::Ring(length));
        self.layout.tables.len() as u32 - 1
    }

    pub fn lay_out_places(&mut self) {
        for (id, place) in self.model.places.iter().enumerate() {
            let length = place.ring.map(|longest| longest as u32 + 1);
            let timing = match (length, place.wait) {
                (Some(length), _) => Timing::Ring { table: self.new_ring(length), position: self.new_register(0) },
                (None, Wait::Span) => Timing::Span { first: self.new_register(0), last: self.new_register(0) },
                (None, _) => Timing::Countdown(self.new_register((id == 0).into())),
            };
            let (mut kept, mut captures) = (Vec::new(), Vec::new());
            for (capture, &slot) in place.captures.iter().zip(&self.program[place.node].plan.captures) {
                captures.push(match capture {
                    Binding::Fixed(word) => Capture::Word(*word),
                    Binding::List(list) => Capture::List(list.clone()),
                    Binding::Variable((owner, indices)) => Capture::Variable(*owner, indices.clone()),
                    _ => Capture::Kept(match length {
                        Some(length) => self.new_ring(length),
                        None => self.new_register(0),
                    }),
                });
                kept.push(if let Some(&Capture::Kept(store)) = captures.last() {
                    Some((store, type_of(self.program[slot].scalar)))
                } else {
                    None
                });
            }
            let has_run = place.arrivals.iter().any(|arrival| self.goes_on(id, arrival)).then(|| self.new_register(0));
            self.layout.processes.push(Pending {
                node: place.node,
                captures,
                timing,
                counts: place.wait != Wait::OneUnit,
                has_run,
            });
            self.places.push(Storage { timing, kept });
        }
    }

    /// Whether it is the `always` of that place, which sends itself on.
    fn goes_on(&self, place: usize, arrival: &Arrival) -> bool {
        let (Cause::After(step, _), node) = (arrival.cause, self.model.places[place].node) else { return false };
        self.model.steps[step].node == node && matches!(self.program[node].process, Process::Always(_))
    }

    fn load(&mut self, table: u32, entry: Id, ty: Type) -> Id {
        self.graph.add(Kind::Load(table), ty, &[entry])
    }

    fn register_is(&mut self, register: u32, comparison: Comparison, word: i64) -> Id {
        let value = self.register(register, Type::Int);
        self.graph.is(value, comparison, word)
    }

    pub fn is_due(&mut self, place: usize) -> Id {
        match self.places[place].timing {
            Timing::Countdown(left) => self.register_is(left, Comparison::Equal, 1),
            Timing::Span { first, last } => {
                let (has_begun, goes_on) =
                    (self.register_is(first, Comparison::Equal, 0), self.register_is(last, Comparison::Greater, 0));
                self.graph.and(has_begun, goes_on)
            }
            Timing::Ring { table, position } => {
                let entry = self.register(position, Type::Int);
                let due = self.load(table, entry, Type::Int);
                self.graph.is(due, Comparison::NotEqual, 0)
            }
        }
    }

    pub fn kept(&mut self, place: usize, capture: usize, ty: Type) -> Id {
        let (store, ty) = self.places[place].kept[capture].unwrap_or((0, ty));
        match self.places[place].timing {
            Timing::Ring { position, .. } => {
                let entry = self.register(position, Type::Int);
                self.load(store, entry, ty)
            }
            _ => self.register(store, ty),
        }
    }

    /// When it comes, its delay or the ends of its span, and the captures that vary.
    fn arrival(&mut self, place: usize, arrival: &Arrival) -> Outcome<(Id, Vec<Id>, Vec<Id>)> {
        let times = match (arrival.cause, self.model.places[place].wait) {
            (Cause::After(step, _), Wait::Timer | Wait::Span) => self.results(step)?.values,
            _ => vec![self.graph.int(1)],
        };
        let varying = self.places[place]
            .kept
            .clone()
            .into_iter()
            .zip(&arrival.captures)
            .filter_map(|(kept, capture)| Some((kept?.1, capture)));
        let values = varying.map(|(ty, capture)| self.binding(capture, ty)).collect::<Outcome<_>>()?;
        Ok((self.happens(arrival.cause)?, times, values))
    }

    fn all_equal(&mut self, first: &[Id], second: &[Id]) -> Id {
        first.iter().zip(second).fold(TRUE, |all, (&a, &b)| {
            let same = self.graph.compare(Comparison::Equal, a, b);
            self.graph.and(all, same)
        })
    }

    fn count_down(&mut self, register: u32) -> Id {
        let (now, zero) = (self.register(register, Type::Int), self.graph.int(0));
        let less = self.graph.plus(now, -1);
        self.graph.binary(Binary::Max, less, zero)
    }

    pub fn fill_places(&mut self) -> Outcome<()> {
        let mut occupied = Vec::new();
        for id in self.model.places_inside_out(self.program) {
            let is_spared = self.is_spared(id, &occupied)?;
            match self.places[id].timing {
                Timing::Countdown(left) => occupied.push((id, self.fill_registers(id, &[left], is_spared)?)),
                Timing::Span { first, last } => {
                    occupied.push((id, self.fill_registers(id, &[first, last], is_spared)?))
                }
                Timing::Ring { table, position } => self.fill_ring(id, table, position)?,
            }
        }
        self.check_locals()
    }

    /// `counters` are the place's own registers; the last is 0 if nothing waits. Returns whether something does.
    fn fill_registers(&mut self, id: usize, counters: &[u32], is_spared: Id) -> Outcome<Id> {
        let (place, kept) =
            (&self.model.places[id], self.places[id].kept.iter().flatten().copied().collect::<Vec<_>>());
        let node = &self.program[place.node];
        let mut times: Vec<_> = counters
            .iter()
            .map(|&counter| if place.wait == Wait::OneUnit { self.graph.int(0) } else { self.count_down(counter) })
            .collect();
        let mut values: Vec<_> = kept.iter().map(|&(register, ty)| self.register(register, ty)).collect();
        let mut taken = self.graph.is(times[times.len() - 1], Comparison::Greater, 0);
        let mut has_run = FALSE;
        for arrival in &place.arrivals {
            let (comes, mut new_times, new_values) = self.arrival(id, arrival)?;
            if self.goes_on(id, arrival) {
                has_run = self.graph.or(has_run, comes);
            }
            if place.wait == Wait::Span {
                let (sooner, zero) = (self.graph.plus(new_times[0], -1), self.graph.int(0));
                let longer = self.graph.binary(Binary::Max, new_times[1], times[1]);
                new_times = vec![self.graph.binary(Binary::Max, sooner, zero), longer];
            }
            let (both, same_time) = (self.graph.and(taken, comes), self.all_equal(&times[..1], &new_times));
            let same = if node.plan.idempotent { self.all_equal(&values, &new_values) } else { FALSE };
            let same = if place.wait == Wait::OneUnit { same } else { self.graph.and(same, same_time) };
            self.check(both, same, node.site, CROWDED);
            times.iter_mut().zip(new_times).for_each(|(time, new)| *time = self.graph.select(comes, new, *time));
            values.iter_mut().zip(new_values).for_each(|(value, new)| *value = self.graph.select(comes, new, *value));
            taken = self.graph.or(taken, comes);
        }
        if let Some(register) = self.layout.processes[id].has_run {
            let next = self.graph.flag_as_int(has_run);
            self.effect(Action::Register(register), TRUE, &[next]);
        }
        // Only the engine fills this place. What it leaves here must not keep the steady routine from starting.
        if taken == FALSE {
            values = kept.iter().map(|&(_, ty)| self.graph.bits(ty, 0)).collect();
        }
        let (last, zero) = (times.len() - 1, self.graph.int(0));
        times[last] = self.graph.select(is_spared, times[last], zero);
        let registers = counters.iter().copied().chain(kept.iter().map(|kept| kept.0));
        registers
            .zip(times.into_iter().chain(values))
            .for_each(|(register, next)| self.effect(Action::Register(register), TRUE, &[next]));
        Ok(self.graph.and(taken, is_spared))
    }

    fn fill_ring(&mut self, id: usize, table: u32, position: u32) -> Outcome<()> {
        let (place, kept) =
            (&self.model.places[id], self.places[id].kept.iter().flatten().copied().collect::<Vec<_>>());
        let (node, now) = (&self.program[place.node], self.register(position, Type::Int));
        let [zero, one, length] = [0, 1, place.ring.unwrap_or(0) + 1].map(|word| self.graph.int(word));
        let ahead = |weaver: &mut Self, units: Id| {
            let entry = weaver.graph.binary(Binary::Add, now, units);
            let (wraps, wrapped) = (
                weaver.graph.compare(Comparison::AtLeast, entry, length),
                weaver.graph.binary(Binary::Subtract, entry, length),
            );
            weaver.graph.select(wraps, wrapped, entry)
        };
        self.effect(Action::Store(table), TRUE, &[now, zero]);
        let mut earlier = Vec::new();
        for arrival in &place.arrivals {
            let (comes, times, values) = self.arrival(id, arrival)?;
            let entry = ahead(self, times[0]);
            let flag = self.load(table, entry, Type::Int);
            let mut taken = self.graph.is(flag, Comparison::NotEqual, 0);
            for &(other_comes, other_entry) in &earlier {
                let same = self.graph.compare(Comparison::Equal, entry, other_entry);
                let same = self.graph.and(other_comes, same);
                taken = self.graph.or(taken, same);
            }
            let merges = if node.plan.idempotent && kept.is_empty() { TRUE } else { FALSE };
            let both = self.graph.and(comes, taken);
            self.check(both, merges, node.site, CROWDED);
            let stores = [(table, one)].into_iter().chain(kept.iter().map(|kept| kept.0).zip(values));
            stores.for_each(|(table, value)| self.effect(Action::Store(table), comes, &[entry, value]));
            earlier.push((comes, entry));
        }
        let next = ahead(self, one);
        self.effect(Action::Register(position), TRUE, &[next]);
        Ok(())
    }

    /// A local has one set of registers, so it may be made only once in a unit, and while nothing holds the last.
    fn check_locals(&mut self) -> Outcome<()> {
        for (id, local) in self.model.locals.iter().enumerate() {
            let mut in_use = FALSE;
            for place in (0..self.model.places.len()).filter(|&place| self.model.places[place].holds(id)) {
                let waits = match self.places[place].timing {
                    Timing::Countdown(left) | Timing::Span { last: left, .. } => {
                        self.register_is(left, Comparison::Greater, 0)
                    }
                    // A ring holds only locals that are made once.
                    Timing::Ring { .. } => FALSE,
                };
                in_use = self.graph.or(in_use, waits);
            }
            for &maker in &local.makers {
                let made = self.happens(Cause::After(maker, 0))?;
                let both = self.graph.and(made, in_use);
                self.check(
                    both,
                    FALSE,
                    self.program[local.variable].site,
                    "this is made anew while the last one is still in use",
                );
                in_use = self.graph.or(in_use, made);
            }
        }
        Ok(())
    }
}
