//! The Max object: its struct, methods, constructor and destructor.

use std::ffi::{c_char, c_long, c_short, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ntcc_host::{Model, ModelError};
use ntcc_runtime::Atom;

use crate::abi::{self, Symbol};
use crate::class::{CLASS, MODEL, method};
use crate::files::Folder;
use crate::inbox::{Atoms, Message};
use crate::signal::{self, Unwired};
use crate::state::{Core, State, player};

const UNREADABLE: &str = "a message may hold only numbers and symbols in UTF-8";

/// How long deleting an object waits for another thread to leave it.
const PATIENCE: Duration = Duration::from_secs(2);

/// Max zeroes it, which makes `parts` `None`.
#[repr(C)]
pub struct Object {
    header: abi::Header,
    /// Where proxies note which inlet a message came to.
    inlet: c_long,
    pub parts: Option<Box<Parts>>,
}

pub struct Parts {
    /// Each method holds a share, so this outlives an object that is deleted by its own output.
    pub state: Arc<State>,
    proxies: Vec<*mut c_void>,
    pub clock: *mut c_void,
}

/// Runs a method of the object. No panic gets past this, to Max.
///
/// # Safety
/// `object` must be one of ours, and live on entry.
pub unsafe fn with_state(object: *mut Object, method: impl FnOnce(&State)) {
    // SAFETY: the caller's promise. The object is not touched again.
    if let Some(state) = unsafe { (*object).parts.as_ref().map(|parts| parts.state.clone()) } {
        drop(catch_unwind(AssertUnwindSafe(|| method(&state))));
    }
}

/// # Safety
/// As for `with_state`.
unsafe fn receive(object: *mut Object, inlet: Option<usize>, selector: Option<&'static str>, atoms: Option<Atoms>) {
    // SAFETY: the caller's promise.
    unsafe {
        let inlet = inlet.unwrap_or_else(|| abi::proxy_getinlet(object.cast()) as usize);
        let message = selector
            .zip(atoms)
            .map_or(Message::Complaint(UNREADABLE), |(selector, atoms)| Message::Patch(inlet, selector, atoms));
        with_state(object, |state| state.receive(message));
    }
}

pub unsafe extern "C" fn bang(object: *mut Object) {
    // SAFETY: Max calls a class's methods with a live object of that class.
    unsafe { receive(object, None, Some("bang"), Some(Atoms::new())) }
}

pub unsafe extern "C" fn int(object: *mut Object, integer: isize) {
    // SAFETY: as for `bang`.
    unsafe { receive(object, None, Some("float"), Some(Atoms::from_slice(&[Atom::Int(integer as i64)]))) }
}

pub unsafe extern "C" fn float(object: *mut Object, real: f64) {
    // SAFETY: as for `bang`.
    unsafe { receive(object, None, Some("float"), Some(Atoms::from_slice(&[Atom::from_double(real)]))) }
}

pub unsafe extern "C" fn list(object: *mut Object, _: *mut Symbol, count: c_long, atoms: *const abi::Atom) {
    // SAFETY: as for `bang`; and Max passes that many atoms.
    unsafe { receive(object, None, Some("list"), abi::read(count, atoms)) }
}

unsafe extern "C" fn deferred(object: *mut Object, selector: *mut Symbol, count: c_short, atoms: *const abi::Atom) {
    // SAFETY: as for `list`. Max drops what is deferred to an object that it frees.
    unsafe { receive(object, Some(0), abi::text(selector), abi::read(count.into(), atoms)) }
}

pub unsafe extern "C" fn anything(object: *mut Object, selector: *mut Symbol, count: c_long, atoms: *const abi::Atom) {
    // SAFETY: as for `list`.
    unsafe {
        match (abi::proxy_getinlet(object.cast()), abi::text(selector)) {
            // Files are not for the scheduler's thread.
            (0, Some("save" | "load" | "reload")) => {
                _ = abi::defer(object.cast(), method(deferred as _), selector, count as c_short, atoms)
            }
            (inlet, selector) => receive(object, Some(inlet as usize), selector, abi::read(count, atoms)),
        }
    }
}

fn hint(state: &State, is_inlet: bool, number: usize) -> String {
    let ports = &state.ports;
    let input = (0..ports.inputs.len()).find(|&input| ports.inlet(input) == number).map(|input| &ports.inputs[input]);
    let output =
        (0..ports.outputs.len()).find(|&output| ports.outlet(output) == number).map(|output| &ports.outputs[output]);
    match if is_inlet {
        input.map(|port| (port.signal, &port.name, &port.doc))
    } else {
        output.map(|port| (port.signal, &port.name, &port.doc))
    } {
        Some((signal, name, doc)) => {
            format!("{}{name}{}{doc}", if signal { "(signal) " } else { "" }, if doc.is_empty() { "" } else { ": " })
        }
        None if !is_inlet => "conflict TICK, fault TICK".to_owned(),
        None if ports.has_signals() => "seed, reset, save, load, or an input's name".to_owned(),
        None => "bang runs one unit; seed, reset, save, load, or an input's name".to_owned(),
    }
}

pub unsafe extern "C" fn assist(
    object: *mut Object,
    _: *mut c_void,
    side: c_long,
    number: c_long,
    buffer: *mut c_char,
) {
    let write = |state: &State| {
        let text = hint(state, side == abi::ASSIST_INLET, number as usize);
        let end = (0..abi::ASSIST_LENGTH.min(text.len() + 1)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        let text = abi::c_string(&text[..end].replace('\n', " "));
        // SAFETY: with its terminator the text is within the buffer's length.
        unsafe { buffer.copy_from_nonoverlapping(text.as_ptr(), text.count_bytes() + 1) }
    };
    // SAFETY: as for `bang`.
    unsafe { with_state(object, write) }
}

/// # Safety
/// `object` must be new, with no inlets or outlets yet.
unsafe fn furnish(object: *mut Object, model: &'static Model, arguments: &[Atom<'_>]) -> Result<(), ModelError> {
    // SAFETY: the object is live, and `free` undoes all this.
    unsafe {
        let folder = Folder::around(object.cast());
        let (program, file, arguments) = match arguments.split_first().filter(|_| model.reads_files()) {
            Some((file, rest)) => {
                let program = model.read_file(&folder.find_model(&file.to_string())?, |is_error, line| {
                    abi::print(null_mut(), is_error, line)
                })?;
                (program, Some(file.to_string()), rest)
            }
            None => (model.built_in()?, None, arguments),
        };
        let ports = program.0.clone();
        let core = Core {
            player: player(&ports, &folder, program, arguments)?,
            unwired: vec![Unwired::default(); ports.signal_inputs()],
        };
        // Max makes inlets and outlets from right to left.
        let cold = (0..ports.inputs.len()).rev().filter(|&input| !ports.inputs[input].signal);
        let proxies = cold
            .map(|input| abi::proxy_new(object.cast(), ports.inlet(input) as c_long, &raw mut (*object).inlet))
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
        let state = State {
            model,
            ports,
            folder,
            file,
            object: AtomicPtr::new(object.cast()),
            outlets,
            inbox,
            core: Mutex::new(core),
            mail,
        };
        let clock = abi::clock_new(object.cast(), method(signal::flush as _));
        (*object).parts = Some(Box::new(Parts { state: Arc::new(state), proxies, clock }));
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
        let Some(Parts { state, proxies, clock }) = (*object).parts.as_deref() else { return };
        if state.model.has_signals() {
            abi::z_dsp_free(object.cast());
        }
        state.object.store(null_mut(), Ordering::Release);
        let start = Instant::now();
        while state.inbox.is_served_elsewhere() && start.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
        proxies.iter().chain([clock]).for_each(|&part| _ = abi::object_free(part));
        (*object).parts = None;
    }
}
