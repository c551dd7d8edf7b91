//! What anyone may ask of a variable: its kind, its value, and where it stands.

use smallvec::SmallVec;

use super::{Bounds, Flags, Store, Var};
use crate::Word;
use crate::mix::mix;

impl Store {
    /// A scalar's value, once it has only one.
    #[inline(always)]
    pub fn value(&self, var: Var) -> Option<Word> {
        self[var].value()
    }

    /// A scalar's least and greatest possible value.
    #[inline(always)]
    pub fn bounds(&self, var: Var) -> Bounds {
        (self[var].low, self[var].high)
    }

    /// What a cell holds. For the root of an array of cells, what each holds at first.
    #[inline(always)]
    pub fn held(&self, cell: Var) -> Word {
        self[cell].low
    }

    /// Whether it is an array that takes further indices.
    #[inline(always)]
    pub fn is_row(&self, var: Var) -> bool {
        self[var].is(Flags::ROW)
    }

    /// Whether it is a set variable or a set value.
    #[inline(always)]
    pub fn is_set(&self, var: Var) -> bool {
        self[var].is(Flags::SET)
    }

    /// Whether it is a single cell or held input.
    #[inline(always)]
    pub fn is_cell(&self, var: Var) -> bool {
        self[var].is(Flags::CELL)
    }

    /// Whether its value, if it has one, is a reference to a set value or a list.
    #[inline(always)]
    pub fn holds_frozen(&self, var: Var) -> bool {
        self[var].is(Flags::HOLDS_FROZEN)
    }

    /// Whether it is a local, a part of one, a set value or a list.
    #[inline(always)]
    pub fn is_local(&self, var: Var) -> bool {
        self[var].is(Flags::LOCAL)
    }

    /// Whether a process that waits for a later unit has this local.
    pub fn is_held(&self, local: Var) -> bool {
        self[local].holders > 0
    }

    /// Whether this unit has assigned the cell.
    #[inline(always)]
    pub fn is_assigned(&self, cell: Var) -> bool {
        self[cell].is(Flags::ASSIGNED)
    }

    /// Whether this unit has told something of it that does not last.
    #[inline(always)]
    pub fn has_news(&self, var: Var) -> bool {
        self[var].is(Flags::TRAILED)
    }

    /// The row that has it; [`Var::NONE`] for a root.
    #[inline(always)]
    pub fn parent(&self, var: Var) -> Var {
        self[var].parent
    }

    /// Its index in that row. For a root, its serial number: the greater, the younger.
    #[inline(always)]
    pub fn index_of(&self, var: Var) -> Word {
        self[var].index
    }

    /// The whole array that it is a part of, or else itself.
    #[inline]
    pub fn root(&self, mut var: Var) -> Var {
        while self[var].parent != Var::NONE {
            var = self[var].parent;
        }
        var
    }

    /// The root's serial number, then the indices. No other variable ever has the same.
    pub fn path(&self, mut var: Var) -> SmallVec<[Word; 4]> {
        let mut path = SmallVec::new();
        while var != Var::NONE {
            path.push(self[var].index);
            var = self[var].parent;
        }
        path.reverse();
        path
    }

    /// A hash of its path.
    pub fn identity(&self, var: Var) -> u64 {
        self.path(var).iter().fold(0, |hash, &index| mix(hash, index as u64))
    }

    /// As `identity`, but set values or lists with the same members have the same.
    pub fn signature(&self, var: Var) -> u64 {
        if self.declaration(var).is_some() {
            self.identity(var)
        } else if self.is_list(var) {
            self[var].high as u64
        } else {
            self.members(var).fold(0, |hash, member| mix(hash, member as u64))
        }
    }

    /// Every variable in use.
    pub(super) fn live(&self) -> impl Iterator<Item = Var> {
        self.variables.positions().map(Var).filter(|&var| !self[var].is(Flags::FREE))
    }

    /// Every cell, and every scalar or set of which something has been told. It goes through the whole store.
    pub fn informed(&self) -> impl Iterator<Item = Var> {
        self.live().filter(|&var| {
            let variable = &self[var];
            let is_unused_root = variable.is(Flags::LOCAL) && variable.is(Flags::PERMANENT);
            !is_unused_root && !variable.is(Flags::ROW) && variable.is(Flags::TRAILED | Flags::LEARNED | Flags::CELL)
        })
    }
}
