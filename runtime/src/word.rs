//! Every value is one 64-bit word, and words order as their values do.
//!
//! Booleans are 0 and 1; enums and symbols are numbers in their tables. A real is its bits in
//! two's complement form, so one store of integer bounds serves reals too, and `x > 0.25` is
//! simply "at least the word after 0.25".

/// A value of any scalar type, or a reference to a variable.
pub type Word = i64;

/// The word of a real. Both zeros have the word 0.
#[inline]
pub fn from_real(real: f64) -> Word {
    let magnitude = real.abs().to_bits() as Word;
    if real < 0.0 { -magnitude } else { magnitude }
}

/// The real of a word. Words past the finite reals, such as open bounds, are infinities.
#[inline]
pub fn to_real(word: Word) -> f64 {
    let magnitude = f64::from_bits(word.unsigned_abs().min(f64::INFINITY.to_bits()));
    if word < 0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_order_as_reals_do_and_convert_back() {
        let reals = [f64::MIN, -2.5, -1e-320, 0.0, 5e-324, 0.25, 1.0, f64::MAX];
        assert!(reals.map(from_real).is_sorted_by(|a, b| a < b));
        assert_eq!(reals.map(from_real).map(to_real), reals);
        assert_eq!(from_real(-0.0), 0);
        assert_eq!(to_real(Word::MIN), f64::NEG_INFINITY);
    }
}
