//! A list as a row of words.
//!
//! A list of scalars is their words. A list of lists is the words of each, then where each ends, then how many they are.
//! An empty list has no words. So two lists of one type are equal exactly if their words are.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Word;

/// The most words of one list: its items, and in a list of lists one more for each of those.
pub const MAX_LIST: usize = 1 << 20;

/// How deep lists may nest.
pub const MAX_LIST_DEPTH: u8 = 8;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct List {
    /// 1 for a list of scalars.
    pub depth: u8,
    pub words: Vec<Word>,
}

/// A list, or one within a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Items<'a> {
    pub depth: u8,
    pub words: &'a [Word],
}

impl List {
    pub fn items(&self) -> Items<'_> {
        Items { depth: self.depth, words: &self.words }
    }

    /// A list of these lists, each of which has one level less than `depth`.
    pub fn of_rows<'a>(depth: u8, rows: impl IntoIterator<Item = &'a [Word]>) -> Self {
        let (mut words, mut ends) = (Vec::new(), Vec::new());
        for row in rows {
            words.extend_from_slice(row);
            ends.push(words.len() as Word);
        }
        close_rows(&mut words, &ends);
        Self { depth, words }
    }
}

/// Ends a list of lists, whose rows have been written and end at these offsets.
pub(crate) fn close_rows(words: &mut Vec<Word>, ends: &[Word]) {
    words.extend_from_slice(ends);
    words.extend((!ends.is_empty()).then_some(ends.len() as Word));
}

impl<'a> Items<'a> {
    #[inline]
    pub fn len(self) -> usize {
        if self.depth == 1 { self.words.len() } else { self.words.last().map_or(0, |&count| count as usize) }
    }

    pub fn is_empty(self) -> bool {
        self.words.is_empty()
    }

    /// The position of the item at an index, if there is one.
    #[inline]
    pub fn position(self, index: Word) -> Option<usize> {
        usize::try_from(index).ok().filter(|&position| position < self.len())
    }

    /// The positions from `first` to `last`, cut to those that there are.
    pub fn slice(self, first: Word, last: Word) -> Range<usize> {
        let cut = |index: Word| index.clamp(0, self.len() as Word) as usize;
        cut(first)..cut(last.saturating_add(1)).max(cut(first))
    }

    /// Which of its words are those of an item.
    #[inline]
    pub fn span(self, position: usize) -> Range<usize> {
        if self.depth == 1 {
            return position..position + 1;
        }
        let ends = &self.words[self.words.len() - 1 - self.len()..];
        position.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[position] as usize
    }

    /// An item of a list of lists.
    #[inline]
    pub fn row(self, position: usize) -> Self {
        Self { depth: self.depth - 1, words: &self.words[self.span(position)] }
    }

    /// The items of a list of lists.
    pub fn rows(self) -> impl Iterator<Item = Items<'a>> {
        (0..self.len()).map(move |position| self.row(position))
    }

    /// The scalar at an index for each level, if there is one.
    #[inline]
    pub fn get(self, indices: impl IntoIterator<Item = Word>) -> Option<Word> {
        let item = indices.into_iter().try_fold(self, |list, index| {
            (list.depth > 0).then_some(())?;
            Some(list.row(list.position(index)?))
        })?;
        item.words.first().copied().filter(|_| item.depth == 0)
    }

    /// The first scalar in it, at any depth, that is as `wanted`.
    pub fn find(self, wanted: &impl Fn(Word) -> bool) -> Option<Word> {
        match self.depth {
            1 => self.words.iter().copied().find(|&word| wanted(word)),
            _ => self.rows().find_map(|row| row.find(wanted)),
        }
    }

    /// The same with each scalar changed, unless `change` refuses one.
    pub fn map(self, change: &impl Fn(Word) -> Option<Word>) -> Option<List> {
        if self.depth == 1 {
            return Some(List { depth: 1, words: self.words.iter().map(|&word| change(word)).collect::<Option<_>>()? });
        }
        let rows: Vec<_> = self.rows().map(|row| row.map(change)).collect::<Option<_>>()?;
        Some(List::of_rows(self.depth, rows.iter().map(|row| &row.words[..])))
    }

    pub fn to_list(self) -> List {
        List { depth: self.depth, words: self.words.to_vec() }
    }

    /// Whether any words from a file are a list's. The other methods rely on that.
    pub fn is_sound(self) -> bool {
        if !(1..=MAX_LIST_DEPTH).contains(&self.depth) || self.words.len() > MAX_LIST {
            return false;
        }
        let Some((&count, rest)) = self.words.split_last().filter(|_| self.depth > 1) else { return true };
        let Some(start) = usize::try_from(count).ok().and_then(|count| rest.len().checked_sub(count)) else {
            return false;
        };
        let ends = &rest[start..];
        ends.first().is_some_and(|&first| first >= 0)
            && ends.is_sorted()
            && ends.last() == Some(&(start as Word))
            && self.rows().all(Self::is_sound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_any_length_are_found_again() {
        let rows: [&[Word]; 4] = [&[], &[0, 4, 7], &[], &[2]];
        let list = List::of_rows(2, rows);
        assert!(list.items().is_sound() && list.items().rows().map(|row| row.words).eq(rows));
        assert_eq!([[1, 2], [3, 0], [0, 0], [4, 0]].map(|path| list.items().get(path)), [Some(7), Some(2), None, None]);
        assert_eq!([(1, 2), (-5, Word::MAX), (3, 1)].map(|(a, b)| list.items().slice(a, b)), [1..3, 0..4, 3..3]);
    }

    #[test]
    fn words_that_are_sound_can_be_read_to_the_end() {
        let all = (0..5i64.pow(5)).map(|number| [1, 5, 25, 125, 625].map(|place| number / place % 5 - 1));
        let mut sound = 0;
        for words in all.filter(|words| Items { depth: 3, words }.is_sound()) {
            assert_eq!(Items { depth: 3, words: &words }.map(&Some).unwrap().words, words);
            sound += 1;
        }
        assert!(sound > 0);
    }
}
