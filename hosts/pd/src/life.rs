//! The constructor and the destructor.

use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_host::{Model, ModelError};
use ntcc_runtime::Atom;
use once_cell::sync::OnceCell;

use crate::abi::{self, t_atom, t_symbol};
use crate::atom::{self, Atoms, UNREADABLE};
use crate::canvas::Canvas;
use crate::layout::Layout;
use crate::object::{Instance, Object};
use crate::outlets::Owner;
use crate::ports::Ports;
use crate::{background, contents, loader, memo, metronome, signal};

// Each external links its own copy of this crate, so these are per model.
pub static MODEL: OnceCell<&'static Model> = OnceCell::new();
pub static OBJECT_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());

/// # Safety
/// `object` must be new, with no inlets or outlets yet, and Pd must be making it.
unsafe fn furnish(object: *mut Object, model: &'static Model, arguments: &[Atom<'_>]) -> Result<(), ModelError> {
    // SAFETY: the object is live, its canvas outlives it, and `free` undoes all this.
    unsafe {
        let built_in = model.built_in().ok();
        let (keeps_state, arguments) =
            contents::split_flag(built_in.as_ref().map(|(program, _)| &**program), arguments);
        let (canvas, owner) = (Canvas::current(), Owner::new(object.cast(), keeps_state));
        let instance = match arguments.split_first().filter(|_| model.reads_files()) {
            Some((file, arguments)) => {
                let program = loader::read(null(), canvas, model, &file.to_string())?;
                Instance::new(owner, canvas, model, program, Some(file.to_string()), arguments)?
            }
            None => Instance::new(owner, canvas, model, model.built_in()?, None, arguments)?,
        };
        let program = instance.player.program();
        (*object).ports = Some(Box::new(Ports::add(object.cast(), Layout::of(program), program)));
        (*object).clock = abi::clock(object, signal::flush);
        (*object).attention = abi::clock(object, background::attend);
        (*object).beat = abi::clock(object, metronome::beat);
        (*object).opening = abi::clock(object, memo::settle);
        (*object).instance = Some(instance);
        abi::clock_delay((*object).opening, 0.0);
        memo::start_reading(object);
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
    // SAFETY: Pd calls this once, on a live object. One that has an instance has its clocks.
    unsafe {
        drop((*object).ports.take());
        let Some(instance) = (*object).instance.take() else { return };
        instance.player.host.owner.forget();
        memo::stop_reading(object);
        [(*object).clock, (*object).attention, (*object).beat, (*object).opening]
            .into_iter()
            .for_each(|clock| abi::clock_free(clock));
    }
}
