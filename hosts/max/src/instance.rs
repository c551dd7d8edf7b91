//! All that an object owns, and how it serves a message.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ntcc_host::{Metronome, Model, ModelError, Playable, Request, Steward, lock};
use ntcc_runtime::{Atom, Host, Player, Program, Settings};

use crate::abi;
use crate::errands::Errands;
use crate::files::Patcher;
use crate::inbox::{Inbox, Message};
use crate::metronome::OwnClock;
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
    pub own_clock: OwnClock,
    pub steward: Arc<Steward>,
    /// What the steward's times are counted from.
    pub born: Instant,
    pub core: Mutex<Core>,
    /// Only the inbox's server takes it.
    pub mail: Mutex<Mail>,
}

fn audio_rate() -> Option<f64> {
    Some(abi::sys_getsr().into()).filter(|&rate| rate > 0.0)
}

/// A player whose outputs go to the outlets of the same names in `ports`.
pub fn player(
    ports: &Program,
    (patcher, steward): (Patcher, &Arc<Steward>),
    (program, settings): Playable,
    arguments: &[Atom<'_>],
) -> Result<Player<Outbox>, ModelError> {
    let outlet = |name: &str| {
        ports.outputs.iter().position(|port| port.name == name && !port.signal).map(|port| ports.outlet(port))
    };
    let outlets = program.outputs.iter().map(|output| outlet(&output.name)).collect();
    let sample_rate = audio_rate().unwrap_or(settings.sample_rate);
    Player::start(
        Outbox { mail: RefCell::default(), outlets, status: ports.outputs.len(), patcher, steward: steward.clone() },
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
    fn print(&self, is_error: bool, line: &str) {
        lock(&self.core).player.host.print(is_error, line)
    }

    /// The old model plays while the new one is compiled.
    fn reload(&self, goes_on: bool) {
        let path = self.patcher.find_model(self.file.as_deref().unwrap_or_default());
        self.replace(
            path.and_then(|path| self.model.read_file(&path, |is_error, line| self.print(is_error, line))),
            goes_on,
        );
    }

    /// Plays a new version of the model: from where the old one is if it `goes_on`, and else from unit 0.
    fn replace(&self, read: Result<Playable, ModelError>, goes_on: bool) {
        let replaced = read.and_then(|read| self.try_to_replace(read, goes_on));
        replaced.unwrap_or_else(|reason| self.print(true, &format!("{reason}; the old model plays on")));
    }

    fn try_to_replace(&self, read: Playable, goes_on: bool) -> Result<(), ModelError> {
        if signals(&read.0) != signals(&self.ports) {
            return Err(ModelError::OtherSignals);
        }
        let mut core = lock(&self.core);
        let new = player(&self.ports, (self.patcher, &self.steward), read, &core.player.arguments())?;
        self.steward.give_kernel(self.model, &new);
        core.player.flush();
        if goes_on {
            new.go_on_from(&core.player)?;
            core.player.release_notes();
        } else {
            new.succeed(&core.player);
            core.player.stop_what_plays();
        }
        new.host.follow(&core.player.host);
        let is_said = goes_on && new.program().has_ports_of(core.player.program());
        if !(is_said || new.program().has_ports_of(&self.ports)) {
            new.host.notice(
                "the ports have changed. Those that remain keep their cords; type the box again to get new ones",
            );
        }
        core.player = new;
        Ok(())
    }

    /// A message about files. Call on the main thread.
    fn run_errand(&self, selector: &'static str, atoms: &[Atom<'static>]) {
        let request = Request::of(self.model, lock(&self.core).player.program(), selector, atoms);
        match request {
            Some(Ok(Request::Update)) => self.reload(true),
            Some(Ok(Request::Watch(is_on))) => {
                let path = self.file.as_ref().filter(|_| is_on).map(|file| self.patcher.find_model(file)).transpose();
                let watch = |path| self.steward.watch(self.model, path, &lock(&self.core).player.arguments());
                path.and_then(watch).unwrap_or_else(|reason| self.print(true, &reason.to_string()));
            }
            Some(Ok(Request::Autosave(order))) => {
                let order = order.map(|(file, period)| (self.patcher.beside(&file), period));
                self.steward.autosave(&lock(&self.core).player, order, self.born.elapsed());
            }
            Some(Ok(Request::Feed(file, channels))) => {
                let path = self.patcher.find(&file).unwrap_or_else(|| self.patcher.beside(&file));
                self.steward.feed(&lock(&self.core).player, path, channels);
            }
            Some(Err(usage)) => self.print(true, usage),
            None if selector == "reload" && self.file.is_some() => self.reload(false),
            None => self.obey(0, selector, atoms),
        }
    }

    fn is_errand(&self, selector: &str, atoms: &[Atom<'_>]) -> bool {
        // The lock is taken only for the few words that may also name an input.
        matches!(selector, "save" | "load" | "reload")
            || Request::WORDS.contains(&selector)
                && Request::of(self.model, lock(&self.core).player.program(), selector, atoms).is_some()
    }

    fn attend(&self) {
        if !self.errands.is_on_main_thread() {
            return;
        }
        while let Some((selector, atoms)) = self.errands.take() {
            self.run_errand(selector, &atoms);
        }
        let playing = lock(&self.core).player.program().fingerprint;
        let saved = self.steward.take_update(self.model, playing, |is_error, line| self.print(is_error, line));
        saved.into_iter().for_each(|saved| self.replace(saved, true));
        self.steward.go_on_in_silence(&lock(&self.core).player);
        let next = self.steward.attend(&lock(&self.core).player, self.born.elapsed());
        next.map_or_else(|| self.errands.rest(), |next| self.errands.attend_after(next));
    }

    fn obey(&self, inlet: usize, selector: &'static str, atoms: &[Atom<'static>]) {
        let Core { player, unwired } = &mut *lock(&self.core);
        // Max tells only signal objects when the rate changes.
        if let Some(rate) = audio_rate().filter(|_| !self.model.has_signals()) {
            player.set_sample_rate(rate);
        }
        let is_plain = matches!(selector, "bang" | "float" | "list" | "symbol");
        match (unwired.get_mut(inlet), atoms) {
            (Some(signal), &[Atom::Int(integer)]) if is_plain => signal.value = integer as f64,
            (Some(signal), &[Atom::Real(real)]) if is_plain => signal.value = real,
            _ if inlet == 0 => match Metronome::order(player.program(), selector, atoms) {
                Some(Ok(is_on)) => self.own_clock.turn(player, is_on),
                Some(Err(usage)) => player.complain_about_message(usage),
                None => {
                    player.message(selector, atoms);
                    player.is_seeking().then(|| self.errands.attend_after(Duration::from_millis(1)));
                }
            },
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
            Message::Patch(0, selector, atoms) if self.is_errand(selector, &atoms) => {
                if !self.errands.add((selector, atoms)) {
                    lock(&self.core)
                        .player
                        .host
                        .error(&format!("too many files wait, and this `{selector}` is dropped"));
                }
                self.attend();
            }
            Message::Attend => self.attend(),
            Message::Patch(inlet, selector, atoms) => self.obey(inlet, selector, &atoms),
            Message::Beat => self.own_clock.beat(&lock(&self.core).player),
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
