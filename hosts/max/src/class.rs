//! Registers the class.

use std::ffi::c_long;
use std::sync::atomic::Ordering;

use ntcc_host::Model;

use crate::abi::{self, method};
use crate::life::{self, CLASS, MODEL};
use crate::object::Object;
use crate::{messages, signal};

/// Registers the model's class.
///
/// # Safety
/// Call only from `ext_main`, and with one model per external.
pub unsafe fn setup(model: &'static Model) {
    MODEL.get_or_init(|| model);
    let mut methods = vec![
        (c"bang", messages::bang as *const (), abi::NOTHING),
        (c"int", messages::int as _, abi::LONG),
        (c"float", messages::float as _, abi::FLOAT),
        (c"list", messages::list as _, abi::GIMME),
        (c"anything", messages::anything as _, abi::GIMME),
        (c"assist", messages::assist as _, abi::CANT),
    ];
    methods.extend(model.reads_files().then_some((c"dblclick", messages::open as _, abi::CANT)));
    methods.extend(model.has_signals().then_some((c"dsp64", signal::dsp as _, abi::CANT)));
    // SAFETY: each function has the signature of its kind of method, and each list of types ends with `NOTHING`.
    unsafe {
        let (new, free, size) = (method(life::new as _), method(life::free as _), size_of::<Object>() as c_long);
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
