//! Cells and held inputs: variables that always have a value, which changes only between units.

use super::{Bounds, Flags, Outcome, Store, Var, runs_of};
use crate::Word;
use crate::program::{self, Items, SiteId};

#[derive(Clone)]
pub struct Assignment {
    cell: Var,
    value: Word,
    site: SiteId,
}

impl Store {
    /// Gives a new cell, or a new array of cells, its first value.
    #[inline]
    pub fn start_declared(&mut self, root: Var, value: Word, declared: &program::Variable) -> Outcome {
        self.start_cell(root, value, declared.first_holding().is_frozen());
        if declared.has_firsts && declared.ty.holding().is_frozen() {
            let firsts = self.items(Var::from_word(value)).to_list();
            return self.spread(root, firsts.items(), declared.ty.set);
        }
        Ok(())
    }

    /// Makes each element now, as one that is made when it is first used cannot freeze a value of its own.
    fn spread(&mut self, var: Var, firsts: Items<'_>, is_set: bool) -> Outcome {
        if !self.is_row(var) {
            let frozen = if is_set { self.freeze(&runs_of(firsts.words))? } else { self.freeze_list(firsts)? };
            self.overwrite(var, frozen.word(), self.declared_site(var));
            return Ok(());
        }
        let (range, empty) = (self.range(var), Items { depth: firsts.depth - 1, words: &[] });
        (range.0..=range.1).zip(firsts.rows().chain(std::iter::repeat(empty))).try_for_each(|(index, first)| {
            let element = self.descend(var, [index]);
            self.step().and_then(|()| self.spread(element, first, is_set))
        })
    }

    fn start_cell(&mut self, root: Var, value: Word, is_frozen: bool) {
        if self[root].is(Flags::ROW) {
            self.give_table(root);
        }
        (self[root].low, self[root].high) = (value, value);
        if is_frozen {
            self[root].mark(Flags::HOLDS_FROZEN);
            self.hold(Var::from_word(value));
        }
    }

    pub(super) fn start_cell_element(&mut self, cell: Var) {
        self.start_cell(cell, self.first_value(cell), self[cell].is(Flags::HOLDS_FROZEN));
    }

    /// What an element of an array of cells holds until it is assigned.
    #[inline]
    pub fn first_value(&self, cell: Var) -> Word {
        let root = self.root(cell);
        if let Some(backing) = self.backing_of(root) {
            return backing.word(&self.path(cell)[1..]);
        }
        if self[root].is(Flags::HOLDS_FROZEN) && !self[cell].is(Flags::HOLDS_FROZEN) {
            return self.first_value_at(root, &self.path(cell)[1..]);
        }
        self[root].low
    }

    /// What it holds as its array is declared, by its indices. The array must be of scalars.
    pub fn first_value_at(&self, root: Var, indices: &[Word]) -> Word {
        let Some(id) = self.declaration(root).filter(|_| self[root].is(Flags::HOLDS_FROZEN)) else {
            return self[root].low;
        };
        let offsets = indices.iter().zip(self.index_ranges(id)).map(|(index, (low, _))| index.wrapping_sub(low));
        self.items(Var::from_word(self[root].low)).get(offsets).unwrap_or(self.value_range(root).0)
    }

    /// For a list of an array's first values: the length of a list in it that has not one item for each index, and
    /// how many those are.
    pub fn miscount(&self, root: Var, firsts: Items<'_>) -> Option<(usize, u128)> {
        fn find(items: Items<'_>, ranges: &[Bounds]) -> Option<(usize, u128)> {
            let (&(low, high), inner) = ranges.split_first()?;
            let wanted = u128::from(high.abs_diff(low)) + 1;
            let own = (items.len() as u128 != wanted).then_some((items.len(), wanted));
            own.or_else(|| items.rows().take_while(|_| items.depth > 1).find_map(|row| find(row, inner)))
        }
        find(firsts, &self.index_ranges(self.declaration(root)?))
    }

    /// The value of an element of `row` that has not been made, if it would be a cell with the array's one scalar.
    pub fn unmade_cell(&self, row: Var, indices: &[Word]) -> Option<Word> {
        let leaf = indices.iter().try_fold(&self.shapes[self[row].shape()], |shape, index| {
            (shape.range.0..=shape.range.1).contains(index).then(|| &self.shapes[shape.element as usize])
        })?;
        let root = self.root(row);
        let is_uniform = !self[root].is(Flags::HOLDS_FROZEN) && self.backing_of(root).is_none();
        (leaf.template.is(Flags::CELL) && is_uniform).then_some(self[root].low)
    }

