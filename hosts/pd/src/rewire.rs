//! Gives a box other ports, with each wire and each number following its port by name.
//!
//! The message that asked for this may still be on its way along a wire of any other box, and Pd can only add a wire after
//! the others. So a wire that leads into the box is never made anew: its end is moved.

use std::ffi::c_int;

use ntcc_runtime::Program;

use crate::abi::{self, t_float};
use crate::canvas::{Canvas, Wire};
use crate::object::Object;
use crate::ports::Ports;

/// The new number of each inlet and of each outlet, if it remains.
fn renumbering(old: &Program, new: &Program) -> [Vec<Option<usize>>; 2] {
    let mut inlets = vec![None; old.inputs.len() + 1];
    inlets[0] = Some(0);
    for (position, input) in old.inputs.iter().enumerate() {
        let same = new.inputs.iter().position(|other| (&other.name, other.signal) == (&input.name, input.signal));
        inlets[old.inlet(position)] = same.map(|same| new.inlet(same));
    }
    let mut outlets = vec![Some(new.outputs.len()); old.outputs.len() + 1];
    for (position, output) in old.outputs.iter().enumerate() {
        let same = new.outputs.iter().position(|other| (&other.name, other.signal) == (&output.name, output.signal));
        outlets[old.outlet(position)] = same.map(|same| new.outlet(same));
    }
    [inlets, outlets]
}

/// # Safety
/// `object` must be live, with the ports of `old`. No wire may start at them, and those that end there must be moved
/// before Pd follows any.
unsafe fn replace_ports(object: *mut Object, old: &Program, new: &Program, inlets: &[Option<usize>]) {
    // SAFETY: the caller's promise; and each number belongs to a signal inlet that the object has at that moment.
    unsafe {
        let scalar = move |inlet: usize| abi::obj_findsignalscalar(object.cast(), inlet as c_int);
        let scalars: Vec<t_float> = (0..old.signal_inputs()).map(|inlet| scalar(inlet).replace(0.0)).collect();
        (*object).ports.take().into_iter().for_each(|ports| ports.remove());
        (*object).ports = Some(Box::new(Ports::add(object.cast(), new)));
        for (&number, &inlet) in scalars.iter().zip(inlets) {
            inlet.into_iter().for_each(|inlet| scalar(inlet).write(number));
        }
    }
}

/// Returns the new number of each outlet, if it remains.
///
/// # Safety
/// `object` must be live, with the ports of `old`, and audio must be suspended.
pub unsafe fn change_ports(object: *mut Object, canvas: Canvas, old: &Program, new: &Program) -> Vec<Option<usize>> {
    let (objects, [inlets, outlets]) = (canvas.objects(), renumbering(old, new));
    let own = objects.iter().position(|&other| other == object.cast());
    let moved = |wire: Wire| {
        // SAFETY: a wire's source is a live object, and has that outlet.
        let is_signal = unsafe { abi::obj_issignaloutlet(objects[wire.from.0], wire.from.1 as c_int) } != 0;
        let outlet = if Some(wire.from.0) == own { outlets[wire.from.1]? } else { wire.from.1 };
        // Messages go on to the left inlet, whichever signal that takes.
        let inlet =
            if Some(wire.to.0) == own && (wire.to.1 != 0 || is_signal) { inlets[wire.to.1]? } else { wire.to.1 };
        Some(Wire { from: (wire.from.0, outlet), to: (wire.to.0, inlet), ..wire })
    };
    let (mut bent, mut remade) = (Vec::new(), Vec::new());
    for wire in own.map_or(Vec::new(), |own| canvas.wires(own)) {
        match moved(wire) {
            Some(moved) if Some(wire.from.0) != own && (wire.to.1, moved.to.1) == (0, 0) => {}
            Some(Wire { end: Some(end), to, .. }) if Some(wire.from.0) != own => bent.push((end, to.1)),
            moved => {
                canvas.edit("disconnect", wire);
                remade.extend(moved);
            }
        }
    }
    // SAFETY: the caller's promise. The wires that are left are moved at once, and nothing has freed them.
    unsafe {
        own.inspect(|_| canvas.show(object.cast(), false));
        replace_ports(object, old, new, &inlets);
        for (end, inlet) in bent {
            end.write((*object).ports.as_ref().and_then(|ports| ports.inlet(inlet)).unwrap_or(object.cast()));
        }
        own.inspect(|_| canvas.show(object.cast(), true));
    }
    remade.into_iter().for_each(|wire| canvas.edit("connect", wire));
    own.inspect(|_| canvas.mark_changed());
    outlets
}
