//! Random models. Most tells agree with one hidden solution, so that a model lives long enough for
//! what is known to come and go; a few do not, so that conflicts are met too.

use ntcc_runtime::program::Comparison;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::model::{Branch, Condition, Definition, Input, Model, Name, Place, Process, Range, Value};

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
}

pub fn model(seed: u64, prefix: &str, ticks: usize) -> (Model, Vec<Input>) {
    let mut generator = Generator { random: Xoshiro256PlusPlus::seed_from_u64(seed), counter: 0 };
    let definitions = (0..DEFINITIONS).map(|callable| {
        let (value, variable) = (generator.fresh(), generator.fresh());
        Definition {
            value,
            variable,
            body: generator
                .process(&Scope { values: vec![value], variables: vec![variable], cells: Vec::new(), callable }, 3),
        }
    });
    let definitions = definitions.collect();
    let scope = Scope { callable: DEFINITIONS, ..Scope::default() };
    let whenever = |guard, body| Process::Always(Box::new(Process::When(guard, Box::new(body))));
    let parts = (0..36).map(|part| {
        let pulse = Condition::Compare(
            Place::Global(generator.one_of(&["e", "h", "c0"])),
            Comparison::Equal,
            Value::Number(generator.below(5)),
        );
        match part % 6 {
            0 => whenever(generator.guard(&scope, 1), generator.process(&scope, 3)),
            1 => whenever(pulse, generator.process(&scope, 2)),
            2 => whenever(pulse, generator.leaf(&scope)),
            3 => whenever(generator.guard(&scope, 1), Process::Mark(generator.fresh(), Value::Number(0))),
            4 => Process::Next(Value::Number(generator.below(40)), Box::new(generator.process(&scope, 3))),
            _ if part == 5 => {
                let (cell, step) = (Place::Global("c0"), Box::new(Value::Number(1)));
                whenever(Condition::Known(Place::Global("e")), Process::Assign(cell.clone(), Value::Mixed(cell, step)))
            }
            _ => generator.process(&scope, 2),
        }
    });
    let main = parts.reduce(|first, second| Process::Both(Box::new([first, second]))).unwrap();
    let inputs = (0..ticks).map(|_| generator.input()).collect();
    (Model { prefix: prefix.to_owned(), definitions, main }, inputs)
}

fn with(names: &[Name], name: Name) -> Vec<Name> {
    [names, &[name]].concat()
}

