//! The object in MSP's chain.

use std::cell::Cell;
use std::ffi::{c_long, c_short, c_void};
use std::sync::{MutexGuard, TryLockError};

use ntcc_host::lock;
use ntcc_runtime::kernel::{Audio, Channels};
use smallvec::SmallVec;

use crate::abi::{self, method};
use crate::inbox::Message;
use crate::instance::{Core, Instance};
use crate::object::{Object, with_instance};

/// How often audio looks whether a message has let go of the model: some tens of microseconds. Then it is silent.
const LOOKS: usize = 4000;

pub unsafe extern "C" fn dsp(
    object: *mut Object,
    chain: *mut c_void,
    cords: *const c_short,
    rate: f64,
    length: c_long,
    _: c_long,
) {
    // SAFETY: Max calls this with a live object, and a count of cords for each of its signal inlets and outlets.
    unsafe {
        with_instance(object, |instance| {
            let Core { player, unwired } = &mut *lock(&instance.core);
            for (inlet, signal) in unwired.iter_mut().enumerate() {
                signal.samples = vec![Cell::new(0.0); if *cords.add(inlet) == 0 { length as usize } else { 0 }];
            }
            player.set_sample_rate(rate);
            abi::dsp_add64(chain, object.cast(), method(perform as abi::Perform<Object> as _), 0, std::ptr::null_mut());
        })
    }
}

fn seize(instance: &Instance) -> Option<MutexGuard<'_, Core>> {
    (0..LOOKS).find_map(|_| match instance.core.try_lock() {
        Ok(core) => Some(core),
        Err(TryLockError::Poisoned(core)) => Some(core.into_inner()),
        Err(TryLockError::WouldBlock) => {
            std::hint::spin_loop();
            None
        }
    })
}

unsafe extern "C" fn perform(
    object: *mut Object,
    _: *mut c_void,
    inputs: *const *mut f64,
    _: c_long,
    outputs: *const *mut f64,
    outlets: c_long,
    length: c_long,
    _: c_long,
    _: *mut c_void,
) {
    let length = length as usize;
    // SAFETY: the object lives while it is in the chain, and has a buffer of that length for each signal port.
    // Cells may share memory, as an input and an output do.
    unsafe {
        let buffer = |buffers: *const *mut f64, port: usize| {
            std::slice::from_raw_parts((*buffers.add(port)).cast::<Cell<f64>>(), length)
        };
        let outputs: SmallVec<[_; 32]> = (0..outlets as usize).map(|port| buffer(outputs, port)).collect();
        let Some((parts, core)) = (*object).parts.as_ref().and_then(|parts| Some((parts, seize(&parts.instance)?)))
        else {
            return Audio::Double(Channels { inputs: &[], outputs: &outputs }).silence(0..length);
        };
        core.unwired.iter().for_each(|signal| signal.samples.iter().for_each(|sample| sample.set(signal.value)));
        let inputs: SmallVec<[_; 32]> = (0..)
            .zip(&core.unwired)
            .map(|(port, signal)| signal.samples.get(..length).unwrap_or_else(|| buffer(inputs, port)))
            .collect();
        if ntcc_host::without_denormals(|| {
            core.player.perform(Audio::Double(Channels { inputs: &inputs, outputs: &outputs }), length)
        }) {
            abi::clock_delay(parts.clock, 0);
        }
    }
}

pub unsafe extern "C" fn flush(object: *mut Object) {
    // SAFETY: the clock is freed with the object.
    unsafe { with_instance(object, |instance| instance.receive(Message::Flush)) }
}
