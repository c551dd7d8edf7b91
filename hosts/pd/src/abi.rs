//! Pd's C interface: `pd-sys`, with what it lacks or gets wrong mended here.
//!
//! Pd's static symbols (`s_list` and the like) are never used: multi-instance libpd has none.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

pub use pd_sys::{
    _binbuf as Binbuf, _class as Class, _clock as Clock, _gobj as Gobj, _inlet as Inlet, _outlet as Outlet, CLASS_PD,
    t_atom, t_atomtype, t_float, t_object, t_pd, t_symbol, word,
};

/// Pd's `t_object`. On Windows its bit fields make it 8 bytes longer than `pd-sys` has it.
#[repr(C)]
pub struct ObjectHeader {
    pub object: t_object,
    #[cfg(windows)]
    bit_fields: [u8; 8],
}

/// The start of a `t_glist`.
#[repr(C)]
pub struct Canvas {
    header: ObjectHeader,
    pub first: *mut Gobj,
}

/// The start of a `t_signal`, which is all that every version of Pd agrees on.
#[repr(C)]
pub struct Signal {
    pub length: c_int,
    pub samples: *mut t_float,
    pub rate: t_float,
}

// `tests/platforms/c/layout.c` holds Pd's headers to the same numbers.
#[cfg(target_pointer_width = "64")]
const _: () = {
    use std::mem::offset_of;
    assert!(offset_of!(Canvas, first) == if cfg!(windows) { 56 } else { 48 } && offset_of!(Gobj, g_next) == 8);
    assert!(size_of::<t_atom>() == 16 && offset_of!(t_atom, a_w) == 8);
    assert!(offset_of!(Signal, samples) == 8 && offset_of!(Signal, rate) == 16);
};

/// The start of one wire, which no header of Pd shows. So `receiver` is compared with what Pd says before it is changed.
#[repr(C)]
pub struct Connection {
    next: *mut Connection,
    pub receiver: *mut t_pd,
}

pub type Method = unsafe extern "C" fn();
pub type Constructor = unsafe extern "C" fn() -> *mut c_void;

/// `t_int` is as wide as a pointer; `pd-sys` has it as a `long`, which on Windows is not.
pub type Perform = unsafe extern "C" fn(*mut isize) -> *mut isize;

/// Takes functions from `pd-sys`. On Windows the linker must also be told which library has them.
macro_rules! imports {
    ($($name:ident),*) => {
        pub use pd_sys::{$($name),*};

        #[cfg(windows)]
        #[expect(dead_code, reason = "these only name the library")]
        mod library {
            #[cfg_attr(not(feature = "double"), link(name = "pd", kind = "raw-dylib"))]
            #[cfg_attr(feature = "double", link(name = "pd64", kind = "raw-dylib"))]
            unsafe extern "C" {
                $(fn $name();)*
            }
        }
    };
}

imports!(
    binbuf_add,
    binbuf_addbinbuf,
    binbuf_addsemi,
    canvas_getcurrent,
    canvas_getdir,
    canvas_open,
    canvas_resume_dsp,
    canvas_suspend_dsp,
    class_addanything,
    class_addbang,
    class_addmethod,
    class_domainsignalin,
    class_setsavefn,
    clock_delay,
    clock_free,
    clock_gettimesince,
    clock_new,
    gensym,
    inlet_free,
    inlet_new,
    logpost,
    obj_saveformat,
    outlet_free,
    outlet_new,
    pd_bang,
    pd_checkobject,
    pd_error,
    pd_float,
    pd_free,
    pd_list,
    pd_new,
    pd_newest,
    pd_symbol,
    pd_typedmess,
    signalinlet_new,
    sys_close,
    sys_getsr,
    sys_vgui
);

