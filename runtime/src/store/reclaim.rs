//! Frees locals that no process holds, and elements of which nothing is known.
//!
//! Only what outlasts a unit counts as a holder, so references within a unit cost nothing.

use super::{Flags, Store, Var};
use crate::chunked::NONE;

const BATCH: usize = 32;

impl Store {
    /// Keeps a variable, and the local array that it belongs to, past the end of the unit.
    #[inline]
    pub fn hold(&mut self, var: Var) {
        if !self[var].is(Flags::PERMANENT) {
            self[var].holders = self[var].holders.saturating_add(1);
            if let Some(root) = self.local_root_above(var) {
                self.hold(root);
            }
        }
    }

    #[inline]
    pub fn release(&mut self, var: Var) {
        if !self[var].is(Flags::PERMANENT) {
            self[var].holders -= 1;
            if self[var].holders == 0 {
                self.candidates.push(var);
            }
            if let Some(root) = self.local_root_above(var) {
                self.release(root);
            }
        }
    }

    #[inline]
    fn local_root_above(&self, var: Var) -> Option<Var> {
        (self[var].is(Flags::LOCAL) && self[var].parent != Var::NONE).then(|| self.root(var))
    }

    /// Call between units, when the store is back at its base layer. It waits for a few candidates,
    /// as an element that one unit looks for is often told in the next.
    #[inline(always)]
    pub fn reclaim(&mut self) {
        self.assert_at_base();
        if self.candidates.len() >= BATCH {
            self.reclaim_candidates();
        }
    }

    /// The same, however few they are.
    pub fn reclaim_candidates(&mut self) {
        while let Some(var) = self.candidates.pop() {
            let variable = &self[var];
            let kept = if variable.parent == Var::NONE { Flags::EMPTY } else { Flags::LEARNED };
            if variable.holders == 0 && !variable.is(kept | Flags::PERMANENT | Flags::FREE) {
                self.reclaim_unheld(var);
            }
        }
    }

    fn reclaim_unheld(&mut self, var: Var) {
        let parent = self[var].parent;
        if parent != Var::NONE {
            if self[var].is(Flags::ROW) && !self.is_empty_row(var) {
                return;
            }
            self.remove_element(var);
            self.candidates.push(parent);
        }
        self.free(var);
    }

    pub(super) fn free(&mut self, var: Var) {
        let variable = self[var];
        if let Some(frozen) = variable.value().filter(|_| variable.is(Flags::HOLDS_FROZEN)) {
            self.release(Var::from_word(frozen));
        }
        if self.is_list(var) {
            self.forget_list(var);
        }
        if variable.is(Flags::ROW) {
            self.drain_row(var, Self::free);
        } else if variable.detail != NONE {
            self.discard_detail(var);
        }
        self[var].mark(Flags::FREE);
        self.variables.give_back(var.0);
    }
}
