//! The object in Pd's chain of signal routines.

use ntcc_host::Model;
use ntcc_runtime::kernel::{Channels, Sample};

use crate::abi::{self, Signal};
use crate::layout::Layout;
use crate::object::{Block, Instance, Object, with_instance};

/// Whether the left inlet is a signal inlet. One that reads files must be ready for any model.
pub fn takes_signal(model: &'static Model) -> bool {
    model.has_signals() && model.built_in().map_or(true, |(program, _)| program.signal_inputs() > 0)
}

pub unsafe extern "C" fn dsp(object: *mut Object, signals: *const *const Signal) {
    let method = |Instance { model, player, block, .. }: &Instance| {
        // SAFETY: the object lives.
        if !unsafe { (*object).has_layout(&Layout::of(player.program())) } {
            // It has the ports of a patch that is opening. Pd calls again when it has the model's.
            return;
        }
        let (inputs, outputs) = (player.program().signal_inputs(), player.program().signal_outputs());
        let inlets = inputs.max(takes_signal(model).into());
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
    unsafe { with_instance(object, method) }
}

unsafe extern "C" fn perform(arguments: *mut isize) -> *mut isize {
    // SAFETY: the one argument is the object, which Pd takes out of the chain when it deletes it.
    unsafe {
        let object = &*arguments.add(1).cast::<*const Object>().read();
        if let Some((Instance { player, .. }, Ok(block))) =
            object.instance.as_deref().map(|instance| (instance, instance.block.try_borrow()))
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
    unsafe { with_instance(object, |instance| instance.player.flush()) }
}
