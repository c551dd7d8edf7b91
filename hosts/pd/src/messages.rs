//! The methods that Pd calls with a message.

use std::ffi::c_int;

use ntcc_host::{Metronome, Request};
use ntcc_runtime::{Atom, Host};

use crate::abi::{self, t_atom, t_symbol};
use crate::atom::{self, Atoms, UNREADABLE};
use crate::object::{Instance, Object, with_instance};
use crate::ports::ColdInlet;
use crate::{background, loader, metronome};

pub unsafe extern "C" fn bang(object: *mut Object) {
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_instance(object, |instance| instance.player.bang()) }
}

/// Anything else at the left inlet.
pub unsafe extern "C" fn message(object: *mut Object, selector: *mut t_symbol, count: c_int, arguments: *const t_atom) {
    let method = |instance @ Instance { player, inputs, .. }: &Instance| {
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
        // SAFETY: nothing has been sent yet, so the object still lives.
        unsafe {
            match Metronome::order(player.program(), selector, atoms) {
                Some(Ok(is_on)) => return metronome::turn(object, instance, is_on),
                Some(Err(usage)) => return player.complain_about_message(usage),
                None => {}
            }
            match Request::of(instance.model, player.program(), selector, atoms) {
                Some(Ok(request)) => background::obey(object, instance, request),
                Some(Err(usage)) => player.complain_about_file(usage),
                None if selector == "reload" && instance.file.is_some() => background::reload(object, instance, false),
                None => {
                    player.message(selector, atoms);
                    // An object that its own output has deleted must not be touched.
                    if player.is_seeking() && !player.host.owner.was_freed() {
                        abi::clock_delay((*object).attention, 1.0);
                    }
                }
            }
        }
    };
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_instance(object, method) }
}

pub unsafe extern "C" fn cold_message(
    inlet: *mut ColdInlet,
    selector: *mut t_symbol,
    count: c_int,
    arguments: *const t_atom,
) {
    // SAFETY: Pd calls this with a live inlet, and its own symbol.
    let (owner, input, selector) = unsafe { ((*inlet).owner.cast(), (*inlet).input, abi::text(selector)) };
    let Some(input) = input else { return };
    let method = |Instance { player, .. }: &Instance| {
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
    unsafe { with_instance(owner, method) }
}

/// Pd sends a click as five numbers. Anything else is for an input of that name.
pub unsafe extern "C" fn click(object: *mut Object, selector: *mut t_symbol, count: c_int, arguments: *const t_atom) {
    // SAFETY: Pd calls a class's methods with a live object of that class, and that many atoms.
    unsafe {
        if count == 5 { with_instance(object, loader::open) } else { message(object, selector, count, arguments) }
    }
}
