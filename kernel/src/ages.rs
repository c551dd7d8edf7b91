//! The ages of the locals that outlast a unit. The kernel never needs them, but the engine that takes over does.
//!
//! Each such local has a register, which a clock sets when the local is made. The clock moves only in those units.
//! Within one, the order is the engine's: by the place and the captures of each local's origin.

use std::collections::{BTreeMap, HashMap};

use ntcc_runtime::kernel::{Ages, Owner};
use ntcc_runtime::program::{Binary, Comparison, Process, SiteId};

use super::bits::to_word;
use super::graph::{FALSE, Id, TRUE, Type};
use super::model::{Binding, Cause};
use super::unit::Action;
use super::weave::{Weaver, type_of};
use super::{Outcome, obstacle};

/// What it may take to put the copies of one origin in order, where only a run can tell that order.
const MAX_OPERATIONS: usize = 20_000;

/// What is known so far of the order in which one unit makes its locals.
struct Ranking {
    /// The age register of each local that has one.
    registers: Vec<Option<u32>>,
    /// For each step that makes a local: its rank among all of them.
    ranks: HashMap<usize, Id>,
}

impl Weaver<'_> {
    /// The steps that lead to this one within a unit, and first itself.
    fn lineage(&self, step: usize) -> impl Iterator<Item = usize> {
        let steps = self.model.causes(Cause::After(step, 0));
        steps.filter_map(|cause| if let Cause::After(step, _) = cause { Some(step) } else { None })
    }

    fn origin_of(&self, maker: usize) -> usize {
        self.lineage(maker).find(|&step| self.program[self.model.steps[step].node].plan.is_origin).unwrap_or(maker)
    }

    fn captures_of(&self, step: usize) -> impl Iterator<Item = (&Binding, Type)> {
        let step = &self.model.steps[step];
        let slots = self.program[step.node].plan.captures.iter();
        slots.map(|slot| (&step.scope[slot], type_of(self.program[*slot].scalar)))
    }

    /// The step that has made what `holder` has captured, if that was in the same unit.
    fn maker_before(&self, holder: usize, capture: &Binding) -> Option<usize> {
        let Binding::Variable((Owner::Local(local), _)) = capture else { return None };
        self.lineage(holder).skip(1).find(|step| self.model.locals[*local as usize].makers.contains(step))
    }

    /// Values that sort as the origin's captures do: each variable as its kind, its age and its indices.
    fn key(&mut self, origin: usize, ranking: &Ranking) -> Outcome<Vec<Vec<Id>>> {
        let captures: Vec<_> = self.captures_of(origin).map(|(capture, ty)| (capture.clone(), ty)).collect();
        let key = |(capture, ty): &(Binding, Type)| {
            if let Binding::List(list) = capture {
                return Ok(list
                    .words
                    .iter()
                    .flat_map(|&word| [1, word])
                    .chain([0])
                    .map(|word| self.graph.int(word))
                    .collect());
            }
            let Binding::Variable((owner, indices)) = capture else { return Ok(vec![self.binding(capture, *ty)?]) };
            let (kind, age) = match (*owner, self.maker_before(origin, capture)) {
                (Owner::Global(id), _) => (0, self.graph.int(id.0.into())),
                (Owner::Local(local), None) => {
                    (1, ranking.registers[local as usize].map_or(FALSE, |age| self.register(age, Type::Int)))
                }
                (_, Some(maker)) => (2, ranking.ranks[&maker]),
            };
            let mut key = vec![self.graph.int(kind), age];
            key.extend(indices.iter().map(|&index| self.graph.int(index)));
            Ok(key)
        };
        captures.iter().map(key).collect()
    }

    /// Whether the first key sorts before the second, or is the same.
    fn is_not_after(&mut self, first: &[Vec<Id>], second: &[Vec<Id>]) -> Id {
        let pairs: Vec<_> = first.iter().zip(second).flat_map(|(a, b)| a.iter().zip(b)).collect();
        pairs.into_iter().rev().filter(|(a, b)| a != b).fold(TRUE, |by_the_rest, (&a, &b)| {
            let [less, same] = [Comparison::Less, Comparison::Equal].map(|order| self.graph.compare(order, a, b));
            let tied = self.graph.and(same, by_the_rest);
            self.graph.or(less, tied)
        })
    }

    /// The origins that make locals, by generation and place in the text; and the steps at which each does.
    fn origins(&self) -> Vec<Vec<(usize, Vec<usize>)>> {
        let makes = |step: &usize| {
            let step = &self.model.steps[*step];
            step.leaves.is_none() && matches!(self.program[step.node].process, Process::Local { .. })
        };
        let mut makers = BTreeMap::<usize, Vec<usize>>::new();
        for maker in (0..self.model.steps.len()).filter(makes) {
            makers.entry(self.origin_of(maker)).or_default().push(maker);
        }
        let (mut generations, mut groups) = (HashMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (origin, makers) in makers {
            let elders = self.captures_of(origin).filter_map(|(capture, _)| self.maker_before(origin, capture));
            let generation: u32 = elders.map(|elder| generations[&self.origin_of(elder)] + 1).max().unwrap_or(0);
            generations.insert(origin, generation);
            let place = self.program.position(self.model.steps[origin].node);
            groups.entry((generation, place)).or_default().push((origin, makers));
        }
        groups.into_values().collect()
    }

    /// For each key, `width` times the number of keys that sort before it. Equal keys keep their order.
    fn offsets(&mut self, keys: &[Vec<Vec<Id>>], width: i64, site: SiteId) -> Outcome<Vec<Id>> {
        let word = |&id: &Id| Some(to_word((self.graph[id].ty, self.graph.constant(id)?)));
        let fixed: Option<Vec<Vec<_>>> = keys.iter().map(|key| key.iter().flatten().map(word).collect()).collect();
        let ([none, one], most) = ([0, width].map(|n| self.graph.int(n)), self.graph.operations.len() + MAX_OPERATIONS);
        let mut offsets = vec![none; keys.len()];
        if let Some(fixed) = fixed {
            let mut sorted: Vec<_> = (0..keys.len()).collect();
            sorted.sort_by_key(|&key| &fixed[key]);
            (0..).zip(sorted).for_each(|(before, key)| offsets[key] = self.graph.int(before * width));
            return Ok(offsets);
        }
        for (first, second) in (0..keys.len()).flat_map(|second| (0..second).map(move |first| (first, second))) {
            let in_order = self.is_not_after(&keys[first], &keys[second]);
            for (key, [then, otherwise]) in [(first, [none, one]), (second, [one, none])] {
                let ahead = self.graph.select(in_order, then, otherwise);
                offsets[key] = self.graph.binary(Binary::Add, offsets[key], ahead);
            }
            if self.graph.operations.len() > most {
                return obstacle(site, "too many copies of this make locals, in an order that is not fixed");
            }
        }
        Ok(offsets)
    }

    /// Ranks every step that makes a local, and returns a number above all the ranks.
    fn rank(&mut self, ranking: &mut Ranking) -> Outcome<i64> {
        let mut base = 0;
        for group in self.origins() {
            let keys = group.iter().map(|(origin, _)| self.key(*origin, ranking)).collect::<Outcome<Vec<_>>>()?;
            let width = group.iter().map(|(_, makers)| makers.len() as i64).max().unwrap_or(0);
            let site = self.program[self.model.steps[group[0].0].node].site;
            for ((_, makers), offset) in group.iter().zip(self.offsets(&keys, width, site)?) {
                ranking.ranks.extend((base..).zip(makers).map(|(turn, &maker)| (maker, self.graph.plus(offset, turn))));
            }
            base += width * group.len() as i64;
        }
        Ok(base)
    }

    pub fn keep_ages(&mut self) -> Outcome<()> {
        let model = self.model;
        let lasts = |local: usize| model.places.iter().any(|place| place.holds(local));
        if (0..model.locals.len()).filter(|&local| lasts(local)).count() < 2 {
            return Ok(());
        }
        let registers: Vec<_> =
            (0..model.locals.len()).map(|local| lasts(local).then(|| self.new_register(0))).collect();
        let (clock, mut ranking) = (self.new_register(0), Ranking { registers, ranks: HashMap::new() });
        let (span, now, mut moves) = (self.rank(&mut ranking)?, self.register(clock, Type::Int), FALSE);
        for (local, &register) in model.locals.iter().zip(&ranking.registers) {
            let Some(register) = register else { continue };
            let mut age = self.register(register, Type::Int);
            for maker in &local.makers {
                let made = self.happens(Cause::After(*maker, 0))?;
                let newborn = self.graph.binary(Binary::Add, now, ranking.ranks[maker]);
                (age, moves) = (self.graph.select(made, newborn, age), self.graph.or(moves, made));
            }
            self.effect(Action::Register(register), TRUE, &[age]);
        }
        let later = self.graph.plus(now, span);
        let next = self.graph.select(moves, later, now);
        self.effect(Action::Register(clock), TRUE, &[next]);
        self.layout.ages = Some(Ages { registers: ranking.registers, clock });
        Ok(())
    }
}
