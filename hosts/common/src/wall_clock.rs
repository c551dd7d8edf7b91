//! Local time, as the system's C library has it, so that a piece agrees with the clock on the screen.

#![expect(unsafe_code, reason = "the standard library does not know the time zone")]

use std::sync::atomic::{AtomicU64, Ordering};

use ntcc_runtime::time::LocalTime;

#[cfg(unix)]
fn ask(seconds: u64) -> Option<LocalTime> {
    // SAFETY: all zeros are a `tm`, and the call writes only to that.
    let parts = unsafe {
        let mut parts = std::mem::zeroed::<libc::tm>();
        libc::localtime_r(&seconds.try_into().ok()?, &mut parts).as_ref()?;
        parts
    };
    let date = [parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday];
    Some(LocalTime::new(date, (parts.tm_wday + 6) % 7 + 1, [parts.tm_hour, parts.tm_min]))
}

#[cfg(windows)]
fn ask(_: u64) -> Option<LocalTime> {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        /// The array has the layout of `SYSTEMTIME`.
        safe fn GetLocalTime(parts: &mut [u16; 8]);
    }
    let mut parts = [0; 8];
    GetLocalTime(&mut parts);
    let [year, month, from_sunday, day, hour, minute, ..] = parts.map(i32::from);
    Some(LocalTime::new([year, month, day], (from_sunday + 6) % 7 + 1, [hour, minute]))
}

#[cfg(not(any(unix, windows)))]
fn ask(_: u64) -> Option<LocalTime> {
    None
}

/// The first call reads the time zone's file. After that the library is asked once a minute, or when the clock is set.
pub fn local_time() -> Option<LocalTime> {
    /// One word, so that no thread waits: 19 bits of the minute that it is for, then the answer.
    static LAST: AtomicU64 = AtomicU64::new(0);
    let seconds = std::time::UNIX_EPOCH.elapsed().ok()?.as_secs();
    let (stamp, last) = ((seconds / 60) << 45, LAST.load(Ordering::Relaxed));
    if last != 0 && last >> 45 == stamp >> 45 {
        let (minute, weekday, date) =
            ((last & 0x7ff) as u16, (last >> 11 & 7) as u8, (last >> 14 & 0x7fff_ffff) as u32);
        return Some(LocalTime { minute, weekday, date });
    }
    let time = ask(seconds)?;
    let answer = u64::from(time.date & 0x7fff_ffff) << 14 | u64::from(time.weekday) << 11 | u64::from(time.minute);
    LAST.store(stamp | answer, Ordering::Relaxed);
    Some(time)
}
