//! The types of the header.

use libc::{c_char, c_void};

#[repr(C)]
#[derive(Clone, Copy)]
pub enum Kind {
    Int,
    Real,
    Symbol,
}

/// One argument of a message. Its kind says which field counts. A boolean is an integer, and an enum a symbol.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Atom {
    pub kind: Kind,
    pub integer: i64,
    pub real: f64,
    /// In UTF-8.
    pub symbol: *const c_char,
}

/// Either may be null. What they are passed lasts until they return. They may call the object, and even free it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Callbacks {
    /// Gets each message of each output, from the last output to the first; and `conflict` or `fault` with the tick.
    pub output: Option<unsafe extern "C" fn(user: *mut c_void, port: *const c_char, atoms: *const Atom, count: usize)>,
    /// Gets each error and notice. Without it they go to standard error.
    pub error: Option<unsafe extern "C" fn(user: *mut c_void, text: *const c_char)>,
    pub user: *mut c_void,
}
