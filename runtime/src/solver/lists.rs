//! Lists: making them, reading them in place, and going through loops.

use std::ops::Range;

use super::{Fault, Solver};
use crate::Word;
use crate::program::{Binary, Condition, Expr, Items, List, MAX_LIST, Making, Quantified, Recipe, Sweep, close_rows};
use crate::store::{Members, Outcome, Stop, Store, Var, runs_of, size};

/// The lists that are being made, each on top of the one that it is for.
#[derive(Default)]
pub struct Bench {
    words: Vec<Word>,
    /// Where the rows of lists of lists end.
    ends: Vec<Word>,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Literal(&'a List),
    Stored(Var),
}

/// A list where it lies, or a list or a scalar within one.
#[derive(Clone)]
pub struct View<'a> {
    source: Source<'a>,
    depth: u8,
    span: Range<usize>,
}

impl<'a> View<'a> {
    fn whole(source: Source<'a>, items: Items<'_>) -> Self {
        Self { source, depth: items.depth, span: 0..items.words.len() }
    }

    /// The item that has these of its words.
    fn part(&self, words: Range<usize>) -> Self {
        let span = self.span.start + words.start..self.span.start + words.end;
        Self { source: self.source, depth: self.depth - 1, span }
    }

    #[inline]
    pub fn items<'s>(&'s self, store: &'s Store) -> Items<'s> {
        let words = match self.source {
            Source::Literal(list) => &list.words,
            Source::Stored(list) => store.items(list).words,
        };
        Items { depth: self.depth, words: &words[self.span.clone()] }
    }
}

