//! The one record that stands for a variable, a set, a cell or a row of an array.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{BitOr, Index, IndexMut};

use super::difference::Vertex;
use super::{MAP_ENTRY_BYTES, Store};
use crate::Word;
use crate::chunked::NONE;
use crate::in_place::clone_in_place;
use crate::program::{SiteId, VariableId};

/// A variable of the store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(super) u32);

impl Var {
    pub(crate) const NONE: Self = Self(NONE);
    /// True in a unit that has had a conflict.
    pub(crate) const CONFLICT: Self = Self(1);

    /// Globals are made first and in order, so generated code knows where each is.
    #[inline(always)]
    pub const fn global(id: VariableId) -> Self {
        Self(id.0 + 2)
    }

    /// The variable that a reference names.
    #[inline(always)]
    pub const fn from_word(word: Word) -> Self {
        Self(word as u32)
    }

    #[inline(always)]
    pub const fn word(self) -> Word {
        self.0 as Word
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flags(u32);

impl Flags {
    pub(super) const EMPTY: Self = Self(0);
    pub(super) const ROW: Self = Self(1);
    pub(super) const SET: Self = Self(1 << 1);
    pub(super) const CELL: Self = Self(1 << 2);
    /// Never reclaimed: a global, or an element of a small global array.
    pub(super) const PERMANENT: Self = Self(1 << 3);
    /// Belongs to a local root, and goes when that does.
    pub(super) const LOCAL: Self = Self(1 << 4);
    /// An element of an output array that its port does not list at present.
    pub(super) const UNLISTED_OUTPUT: Self = Self(1 << 5);
    /// Has changed in this unit's layer.
    pub(super) const TRAILED: Self = Self(1 << 6);
    /// Has information in the base layer.
    pub(super) const LEARNED: Self = Self(1 << 7);
    /// A cell with an assignment pending.
    pub(super) const ASSIGNED: Self = Self(1 << 8);
    /// A cell whose value is a reference to a frozen set or list; or a variable whose value, once it has one, is to a list.
    pub(super) const HOLDS_FROZEN: Self = Self(1 << 9);
    pub(super) const FREE: Self = Self(1 << 10);
    /// A row some of whose elements may be lines of a ledger. No row is assigned, so it can share that bit.
    pub(super) const HAS_LEDGER: Self = Self::ASSIGNED;
    const BITS: u32 = 11;
}

impl BitOr for Flags {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Only the store can look inside. Kept to 56 bytes: a learning model may make five or six for each note.
#[derive(Clone, Copy, Default)]
pub struct Variable {
    /// A scalar's least value. With `high`: a set's members below 128, a row's first elements, or a list's depth and hash.
    pub(super) low: Word,
    pub(super) high: Word,
    /// The index in its row; for a root, its serial number.
    pub(super) index: Word,
    pub(super) parent: Var,
    /// The first sleeper of this unit to wake when it changes.
    pub(super) waiters: u32,
    /// The first standing process to wake when it changes.
    pub(super) watchers: u32,
    /// Its `Detail`; for a row, its `Table`.
    pub(super) detail: u32,
    /// Who told each bound. An assigned cell keeps the assignment's position in `high_site`.
    pub(super) low_site: SiteId,
    pub(super) high_site: SiteId,
    /// How many things that outlast the unit refer to it.
    pub(super) holders: u32,
    /// The shape, above the flags.
    tag: u32,
}

impl Variable {
    pub(super) fn template(shape: u32, flags: Flags, low: Word, high: Word, site: SiteId) -> Self {
        Self { low, high, low_site: site, high_site: site, tag: shape << Flags::BITS | flags.0, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn shape(&self) -> usize {
        (self.tag >> Flags::BITS) as usize
    }

    /// Whether it has any of the flags.
    #[inline(always)]
    pub(super) fn is(&self, flags: Flags) -> bool {
        self.tag & flags.0 != 0
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, flags: Flags) {
        self.tag |= flags.0;
    }

    #[inline(always)]
    pub(super) fn unmark(&mut self, flags: Flags) {
        self.tag &= !flags.0;
    }

    /// Whether anything may want to hear of a change.
    #[inline(always)]
    pub(super) fn has_audience(&self) -> bool {
        self.waiters | self.watchers | self.detail != NONE || self.is(Flags::UNLISTED_OUTPUT)
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Option<Word> {
        (self.low == self.high).then_some(self.low)
    }
}

/// What few variables need.
#[derive(Default)]
pub(super) struct Detail {
    /// Disjoint stretches that a scalar avoids or a set lacks: first value to last value and teller.
    pub(super) holes: BTreeMap<Word, (Word, SiteId)>,
    /// A set's members outside 0..128, and the same in the order told.
    pub(super) members: BTreeSet<Word>,
    pub(super) member_log: Vec<Word>,
    /// A list's words, and the list itself.
    pub(super) words: Vec<Word>,
    pub(super) list: Var,
    /// Told bounds on a set's size.
    pub(super) card: Option<(Word, Word)>,
    pub(super) vertex: Vertex,
    /// For each kind of trigger: its value to the first watch.
    pub(super) triggers: [BTreeMap<Word, u32>; 4],
}

clone_in_place!(Detail { holes, members, member_log, words, list, card, vertex, triggers });

impl Index<Var> for Store {
    type Output = Variable;

    #[inline(always)]
    fn index(&self, var: Var) -> &Variable {
        &self.variables[var.0]
    }
}

impl IndexMut<Var> for Store {
    #[inline(always)]
    fn index_mut(&mut self, var: Var) -> &mut Variable {
        &mut self.variables[var.0]
    }
}

impl Store {
    #[inline(always)]
    pub(super) fn create(&mut self, shape: u32, parent: Var, index: Word) -> Var {
        let var = Var(self.variables.take());
        let variable = Variable { parent, index, ..self.shapes[shape as usize].template };
        self[var] = variable;
        if !variable.is(Flags::PERMANENT) {
            self.candidates.push(var);
        }
        var
    }

    pub(super) fn create_root(&mut self, shape: u32) -> Var {
        self.serial += 1;
        self.create(shape, Var::NONE, self.serial)
    }

    /// A fresh variable for one run of a `local`.
    pub fn create_local(&mut self, id: VariableId) -> Var {
        self.create_root(self.declared[id.index()])
    }

    /// A variable without one shares the empty detail at position `NONE`.
    #[inline]
    pub(super) fn detail(&self, var: Var) -> &Detail {
        &self.details[self[var].detail]
    }

    pub(super) fn detail_mut(&mut self, var: Var) -> &mut Detail {
        if self[var].detail == NONE {
            self[var].detail = self.details.take();
        }
        let position = self[var].detail;
        &mut self.details[position]
    }

    pub(super) fn discard_detail(&mut self, var: Var) {
        self.detach(var);
        let position = std::mem::take(&mut self[var].detail);
        let detail = &mut self.details[position];
        self.loose_bytes -= (detail.holes.len() + detail.members.len()) * MAP_ENTRY_BYTES;
        // Unlike `clear`, this keeps each tree's root for the next variable.
        while detail.holes.pop_last().is_some() {}
        while detail.members.pop_last().is_some() {}
        detail.member_log.clear();
        detail.card = None;
        self.details.give_back(position);
    }

    /// Gives a local of this unit its final place among the locals, in place of the serial number that it was made with.
    pub fn set_age(&mut self, local: Var, age: Word) {
        self[local].index = age;
    }
}
