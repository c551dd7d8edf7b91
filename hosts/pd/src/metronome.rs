//! The object's own clock.

use ntcc_host::Metronome;
use ntcc_runtime::Host;

use crate::abi;
use crate::object::{Instance, Object, with_instance};

/// One that runs already keeps its beat. Turning it off may send messages.
///
/// # Safety
/// `object` must be live, and `instance` its instance.
pub unsafe fn turn(object: *mut Object, instance: &Instance, is_on: bool) {
    let metronome = &instance.player.host.owner.metronome;
    match (is_on, metronome.get()) {
        (true, Some(_)) => {}
        (true, None) => {
            metronome.set(Some(Metronome::new(abi::milliseconds())));
            // SAFETY: the caller's promise.
            unsafe { abi::clock_delay((*object).beat, 0.0) }
        }
        (false, _) => {
            metronome.set(None);
            instance.player.release_notes();
        }
    }
}

pub unsafe extern "C" fn beat(object: *mut Object) {
    let method = |Instance { player, .. }: &Instance| {
        let Some(mut metronome) = player.host.owner.metronome.take() else { return };
        match metronome.beat(player.program(), abi::milliseconds()) {
            Ok(delay) => {
                player.host.owner.metronome.set(Some(metronome));
                // SAFETY: nothing has been sent yet, so the object still lives.
                unsafe { abi::clock_delay((*object).beat, delay) };
                player.bang();
            }
            Err(reason) => player.host.error(&format!("the clock has stopped: {reason}")),
        }
    };
    // SAFETY: the clock is freed with the object.
    unsafe { with_instance(object, method) }
}
