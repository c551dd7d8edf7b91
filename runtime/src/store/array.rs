//! Arrays as trees of rows, whose elements are made when first used.
//!
//! A row keeps its first four elements in its own record. A longer one has a table: pages for
//! indices that lie close together, a B-tree for the rest. Neither is ever rehashed.

use std::collections::BTreeMap;

use super::variable::Variable;
use super::{Flags, MAP_ENTRY_BYTES, Store, Var};
use crate::Word;
use crate::chunked::NONE;
use crate::in_place::clone_in_place;

const PAGE: usize = 128;

/// A row gets a page only while its elements would fill one part in this many of its pages.
const SPARSENESS: usize = 8;

#[derive(Default)]
pub struct Table {
    /// The index of the first page's first element.
    origin: Word,
    #[expect(clippy::vec_box, reason = "growing must not copy the pages")]
    pages: Vec<Box<[Var; PAGE]>>,
    scattered: BTreeMap<Word, Var>,
    len: usize,
}

clone_in_place!(Table { origin, pages, scattered, len });

impl Table {
    #[inline(always)]
    fn position(&self, index: Word) -> (usize, usize) {
        let offset = index.wrapping_sub(self.origin) as u64;
        (usize::try_from(offset / PAGE as u64).unwrap_or(usize::MAX), offset as usize % PAGE)
    }

    #[inline(always)]
    fn get(&self, index: Word) -> Option<Var> {
        let (page, offset) = self.position(index);
        match self.pages.get(page) {
            Some(page) if page[offset] != Var::NONE => Some(page[offset]),
            _ if self.scattered.is_empty() => None,
            _ => self.get_scattered(index),
        }
    }

    #[inline(never)]
    fn get_scattered(&self, index: Word) -> Option<Var> {
        self.scattered.get(&index).copied()
    }

    /// Returns the bytes that it took.
    #[inline(always)]
    fn insert(&mut self, index: Word, var: Var) -> usize {
        self.len += 1;
        let (page, offset) = self.position(index);
        if let Some(page) = self.pages.get_mut(page) {
            page[offset] = var;
            return 0;
        }
        self.insert_beyond_pages(index, var)
    }

    #[cold]
    fn insert_beyond_pages(&mut self, index: Word, var: Var) -> usize {
        if self.position(index).0 == self.pages.len() {
            self.follow_queue();
        }
        let (page, offset) = self.position(index);
        if let Some(page) = self.pages.get_mut(page) {
            page[offset] = var;
            return 0;
        }
        let missing = page - self.pages.len();
        if missing > SPARSENESS || page * PAGE > self.len * SPARSENESS {
            self.scattered.insert(index, var);
            return MAP_ENTRY_BYTES;
        }
        self.pages.resize_with(page + 1, || Box::new([Var::NONE; PAGE]));
        self.pages[page][offset] = var;
        (missing + 1) * size_of::<[Var; PAGE]>()
    }

    /// A row that is filled at one end and emptied at the other takes its first pages along, and so needs no new ones.
    fn follow_queue(&mut self) {
        let is_empty = |page: &[Var; PAGE]| page.iter().rev().all(|&var| var == Var::NONE);
        if self.pages.get(..SPARSENESS).is_some_and(|first| first.iter().rev().all(|page| is_empty(page))) {
            self.pages.rotate_left(SPARSENESS);
            self.origin = self.origin.wrapping_add((SPARSENESS * PAGE) as Word);
        }
    }

    /// Returns the bytes that it freed.
    fn remove(&mut self, index: Word) -> usize {
        self.len -= 1;
        let (page, offset) = self.position(index);
        match self.pages.get_mut(page) {
            Some(page) if page[offset] != Var::NONE => page[offset] = Var::NONE,
            _ => return self.scattered.remove(&index).map_or(0, |_| MAP_ENTRY_BYTES),
        }
        0
    }
}

#[inline(always)]
fn inline_elements(row: &Variable) -> [Var; 4] {
    [row.low as u32, (row.low >> 32) as u32, row.high as u32, (row.high >> 32) as u32].map(Var)
}

#[inline(always)]
fn set_inline_elements(row: &mut Variable, elements: [Var; 4]) {
    let [first, second, third, fourth] = elements.map(Var::word);
    (row.low, row.high) = (first | second << 32, third | fourth << 32);
}

