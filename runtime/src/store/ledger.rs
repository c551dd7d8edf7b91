//! Arrays that are filled for good, index after index, as a model that learns fills them.
//!
//! Generated code writes such an element as a short line of a ledger, and makes no variable of it. The first use that needs
//! more, such as a constraint or a watch, *unfolds* the line: the element is made as any other, with what the line knew, and
//! from then on the line only points to it. So nothing else in the store or the solver knows of ledgers.

use std::borrow::Cow;

use super::set::{join, small_bit};
use super::variable::Variable;
use super::{Bounds, Flags, Store, Var};
use crate::Word;
use crate::chunked::{CHUNK, Chunked};
use crate::program::{SiteId, VariableId};

/// A ledger grows only while one line in this many is written.
const SPARSENESS: usize = 8;

/// Each write looks through the sleepers that wait for lines. Any more than these wait for variables.
const MOST_ASKS: usize = 8;

/// An array that generated code keeps in a ledger: a global one of sets by one index, or of scalars by one or two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LedgerId {
    /// Counts a model's ledgers from 0.
    pub number: u32,
    pub array: VariableId,
}

/// A scalar or a set, as a guard finds it.
#[derive(Clone, Copy)]
pub enum Spot {
    Made(Var),
    /// The ledger's number, the first index, and the two words that the element's record would have.
    Folded(u32, Word, Bounds),
}

/// What is known of one first index.
#[derive(Clone, Copy, Default)]
struct Line {
    /// A set's small members. Or a value, and then the second index if there is one.
    words: Bounds,
    /// One more than the site that last wrote it. 0 if it is blank or unfolded.
    teller: u32,
    /// The element or the row, once that is made.
    var: Var,
}

#[derive(Clone, Default)]
struct Ledger {
    root: Var,
    /// The index of the first line.
    origin: Word,
    lines: Chunked<Line, true>,
    /// How many lines have a teller.
    written: usize,
    has_keys: bool,
    indices: [Bounds; 2],
    values: Bounds,
}

/// A sleeper of this unit that waits for a line.
#[derive(Clone, Copy)]
struct Ask {
    ledger: u32,
    index: Word,
    sleeper: u32,
}

/// A write of this unit, in case that is taken back.
#[derive(Clone, Copy)]
struct Write {
    ledger: u32,
    earlier_teller: u32,
    index: Word,
    /// The second index, or the new member.
    key: Word,
}

#[derive(Clone, Default)]
pub(super) struct Ledgers {
    all: Vec<Ledger>,
    asks: Vec<Ask>,
    writes: Vec<Write>,
}

#[inline(always)]
fn is_within(word: Word, (low, high): Bounds) -> bool {
    low <= word && word <= high
}

impl Line {
    /// The words of the element's record, if this line has that element.
    #[inline(always)]
    fn record<const N: usize>(&self, indices: [Word; N]) -> Option<Bounds> {
        match indices[..] {
            _ if self.teller == 0 => None,
            [_, key] => (key == self.words.1).then_some((self.words.0, self.words.0)),
            _ => Some(self.words),
        }
    }
}

impl Ledger {
    #[inline(always)]
    fn offset(&self, index: Word) -> u64 {
        index.wrapping_sub(self.origin) as u64
    }

    fn position(&self, index: Word) -> Option<u32> {
        u32::try_from(self.offset(index)).ok().filter(|&position| position < self.lines.len())
    }
}

impl Ledgers {
    #[inline(always)]
    pub fn forget_unit(&mut self) {
        self.asks.clear();
        self.writes.clear();
    }

    /// A line counts as the variables that it stands for, so that whatever a model may learn can also be loaded.
    pub fn bytes(&self) -> usize {
        let unfolded = |ledger: &Ledger| {
            (ledger.written * (size_of::<Variable>() + size_of::<Var>())) << u8::from(ledger.has_keys)
        };
        self.all.iter().map(|ledger| ledger.lines.bytes().max(unfolded(ledger))).sum()
    }

