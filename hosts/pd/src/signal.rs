//! The object in Pd's chain of signal routines.

use std::cell::Cell;

use ntcc_runtime::kernel::{Channels, Sample};

use crate::abi::{self, Signal, t_float};
use crate::object::{Object, State, with_state};

/// Pd's buffers. They last until it calls `dsp` again, and it runs no `perform` in between.
#[derive(Default)]
pub struct Block {
    inputs: Vec<&'static [Cell<t_float>]>,
    outputs: Vec<&'static [Cell<t_float>]>,
    length: usize,
}

pub unsafe extern "C" fn dsp(object: *mut Object, signals: *const *const Signal) {
    let method = |State { model, player, block, .. }: &State| {
        let (inputs, outputs) = (player.program().signal_inputs(), player.program().signal_outputs());
        let inlets = inputs.max(crate::class::takes_signal(model).into());
        // SAFETY: Pd passes a signal for each signal inlet and outlet, and the object has at least one.
        // Cells may share memory, as an input and an output do.
        unsafe {
            let Signal { length, rate, .. } = **signals;
            let length = length.max(0) as usize;
            let buffer = |port: usize| std::slice::from_raw_parts((**signals.add(port)).samples.cast(), length);
            block.replace(Block {
                inputs: (0..inputs).map(buffer).collect(),
                outputs: (inlets..inlets + outputs).map(buffer).collect(),
                length,
            });
            player.set_sample_rate(crate::atom::real(rate));
            abi::dsp_add(perform, 1, object);
        }
    };
    // SAFETY: Pd calls a class's methods with a live object of that class.
    unsafe { with_state(object, method) }
}

unsafe extern "C" fn perform(arguments: *mut isize) -> *mut isize {
    // SAFETY: the one argument is the object, which Pd takes out of the chain when it deletes it.
    unsafe {
        let object = &*arguments.add(1).cast::<*const Object>().read();
        if let Some((State { player, .. }, Ok(block))) =
            object.state.as_deref().map(|state| (state, state.block.try_borrow()))
        {
            let audio = Sample::audio(Channels { inputs: &block.inputs, outputs: &block.outputs });
            if ntcc_host::without_denormals(|| player.perform(audio, block.length)) {
                abi::clock_delay(object.clock, 0.0);
            }
        }
        arguments.add(2)
    }
}

pub unsafe extern "C" fn flush(object: *mut Object) {
    // SAFETY: the clock is freed with the object.
    unsafe { with_state(object, |state| state.player.flush()) }
}
