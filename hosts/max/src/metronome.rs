//! The object's own clock, on Max's scheduler.

use std::ffi::c_void;
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_host::{Metronome, lock};
use ntcc_runtime::{Host, Player};

use crate::abi::{self, Method};

pub struct OwnClock {
    /// Nothing while it is off.
    metronome: Mutex<Option<Metronome>>,
    clock: AtomicPtr<c_void>,
}

impl OwnClock {
    /// `beat` is called with `object`, and must lead to [`OwnClock::beat`].
    ///
    /// # Safety
    /// Call `free` before the object is freed, and nothing else after it.
    pub unsafe fn new(object: *mut c_void, beat: Method) -> Self {
        // SAFETY: the caller's promise.
        Self { metronome: Mutex::default(), clock: AtomicPtr::new(unsafe { abi::clock_new(object, beat) }) }
    }

    /// # Safety
    /// See `new`.
    pub unsafe fn free(&self) {
        // SAFETY: `new` made it, and this is its last use.
        unsafe { abi::object_free(self.clock.load(Ordering::Relaxed)) };
    }

    fn call_after(&self, milliseconds: f64) {
        // SAFETY: it lives until `free`.
        unsafe { abi::clock_fdelay(self.clock.load(Ordering::Relaxed), milliseconds) }
    }

    /// One that runs already keeps its beat.
    pub fn turn(&self, player: &Player<impl Host>, is_on: bool) {
        if !is_on {
            player.release_notes();
        }
        let mut metronome = lock(&self.metronome);
        if is_on && metronome.is_none() {
            self.call_after(0.0);
        }
        *metronome = is_on.then(|| metronome.unwrap_or(Metronome::new(abi::milliseconds())));
    }

    pub fn beat(&self, player: &Player<impl Host>) {
        let Some(mut metronome) = lock(&self.metronome).take() else { return };
        match metronome.beat(player.program(), abi::milliseconds()) {
            Ok(delay) => {
                *lock(&self.metronome) = Some(metronome);
                self.call_after(delay);
                player.bang();
            }
            Err(reason) => player.host.error(&format!("the clock has stopped: {reason}")),
        }
    }
}