// What `pd-sys` gets wrong, and what it does not cover: `m_imp.h`, `g_canvas.h` and `s_stuff.h`.
#[cfg_attr(all(windows, not(feature = "double")), link(name = "pd", kind = "raw-dylib"))]
#[cfg_attr(all(windows, feature = "double"), link(name = "pd64", kind = "raw-dylib"))]
unsafe extern "C" {
    #[cfg_attr(feature = "double", link_name = "class_new64")]
    pub fn class_new(
        name: *mut t_symbol,
        constructor: Option<Constructor>,
        destructor: Option<Method>,
        size: usize,
        flags: c_int,
        first: t_atomtype::Type,
        ...
    ) -> *mut Class;
    pub fn class_addcreator(constructor: Option<Constructor>, name: *mut t_symbol, first: t_atomtype::Type, ...);
    pub fn class_gethelpdir(class: *const Class) -> *const c_char;
    pub fn sys_register_loader(loader: unsafe extern "C" fn(*mut Canvas, *const c_char, *const c_char) -> c_int);
    pub fn zgetfn(receiver: *const t_pd, selector: *mut t_symbol) -> Option<Method>;
    pub static mut pd_objectmaker: t_pd;
    pub fn dsp_add(perform: Perform, count: c_int, ...);
    pub fn obj_findsignalscalar(object: *const t_object, inlet: c_int) -> *mut t_float;
    pub fn obj_noutlets(object: *const t_object) -> c_int;
    pub fn obj_issignaloutlet(object: *const t_object, number: c_int) -> c_int;
    pub fn obj_starttraverseoutlet(object: *const t_object, outlet: *mut *mut Outlet, number: c_int)
    -> *mut Connection;
    pub fn obj_nexttraverseoutlet(
        connection: *mut Connection,
        object: *mut *mut t_object,
        inlet: *mut *mut Inlet,
        number: *mut c_int,
    ) -> *mut Connection;
    pub fn glist_isvisible(canvas: *mut Canvas) -> c_int;
    pub fn gobj_vis(object: *mut Gobj, canvas: *mut Canvas, visible: c_int);
    pub fn canvas_fixlinesfor(canvas: *mut Canvas, object: *mut t_object);
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// The current Pd instance's symbol for the text. It lasts as long as that instance.
pub fn symbol(text: &str) -> *mut t_symbol {
    // SAFETY: the string is terminated, and Pd copies it.
    unsafe { gensym(c_string(text).as_ptr()) }
}

/// # Safety
/// `symbol` must come from Pd, which keeps its symbols for as long as any object lives.
pub unsafe fn text<'a>(symbol: *const t_symbol) -> Option<&'a str> {
    // SAFETY: a symbol's name is a terminated string that never changes.
    unsafe { CStr::from_ptr((*symbol).s_name) }.to_str().ok()
}

const ONE_STRING: *const c_char = c"%s".as_ptr();

/// Prints an error. Clicking it leads to `object`, unless that is null.
pub fn error(object: *const c_void, text: &str) {
    // SAFETY: the format takes the one terminated string, and Pd only compares `object`.
    unsafe { pd_error(object, ONE_STRING, c_string(text).as_ptr()) }
}

pub fn post(object: *const c_void, text: &str) {
    const NORMAL: c_int = 2;
    // SAFETY: as for `error`.
    unsafe { logpost(object, NORMAL, ONE_STRING, c_string(text).as_ptr()) }
}

/// Pd's logical time.
pub fn milliseconds() -> f64 {
    // SAFETY: it only reads a variable.
    unsafe { clock_gettimesince(0.0) }
}

/// A clock that calls `method` with `owner`.
///
/// # Safety
/// `owner` must outlive the clock's last delay.
pub unsafe fn clock<T>(owner: *mut T, method: unsafe extern "C" fn(*mut T)) -> *mut Clock {
    // SAFETY: Pd casts the method back, and calls it with `owner`.
    unsafe { clock_new(owner.cast(), Some(std::mem::transmute::<unsafe extern "C" fn(*mut T), Method>(method))) }
}
