//! The player's way back to the C program.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ffi::{CStr, CString, c_char};
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use ntcc_host::{Model, Steward};
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{Host, NameId, Program, Value};
use smallvec::SmallVec;

use crate::types::{Atom, Callbacks, Kind};

pub struct Listener {
    callbacks: Callbacks,
    ports: Vec<CString>,
    /// The text of every symbol that has been sent. Each stays where it is.
    texts: RefCell<HashSet<CString>>,
    pub model: &'static Model,
    pub steward: Steward,
    /// When the steward wants attention, and what its times are counted from.
    pub due: Cell<Option<Instant>>,
    pub born: Instant,
    pub errors: Cell<u64>,
    pub is_freed: Cell<bool>,
}

const ZERO: Atom = Atom { kind: Kind::Int, integer: 0, real: 0.0, symbol: c"".as_ptr() };

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

pub fn print(callbacks: Callbacks, text: &str) {
    match callbacks.error {
        // SAFETY: the program gave this function, to be called so.
        Some(error) => unsafe { error(callbacks.user, c_string(text).as_ptr()) },
        None => drop(writeln!(std::io::stderr(), "{text}")),
    }
}

impl Listener {
    pub fn new(callbacks: Callbacks, model: &'static Model, program: &Program) -> Self {
        let ports = program.outputs.iter().map(|output| c_string(&output.name)).collect();
        let (texts, steward, due, errors, is_freed) = Default::default();
        Self { callbacks, ports, texts, model, steward, due, born: Instant::now(), errors, is_freed }
    }

    fn call(&self, port: &CStr, atoms: &[Atom]) {
        if let Some(output) = self.callbacks.output.filter(|_| !self.is_freed.get()) {
            // SAFETY: the program gave this function, to be called so.
            unsafe { output(self.callbacks.user, port.as_ptr(), atoms.as_ptr(), atoms.len()) }
        }
    }
}

impl Host for Listener {
    type Symbol = *const c_char;

    const EXACT_INTEGERS: u64 = u64::MAX;

    fn symbol(&self, text: &str) -> *const c_char {
        let (mut texts, text) = (self.texts.borrow_mut(), c_string(text));
        texts.insert(text.clone());
        texts.get(&text).map_or(ZERO.symbol, |kept| kept.as_ptr())
    }

    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> *const c_char) {
        let convert = |value: &Value| match *value {
            Value::Int(integer) => Atom { integer, real: integer as f64, ..ZERO },
            Value::Real(real) => Atom { kind: Kind::Real, real, ..ZERO },
            Value::Name(id) => Atom { kind: Kind::Symbol, symbol: symbol(id), ..ZERO },
        };
        self.call(&self.ports[output], &values.iter().map(convert).collect::<SmallVec<[_; 16]>>());
    }

    fn local_time(&self) -> Option<LocalTime> {
        ntcc_host::local_time()
    }

    fn send_status(&self, word: &'static str, tick: u64) {
        self.call(&c_string(word), &[Atom { integer: tick as i64, real: tick as f64, ..ZERO }]);
    }

    fn error(&self, text: &str) {
        self.errors.set(self.errors.get() + 1);
        self.notice(text);
    }

    fn notice(&self, text: &str) {
        if !self.is_freed.get() {
            print(self.callbacks, text);
        }
    }

    fn is_deleted(&self) -> bool {
        self.is_freed.get()
    }

    fn fresh_seed(&self) -> u64 {
        ntcc_host::fresh_seed()
    }

    fn read_state(&self, file: &str) -> Result<Vec<u8>, String> {
        self.steward.keeper.read(Path::new(file)).map_err(|error| error.to_string())
    }

    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String> {
        self.steward.keeper.write(Path::new(file), state).map_err(|error| error.to_string())
    }

    fn note_loss(&self) {
        self.steward.keeper.note_loss();
    }
}
