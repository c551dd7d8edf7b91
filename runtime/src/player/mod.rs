//! An engine as an object in a patch: messages, re-entry, panics and the console.
//!
//! A host only converts atoms. While an outlet fires, the patch may send anything back to the same
//! object, or delete it; so every method takes `&self`, and nothing is borrowed across a send.

mod arguments;
mod audio;
mod console;
mod feed;
mod letters;
mod saving;
mod send;
mod show;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::engine::{Engine, Report, Settings, SetupError};
use crate::kernel::OwnedKernel;
use crate::ports::{Atom, NameId, Sounding, Value};
use crate::program::Program;
use crate::time::LocalTime;
use arguments::Arguments;
use console::{Console, Topic};
use letters::Letter;

/// What the clock inlet takes besides the names of inputs.
pub const RESERVED_MESSAGES: [&str; 6] = ["bang", "seed", "reset", "save", "load", "reload"];

/// Units that one bang may set off by coming back through the patch.
const FEEDBACK_UNITS: u32 = 1000;

/// What a player needs of Pd, Max or any other patching environment.
pub trait Host {
    /// The host's own form of a symbol.
    type Symbol: Copy;

    /// The greatest magnitude up to which the host's numbers hold every integer.
    const EXACT_INTEGERS: u64;

    /// Whether its numbers come from sliders and timers. They are then taken as [`Atom::nearest`] has them, and a creation
    /// argument of 0 that does not fit, as an unset `$1` is, gives the default.
    const ROUNDS_NUMBERS: bool = false;

    /// The host's symbol for a text. It must stay valid as long as the player.
    fn symbol(&self, text: &str) -> Self::Symbol;

    /// Sends a message from an output's outlet. `symbol` gives the host's symbol for a name; ask
    /// for all of them before anything is sent.
    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> Self::Symbol);

    /// Sends `conflict TICK` or `fault TICK` from the last outlet.
    fn send_status(&self, word: &'static str, tick: u64);

    /// Prints an error that leads to the object.
    fn error(&self, text: &str);

    /// Prints something that is no error.
    fn notice(&self, text: &str);

    /// Whether the object has been deleted. The host keeps the player until its call returns.
    fn is_deleted(&self) -> bool;

    /// A seed that no other instance has.
    fn fresh_seed(&self) -> u64;

    /// The contents of a saved state. An error is only printed, after "cannot load FILE: ".
    fn read_state(&self, file: &str) -> Result<Vec<u8>, String>;

    /// Writes a saved state, whole or not at all. An error is only printed, after "cannot save FILE: ".
    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String>;

    /// The model now lacks something that the states which were read or written so far may have.
    fn note_loss(&self) {}

    /// The host's logical time, from any fixed moment. Without it, `from seconds` counts by the model's tick.
    fn milliseconds(&self) -> Option<f64> {
        None
    }

    /// It is asked before each unit or block of audio of a model that has such inputs, so it must not wait.
    fn local_time(&self) -> Option<LocalTime> {
        None
    }
}

/// A model refuses the arguments of its box.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause} ({place})")]
pub struct StartError {
    pub cause: SetupError,
    /// `FILE:LINE:COLUMN` of the declaration that refuses them.
    pub place: String,
}

/// An engine as an object in a patch: it takes messages, fires outlets and prints errors, all through its [`Host`].
///
/// An outlet may lead back to the object, so every method takes `&self` and may be entered again. It is for one thread
/// at a time.
pub struct Player<H: Host> {
    pub host: H,
    program: Arc<Program>,
    arguments: Arguments,
    settings: Settings<'static>,
    /// One that was made for this box, in place of that of `settings`.
    kernel: RefCell<Option<Arc<OwnedKernel>>>,
    given_seed: Cell<Option<u64>>,
    /// Where a score starts after a reset.
    from: Cell<Option<usize>>,
    /// Nothing after a panic.
    engine: RefCell<Option<Engine>>,
    /// Borrowed while outlets fire.
    report: RefCell<Report>,
    /// What blocks of audio have to send, until the host asks for it.
    pending: RefCell<Report>,
    sample_rate: Cell<f64>,
    has_signals: bool,
    /// Whether any output is `released`.
    has_notes: bool,
    /// A panic in a block of audio, until it can be reported.
    panic: Cell<Option<Box<dyn std::any::Any + Send>>>,
    symbols: RefCell<Vec<Option<H::Symbol>>>,
    /// How many of the symbols the program itself spells out.
    spelled: usize,
    console: RefCell<Console>,
    fresh_starts: Cell<u64>,
    waiting_bangs: Cell<u32>,
    /// A reset came back through the patch; the rest of the old unit is not sent.
    interrupted: Cell<bool>,
    /// Stops, note-offs and repeats, which leave once no outlet is firing.
    letters: RefCell<VecDeque<Letter<H::Symbol>>>,
    sounding: RefCell<Sounding>,
}

