//! A hash of words that is the same on every platform.

/// Folds `word` into `hash`, with SplitMix64's finaliser.
#[inline]
pub fn mix(hash: u64, word: u64) -> u64 {
    let mut bits =
        hash.rotate_left(23).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(word).wrapping_add(0x632b_e59b_d9b4_e019);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
