//! The values that a term of a search may still have.

use super::bits::Bits;
use crate::Word;
use crate::store::Bounds;

/// Values whose ends are closer than this are held one by one. Of others only the two ends are known.
pub const WINDOW: Word = 128;

/// Never empty: what may leave nothing returns an `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Values {
    low: Word,
    high: Word,
    /// Bit 0 stands for `low`. All are set unless the values are narrow.
    bits: u128,
}

/// `bits` moved up by that many places, or down.
#[inline(always)]
pub fn shifted(bits: u128, by: Word) -> u128 {
    match by {
        0..WINDOW => bits << by,
        -127..0 => bits >> -by,
        _ => 0,
    }
}

/// The bits for `first` to `last`, as far as those lie in the window from `base`.
#[inline]
pub fn mask(base: Word, (first, last): Bounds) -> u128 {
    let below = |end: Word| !shifted(u128::MAX, end.clamp(0, WINDOW));
    below(last.saturating_sub(base).saturating_add(1)) & !below(first.saturating_sub(base))
}

impl Values {
    pub const ANY: Self = Self { low: Word::MIN, high: Word::MAX, bits: u128::MAX };
    pub const BOOLEAN: Self = Self { low: 0, high: 1, bits: 3 };

    #[inline(always)]
    pub fn only(value: Word) -> Self {
        Self { low: value, high: value, bits: 1 }
    }

    #[inline]
    pub fn range(low: Word, high: Word) -> Option<Self> {
        (low <= high).then(|| Self { low, high, bits: mask(low, (low, high)) })
    }

    /// These ascending stretches, or if they are wide, all from the first value to the last.
    pub fn of_runs(runs: &[Bounds]) -> Option<Self> {
        let all = Self::range(runs.first()?.0, runs.last()?.1)?;
        let bits = || runs.iter().fold(0, |bits, &run| bits | mask(all.low, run));
        if all.is_narrow() { Self::from_bits(all.low, bits()) } else { Some(all) }
    }

    /// Bit 0 stands for `base`.
    #[inline(always)]
    pub fn from_bits(base: Word, bits: u128) -> Option<Self> {
        let (first, last, bits) = match u64::try_from(bits) {
            Ok(word) => (word.first(), word.checked_ilog2()?, (word >> word.first()).into()),
            Err(_) => (bits.first(), bits.ilog2(), bits >> bits.first()),
        };
        Some(Self { low: base + Word::from(first), high: base + Word::from(last), bits })
    }

    #[inline(always)]
    pub fn low(self) -> Word {
        self.low
    }

    #[inline(always)]
    pub fn high(self) -> Word {
        self.high
    }

    /// Both ends, with room for sums and products.
    #[inline(always)]
    pub fn ends(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }

    /// Bit 0 stands for the least value. Only for narrow values.
    #[inline(always)]
    pub fn bits(self) -> u128 {
        self.bits
    }

    /// Those in the window from `base`.
    #[inline(always)]
    pub fn bits_from(self, base: Word) -> u128 {
        if self.is_narrow() {
            shifted(self.bits, self.low.saturating_sub(base))
        } else {
            mask(base, (self.low, self.high))
        }
    }

    /// Whether each value is held, so that any can be removed.
    #[inline(always)]
    pub fn is_narrow(self) -> bool {
        self.span() < WINDOW as u64
    }

    /// How far its ends are apart.
    #[inline(always)]
    pub fn span(self) -> u64 {
        self.high.wrapping_sub(self.low) as u64
    }

    /// Whether neither end is merely that of the 64 bits.
    pub fn is_finite(self) -> bool {
        self.low != Word::MIN && self.high != Word::MAX
    }

    #[inline(always)]
    pub fn value(self) -> Option<Word> {
        (self.low == self.high).then_some(self.low)
    }

    #[inline]
    pub fn count(self) -> u64 {
        match self.span() {
            0..64 => (self.bits as u64).count().into(),
            64..128 => self.bits.count().into(),
            span => span.saturating_add(1),
        }
    }

    #[inline(always)]
    pub fn contains(self, value: Word) -> bool {
        (self.low..=self.high).contains(&value) && (!self.is_narrow() || self.bits >> (value - self.low) & 1 == 1)
    }

