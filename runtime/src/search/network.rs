//! The terms of one search. Each is made once however often it is asked for, and in its simplest form: one that can
//! have only one value is a constant.

use std::ops::Range;

use super::Values;
use super::domains::{Domains, Term};
use super::narrow::{Constraint, Function, MAX_SPAN, Next, Operation};
use crate::Word;
use crate::mix::mix;
use crate::store::Bounds;
use crate::twins::Twins;

/// A factor of a summand is no greater than this, either way.
pub const MAX_FACTOR: u64 = 1 << 31;

impl Term {
    pub const ZERO: Self = Self(1);
    const ONE: Self = Self(2);
}

/// A condition, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    pub(super) term: Term,
    /// The value of the term with which it holds.
    pub(super) wanted: bool,
}

impl Literal {
    pub const TRUE: Self = Self { term: Term::ONE, wanted: true };
    pub const FALSE: Self = Self { term: Term::ONE, wanted: false };

    pub fn of(truth: bool) -> Self {
        Self::TRUE.when(truth)
    }

    /// Its term, and which of the two goes with 0 and with 1.
    pub fn select<T>(self, then: T, otherwise: T) -> (Term, [T; 2]) {
        (self.term, if self.wanted { [otherwise, then] } else { [then, otherwise] })
    }

    /// Itself if `wanted`, or else its negation.
    pub fn when(self, wanted: bool) -> Self {
        Self { wanted: self.wanted == wanted, ..self }
    }
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.when(false)
    }
}

/// The kinds of leaves, as the first of their numbers.
const CONSTANT: Word = 0;
const UNKNOWN: Word = 1;
const OPEN: Word = 2;

struct Node {
    operation: Operation,
    operands: Range<u32>,
    numbers: Range<u32>,
}

#[derive(Default)]
pub struct Network {
    /// By term.
    nodes: Vec<Node>,
    /// Those of all nodes, and after them those of the node that is being made.
    operands: Vec<Term>,
    numbers: Vec<Word>,
    /// What each term can be before any rule applies.
    domains: Domains,
    twins: Twins,
    /// A hash of all its nodes.
    fingerprint: u64,
}

