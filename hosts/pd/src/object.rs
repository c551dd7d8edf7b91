//! The Pd class: its structs, methods, constructor and setup.

use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_runtime::native::Native;
use ntcc_runtime::{Atom, Host, Limits, Player, Program, Settings};
use once_cell::sync::OnceCell;

use crate::abi::{self, t_atom, t_atomtype, t_pd, t_symbol};
use crate::atom::{self, Atoms};
use crate::outlets::Outlets;

/// What an external is made of.
#[derive(Clone, Copy)]
pub struct Model {
    /// The name typed in the box.
    pub name: &'static str,
    /// From [`Program::to_bytes`].
    pub program: &'static [u8],
    pub native: Option<Native>,
    pub limits: Limits,
}

// Each external links its own copy of this crate, so these are per model.
static MODEL: OnceCell<(Model, Arc<Program>)> = OnceCell::new();
static OBJECT_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());
static INLET_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());

/// Pd allocates this zeroed, which makes `state` `None`.
#[repr(C)]
struct Object {
    header: abi::ObjectHeader,
    state: Option<Rc<State>>,
}

/// Each method holds a share, so this outlives an object that is deleted by its own output.
struct State {
    player: Player<Outlets>,
    /// For each input: its name, and what its cold inlet sends to.
    inputs: Vec<(*mut t_symbol, *mut ColdInlet)>,
}

#[repr(C)]
struct ColdInlet {
    header: t_pd,
    owner: *mut Object,
    input: usize,
}

/// Runs a method of the object. No panic gets past this, to Pd.
///
/// # Safety
/// `object` must be one of ours, and live on entry.
#[inline(always)]
unsafe fn with_state(object: *mut Object, method: impl FnOnce(&State)) {
    // SAFETY: the caller's promise. The object is not touched again.
    let Some(state) = (unsafe { (*object).state.clone() }) else { return };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| method(&state))) {
        drop(catch_unwind(AssertUnwindSafe(|| state.player.halt(&*panic))));
    }
    if state.player.host.is_deleted() {
        crate::cushion::place();
    }
}

const UNREADABLE: &str = "a message may hold only numbers and symbols in UTF-8";

unsafe extern "C" fn bang(object: *mut Object) {
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_state(object, |state| state.player.bang()) }
}

unsafe extern "C" fn clock_message(
    object: *mut Object,
    selector: *mut t_symbol,
    count: c_int,
    arguments: *const t_atom,
) {
    let method = |State { player, inputs }: &State| {
        let mut atoms = Atoms::new();
        // SAFETY: Pd passes that many atoms.
        if !unsafe { atom::read(count, arguments, &mut atoms) } {
            return player.host.error(UNREADABLE);
        }
        if let Some(input) = inputs.iter().position(|(name, _)| *name == selector) {
            return player.input(input, &atoms);
        }
        // SAFETY: the selector is Pd's.
        match (unsafe { abi::text(selector) }, &atoms[..]) {
            (Some("list"), [Atom::Symbol(selector), rest @ ..]) => player.message(selector, rest),
            (Some(selector), atoms) => player.message(selector, atoms),
            (None, _) => player.host.error(UNREADABLE),
        }
    };
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_state(object, method) }
}

unsafe extern "C" fn cold_message(
    inlet: *mut ColdInlet,
    selector: *mut t_symbol,
    count: c_int,
    arguments: *const t_atom,
) {
    // SAFETY: Pd calls this with a live inlet, and its own symbol.
    let (owner, input, selector) = unsafe { ((*inlet).owner, (*inlet).input, abi::text(selector)) };
    let method = |State { player, .. }: &State| {
        let mut atoms = Atoms::new();
        // A message box that says `calm` has that as its selector.
        atoms.extend(
            selector.filter(|selector| !matches!(*selector, "bang" | "float" | "symbol" | "list")).map(Atom::Symbol),
        );
        // SAFETY: Pd passes that many atoms.
        if selector.is_some() && unsafe { atom::read(count, arguments, &mut atoms) } {
            player.input(input, &atoms)
        } else {
            player.host.error(UNREADABLE)
        }
    };
    // SAFETY: an inlet is freed with its owner.
    unsafe { with_state(owner, method) }
}

