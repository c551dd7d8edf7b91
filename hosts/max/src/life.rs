//! The constructor and the destructor.

use std::ffi::{c_long, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ntcc_host::{Model, ModelError, Steward};
use ntcc_runtime::Atom;
use once_cell::sync::OnceCell;

use crate::abi::{self, Symbol, UNREADABLE, method};
use crate::errands::Errands;
use crate::files::Patcher;
use crate::instance::{Core, Instance, Unwired, player};
use crate::metronome::OwnClock;
use crate::object::{Object, Parts};
use crate::{messages, signal};

/// How long deleting an object waits for another thread to leave it.
const PATIENCE: Duration = Duration::from_secs(2);

// Each external links its own copy of this crate, so these are per model.
pub static MODEL: OnceCell<&'static Model> = OnceCell::new();
pub static CLASS: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

/// # Safety
/// `object` must be new, with no inlets or outlets yet.
unsafe fn furnish(object: *mut Object, model: &'static Model, arguments: &[Atom<'_>]) -> Result<(), ModelError> {
    // SAFETY: the object is live, and `free` undoes all this.
    unsafe {
        let patcher = Patcher::around(object.cast());
        let (program, file, arguments) = match arguments.split_first().filter(|_| model.reads_files()) {
            Some((file, rest)) => {
                let program = model.read_file(&patcher.find_model(&file.to_string())?, |is_error, line| {
                    abi::print(null_mut(), is_error, line)
                })?;
                (program, Some(file.to_string()), rest)
            }
            None => (model.built_in()?, None, arguments),
        };
        let (ports, steward) = (program.0.clone(), Arc::<Steward>::default());
        let core = Core {
            player: player(&ports, (patcher, &steward), program, arguments)?,
            unwired: vec![Unwired::default(); ports.signal_inputs()],
        };
        steward.give_kernel(model, &core.player);
        // Max makes inlets and outlets from right to left.
        let cold = ports.wired_inputs().rev().filter(|(_, input)| !input.signal);
        let proxies = cold
            .map(|(input, _)| abi::proxy_new(object.cast(), ports.inlet(input) as c_long, &raw mut (*object).inlet))
            .collect();
        if model.has_signals() {
            abi::z_dsp_setup(object.cast(), ports.signal_inputs() as c_long);
        }
        let kind = |outlet| if outlet < ports.signal_outputs() { c"signal".as_ptr() } else { null() };
        let mut outlets: Vec<_> = (0..=ports.outputs.len())
            .rev()
            .map(|outlet| AtomicPtr::new(abi::outlet_new(object.cast(), kind(outlet))))
            .collect();
        outlets.reverse();
        let (inbox, mail) = Default::default();
        let instance = Instance {
            model,
            ports,
            patcher,
            file,
            object: AtomicPtr::new(object.cast()),
            outlets,
            inbox,
            steward,
            born: Instant::now(),
            errands: Errands::new(object.cast(), method(messages::attend as _)),
            own_clock: OwnClock::new(object.cast(), method(messages::beat as _)),
            core: Mutex::new(core),
            mail,
        };
        let clock = abi::clock_new(object.cast(), method(signal::flush as _));
        (*object).parts = Some(Box::new(Parts { instance: Arc::new(instance), proxies, clock }));
    }
    Ok(())
}

pub unsafe extern "C" fn new(_: *mut Symbol, count: c_long, arguments: *const abi::Atom) -> *mut c_void {
    // SAFETY: the class is registered, Max passes that many atoms, and a refused object is Max's to free.
    unsafe {
        let (Some(model), object) = (MODEL.get(), abi::object_alloc(CLASS.load(Ordering::Relaxed))) else {
            return null_mut();
        };
        if object.is_null() {
            return object;
        }
        let furnished = catch_unwind(AssertUnwindSafe(|| {
            furnish(
                object.cast(),
                model,
                &abi::read(count, arguments).ok_or(ModelError::UnreadableArguments(UNREADABLE))?,
            )
        }));
        let Err(reason) = furnished.unwrap_or(Err(ModelError::Panicked)) else {
            return object;
        };
        abi::print(null_mut(), true, &format!("{}: {reason}", model.name));
        abi::object_free(object);
    }
    null_mut()
}

pub unsafe extern "C" fn free(object: *mut Object) {
    // SAFETY: Max calls this once, on a live object, whose clock and proxies nothing else frees. Audio stops first.
    unsafe {
        let Some(Parts { instance, proxies, clock }) = (*object).parts.as_deref() else { return };
        if instance.model.has_signals() {
            abi::z_dsp_free(object.cast());
        }
        instance.object.store(null_mut(), Ordering::Release);
        let start = Instant::now();
        while instance.inbox.is_served_elsewhere() && start.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
        instance.errands.free();
        instance.own_clock.free();
        proxies.iter().chain([clock]).for_each(|&part| _ = abi::object_free(part));
        (*object).parts = None;
    }
}
