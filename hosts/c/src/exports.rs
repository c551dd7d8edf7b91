use std::ffi::c_char;

use ntcc_c::{Atom, Callbacks, Object};

/// Makes an object with its parameters as they are typed in a box, such as "4 0.8"; or null, after an error.
///
/// # Safety
/// `arguments` is null or a string. Use an object from one thread at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_new(arguments: *const c_char, callbacks: Callbacks) -> *const Object {
    // SAFETY: the caller's promise.
    unsafe { Object::create(&crate::MODEL, arguments, callbacks) }
}

/// # Safety
/// Here and below, `object` is null, or was made by this library and has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_free(object: *const Object) {
    // SAFETY: the caller's promise.
    unsafe { Object::free(object) }
}

/// Runs one unit of a model without signals.
///
/// # Safety
/// As above.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_tick(object: *const Object) {
    // SAFETY: the caller's promise.
    unsafe { Object::send(object, c"bang".as_ptr(), std::ptr::null(), 0) };
}

/// Sends to an input by its name; or `seed`, `reset`, `save`, `autosave`, `load`, `go`, `resend` or `seek`. Returns
/// false after an error.
///
/// # Safety
/// `name` is a string, and there are `count` atoms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_send(
    object: *const Object,
    name: *const c_char,
    atoms: *const Atom,
    count: usize,
) -> bool {
    // SAFETY: the caller's promise.
    unsafe { Object::send(object, name, atoms, count) }
}

/// The same for a message as text, such as "note 60".
///
/// # Safety
/// `message` is a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_send_text(object: *const Object, message: *const c_char) -> bool {
    // SAFETY: the caller's promise.
    unsafe { Object::send_text(object, message) }
}

/// Whether a `seek` or a `feed` is still under way. Each tick or flush takes it a little further.
///
/// # Safety
/// As above.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_is_seeking(object: *const Object) -> bool {
    // SAFETY: the caller's promise.
    unsafe { Object::is_seeking(object) }
}

/// At first it is 48000.
///
/// # Safety
/// As above.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_set_sample_rate(object: *const Object, rate: f64) {
    // SAFETY: the caller's promise.
    unsafe { Object::set_sample_rate(object, rate) }
}

/// Runs a unit for each sample, and calls no callback. If it returns true, flush soon.
///
/// # Safety
/// There is a buffer of `count` samples for each signal input and output. They may be the same memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_process(
    object: *const Object,
    inputs: *const *const f32,
    outputs: *const *mut f32,
    count: usize,
) -> bool {
    // SAFETY: the caller's promise.
    unsafe { Object::process(object, inputs, outputs, count) }
}

/// Calls back with what the control outputs have sent during the samples so far.
///
/// # Safety
/// As above.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn model_flush(object: *const Object) {
    // SAFETY: the caller's promise.
    unsafe { Object::flush(object) }
}
