//! Lets the box `[lamp]` stand for `[ntcc lamp]`, and `[string~]` for `[ntcc~ string]`.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::transmute;
use std::panic::catch_unwind;
use std::ptr::null_mut;
use std::sync::atomic::Ordering;

use crate::abi::{self, t_atom, t_atomtype, t_symbol, word};
use crate::canvas::Canvas;
use crate::life::OBJECT_CLASS;

/// The name by which `[ntcc]` would find the model of such a box. The file's may lack the `~`.
fn model_name(canvas: Canvas, box_name: &str) -> Option<&str> {
    let is_model = |stem: &&str| {
        let files = ntcc_host::file_names(stem);
        files.iter().any(|file| file != stem && canvas.find(file).is_some())
    };
    [box_name].into_iter().chain(box_name.strip_suffix('~')).find(is_model)
}

/// The name of `[ntcc]` or `[ntcc~]`; with this external's folder if Pd has yet to load it, as that may not be on its path.
///
/// # Safety
/// The class must be registered.
unsafe fn reader(has_signals: bool) -> *mut t_symbol {
    let name = if has_signals { "ntcc~" } else { "ntcc" };
    // SAFETY: the maker of objects always lives, and the folder of a class is a symbol's text.
    unsafe {
        let folder = CStr::from_ptr(abi::class_gethelpdir(OBJECT_CLASS.load(Ordering::Relaxed))).to_string_lossy();
        let is_known = abi::zgetfn(&raw const abi::pd_objectmaker, abi::symbol(name)).is_some();
        abi::symbol(&if is_known || folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") })
    }
}

unsafe extern "C" fn new(box_name: *mut t_symbol, count: c_int, arguments: *const t_atom) -> *mut c_void {
    // SAFETY: Pd is making an object, and passes that many atoms.
    unsafe {
        let Some(box_name) = abi::text(box_name) else { return null_mut() };
        let file = catch_unwind(|| model_name(Canvas::current(), box_name)).ok().flatten().unwrap_or(box_name);
        let mut atoms = vec![t_atom { a_type: t_atomtype::A_SYMBOL, a_w: word { w_symbol: abi::symbol(file) } }];
        atoms.extend((0..count as usize).map(|position| *arguments.add(position)));
        let reader = reader(box_name.ends_with('~'));
        abi::pd_typedmess(&raw mut abi::pd_objectmaker, reader, count + 1, atoms.as_mut_ptr());
        abi::pd_newest().cast()
    }
}

/// Pd asks about each folder of its path, and last about none. Only that is answered, so that an external or an
/// abstraction of the same name wins, wherever it is.
pub unsafe extern "C" fn offer(_: *mut abi::Canvas, box_name: *const c_char, folder: *const c_char) -> c_int {
    type Constructor = unsafe extern "C" fn(*mut t_symbol, c_int, *const t_atom) -> *mut c_void;
    // SAFETY: the name is a terminated string. Pd casts the constructor back, as its arguments are `A_GIMME`.
    unsafe {
        let (true, Ok(box_name)) = (folder.is_null(), CStr::from_ptr(box_name).to_str()) else { return 0 };
        let is_model = catch_unwind(|| model_name(Canvas::current(), box_name).is_some()).unwrap_or(false);
        if is_model {
            let constructor = transmute::<Constructor, abi::Constructor>(new);
            abi::class_addcreator(Some(constructor), abi::symbol(box_name), t_atomtype::A_GIMME, t_atomtype::A_NULL);
        }
        is_model.into()
    }
}
