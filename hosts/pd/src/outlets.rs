//! Sends from an object's outlets.
//!
//! `outlet_float` and its kin read each wire again after sending along it, and so crash when the
//! message deletes the sender. This follows the wires itself, and looks the next one up afresh.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ptr::{NonNull, null_mut};
use std::rc::Rc;

use ntcc_host::{Metronome, Steward};
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{Host, NameId, Program, Value};
use smallvec::{SmallVec, smallvec};

use crate::abi::{self, t_atom, t_float, t_pd, t_symbol};
use crate::atom;
use crate::canvas::Canvas;
use crate::contents::Contents;
use crate::layout::Layout;

/// A patch could rewire an outlet at each message, for ever. One message follows at most so many wires.
const MAX_WIRES: usize = 1 << 16;

/// Most messages have no more.
const FEW_ATOMS: usize = 4;

/// No box has so many, so nothing is wired to it.
const NO_OUTLET: usize = c_int::MAX as usize;

/// The box, as all the models that it has played know it. One that is replaced may still be sending a message.
pub struct Owner {
    /// Null once Pd has freed it.
    object: Cell<*mut abi::ObjectHeader>,
    /// For each reload that changed its ports: the new number of each outlet, if it remained.
    moves: RefCell<Vec<Vec<Option<usize>>>>,
    pub steward: Steward,
    /// While the object is its own clock.
    pub metronome: Cell<Option<Metronome>>,
    /// For a box with `-k`.
    pub contents: Option<Contents>,
    /// An `update` (true) or a `reload` (false) has come while outputs were on their way.
    pub put_off: Cell<Option<bool>>,
}

impl Owner {
    /// # Safety
    /// `object` must stay valid until `forget` is called.
    pub unsafe fn new(object: *mut abi::ObjectHeader, keeps_state: bool) -> Rc<Self> {
        Rc::new(Self {
            object: Cell::new(object),
            moves: RefCell::default(),
            steward: Steward::default(),
            metronome: Cell::new(None),
            contents: keeps_state.then(Contents::default),
            put_off: Cell::new(None),
        })
    }

    pub fn forget(&self) {
        self.object.set(null_mut());
    }

    pub fn was_freed(&self) -> bool {
        self.object.get().is_null()
    }
}

pub struct Outlets {
    pub owner: Rc<Owner>,
    /// How many of the owner's moves came before this model.
    earlier_moves: Cell<usize>,
    is_replaced: Cell<bool>,
    pub canvas: Canvas,
    class_name: &'static str,
    /// The outlet of each output, or `NO_OUTLET`.
    numbers: Vec<Cell<usize>>,
    status: Cell<usize>,
    list: *mut t_symbol,
}

impl Outlets {
    pub fn new(owner: Rc<Owner>, canvas: Canvas, class_name: &'static str, program: &Program) -> Self {
        let numbers = (0..program.outputs.len()).map(|output| program.outlet(output).into()).collect();
        let status = program.outputs.len().into();
        let (earlier_moves, is_replaced) = Default::default();
        Self { owner, earlier_moves, is_replaced, canvas, class_name, numbers, status, list: abi::symbol("list") }
    }

    /// Sends each output from the outlet that has its name in `layout`.
    pub fn lead_to(&self, layout: &Layout, program: &Program) {
        let outlets = Layout::of(program).renumbering(layout).outlets;
        for (output, number) in self.numbers.iter().enumerate() {
            number.set(outlets[program.outlet(output)].unwrap_or(NO_OUTLET));
        }
        self.status.set(layout.outlets.len() - 1);
    }

    /// Takes the box from the outlets of another model, with the new number of each if any has moved. The old ones finish
    /// the message that they are sending, and send no other.
    pub fn succeed(&self, old: &Self, moved: Option<Vec<Option<usize>>>) {
        self.owner.moves.borrow_mut().extend(moved);
        self.earlier_moves.set(self.owner.moves.borrow().len());
        old.is_replaced.set(true);
    }

    /// What that wire of that outlet leads to, if the object and the wire exist; and whether it is the last.
    #[inline(always)]
    fn wire(&self, outlet: usize, wire: usize) -> Option<(*mut t_pd, bool)> {
        let outlet = if self.is_replaced.get() { self.moved(outlet)? } else { outlet };
        let sender = NonNull::new(self.owner.object.get())?;
        let (mut object, mut inlet) = (null_mut(), null_mut());
        // SAFETY: the object lives, and no message is sent while its wires are followed.
        let next = unsafe {
            let first = abi::obj_starttraverseoutlet(sender.as_ptr().cast(), &mut null_mut(), outlet as c_int);
            (0..wire + 1).try_fold(first, |connection, _| {
                (!connection.is_null())
                    .then(|| abi::obj_nexttraverseoutlet(connection, &mut object, &mut inlet, &mut 0))
            })?
        };
        Some((if inlet.is_null() { object.cast() } else { inlet.cast() }, next.is_null()))
    }

    #[cold]
    fn moved(&self, outlet: usize) -> Option<usize> {
        let moves = self.owner.moves.borrow();
        moves[self.earlier_moves.get()..].iter().try_fold(outlet, |outlet, moved| *moved.get(outlet)?)
    }