    pub fn lend(&mut self) -> Self {
        let all = self.all.iter_mut().map(|ledger| Ledger { lines: ledger.lines.lend(), ..*ledger }).collect();
        Self { all, ..Self::default() }
    }

    pub fn end_loans_if_returned(&mut self) {
        self.all.iter_mut().for_each(|ledger| ledger.lines.end_loan_if_returned());
    }

    fn have_lines_written(&self) -> bool {
        self.all.iter().any(|ledger| ledger.written > 0)
    }
}

impl Store {
    /// The element at these indices, unless one is out of range.
    #[inline(always)]
    pub fn spot<const N: usize>(&mut self, id: LedgerId, indices: [Word; N]) -> Option<Spot> {
        let ledger = self.ledgers.all.get(id.number as usize);
        match ledger.and_then(|ledger| ledger.lines.peek(ledger.offset(indices[0]))?.record(indices)) {
            Some(record) => Some(Spot::Folded(id.number, indices[0], record)),
            None => self.unwritten_spot(id, indices),
        }
    }

    #[inline(never)]
    fn unwritten_spot<const N: usize>(&mut self, id: LedgerId, indices: [Word; N]) -> Option<Spot> {
        self.open_ledger(id);
        let (ledger, index) = (&self.ledgers.all[id.number as usize], indices[0]);
        let line = match ledger.position(index) {
            Some(position) => ledger.lines[position],
            None => Line { var: self.find(ledger.root, index).unwrap_or(Var::NONE), ..Line::default() },
        };
        let blank = || {
            let template = &self.shapes[self.shapes[self[ledger.root].shape()].element as usize].template;
            (N == 1 && is_within(index, ledger.indices[0])).then_some((template.low, template.high))
        };
        let first = match line.var {
            Var::NONE => match line.record(indices).or_else(blank) {
                Some(record) => return Some(Spot::Folded(id.number, index, record)),
                None => self.element(ledger.root, index)?,
            },
            var => var,
        };
        self.element_at(first, &indices[1..]).map(Spot::Made)
    }

    /// The values, or the members, that the elements of a ledger may have.
    #[inline(always)]
    pub fn ledger_range(&self, ledger: u32) -> Bounds {
        self.ledgers.all[ledger as usize].values
    }

    /// As [`Store::fix_plainly`], for good.
    #[inline(always)]
    pub fn write_value<const N: usize>(&mut self, id: LedgerId, indices: [Word; N], value: Word) -> bool {
        let (index, key) = (indices[0], if N == 1 { value } else { indices[N - 1] });
        let change = |line: &Line, keys| (line.teller == 0 && (N == 1 || is_within(key, keys))).then_some((value, key));
        self.write_line(id.number, index, [value, key], change)
            || self.write_otherwise(id, &indices, |store, var| match var {
                None => store.write_line(id.number, index, [value, key], change),
                Some(var) => store.fix_plainly(var, value, true),
            })
    }

    /// As [`Store::include_plainly`], for good.
    #[inline(always)]
    pub fn write_member(&mut self, id: LedgerId, index: Word, member: Word) -> bool {
        let Some(bit) = small_bit(member) else { return false };
        let change = |&Line { words: (low, high), .. }: &Line, _| {
            (join(low, high) & bit == 0).then_some((low | bit as Word, high | (bit >> 64) as Word))
        };
        self.write_line(id.number, index, [member; 2], change)
            || self.write_otherwise(id, &[index], |store, var| match var {
                None => store.write_line(id.number, index, [member; 2], change),
                Some(var) => store.include_plainly(var, member, true),
            })
    }

