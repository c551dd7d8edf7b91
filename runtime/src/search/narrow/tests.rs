//! Each constraint beside brute force, from nothing but what its operation means.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::arithmetic::MOST_PAIRS;
use super::*;
use crate::program::{Binary, Unary};
use crate::search::Values;

fn meaning(operation: Operation, operands: &[Word], numbers: &[Word]) -> Word {
    let pairs = || operands.iter().zip(numbers);
    match operation {
        Operation::Leaf => unreachable!(),
        Operation::Sum => pairs().map(|(value, factor)| value * factor).sum::<Word>() + numbers[operands.len()],
        Operation::Apply(function) => function.apply(operands[0], operands[1]).unwrap_or(0),
        Operation::Defined(function) => function.apply(operands[0], operands[1]).is_ok().into(),
        Operation::Element => operands[(operands[0] - numbers[0] + 1).clamp(1, operands.len() as Word - 1) as usize],
        Operation::Equal => (operands[0] == operands[1]).into(),
        Operation::AtMost => (operands[0] <= operands[1]).into(),
        Operation::Member => numbers.chunks(2).any(|run| (run[0]..=run[1]).contains(&operands[0])).into(),
        Operation::All => pairs().all(|(value, wanted)| value == wanted).into(),
        Operation::Distinct => (1..operands.len()).all(|last| !operands[..last].contains(&operands[last])).into(),
    }
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn between(&mut self, low: Word, high: Word) -> Word {
        self.0.random_range(low..=high)
    }

    fn among(&mut self, low: Word, width: u32) -> Values {
        let bits = self.0.random::<u128>() & self.0.random::<u128>() | 1 << self.0.random_range(0..width);
        Values::from_bits(low, bits & u128::MAX >> (128 - width)).unwrap()
    }

    /// One value, a few, many, or if it `may_be_wide`, a wide range.
    fn values(&mut self, may_be_wide: bool) -> Values {
        let low = self.between(-12, 6);
        match self.between(0, 6 + Word::from(may_be_wide) * 3) {
            0 => Values::only(low + 4),
            1..7 => self.among(low, 14),
            7 => {
                let width = self.between(40, 128) as u32;
                self.among(low * 8, width)
            }
            _ => Values::range(low * 14, low * 14 + self.between(126, 135)).unwrap(),
        }
    }

    fn function(&mut self) -> Function {
        use Binary::*;
        let binary = [
            Add, Subtract, Multiply, Divide, Remainder, Remainder, Power, Min, Max, BitAnd, BitOr, BitXor, ShiftLeft,
            ShiftRight,
        ];
        match self.between(0, 7) {
            0 => Function::Unary(Unary::Abs),
            _ => Function::Binary(*binary.choose(&mut self.0).unwrap()),
        }
    }

    /// An operation, the values of its operands, and its numbers.
    fn constraint(&mut self) -> (Operation, Vec<Values>, Vec<Word>) {
        let count = self.between(1, 4) as usize;
        let mut some = |count| (0..count).map(|position| self.values(count <= 2 || position == 0)).collect::<Vec<_>>();
        let (one, two, several, more) = (some(1), some(2), some(count), some(count + 1));
        match self.between(0, 12) {
            0 | 1 => {
                let factors = (0..=count).map(|_| *[1, 1, 1, -1, -1, 3, -2].choose(&mut self.0).unwrap());
                (Operation::Sum, several, factors.collect())
            }
            2..5 => (Operation::Apply(self.function()), two, vec![]),
            5 => (Operation::Defined(self.function()), two, vec![]),
            6 => (Operation::Element, more, vec![self.between(-4, 2)]),
            7 => (Operation::Equal, two, vec![]),
            8 => (Operation::AtMost, two, vec![]),
            9 => {
                let steps = (0..2 * count).map(|end| self.between(2 - 2 * (end % 2) as Word, 9));
                (
                    Operation::Member,
                    one,
                    steps.scan(-20, |end, step| Some(std::mem::replace(end, *end + step) + step)).collect(),
                )
            }
            10 => {
                let (parts, wanted) = (0..count).map(|_| (self.among(0, 2), self.between(0, 1))).unzip();
                (Operation::All, parts, wanted)
            }
            11 => {
                // Across the edge between two windows, and at both ends of a wide term.
                let (low, high) = (self.between(-3, 0), self.between(126, 131));
                let near = |dice: &mut Self| {
                    let (end, width) = (*[low, high - 2].choose(&mut dice.0).unwrap(), dice.between(1, 3));
                    dice.among(end, width as u32)
                };
                let others: Vec<_> = (0..=count).map(|_| near(self)).collect();
                (Operation::Distinct, others.into_iter().chain(Values::range(low, high)).collect(), vec![-5, 300])
            }
            _ => (
                Operation::Distinct,
                (0..count + 2).map(|_| self.among(-2, count as u32 + 3)).collect(),
                vec![-5, *[9, 90].choose(&mut self.0).unwrap()],
            ),
        }
    }
}

