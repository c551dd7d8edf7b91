//! Max's C interface, for 64 bits. The SDK header that has each part is named above it.

use std::ffi::{CStr, CString, c_char, c_int, c_long, c_short, c_void};

pub type Method = unsafe extern "C" fn();

// ext_mess.h
pub const NOTHING: c_int = 0;
pub const LONG: c_int = 1;
pub const FLOAT: c_int = 2;
pub const SYMBOL: c_int = 3;
pub const GIMME: c_int = 8;
pub const CANT: c_int = 9;

#[repr(C)]
pub struct Symbol {
    name: *const c_char,
    pub thing: *mut c_void,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Atom {
    pub kind: c_short,
    /// An integer, a double's bits, or an address.
    pub word: u64,
}

/// z_dsp.h: `t_pxobject`, which starts with a `t_object`. A control object leaves the rest unused.
#[repr(C)]
pub struct Header {
    object: [*mut c_void; 4],
    inlet: c_long,
    proxy: *mut c_void,
    disabled: c_long,
    count: c_short,
    misc: c_short,
}

const _: () = assert!(size_of::<Atom>() == 16 && size_of::<Header>() == if cfg!(windows) { 56 } else { 64 });

// ext_assist.h
pub const ASSIST_INLET: c_long = 1;
pub const ASSIST_LENGTH: usize = 500;

// ext_path.h
pub const PATH_LENGTH: usize = 2048;
pub const FILE_NAME_LENGTH: usize = 512;
pub const PATH_STYLE_NATIVE: c_long = 1;
pub const PATH_TYPE_BOOT: c_long = 3;

pub type Perform<T> = unsafe extern "C" fn(
    *mut T,
    *mut c_void,
    *const *mut f64,
    c_long,
    *const *mut f64,
    c_long,
    c_long,
    c_long,
    *mut c_void,
);

// ext_obex.h, ext_proto.h, ext_post.h, ext_path.h, ext_systhread.h and jpatcher_api.h
#[cfg_attr(windows, link(name = "MaxAPI", kind = "raw-dylib"))]
unsafe extern "C" {
    pub fn class_new(
        name: *const c_char,
        new: Method,
        free: Method,
        size: c_long,
        menu: Option<Method>,
        first: c_short,
        ...
    ) -> *mut c_void;
    pub fn class_addmethod(class: *mut c_void, method: Method, name: *const c_char, ...) -> isize;
    pub fn class_register(space: *mut Symbol, class: *mut c_void) -> isize;
    pub fn object_alloc(class: *mut c_void) -> *mut c_void;
    pub fn object_free(object: *mut c_void) -> isize;
    pub fn object_obex_lookup(object: *mut c_void, key: *mut Symbol, value: *mut *mut c_void) -> isize;
    pub fn object_method_typed(
        object: *mut c_void,
        name: *mut Symbol,
        count: c_long,
        atoms: *mut Atom,
        result: *mut Atom,
    ) -> isize;
    fn object_error(object: *mut c_void, format: *const c_char, ...);
    fn object_post(object: *mut c_void, format: *const c_char, ...);
    fn gensym(text: *const c_char) -> *mut Symbol;
    pub fn proxy_new(object: *mut c_void, number: c_long, slot: *mut c_long) -> *mut c_void;
    pub fn proxy_getinlet(object: *mut c_void) -> c_long;
    pub fn outlet_new(object: *mut c_void, kind: *const c_char) -> *mut c_void;
    pub fn outlet_bang(outlet: *mut c_void) -> *mut c_void;
    pub fn outlet_int(outlet: *mut c_void, value: isize) -> *mut c_void;
    pub fn outlet_float(outlet: *mut c_void, value: f64) -> *mut c_void;
    pub fn outlet_list(outlet: *mut c_void, unused: *mut Symbol, count: c_short, atoms: *mut Atom) -> *mut c_void;
    pub fn outlet_anything(outlet: *mut c_void, selector: *mut Symbol, count: c_short, atoms: *mut Atom)
    -> *mut c_void;
    pub fn clock_new(object: *mut c_void, method: Method) -> *mut c_void;
    pub fn clock_delay(clock: *mut c_void, milliseconds: c_long);
    pub fn clock_fdelay(clock: *mut c_void, milliseconds: f64);
    safe fn clock_getftime(milliseconds: &mut f64);
    pub fn clock_unset(clock: *mut c_void);
    pub fn qelem_new(object: *mut c_void, method: Method) -> *mut c_void;
    pub fn qelem_set(qelem: *mut c_void);
    pub fn qelem_free(qelem: *mut c_void);
    pub safe fn systhread_ismainthread() -> c_short;
    pub fn locatefile_extended(
        name: *mut c_char,
        folder: *mut c_short,
        kind: *mut u32,
        kinds: *const u32,
        count: c_short,
    ) -> c_short;
    pub fn path_toabsolutesystempath(folder: c_short, name: *const c_char, path: *mut c_char) -> isize;
    pub fn path_nameconform(path: *const c_char, conformed: *mut c_char, style: c_long, kind: c_long) -> c_short;
    pub fn jpatcher_get_parentpatcher(patcher: *mut c_void) -> *mut c_void;
    pub fn jpatcher_get_filepath(patcher: *mut c_void) -> *mut Symbol;
}

// z_dsp.h
#[cfg_attr(windows, link(name = "MaxAudio", kind = "raw-dylib"))]
unsafe extern "C" {
    pub safe fn sys_getsr() -> f32;
    pub fn class_dspinit(class: *mut c_void);
    pub fn z_dsp_setup(object: *mut c_void, signals: c_long);
    pub fn z_dsp_free(object: *mut c_void);
    pub fn dsp_add64(chain: *mut c_void, object: *mut c_void, perform: Method, flags: c_long, user: *mut c_void);
}

/// # Safety
/// `function` must be a function's address. Max casts it back to the signature that its kind of method has.
pub unsafe fn method(function: *const ()) -> Method {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute::<*const (), Method>(function) }
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

pub fn symbol(text: &str) -> *mut Symbol {
    // SAFETY: the string is terminated, and Max copies it. Any thread may ask.
    unsafe { gensym(c_string(text).as_ptr()) }
}

/// # Safety
/// `symbol` must come from Max, which keeps its symbols for good.
pub unsafe fn text(symbol: *const Symbol) -> Option<&'static str> {
    // SAFETY: a symbol's name is a terminated string that never changes.
    unsafe { CStr::from_ptr(symbol.as_ref()?.name) }.to_str().ok()
}

