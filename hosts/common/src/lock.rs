//! One way to take a lock.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Also after a thread has panicked with it: that is reported where it is caught, and must not spread to the host.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
