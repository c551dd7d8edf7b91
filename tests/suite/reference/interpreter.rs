//! The rules of a time unit, to the letter: every process is looked at again until nothing happens, nothing is
//! watched, and every unit is run in the order that the language reference gives for a conflict.

use std::collections::{BTreeMap, BTreeSet};

use ntcc_runtime::program::Comparison;

mod choices;
mod timeouts;

use super::draws::Draws;
use super::knowledge::{Key, Knowledge, Told};
use super::meaning::{Answer, Failure, Names, Stuck, View, items, list_of};
use super::model::{
    CLOCK, Condition, Input, Model, Name, Place, Position, Process, Range, Value, is_ordered, seconds_at,
};
use super::order::{Capture, Locals, captures, with_scope};

/// Copies that choose do not collapse, so some models outgrow this interpreter.
const MOST_PROCESSES: usize = 600;

/// So do those whose constraints pile up, as each claim has all the others told again. This many, in a unit.
const MOST_TELLS: usize = 4000;

/// What can be seen of a unit.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Unit {
    pub sent: Vec<String>,
    /// How many places in the text were refused, and how many were at fault.
    pub conflicts: usize,
    pub faults: usize,
}

#[derive(Clone)]
struct Running<'a> {
    process: &'a Process,
    names: Names,
    /// Whether it means `always` that process.
    always: bool,
    /// For a `keep` in the units after its first: its variable and its value.
    kept: Option<(Key, i64)>,
    /// The matches that an `abs` or a `par` has run for.
    done: BTreeSet<i64>,
    /// Whether it was at fault when it was last looked at.
    is_at_fault: bool,
}

impl<'a> Running<'a> {
    fn new(process: &'a Process, names: Names, always: bool) -> Self {
        Self { process, names, always, kept: None, done: BTreeSet::new(), is_at_fault: false }
    }

    fn then(&self, process: &'a Process) -> Self {
        Self::new(process, self.names.clone(), self.always)
    }

    fn binding(&self, process: &'a Process, name: Name, value: i64) -> Self {
        let mut inner = self.then(process);
        inner.names.values.insert(name, value);
        inner
    }

    fn place(&self) -> usize {
        std::ptr::from_ref(self.process).addr()
    }

    fn is_same(&self, other: &Self) -> bool {
        (self.place(), &self.names, self.always, self.kept) == (other.place(), &other.names, other.always, other.kept)
    }
}

/// A `tell` or an assignment, with its position and its captures.
type Claim<'a> = (Position, Vec<Capture>, Running<'a>);

#[derive(Clone)]
pub struct Interpreter<'a> {
    model: &'a Model,
    pub draws: Draws,
    /// With the units to wait; 0 is this one.
    scheduled: Vec<(i64, Running<'a>)>,
    /// Each `always` that has run.
    lasting: Vec<Running<'a>>,
    known_for_good: Knowledge,
    cells: BTreeMap<Key, i64>,
    locals: Locals,
    /// The time-outs that are under way, each after the one around it.
    watches: Vec<timeouts::Watch<'a>>,
    last_sent: BTreeMap<Key, i64>,
    /// The units that have run.
    units: i64,
    /// What a message has set the input from the clock to.
    clock_set_to: Option<i64>,
    /// To the checker, that input is a held one like any other.
    pub has_clock: bool,
    unit: Now<'a>,
}

