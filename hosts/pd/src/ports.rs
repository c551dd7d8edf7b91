//! An object's inlets and outlets: signals first, then the rest, each in declared order.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use ntcc_runtime::Program;

use crate::abi::{self, ObjectHeader, t_pd};
use crate::layout::{Layout, is_signal};

/// Each external links its own copy of this crate, so this is per model. All instances of libpd share classes.
pub static INLET_CLASS: AtomicPtr<abi::Class> = AtomicPtr::new(null_mut());

/// What a cold inlet sends to.
#[repr(C)]
pub struct ColdInlet {
    header: t_pd,
    pub owner: *mut ObjectHeader,
    /// Nothing if the model has no input of the inlet's name.
    pub input: Option<usize>,
}

/// All but the left inlet, which is the object itself.
pub struct Ports {
    pub layout: Layout,
    inlets: Vec<*mut abi::Inlet>,
    receivers: Vec<*mut ColdInlet>,
    outlets: Vec<*mut abi::Outlet>,
}

impl Ports {
    /// Each cold inlet leads to the input of its name in `program`.
    ///
    /// # Safety
    /// `object` must be live, and have no other ports.
    pub unsafe fn add(object: *mut ObjectHeader, layout: Layout, program: &Program) -> Self {
        let (mut inlets, mut receivers) = (Vec::new(), Vec::new());
        // SAFETY: the object is live, and `pd_new` returns zeroed memory of the class's size.
        unsafe {
            for port in layout.inlets[1..].iter().flatten() {
                if port.signal {
                    inlets.push(abi::signalinlet_new(object.cast(), 0.0));
                    continue;
                }
                let receiver = abi::pd_new(INLET_CLASS.load(Ordering::Relaxed)).cast::<ColdInlet>();
                let input = program.inputs.iter().position(|input| input.name == port.name && !input.signal);
                ((*receiver).owner, (*receiver).input) = (object, input);
                inlets.push(abi::inlet_new(object.cast(), receiver.cast(), null_mut(), null_mut()));
                receivers.push(receiver);
            }
            let kind = |port| if is_signal(port) { abi::symbol("signal") } else { null_mut() };
            let outlets = layout.outlets.iter().map(|port| abi::outlet_new(object.cast(), kind(port))).collect();
            Self { layout, inlets, receivers, outlets }
        }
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
