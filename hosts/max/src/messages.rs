//! The methods that Max calls with a message, a click, or a question about a port.

use std::ffi::{c_char, c_long, c_void};
use std::ptr::null_mut;

use ntcc_runtime::Atom;

use crate::abi::{self, Atoms, Symbol, UNREADABLE};
use crate::inbox::Message;
use crate::instance::Instance;
use crate::object::{Object, with_instance};

/// # Safety
/// As for `with_instance`.
unsafe fn receive(object: *mut Object, selector: Option<&'static str>, atoms: Option<Atoms>) {
    // SAFETY: the caller's promise.
    unsafe {
        let inlet = abi::proxy_getinlet(object.cast()) as usize;
        let message = selector
            .zip(atoms)
            .map_or(Message::Complaint(UNREADABLE), |(selector, atoms)| Message::Patch(inlet, selector, atoms));
        with_instance(object, |instance| instance.receive(message));
    }
}

pub unsafe extern "C" fn bang(object: *mut Object) {
    // SAFETY: Max calls a class's methods with a live object of that class.
    unsafe { receive(object, Some("bang"), Some(Atoms::new())) }
}

pub unsafe extern "C" fn int(object: *mut Object, integer: isize) {
    // SAFETY: as for `bang`.
    unsafe { receive(object, Some("float"), Some(Atoms::from_slice(&[Atom::Int(integer as i64)]))) }
}

pub unsafe extern "C" fn float(object: *mut Object, real: f64) {
    // SAFETY: as for `bang`.
    unsafe { receive(object, Some("float"), Some(Atoms::from_slice(&[Atom::from_double(real)]))) }
}

pub unsafe extern "C" fn list(object: *mut Object, _: *mut Symbol, count: c_long, atoms: *const abi::Atom) {
    // SAFETY: as for `bang`; and Max passes that many atoms.
    unsafe { receive(object, Some("list"), abi::read(count, atoms)) }
}

pub unsafe extern "C" fn anything(object: *mut Object, selector: *mut Symbol, count: c_long, atoms: *const abi::Atom) {
    // SAFETY: as for `list`.
    unsafe { receive(object, abi::text(selector), abi::read(count, atoms)) }
}

pub unsafe extern "C" fn attend(object: *mut Object) {
    // SAFETY: the qelem and the clock that call this are freed with the object.
    unsafe { with_instance(object, |instance| instance.receive(Message::Attend)) }
}

pub unsafe extern "C" fn beat(object: *mut Object) {
    // SAFETY: the clock that calls this is freed with the object.
    unsafe { with_instance(object, |instance| instance.receive(Message::Beat)) }
}

fn hint(instance: &Instance, is_inlet: bool, number: usize) -> String {
    let ports = &instance.ports;
    let input = ports.wired_inputs().find(|&(input, _)| ports.inlet(input) == number).map(|(_, input)| input);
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
    let write = |instance: &Instance| {
        let text = hint(instance, side == abi::ASSIST_INLET, number as usize);
        let end = (0..abi::ASSIST_LENGTH.min(text.len() + 1)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        let text = abi::c_string(&text[..end].replace('\n', " "));
        // SAFETY: with its terminator the text is within the buffer's length.
        unsafe { buffer.copy_from_nonoverlapping(text.as_ptr(), text.count_bytes() + 1) }
    };
    // SAFETY: as for `bang`.
    unsafe { with_instance(object, write) }
}

/// A double click opens the model's file.
pub unsafe extern "C" fn open(object: *mut Object) {
    // SAFETY: Max calls a class's methods with a live object, and `max` names the application.
    unsafe {
        with_instance(object, |instance| {
            match instance.patcher.find_model(instance.file.as_deref().unwrap_or_default()) {
                Ok(path) => {
                    let mut address = abi::Atom::symbol(abi::symbol(&ntcc_host::disk::url(&path)));
                    abi::object_method_typed(
                        (*abi::symbol("max")).thing,
                        abi::symbol("launchbrowser"),
                        1,
                        &mut address,
                        null_mut(),
                    );
                }
                Err(reason) => abi::print(object.cast(), true, &reason.to_string()),
            }
        })
    }
}