/// # Safety
/// `object` must be new, with no inlets or outlets yet.
unsafe fn furnish(
    object: *mut Object,
    model: &Model,
    program: &Arc<Program>,
    arguments: &[Atom<'_>],
) -> Result<(), String> {
    let settings = Settings { native: model.native, limits: model.limits, ..Settings::default() };
    // SAFETY: the object is live, and `free` makes the outlets forget it. `pd_new` returns zeroed
    // memory of the class's size, which Pd needs until `free`.
    unsafe {
        let player = Player::new(
            Outlets::new(object.cast(), model.name, program.outputs.len()),
            program.clone(),
            arguments,
            settings,
        )?;
        let inputs = program.inputs.iter().enumerate().map(|(position, input)| {
            let inlet = abi::pd_new(INLET_CLASS.load(Ordering::Relaxed)).cast::<ColdInlet>();
            ((*inlet).owner, (*inlet).input) = (object, position);
            abi::inlet_new(object.cast(), inlet.cast(), null_mut(), null_mut());
            (abi::symbol(&input.name), inlet)
        });
        (*object).state = Some(Rc::new(State { player, inputs: inputs.collect() }));
        for _ in 0..=program.outputs.len() {
            abi::outlet_new(object.cast(), null_mut());
        }
    }
    Ok(())
}

unsafe extern "C" fn new(_name: *mut t_symbol, count: c_int, arguments: *const t_atom) -> *mut c_void {
    let Some((model, program)) = MODEL.get() else { return null_mut() };
    // SAFETY: the class is registered, Pd passes that many atoms, and a refused object is Pd's to free.
    unsafe {
        let object = abi::pd_new(OBJECT_CLASS.load(Ordering::Relaxed)).cast::<Object>();
        let furnished = catch_unwind(AssertUnwindSafe(|| {
            let mut atoms = Atoms::new();
            if atom::read(count, arguments, &mut atoms) {
                furnish(object, model, program, &atoms)
            } else {
                Err(UNREADABLE.to_owned())
            }
        }));
        let Err(reason) = furnished.unwrap_or_else(|_| Err("internal error while starting the model".to_owned()))
        else {
            return object.cast();
        };
        abi::error(null(), &format!("{}: {reason}", model.name));
        abi::pd_free(object.cast());
    }
    null_mut()
}

unsafe extern "C" fn free(object: *mut Object) {
    // SAFETY: Pd calls this once, on a live object, whose cold inlets nothing else frees.
    unsafe {
        let Some(state) = (*object).state.take() else { return };
        state.player.host.forget_object();
        state.inputs.iter().for_each(|&(_, inlet)| abi::pd_free(inlet.cast()));
    }
}

/// Registers the model's class.
///
/// # Safety
/// Call only from the setup function that Pd calls, and with one model per external.
pub unsafe fn setup(model: Model) {
    let loaded = catch_unwind(|| {
        MODEL.get_or_try_init(|| Program::from_bytes(model.program).map(|program| (model, Arc::new(program)))).is_ok()
    });
    if !loaded.unwrap_or(false) {
        return abi::error(null(), &format!("{}: this external is damaged; build it again", model.name));
    }
    type Method = unsafe extern "C" fn();
    type Message<T> = unsafe extern "C" fn(*mut T, *mut t_symbol, c_int, *const t_atom);
    type Plain = unsafe extern "C" fn(*mut Object);
    type Constructor = unsafe extern "C" fn(*mut t_symbol, c_int, *const t_atom) -> *mut c_void;
    // SAFETY: Pd casts each function back to the signature that its kind of method has, which is
    // the one it is cast from here. The lists of argument types end with `A_NULL`.
    unsafe {
        let constructor = transmute::<Constructor, unsafe extern "C" fn() -> *mut c_void>(new);
        let (name, destructor) = (abi::symbol(model.name), transmute::<Plain, Method>(free));
        let class = abi::class_new(
            name,
            Some(constructor),
            Some(destructor),
            size_of::<Object>(),
            0,
            t_atomtype::A_GIMME,
            t_atomtype::A_NULL,
        );
        let name = abi::symbol(&format!("{} inlet", model.name));
        let inlet_class =
            abi::class_new(name, None, None, size_of::<ColdInlet>(), abi::CLASS_PD as c_int, t_atomtype::A_NULL);
        // A Pd with another size of float refuses the class.
        if class.is_null() || inlet_class.is_null() {
            return;
        }
        abi::class_addbang(class, Some(transmute::<Plain, Method>(bang)));
        abi::class_addanything(class, Some(transmute::<Message<Object>, Method>(clock_message)));
        abi::class_addanything(inlet_class, Some(transmute::<Message<ColdInlet>, Method>(cold_message)));
        OBJECT_CLASS.store(class, Ordering::Relaxed);
        INLET_CLASS.store(inlet_class, Ordering::Relaxed);
    }
}
