//! Registers the class.

use std::ffi::{c_long, c_void};
use std::mem::transmute;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_host::Model;
use once_cell::sync::OnceCell;

use crate::abi::{self, Method};
use crate::object::{self, Object};
use crate::{files, signal};

// Each external links its own copy of this crate, so these are per model.
pub static MODEL: OnceCell<&'static Model> = OnceCell::new();
pub static CLASS: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

/// # Safety
/// `function` must be a function's address. Max casts it back to the signature that its kind of method has.
pub unsafe fn method(function: *const ()) -> Method {
    // SAFETY: the caller's promise.
    unsafe { transmute::<*const (), Method>(function) }
}

/// Registers the model's class.
///
/// # Safety
/// Call only from `ext_main`, and with one model per external.
pub unsafe fn setup(model: &'static Model) {
    MODEL.get_or_init(|| model);
    let mut methods = vec![
        (c"bang", object::bang as *const (), abi::NOTHING),
        (c"int", object::int as _, abi::LONG),
        (c"float", object::float as _, abi::FLOAT),
        (c"list", object::list as _, abi::GIMME),
        (c"anything", object::anything as _, abi::GIMME),
        (c"assist", object::assist as _, abi::CANT),
    ];
    methods.extend(model.reads_files().then_some((c"dblclick", files::open as _, abi::CANT)));
    methods.extend(model.has_signals().then_some((c"dsp64", signal::dsp as _, abi::CANT)));
    // SAFETY: each function has the signature of its kind of method, and each list of types ends with `NOTHING`.
    unsafe {
        let (new, free, size) = (method(object::new as _), method(object::free as _), size_of::<Object>() as c_long);
        let class =
            abi::class_new(abi::c_string(model.name).as_ptr(), new, free, size, None, abi::GIMME as _, abi::NOTHING);
        methods.into_iter().for_each(|(name, function, kind)| {
            _ = abi::class_addmethod(class, method(function), name.as_ptr(), kind, abi::NOTHING)
        });
        if model.has_signals() {
            abi::class_dspinit(class);
        }
        abi::class_register(abi::symbol("box"), class);
        CLASS.store(class, Ordering::Relaxed);
    }
}
