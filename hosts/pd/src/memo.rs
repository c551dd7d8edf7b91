//! What a box saves with its patch: lines to `#A` after its own, as Pd's arrays and texts save their contents.
//!
//! A patch knows a port only by its number. So the box saves the names, and opens with the ports that it had, each
//! leading to the model's port of its name. Once the patch has made its wires, they move to where the ports are now.

use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_runtime::{Atom, Host};

use crate::abi::{self, Binbuf, t_atom, t_symbol};
use crate::atom::{self, Atoms};
use crate::layout::Layout;
use crate::object::{Instance, MemoReader, Object, with_instance};
use crate::rewire::{Change, change_ports};

/// Each external links its own copy of this crate, so this is per model.
pub static READER_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());

/// Takes the lines that follow the box's own, until `stop_reading`. A reader apart from the box takes no input's name.
///
/// # Safety
/// `object` must be live, and Pd must be making it.
pub unsafe fn start_reading(object: *mut Object) {
    // SAFETY: `pd_new` returns zeroed memory of the class's size. No line unbinds `#A`, so Pd's own objects overwrite it too.
    unsafe {
        let reader = abi::pd_new(READER_CLASS.load(Ordering::Relaxed)).cast::<MemoReader>();
        ((*reader).owner, (*object).reader) = (object, reader);
        (*abi::symbol("#A")).s_thing = reader.cast();
    }
}

/// # Safety
/// `object` must be live.
pub unsafe fn stop_reading(object: *mut Object) {
    // SAFETY: only `#A` and the object know the reader, and both forget it.
    unsafe {
        let (reader, bound) =
            (std::mem::replace(&mut (*object).reader, null_mut()), &raw mut (*abi::symbol("#A")).s_thing);
        if !reader.is_null() {
            if *bound == reader.cast() {
                *bound = null_mut();
            }
            abi::pd_free(reader.cast());
        }
    }
}

/// # Safety
/// `object` must be live, and `instance` its instance.
unsafe fn take_layout(object: *mut Object, Instance { player, .. }: &Instance, layout: Layout) -> Change {
    // SAFETY: the caller's promise. Nothing here sends a message to the patch.
    unsafe {
        if (*object).has_layout(&layout) {
            return Change::default();
        }
        player.host.lead_to(&layout, player.program());
        let audio = abi::canvas_suspend_dsp();
        let change = change_ports(object, player.host.canvas, layout, player.program());
        abi::canvas_resume_dsp(audio);
        change
    }
}

/// A line of a later release is passed over.
pub unsafe extern "C" fn read(
    reader: *mut MemoReader,
    selector: *mut t_symbol,
    count: c_int,
    arguments: *const t_atom,
) {
    // SAFETY: a reader is freed with its owner, and Pd passes that many atoms.
    unsafe {
        let (object, mut atoms) = ((*reader).owner, Atoms::new());
        let is_ports = abi::text(selector) == Some("ports");
        (*reader).boxes += u32::from(is_ports);
        if (*reader).boxes != 1 {
            return;
        }
        with_instance(object, |instance @ Instance { player, .. }| {
            match abi::text(selector).filter(|_| atom::read(count, arguments, &mut atoms)) {
                Some("ports") => drop(
                    Layout::from_words(atoms.iter().map(Atom::to_string))
                        .map(|layout| take_layout(object, instance, layout)),
                ),
                Some("state") => player.host.owner.contents.iter().for_each(|contents| contents.load(player, &atoms)),
                _ => {}
            }
        })
    }
}

/// Runs once the patch is whole, and before its first block of audio.
pub unsafe extern "C" fn settle(object: *mut Object) {
    // SAFETY: the clock is freed with the object.
    unsafe {
        stop_reading(object);
        with_instance(object, |instance @ Instance { player, .. }| {
            if let Some(change) = take_layout(object, instance, Layout::of(player.program())).describe() {
                player.host.notice(&format!("the ports have changed since the patch was saved: {change}"));
                player.host.canvas.mark_changed();
            }
        })
    }
}

pub unsafe extern "C" fn save(object: *mut Object, patch: *mut Binbuf) {
    // SAFETY: Pd calls this with a live object, which has a text, and with the patch that it is writing.
    unsafe {
        let add = |atoms: &[t_atom]| abi::binbuf_add(patch, atoms.len() as c_int, atoms.as_ptr());
        let word = |text: &str| atom::symbol(abi::symbol(text));
        let text = &(*object).header.object;
        add(&[word("#X"), word("obj"), atom::float(text.te_xpix.into()), atom::float(text.te_ypix.into())]);
        abi::binbuf_addbinbuf(patch, text.te_binbuf);
        abi::binbuf_addsemi(patch);
        if let Some(ports) = &(*object).ports {
            add(&[word("#A"), word("ports")]);
            ports.layout.words().for_each(|name| add(&[word(&name)]));
            abi::binbuf_addsemi(patch);
        }
        with_instance(object, |Instance { player, .. }| {
            let numbers = player
                .host
                .owner
                .contents
                .as_ref()
                .map_or(Vec::new(), |contents| contents.save(player, player.host.canvas));
            if !numbers.is_empty() {
                add(&[word("#A"), word("state")]);
                add(&Vec::from_iter(numbers.into_iter().map(|number| atom::float(number as abi::t_float))));
                abi::binbuf_addsemi(patch);
            }
        });
        abi::obj_saveformat(text, patch);
    }
}