impl Generator {
    fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    fn below(&mut self, limit: i64) -> i64 {
        self.random.random_range(0..limit)
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as i64) as usize]
    }

    fn input(&mut self) -> Input {
        let facts = (0..self.below(8) - 5).map(|_| (self.below(3), self.below(5))).collect();
        Input {
            event: (self.below(4) == 0).then(|| self.below(5)),
            held: (self.below(9) == 0).then(|| self.below(5)),
            facts,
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
            _ => Place::Global(self.one_of(&["e", "e", "h", "t", "d0", "d2"])),
        }
    }

    fn value(&mut self, scope: &Scope) -> Value {
        match self.below(12) {
            0..4 if !scope.values.is_empty() => Value::Name(self.one_of(&scope.values)),
            4 => Value::Held(self.cell(scope)),
            5 => Value::Held(Place::Global("h")),
            6 => Value::Mixed(self.readable(scope), Box::new(Value::Number(self.below(3)))),
            _ => Value::Number(self.below(5)),
        }
    }

    /// A comparison that `solution` satisfies, but for one in two hundred.
    fn true_comparison(&mut self, place: Place, solution: i64) -> Condition {
        loop {
            let (comparison, number) = (self.one_of(&COMPARISONS), solution + self.below(5) - 2);
            if comparison.holds(solution, number) && (comparison == Comparison::Equal || self.below(3) == 0)
                || self.below(900) == 0
            {
                return Condition::Compare(place, comparison, Value::Number(number));
            }
        }
    }

    fn gap(&mut self, slack: i64) -> Condition {
        let first = self.below(4) as usize;
        let (first, second) = (ORDERED[first], ORDERED[(first + 1 + self.below(3) as usize) % 4]);
        Condition::Gap(first.0, second.0, first.1 - second.1 + slack)
    }

    fn constraint(&mut self, scope: &Scope) -> Condition {
        match self.below(16) {
            0 => Condition::Same(self.variable(scope), self.variable(scope)),
            1..4 => {
                let slack = self.below(60) / 25 - i64::from(self.below(60) == 0);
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
            7 | 8 => Condition::Fact(self.value(scope), self.value(scope)),
            9 => Condition::Compare(Place::Global("t"), Comparison::Equal, Value::Held(Place::Global("c0"))),
            10 => Condition::Compare(Place::Global("g"), Comparison::Equal, Value::Number(1)),
            11 => Condition::IfFlag(Box::new(Condition::Compare(
                self.variable(scope),
                Comparison::Equal,
                Value::Number(SOLUTION),
            ))),
            _ => {
                let place = self.variable(scope);
                self.true_comparison(place, SOLUTION)
            }
        }
    }

    fn guard(&mut self, scope: &Scope, depth: usize) -> Condition {
        match self.below(if depth == 0 { 12 } else { 16 }) {
            0 | 1 => {
                let slack = self.below(4);
                self.gap(slack)
            }
            2 => Condition::Member(self.value(scope), self.one_of(&[0, 0, 150])),
            3 => Condition::Fact(self.value(scope), self.value(scope)),
            4 => Condition::SomeFact(self.value(scope), self.below(4)),
            5 | 6 => Condition::Known(self.readable(scope)),
            7..12 => Condition::Compare(self.readable(scope), self.one_of(&COMPARISONS), self.value(scope)),
            12 => Condition::Not(Box::new(self.guard(scope, depth - 1))),
            13 => Condition::Or(Box::new([self.guard(scope, depth - 1), self.guard(scope, depth - 1)])),
            _ => Condition::And(Box::new([self.guard(scope, depth - 1), self.guard(scope, depth - 1)])),
        }
    }

    fn range(&mut self) -> Range {
        if self.below(3) == 0 { Range::Set } else { Range::UpTo(self.below(3)) }
    }

    fn leaf(&mut self, scope: &Scope) -> Process {
        match self.below(16) {
            0..4 => Process::Mark(self.fresh(), self.value(scope)),
            4..7 => {
                let cell = self.cell(scope);
                let step = if self.below(30) == 0 { 2 } else { 1 };
                Process::Assign(cell.clone(), Value::Mixed(cell, Box::new(Value::Number(step))))
            }
            7 => Process::Keep(self.variable(scope), Value::Number(SOLUTION)),
            8 | 9 if scope.callable > 0 => {
                Process::Call(self.below(scope.callable as i64) as usize, self.value(scope), self.variable(scope))
            }
            10 => Process::Always(Box::new(Process::Tell(self.constraint(scope)))),
            _ => Process::Tell(self.constraint(scope)),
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
        // The order of choices that differ only in their locals is the engine's own affair.
        let choosing = Scope { variables: Vec::new(), cells: Vec::new(), ..scope.clone() };
        match self.below(30) {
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
                    ((self.below(3) > 0).then(|| (self.below(2), 1 + self.below(6))), body(self, &choosing));
                Process::Eventually(self.fresh(), units, body)
            }
            18 | 19 => {
                let branches = (0..1 + self.below(3)).map(|_| self.branch(&choosing, depth)).collect();
                Process::Choice(self.fresh(), branches)
            }
            20 => Process::Par(name, self.range(), body(self, &naming)),
            21 => Process::Let(name, self.value(scope), body(self, &naming)),
            22 => Process::Abs(name, self.value(scope), body(self, &naming)),
            23 => Process::WaitFact(name, self.value(scope), body(self, &naming)),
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
            _ => self.leaf(scope),
        }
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
