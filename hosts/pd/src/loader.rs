//! What is particular to `[ntcc FILE]`: finding the file, reading it again, and opening it.

use std::ffi::c_void;
use std::path::PathBuf;

use ntcc_host::{Model, ModelError, Playable};
use ntcc_runtime::Host;

use crate::abi;
use crate::canvas::Canvas;
use crate::layout::Layout;
use crate::object::{Instance, Object};
use crate::rewire::change_ports;

pub fn find(canvas: Canvas, name: &str) -> Result<PathBuf, ModelError> {
    let found = ntcc_host::file_names(name).iter().find_map(|name| canvas.find(name));
    found.ok_or_else(|| ModelError::NotFound { name: name.to_owned(), places: "beside the patch or on Pd's path" })
}

pub fn print(object: *const c_void, is_error: bool, line: &str) {
    if is_error { abi::error(object, line) } else { abi::post(object, line) }
}

pub fn read(object: *const c_void, canvas: Canvas, model: &Model, name: &str) -> Result<Playable, ModelError> {
    model.read_file(&find(canvas, name)?, |is_error, line| print(object, is_error, line))
}

/// Plays a new version of the model: from where the old one is if it `goes_on`, and else from unit 0.
///
/// # Safety
/// `object` must be live, and `old` its instance.
pub unsafe fn replace(object: *mut Object, old: &Instance, read: Result<Playable, ModelError>, goes_on: bool) {
    let (owner, canvas) = (&old.player.host.owner, old.player.host.canvas);
    let new = read.and_then(|program| {
        let new = Instance::new(owner.clone(), canvas, old.model, program, old.file.clone(), &old.player.arguments())?;
        if goes_on {
            new.player.go_on_from(&old.player)?
        } else {
            new.player.succeed(&old.player)
        }
        Ok(new)
    });
    let new = match new {
        Ok(new) => new,
        Err(reason) => return old.player.host.error(&format!("{reason}; the old model plays on")),
    };
    if goes_on {
        old.player.release_notes()
    } else {
        old.player.stop_what_plays()
    }
    if old.player.host.is_deleted() {
        return;
    }
    let (program, layout) = (new.player.program(), Layout::of(new.player.program()));
    // SAFETY: the object lives, as no stop has deleted it, and nothing below sends a message to the patch.
    unsafe {
        if old.player.program().has_ports_of(program) && (*object).has_layout(&layout) {
            new.player.host.succeed(&old.player.host, None);
            new.block.swap(&old.block);
            (*object).instance = Some(new);
        } else {
            let audio = abi::canvas_suspend_dsp();
            new.player.host.succeed(&old.player.host, Some(change_ports(object, canvas, layout, program).outlets));
            canvas.mark_changed();
            (*object).instance = Some(new);
            abi::canvas_resume_dsp(audio);
        }
    }
}

/// Reads the file again, and [replaces](replace) the model.
///
/// # Safety
/// As for that.
pub unsafe fn reload(object: *mut Object, old: &Instance, goes_on: bool) {
    let read = read(object.cast(), old.player.host.canvas, old.model, old.file.as_deref().unwrap_or_default());
    // SAFETY: the caller's promise.
    unsafe { replace(object, old, read, goes_on) }
}

/// Opens the model's file in the user's editor.
pub fn open(Instance { player, file, .. }: &Instance) {
    match find(player.host.canvas, file.as_deref().unwrap_or_default()) {
        Ok(path) => {
            // Pd hands the name to a shell between single quotes, which one in the name would end.
            let name = path.to_string_lossy();
            let name = if name.contains('\'') { ntcc_host::disk::url(&path).into() } else { name };
            // Escaped byte by byte, so that Tcl runs nothing that a name holds.
            let bytes: String = name.bytes().map(|byte| format!("{byte:02x}")).collect();
            let command =
                format!("::pd_menucommands::menu_openfile [encoding convertfrom utf-8 [binary format H* {bytes}]]\n");
            // SAFETY: the format takes the one terminated string.
            unsafe { abi::sys_vgui(c"%s".as_ptr().cast_mut(), abi::c_string(&command).as_ptr()) }
        }
        Err(reason) => player.host.error(&reason.to_string()),
    }
}
