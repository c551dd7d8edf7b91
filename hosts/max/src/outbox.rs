//! What the model has to say, until it is unlocked.

use std::cell::RefCell;
use std::ffi::{c_short, c_void};
use std::ptr::null_mut;
use std::sync::Arc;

use ntcc_host::Steward;
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{Host, NameId, Value};

use crate::abi::{self, Atom};
use crate::files::Patcher;

pub enum Item {
    /// An outlet, and how many of the atoms are its.
    Send(usize, usize),
    Print {
        is_error: bool,
        text: String,
    },
}

#[derive(Default)]
pub struct Mail {
    pub items: Vec<Item>,
    pub atoms: Vec<Atom>,
}

pub struct Outbox {
    pub mail: RefCell<Mail>,
    /// The outlet of each output, if the box has one for it.
    pub outlets: Vec<Option<usize>>,
    pub status: usize,
    pub patcher: Patcher,
    pub steward: Arc<Steward>,
}

/// # Safety
/// `outlet` must be live, and the atoms' symbols Max's.
pub unsafe fn send(outlet: *mut c_void, atoms: &mut [Atom]) {
    let count = atoms.len().min(c_short::MAX as usize) as c_short;
    // SAFETY: the caller's promise, and there are that many atoms.
    unsafe {
        match *atoms {
            [] => abi::outlet_bang(outlet),
            // In Max a list starts with a number.
            [first, ref mut rest @ ..] if first.kind == abi::SYMBOL as c_short => {
                abi::outlet_anything(outlet, first.as_symbol(), count - 1, rest.as_mut_ptr())
            }
            [only] if only.kind == abi::LONG as c_short => abi::outlet_int(outlet, only.word as isize),
            [only] => abi::outlet_float(outlet, f64::from_bits(only.word)),
            _ => abi::outlet_list(outlet, null_mut(), count, atoms.as_mut_ptr()),
        };
    }
}

impl Outbox {
    fn add(&self, outlet: usize, atoms: impl ExactSizeIterator<Item = Atom>) {
        let mut mail = self.mail.borrow_mut();
        mail.items.push(Item::Send(outlet, atoms.len()));
        mail.atoms.extend(atoms);
    }

    /// Takes over what another has not delivered, to be sent before its own.
    pub fn follow(&self, earlier: &Self) {
        let Mail { items, atoms } = self.mail.replace(earlier.mail.take());
        self.mail.borrow_mut().items.extend(items);
        self.mail.borrow_mut().atoms.extend(atoms);
    }

    pub fn print(&self, is_error: bool, text: &str) {
        self.mail.borrow_mut().items.push(Item::Print { is_error, text: text.to_owned() });
    }
}

impl Host for Outbox {
    type Symbol = Atom;

    const EXACT_INTEGERS: u64 = u64::MAX;
    const ROUNDS_NUMBERS: bool = true;

    fn symbol(&self, text: &str) -> Atom {
        Atom::symbol(abi::symbol(text))
    }

    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> Atom) {
        let convert = |value: &Value| match *value {
            Value::Int(integer) => Atom::new(abi::LONG, integer as u64),
            Value::Real(real) => Atom::new(abi::FLOAT, real.to_bits()),
            Value::Name(id) => symbol(id),
        };
        self.outlets[output].inspect(|&outlet| self.add(outlet, values.iter().map(convert)));
    }

    fn milliseconds(&self) -> Option<f64> {
        Some(abi::milliseconds())
    }

    fn local_time(&self) -> Option<LocalTime> {
        ntcc_host::local_time()
    }

    fn send_status(&self, word: &'static str, tick: u64) {
        self.add(self.status, [self.symbol(word), Atom::new(abi::LONG, tick)].into_iter());
    }

    fn error(&self, text: &str) {
        self.print(true, text);
    }

    fn notice(&self, text: &str) {
        self.print(false, text);
    }

    fn is_deleted(&self) -> bool {
        false
    }

    fn fresh_seed(&self) -> u64 {
        ntcc_host::fresh_seed()
    }

    fn read_state(&self, file: &str) -> Result<Vec<u8>, String> {
        self.steward
            .keeper
            .read(&self.patcher.find(file).unwrap_or_else(|| self.patcher.beside(file)))
            .map_err(|error| error.to_string())
    }

    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String> {
        self.steward.keeper.write(&self.patcher.beside(file), state).map_err(|error| error.to_string())
    }

    fn note_loss(&self) {
        self.steward.keeper.note_loss();
    }
}
