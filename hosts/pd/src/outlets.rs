//! Sends from an object's outlets.
//!
//! `outlet_float` and its kin read each wire again after sending along it, and so crash when the
//! message deletes the sender. This follows the wires itself, and looks the next one up afresh.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;

use ntcc_runtime::{Host, NameId, Program, Value};
use smallvec::SmallVec;

use crate::abi::{self, t_atom, t_float, t_pd, t_symbol};
use crate::atom;
use crate::canvas::Canvas;

pub struct Outlets {
    /// Null once Pd has freed it, or it plays another model.
    object: Cell<*mut abi::ObjectHeader>,
    freed: Cell<bool>,
    pub canvas: Canvas,
    class_name: &'static str,
    /// The outlet of each output. The status outlet comes after them all.
    numbers: Vec<usize>,
    list: *mut t_symbol,
}

impl Outlets {
    /// # Safety
    /// `object` must stay valid until `forget_object` is called.
    pub unsafe fn new(
        object: *mut abi::ObjectHeader,
        canvas: Canvas,
        class_name: &'static str,
        program: &Program,
    ) -> Self {
        let numbers = (0..program.outputs.len()).map(|output| program.outlet(output)).collect();
        Self {
            object: Cell::new(object),
            freed: Cell::new(false),
            canvas,
            class_name,
            numbers,
            list: abi::symbol("list"),
        }
    }

    pub fn forget_object(&self, freed: bool) {
        self.object.set(null_mut());
        self.freed.set(freed);
    }

    pub fn was_freed(&self) -> bool {
        self.freed.get()
    }

    /// What that wire of that outlet leads to, if the object and the wire exist.
    #[inline]
    fn receiver(&self, outlet: usize, wire: usize) -> Option<*mut t_pd> {
        if self.is_deleted() {
            return None;
        }
        let (mut object, mut inlet) = (null_mut(), null_mut());
        // SAFETY: the object lives, and no message is sent while its wires are followed.
        unsafe {
            let mut connection =
                abi::obj_starttraverseoutlet(self.object.get().cast(), &mut null_mut(), outlet as c_int);
            for _ in 0..=wire {
                if connection.is_null() {
                    return None;
                }
                connection = abi::obj_nexttraverseoutlet(connection, &mut object, &mut inlet, &mut 0);
            }
        }
        Some(if inlet.is_null() { object.cast() } else { inlet.cast() })
    }

    fn for_each_receiver(&self, outlet: usize, send: impl FnMut(*mut t_pd)) {
        (0..).map_while(|wire| self.receiver(outlet, wire)).for_each(send);
    }

    fn send_atoms(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> *mut t_symbol) {
        let convert = |value: &Value| match *value {
            Value::Int(integer) => atom::float(integer as t_float),
            Value::Real(real) => atom::float((real as t_float).clamp(t_float::MIN, t_float::MAX)),
            Value::Name(id) => atom::symbol(symbol(id)),
        };
        let mut atoms: SmallVec<[t_atom; 16]> = values.iter().map(convert).collect();
        // SAFETY: each receiver was found just before, and the union's field matches the value.
        self.for_each_receiver(output, |receiver| unsafe {
            match values {
                [] => abi::pd_bang(receiver),
                [Value::Name(_)] => abi::pd_symbol(receiver, atoms[0].a_w.w_symbol),
                [_] => abi::pd_float(receiver, atoms[0].a_w.w_float),
                _ => abi::pd_list(receiver, self.list, atoms.len() as c_int, atoms.as_mut_ptr()),
            }
        });
    }
}

impl Host for Outlets {
    type Symbol = *mut t_symbol;

    const EXACT_INTEGERS: u64 = 1 << t_float::MANTISSA_DIGITS;
    const ROUNDS_NUMBERS: bool = true;

    fn symbol(&self, text: &str) -> *mut t_symbol {
        abi::symbol(text)
    }

    #[inline]
    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> *mut t_symbol) {
        let outlet = self.numbers[output];
        if self.receiver(outlet, 0).is_some() {
            self.send_atoms(outlet, values, symbol);
        }
    }

    fn send_status(&self, word: &'static str, tick: u64) {
        let (selector, mut tick) = (abi::symbol(word), atom::float(tick as t_float));
        // SAFETY: each receiver was found just before, and there is one atom.
        self.for_each_receiver(self.numbers.len(), |receiver| unsafe {
            abi::pd_anything(receiver, selector, 1, &mut tick)
        });
    }

    fn error(&self, text: &str) {
        abi::error(self.object.get().cast(), &format!("{}: {text}", self.class_name));
    }

    fn is_deleted(&self) -> bool {
        self.object.get().is_null()
    }

    fn notice(&self, text: &str) {
        abi::post(self.object.get().cast(), &format!("{}: {text}", self.class_name));
    }

    fn fresh_seed(&self) -> u64 {
        ntcc_host::fresh_seed()
    }

    fn read_state(&self, file: &str) -> Result<Vec<u8>, String> {
        ntcc_host::disk::read_state(&self.canvas.find(file).unwrap_or_else(|| self.canvas.beside(file)))
            .map_err(|error| error.to_string())
    }

    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String> {
        ntcc_host::disk::write_state(&self.canvas.beside(file), state).map_err(|error| error.to_string())
    }
}
