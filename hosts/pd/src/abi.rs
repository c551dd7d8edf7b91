//! Pd's C interface: `pd-sys`, with what it lacks or gets wrong mended here.
//!
//! Pd's static symbols (`s_list` and the like) are never used: multi-instance libpd has none.

use std::ffi::{CStr, CString, c_int, c_void};

pub use pd_sys::{
    _class as Class, _inlet as Inlet, _outlet as Outlet, CLASS_PD, class_addanything, class_addbang, class_new,
    inlet_new, outlet_new, pd_anything, pd_bang, pd_float, pd_free, pd_list, pd_new, pd_symbol, t_atom, t_atomtype,
    t_float, t_pd, t_symbol, word,
};

/// Pd's `t_object`. On Windows its bit fields make it 8 bytes longer than `pd-sys` has it.
#[repr(C)]
pub struct ObjectHeader {
    pub object: pd_sys::t_object,
    #[cfg(windows)]
    bit_fields: [u8; 8],
}

/// One wire.
pub type Connection = c_void;

// From `m_imp.h`, which `pd-sys` does not cover.
unsafe extern "C" {
    pub fn obj_starttraverseoutlet(
        object: *const pd_sys::t_object,
        outlet: *mut *mut Outlet,
        number: c_int,
    ) -> *mut Connection;
    pub fn obj_nexttraverseoutlet(
        connection: *mut Connection,
        object: *mut *mut pd_sys::t_object,
        inlet: *mut *mut Inlet,
        number: *mut c_int,
    ) -> *mut Connection;
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// The current Pd instance's symbol for the text. It lasts as long as that instance.
pub fn symbol(text: &str) -> *mut t_symbol {
    // SAFETY: the string is terminated, and Pd copies it.
    unsafe { pd_sys::gensym(c_string(text).as_ptr()) }
}

/// # Safety
/// `symbol` must come from Pd, which keeps its symbols for as long as any object lives.
pub unsafe fn text<'a>(symbol: *const t_symbol) -> Option<&'a str> {
    // SAFETY: a symbol's name is a terminated string that never changes.
    unsafe { CStr::from_ptr((*symbol).s_name) }.to_str().ok()
}

/// Prints an error. Clicking it leads to `object`, unless that is null.
pub fn error(object: *const c_void, text: &str) {
    // SAFETY: the format takes the one terminated string, and Pd only compares `object`.
    unsafe { pd_sys::pd_error(object, c"%s".as_ptr(), c_string(text).as_ptr()) }
}
