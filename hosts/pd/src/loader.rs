//! What is particular to `[ntcc FILE]`: finding the file, reading it again, and opening it.

use std::ffi::{c_int, c_void};
use std::path::PathBuf;

use ntcc_host::{Model, ModelError, Playable};
use ntcc_runtime::{Host, Program};

use crate::abi;
use crate::canvas::{Canvas, Wire};
use crate::object::{Instance, Object};
use crate::ports::Ports;

fn find(canvas: Canvas, name: &str) -> Result<PathBuf, ModelError> {
    let found = ntcc_host::file_names(name).iter().find_map(|name| canvas.find(name));
    found.ok_or_else(|| ModelError::NotFound { name: name.to_owned(), places: "beside the patch or on Pd's path" })
}

pub fn read(object: *const c_void, canvas: Canvas, model: &Model, name: &str) -> Result<Playable, ModelError> {
    model.read_file(
        &find(canvas, name)?,
        |is_error, line| if is_error { abi::error(object, line) } else { abi::post(object, line) },
    )
}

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
/// `object` must be live, with the ports of `old`, and audio must be suspended.
unsafe fn change_ports(object: *mut Object, canvas: Canvas, old: &Program, new: &Program) {
    let objects = canvas.objects();
    let own = objects.iter().position(|&other| other == object.cast());
    let mut wires = own.map_or(Vec::new(), |own| canvas.wires(own));
    // The message that asked for this may still be on its way along one of these.
    // SAFETY: a wire's source is a live object.
    let is_signal = |wire: &Wire| unsafe { abi::obj_issignaloutlet(objects[wire.from.0], wire.from.1 as c_int) } != 0;
    wires.retain(|wire| Some(wire.from.0) == own || wire.to.1 != 0 || is_signal(wire));
    wires.iter().for_each(|&wire| canvas.edit("disconnect", wire));
    // SAFETY: the caller's promise, and the ports have no wires now.
    unsafe {
        own.inspect(|_| canvas.show(object.cast(), false));
        (*object).ports.take().into_iter().for_each(|ports| ports.remove());
        (*object).ports = Some(Box::new(Ports::add(object.cast(), new)));
        own.inspect(|_| canvas.show(object.cast(), true));
    }
    let [inlets, outlets] = renumbering(old, new);
    let moved = |(object, port): (usize, usize), numbers: &[Option<usize>]| {
        Some((object, if Some(object) == own { numbers[port]? } else { port }))
    };
    let remaining =
        wires.iter().filter_map(|wire| Some(Wire { from: moved(wire.from, &outlets)?, to: moved(wire.to, &inlets)? }));
    remaining.for_each(|wire| canvas.edit("connect", wire));
}

/// # Safety
/// `object` must be live, and `old` its instance.
pub unsafe fn reload(object: *mut Object, old: &Instance, file: &str) {
    let canvas = old.player.host.canvas;
    let new = read(object.cast(), canvas, old.model, file).and_then(|program| {
        // SAFETY: the instance becomes the object's, or is dropped.
        unsafe { Instance::new(object, canvas, old.model, program, old.file.clone(), &old.player.arguments()) }
    });
    let new = match new {
        Ok(new) => new,
        Err(reason) => return old.player.host.error(&format!("{reason}; the old model plays on")),
    };
    new.player.succeed(&old.player);
    let (before, after) = (old.player.program(), new.player.program());
    // SAFETY: the object lives, as nothing here sends a message to the patch.
    unsafe {
        if before.has_ports_of(after) {
            new.block.swap(&old.block);
            (*object).instance = Some(new);
        } else {
            let audio = abi::canvas_suspend_dsp();
            change_ports(object, canvas, before, after);
            (*object).instance = Some(new);
            abi::canvas_resume_dsp(audio);
        }
    }
    old.player.host.forget_object(false);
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
