//! Registers the classes of an object and of its parts.

use std::ffi::{c_int, c_void};
use std::mem::{offset_of, transmute};
use std::panic::catch_unwind;
use std::sync::atomic::Ordering;

use ntcc_host::Model;

use crate::abi::{self, Method, Signal, t_atom, t_atomtype, t_symbol};
use crate::life::{self, MODEL, OBJECT_CLASS};
use crate::object::{MemoReader, Object};
use crate::ports::{ColdInlet, INLET_CLASS};
use crate::{by_name, memo, messages, signal};

type Message<T> = unsafe extern "C" fn(*mut T, *mut t_symbol, c_int, *const t_atom);
type Plain = unsafe extern "C" fn(*mut Object);
type Save<T> = unsafe extern "C" fn(*mut T, *mut abi::Binbuf);
type Dsp = unsafe extern "C" fn(*mut Object, *const *const Signal);
type Constructor = unsafe extern "C" fn(*mut t_symbol, c_int, *const t_atom) -> *mut c_void;

/// Registers the model's class.
///
/// # Safety
/// Call only from the setup function that Pd calls, and with one model per external.
pub unsafe fn setup(model: &'static Model) {
    MODEL.get_or_init(|| model);
    let Ok(takes_signal) = catch_unwind(std::panic::AssertUnwindSafe(|| signal::takes_signal(model))) else { return };
    let (gimme, end) = (t_atomtype::A_GIMME, t_atomtype::A_NULL);
    // SAFETY: Pd casts each function back to the signature that its kind of method has, which is
    // the one it is cast from here. The lists of argument types end with `A_NULL`.
    unsafe {
        let constructor = transmute::<Constructor, abi::Constructor>(life::new);
        let (name, destructor) = (abi::symbol(model.name), transmute::<Plain, Method>(life::free));
        let class = abi::class_new(name, Some(constructor), Some(destructor), size_of::<Object>(), 0, gimme, end);
        let part = |part: &str, size: usize| {
            let name = abi::symbol(&format!("{} {part}", model.name));
            abi::class_new(name, None, None, size, abi::CLASS_PD as c_int, end)
        };
        let (inlet_class, reader_class) =
            (part("inlet", size_of::<ColdInlet>()), part("memo", size_of::<MemoReader>()));
        // A Pd with another size of float refuses the class.
        if [class, inlet_class, reader_class].iter().any(|class| class.is_null()) {
            return;
        }
        abi::class_addbang(class, Some(transmute::<Plain, Method>(messages::bang)));
        abi::class_addanything(class, Some(transmute::<Message<Object>, Method>(messages::message)));
        abi::class_addanything(inlet_class, Some(transmute::<Message<ColdInlet>, Method>(messages::cold_message)));
        abi::class_addanything(reader_class, Some(transmute::<Message<MemoReader>, Method>(memo::read)));
        abi::class_setsavefn(class, Some(transmute::<Save<Object>, Save<abi::Gobj>>(memo::save)));
        if model.has_signals() {
            abi::class_addmethod(
                class,
                Some(transmute::<Dsp, Method>(signal::dsp)),
                abi::symbol("dsp"),
                t_atomtype::A_CANT,
                end,
            );
        }
        if takes_signal {
            abi::class_domainsignalin(class, offset_of!(Object, scalar) as c_int);
        }
        if model.reads_files() {
            abi::sys_register_loader(by_name::offer);
            abi::class_addmethod(
                class,
                Some(transmute::<Message<Object>, Method>(messages::click)),
                abi::symbol("click"),
                gimme,
                end,
            );
        }
        OBJECT_CLASS.store(class, Ordering::Relaxed);
        memo::READER_CLASS.store(reader_class, Ordering::Relaxed);
        INLET_CLASS.store(inlet_class, Ordering::Relaxed);
    }
}