/// Returns false if the row has no room.
#[inline(always)]
fn add_inline_element(row: &mut Variable, var: Var) -> bool {
    let Some(half) = [&mut row.low, &mut row.high].into_iter().find(|half| **half >> 32 == 0) else { return false };
    *half |= if *half == 0 { var.word() } else { var.word() << 32 };
    true
}

impl Store {
    /// The element, if it has been made.
    #[inline(always)]
    pub fn find(&self, row: Var, index: Word) -> Option<Var> {
        let row = &self[row];
        if row.detail != NONE {
            return self.tables[row.detail].get(index);
        }
        inline_elements(row).into_iter().take_while(|&var| var != Var::NONE).find(|&var| self[var].index == index)
    }

    /// The element, or nothing if the index is out of range.
    #[inline(always)]
    pub fn element(&mut self, row: Var, index: Word) -> Option<Var> {
        self.find(row, index).or_else(|| self.add_element(row, index))
    }

    /// The same, by several indices.
    #[inline(always)]
    pub fn element_at(&mut self, row: Var, indices: &[Word]) -> Option<Var> {
        indices.iter().try_fold(row, |row, &index| self.element(row, index))
    }

    /// An element of one of the engine's own arrays, which take any index.
    pub fn descend(&mut self, root: Var, indices: impl IntoIterator<Item = Word>) -> Var {
        indices.into_iter().fold(root, |row, index| self.element(row, index).unwrap_or(row))
    }

    #[inline(never)]
    fn add_element(&mut self, row: Var, index: Word) -> Option<Var> {
        let (shape, mut table) = (&self.shapes[self[row].shape()], self[row].detail);
        if index < shape.range.0 || index > shape.range.1 {
            return None;
        }
        let element = shape.element;
        let var = self.create(element, row, index);
        if self.shapes[element as usize].template.is(Flags::CELL) {
            self.start_cell_element(var);
        }
        if self[row].is(Flags::HAS_LEDGER) {
            self.unfold(row, index, var);
        }
        if table == NONE {
            if add_inline_element(&mut self[row], var) {
                return Some(var);
            }
            table = self.give_table(row);
        }
        self.loose_bytes += self.tables[table].insert(index, var);
        Some(var)
    }

    /// Moves a row's elements to a table, which frees its `low` and `high`.
    pub(super) fn give_table(&mut self, row: Var) -> u32 {
        let table = self.tables.take();
        let (low, _) = self.range(row);
        self.tables[table].origin = if low == Word::MIN { 0 } else { low };
        for var in inline_elements(&self[row]).into_iter().filter(|&var| var != Var::NONE) {
            let index = self[var].index;
            self.loose_bytes += self.tables[table].insert(index, var);
        }
        set_inline_elements(&mut self[row], [Var::NONE; 4]);
        self[row].detail = table;
        table
    }

    /// For a store that has its variables, and no tables.
    pub(super) fn rebuild_tables(&mut self) {
        for var in self.variables.positions().map(Var) {
            let Variable { parent, index, .. } = self[var];
            if self[var].is(Flags::FREE) {
                continue;
            }
            for table in [var, parent].map(|row| if self[row].is(Flags::ROW) { self[row].detail } else { NONE }) {
                while self.tables.positions().end <= table {
                    self.tables.take();
                }
            }
            if parent != Var::NONE && self[parent].detail != NONE {
                let table = self[parent].detail;
                self.tables[table].insert(index, var);
            }
        }
    }

    pub(super) fn remove_element(&mut self, var: Var) {
        let Variable { parent, index, .. } = self[var];
        if self[parent].is(Flags::HAS_LEDGER) {
            self.blank_line(parent, index);
        }
        let table = self[parent].detail;
        if table != NONE {
            self.loose_bytes -= self.tables[table].remove(index);
            return self.shrink_row(parent);
        }
        let mut others = inline_elements(&self[parent]).into_iter().filter(|&element| element != var);
        set_inline_elements(&mut self[parent], std::array::from_fn(|_| others.next().unwrap_or(Var::NONE)));
    }

