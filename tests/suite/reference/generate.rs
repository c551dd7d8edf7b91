//! Random models. Most tells agree with one hidden solution, so that what is known comes and goes without a conflict;
//! how many do not is the model's mischief.

use ntcc_runtime::program::Comparison;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::model::{
    Branch, CLOCK, Condition, Definition, HEARD, Input, Model, Name, Place, Process, Range, Relation, Timeout, Value,
};

/// The hidden value of `u0` to `u2`, of `m` and `a`, and of local variables.
const SOLUTION: i64 = 3;
const ORDERED: [(&str, i64); 4] = [("d0", 2), ("d1", 4), ("d2", 5), ("d3", 8)];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Greater,
    Comparison::AtLeast,
];
const DEFINITIONS: usize = 2;
const LIST: Place = Place::Global("w");

#[derive(Clone, Default)]
struct Scope {
    values: Vec<Name>,
    variables: Vec<Name>,
    cells: Vec<Name>,
    /// How many definitions may be called here without endless recursion.
    callable: usize,
}

struct Generator {
    random: Xoshiro256PlusPlus,
    counter: usize,
    size: Size,
    /// One thing in this many may contradict others or be at fault.
    mischief: i64,
}

#[derive(Clone, Copy)]
pub struct Size {
    /// The processes side by side in `main`.
    pub parts: usize,
    pub ticks: usize,
}

pub fn model(seed: u64, size: Size) -> (Model, Vec<Input>) {
    let mischief = [100_000, 8, 3, 2][seed as usize % 4];
    let mut generator = Generator { random: Xoshiro256PlusPlus::seed_from_u64(seed), counter: 0, size, mischief };
    // Names and positions are numbered as the text has them.
    let has_modules = generator.below(3) == 0;
    let definitions = (!has_modules).then(|| generator.definitions());
    let scope = Scope { callable: DEFINITIONS, ..Scope::default() };
    let whenever = |guard, body| Process::Always(Box::new(Process::When(guard, Box::new(body))));
    let parts = (0..size.parts).map(|part| {
        let pulse = Condition::Compare(
            Place::Global(generator.one_of(&["e", "h", "c0"])),
            Comparison::Equal,
            Value::Number(generator.below(5)),
        );
        match part % 6 {
            2..5 if generator.misbehaves() => generator.rival(&scope, 3),
            0 => whenever(generator.guard(&scope, 1), generator.process(&scope, 3)),
            1 => whenever(pulse, generator.process(&scope, 2)),
            2 => whenever(pulse, generator.leaf(&scope)),
            3 => whenever(generator.guard(&scope, 1), Process::Mark(generator.fresh(), Value::Number(0))),
            4 => Process::Next(
                Value::Number(generator.below(generator.size.ticks as i64)),
                Box::new(generator.process(&scope, 3)),
            ),
            _ if part == 5 => {
                let (cell, step) = (Place::Global("c0"), Box::new(Value::Number(1)));
                let count = Process::Assign(generator.fresh(), cell.clone(), Value::Mixed(cell, step));
                let heard = Box::new(Value::Mixed(Place::Global("e"), Box::new(Value::Number(0))));
                let push = Process::Assign(generator.fresh(), LIST, Value::Pushed(LIST, heard));
                whenever(Condition::Known(Place::Global("e")), Process::Both(Box::new([count, push])))
            }
            _ => generator.process(&scope, 2),
        }
    });
    let main = parts.reduce(|first, second| Process::Both(Box::new([first, second]))).unwrap();
    let imported_from = has_modules.then_some(generator.counter + 1);
    let definitions = definitions.unwrap_or_else(|| generator.definitions());
    let inputs = (0..size.ticks).map(|_| generator.input()).collect();
    (Model { definitions, main, imported_from }, inputs)
}

fn with(names: &[Name], name: Name) -> Vec<Name> {
    [names, &[name]].concat()
}

fn disguised(value: Value, number: usize) -> Value {
    match value {
        Value::Mixed(..) | Value::Share(_) | Value::Item(_) => Value::Disguised(Box::new(value), number),
        _ => value,
    }
}

impl Generator {
    fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    fn below(&mut self, limit: i64) -> i64 {
        self.random.random_range(0..limit)
    }