/// Prints a line that leads to `object`.
///
/// # Safety
/// `object` must be live, or null.
pub unsafe fn print(object: *mut c_void, is_error: bool, text: &str) {
    // SAFETY: the format takes the one terminated string.
    unsafe { (if is_error { object_error } else { object_post })(object, c"%s".as_ptr(), c_string(text).as_ptr()) }
}

impl Atom {
    pub fn new(kind: c_int, word: u64) -> Self {
        Self { kind: kind as c_short, word }
    }

    pub fn symbol(symbol: *mut Symbol) -> Self {
        Self::new(SYMBOL, symbol.expose_provenance() as u64)
    }

    pub fn as_symbol(self) -> *mut Symbol {
        std::ptr::with_exposed_provenance_mut(self.word as usize)
    }
}

/// A message's arguments. Their symbols are Max's, which last for good.
pub type Atoms = smallvec::SmallVec<[ntcc_runtime::Atom<'static>; 4]>;

pub const UNREADABLE: &str = "a message may hold only numbers and symbols in UTF-8";

/// Nothing, if one is neither a number nor a symbol in UTF-8.
///
/// # Safety
/// `atoms` must point to `count` of Max's atoms.
pub unsafe fn read(count: c_long, atoms: *const Atom) -> Option<Atoms> {
    // SAFETY: the position is within the count, and the kind says what the word is.
    let read = |position: usize| unsafe {
        let atom = *atoms.add(position);
        match atom.kind.into() {
            LONG => Some(ntcc_runtime::Atom::Int(atom.word as i64)),
            FLOAT => Some(ntcc_runtime::Atom::from_double(f64::from_bits(atom.word))),
            SYMBOL => text(atom.as_symbol()).map(ntcc_runtime::Atom::Symbol),
            _ => None,
        }
    };
    (0..count.max(0) as usize).map(read).collect()
}

/// The logical time of Max's scheduler.
pub fn milliseconds() -> f64 {
    let mut time = 0.0;
    clock_getftime(&mut time);
    time
}