impl<H: Host> Player<H> {
    /// An object before its unit 0, with a seed from the host. The arguments and the seed in `settings` are not used.
    pub fn start(
        host: H,
        program: Arc<Program>,
        arguments: &[Atom<'_>],
        settings: Settings<'static>,
    ) -> Result<Self, StartError> {
        let mut arguments = Arguments::new(arguments);
        let first = Settings { seed: host.fresh_seed(), ..settings };
        let engine = if H::ROUNDS_NUMBERS {
            arguments.start_leniently(&program, first, |notice| host.notice(notice))?
        } else {
            arguments.start(&program, first)?
        };
        // Looked up now, so that no tick has to: the time zone, and the symbols.
        engine.reads_local_time().then(|| host.local_time());
        let symbols: Vec<_> = engine.spelled_names().map(|text| Some(host.symbol(text))).collect();
        let has_signals = program.has_signals();
        let sends_from_audio = has_signals && program.outputs.iter().any(|output| !output.signal);
        let report = || RefCell::new(if sends_from_audio { Report::for_blocks() } else { Report::default() });
        Ok(Self {
            spelled: symbols.len(),
            has_notes: program.outputs.iter().any(|output| output.released),
            host,
            program,
            arguments,
            settings,
            kernel: RefCell::default(),
            given_seed: Cell::new(None),
            from: Cell::new(None),
            engine: RefCell::new(Some(engine)),
            report: report(),
            pending: report(),
            sample_rate: Cell::new(settings.sample_rate),
            has_signals,
            panic: Cell::new(None),
            symbols: RefCell::new(symbols),
            console: RefCell::default(),
            fresh_starts: Cell::new(0),
            waiting_bangs: Cell::new(0),
            interrupted: Cell::new(false),
            letters: RefCell::default(),
            sounding: RefCell::default(),
        })
    }

    /// As [`Engine::use_kernel`], also after each reset and load. Returns whether it fits.
    pub fn use_kernel(&self, kernel: Arc<OwnedKernel>) -> bool {
        self.kernel.replace(Some(kernel.clone()));
        let use_it = |engine: &mut Engine| {
            engine.use_kernel(kernel);
            engine.is_on_kernel()
        };
        self.with_engine(use_it) == Some(true)
    }

    fn new_engine(&self, settings: Settings<'_>) -> Result<Engine, StartError> {
        let mut engine = self.arguments.start(&self.program, settings)?;
        self.kernel.borrow().iter().for_each(|kernel| engine.use_kernel(kernel.clone()));
        Ok(engine)
    }

    /// What it plays.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The creation arguments.
    pub fn arguments(&self) -> Vec<Atom<'_>> {
        self.arguments.typed()
    }

    /// Takes over from the player of an earlier version of the model: its seed, and where its controls stand.
    pub fn succeed(&self, old: &Self) {
        self.set_sample_rate(old.sample_rate.get());
        self.fresh_starts.set(old.fresh_starts.get() + 1);
        if let Some(seed) = old.given_seed.get() {
            self.message("seed", &[Atom::Int(seed as i64)]);
        }
        let engine = old.engine.borrow();
        for (position, input) in self.program.inputs.iter().enumerate() {
            let earlier = old.program.inputs.iter().position(|earlier| earlier.name == input.name && !earlier.signal);
            if let Some(value) = earlier.and_then(|earlier| engine.as_ref()?.moved_value(earlier)) {
                // A value that no longer fits leaves the input at its first.
                self.with_engine(|engine| {
                    engine.held_value(position).is_some() && engine.send(position, &[value]).is_ok()
                });
            }
        }
    }