    /// Takes the table from a row that is nearly empty again. A root keeps it, for a cell's first value.
    fn shrink_row(&mut self, row: Var) {
        let position = self[row].detail;
        let table = &self.tables[position];
        if table.len > 2 || table.pages.len() > 1 || !table.scattered.is_empty() || self[row].parent == Var::NONE {
            return;
        }
        let table = &mut self.tables[position];
        let mut rest = table.pages.iter_mut().flat_map(|page| page.iter_mut()).filter(|var| **var != Var::NONE);
        let elements = std::array::from_fn(|_| rest.next().map_or(Var::NONE, std::mem::take));
        table.len = 0;
        self.tables.give_back(position);
        self[row].detail = NONE;
        set_inline_elements(&mut self[row], elements);
    }

    pub(super) fn for_each_element(&self, row: Var, visit: impl FnMut(Var)) {
        let table = &self.tables[self[row].detail];
        let inline = if self[row].detail == NONE { inline_elements(&self[row]) } else { [Var::NONE; 4] };
        let listed = table.pages.iter().flat_map(|page| page.iter()).chain(table.scattered.values()).copied();
        listed.chain(inline).filter(|&var| var != Var::NONE).for_each(visit);
    }

    /// Takes its elements from the root of an array of cells. Its pages go too, or each later call would search them; but
    /// the first stays for the next elements.
    pub(super) fn take_elements(&mut self, root: Var) -> smallvec::SmallVec<[Var; 64]> {
        let (mut elements, position) = (smallvec::SmallVec::new(), self[root].detail);
        self.for_each_element(root, |element| elements.push(element));
        let Table { pages, scattered, len, .. } = &mut self.tables[position];
        self.loose_bytes -=
            pages.len().saturating_sub(1) * size_of::<[Var; PAGE]>() + scattered.len() * MAP_ENTRY_BYTES;
        pages.truncate(1);
        pages.iter_mut().for_each(|page| page.fill(Var::NONE));
        scattered.clear();
        *len = 0;
        elements
    }

    /// False if no element has been made within the `count` indices from `first`. It may not know.
    pub(super) fn may_have_elements(&self, row: Var, first: Word, count: usize) -> bool {
        let (table, last) = (&self.tables[self[row].detail], first.saturating_add(count as Word - 1));
        if self[row].detail == NONE {
            let is_within = |var: Var| var != Var::NONE && (first..=last).contains(&self[var].index);
            return inline_elements(&self[row]).into_iter().any(is_within);
        }
        let is_paged = |index| table.position(index).0 < table.pages.len();
        is_paged(first)
            || (first..=last).contains(&table.origin)
            || table.scattered.range(first..=last).next().is_some()
    }

    pub(super) fn is_empty_row(&self, row: Var) -> bool {
        let row = &self[row];
        if row.detail == NONE { row.low == 0 } else { self.tables[row.detail].len == 0 }
    }

    /// Empties a row, and hands each of its elements to `visit`.
    pub(super) fn drain_row(&mut self, row: Var, visit: fn(&mut Self, Var)) {
        let table = std::mem::take(&mut self[row].detail);
        if table == NONE {
            let elements = inline_elements(&self[row]).into_iter().filter(|&var| var != Var::NONE);
            return elements.for_each(|var| visit(self, var));
        }
        while let Some((_, var)) = self.tables[table].scattered.pop_last() {
            self.loose_bytes -= MAP_ENTRY_BYTES;
            self.tables[table].len -= 1;
            visit(self, var);
        }
        let mut position = 0;
        while self.tables[table].len > 0 {
            let var = std::mem::take(&mut self.tables[table].pages[position / PAGE][position % PAGE]);
            if var != Var::NONE {
                self.tables[table].len -= 1;
                visit(self, var);
            }
            position += 1;
        }
        self.tables.give_back(table);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_queue_stays_in_a_few_pages_however_far_it_moves() {
        let (mut table, length, var) = (Table::default(), 1000, |index: Word| Var(index as u32 + 1));
        for index in 0..100_000 {
            table.insert(index, var(index));
            (index >= length).then(|| table.remove(index - length));
        }
        assert!(table.pages.len() < 20 && table.scattered.is_empty(), "{} pages", table.pages.len());
        table.insert(5, var(5));
        let found = [5, 6, 98_999, 99_000, 99_999, 100_000].map(|index| table.get(index));
        assert!(found == [Some(var(5)), None, None, Some(var(99_000)), Some(var(99_999)), None]);
    }
}