/// Every choice of a value from each.
fn combinations(all: &[Values]) -> Vec<Vec<Word>> {
    let longer = |firsts: Vec<Vec<Word>>, values: &Values| {
        firsts.iter().flat_map(|first| values.iter().map(move |value| [&first[..], &[value]].concat())).collect()
    };
    all.iter().fold(vec![Vec::new()], longer)
}

/// Whether its file promises to leave no value that is in no solution.
fn is_exact(operation: Operation, operands: &[Values], result: Values, numbers: &[Word]) -> bool {
    let open_factors =
        operands.iter().zip(numbers).filter(|(values, _)| values.value().is_none()).map(|(_, &factor)| factor);
    let is_promised = match operation {
        Operation::Sum => matches!(open_factors.collect::<Vec<_>>()[..], [] | [1 | -1] | [1, 1 | -1] | [-1, 1]),
        Operation::Apply(_) | Operation::Defined(_) => operands[0].count() * operands[1].count() <= MOST_PAIRS,
        Operation::Distinct => false,
        _ => true,
    };
    is_promised && operands.iter().chain([&result]).all(|values| values.is_narrow())
}

#[test]
fn each_constraint_keeps_its_solutions_and_no_more_than_it_promises() {
    let (mut exact, mut narrowed, mut dead) = (0, 0, 0);
    for seed in 0..13_000 {
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
        let (operation, before, numbers) = dice.constraint();
        let results = match operation {
            Operation::Distinct if seed % 3 > 0 => Values::only(1),
            Operation::Sum | Operation::Apply(_) | Operation::Element if seed % 8 == 0 => Values::ANY,
            Operation::Sum | Operation::Apply(_) | Operation::Element => dice.values(true),
            _ => dice.among(0, 2),
        };
        let mut domains = Domains::default();
        assert_eq!([0; 2].map(|value| domains.push(Values::only(value)))[1], Term::ZERO);
        let terms: Vec<_> = before.iter().chain([&results]).map(|&values| domains.push(values)).collect();
        let (&result, operands) = terms.split_last().unwrap();
        let constraint = Constraint { operation, result, operands, numbers: &numbers };
        let next = loop {
            domains.changes.clear();
            let next = constraint.narrow(&mut domains, &mut 0);
            if next != Ok(Next::AtAnyChange) || domains.changes.is_empty() {
                break next;
            }
        };

        let solutions_among = |operands: &[Values], results: Values| {
            let with_result = |values: Vec<Word>| [&values[..], &[meaning(operation, &values, &numbers)]].concat();
            let all = combinations(operands).into_iter().map(with_result);
            all.filter(|values| results.contains(values[operands.len()])).collect::<Vec<_>>()
        };
        let (solutions, case) =
            (solutions_among(&before, results), format!("seed {seed}: {constraint:?} {before:?} {results:?}"));
        let is_exact = is_exact(operation, &before, results, &numbers);
        let Ok(next) = next else {
            assert!(solutions.is_empty(), "{case}");
            dead += 1;
            continue;
        };
        let after: Vec<_> = terms.iter().map(|&term| domains[term]).collect();
        let (&results_left, operands_left) = after.split_last().unwrap();
        assert_eq!(solutions_among(operands_left, results_left), solutions, "a solution is lost: {case}");
        if next == Next::Never || operands_left.iter().all(|values| values.value().is_some()) {
            let all: u64 = after.iter().map(|values| values.count()).product();
            assert_eq!(all, solutions.len() as u64, "it has not said all: {case}");
        }
        for (position, values) in after.iter().enumerate().filter(|_| is_exact) {
            let is_used = |value| solutions.iter().any(|solution| solution[position] == value);
            assert!(values.iter().all(is_used), "term {position} is left {values:?}: {case}");
        }
        exact += usize::from(is_exact);
        narrowed += usize::from(operands_left != before);
    }
    assert!(exact > 4000 && narrowed > 3000 && dead > 1000, "{exact} exact, {narrowed} narrowed, {dead} dead ends");
}