    /// `change` gives the line's new words, from the line and the range of second indices. Returns false if it has done nothing.
    #[inline(always)]
    fn write_line(
        &mut self,
        number: u32,
        index: Word,
        [value, key]: [Word; 2],
        change: impl Fn(&Line, Bounds) -> Option<Bounds>,
    ) -> bool {
        let Ledgers { all, asks, writes } = &mut self.ledgers;
        let Some(ledger) = all.get_mut(number as usize) else { return false };
        let fits = is_within(index, ledger.indices[0]) && is_within(value, ledger.values);
        let line = ledger.lines.peek_mut(ledger.offset(index)).filter(|line| fits && line.var == Var::NONE);
        let Some((words, line)) = line.and_then(|line| Some((change(line, ledger.indices[1])?, line))) else {
            return false;
        };
        let earlier_teller = line.teller;
        (line.words, line.teller) = (words, self.site.0 + 1);
        ledger.written += usize::from(earlier_teller == 0);
        writes.push(Write { ledger: number, earlier_teller, index, key });
        for ask in asks.iter().filter(|ask| ask.index == index && ask.ledger == number) {
            self.woken_sleepers.push(ask.sleeper);
        }
        true
    }

    /// Tries `write` on the line once more if the ledger can grow to it, and then on the element as a variable.
    #[cold]
    fn write_otherwise(
        &mut self,
        id: LedgerId,
        indices: &[Word],
        write: impl Fn(&mut Self, Option<Var>) -> bool,
    ) -> bool {
        self.open_ledger(id);
        self.extend_ledger(id.number as usize, indices[0]) && write(self, None)
            || self.element_at(Var::global(id.array), indices).is_some_and(|var| write(self, Some(var)))
    }

    #[inline(always)]
    fn open_ledger(&mut self, id: LedgerId) {
        if self.ledgers.all.get(id.number as usize).is_none_or(|ledger| ledger.root == Var::NONE) {
            self.add_ledger(id);
        }
    }

    #[cold]
    fn add_ledger(&mut self, LedgerId { number, array }: LedgerId) {
        let (root, ranges) = (Var::global(array), self.index_ranges(array));
        self[root].mark(Flags::HAS_LEDGER);
        let (values, indices) = (self.value_range(root), [ranges[0], ranges[ranges.len() - 1]]);
        let all = &mut self.ledgers.all;
        all.resize_with(all.len().max(number as usize + 1), Ledger::default);
        all[number as usize] = Ledger { root, has_keys: ranges.len() > 1, indices, values, ..Ledger::default() };
    }

    /// Adds a chunk of lines, if that takes in `index` and the ledger is dense enough.
    fn extend_ledger(&mut self, number: usize, index: Word) -> bool {
        let ledger = &mut self.ledgers.all[number];
        let (root, len) = (ledger.root, ledger.lines.len() as usize);
        if len == 0 {
            ledger.origin = index - index.rem_euclid(CHUNK as Word);
        }
        let first = ledger.origin.wrapping_add(len as Word);
        let is_next = (index.wrapping_sub(first) as u64) < CHUNK as u64;
        if !is_next || len > CHUNK + ledger.written * SPARSENESS {
            return false;
        }
        ledger.lines.grow_by_chunk();
        for offset in 0..if self.may_have_elements(root, first, CHUNK) { CHUNK } else { 0 } {
            let var = self.find(root, first.wrapping_add(offset as Word));
            self.ledgers.all[number].lines[(len + offset) as u32].var = var.unwrap_or(Var::NONE);
        }
        true
    }

    /// Wakes `sleeper` when the line changes in this unit. The ledger's array must have one index.
    #[inline(always)]
    pub fn wait_on_line(&mut self, ledger: u32, index: Word, sleeper: u32) {
        match self.ledgers.asks.len() < MOST_ASKS {
            true => self.ledgers.asks.push(Ask { ledger, index, sleeper }),
            false => self.wait_on_unfolded(ledger, index, sleeper),
        }
    }

    #[cold]
    fn wait_on_unfolded(&mut self, ledger: u32, index: Word, sleeper: u32) {
        let var = self.descend(self.ledgers.all[ledger as usize].root, [index]);
        self.wait_on(var, sleeper);
    }