    fn misbehaves(&mut self) -> bool {
        self.below(self.mischief) == 0
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as i64) as usize]
    }

    fn definitions(&mut self) -> Vec<Definition> {
        let definition = |callable| {
            let (value, variable) = (self.fresh(), self.fresh());
            let scope = Scope { values: vec![value], variables: vec![variable], cells: Vec::new(), callable };
            Definition { value, variable, body: self.process(&scope, 3) }
        };
        (0..DEFINITIONS).map(definition).collect()
    }

    fn relation(&mut self) -> Relation {
        self.one_of(&["r", "r", "o"])
    }

    fn input(&mut self) -> Input {
        let facts = (0..self.below(8) - 5).map(|_| (self.below(3), self.below(5))).collect();
        Input {
            event: (self.below(4) == 0).then(|| self.below(5)),
            held: (self.below(9) == 0).then(|| self.below(5)),
            facts,
            strokes: (0..self.below(8) - 4).map(|_| self.below(5)).collect(),
            clock: (self.below(12) == 0).then(|| Some(self.below(9)).filter(|&value| value < 5)),
        }
    }

    /// A variable whose hidden value is `SOLUTION`.
    fn variable(&mut self, scope: &Scope) -> Place {
        match self.below(8) {
            0..3 if !scope.variables.is_empty() => Place::Local(self.one_of(&scope.variables)),
            3..6 => Place::Element(self.one_of(&["m", "a"]), Box::new(self.value(scope))),
            _ => Place::Global(self.one_of(&["u0", "u1", "u2"])),
        }
    }

    fn cell(&mut self, scope: &Scope) -> Place {
        match self.below(6) {
            0..3 if !scope.cells.is_empty() => Place::Local(self.one_of(&scope.cells)),
            3 => Place::Element("k", Box::new(self.value(scope))),
            _ => Place::Global(self.one_of(&["c0", "c1"])),
        }
    }

    fn readable(&mut self, scope: &Scope) -> Place {
        match self.below(10) {
            0..4 => self.variable(scope),
            4 | 5 => self.cell(scope),
            _ => Place::Global(self.one_of(&["e", "e", "h", CLOCK, "t", "d0", "d2"])),
        }
    }

    fn value(&mut self, scope: &Scope) -> Value {
        match self.below(12) {
            0..4 if !scope.values.is_empty() => Value::Name(self.one_of(&scope.values)),
            4 => Value::Held(self.cell(scope)),
            5 => Value::Held(Place::Global(self.one_of(&["h", "h", CLOCK]))),
            6 => Value::Mixed(self.readable(scope), Box::new(Value::Number(self.below(3)))),
            7 if self.misbehaves() => self.one_of(&[Value::Share, Value::Item])(self.readable(scope)),
            8 => self.one_of(&[Value::Total, Value::Least])(LIST),
            9 if self.below(2) == 0 => {
                (if self.misbehaves() { Value::Least } else { Value::Total })(Place::Global(HEARD))
            }
            _ => Value::Number(self.below(5)),
        }
    }

    /// A comparison of a variable that its hidden value satisfies, but for mischief.
    fn comparison(&mut self, place: Place) -> Condition {
        let is_true = !self.misbehaves();
        loop {
            let (comparison, number) = (self.one_of(&COMPARISONS), SOLUTION + self.below(5) - 2);
            if comparison.holds(SOLUTION, number) == is_true && (comparison == Comparison::Equal || self.below(3) == 0)
            {
                return Condition::Compare(place, comparison, Value::Number(number));
            }
        }
    }

    /// It has three parts and a guard two, as a guard that is the same as a constraint holds by its form.
    fn disjunction(&mut self, scope: &Scope) -> Condition {
        let place = self.variable(scope);
        let mut part = |_| match self.below(4) {
            0 => Condition::Compare(Place::Global("g"), Comparison::NotEqual, Value::Number(1)),
            1 => Condition::Compare(self.readable(scope), self.one_of(&COMPARISONS), self.value(scope)),
            _ => Condition::Compare(place.clone(), Comparison::Equal, Value::Number(self.below(6))),
        };
        let mut parts: Vec<_> = (0..2).map(&mut part).collect();
        let position = self.below(3) as usize;
        parts.insert(position, self.comparison(place));
        Condition::Or(parts)
    }

    fn gap(&mut self, slack: i64) -> Condition {
        let first = self.below(4) as usize;
        let (first, second) = (ORDERED[first], ORDERED[(first + 1 + self.below(3) as usize) % 4]);
        Condition::Gap(first.0, second.0, first.1 - second.1 + slack)
    }

    fn constraint(&mut self, scope: &Scope) -> Condition {
        match self.below(20) {
            0 => Condition::Same(self.variable(scope), self.variable(scope)),
            1..4 => {
                let slack = self.below(60) / 25 - 2 * i64::from(self.misbehaves());
                self.gap(slack)
            }
            4 => {
                let (name, solution) = self.one_of(&ORDERED);
                Condition::Compare(
                    Place::Global(name),
                    self.one_of(&[Comparison::AtMost, Comparison::AtLeast, Comparison::Equal]),
                    Value::Number(solution),
                )
            }
            5 | 6 => Condition::Member(self.value(scope), self.one_of(&[0, 0, 150])),
            7 | 8 => Condition::Fact("r", self.value(scope), self.value(scope)),
            9 => Condition::Compare(Place::Global("t"), Comparison::Equal, Value::Held(Place::Global("c0"))),
            10 => Condition::Compare(Place::Global("g"), Comparison::Equal, Value::Number(1)),
            11 | 12 => self.disjunction(scope),
            13 => {
                let places = [self.variable(scope), self.variable(scope)];
                Condition::And(places.map(|place| self.comparison(place)).into())
            }
            // No guard adds 5.
            14 => Condition::Compare(
                self.variable(scope),
                Comparison::Equal,
                Value::Mixed(self.variable(scope), Box::new(Value::Number(5))),
            ),
            15 if self.misbehaves() => match scope.values.last() {
                Some(&name) => Condition::Compare(self.variable(scope), Comparison::Equal, Value::Name(name)),
                None => self.comparison(Place::Global("e")),
            },
            _ => {
                let place = self.variable(scope);
                self.comparison(place)
            }
        }
    }

    fn guard(&mut self, scope: &Scope, depth: usize) -> Condition {
        match self.below(if depth == 0 { 12 } else { 18 }) {
            0 | 1 => {
                let slack = self.below(4);
                self.gap(slack)
            }
            2 => Condition::Member(self.value(scope), self.one_of(&[0, 0, 150])),
            3 => Condition::Fact(self.relation(), self.value(scope), self.value(scope)),
            4 => Condition::SomeFact(self.relation(), self.value(scope), self.below(4)),
            5 | 6 => Condition::Known(self.readable(scope)),
            7..12 => Condition::Compare(self.readable(scope), self.one_of(&COMPARISONS), self.value(scope)),
            12 => Condition::Not(Box::new(self.guard(scope, depth - 1))),
            13 => Condition::Or(vec![self.guard(scope, depth - 1), self.guard(scope, depth - 1)]),
            14 => {
                let (place, split) = (self.variable(scope), Value::Number(1 + self.below(4)));
                let sides = [Comparison::Less, Comparison::Greater];
                Condition::Or(sides.map(|side| Condition::Compare(place.clone(), side, split.clone())).into())
            }
            15 if self.mischief < 100 => Condition::Conflict,
            _ => Condition::And(vec![self.guard(scope, depth - 1), self.guard(scope, depth - 1)]),
        }
    }

    fn range(&mut self) -> Range {
        match self.below(7) {
            0 | 1 => Range::Set,
            2 | 3 => Range::List(self.one_of(&["w", HEARD])),
            _ => Range::UpTo(self.below(3)),
        }
    }

    fn leaf(&mut self, scope: &Scope) -> Process {
        match self.below(16) {
            0..4 => Process::Mark(self.fresh(), self.value(scope)),
            4..7 => {
                let cell = self.cell(scope);
                let step = if self.misbehaves() { 2 } else { 1 };
                Process::Assign(self.fresh(), cell.clone(), Value::Mixed(cell, Box::new(Value::Number(step))))
            }
            7 => {
                let value = if self.misbehaves() { self.value(scope) } else { Value::Number(SOLUTION) };
                Process::Keep(self.fresh(), self.variable(scope), value)
            }
            8 | 9 if scope.callable > 0 => {
                Process::Call(self.below(scope.callable as i64) as usize, self.value(scope), self.variable(scope))
            }
            11 if self.misbehaves() => {
                Process::Assign(self.fresh(), LIST, Value::Pushed(LIST, Box::new(self.value(scope))))
            }
            10 => Process::Always(Box::new(Process::Tell(self.fresh(), self.constraint(scope)))),
            _ => Process::Tell(self.fresh(), self.constraint(scope)),
        }
    }

    fn process(&mut self, scope: &Scope, depth: usize) -> Process {
        if depth == 0 {
            return self.leaf(scope);
        }
        let name = self.fresh();
        let body = |generator: &mut Self, scope: &Scope| Box::new(generator.process(scope, depth - 1));
        let (naming, later) = (
            Scope { values: with(&scope.values, name), ..scope.clone() },
            Scope { callable: DEFINITIONS, ..scope.clone() },
        );
        match self.below(35) {
            0..5 => Process::Both(Box::new([*body(self, scope), *body(self, scope)])),
            5..8 => Process::When(self.guard(scope, 1), body(self, scope)),
            8 | 9 => Process::Unless(self.guard(scope, 1), body(self, &later)),
            10 | 11 => Process::Wait(self.guard(scope, 1), body(self, scope)),
            12 => Process::Next(self.value(scope), body(self, scope)),
            13 => Process::Next(Value::Number(1), body(self, &later)),
            14 | 15 => Process::Always(body(self, scope)),
            16 => Process::During(self.below(3), self.one_of(&[1, 4, 25]), body(self, scope)),
            17 => {
                let (units, body) =
                    ((self.below(3) > 0).then(|| (self.below(2), 1 + self.below(6))), body(self, scope));
                Process::Eventually(self.fresh(), units, body)
            }
            18 | 19 => {
                let branches = (0..1 + self.below(3)).map(|_| self.branch(scope, depth)).collect();
                Process::Choice(self.fresh(), branches)
            }
            20 => Process::Par(name, self.range(), body(self, &naming)),
            21 => Process::Let(name, self.value(scope), body(self, &naming)),
            22 => Process::Abs(name, self.relation(), self.value(scope), body(self, &naming)),
            23 => Process::WaitFact(name, self.relation(), self.value(scope), body(self, &naming)),
            24..28 => {
                let first = (self.below(2) == 0).then(|| self.value(scope));
                let mut inner = scope.clone();
                if first.is_some() { &mut inner.cells } else { &mut inner.variables }.push(name);
                let watcher = Process::When(
                    Condition::Compare(Place::Local(name), Comparison::AtLeast, Value::Number(SOLUTION)),
                    Box::new(self.leaf(&inner)),
                );
                let watcher = Process::During(0, self.one_of(&[0, 3, 22]), Box::new(watcher));
                Process::Local(name, first, Box::new(Process::Both(Box::new([watcher, *body(self, &inner)]))))
            }
            30..34 => self.timeout(name, scope, |generator, scope| generator.process(scope, depth - 1)),
            34 => {
                // Both halves would report a fault of the guard, at one place.
                let test = std::iter::repeat_with(|| self.guard(scope, 1))
                    .find(|test| !["/", "pick", "in heard"].iter().any(|word| test.to_string().contains(word)));
                let tests = test.map(|test| [test.clone(), Condition::Not(Box::new(test))]).unwrap();
                Process::If(Box::new(tests.map(|test| Process::When(test, body(self, scope)))))
            }
            _ => self.leaf(scope),
        }
    }

    fn timeout(&mut self, name: Name, scope: &Scope, part: impl Fn(&mut Self, &Scope) -> Process) -> Process {
        let body = match self.below(3) {
            0 => Process::Always(Box::new(part(self, scope))),
            1 => Process::Both(Box::new([
                part(self, scope),
                Process::Next(Value::Number(2), Box::new(part(self, scope))),
            ])),
            _ => part(self, scope),
        };
        let (guard, then) = (self.guard(scope, 1), (self.below(2) == 0).then(|| part(self, scope)));
        let turn = (self.below(2) == 0).then(|| self.fresh());
        Process::Timeout(Box::new(Timeout { name, turn, body, guard, then }))
    }

    /// A process that soon tells or assigns one of a few things, with no regard for the hidden solution.
    fn rival(&mut self, scope: &Scope, depth: usize) -> Process {
        let name = self.fresh();
        let body = |generator: &mut Self, scope: &Scope| Box::new(generator.rival(scope, depth - 1));
        let naming = Scope { values: with(&scope.values, name), ..scope.clone() };
        let place = |generator: &mut Self| match scope.variables.last() {
            Some(&local) if generator.below(2) == 0 => Place::Local(local),
            _ => Place::Global(generator.one_of(&["u0", "u0", "u1"])),
        };
        let value = |generator: &mut Self| match scope.values.last() {
            Some(&name) if generator.below(2) == 0 => Value::Name(name),
            _ => generator.value(scope),
        };
        let guard = |generator: &mut Self| match generator.below(3) {
            0 => Condition::Compare(Place::Global("c0"), Comparison::AtLeast, Value::Number(generator.below(3))),
            1 => Condition::Known(place(generator)),
            _ => generator.guard(scope, 1),
        };
        match if depth == 0 { self.below(8) } else { 4 + self.below(20) } {
            0 => Process::Tell(name, self.constraint(scope)),
            1 => Process::Assign(name, Place::Global("c1"), value(self)),
            2 => Process::Keep(name, place(self), value(self)),
            3 => Process::Tell(name, Condition::Same(place(self), place(self))),
            4 => Process::Tell(
                name,
                Condition::Compare(place(self), Comparison::Equal, disguised(Value::Share(place(self)), name)),
            ),
            5..8 => Process::Tell(
                name,
                Condition::Compare(place(self), self.one_of(&COMPARISONS), disguised(value(self), name)),
            ),
            8..12 => Process::Both(Box::new([*body(self, scope), *body(self, scope)])),
            12 => Process::When(guard(self), body(self, scope)),
            13 => Process::Wait(guard(self), body(self, scope)),
            14 | 15 => Process::Next(Value::Number(self.below(9)), body(self, scope)),
            16 | 17 => Process::Always(body(self, scope)),
            18 => Process::During(self.below(3), 3 + self.below(20), body(self, scope)),
            19 => Process::Par(name, Range::UpTo(2), body(self, &naming)),
            20 => {
                let weight = Value::Number(1);
                let mut branch =
                    |_| Branch { over: None, guard: guard(self), weight: weight.clone(), body: *body(self, scope) };
                let branches = (0..2).map(&mut branch).collect();
                Process::Choice(self.fresh(), branches)
            }
            22 | 23 => self.timeout(name, scope, |generator, scope| generator.rival(scope, depth - 1)),
            _ => self.rivals_by_age(scope, depth),
        }
    }

    /// Locals with values of their own, which copies of one process later pass on to the same variable.
    fn rivals_by_age(&mut self, scope: &Scope, depth: usize) -> Process {
        let [copy, local, own] = [(); 3].map(|()| self.fresh());
        let own = Process::Tell(own, Condition::Compare(Place::Local(local), Comparison::Equal, Value::Name(copy)));
        let holding = Scope { variables: with(&scope.variables, local), ..scope.clone() };
        let passed_on = Process::Tell(self.fresh(), Condition::Same(Place::Global("u0"), Place::Local(local)));
        let later = Process::Both(Box::new([passed_on, self.rival(&holding, depth - 1)]));
        let later = Process::During(self.below(4), 6, Box::new(later));
        let body = Process::Both(Box::new([Process::Always(Box::new(own)), later]));
        // The copies start in an order that is not that of their values.
        let delay = Value::Mixed(Place::Global("c1"), Box::new(Value::Name(copy)));
        let maker = Box::new(Process::Local(local, None, Box::new(body)));
        let start = match self.below(3) {
            0 => Process::Next(delay, maker),
            1 => Process::Wait(Condition::Compare(Place::Global("c0"), Comparison::Greater, delay), maker),
            _ => Process::Unless(Condition::Known(Place::Global("e")), maker),
        };
        Process::Par(copy, self.range(), Box::new(start))
    }

    fn branch(&mut self, scope: &Scope, depth: usize) -> Branch {
        let over = (self.below(3) == 0).then(|| (self.fresh(), self.range()));
        let scope = Scope {
            values: over.as_ref().map_or(scope.values.clone(), |(name, _)| with(&scope.values, *name)),
            ..scope.clone()
        };
        Branch { over, guard: self.guard(&scope, 0), weight: self.value(&scope), body: self.process(&scope, depth - 1) }
    }
}
