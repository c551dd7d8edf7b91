//! What an object is made of, and the one way in which its methods reach its model.

use std::ffi::{c_long, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::abi;
use crate::instance::Instance;

/// Max zeroes it, which makes `parts` `None`.
#[repr(C)]
pub struct Object {
    header: abi::Header,
    /// Where proxies note which inlet a message came to.
    pub inlet: c_long,
    pub parts: Option<Box<Parts>>,
}

pub struct Parts {
    /// Each method holds a share, so this outlives an object that is deleted by its own output.
    pub instance: Arc<Instance>,
    pub proxies: Vec<*mut c_void>,
    pub clock: *mut c_void,
}

/// Runs a method of the object. No panic gets past this, to Max.
///
/// # Safety
/// `object` must be one of ours, and live on entry.
pub unsafe fn with_instance(object: *mut Object, method: impl FnOnce(&Instance)) {
    // SAFETY: the caller's promise. The object is not touched again.
    if let Some(instance) = unsafe { (*object).parts.as_ref().map(|parts| parts.instance.clone()) } {
        drop(catch_unwind(AssertUnwindSafe(|| method(&instance))));
    }
}