    /// Makes the line of `index` point to `var`, and returns the ledger's number and the line as it was.
    fn point_line(&mut self, root: Var, index: Word, var: Var) -> Option<(usize, Line)> {
        let (number, ledger) = self.ledgers.all.iter_mut().enumerate().find(|(_, ledger)| ledger.root == root)?;
        let Some(position) = ledger.position(index) else { return Some((number, Line::default())) };
        let line = std::mem::replace(&mut ledger.lines[position], Line { var, ..Line::default() });
        ledger.written -= usize::from(line.teller != 0);
        Some((number, line))
    }

    /// Gives a new element of a root with a ledger all that its line had.
    #[inline(never)]
    pub(super) fn unfold(&mut self, root: Var, index: Word, var: Var) {
        let Some((number, Line { words, teller, .. })) = self.point_line(root, index, var) else { return };
        let is_its = |ask: &Ask| (ask.ledger as usize, ask.index) == (number, index);
        while let Some(position) = self.ledgers.asks.iter().position(is_its) {
            let sleeper = self.ledgers.asks.remove(position).sleeper;
            self.wait_on(var, sleeper);
        }
        let Some(site) = teller.checked_sub(1).map(SiteId) else { return };
        let (var, words) =
            if self.is_row(var) { (self.descend(var, [words.1]), (words.0, words.0)) } else { (var, words) };
        let variable = &mut self[var];
        // A type with a single value leaves nothing to learn.
        if (variable.low, variable.high) != words {
            ((variable.low, variable.high), variable.low_site) = (words, site);
            variable.high_site = if variable.is(Flags::SET) { variable.high_site } else { site };
            variable.mark(Flags::LEARNED);
        }
    }

    /// Call when an element of a root with a ledger is reclaimed.
    pub(super) fn blank_line(&mut self, root: Var, index: Word) {
        self.point_line(root, index, Var::NONE);
    }

    /// Makes a variable of every element of which a ledger knows something.
    pub fn unfold_ledgers(&mut self) {
        for number in 0..self.ledgers.all.len() {
            let Ledger { root, origin, .. } = self.ledgers.all[number];
            for position in 0.. {
                match &self.ledgers.all[number] {
                    Ledger { written: 0, .. } => break,
                    Ledger { lines, .. } if lines[position].teller == 0 => {}
                    _ => _ = self.element(root, origin.wrapping_add(position.into())),
                }
            }
        }
    }

    /// The store with all that it knows in variables, for whoever goes through those.
    pub fn unfolded(&self) -> Cow<'_, Self> {
        let mut store = Cow::Borrowed(self);
        if self.ledgers.have_lines_written() {
            store.to_mut().unfold_ledgers();
        }
        store
    }

    /// Undoes this unit's writes. Call once all else that it told is undone, as that came later.
    pub(super) fn take_back_writes(&mut self) {
        self.ledgers.asks.clear();
        while let Some(Write { ledger, earlier_teller, index, key }) = self.ledgers.writes.pop() {
            let Ledger { root, has_keys, .. } = self.ledgers.all[ledger as usize];
            let var = self.descend(root, [index].into_iter().chain(has_keys.then_some(key)));
            let blank = self.shapes[self[var].shape()].template;
            let variable = &mut self[var];
            if let Some(site) = earlier_teller.checked_sub(1) {
                let bit = small_bit(key).unwrap_or(0);
                variable.low &= !(bit as Word);
                variable.high &= !((bit >> 64) as Word);
                variable.low_site = SiteId(site);
            } else {
                (variable.low, variable.high) = (blank.low, blank.high);
                (variable.low_site, variable.high_site) = (blank.low_site, blank.high_site);
                variable.unmark(Flags::LEARNED);
                self.candidates.push(var);
            }
        }
    }
}
