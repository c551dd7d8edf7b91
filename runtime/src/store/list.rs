//! Lists, which never change. The store has one copy of each, so two are equal exactly if their references are.

use super::{Outcome, Store, Var};
use crate::Word;
use crate::mix::mix;
use crate::program::Items;

/// A list that is freed keeps a buffer of up to so many words for the next.
const KEPT_WORDS: usize = 256;

impl Store {
    #[inline]
    pub fn is_list(&self, var: Var) -> bool {
        self[var].shape() == self.list_shape as usize
    }

    #[inline]
    pub fn items(&self, list: Var) -> Items<'_> {
        Items { depth: self[list].low as u8, words: &self.detail(list).words }
    }

    /// The store's copy of a list, which lasts for as long as something holds it.
    pub fn freeze_list(&mut self, items: Items<'_>) -> Outcome<Var> {
        self.step_through(items.words.len()).map(|()| self.copy_of_list(items))
    }

    pub(super) fn copy_of_list(&mut self, items: Items<'_>) -> Var {
        let hash = items.words.iter().fold(mix(0, items.depth.into()), |hash, &word| mix(hash, word as u64));
        let mut alike = self.lists.with_hash(hash).map(|detail| self.details[detail].list);
        if let Some(list) = alike.find(|&list| self.items(list) == items) {
            return list;
        }
        drop(alike);
        let list = self.create_root(self.list_shape);
        (self[list].low, self[list].high) = (items.depth.into(), hash as Word);
        let detail = self.detail_mut(list);
        detail.list = list;
        detail.words.extend_from_slice(items.words);
        self.loose_bytes += size_of_val(items.words);
        self.lists.insert(hash, self[list].detail);
        list
    }

    /// Counts the work of copying or comparing so many words, which is far less than a step for each.
    pub fn step_through(&mut self, words: usize) -> Outcome {
        self.spend(1 + words / 16)
    }

    pub(super) fn forget_list(&mut self, list: Var) {
        self.lists.remove(self[list].high as u64, self[list].detail);
        self.loose_bytes -= size_of_val(self.items(list).words);
        let words = &mut self.detail_mut(list).words;
        words.clear();
        words.shrink_to(KEPT_WORDS);
    }

    /// Gives a list variable its value.
    pub fn fix_list(&mut self, var: Var, list: Var) -> Outcome {
        match self.misfit(var, list.word(), true) {
            Some(_) => self.conflict(var, self.declared_site(var)),
            None => self.fix(var, list.word()),
        }
    }

    /// The first member of a set value, or scalar of a list, that is outside these bounds.
    pub fn first_outside(&self, frozen: Var, (low, high): super::Bounds) -> Option<Word> {
        let is_outside = |word: Word| !(low..=high).contains(&word);
        match self.is_list(frozen) {
            true if (low, high) == (Word::MIN, Word::MAX) => None,
            true => self.items(frozen).find(&is_outside),
            false => self.members(frozen).find(|&word| is_outside(word)),
        }
    }
}
