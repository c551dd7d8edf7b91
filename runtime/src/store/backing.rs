//! Arrays of cells that a kernel has lent. An element is made from the kernel's table when it is first used, so handing
//! a delay line over and back costs only what the engine has touched.

use smallvec::SmallVec;

use super::{Bounds, Flags, Store, Var};
use crate::Word;
use crate::word::{from_real, to_real};

/// What each element of an array holds unless the store has it.
#[derive(Clone)]
pub struct Backing {
    pub root: Var,
    pub ranges: SmallVec<[Bounds; 4]>,
    pub is_real: bool,
    /// Row by row. A real is its bits.
    pub entries: Vec<u64>,
}

/// The position of an element among all of its array, row by row.
pub fn offset_of(indices: &[Word], ranges: &[Bounds]) -> usize {
    let inner = |offset: Word, (index, (low, high)): (&Word, &Bounds)| offset * (high - low + 1) + (index - low);
    indices.iter().zip(ranges).fold(0, inner) as usize
}

pub fn indices_at(offset: usize, ranges: &[Bounds]) -> SmallVec<[Word; 4]> {
    let split = |rest: &mut Word, &(low, high): &Bounds| {
        Some(low + std::mem::replace(rest, *rest / (high - low + 1)) % (high - low + 1))
    };
    let mut indices: SmallVec<_> = ranges.iter().rev().scan(offset as Word, split).collect();
    indices.reverse();
    indices
}

impl Backing {
    pub fn word_at(&self, offset: usize) -> Word {
        let bits = self.entries[offset];
        if self.is_real { from_real(f64::from_bits(bits)) } else { bits as Word }
    }

    pub(super) fn word(&self, indices: &[Word]) -> Word {
        self.word_at(offset_of(indices, &self.ranges))
    }
}

impl Store {
    /// Each array that is lent.
    pub fn backings(&self) -> &[Backing] {
        &self.backings
    }

    #[inline]
    pub fn backing_of(&self, root: Var) -> Option<&Backing> {
        self.backings.iter().find(|backing| backing.root == root)
    }

    /// Whether anything has a local, besides the kernel that has made it.
    pub fn is_held_twice(&self, local: Var) -> bool {
        self[local].holders > 1
    }

    /// The array must have no elements, and be held for as long as it is lent.
    pub(super) fn back(&mut self, backing: Backing) {
        self.backings.push(backing);
    }

    pub(super) fn take_backing(&mut self, root: Var) -> Option<Vec<u64>> {
        let position = self.backings.iter().position(|backing| backing.root == root)?;
        Some(self.backings.swap_remove(position).entries)
    }

    /// Moves the elements of an array of scalar cells to a table of all of them. Nothing may hold or watch one.
    pub(super) fn move_elements(&mut self, root: Var, is_real: bool, entries: &mut [u64]) {
        let Some(ranges) = self.declaration(root).map(|id| self.index_ranges(id)) else { return };
        for element in self.take_elements(root) {
            self.copy_elements(element, (0, &ranges), &mut |offset, word| {
                entries[offset] = if is_real { to_real(word).to_bits() } else { word as u64 }
            });
            self.free(element);
        }
    }

    /// Visits each cell in `var`, an element of the row at that offset. `ranges` are those from its own index on.
    fn copy_elements(&self, var: Var, (row, ranges): (usize, &[Bounds]), visit: &mut dyn FnMut(usize, Word)) {
        let Some((&(low, high), inner)) = ranges.split_first() else { return };
        let offset = row * (high - low + 1) as usize + (self.index_of(var) - low) as usize;
        if self[var].is(Flags::ROW) {
            self.for_each_element(var, |element| self.copy_elements(element, (offset, inner), visit));
        } else {
            visit(offset, self.held(var));
        }
    }
}