    /// Runs `action`, unless an earlier one panicked. A panic halts this object and nothing else.
    #[inline(always)]
    fn with_engine<T>(&self, action: impl FnOnce(&mut Engine) -> T) -> Option<T> {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.engine.borrow_mut().as_mut().map(action)));
        outcome.unwrap_or_else(|panic| {
            self.halt(&*panic);
            None
        })
    }

    /// Stops the model after a panic, and says so.
    #[cold]
    pub fn halt(&self, panic: &(dyn std::any::Any + Send)) {
        let tick = self.engine.take().map_or(0, |engine| engine.now());
        let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        self.host.error(&format!(
            "internal error: {}. This object is halted until it is reset",
            cause.unwrap_or("no cause given")
        ));
        self.write_release();
        self.host.send_status("fault", tick);
        self.deliver();
    }

    /// How many errors there have been since the last reset, printed or not.
    pub fn complaints(&self) -> u64 {
        self.console.borrow().complaints
    }

    /// Prints an error about a message that the host serves itself. One that repeats is summarised.
    pub fn complain_about_message(&self, text: &str) {
        self.complain(Topic::Message, text);
    }

    fn complain(&self, topic: Topic, text: &str) {
        let line = self.console.borrow_mut().line(topic, text);
        if let Some(line) = line {
            self.host.error(&line);
        }
    }

    /// Runs one unit and fires the outlets.
    #[inline]
    pub fn bang(&self) {
        if self.has_signals {
            return self.complain(Topic::Message, "audio is this object's clock; it takes no bang");
        }
        let Ok(mut report) = self.report.try_borrow_mut() else {
            return self.waiting_bangs.set(self.waiting_bangs.get().saturating_add(1));
        };
        for _ in 0..=FEEDBACK_UNITS {
            self.interrupted.set(false);
            let tick = |engine: &mut Engine| {
                if engine.is_seeking() {
                    return false;
                }
                engine.follow_clock(|| self.host.milliseconds());
                engine.follow_local_time(|| self.host.local_time());
                engine.tick(&mut report);
                true
            };
            match self.with_engine(tick) {
                Some(true) => self.send(&report),
                Some(false) => self.seek_for(self.slice()),
                None => {}
            }
            self.send_letters();
            if self.waiting_bangs.get() == 0 || self.host.is_deleted() {
                return;
            }
            self.waiting_bangs.set(self.waiting_bangs.get() - 1);
        }
        self.waiting_bangs.set(0);
        let text = format!(
            "an outlet keeps banging the clock; stopped after {FEEDBACK_UNITS} units. Put a [delay] in that loop"
        );
        self.complain(Topic::Feedback, &text);
    }

    /// A message for the input at that position.
    #[inline]
    pub fn input(&self, input: usize, atoms: &[Atom<'_>]) {
        let send = |engine: &mut Engine| {
            let signature = engine.input_signature(input);
            if !H::ROUNDS_NUMBERS || signature.plain_word(atoms).is_some() {
                return engine.send(input, atoms);
            }
            let atoms: smallvec::SmallVec<[_; 16]> = signature.nearest(atoms).collect();
            engine.send(input, &atoms)
        };
        if let Some(Err(error)) = self.with_engine(send) {
            self.complain(Topic::Input(input), &error.to_string());
        }
    }

    /// Any message at the clock inlet.
    pub fn message(&self, selector: &str, atoms: &[Atom<'_>]) {
        match (selector, atoms) {
            ("bang", _) => self.bang(),
            ("reset", [point]) if self.program.starting_point.is_some() => self.rehearse(&point.to_string()),
            ("reset", _) => {
                self.from.set(None);
                self.reset();
            }
            ("seed", &[Atom::Int(seed)]) => {
                self.given_seed.set(Some(seed as u64));
                self.with_engine(|engine| engine.seed(seed as u64));
            }
            ("seed", _) => self.complain(Topic::Message, "`seed` takes one whole number"),
            ("reload", _) => {
                self.complain(Topic::Message, "this object's model is built in; `reload` is for [ntcc FILE]")
            }
            ("save", [file]) => self.save(&file.to_string()),
            ("load", [file]) => self.load(&file.to_string()),
            ("save" | "load", _) => self.complain(Topic::Message, &format!("`{selector}` takes the name of one file")),
            _ => match self.program.inputs.iter().position(|input| input.name == selector) {
                Some(input) if self.program.inputs[input].signal => {
                    self.complain(Topic::Input(input), &format!("`{selector}` is a signal: send it to its inlet"))
                }
                Some(input) => self.input(input, atoms),
                None if Self::SHOW_MESSAGES.contains(&selector) => self.operate(selector, atoms),
                None if matches!(selector, "update" | "watch") => self.complain(
                    Topic::Message,
                    &format!("this object's model is built in; `{selector}` is for [ntcc FILE]"),
                ),
                None => {
                    let inputs: String = self.program.inputs.iter().map(|input| format!(", {}", input.name)).collect();
                    let refused = match selector {
                        "float" | "list" => "a number alone".to_owned(),
                        _ => format!("`{selector}`"),
                    };
                    self.complain(
                        Topic::Message,
                        &format!(
                            "the left inlet does not take {refused}; it takes bang, seed, reset, save, load{inputs}"
                        ),
                    );
                }
            },
        }
    }

    fn rehearse(&self, point: &str) {
        match self.program.starting_points().iter().position(|known| known == point) {
            Some(position) => {
                self.from.set(Some(position));
                self.reset();
            }
            None => self.complain(Topic::Message, &format!("the score has no point `{point}` to start from")),
        }
    }

    /// What goes with an engine that is replaced.
    fn forget_past(&self) {
        self.symbols.borrow_mut().truncate(self.spelled);
        self.console.take();
        self.fresh_starts.set(self.fresh_starts.get() + 1);
        self.pending.borrow_mut().begin(0);
        self.interrupted.set(true);
    }

    /// Back to before unit 0, as a new object with the seed that was given. It first stops what plays.
    pub fn reset(&self) {
        self.start_again();
        self.deliver();
    }

    fn start_again(&self) {
        self.write_farewell();
        let seed = self.given_seed.get().unwrap_or_else(|| self.host.fresh_seed());
        // The old model goes first, so that two large ones are never in memory together.
        self.engine.take();
        self.forget_past();
        match catch_unwind(AssertUnwindSafe(|| {
            self.new_engine(Settings {
                seed,
                from: self.from.get(),
                sample_rate: self.sample_rate.get(),
                ..self.settings
            })
        })) {
            Ok(Ok(engine)) => drop(self.engine.replace(Some(engine))),
            Ok(Err(error)) => self.host.error(&error.to_string()),
            Err(panic) => self.halt(&*panic),
        }
    }
}
