//! Sines and cosines of a row of angles, with the bits that `libm` gives one by one.
//!
//! `libm` branches on the quadrant, which keeps it out of vectors. This does the same arithmetic, with the coefficients of
//! Sun's fdlibm, for all quadrants alike. The few angles for which `libm` takes another way are left to it.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4};

/// Added to a small real, it leaves the nearest integer in the lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The first 33 bits of a quarter turn, whose small multiples are exact, and the rest.
const QUARTER: [f64; 2] = reals([0x3ff921fb_54400000, 0x3dd0b461_1a626331]);

/// The coefficients of the odd powers from the third, and of the even ones from the fourth.
const ODD: [f64; 6] = reals([
    0xbfc55555_55555549,
    0x3f811111_1110f8a6,
    0xbf2a01a0_19c161d5,
    0x3ec71de3_57b1fe7d,
    0xbe5ae5e6_8a2b9ceb,
    0x3de5d93a_5acfd57c,
]);
const EVEN: [f64; 6] = reals([
    0x3fa55555_5555554c,
    0xbf56c16c_16c15177,
    0x3efa01a0_19cb1590,
    0xbe927e4f_809c52ad,
    0x3e21ee9e_bdb4b1c4,
    0xbda8fae9_be8838d4,
]);

/// Further from a quarter turn than this, `libm` may count the angle to the next one.
const FURTHEST: f64 = FRAC_PI_4 - 1e-5;

/// Nearer to one than this part of the angle, it uses more bits of π. That rules out large angles too.
const NEAREST: f64 = 1.0 / 65536.0;

/// The sine of a smaller angle is that angle.
const TINY: f64 = 1.0 / (1 << 26) as f64;

const fn reals<const N: usize>(bits: [u64; N]) -> [f64; N] {
    let (mut reals, mut position) = ([0.0; N], 0);
    while position < N {
        reals[position] = f64::from_bits(bits[position]);
        position += 1;
    }
    reals
}

/// The sine of the angle and so many quarter turns, or NaN if that is for `libm` to say.
#[inline(always)]
fn wave(angle: f64, ahead: u64) -> f64 {
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (quarters, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(ahead));
    let (coarse, fine) = (angle - quarters * QUARTER[0], quarters * QUARTER[1]);
    // What is left of the angle is `x + tail`.
    let x = coarse - fine;
    let tail = (coarse - x) - fine;
    let square = x * x;
    let (cube, fourth, half) = (square * x, square * square, 0.5 * square);

    let odd = ODD[1] + square * (ODD[2] + square * ODD[3]) + square * fourth * (ODD[4] + square * ODD[5]);
    let mut sine = x - ((square * (0.5 * tail - cube * odd) - tail) - cube * ODD[0]);
    if ahead == 0 {
        let unreduced = if x.abs() < TINY { x } else { x + cube * (ODD[0] + square * odd) };
        sine = if quarters == 0.0 { unreduced } else { sine };
    }

    let low = EVEN[0] + square * (EVEN[1] + square * EVEN[2]);
    let high = EVEN[3] + square * (EVEN[4] + square * EVEN[5]);
    let (even, rough) = (square * low + fourth * fourth * high, 1.0 - half);
    let cosine = rough + (((1.0 - rough) - half) + (square * even - x * tail));

    let bits = if quadrant & 1 == 0 { sine } else { cosine }.to_bits() ^ (quadrant >> 1 << 63);
    let is_plain = (x.abs() < FURTHEST) & (x.abs() >= angle.abs() * NEAREST);
    f64::from_bits(if is_plain { bits } else { u64::MAX })
}

#[inline(always)]
fn fill(results: &mut [u64], angles: &[u64], ahead: u64, one_by_one: fn(f64) -> f64) {
    let mut has_gaps = false;
    for (result, &angle) in results.iter_mut().zip(angles) {
        let real = wave(f64::from_bits(angle), ahead);
        (*result, has_gaps) = (real.to_bits(), has_gaps | real.is_nan());
    }
    if has_gaps {
        let gaps = results.iter_mut().zip(angles).filter(|(result, _)| f64::from_bits(**result).is_nan());
        gaps.for_each(|(result, &angle)| *result = one_by_one(f64::from_bits(angle)).to_bits());
    }
}

/// Reals are their bits, as in registers.
#[inline(always)]
pub fn sines(results: &mut [u64], angles: &[u64]) {
    fill(results, angles, 0, libm::sin);
}

/// Likewise.
#[inline(always)]
pub fn cosines(results: &mut [u64], angles: &[u64]) {
    fill(results, angles, 1, libm::cos);
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use super::*;

    /// Steps of an irrational size through each power of 2, and ever nearer to each of many eighths of a turn.
    fn angles() -> Vec<u64> {
        let spread = |count: u32| (0..count).map(|step| 1.0 + (f64::from(step) * 0.618_033_988_749_895).fract());
        let sizes = (-40..24).flat_map(|power| spread(8000).map(move |real| real * 2f64.powi(power)));
        let eighths = (0..40).chain((40..100_000).step_by(997)).map(|eighth| f64::from(eighth) * FRAC_PI_4);
        let gaps = (1..54).flat_map(|power| spread(24).map(move |real| real / 2f64.powi(power)));
        let near = eighths.flat_map(|edge| gaps.clone().flat_map(move |gap| [edge - gap, edge + gap]));
        let all = sizes.chain(near).chain([0.0, 5e-324, 1e-310, 1e-200, TINY, 1e15, 1e16, 1e22, f64::MAX]);
        all.flat_map(|angle| [angle, -angle]).map(f64::to_bits).collect()
    }

    #[test]
    fn rows_have_the_bits_of_libm() {
        let angles = angles();
        let (mut of_sines, mut of_cosines) = (angles.clone(), angles.clone());
        sines(&mut of_sines, &angles);
        cosines(&mut of_cosines, &angles);
        for (position, angle) in angles.into_iter().map(f64::from_bits).enumerate() {
            let wanted = [libm::sin(angle), libm::cos(angle)].map(f64::to_bits);
            assert_eq!([of_sines[position], of_cosines[position]], wanted, "{angle:e}");
        }
    }

    #[test]
    fn few_angles_of_a_turn_are_left_to_libm() {
        let turn = (0..100_000).map(|step| f64::from(step) * 6.283e-5);
        assert!(turn.filter(|&angle| wave(angle, 0).is_nan()).count() < 20);
    }

    #[test]
    fn what_is_not_finite_has_no_sine() {
        let mut results = [0; 3];
        sines(&mut results, &[f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(f64::to_bits));
        assert!(results.map(f64::from_bits).iter().all(|real| real.is_nan()));
    }
}