/// An item of a list: what works it out, or where it lies.
pub enum Item<'a> {
    Pending(&'a Expr),
    Found(View<'a>),
}

enum Opened<'a> {
    Lazy(&'a Making),
    Found(View<'a>),
}

impl Solver {
    /// A list that a name stands for, or an item of one, if only such values lead to it. Most that loops read are so, and
    /// can neither wait nor have any effect. Nothing for any other, and at a fault.
    fn plain_view<'a>(&self, list: &'a Expr) -> Option<View<'a>> {
        match list {
            Expr::Slot(slot) => Some(self.stored(Var::from_word(self.slots[slot.index()]))),
            Expr::Item(outer, index) => {
                let (index, outer) = (self.plain_scalar(index)?, self.plain_view(outer)?);
                let items = outer.items(&self.store);
                Some(outer.part(items.span(items.position(index)?)))
            }
            _ => None,
        }
    }

    fn plain_items(&self, list: &Expr) -> Option<Items<'_>> {
        match list {
            Expr::Slot(slot) => Some(self.store.items(Var::from_word(self.slots[slot.index()]))),
            Expr::Item(outer, index) => {
                let outer = self.plain_items(outer)?;
                Some(outer.row(outer.position(self.plain_scalar(index)?)?))
            }
            _ => None,
        }
    }

    #[inline]
    fn plain_scalar(&self, scalar: &Expr) -> Option<Word> {
        match scalar {
            Expr::Literal(word) => Some(*word),
            Expr::Slot(slot) => Some(self.slots[slot.index()]),
            Expr::Item(..) => self.plain_items(scalar)?.words.first().copied(),
            _ => None,
        }
    }

    /// Likewise for a loop's filter.
    fn plain_truth(&self, filter: &Condition) -> Option<bool> {
        match filter {
            Condition::Constant(truth) => Some(*truth),
            Condition::Compare(comparison, left, right) => {
                Some(comparison.holds(self.plain_scalar(left)?, self.plain_scalar(right)?))
            }
            Condition::And(parts) => {
                parts.iter().map(|part| self.plain_truth(part)).find(|&truth| truth != Some(true)).unwrap_or(Some(true))
            }
            _ => None,
        }
    }

    /// Finds a list, and makes no more of it than it must.
    fn open<'a>(&mut self, list: &'a Expr) -> Outcome<Opened<'a>> {
        if let Some(view) = self.plain_view(list) {
            return Ok(Opened::Found(view));
        }
        let inner = match list {
            Expr::List(list) => return Ok(Opened::Found(View::whole(Source::Literal(list), list.items()))),
            Expr::Made(making) if making.recipe.is_lazy() => return Ok(Opened::Lazy(making)),
            Expr::Item(outer, index) => match self.item(outer, index)? {
                Item::Pending(inner) => inner,
                Item::Found(view) => return Ok(Opened::Found(view)),
            },
            Expr::If(test, then, otherwise) => {
                &**if self.decide(test)?.ok_or(Stop::Unknown)? { then } else { otherwise }
            }
            Expr::Cases(cases, otherwise) => self.taken(cases, otherwise)?,
            _ => return self.evaluate(list).map(|word| Opened::Found(self.stored(Var::from_word(word)))),
        };
        self.open(inner)
    }

    fn stored<'a>(&self, list: Var) -> View<'a> {
        View::whole(Source::Stored(list), self.store.items(list))
    }

    pub(super) fn view<'a>(&mut self, list: &'a Expr) -> Outcome<View<'a>> {
        match self.open(list)? {
            Opened::Lazy(making) => self.make(making).map(|list| self.stored(list)),
            Opened::Found(view) => Ok(view),
        }
    }

    /// Its length; and if it goes through a range, the first member.
    fn measure(&mut self, list: &Opened<'_>) -> Outcome<(u64, Word)> {
        let (length, first) = match list {
            Opened::Found(view) => (view.items(&self.store).len() as u64, 0),
            Opened::Lazy(Making { recipe: Recipe::Written(items), .. }) => (items.len() as u64, 0),
            Opened::Lazy(Making { recipe, .. }) => {
                let range = if let Recipe::Swept(sweep) = recipe { sweep.as_range() } else { None };
                let (_, low, high) = range.ok_or(Stop::Unknown)?;
                let (low, high) = (self.value(low)?, self.value(high)?);
                (if low > high { 0 } else { high.abs_diff(low).saturating_add(1) }, low)
            }
        };
        if length > MAX_LIST as u64 { self.fail(Fault::LongList) } else { Ok((length, first)) }
    }

    pub(super) fn length(&mut self, list: &Expr) -> Outcome<Word> {
        let list = self.open(list)?;
        self.measure(&list).map(|(length, _)| length as Word)
    }

    /// A pending item must be worked out at once, while its loop's name is bound.
    pub(super) fn item<'a>(&mut self, list: &'a Expr, index: &Expr) -> Outcome<Item<'a>> {
        let (index, list) = (self.value(index)?, self.open(list)?);
        let (length, first) = self.measure(&list)?;
        if !(0..length as Word).contains(&index) {
            return self.fail(Fault::Item { index, length });
        }
        match list {
            Opened::Found(view) => Ok(Item::Found(view.part(view.items(&self.store).span(index as usize)))),
            Opened::Lazy(Making { recipe: Recipe::Written(items), .. }) => Ok(Item::Pending(&items[index as usize])),
            Opened::Lazy(Making { recipe: Recipe::Swept(Sweep { loops, item }), .. }) => {
                self.bind(loops[0].slot, first + index);
                Ok(Item::Pending(item))
            }
            Opened::Lazy(_) => Err(Stop::Unknown),
        }
    }

    /// The word of a scalar, or of a list.
    pub(super) fn word_of(&mut self, view: &View<'_>) -> Outcome<Word> {
        let (words, items) = (&mut self.bench.words, view.items(&self.store));
        if view.depth == 0 {
            return Ok(items.words[0]);
        }
        let start = words.len();
        words.extend_from_slice(items.words);
        self.freeze_from(start, view.depth).map(Var::word)
    }

    /// Takes a list off the bench.
    fn freeze_from(&mut self, start: usize, depth: u8) -> Outcome<Var> {
        let list = match &self.bench.words[start..] {
            words if words.len() > MAX_LIST => self.fail(Fault::LongList),
            words => self.store.freeze_list(Items { depth, words }),
        };
        self.bench.words.truncate(start);
        list
    }

    pub(super) fn make(&mut self, Making { depth, recipe }: &Making) -> Outcome<Var> {
        let (start, rows) = (self.bench.words.len(), self.bench.ends.len());
        let added = match recipe {
            Recipe::Written(items) => items.iter().try_for_each(|item| self.add_item(item, *depth, start)),
            Recipe::Swept(Sweep { loops, item }) => {
                self.sweep(loops, &mut |solver| solver.add_item(item, *depth, start))
            }
            Recipe::Joined(parts) => parts.iter().try_for_each(|part| self.add_items(part, (0, Word::MAX), start)),
            Recipe::Slice([list, first, last]) => self
                .value(first)
                .and_then(|first| Ok((first, self.value(last)?)))
                .and_then(|ends| self.add_items(list, ends, start)),
        };
        close_rows(&mut self.bench.words, &self.bench.ends[rows..]);
        self.bench.ends.truncate(rows);
        added.inspect_err(|_| self.bench.words.truncate(start)).and_then(|()| self.freeze_from(start, *depth))
    }

    /// Adds to the list of that depth which begins at `start` on the bench.
    fn add_item(&mut self, item: &Expr, depth: u8, start: usize) -> Outcome {
        let before = self.bench.words.len();
        if depth == 1 {
            let word = self.value(item)?;
            self.bench.words.push(word);
        } else {
            let row = self.view(item)?;
            self.bench.words.extend_from_slice(row.items(&self.store).words);
            self.bench.ends.push((self.bench.words.len() - start) as Word);
        }
        self.account_for(before, start)
    }

    fn add_items(&mut self, list: &Expr, (first, last): (Word, Word), start: usize) -> Outcome {
        let (view, before) = (self.view(list)?, self.bench.words.len());
        let (items, Bench { words, ends }) = (view.items(&self.store), &mut self.bench);
        let positions = items.slice(first, last);
        let rows = if items.depth == 1 { 0 } else { positions.len() };
        if items.depth == 1 {
            words.extend_from_slice(&items.words[positions]);
        } else {
            for position in positions {
                words.extend_from_slice(items.row(position).words);
                ends.push((words.len() - start) as Word);
            }
        }
        self.store.step_through(rows).and_then(|()| self.account_for(before, start))
    }

    fn account_for(&mut self, before: usize, start: usize) -> Outcome {
        self.store.step_through(self.bench.words.len() - before)?;
        if self.bench.words.len() - start > MAX_LIST { self.fail(Fault::LongList) } else { Ok(()) }
    }

    /// Calls `visit` for each way through the loops, with their names bound.
    pub(super) fn sweep(&mut self, loops: &[Quantified], visit: &mut dyn FnMut(&mut Self) -> Outcome) -> Outcome {
        let Some((outer, inner)) = loops.split_first() else { return visit(self) };
        for member in Members::from(self.whole(&outer.domain)?) {
            let filter = self.bind_member(outer, member);
            let passes = match self.plain_truth(filter) {
                Some(truth) => self.store.step().map(|()| truth)?,
                None => self.decide(filter)?.ok_or(Stop::Unknown)?,
            };
            if passes {
                self.sweep(inner, visit)?;
            }
        }
        Ok(())
    }

    pub(super) fn fold(&mut self, operator: Binary, Sweep { loops, item }: &Sweep) -> Outcome<Word> {
        let mut total = operator.is_linear().then_some(0);
        self.sweep(loops, &mut |solver| {
            let word = solver.evaluate(item)?;
            total = Some(total.map_or(Ok(word), |total| solver.checked(operator.apply(total, word)))?);
            Ok(())
        })?;
        total.map_or_else(|| self.fail(Fault::NoItems), Ok)
    }

    pub(super) fn are_same_lists(&mut self, left: &Expr, right: &Expr) -> Outcome<bool> {
        let (left, right) = (self.view(left)?, self.view(right)?);
        self.store.step_through(left.span.len())?;
        Ok(left.items(&self.store) == right.items(&self.store))
    }

    pub(super) fn has_distinct_items(&mut self, list: &Expr) -> Outcome<bool> {
        let view = self.view(list)?;
        self.store.step_through(4 * view.span.len())?;
        Ok(size(&runs_of(view.items(&self.store).words)) == view.span.len() as Word)
    }

    pub(super) fn tell_same_lists(&mut self, left: &Expr, right: &Expr, wanted: bool) -> Outcome<bool> {
        for (side, other) in [(left, right), (right, left)].into_iter().filter(|_| wanted) {
            let Expr::Read(place) = side else { continue };
            let var = self.place(place)?;
            if self.peek(var).is_none() {
                self.block_on(var);
                let list = self.evaluate(other)?;
                return self.store.fix_list(var, Var::from_word(list)).map(|()| true);
            }
        }
        if self.are_same_lists(left, right)? == wanted {
            return Ok(true);
        }
        // The variable is the one to blame, whatever the other side has read.
        if let Some(place) =
            [left, right].into_iter().find_map(|side| if let Expr::Read(place) = side { Some(place) } else { None })
        {
            self.last_read = self.place(place)?;
        }
        self.contradict()
    }
}