    /// The value, or a member of the frozen value, that lies outside the cell's type.
    #[inline]
    pub fn misfit(&self, cell: Var, value: Word, is_frozen: bool) -> Option<Word> {
        let range @ (low, high) = self.value_range(cell);
        match is_frozen {
            true => self.first_outside(Var::from_word(value), range),
            false => Some(value).filter(|word| !(low..=high).contains(word)),
        }
    }

    /// Assigns a cell, if it is the unit's first assignment to it and fits. Otherwise does nothing.
    #[inline(always)]
    pub fn assign_plainly(&mut self, cell: Var, value: Word) -> bool {
        let (low, high) = self.range(cell);
        let plain = !self[cell].is(Flags::ASSIGNED | Flags::HOLDS_FROZEN) && low <= value && value <= high;
        if plain {
            self.note_assignment(cell, value);
        }
        plain
    }

    #[inline(always)]
    fn note_assignment(&mut self, cell: Var, value: Word) {
        self[cell].mark(Flags::ASSIGNED);
        self[cell].high_site = SiteId(self.assignments.len() as u32);
        self.assignments.push(Assignment { cell, value, site: self.site });
    }

    /// The cell has `value`, which fits its type, from the next unit.
    pub fn assign(&mut self, cell: Var, value: Word) -> Outcome {
        if !self[cell].is(Flags::ASSIGNED) {
            self.note_assignment(cell, value);
            return Ok(());
        }
        let earlier = &self.assignments[self[cell].high_site.index()];
        if self.are_same_in(cell, value, earlier.value) { Ok(()) } else { self.conflict(cell, earlier.site) }
    }

    /// Whether two words would be one value in that cell. Equal lists have one word, but equal sets need not.
    #[inline]
    fn are_same_in(&self, cell: Var, a: Word, b: Word) -> bool {
        let (first, second) = (Var::from_word(a), Var::from_word(b));
        let are_sets = || self[cell].is(Flags::HOLDS_FROZEN) && !self.is_list(first) && !self.is_list(second);
        a == b || are_sets() && self.members(first).eq(self.members(second))
    }

    #[inline]
    pub(super) fn apply_assignments(&mut self) {
        while let Some(Assignment { cell, value, site }) = self.assignments.pop() {
            self[cell].unmark(Flags::ASSIGNED);
            self.overwrite(cell, value, site);
        }
    }

    pub(super) fn cancel_assignments(&mut self) {
        while let Some(Assignment { cell, .. }) = self.assignments.pop() {
            self[cell].unmark(Flags::ASSIGNED);
        }
    }

    /// Changes a cell or a held input. Call between units.
    #[inline]
    pub fn overwrite(&mut self, cell: Var, value: Word, site: SiteId) {
        let variable = &mut self[cell];
        let old = variable.low;
        (variable.low, variable.high, variable.low_site, variable.high_site) = (value, value, site, site);
        if old == value {
            return;
        }
        let (parent, is_permanent) = (variable.parent, variable.is(Flags::PERMANENT));
        if variable.is(Flags::HOLDS_FROZEN) {
            self.hold(Var::from_word(value));
            self.release(Var::from_word(old));
        }
        if parent != Var::NONE && !is_permanent {
            // An element that is back at its first value need not be stored.
            if self.are_same_in(cell, value, self.first_value(cell)) {
                self[cell].unmark(Flags::LEARNED);
                self.candidates.push(cell);
            } else {
                self[cell].mark(Flags::LEARNED);
            }
        }
        self.announce(cell, true);
    }

    /// As [`Store::teller`], unless several have told its bounds and its holes.
    pub fn only_teller(&self, var: Var) -> Option<SiteId> {
        let holes = self.detail(var).holes.values().map(|&(_, site)| site);
        let mut sites =
            holes.chain([self[var].low_site, self[var].high_site]).filter(|&site| site != self.declared_site(var));
        sites.next().filter(|&first| sites.all(|site| site == first))
    }

    /// Who gave a variable what is known of it.
    pub fn teller(&self, var: Var) -> SiteId {
        let variable = &self[var];
        let untold = variable.low_site == self.declared_site(var) && !variable.is(Flags::CELL);
        if untold { variable.high_site } else { variable.low_site }
    }
}
