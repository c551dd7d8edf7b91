//! The patch around an object: its folder, its search path and its wires.

use std::ffi::{CStr, c_char, c_int};
use std::path::PathBuf;
use std::ptr::null_mut;

use crate::abi::{self, t_float, t_object, t_pd};
use crate::atom;

/// The canvas of a live object, which it outlives. It may be null, for an object outside any patch.
#[derive(Clone, Copy)]
pub struct Canvas(*mut abi::Canvas);

/// Each end is an object's position in the patch, and the number of its outlet or inlet.
#[derive(Clone, Copy)]
pub struct Wire {
    pub from: (usize, usize),
    pub to: (usize, usize),
    /// Where Pd keeps what it leads to, if this Pd keeps that where all known ones do.
    pub end: Option<*mut *mut t_pd>,
}

/// As Pd's own objects read a name.
fn with_home(name: &str) -> PathBuf {
    let home = std::env::var_os(if cfg!(windows) { "USERPROFILE" } else { "HOME" });
    home.zip(name.strip_prefix("~/")).map_or(name.into(), |(home, rest)| PathBuf::from(home).join(rest))
}

impl Canvas {
    /// # Safety
    /// Call while Pd makes an object, and keep the result no longer than that lives.
    pub unsafe fn current() -> Self {
        // SAFETY: it only reads a variable.
        Self(unsafe { abi::canvas_getcurrent() }.cast())
    }

    /// A file's name, taken as relative to the patch, or after `~/` to the user's home.
    pub fn beside(self, name: &str) -> PathBuf {
        // SAFETY: the canvas lives, and its folder is a symbol.
        let folder = (!self.0.is_null()).then(|| unsafe { abi::text(abi::canvas_getdir(self.0.cast())) });
        PathBuf::from(folder.flatten().unwrap_or_default()).join(with_home(name))
    }

    /// Looks beside the patch, then along its declared paths and Pd's.
    pub fn find(self, name: &str) -> Option<PathBuf> {
        // Pd would open a pipe, and wait for ever.
        if self.beside(name).exists() {
            return Some(self.beside(name));
        }
        let (mut folder, mut file) = ([0 as c_char; 1000], null_mut());
        // SAFETY: the strings are terminated, and Pd writes two more into `folder`, within its size.
        unsafe {
            let (name, size) = (abi::c_string(name), folder.len() as u32);
            let opened =
                abi::canvas_open(self.0.cast(), name.as_ptr(), c"".as_ptr(), folder.as_mut_ptr(), &mut file, size, 1);
            if opened < 0 {
                return None;
            }
            abi::sys_close(opened);
            let [folder, file] = [folder.as_ptr(), file].map(|text| CStr::from_ptr(text).to_string_lossy());
            // For a name with no folder in it, both are the same text.
            Some(if folder == file { PathBuf::from(&*file) } else { PathBuf::from(&*folder).join(&*file) })
        }
    }

    /// Everything in the patch, in order; null for what takes no wires.
    pub fn objects(self) -> Vec<*mut t_object> {
        let present = |item: &*mut abi::Gobj| !item.is_null();
        // SAFETY: the canvas lives, and nothing changes its list meanwhile.
        unsafe {
            let first = self.0.as_ref().map(|canvas| canvas.first).filter(present);
            let items = std::iter::successors(first, |&item| Some((*item).g_next).filter(present));
            items.map(|item| abi::pd_checkobject(item.cast())).collect()
        }
    }

    /// The wires that start or end at the object at that position.
    pub fn wires(self, position: usize) -> Vec<Wire> {
        let (objects, mut wires) = (self.objects(), Vec::new());
        for (source, &object) in objects.iter().enumerate().filter(|(_, object)| !object.is_null()) {
            // SAFETY: the objects live, and no message is sent while their wires are followed.
            unsafe {
                for outlet in 0..abi::obj_noutlets(object) {
                    let mut connection = abi::obj_starttraverseoutlet(object, &mut null_mut(), outlet);
                    while !connection.is_null() {
                        let (mut sink, mut receiver, mut inlet): (_, _, c_int) = (null_mut(), null_mut(), 0);
                        let end = &raw mut (*connection).receiver;
                        connection = abi::obj_nexttraverseoutlet(connection, &mut sink, &mut receiver, &mut inlet);
                        let end =
                            (*end == if receiver.is_null() { sink.cast() } else { receiver.cast() }).then_some(end);
                        let is_its = source == position || sink == objects[position];
                        let sink = is_its.then(|| objects.iter().position(|&object| object == sink)).flatten();
                        wires.extend(sink.map(|sink| Wire {
                            from: (source, outlet as usize),
                            to: (sink, inlet as usize),
                            end,
                        }));
                    }
                }
            }
        }
        wires
    }

    /// `verb` is `connect` or `disconnect`. The canvas draws the change itself.
    pub fn edit(self, verb: &str, Wire { from, to, .. }: Wire) {
        let mut atoms = [from.0, from.1, to.0, to.1].map(|number| atom::float(number as t_float));
        // SAFETY: a canvas that has wires lives, and there are four atoms.
        unsafe { abi::pd_typedmess(self.0.cast(), abi::symbol(verb), 4, atoms.as_mut_ptr()) }
    }

    /// Makes Pd ask whether to save the patch.
    pub fn mark_changed(self) {
        if !self.0.is_null() {
            // SAFETY: the canvas lives, and there is one atom.
            unsafe { abi::pd_typedmess(self.0.cast(), abi::symbol("dirty"), 1, &mut atom::float(1.0)) }
        }
    }

    /// # Safety
    /// `object` must be in this canvas.
    pub unsafe fn show(self, object: *mut t_object, visible: bool) {
        // SAFETY: the caller's promise.
        unsafe {
            if abi::glist_isvisible(self.0) != 0 {
                abi::gobj_vis(object.cast(), self.0, visible.into());
                abi::canvas_fixlinesfor(self.0, object);
            }
        }
    }
}