    /// Ascending.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Word> {
        let beyond = (!self.is_narrow()).then(|| self.low + WINDOW..=self.high);
        self.bits.ones().map(move |position| self.low + Word::from(position)).chain(beyond.into_iter().flatten())
    }

    /// Those from `low` to `high`.
    #[inline]
    pub fn between(self, low: i128, high: i128) -> Option<Self> {
        let (low, high) =
            (Word::try_from(low.max(self.low.into())).ok()?, Word::try_from(high.min(self.high.into())).ok()?);
        match self.is_narrow() {
            _ if (low, high) == (self.low, self.high) => Some(self),
            true => Self::from_bits(self.low, self.bits & mask(self.low, (low, high))),
            false => Self::range(low, high),
        }
    }

    /// Wide values lose it only at one of their ends.
    #[inline]
    pub fn without(self, value: Word) -> Option<Self> {
        match self.is_narrow() {
            true => Self::from_bits(self.low, self.bits & !shifted(1, value.saturating_sub(self.low))),
            false => Self::range(self.low + Word::from(value == self.low), self.high - Word::from(value == self.high)),
        }
    }

    #[inline]
    pub fn and(self, other: Self) -> Option<Self> {
        let (narrower, wider) = if self.is_narrow() { (self, other) } else { (other, self) };
        match narrower.is_narrow() {
            true => Self::from_bits(narrower.low, narrower.bits & wider.bits_from(narrower.low)),
            false => Self::range(self.low.max(other.low), self.high.min(other.high)),
        }
    }

    /// Those inside the ascending stretches, and those outside them. Of wide values, just the ends of each kind.
    pub fn split(self, runs: &[[Word; 2]]) -> [Option<Self>; 2] {
        let runs = &runs[runs.partition_point(|run| run[1] < self.low)..];
        let runs = &runs[..runs.partition_point(|run| run[0] <= self.high)];
        if self.is_narrow() {
            let inside = runs.iter().fold(0, |bits, &[first, last]| bits | mask(self.low, (first, last)));
            return [inside, !inside].map(|bits| Self::from_bits(self.low, self.bits & bits));
        }
        let (Some(first), Some(last)) = (runs.first(), runs.last()) else { return [None, Some(self)] };
        let low = if first[0] <= self.low { i128::from(first[1]) + 1 } else { i128::MIN };
        let high = if last[1] >= self.high { i128::from(last[0]) - 1 } else { i128::MAX };
        [self.between(first[0].into(), last[1].into()), self.between(low, high)]
    }
}

/// Gathers those of a term's values that some solution of a constraint has.
pub struct Supported {
    of: Values,
    bits: u128,
    low: Word,
    high: Word,
}

impl Supported {
    #[inline]
    pub fn none_of(values: Values) -> Self {
        Self { of: values, bits: 0, low: Word::MAX, high: Word::MIN }
    }

    /// They must be among the term's values.
    #[inline(always)]
    pub fn add(&mut self, values: Values) {
        if self.of.is_narrow() {
            self.bits |= values.bits << (values.low - self.of.low);
        } else {
            (self.low, self.high) = (self.low.min(values.low), self.high.max(values.high));
        }
    }

    #[inline]
    pub fn values(self) -> Option<Values> {
        if self.of.is_narrow() { Values::from_bits(self.of.low, self.bits) } else { Values::range(self.low, self.high) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_values_are_held_one_by_one_once_their_ends_are_close() {
        let wide = Values::range(-100, 100).unwrap();
        assert_eq!(wide.without(0), Some(wide));
        let narrow = wide.between(-3, 124).unwrap().without(0).unwrap();
        assert_eq!((narrow.count(), narrow.contains(0), narrow.iter().nth(3)), (103, false, Some(1)));
        assert!(wide.iter().eq(-100..=100));
    }

    #[test]
    fn the_ends_of_the_word_range_do_not_overflow() {
        let top = Values::ANY.between((Word::MAX - 1).into(), i128::MAX).unwrap();
        assert_eq!(
            [top.without(Word::MIN), top.and(Values::ANY), top.and(Values::BOOLEAN)],
            [Some(top), Some(top), None]
        );
        assert_eq!(Values::ANY.split(&[[Word::MIN, Word::MAX]]), [Some(Values::ANY), None]);
        assert_eq!(Values::ANY.count(), u64::MAX);
    }
}