/// What lasts for one unit.
#[derive(Clone, Default)]
struct Now<'a> {
    known: Knowledge,
    /// Whether only what lasts is being told.
    for_good: bool,
    waiting: Vec<Running<'a>>,
    claims: Vec<Claim<'a>>,
    admitted: Vec<Claim<'a>>,
    assigned: BTreeMap<Key, i64>,
    marks: BTreeSet<(usize, i64)>,
    refused: BTreeSet<usize>,
    at_fault: BTreeSet<usize>,
    started: usize,
    tells: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(model: &'a Model, draws: Draws) -> Self {
        let cells = [(("h", 0), 1), ((CLOCK, 0), 0), (("c0", 0), 0), (("c1", 0), 2), (("w", 0), 12)];
        Self {
            model,
            draws,
            scheduled: vec![(0, Running::new(&model.main, Names::default(), false))],
            lasting: Vec::new(),
            known_for_good: Knowledge::default(),
            cells: cells.into_iter().chain((0..10).map(|index| (("k", index), 1))).collect(),
            locals: Locals::default(),
            watches: Vec::new(),
            last_sent: BTreeMap::new(),
            units: 0,
            clock_set_to: None,
            has_clock: true,
            unit: Now::default(),
        }
    }

    /// Nothing once the model has too many processes or constraints.
    pub fn tick(&mut self, input: &Input) -> Option<Unit> {
        self.cells.extend(input.held.map(|value| (("h", 0), value)));
        self.clock_set_to = input.clock.unwrap_or(self.clock_set_to);
        let seconds = self.clock_set_to.or(self.has_clock.then_some(seconds_at(self.units)));
        self.cells.extend(seconds.map(|seconds| ((CLOCK, 0), seconds)));
        self.units += 1;
        let (lasting, first_local) = (self.lasting.clone(), self.locals.count());
        let once = || lasting.iter().map(|running| Running { always: false, ..running.clone() });
        self.unit =
            Now { known: self.known_for_good.clone(), for_good: true, waiting: once().collect(), ..Now::default() };
        self.run_until_quiet()?;
        self.known_for_good = self.unit.known.values_alone();
        let Now { known, admitted, .. } = std::mem::take(&mut self.unit);
        let due = self.scheduled.extract_if(.., |(delay, _)| *delay == 0).map(|(_, running)| running);
        self.unit = Now { known, admitted, waiting: once().chain(due).collect(), ..Now::default() };

        let event = input.event.map(|value| (0, Told::compare(("e", 0), Comparison::Equal, value)));
        let facts: BTreeSet<_> = input.facts.iter().collect();
        let facts = facts.into_iter().map(|&(first, second)| (1, Told::Fact("r", first, second)));
        let strokes = (0..).zip(&input.strokes).map(|(count, &value)| (2, Told::Fact("o", count, value)));
        for (port, told) in
            event.into_iter().chain(facts).chain([(2, Told::Heard(list_of(&input.strokes)))]).chain(strokes)
        {
            let mut known = self.unit.known.clone();
            let is_possible = known.add(told);
            self.admit(port, Some(known).filter(|_| is_possible), None);
        }
        loop {
            let first = self.locals.count();
            self.run_until_quiet()?;
            self.locals.age(first);
            if !self.choose() {
                self.locals.age(first_local);
                return Some(self.end_unit());
            }
        }
    }

    /// Whether the final store of the last unit entails the guard. It must name no cell.
    pub fn entailed(&self, guard: &Condition) -> bool {
        self.view(&Names::default()).ask(guard, true) == Answer::Yes
    }

    fn view<'b>(&'b self, names: &'b Names) -> View<'b> {
        View {
            known: &self.unit.known,
            cells: &self.cells,
            names,
            has_conflict: !self.unit.refused.is_empty(),
            supposed: None,
        }
    }

    fn run_until_quiet(&mut self) -> Option<()> {
        loop {
            let first = self.locals.count();
            loop {
                let started = self.unit.started;
                self.let_weak_ones_go_on();
                std::mem::take(&mut self.unit.waiting).into_iter().for_each(|running| self.step(running));
                if self.unit.started + self.scheduled.len() + self.lasting.len() > MOST_PROCESSES
                    || self.unit.tells > MOST_TELLS
                {
                    return None;
                }
                if self.unit.started == started {
                    break;
                }
            }
            self.locals.age(first);
            if !self.decide_claims() {
                return Some(());
            }
        }
    }

    /// Decides claims, the first in the text first, until one makes a difference. Returns false if none does.
    fn decide_claims(&mut self) -> bool {
        self.unit.claims.sort_by_cached_key(|(position, captures, _)| (*position, self.locals.key(captures)));
        let before = (self.unit.known.clone(), self.unit.refused.is_empty());
        let mut waiting = Vec::new();
        while (&self.unit.known, self.unit.refused.is_empty()) == (&before.0, before.1) && !self.unit.claims.is_empty()
        {
            let claim = self.unit.claims.remove(0);
            match claim.2.process {
                Process::Assign(_, cell, value) => waiting.extend(self.assign(&claim.2, cell, value).then_some(claim)),
                _ => self.admit(claim.2.place(), Some(self.unit.known.clone()), Some(claim)),
            }
        }
        self.unit.claims.append(&mut waiting);
        (&self.unit.known, self.unit.refused.is_empty()) != (&before.0, before.1)
    }

    /// Returns whether it still waits.
    fn assign(&mut self, running: &Running<'a>, cell: &Place, value: &Value) -> bool {
        let view = self.view(&running.names);
        match view.key(cell).and_then(|cell| Ok((cell, view.value(value)?))) {
            Err(Stuck::On(_)) => return true,
            Err(Stuck::Fault) => self.unit.at_fault.extend([running.place()]),
            Ok((cell, value)) if *self.unit.assigned.entry(cell).or_insert(value) != value => {
                self.unit.refused.extend([running.place()])
            }
            Ok(_) => {}
        }
        false
    }

    /// Adds a claim to `known`, and then all that the admitted ones have to say; or refuses what stands at `place`.
    fn admit(&mut self, place: usize, known: Option<Knowledge>, claim: Option<Claim<'a>>) {
        let mut admitted = self.unit.admitted.clone();
        let known = known.and_then(|mut known| {
            if let Some(mut claim) = claim {
                known = self.uphold(&known, &mut claim.2)?;
                admitted.push(claim);
            }
            admitted.sort_by_cached_key(|(position, captures, _)| (*position, self.locals.key(captures)));
            let mut next = if known == self.unit.known { admitted.len() } else { 0 };
            while let Some((.., running)) = admitted.get_mut(next) {
                self.unit.tells += 1;
                let more = self.uphold(&known, running)?;
                (next, known) = (if more == known { next + 1 } else { 0 }, more);
            }
            Some(known)
        });
        match known {
            Some(known) => (self.unit.known, self.unit.admitted) = (known, admitted),
            None if self.unit.for_good => {}
            None => self.unit.refused.extend([place]),
        }
    }

    /// The store with all that a constraint has to say; nothing if that is a conflict.
    fn uphold(&self, known: &Knowledge, running: &mut Running<'a>) -> Option<Knowledge> {
        let (Process::Tell(_, constraint), None) = (running.process, running.kept) else {
            let (mut known, (key, value)) = (known.clone(), running.kept?);
            return known.add(Told::compare(key, Comparison::Equal, value)).then_some(known);
        };
        let outcome = View { known, ..self.view(&running.names) }.tell(constraint);
        let (known, is_at_fault) = match outcome {
            Ok(told) => told,
            Err(Failure::Fault) => (known.clone(), true),
            Err(Failure::Conflict) => return None,
        };
        running.is_at_fault = is_at_fault;
        Some(known)
    }

    fn end_unit(&mut self) -> Unit {
        for running in std::mem::take(&mut self.unit.waiting) {
            let answer = |guard| self.view(&running.names).ask(guard, true);
            match running.process {
                _ if !self.goes_on(&running) => {}
                Process::Unless(guard, _) if answer(guard) == Answer::AtFault => {
                    self.unit.at_fault.extend([running.place()])
                }
                Process::Unless(guard, body) if answer(guard) == Answer::No => self.start(running.then(body), 1),
                _ if running.is_at_fault => self.unit.at_fault.extend([running.place()]),
                Process::Wait(..) | Process::WaitFact(..) if running.done.is_empty() => self.start(running, 1),
                _ => {}
            }
        }
        self.judge_timeouts();
        self.scheduled.iter_mut().for_each(|(delay, _)| *delay -= 1);
        let Now { known, admitted, assigned, marks, refused, at_fault, .. } = &mut self.unit;
        at_fault.extend(admitted.iter().filter(|claim| claim.2.is_at_fault).map(|claim| claim.2.place()));
        self.cells.append(assigned);
        let mut is_news = |key: Key, value: i64| self.last_sent.insert(key, value) != Some(value);
        let late: BTreeSet<_> = marks.iter().filter(|mark| is_ordered(mark.0)).map(|(id, value)| (value, id)).collect();
        let mut sent: Vec<_> = late.iter().map(|(_, id)| format!("late {id}")).collect();
        sent.extend(marks.iter().filter(|mark| !is_ordered(mark.0)).map(|(id, value)| format!("mark {id} {value}")));
        sent.extend(known.value(("u0", 0)).map(|value| format!("u0 {value}")));
        sent.extend(known.value(("t", 0)).filter(|&value| is_news(("t", 0), value)).map(|value| format!("t {value}")));
        sent.extend(known.elements("m").map(|(index, value)| format!("m {index} {value}")));
        let defaulted = (0..10).map(|index| (index, known.value(("a", index)).unwrap_or(0)));
        let changed = defaulted.filter(|&(index, value)| is_news(("a", index), value));
        sent.extend(changed.map(|(index, value)| format!("a {index} {value}")));
        let members = || known.members.iter().fold("s".to_owned(), |line, member| format!("{line} {member}"));
        sent.extend((!known.members.is_empty()).then(members));
        sent.extend(known.value(("d0", 0)).map(|value| format!("d0 {value}")));
        Unit { sent, conflicts: refused.len(), faults: at_fault.len() }
    }

    fn start(&mut self, running: Running<'a>, delay: i64) {
        if delay == 0 {
            self.unit.started += 1;
            self.unit.waiting.push(running);
        } else {
            self.scheduled.push((delay, running));
        }
    }

    fn step(&mut self, mut running: Running<'a>) {
        let names_a_cell = |place: &&Place| match place {
            Place::Global(name) | Place::Element(name, _) => self.cells.contains_key(&(*name, 0)),
            Place::Local(name) => self.cells.contains_key(&running.names.variables[name]),
        };
        let lasts =
            || running.process.places_on_the_way_to_a_tell().is_some_and(|places| !places.iter().any(names_a_cell));
        if self.unit.for_good && (running.names.scope.is_some() || running.kept.is_none() && !lasts()) {
            return;
        }
        if !self.goes_on(&running) {
            return self.unit.waiting.push(running);
        }
        if running.always && (running.kept.is_some() || !running.process.is_timeless()) {
            return self.start_always(running);
        }
        if let Err(stuck) = self.advance(&mut running) {
            running.is_at_fault = stuck == Stuck::Fault;
            self.unit.waiting.push(running);
        }
    }

    fn start_always(&mut self, running: Running<'a>) {
        let text = running.process.to_string();
        let may_choose = ["weight", "eventually", "abort", "P"].iter().any(|word| text.contains(word));
        if may_choose || !self.lasting.iter().any(|other| other.is_same(&running)) {
            self.start(Running { always: false, ..running.clone() }, 0);
            self.lasting.push(running);
        }
    }

    /// An error if the process still waits.
    fn advance(&mut self, running: &mut Running<'a>) -> Result<(), Stuck> {
        let (view, waits) = (self.view(&running.names), Err(Stuck::On(None)));
        match running.process {
            Process::Skip => {}
            Process::Timeout(timeout) => self.begin_timeout(running, timeout),
            Process::Mark(id, value) => {
                let mark = (*id, view.value(value)?);
                self.unit.marks.insert(mark);
            }
            Process::Tell(position, _) | Process::Assign(position, ..) => {
                self.unit.claims.push((*position, captures(running.process, &running.names), running.clone()))
            }
            Process::Keep(position, place, value) => match running.kept {
                Some((key, value)) => self.unit.claims.push((
                    *position,
                    kept_captures((*position, place), key, value, &running.names),
                    running.clone(),
                )),
                None => {
                    let kept = Some((view.key(place)?, view.value(value)?));
                    let names = Names { scope: running.names.scope, ..Names::default() };
                    self.start(Running { kept, ..Running::new(running.process, names, true) }, 1);
                }
            },
            Process::Both(parts) | Process::If(parts) => {
                parts.iter().for_each(|part| self.start(running.then(part), 0))
            }
            Process::When(guard, body) | Process::Wait(guard, body) => match view.ask(guard, true) {
                Answer::Yes => self.start(running.then(body), 0),
                Answer::No => return waits,
                Answer::AtFault => return Err(Stuck::Fault),
            },
            Process::Unless(..) | Process::Eventually(..) | Process::Choice(..) => return waits,
            Process::Next(delay, body) => self.start(running.then(body), view.value(delay)?),
            Process::Always(body) => self.start(Running { always: !self.unit.for_good, ..running.then(body) }, 0),
            Process::During(first, last, body) => {
                (*first..=*last).for_each(|delay| self.start(running.then(body), delay));
                // It is over only once a unit finds its span passed, which keeps a time-out around it for so long.
                if *last >= (*first).max(1) {
                    self.start(running.then(&Process::Skip), last + 1);
                }
            }
            Process::Let(name, value, body) => self.start(running.binding(body, *name, view.value(value)?), 0),
            Process::Par(name, _, body) | Process::Abs(name, .., body) | Process::WaitFact(name, .., body) => {
                let matches = match running.process {
                    Process::Abs(_, relation, first, _) | Process::WaitFact(_, relation, first, _) => {
                        view.seconds(relation, view.value(first)?)
                    }
                    Process::Par(_, range, _) => self.members(range),
                    _ => Vec::new(),
                };
                // A list may have an item twice, and does not grow within a unit.
                let is_list = matches!(running.process, Process::Par(_, Range::List(_), _));
                for (position, value) in (0..).zip(matches) {
                    if running.done.insert(if is_list { position } else { value }) {
                        self.start(running.binding(body, *name, value), 0);
                    }
                }
                return waits;
            }
            Process::Local(name, first, body) => {
                let first = first.as_ref().map(|first| view.value(first)).transpose()?;
                let (key, mut inner) =
                    (self.locals.make(*name, captures(running.process, &running.names)), running.then(body));
                self.cells.extend(first.map(|first| (key, first)));
                inner.names.variables.insert(*name, key);
                self.start(inner, 0);
            }
            Process::Call(id, value, place) => {
                let definition = &self.model.definitions[*id];
                let names = Names {
                    values: [(definition.value, view.value(value)?)].into(),
                    variables: [(definition.variable, view.key(place)?)].into(),
                    scope: running.names.scope.map(|(_, key)| (Name::MAX, key)),
                };
                self.start(Running::new(&definition.body, names, running.always), 0);
            }
        }
        Ok(())
    }

    fn members(&self, range: &Range) -> Vec<i64> {
        match range {
            Range::UpTo(last) => (0..=*last).collect(),
            Range::List(list) => self.view(&Names::default()).read((list, 0)).map_or(Vec::new(), items),
            Range::Set => self.unit.known.members.iter().copied().collect(),
        }
    }
}

/// What the `tell` of a `keep` uses: the variable or its index, and the value.
fn kept_captures((position, place): (Position, &Place), key: Key, value: i64, names: &Names) -> Vec<Capture> {
    let variable = match place {
        Place::Local(name) => (*name, Capture::Variable(key)),
        _ => (position, Capture::Value(key.1)),
    };
    with_scope(vec![variable, (position, Capture::Value(value))], names)
}
