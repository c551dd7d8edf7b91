//! Cells and held inputs: variables that always have a value, which changes only between units.

use super::{Flags, Outcome, Store, Var};
use crate::Word;
use crate::program::SiteId;

#[derive(Clone)]
pub struct Assignment {
    cell: Var,
    value: Word,
    site: SiteId,
}

impl Store {
    /// Gives a new cell, or a new array of cells, its first value.
    pub fn start_cell(&mut self, root: Var, value: Word, is_set: bool) {
        if self[root].is(Flags::ROW) {
            self.give_table(root);
        }
        (self[root].low, self[root].high) = (value, value);
        if is_set {
            self[root].mark(Flags::HOLDS_SET);
            self.hold(Var::from_word(value));
        }
    }

    pub(super) fn start_cell_element(&mut self, cell: Var) {
        let first = self[self.root(cell)].low;
        self.start_cell(cell, first, self[cell].is(Flags::HOLDS_SET));
    }

    /// The value of an element of `row` that has not been made, if it would be a cell without a set.
    pub fn unmade_cell(&self, row: Var, indices: &[Word]) -> Option<Word> {
        let leaf = indices.iter().try_fold(&self.shapes[self[row].shape()], |shape, index| {
            (shape.range.0..=shape.range.1).contains(index).then(|| &self.shapes[shape.element as usize])
        })?;
        (leaf.template.is(Flags::CELL) && !leaf.template.is(Flags::HOLDS_SET)).then(|| self[self.root(row)].low)
    }

    /// The value, or a member of the set value, that lies outside the cell's type.
    #[inline]
    pub fn misfit(&self, cell: Var, value: Word, is_set: bool) -> Option<Word> {
        let (low, high) = self.value_range(cell);
        let outside = |word: &Word| !(low..=high).contains(word);
        if is_set { self.members(Var::from_word(value)).find(outside) } else { Some(value).filter(outside) }
    }

    /// Assigns a cell, if it is the unit's first assignment to it and fits. Otherwise does nothing.
    #[inline(always)]
    pub fn assign_plainly(&mut self, cell: Var, value: Word) -> bool {
        let (low, high) = self.range(cell);
        let plain = !self[cell].is(Flags::ASSIGNED | Flags::HOLDS_SET) && low <= value && value <= high;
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
        let same = if self[cell].is(Flags::HOLDS_SET) {
            self.members(Var::from_word(value)).eq(self.members(Var::from_word(earlier.value)))
        } else {
            value == earlier.value
        };
        if same { Ok(()) } else { self.conflict(cell, earlier.site) }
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
        if variable.is(Flags::HOLDS_SET) {
            self.hold(Var::from_word(value));
            self.release(Var::from_word(old));
        }
        if parent != Var::NONE && !is_permanent {
            // An element that is back at its first value need not be stored.
            if value == self[self.root(parent)].low {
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
