//! Pairs the processes of a definition with those of its edited version.
//!
//! Equal texts pair first. Of the rest, those of one form that share the most names pair, and then what is within them.
//! What is still left may have been wrapped or unwrapped, so the search goes on a level further down. Last, it
//! looks for what has been moved.

use std::collections::{HashMap, VecDeque};

use crate::mix::mix;
use crate::program::{Form, Outline};

/// Where more pairs than this could be made, each part is compared only with so many around its own position.
const MAX_PAIRS: usize = 10_000;
const NEIGHBOURS: usize = 8;

/// Likeness is judged by so many parts from the top.
const PARTS_COMPARED: usize = 200;

/// So many forms may have been put around a process at once, or taken away.
const MAX_WRAPPERS: usize = 8;

/// For each part of one version, its counterpart in the other.
pub struct Alignment {
    pub new_of: Vec<Option<usize>>,
    pub old_of: Vec<Option<usize>>,
}

struct Side<'a> {
    outline: &'a Outline,
    /// Of each part with all within it.
    hashes: Vec<u64>,
}

impl<'a> Side<'a> {
    fn new(outline: &'a Outline, renamed: &HashMap<u32, u32>) -> Self {
        let mut hashes = vec![0; outline.parts.len()];
        for (position, part) in outline.parts.iter().enumerate().rev() {
            let first = part.words.first().map_or(0, |word| *renamed.get(word).unwrap_or(word));
            let own = mix(mix(part.form as u64, part.text.into()), first.into());
            hashes[position] = outline.children(position).fold(own, |hash, child| mix(hash, hashes[child]));
        }
        Self { outline, hashes }
    }

    /// These parts, with each `||` replaced by its operands.
    fn flat(&self, parts: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut flat = Vec::new();
        for mut next in parts.map(|part| self.outline.span(part)) {
            while let Some(part) = next.next() {
                if self.outline.parts[part].form != Form::Parallel {
                    flat.push(part);
                    next.start = self.outline.span(part).end;
                }
            }
        }
        flat
    }

    fn within(&self, parts: &[usize]) -> Vec<usize> {
        self.flat(parts.iter().flat_map(|&part| self.outline.children(part)))
    }

    /// The largest parts in which nothing has a counterpart.
    fn unpaired(&self, counterparts: &[Option<usize>]) -> Vec<usize> {
        let (mut parts, mut next_paired) = (Vec::new(), counterparts.len());
        for part in (0..counterparts.len()).rev() {
            let end = self.outline.span(part).end;
            if counterparts[part].is_some() {
                next_paired = part;
            } else if end <= next_paired {
                while parts.pop_if(|inner| *inner < end).is_some() {}
                parts.push(part);
            }
        }
        self.flat(parts.into_iter().rev())
    }

    fn words(&self, part: usize, rename: impl Fn(u32) -> u32) -> Vec<u32> {
        let parts = self.outline.parts[self.outline.span(part)].iter().take(PARTS_COMPARED);
        let mut words: Vec<_> = parts.flat_map(|part| &part.words).map(|&word| rename(word)).collect();
        words.sort_unstable();
        words.dedup();
        words
    }
}

struct Aligner<'a> {
    old: Side<'a>,
    new: Side<'a>,
    /// The word of each definition that has another name now.
    renamed: &'a HashMap<u32, u32>,
    alignment: Alignment,
    /// Pairs whose insides are still to be aligned.
    pending: Vec<(usize, usize)>,
    /// Whether parts from any two places may pair. The same head, such as `next`, is then not enough.
    seeks_moves: bool,
}

