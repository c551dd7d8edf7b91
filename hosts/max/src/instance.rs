//! All that an object owns, and how it serves a message.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ntcc_host::{Model, ModelError, Playable};
use ntcc_runtime::{Atom, Host, Player, Program, Settings};

use crate::abi;
use crate::errands::Errands;
use crate::files::Patcher;
use crate::inbox::{Inbox, Message};
use crate::outbox::{self, Item, Mail, Outbox};

/// A signal inlet's number, for when no cord leads there.
#[derive(Clone, Default)]
pub struct Unwired {
    pub value: f64,
    /// Empty if there is a cord.
    pub samples: Vec<Cell<f64>>,
}

/// What a block of audio needs. Any other thread holds it for microseconds, except to reset, save or load.
pub struct Core {
    pub player: Player<Outbox>,
    pub unwired: Vec<Unwired>,
}

/// A model that plays in an object. Any thread may use it.
pub struct Instance {
    pub model: &'static Model,
    /// The program that the box got its inlets and outlets from.
    pub ports: Arc<Program>,
    pub patcher: Patcher,
    pub file: Option<String>,
    /// Null once Max has freed it.
    pub object: AtomicPtr<c_void>,
    pub outlets: Vec<AtomicPtr<c_void>>,
    pub inbox: Inbox,
    pub errands: Errands,
    pub core: Mutex<Core>,
    /// Only the inbox's server takes it.
    pub mail: Mutex<Mail>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn audio_rate() -> Option<f64> {
    Some(abi::sys_getsr().into()).filter(|&rate| rate > 0.0)
}

/// A player whose outputs go to the outlets of the same names in `ports`.
pub fn player(
    ports: &Program,
    patcher: Patcher,
    (program, settings): Playable,
    arguments: &[Atom<'_>],
) -> Result<Player<Outbox>, ModelError> {
    let outlet = |name: &str| {
        ports.outputs.iter().position(|port| port.name == name && !port.signal).map(|port| ports.outlet(port))
    };
    let outlets = program.outputs.iter().map(|output| outlet(&output.name)).collect();
    let sample_rate = audio_rate().unwrap_or(settings.sample_rate);
    Player::start(
        Outbox { mail: RefCell::default(), outlets, status: ports.outputs.len(), patcher },
        program,
        arguments,
        Settings { sample_rate, ..settings },
    )
    .map_err(ModelError::from)
}

fn signals(program: &Program) -> [Vec<&str>; 2] {
    let inputs = program.inputs.iter().filter(|input| input.signal).map(|input| input.name.as_str());
    [
        inputs.collect(),
        program.outputs.iter().filter(|output| output.signal).map(|output| output.name.as_str()).collect(),
    ]
}

impl Instance {
    /// The old model plays while the new one is compiled.
    fn reload(&self, file: &str) -> Result<(), ModelError> {
        let read = self.model.read_file(&self.patcher.find_model(file)?, |is_error, line| {
            lock(&self.core).player.host.print(is_error, line)
        })?;
        if signals(&read.0) != signals(&self.ports) {
            return Err(ModelError::OtherSignals);
        }
        let mut core = lock(&self.core);
        let new = player(&self.ports, self.patcher, read, &core.player.arguments())?;
        new.succeed(&core.player);
        new.host.mail.swap(&core.player.host.mail);
        if !new.program().has_ports_of(&self.ports) {
            new.host.notice(
                "the ports have changed. Those that remain keep their cords; type the box again to get new ones",
            );
        }
        core.player = new;
        Ok(())
    }

    fn obey(&self, inlet: usize, selector: &'static str, atoms: &[Atom<'static>]) {
        if let (0, "reload", Some(file)) = (inlet, selector, &self.file) {
            return self.reload(file).unwrap_or_else(|reason| {
                lock(&self.core).player.host.error(&format!("{reason}; the old model plays on"))
            });
        }
        let Core { player, unwired } = &mut *lock(&self.core);
        // Max tells only signal objects when the rate changes.
        if let Some(rate) = audio_rate().filter(|_| !self.model.has_signals()) {
            player.set_sample_rate(rate);
        }
        let is_plain = matches!(selector, "bang" | "float" | "list" | "symbol");
        match (unwired.get_mut(inlet), atoms) {
            (Some(signal), &[Atom::Int(integer)]) if is_plain => signal.value = integer as f64,
            (Some(signal), &[Atom::Real(real)]) if is_plain => signal.value = real,
            _ if inlet == 0 => player.message(selector, atoms),
            (Some(_), _) => player.host.error("this inlet takes a signal or a number"),
            (None, _) => {
                let port = (0..self.ports.inputs.len())
                    .find(|&port| self.ports.inlet(port) == inlet)
                    .map_or("", |port| &self.ports.inputs[port].name);
                let atoms: abi::Atoms =
                    (!is_plain).then_some(Atom::Symbol(selector)).into_iter().chain(atoms.iter().copied()).collect();
                player.message(port, &atoms);
            }
        }
    }

    fn is_freed(&self) -> bool {
        self.object.load(Ordering::Acquire).is_null()
    }

    fn serve(&self, message: Message) {
        match message {
            _ if self.is_freed() => {}
            Message::Patch(0, selector @ ("save" | "load" | "reload"), atoms) => {
                if !self.errands.add((selector, atoms)) {
                    lock(&self.core)
                        .player
                        .host
                        .error(&format!("too many files wait, and this `{selector}` is dropped"));
                }
                self.serve(Message::Attend);
            }
            Message::Attend => {
                while let Some((selector, atoms)) = self.errands.take() {
                    self.obey(0, selector, &atoms);
                }
            }
            Message::Patch(inlet, selector, atoms) => self.obey(inlet, selector, &atoms),
            Message::Flush => lock(&self.core).player.flush(),
            Message::Complaint(text) => lock(&self.core).player.host.error(text),
        }
    }

    /// Fires the outlets, for as long as the object lives.
    fn deliver(&self) {
        let mut mail = lock(&self.mail);
        std::mem::swap(&mut *mail, &mut lock(&self.core).player.host.mail.borrow_mut());
        let (Mail { items, atoms }, mut start) = (&mut *mail, 0);
        for item in items.drain(..) {
            let object = self.object.load(Ordering::Acquire);
            // SAFETY: the object has not been freed, and `free` waits for a server on another thread.
            unsafe {
                match item {
                    _ if object.is_null() => break,
                    Item::Print { is_error, text } => abi::print(object, is_error, &text),
                    Item::Send(outlet, count) => {
                        start += count;
                        outbox::send(self.outlets[outlet].load(Ordering::Relaxed), &mut atoms[start - count..start]);
                    }
                }
            }
        }
        atoms.clear();
    }

    /// Serves the message now; or leaves it to the thread that is serving, which may be this one further up.
    pub fn receive(&self, message: Message) {
        if !self.inbox.post(message) {
            return;
        }
        while let Some(message) = self.inbox.take() {
            let served = catch_unwind(AssertUnwindSafe(|| self.serve(message)));
            drop(catch_unwind(AssertUnwindSafe(|| {
                served.unwrap_or_else(|panic| lock(&self.core).player.halt(&*panic));
                self.deliver();
            })));
        }
    }
}
