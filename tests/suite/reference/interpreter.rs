//! The rules of a time unit, to the letter: an empty store in each, every process looked at again
//! until nothing happens, nothing watched and nothing kept but cells.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::Comparison;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::knowledge::{Key, Knowledge, Told};
use super::model::{Branch, Condition, Input, Model, Name, Place, Process, Range, Value};

/// Repeats do not collapse here, so some models outgrow this interpreter.
const MOST_PROCESSES: usize = 1500;

pub enum Unit {
    Sent(Vec<String>),
    Conflict,
    TooLarge,
}

#[derive(Clone, Default)]
struct Names {
    values: BTreeMap<Name, i64>,
    variables: BTreeMap<Name, Key>,
}

#[derive(Clone)]
struct Running<'a> {
    process: &'a Process,
    names: Names,
    /// The matches that an `abs` or a `par` has run for.
    done: BTreeSet<i64>,
}

pub struct Interpreter<'a> {
    model: &'a Model,
    random: Xoshiro256PlusPlus,
    /// With the units to wait; 0 is this one.
    scheduled: Vec<(i64, Running<'a>)>,
    kept: Vec<(Key, i64)>,
    cells: BTreeMap<Key, i64>,
    locals: i64,
    last_sent: BTreeMap<Key, i64>,
    // The rest is of one unit.
    told: Vec<Told>,
    knowledge: Knowledge,
    assigned: Vec<(Key, i64)>,
    marks: BTreeSet<(usize, i64)>,
    waiting: Vec<Running<'a>>,
    started: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(model: &'a Model, seed: u64) -> Self {
        Self {
            model,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            scheduled: vec![(0, Running { process: &model.main, names: Names::default(), done: BTreeSet::new() })],
            kept: Vec::new(),
            cells: [(("h", 0), 1), (("c0", 0), 0), (("c1", 0), 2)]
                .into_iter()
                .chain((0..10).map(|index| (("k", index), 1)))
                .collect(),
            locals: 0,
            last_sent: BTreeMap::new(),
            told: Vec::new(),
            knowledge: Knowledge::default(),
            assigned: Vec::new(),
            marks: BTreeSet::new(),
            waiting: Vec::new(),
            started: 0,
        }
    }

    pub fn tick(&mut self, input: &Input) -> Unit {
        self.cells.extend(input.held.map(|value| (("h", 0), value)));
        let values = self.kept.iter().copied().chain(input.event.map(|value| (("e", 0), value)));
        self.told = values.map(|(key, value)| Told::Compare(key, Comparison::Equal, value)).collect();
        self.told.extend(input.facts.iter().map(|&(first, second)| Told::Fact(first, second)));
        self.waiting = self.scheduled.extract_if(.., |(delay, _)| *delay == 0).map(|(_, running)| running).collect();
        self.started = 0;
        loop {
            let Some(knowledge) = Knowledge::of(&self.told) else { return Unit::Conflict };
            self.knowledge = knowledge;
            let before = (self.started, self.told.len());
            std::mem::take(&mut self.waiting).into_iter().for_each(|running| self.step(running));
            if self.started + self.scheduled.len() + self.waiting.len() > MOST_PROCESSES {
                return Unit::TooLarge;
            }
            if before == (self.started, self.told.len()) && !self.choose() {
                return self.end_unit();
            }
        }
    }

    fn end_unit(&mut self) -> Unit {
        for running in std::mem::take(&mut self.waiting) {
            match running.process {
                Process::Unless(guard, body) if !self.holds(guard, true, &running.names) => {
                    self.start(body, &running.names, 1)
                }
                Process::Wait(..) | Process::WaitFact(..) if running.done.is_empty() => {
                    self.start(running.process, &running.names, 1)
                }
                _ => {}
            }
        }
        self.scheduled.iter_mut().for_each(|(delay, _)| *delay -= 1);
        let assigned = std::mem::take(&mut self.assigned);
        if assigned.iter().any(|first| assigned.iter().any(|second| first.0 == second.0 && first.1 != second.1)) {
            return Unit::Conflict;
        }
        self.cells.extend(assigned);
        let known = &self.knowledge;
        let mut is_news = |key: Key, value: i64| self.last_sent.insert(key, value) != Some(value);
        let mut sent: Vec<_> =
            std::mem::take(&mut self.marks).iter().map(|(id, value)| format!("mark {id} {value}")).collect();
        sent.extend(known.value(("u0", 0)).map(|value| format!("u0 {value}")));
        sent.extend(known.value(("t", 0)).filter(|&value| is_news(("t", 0), value)).map(|value| format!("t {value}")));
        sent.extend(known.elements("m").map(|(index, value)| format!("m {index} {value}")));
        let defaulted = (0..10).map(|index| (index, known.value(("a", index)).unwrap_or(0)));
        sent.extend(
            defaulted
                .filter(|&(index, value)| is_news(("a", index), value))
                .map(|(index, value)| format!("a {index} {value}")),
        );
        sent.extend(
            (!known.members.is_empty())
                .then(|| known.members.iter().fold("s".to_owned(), |line, member| format!("{line} {member}"))),
        );
        sent.extend(known.value(("d0", 0)).map(|value| format!("d0 {value}")));
        Unit::Sent(sent)
    }

    fn start(&mut self, process: &'a Process, names: &Names, delay: i64) {
        let running = Running { process, names: names.clone(), done: BTreeSet::new() };
        if delay == 0 {
            self.started += 1;
            self.waiting.push(running);
        } else {
            self.scheduled.push((delay, running));
        }
    }

    fn start_with(&mut self, process: &'a Process, names: &Names, name: Name, value: i64) {
        self.start(process, &bound(names, name, value), 0);
    }

    fn step(&mut self, mut running: Running<'a>) {
        if self.advance(&mut running).is_none() {
            self.waiting.push(running);
        }
    }

    /// Nothing if the process still waits.
    fn advance(&mut self, running: &mut Running<'a>) -> Option<()> {
        let names = &running.names;
        match running.process {
            Process::Mark(id, value) => self.marks.extend([(*id, self.value(value, names)?)]),
            Process::Tell(constraint) => {
                let told = self.resolve(constraint, names)?;
                self.told.extend((!self.told.contains(&told)).then_some(told));
            }
            Process::Both(parts) => parts.iter().for_each(|part| self.start(part, names, 0)),
            Process::When(guard, body) | Process::Wait(guard, body) => {
                self.holds(guard, true, names).then(|| self.start(body, names, 0))?
            }
            Process::Unless(..) | Process::Eventually(..) | Process::Choice(..) => return None,
            Process::Next(delay, body) => self.start(body, names, self.value(delay, names)?),
            Process::Always(body) => {
                self.start(body, names, 0);
                self.start(running.process, names, 1);
            }
            Process::During(first, last, body) => (*first..=*last).for_each(|delay| self.start(body, names, delay)),
            Process::Let(name, value, body) => self.start_with(body, names, *name, self.value(value, names)?),
            Process::Par(name, _, body) | Process::Abs(name, _, body) | Process::WaitFact(name, _, body) => {
                let matches = match running.process {
                    Process::Abs(_, first, _) | Process::WaitFact(_, first, _) => {
                        self.seconds(self.value(first, names)?)
                    }
                    Process::Par(_, range, _) => self.members(range),
                    _ => Vec::new(),
                };
                matches
                    .into_iter()
                    .filter(|&value| running.done.insert(value))
                    .for_each(|value| self.start_with(body, names, *name, value));
                return None;
            }
            Process::Local(name, first, body) => {
                let key = ("local", self.locals);
                if let Some(first) = first {
                    self.cells.insert(key, self.value(first, names)?);
                }
                self.locals += 1;
                let mut inner = names.clone();
                inner.variables.insert(*name, key);
                self.start(body, &inner, 0);
            }
            Process::Assign(cell, value) => self.assigned.push((self.key(cell, names)?, self.value(value, names)?)),
            Process::Keep(place, value) => self.kept.push((self.key(place, names)?, self.value(value, names)?)),
            Process::Call(id, value, place) => {
                let definition = &self.model.definitions[*id];
                let inner = Names {
                    values: [(definition.value, self.value(value, names)?)].into(),
                    variables: [(definition.variable, self.key(place, names)?)].into(),
                };
                self.start(&definition.body, &inner, 0);
            }
        }
        Some(())
    }

    /// Makes the first choice that can be made, in the order that the language reference gives.
    fn choose(&mut self) -> bool {
        let rank = |running: &Running<'_>| {
            let (is_choice, id) = match running.process {
                Process::Eventually(id, ..) => (false, *id),
                Process::Choice(id, branches) if !self.enabled(branches, &running.names).is_empty() => (true, *id),
                _ => return None,
            };
            let text = running.process.to_string();
            let used = running.names.values.iter().filter(|(name, _)| text.contains(&format!("n{name} % 10")));
            Some((is_choice, id, used.map(|(_, &value)| value).collect::<Vec<_>>()))
        };
        let Some((_, position)) =
            self.waiting.iter().enumerate().filter_map(|(position, running)| Some((rank(running)?, position))).min()
        else {
            return false;
        };
        let Running { process, names, .. } = self.waiting.remove(position);
        match process {
            Process::Eventually(_, None, body) if self.random.random_ratio(1, 8) => self.start(body, &names, 0),
            Process::Eventually(_, Some((first, last)), body) => {
                let delay = if first == last { *first } else { self.random.random_range(*first..=*last) };
                self.start(body, &names, delay);
            }
            Process::Choice(_, branches) => {
                let enabled = self.enabled(branches, &names);
                let total = enabled.iter().map(|branch| branch.0).sum::<i64>() as f64;
                let point = if enabled.len() > 1 { self.random.random::<f64>() * total } else { 0.0 };
                let mut tickets = enabled.iter().flat_map(|branch| std::iter::repeat_n(branch, branch.0 as usize));
                let (_, body, names) = tickets.nth(point as usize).unwrap();
                self.start(body, names, 0);
            }
            _ => self.start(process, &names, 1),
        }
        true
    }

    fn enabled(&self, branches: &'a [Branch], names: &Names) -> Vec<(i64, &'a Process, Names)> {
        let instances = branches.iter().flat_map(|branch| match &branch.over {
            Some((name, range)) => {
                self.members(range).into_iter().map(|member| (branch, bound(names, *name, member))).collect()
            }
            None => vec![(branch, names.clone())],
        });
        let guarded = instances.filter(|(branch, names)| self.holds(&branch.guard, true, names));
        guarded
            .filter_map(|(branch, names)| {
                Some((self.value(&branch.weight, &names).filter(|&weight| weight > 0)?, &branch.body, names))
            })
            .collect()
    }

    fn members(&self, range: &Range) -> Vec<i64> {
        match range {
            Range::UpTo(last) => (0..=*last).collect(),
            Range::Set => self.knowledge.members.iter().copied().collect(),
        }
    }

    fn seconds(&self, first: i64) -> Vec<i64> {
        self.knowledge.facts.iter().filter(|fact| fact.0 == first).map(|fact| fact.1).collect()
    }

    fn key(&self, place: &Place, names: &Names) -> Option<Key> {
        Some(match place {
            Place::Global(name) => (name, 0),
            Place::Element(name, index) => (name, self.value(index, names)?),
            Place::Local(name) => names.variables[name],
        })
    }

    fn domain(&self, place: &Place, names: &Names) -> Option<Vec<i64>> {
        self.key(place, names)
            .map(|key| self.cells.get(&key).map_or_else(|| self.knowledge.domain(key), |&value| vec![value]))
    }

    fn value(&self, value: &Value, names: &Names) -> Option<i64> {
        let read = |place| self.domain(place, names).filter(|domain| domain.len() == 1).map(|domain| domain[0]);
        match value {
            Value::Number(number) => Some(*number),
            Value::Name(name) => Some(names.values[name] % 10),
            Value::Held(place) => read(place),
            Value::Mixed(place, other) => Some((read(place)? + self.value(other, names)?) % 5),
        }
    }

    fn resolve(&self, constraint: &Condition, names: &Names) -> Option<Told> {
        Some(match constraint {
            Condition::Compare(place, comparison, value) => {
                Told::Compare(self.key(place, names)?, *comparison, self.value(value, names)?)
            }
            Condition::Same(first, second) => Told::Same(self.key(first, names)?, self.key(second, names)?),
            Condition::Gap(first, second, gap) => Told::Gap(first, second, *gap),
            Condition::Member(value, offset) => Told::Member(self.value(value, names)? + offset),
            Condition::Fact(first, second) => Told::Fact(self.value(first, names)?, self.value(second, names)?),
            Condition::IfFlag(then) if self.holds(then, false, names) => {
                Told::Compare(("g", 0), Comparison::NotEqual, 1)
            }
            Condition::IfFlag(then) => {
                self.resolve(then, names).filter(|_| self.knowledge.value(("g", 0)) == Some(1))?
            }
            _ => panic!("{constraint} is only asked"),
        })
    }

    fn holds(&self, guard: &Condition, wanted: bool, names: &Names) -> bool {
        let value = |value| self.value(value, names);
        match guard {
            Condition::Compare(place, comparison, other) => {
                let sides = self.domain(place, names).zip(value(other));
                sides.is_some_and(|(domain, other)| {
                    domain.into_iter().all(|value| comparison.holds(value, other) == wanted)
                })
            }
            Condition::Gap(first, second, gap) if wanted => self.knowledge.entails_gap(first, second, *gap),
            Condition::Gap(first, second, gap) => self.knowledge.entails_gap(second, first, -gap - 1),
            Condition::Not(inner) => self.holds(inner, !wanted, names),
            Condition::And(parts) | Condition::Or(parts) => match matches!(guard, Condition::And(_)) == wanted {
                true => parts.iter().all(|part| self.holds(part, wanted, names)),
                false => parts.iter().any(|part| self.holds(part, wanted, names)),
            },
            _ if !wanted => false,
            Condition::Known(place) => self.domain(place, names).is_some_and(|domain| domain.len() == 1),
            Condition::SomeFact(first, least) => {
                value(first).is_some_and(|first| self.seconds(first).iter().any(|second| second >= least))
            }
            Condition::Member(member, offset) => {
                value(member).is_some_and(|member| self.knowledge.members.contains(&(member + offset)))
            }
            Condition::Fact(first, second) => {
                value(first).zip(value(second)).is_some_and(|fact| self.knowledge.facts.contains(&fact))
            }
            Condition::Same(..) | Condition::IfFlag(_) => panic!("{guard} is only told"),
        }
    }
}

fn bound(names: &Names, name: Name, value: i64) -> Names {
    let mut inner = names.clone();
    inner.values.insert(name, value);
    inner
}