impl Aligner<'_> {
    fn link(&mut self, old: usize, new: usize) {
        (self.alignment.new_of[old], self.alignment.old_of[new]) = (Some(new), Some(old));
    }

    fn rename(&self, word: u32) -> u32 {
        self.renamed.get(&word).copied().unwrap_or(word)
    }

    fn drop_paired(&self, olds: &mut Vec<usize>, news: &mut Vec<usize>) {
        olds.retain(|&old| self.alignment.new_of[old].is_none());
        news.retain(|&new| self.alignment.old_of[new].is_none());
    }

    fn pair_equal(&mut self, olds: &[usize], news: &[usize]) {
        let mut equals = HashMap::<_, VecDeque<_>>::new();
        let key = |side: &Side<'_>, part: usize| (side.hashes[part], side.outline.parts[part].size);
        news.iter().for_each(|&new| equals.entry(key(&self.new, new)).or_default().push_back(new));
        for &old in olds {
            if let Some(new) = equals.get_mut(&key(&self.old, old)).and_then(VecDeque::pop_front) {
                self.old.outline.span(old).zip(new..).for_each(|(old, new)| self.link(old, new));
            }
        }
    }

    /// In thousandths; nothing if one cannot be an edit of the other.
    fn likeness(&self, (old, old_words): (usize, &[u32]), (new, new_words): (usize, &[u32])) -> Option<usize> {
        let (old, new) = (&self.old.outline.parts[old], &self.new.outline.parts[new]);
        let shared = || old_words.iter().filter(|word| new_words.binary_search(word).is_ok());
        let is_alike = match old.form {
            _ if old.form != new.form => false,
            Form::Call | Form::Local => old.words.first().map(|&word| self.rename(word)) == new.words.first().copied(),
            _ => old.text == new.text && !self.seeks_moves || shared().any(|word| word % 2 == 1),
        };
        is_alike.then(|| 2000 * shared().count() / (old_words.len() + new_words.len()).max(1))
    }

    fn pair_alike(&mut self, olds: &[usize], news: &[usize]) {
        let reach = if olds.len() * news.len() > MAX_PAIRS { NEIGHBOURS } else { news.len().max(olds.len()) };
        let new_words: Vec<_> = news.iter().map(|&new| self.new.words(new, |word| word)).collect();
        let mut pairs = Vec::new();
        for (position, &old) in olds.iter().enumerate() {
            let words = self.old.words(old, |word| self.rename(word));
            for other in position.saturating_sub(reach)..news.len().min(position + reach + 1) {
                let likeness = self.likeness((old, &words), (news[other], &new_words[other]));
                pairs.extend(likeness.map(|likeness| (!likeness, position.abs_diff(other), old, news[other])));
            }
        }
        pairs.sort_unstable();
        for (.., old, new) in pairs {
            if self.alignment.new_of[old].is_none() && self.alignment.old_of[new].is_none() {
                self.link(old, new);
                self.pending.push((old, new));
            }
        }
    }

    fn pair(&mut self, olds: &mut Vec<usize>, news: &mut Vec<usize>) {
        for method in [Self::pair_equal, Self::pair_alike] {
            self.drop_paired(olds, news);
            method(self, olds, news);
        }
        self.drop_paired(olds, news);
    }

    fn align_pending(&mut self) {
        while let Some((old, new)) = self.pending.pop() {
            self.align(self.old.within(&[old]), self.new.within(&[new]));
        }
    }

    fn align(&mut self, mut olds: Vec<usize>, mut news: Vec<usize>) {
        self.pair(&mut olds, &mut news);
        let (mut deepest_olds, mut deepest_news) = (olds.clone(), news.clone());
        for _ in 0..MAX_WRAPPERS {
            if olds.is_empty() || news.is_empty() {
                return;
            }
            (deepest_olds, deepest_news) = (self.old.within(&deepest_olds), self.new.within(&deepest_news));
            // A part that something within it has left is no longer free to pair as a whole.
            self.pair(&mut olds, &mut deepest_news);
            self.pair(&mut deepest_olds, &mut news);
            self.pair(&mut deepest_olds, &mut deepest_news);
            olds.extend(&deepest_olds);
            news.extend(&deepest_news);
            olds.retain(|&old| self.old.outline.span(old).all(|part| self.alignment.new_of[part].is_none()));
            news.retain(|&new| self.new.outline.span(new).all(|part| self.alignment.old_of[part].is_none()));
            self.drop_paired(&mut deepest_olds, &mut deepest_news);
        }
    }
}

pub fn align(old: &Outline, new: &Outline, renamed: &HashMap<u32, u32>) -> Alignment {
    if old.parts == new.parts {
        let same: Vec<_> = (0..old.parts.len()).map(Some).collect();
        return Alignment { new_of: same.clone(), old_of: same };
    }
    let alignment = Alignment { new_of: vec![None; old.parts.len()], old_of: vec![None; new.parts.len()] };
    let mut aligner = Aligner {
        old: Side::new(old, renamed),
        new: Side::new(new, &HashMap::new()),
        renamed,
        alignment,
        pending: Vec::new(),
        seeks_moves: false,
    };
    aligner.align(aligner.old.flat(0..1), aligner.new.flat(0..1));
    aligner.align_pending();
    aligner.seeks_moves = true;
    aligner.align(aligner.old.unpaired(&aligner.alignment.new_of), aligner.new.unpaired(&aligner.alignment.old_of));
    aligner.align_pending();
    aligner.alignment
}
