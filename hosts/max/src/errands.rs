//! Messages about files wait here, in order, for Max's main thread.
//!
//! Max's own `defer` would put each before the last, and may call an object that has been freed.

use std::collections::VecDeque;
use std::ffi::{c_long, c_void};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use crate::abi::{self, Atoms, Method};

const CAPACITY: usize = 1 << 12;

/// A qelem that is set while it runs may not run again, so a clock sets it once more after so long.
const REMINDER: Duration = Duration::from_millis(50);

/// A selector and its arguments.
pub type Errand = (&'static str, Atoms);

pub struct Errands {
    queue: Mutex<VecDeque<Errand>>,
    qelem: AtomicPtr<c_void>,
    clock: AtomicPtr<c_void>,
}

impl Errands {
    /// `attend` is called with `object` on any thread, and must ask whether that is the main one.
    ///
    /// # Safety
    /// Call `free` before the object is freed, and nothing else after it.
    pub unsafe fn new(object: *mut c_void, attend: Method) -> Self {
        // SAFETY: the caller's promise.
        let [qelem, clock] =
            unsafe { [abi::qelem_new(object, attend), abi::clock_new(object, attend)] }.map(AtomicPtr::new);
        Self { queue: Mutex::default(), qelem, clock }
    }

    /// # Safety
    /// See `new`.
    pub unsafe fn free(&self) {
        // SAFETY: `new` made both, and this is their last use.
        unsafe {
            abi::qelem_free(self.qelem.load(Ordering::Relaxed));
            abi::object_free(self.clock.load(Ordering::Relaxed));
        }
    }

    fn queue(&self) -> MutexGuard<'_, VecDeque<Errand>> {
        ntcc_host::lock(&self.queue)
    }

    /// Returns false if there is no room.
    pub fn add(&self, errand: Errand) -> bool {
        let mut queue = self.queue();
        let has_room = queue.len() < CAPACITY;
        queue.extend(has_room.then_some(errand));
        has_room
    }

    /// Any other thread wakes that one.
    pub fn is_on_main_thread(&self) -> bool {
        let is_main = abi::systhread_ismainthread() != 0;
        if !is_main {
            // SAFETY: it lives until `free`.
            unsafe { abi::qelem_set(self.qelem.load(Ordering::Relaxed)) };
            self.attend_after(REMINDER);
        }
        is_main
    }

    /// The oldest.
    pub fn take(&self) -> Option<Errand> {
        self.queue().pop_front()
    }

    /// Has `attend` called after so long, or after an hour.
    pub fn attend_after(&self, delay: Duration) {
        // SAFETY: it lives until `free`.
        unsafe { abi::clock_delay(self.clock.load(Ordering::Relaxed), delay.as_millis().min(3_600_000) as c_long) }
    }

    /// Call on the main thread, when nothing is left to do.
    pub fn rest(&self) {
        // SAFETY: it lives until `free`.
        unsafe { abi::clock_unset(self.clock.load(Ordering::Relaxed)) }
    }
}