impl Network {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.operands.clear();
        self.numbers.clear();
        self.domains.truncate(0);
        self.twins.clear();
        self.fingerprint = 0;
        // `Twins` has no entry 0.
        self.push(Operation::Leaf, Values::only(0));
        assert_eq!([0, 1].map(|value| self.constant(value)), [Term::ZERO, Term::ONE]);
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = Term> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(Term)
    }

    #[inline(always)]
    pub fn values(&self, term: Term) -> Values {
        self.domains[term]
    }

    /// The same for two networks that were made in the same way.
    pub fn fingerprint(&self) -> u64 {
        self.terms().map(|term| self.values(term)).fold(self.fingerprint, |hash, values| {
            let words = [values.low() as u64, values.high() as u64, values.bits() as u64, (values.bits() >> 64) as u64];
            words.into_iter().fold(hash, mix)
        })
    }

    /// The one whose result the term is.
    #[inline(always)]
    pub(super) fn constraint(&self, result: Term) -> Constraint<'_> {
        let Node { operation, operands, numbers } = &self.nodes[result.index()];
        Constraint {
            operation: *operation,
            result,
            operands: &self.operands[operands.start as usize..operands.end as usize],
            numbers: &self.numbers[numbers.start as usize..numbers.end as usize],
        }
    }

    /// Where the operands and the numbers of the node that is being made begin.
    fn starts(&self) -> (usize, usize) {
        self.nodes.last().map_or((0, 0), |last| (last.operands.end as usize, last.numbers.end as usize))
    }

    fn push(&mut self, operation: Operation, values: Values) -> Term {
        let (operands, numbers) = self.starts();
        let (operands, numbers) =
            (operands as u32..self.operands.len() as u32, numbers as u32..self.numbers.len() as u32);
        self.nodes.push(Node { operation, operands, numbers });
        self.domains.push(values)
    }

    fn abandon(&mut self) {
        let (operands, numbers) = self.starts();
        self.operands.truncate(operands);
        self.numbers.truncate(numbers);
    }

    /// Finishes the node that is being made. Its result is among `values`.
    fn finish(&mut self, operation: Operation, values: Values) -> Term {
        let starts = self.starts();
        let (operands, numbers) = (&self.operands[starts.0..], &self.numbers[starts.1..]);
        let words = operands.iter().map(|term| term.0.into()).chain(numbers.iter().map(|&number| number as u64));
        let folded = words.fold(0, |hash: u64, word| (hash.rotate_left(27) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let hash = mix(folded, operation.code());
        let twin = self.twins.with_hash(hash).map(Term).find(|&term| {
            let twin = self.constraint(term);
            twin.operation == operation && twin.operands == operands && twin.numbers == numbers
        });
        if let Some(twin) = twin {
            self.abandon();
            return twin;
        }
        let term = self.push(operation, values);
        if let Some(value) = (operation != Operation::Leaf).then(|| self.work_out(term)).flatten() {
            self.nodes.pop();
            self.domains.truncate(term.index());
            self.abandon();
            return self.constant(value);
        }
        self.twins.insert(hash, term.0);
        self.fingerprint = self.fingerprint.rotate_left(5).wrapping_mul(3) ^ hash;
        term
    }

    /// Gives a new term the values that its operands leave it, and returns its value if that is just one.
    fn work_out(&mut self, term: Term) -> Option<Word> {
        let mut domains = std::mem::take(&mut self.domains);
        let (mark, constraint, was_narrow) = (domains.mark(), self.constraint(term), domains[term].is_narrow());
        let mut narrowed = constraint.narrow(&mut domains, &mut 0);
        if narrowed.is_ok_and(|next| next != Next::Never) && !was_narrow && domains[term].is_narrow() {
            narrowed = constraint.narrow(&mut domains, &mut 0);
        }
        // A sum that overflows would take values from its operands, though no rule may need it.
        let values = domains[term];
        domains.undo_to(mark);
        if narrowed.is_ok() {
            _ = domains.keep(term, Some(values));
            domains.commit();
        }
        self.domains = domains;
        self.values(term).value()
    }

    fn leaf(&mut self, kind: Word, key: Word, values: Values) -> Term {
        self.numbers.extend([kind, key]);
        self.finish(Operation::Leaf, values)
    }

    pub fn constant(&mut self, value: Word) -> Term {
        self.leaf(CONSTANT, value, Values::only(value))
    }

    /// The same for each call with that key. Only the first asks for its values.
    pub fn unknown(&mut self, key: Word, values: impl FnOnce() -> Values) -> Term {
        let (count, term) = (self.nodes.len(), self.leaf(UNKNOWN, key, Values::ANY));
        if term.index() == count {
            self.domains.truncate(count);
            self.domains.push(values());
        }
        term
    }

    /// A new unknown, for something of which the search can say nothing.
    pub fn open(&mut self, values: Values) -> Term {
        self.leaf(OPEN, self.nodes.len() as Word, values)
    }

    /// Sorts the summands, each a term and its factor.
    pub fn sum(&mut self, summands: &mut [(Term, Word)], constant: Word) -> Term {
        summands.sort_unstable();
        for alike in summands.chunk_by(|a, b| a.0 == b.0) {
            let factor: Word = alike.iter().map(|summand| summand.1).sum();
            self.operands.extend((factor != 0).then_some(alike[0].0));
            self.numbers.extend((factor != 0).then_some(factor));
        }
        let starts = self.starts();
        if let (&[only], &[1], 0) = (&self.operands[starts.0..], &self.numbers[starts.1..], constant) {
            self.abandon();
            return only;
        }
        self.numbers.push(constant);
        self.finish(Operation::Sum, Values::ANY)
    }

    /// The result, and that it is not at fault.
    pub fn apply(&mut self, function: Function, left: Term, right: Term) -> (Term, Literal) {
        self.operands.extend([left, right]);
        let result = self.finish(Operation::Apply(function), Values::ANY);
        if function.is_total(self.values(left), self.values(right)) {
            return (result, Literal::TRUE);
        }
        self.operands.extend([left, right]);
        (result, self.condition(Operation::Defined(function)))
    }

    /// The items stand for the indices from `first` on.
    pub fn element(&mut self, index: Term, first: Word, items: impl Iterator<Item = Term>) -> Term {
        self.operands.extend([index].into_iter().chain(items));
        if let [_, item, ref others @ ..] = self.operands[self.starts().0..]
            && others.iter().all(|&other| other == item)
        {
            self.abandon();
            return item;
        }
        self.numbers.push(first);
        self.finish(Operation::Element, Values::ANY)
    }

    pub fn either(&mut self, test: Literal, then: Term, otherwise: Term) -> Term {
        let (index, items) = test.select(then, otherwise);
        if index == Term::ONE { items[1] } else { self.element(index, 0, items.into_iter()) }
    }

    fn condition(&mut self, operation: Operation) -> Literal {
        let term = self.finish(operation, Values::BOOLEAN);
        self.literal(term)
    }

    /// That a term of 0 or 1 is 1.
    pub fn literal(&self, term: Term) -> Literal {
        self.values(term).value().map_or(Literal { term, wanted: true }, |value| Literal::of(value == 1))
    }

    /// 1 if it holds, or else 0.
    pub fn number(&mut self, Literal { term, wanted }: Literal) -> Term {
        if wanted { term } else { self.sum(&mut [(term, -1)], 1) }
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Literal {
        match (self.values(left).value(), self.values(right).value()) {
            _ if left == right => Literal::TRUE,
            (Some(value), _) => self.member(right, &[(value, value)]),
            (_, Some(value)) => self.member(left, &[(value, value)]),
            _ => {
                self.operands.extend([left.min(right), left.max(right)]);
                self.condition(Operation::Equal)
            }
        }
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Literal {
        match (self.values(left).value(), self.values(right).value()) {
            _ if left == right => Literal::TRUE,
            (Some(least), _) => self.member(right, &[(least, Word::MAX)]),
            (_, Some(most)) => self.member(left, &[(Word::MIN, most)]),
            _ => {
                self.operands.extend([left, right]);
                self.condition(Operation::AtMost)
            }
        }
    }

    /// `from - to <= gap`.
    pub fn differ_by_at_most(&mut self, from: Term, to: Term, gap: Word) -> Literal {
        if gap == -1 {
            return !self.at_most(to, from);
        }
        let limit = self.sum(&mut [(to, 1)], gap);
        self.at_most(from, limit)
    }

    /// The stretches ascend, and neither overlap nor touch.
    pub fn member(&mut self, element: Term, runs: &[Bounds]) -> Literal {
        if self.values(element) == Values::BOOLEAN {
            let has = |value| runs.iter().any(|&(first, last)| (first..=last).contains(&value));
            return if has(0) == has(1) { Literal::of(has(0)) } else { Literal { term: element, wanted: has(1) } };
        }
        self.operands.push(element);
        self.numbers.extend(runs.iter().flat_map(|&(first, last)| [first, last]));
        self.condition(Operation::Member)
    }

    /// Sorts the parts.
    pub fn all(&mut self, parts: &mut [Literal]) -> Literal {
        parts.sort_unstable();
        if parts.contains(&Literal::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Literal::FALSE;
        }
        let open = || parts.chunk_by(|a, b| a == b).map(|same| same[0]).filter(|&part| part != Literal::TRUE);
        if open().nth(1).is_none() {
            return open().next().unwrap_or(Literal::TRUE);
        }
        self.operands.extend(open().map(|part| part.term));
        self.numbers.extend(open().map(|part| Word::from(part.wanted)));
        self.condition(Operation::All)
    }

    /// Nothing if their values are too far apart for one constraint.
    pub fn are_distinct(&mut self, terms: &[Term]) -> Option<Literal> {
        let ends = terms.iter().map(|&term| self.values(term));
        let all = Values::range(ends.clone().map(Values::low).min()?, ends.map(Values::high).max()?)?;
        let has_repeat = || (1..terms.len()).any(|last| terms[..last].contains(&terms[last]));
        let fits = all.span() < MAX_SPAN;
        if fits && (all.count() < terms.len() as u64 || has_repeat()) {
            return Some(Literal::FALSE);
        }
        fits.then(|| {
            self.operands.extend_from_slice(terms);
            self.numbers.extend([all.low(), all.high()]);
            self.condition(Operation::Distinct)
        })
    }

    /// The same as a constraint that holds from the start. The values of the terms must be between the ends whenever it is narrowed.
    pub(super) fn distinct(&mut self, terms: &[Term], ends: [Word; 2]) -> Term {
        self.operands.extend_from_slice(terms);
        self.numbers.extend(ends);
        self.push(Operation::Distinct, Values::only(1))
    }
}
