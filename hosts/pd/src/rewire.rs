//! Gives a box other ports, with each wire and each number following its port by name.
//!
//! The message that asked for this may still be on its way along a wire of any other box, and Pd can only add a wire after
//! the others. So a wire that leads into the box is never made anew: its end is moved.

use std::collections::BTreeSet;
use std::ffi::c_int;

use ntcc_runtime::Program;

use crate::abi::{self, t_float};
use crate::canvas::{Canvas, Wire};
use crate::layout::{Layout, Port, Renumbering};
use crate::object::Object;
use crate::ports::Ports;

/// What has become of a box's wires.
#[derive(Default)]
pub struct Change {
    /// The new number of each outlet, if it remains.
    pub outlets: Vec<Option<usize>>,
    /// The ports whose wires have moved with them, and those that are gone and had wires.
    moved: BTreeSet<String>,
    gone: BTreeSet<String>,
}

impl Change {
    fn note(&mut self, port: &Option<Port>, old: usize, new: Option<usize>) {
        let name = port.as_ref().map_or("the status outlet".to_owned(), |port| format!("`{}`", port.name));
        match new {
            None => self.gone.insert(name),
            Some(new) => new != old && self.moved.insert(name),
        };
    }

    /// Nothing if no wire has changed.
    pub fn describe(&self) -> Option<String> {
        let parts = [("wires moved with", &self.moved), ("wires were removed with", &self.gone)];
        let parts = parts.into_iter().filter(|(_, names)| !names.is_empty());
        let parts: Vec<_> =
            parts.map(|(what, names)| format!("{what} {}", Vec::from_iter(names.iter().cloned()).join(", "))).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}

/// # Safety
/// `object` must be live, with the ports `old`. No wire may start at them, and those that end there must be moved
/// before Pd follows any.
unsafe fn replace_ports(object: *mut Object, old: Ports, new: Layout, program: &Program, inlets: &[Option<usize>]) {
    // SAFETY: the caller's promise. Pd gives null for a signal inlet that the object lacks.
    unsafe {
        let scalar = move |inlet: usize| abi::obj_findsignalscalar(object.cast(), inlet as c_int).as_mut();
        let scalars: Vec<t_float> =
            (0..old.layout.signal_inlets()).map(|inlet| scalar(inlet).map_or(0.0, std::mem::take)).collect();
        old.remove();
        (*object).ports = Some(Box::new(Ports::add(object.cast(), new, program)));
        for (&number, &inlet) in scalars.iter().zip(inlets) {
            inlet.and_then(scalar).into_iter().for_each(|scalar| *scalar = number);
        }
    }
}

/// Gives the box that layout, with inlets that lead to `program`.
///
/// # Safety
/// `object` must be live, and audio must be suspended.
pub unsafe fn change_ports(object: *mut Object, canvas: Canvas, new: Layout, program: &Program) -> Change {
    // SAFETY: the caller's promise.
    let Some(old) = (unsafe { (*object).ports.take() }) else { return Change::default() };
    let (objects, Renumbering { inlets, outlets }) = (canvas.objects(), old.layout.renumbering(&new));
    let mut change = Change::default();
    let own = objects.iter().position(|&other| other == object.cast());
    let mut moved = |wire: Wire| {
        // SAFETY: a wire's source is a live object, and has that outlet.
        let is_signal = unsafe { abi::obj_issignaloutlet(objects[wire.from.0], wire.from.1 as c_int) } != 0;
        let mut follow = |is_own: bool, number: usize, names: &[Option<Port>], numbers: &[Option<usize>]| {
            if !is_own {
                return Some(number);
            }
            change.note(&names[number], number, numbers[number]);
            numbers[number]
        };
        let outlet = follow(Some(wire.from.0) == own, wire.from.1, &old.layout.outlets, &outlets)?;
        // Messages go on to the left inlet, whichever signal that takes.
        let follows_name = wire.to.1 != 0 || is_signal && old.layout.inlets[0].is_some();
        let inlet = follow(Some(wire.to.0) == own && follows_name, wire.to.1, &old.layout.inlets, &inlets)?;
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
        replace_ports(object, *old, new, program, &inlets);
        for (end, inlet) in bent {
            end.write((*object).ports.as_ref().and_then(|ports| ports.inlet(inlet)).unwrap_or(object.cast()));
        }
        own.inspect(|_| canvas.show(object.cast(), true));
    }
    remade.into_iter().for_each(|wire| canvas.edit("connect", wire));
    Change { outlets, ..change }
}
