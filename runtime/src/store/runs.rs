//! Sets of words as ascending stretches that neither overlap nor touch.

use smallvec::SmallVec;

use super::Bounds;
use crate::Word;

pub type Runs = SmallVec<[Bounds; 12]>;

/// Appends a stretch that starts no lower than the last one does.
pub fn add_run(runs: &mut Runs, (low, high): Bounds) {
    match runs.last_mut() {
        Some((_, end)) if low <= end.saturating_add(1) => *end = high.max(*end),
        _ => runs.push((low, high)),
    }
}

/// Any words, in any order.
pub fn runs_of(words: &[Word]) -> Runs {
    let (mut words, mut runs) = (SmallVec::<[Word; 32]>::from_slice(words), Runs::new());
    words.sort_unstable();
    words.into_iter().for_each(|word| add_run(&mut runs, (word, word)));
    runs
}

/// The words within the bounds that are in none of the ascending stretches.
pub fn gaps(runs: impl IntoIterator<Item = Bounds>, (low, high): Bounds) -> Runs {
    let mut gaps = Runs::new();
    let mut from = Some(low);
    for (start, end) in runs {
        let Some(first) = from.filter(|&first| first <= high) else { break };
        if start > first {
            gaps.push((first, high.min(start - 1)));
        }
        from = end.checked_add(1).map(|next: Word| next.max(first));
    }
    gaps.extend(from.filter(|&first| first <= high).map(|first| (first, high)));
    gaps
}

/// The words in both.
pub fn common(mut left: &[Bounds], mut right: &[Bounds]) -> Runs {
    let mut both = Runs::new();
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        if a.0.max(b.0) <= a.1.min(b.1) {
            both.push((a.0.max(b.0), a.1.min(b.1)));
        }
        if a.1 < b.1 { left = &left[1..] } else { right = &right[1..] }
    }
    both
}

pub fn contains_all(outer: &[Bounds], inner: &[Bounds]) -> bool {
    common(outer, inner).as_slice() == inner
}

/// How many words, up to `Word::MAX`.
pub fn size(runs: &[Bounds]) -> Word {
    runs.iter().fold(0, |size: Word, &(low, high)| size.saturating_add(high.saturating_sub(low)).saturating_add(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_bits(bits: u32) -> Runs {
        let mut runs = Runs::new();
        (0..6).filter(|bit| bits >> bit & 1 == 1).for_each(|word| add_run(&mut runs, (word, word)));
        runs
    }

    #[test]
    fn operations_agree_with_bit_sets() {
        for a in 0..64 {
            assert_eq!(gaps(of_bits(a), (1, 4)), of_bits(!a & 0b11110));
            assert_eq!(size(&of_bits(a)), Word::from(a.count_ones()));
            for b in 0..64 {
                assert_eq!(common(&of_bits(a), &of_bits(b)), of_bits(a & b));
                assert_eq!(contains_all(&of_bits(a), &of_bits(b)), a & b == b);
            }
        }
    }

    #[test]
    fn the_ends_of_the_word_range_do_not_overflow() {
        let all = (Word::MIN, Word::MAX);
        assert!(gaps([all], all).is_empty());
        assert_eq!(size(&[all]), Word::MAX);
    }
}
