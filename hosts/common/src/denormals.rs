//! A decay ends in numbers so small that processors take a hundred times as long over them.

#![expect(unsafe_code, reason = "only an instruction can set the processor's mode")]

#[cfg(target_arch = "x86_64")]
mod mode {
    pub const FLUSH_TO_ZERO: u32 = 1 << 15;

    #[inline(always)]
    pub fn get() -> u32 {
        let mut mode = 0;
        // SAFETY: it writes four bytes, to a variable of that size.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack, preserves_flags)) };
        mode
    }

    #[inline(always)]
    pub fn set(mode: u32) {
        // SAFETY: the mode is the thread's own, but for one bit that changes only results below 1e-38.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) }
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    pub const FLUSH_TO_ZERO: u64 = 1 << 24;

    #[inline(always)]
    pub fn get() -> u64 {
        let mode;
        // SAFETY: it only reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode
    }

    #[inline(always)]
    pub fn set(mode: u64) {
        // SAFETY: the mode is the thread's own, but for one bit that changes only results below 1e-38.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) mode, options(nostack)) }
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod mode {
    pub const FLUSH_TO_ZERO: u32 = 0;

    pub fn get() -> u32 {
        0
    }

    pub fn set(_: u32) {}
}

/// Runs `work`, which must not unwind, with such results taken as 0.
#[inline(always)]
pub fn without_denormals<T>(work: impl FnOnce() -> T) -> T {
    let before = mode::get();
    mode::set(before | mode::FLUSH_TO_ZERO);
    let result = work();
    mode::set(before);
    result
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    #[test]
    fn denormals_are_flushed_inside_and_kept_outside() {
        let halved = || black_box(black_box(f64::MIN_POSITIVE) / 2.0).to_bits();
        assert_eq!((super::without_denormals(halved), halved()), (0, 1 << 51));
    }
}
