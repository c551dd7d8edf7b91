//! An external is built for every processor of its kind, but most of those have wider vectors than that allows.

#![cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "it runs instructions that not every processor has"))]

/// Runs `work`, which should be `#[inline(always)]`, as compiled for the widest vectors that this processor has.
///
/// The results are the same, as Rust never fuses or reorders arithmetic on reals.
#[inline(always)]
pub fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just said that it has AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}
