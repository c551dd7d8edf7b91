//! An object's inlets and outlets: signals first, then the rest, each in declared order.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_runtime::Program;

use crate::abi::{self, ObjectHeader, t_pd};

/// Each external links its own copy of this crate, so this is per model. All instances of libpd share classes.
pub static INLET_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());

/// What a cold inlet sends to.
#[repr(C)]
pub struct ColdInlet {
    header: t_pd,
    pub owner: *mut ObjectHeader,
    pub input: usize,
}

/// All but the left inlet, which is the object itself.
#[derive(Default)]
pub struct Ports {
    inlets: Vec<*mut abi::Inlet>,
    receivers: Vec<*mut ColdInlet>,
    outlets: Vec<*mut abi::Outlet>,
}

impl Ports {
    /// # Safety
    /// `object` must be live, and have no other ports.
    pub unsafe fn add(object: *mut ObjectHeader, program: &Program) -> Self {
        let mut ports = Self::default();
        // SAFETY: the object is live, and `pd_new` returns zeroed memory of the class's size.
        unsafe {
            ports.inlets.extend((1..program.signal_inputs()).map(|_| abi::signalinlet_new(object.cast(), 0.0)));
            for (input, _) in program.inputs.iter().enumerate().filter(|(_, input)| !input.signal) {
                let receiver = abi::pd_new(INLET_CLASS.load(Ordering::Relaxed)).cast::<ColdInlet>();
                ((*receiver).owner, (*receiver).input) = (object, input);
                ports.inlets.push(abi::inlet_new(object.cast(), receiver.cast(), null_mut(), null_mut()));
                ports.receivers.push(receiver);
            }
            let kind = |outlet| if outlet < program.signal_outputs() { abi::symbol("signal") } else { null_mut() };
            ports
                .outlets
                .extend((0..=program.outputs.len()).map(|outlet| abi::outlet_new(object.cast(), kind(outlet))));
        }
        ports
    }

    /// What a wire to that inlet ends at, unless it is the left one.
    pub fn inlet(&self, number: usize) -> Option<*mut t_pd> {
        self.inlets.get(number.checked_sub(1)?).map(|&inlet| inlet.cast())
    }

    /// Takes them from an object that lives on. When it is freed, Pd does this.
    ///
    /// # Safety
    /// No wire may start at them, nor be followed to them again.
    pub unsafe fn remove(self) {
        // SAFETY: `add` made each, and this consumes the only list of them.
        unsafe {
            self.inlets.iter().for_each(|&inlet| abi::inlet_free(inlet));
            self.outlets.iter().for_each(|&outlet| abi::outlet_free(outlet));
        }
    }
}

impl Drop for Ports {
    fn drop(&mut self) {
        // SAFETY: nothing else frees them, and their inlets go at the same time.
        self.receivers.iter().for_each(|&receiver| unsafe { abi::pd_free(receiver.cast()) });
    }
}