    /// Most outlets have one wire, and still have just that after the message.
    #[inline(always)]
    fn for_each_receiver(&self, outlet: usize, mut send: impl FnMut(*mut t_pd)) {
        let Some((first, _)) = self.wire(outlet, 0) else { return };
        send(first);
        if self.wire(outlet, 0) != Some((first, true)) {
            self.for_each_after(outlet, first, &mut send);
        }
    }

    #[inline(never)]
    fn for_each_after(&self, outlet: usize, mut served: *mut t_pd, send: &mut dyn FnMut(*mut t_pd)) {
        let mut wire = 0;
        for _ in 1..MAX_WIRES {
            // The message may have removed this wire or earlier ones, and then the next has moved up.
            let is_served = |&wire: &usize| self.wire(outlet, wire).is_some_and(|(receiver, _)| receiver == served);
            wire = (0..=wire).rfind(is_served).map_or(wire, |served| served + 1);
            let Some((receiver, _)) = self.wire(outlet, wire) else { return };
            served = receiver;
            send(receiver);
        }
    }

    /// `atoms` has a place for each value.
    #[inline(always)]
    fn send_atoms(
        &self,
        outlet: usize,
        values: &[Value],
        atoms: &mut [t_atom],
        symbol: impl Fn(NameId) -> *mut t_symbol,
    ) {
        for (atom, value) in atoms.iter_mut().zip(values) {
            *atom = match *value {
                Value::Int(integer) => atom::float(integer as t_float),
                Value::Real(real) => atom::float((real as t_float).clamp(t_float::MIN, t_float::MAX)),
                Value::Name(id) => atom::symbol(symbol(id)),
            };
        }
        // SAFETY: each receiver was found just before, and the union's field matches the value.
        self.for_each_receiver(outlet, |receiver| unsafe {
            match values {
                [_, _, ..] => abi::pd_list(receiver, self.list, values.len() as c_int, atoms.as_mut_ptr()),
                [Value::Name(_)] => abi::pd_symbol(receiver, atoms[0].a_w.w_symbol),
                [_] => abi::pd_float(receiver, atoms[0].a_w.w_float),
                [] => abi::pd_bang(receiver),
            }
        });
    }

    #[inline(never)]
    fn send_many(&self, outlet: usize, values: &[Value], symbol: impl Fn(NameId) -> *mut t_symbol) {
        let mut atoms: SmallVec<[t_atom; 16]> = smallvec![atom::float(0.0); values.len()];
        self.send_atoms(outlet, values, &mut atoms, symbol);
    }
}

impl Host for Outlets {
    type Symbol = *mut t_symbol;

    const EXACT_INTEGERS: u64 = 1 << t_float::MANTISSA_DIGITS;
    const ROUNDS_NUMBERS: bool = true;

    fn symbol(&self, text: &str) -> *mut t_symbol {
        abi::symbol(text)
    }

    #[inline(always)]
    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> *mut t_symbol) {
        let outlet = self.numbers[output].get();
        match *values {
            [Value::Int(integer)] => {
                // SAFETY: each receiver was found just before.
                self.for_each_receiver(outlet, |to| unsafe { abi::pd_float(to, integer as t_float) })
            }
            _ if values.len() <= FEW_ATOMS => {
                self.send_atoms(outlet, values, &mut [atom::float(0.0); FEW_ATOMS], symbol)
            }
            _ => self.send_many(outlet, values, symbol),
        }
    }

    fn milliseconds(&self) -> Option<f64> {
        Some(abi::milliseconds())
    }

    fn local_time(&self) -> Option<LocalTime> {
        ntcc_host::local_time()
    }

    fn send_status(&self, word: &'static str, tick: u64) {
        let (selector, mut tick) = (abi::symbol(word), atom::float(tick as t_float));
        // SAFETY: each receiver was found just before, and there is one atom.
        self.for_each_receiver(self.status.get(), |receiver| unsafe {
            abi::pd_typedmess(receiver, selector, 1, &mut tick)
        });
    }

    fn error(&self, text: &str) {
        abi::error(self.owner.object.get().cast(), &format!("{}: {text}", self.class_name));
    }

    fn is_deleted(&self) -> bool {
        self.is_replaced.get() || self.owner.was_freed()
    }

    fn notice(&self, text: &str) {
        abi::post(self.owner.object.get().cast(), &format!("{}: {text}", self.class_name));
    }

    fn fresh_seed(&self) -> u64 {
        ntcc_host::fresh_seed()
    }

    fn read_state(&self, file: &str) -> Result<Vec<u8>, String> {
        self.owner
            .steward
            .keeper
            .read(&self.canvas.find(file).unwrap_or_else(|| self.canvas.beside(file)))
            .map_err(|error| error.to_string())
    }

    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String> {
        self.owner.steward.keeper.write(&self.canvas.beside(file), state).map_err(|error| error.to_string())
    }

    fn note_loss(&self) {
        self.owner.steward.keeper.note_loss();
        self.owner.contents.iter().for_each(Contents::note_loss);
    }
}
