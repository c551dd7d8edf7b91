//! The Pd object: its struct, methods, constructor and destructor.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use ntcc_host::{Model, ModelError, Playable};
use ntcc_runtime::{Atom, Host, Player, Settings};

use crate::abi::{self, t_atom, t_float, t_symbol};
use crate::atom::{self, Atoms};
use crate::canvas::Canvas;
use crate::class::{MODEL, OBJECT_CLASS};
use crate::outlets::Outlets;
use crate::ports::Ports;
use crate::{loader, signal};

/// Pd allocates this zeroed, which makes both options `None`.
#[repr(C)]
pub struct Object {
    header: abi::ObjectHeader,
    /// What the left inlet's signal is while no wire leads there.
    pub scalar: t_float,
    pub state: Option<Rc<State>>,
    pub ports: Option<Box<Ports>>,
    /// Sends what blocks of audio have to say.
    pub clock: *mut abi::Clock,
}

/// Each method holds a share, so this outlives an object that is deleted or reloaded by its own output.
pub struct State {
    pub model: &'static Model,
    pub player: Player<Outlets>,
    /// The name of each input that takes messages, and its position.
    inputs: Vec<(*mut t_symbol, usize)>,
    pub block: RefCell<signal::Block>,
    /// For a model that is read at run time: the file's name, as it was typed.
    pub file: Option<String>,
}

pub const UNREADABLE: &str = "a message may hold only numbers and symbols in UTF-8";

impl State {
    /// # Safety
    /// `object` must be one of ours, and make the state's outlets forget it before it is freed.
    pub unsafe fn new(
        object: *mut Object,
        canvas: Canvas,
        model: &'static Model,
        (program, settings): Playable,
        file: Option<String>,
        arguments: &[Atom<'_>],
    ) -> Result<Rc<Self>, ModelError> {
        // SAFETY: the caller's promise; and the rate is a plain variable.
        let (outlets, rate) = unsafe { (Outlets::new(object.cast(), canvas, model.name, &program), abi::sys_getsr()) };
        let controls = program.inputs.iter().enumerate().filter(|(_, input)| !input.signal);
        let inputs = controls.map(|(position, input)| (abi::symbol(&input.name), position)).collect();
        let sample_rate = if rate > 0.0 { atom::real(rate) } else { settings.sample_rate };
        let player = Player::start(outlets, program, arguments, Settings { sample_rate, ..settings })?;
        Ok(Rc::new(Self { model, player, inputs, block: RefCell::default(), file }))
    }
}

/// Runs a method of the object. No panic gets past this, to Pd.
///
/// # Safety
/// `object` must be one of ours, and live on entry.
#[inline(always)]
pub unsafe fn with_state(object: *mut Object, method: impl FnOnce(&State)) {
    // SAFETY: the caller's promise. The object is not touched again.
    let Some(state) = (unsafe { (*object).state.clone() }) else { return };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| method(&state))) {
        drop(catch_unwind(AssertUnwindSafe(|| state.player.halt(&*panic))));
    }
    if state.player.host.was_freed() {
        crate::cushion::place();
    }
}

pub unsafe extern "C" fn bang(object: *mut Object) {
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_state(object, |state| state.player.bang()) }
}

/// Anything else at the left inlet.
pub unsafe extern "C" fn message(object: *mut Object, selector: *mut t_symbol, count: c_int, arguments: *const t_atom) {
    let method = |state @ State { player, inputs, .. }: &State| {
        let mut atoms = Atoms::new();
        // SAFETY: Pd passes that many atoms.
        if !unsafe { atom::read(count, arguments, &mut atoms) } {
            return player.host.error(UNREADABLE);
        }
        if let Some(&(_, input)) = inputs.iter().find(|(name, _)| *name == selector) {
            return player.input(input, &atoms);
        }
        // SAFETY: the selector is Pd's.
        let (selector, atoms) = match (unsafe { abi::text(selector) }, &atoms[..]) {
            (Some("list"), [Atom::Symbol(selector), rest @ ..]) => (*selector, rest),
            (Some(selector), atoms) => (selector, atoms),
            (None, _) => return player.host.error(UNREADABLE),
        };
        match &state.file {
            // SAFETY: nothing has been sent yet, so the object still lives.
            Some(file) if selector == "reload" => unsafe { loader::reload(object, state, file) },
            _ => player.message(selector, atoms),
        }
    };
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_state(object, method) }
}

/// # Safety
/// `object` must be new, with no inlets or outlets yet, and Pd must be making it.
unsafe fn furnish(object: *mut Object, model: &'static Model, arguments: &[Atom<'_>]) -> Result<(), ModelError> {
    // SAFETY: the object is live, its canvas outlives it, and `free` undoes all this.
    unsafe {
        let canvas = Canvas::current();
        let state = match arguments.split_first().filter(|_| model.reads_files()) {
            Some((file, arguments)) => {
                let program = loader::read(null(), canvas, model, &file.to_string())?;
                State::new(object, canvas, model, program, Some(file.to_string()), arguments)?
            }
            None => State::new(object, canvas, model, model.built_in()?, None, arguments)?,
        };
        (*object).ports = Some(Box::new(Ports::add(object, state.player.program())));
        (*object).clock = abi::clock(object, signal::flush);
        (*object).state = Some(state);
    }
    Ok(())
}

pub unsafe extern "C" fn new(_name: *mut t_symbol, count: c_int, arguments: *const t_atom) -> *mut c_void {
    let Some(model) = MODEL.get() else { return null_mut() };
    // SAFETY: the class is registered, Pd passes that many atoms, and a refused object is Pd's to free.
    unsafe {
        let object = abi::pd_new(OBJECT_CLASS.load(Ordering::Relaxed)).cast::<Object>();
        let furnished = catch_unwind(AssertUnwindSafe(|| {
            let mut atoms = Atoms::new();
            if atom::read(count, arguments, &mut atoms) {
                furnish(object, model, &atoms)
            } else {
                Err(ModelError::UnreadableArguments(UNREADABLE))
            }
        }));
        let Err(reason) = furnished.unwrap_or(Err(ModelError::Panicked)) else {
            return object.cast();
        };
        abi::error(null(), &format!("{}: {reason}", model.name));
        abi::pd_free(object.cast());
    }
    null_mut()
}

pub unsafe extern "C" fn free(object: *mut Object) {
    // SAFETY: Pd calls this once, on a live object. One that has a state has a clock.
    unsafe {
        drop((*object).ports.take());
        let Some(state) = (*object).state.take() else { return };
        state.player.host.forget_object(true);
        abi::clock_free((*object).clock);
    }
}
