//! An engine as an object in a patch: messages, re-entry, panics and the console.
//!
//! A host only converts atoms. While an outlet fires, the patch may send anything back to the same
//! object, or delete it; so every method takes `&self`, and nothing is borrowed across a send.

mod console;

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::engine::{Engine, ProblemKind, Report, Settings};
use crate::ports::{Atom, NameId, Value};
use crate::program::Program;
use console::{Console, Topic};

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

    fn symbol(&self, text: &str) -> Self::Symbol;

    /// Sends a message from an output's outlet. `symbol` gives the host's symbol for a name; ask
    /// for all of them before anything is sent.
    fn send(&self, output: usize, values: &[Value], symbol: impl Fn(NameId) -> Self::Symbol);

    /// Sends `conflict TICK` or `fault TICK` from the last outlet.
    fn send_status(&self, word: &'static str, tick: u64);

    /// Prints an error that leads to the object.
    fn error(&self, text: &str);

    /// Whether the object has been deleted. The host keeps the player until its call returns.
    fn is_deleted(&self) -> bool;

    /// A seed that no other instance has.
    fn fresh_seed(&self) -> u64;
}

enum Argument {
    Number(Atom<'static>),
    Symbol(String),
}

pub struct Player<H: Host> {
    pub host: H,
    program: Arc<Program>,
    arguments: Vec<Argument>,
    settings: Settings<'static>,
    given_seed: Cell<Option<u64>>,
    /// Where a score starts after a reset.
    from: Cell<Option<usize>>,
    /// Nothing after a panic.
    engine: RefCell<Option<Engine>>,
    /// Borrowed while outlets fire.
    report: RefCell<Report>,
    symbols: RefCell<Vec<Option<H::Symbol>>>,
    /// How many of the symbols the program itself spells out.
    spelled: usize,
    console: RefCell<Console>,
    waiting_bangs: Cell<u32>,
    /// A reset came back through the patch; the rest of the old unit is not sent.
    interrupted: Cell<bool>,
}

fn start(program: &Arc<Program>, arguments: &[Argument], settings: Settings<'_>) -> Result<Engine, String> {
    let atoms = arguments.iter().map(|argument| match argument {
        Argument::Number(atom) => Some(*atom),
        Argument::Symbol(text) => Some(Atom::Symbol(text)),
    });
    let arguments = &atoms.collect::<Vec<_>>();
    Engine::new(program.clone(), Settings { arguments, ..settings })
        .map_err(|error| format!("{} ({})", error.message, program.locate(error.site)))
}

impl<H: Host> Player<H> {
    /// The arguments and the seed in `settings` are not used.
    pub fn new(
        host: H,
        program: Arc<Program>,
        arguments: &[Atom<'_>],
        settings: Settings<'static>,
    ) -> Result<Self, String> {
        let owned = |atom: &Atom<'_>| match *atom {
            Atom::Int(integer) => Argument::Number(Atom::Int(integer)),
            Atom::Real(real) => Argument::Number(Atom::Real(real)),
            Atom::Symbol(text) => Argument::Symbol(text.to_owned()),
        };
        let arguments: Vec<_> = arguments.iter().map(owned).collect();
        let engine = start(&program, &arguments, Settings { seed: host.fresh_seed(), ..settings })?;
        // Looked up now, so that no tick has to.
        let symbols: Vec<_> = engine.spelled_names().map(|text| Some(host.symbol(text))).collect();
        Ok(Self {
            spelled: symbols.len(),
            host,
            program,
            arguments,
            settings,
            given_seed: Cell::new(None),
            from: Cell::new(None),
            engine: RefCell::new(Some(engine)),
            report: RefCell::default(),
            symbols: RefCell::new(symbols),
            console: RefCell::default(),
            waiting_bangs: Cell::new(0),
            interrupted: Cell::new(false),
        })
    }

    pub fn program(&self) -> &Program {
        &self.program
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
        self.host.send_status("fault", tick);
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
        let Ok(mut report) = self.report.try_borrow_mut() else {
            return self.waiting_bangs.set(self.waiting_bangs.get().saturating_add(1));
        };
        for _ in 0..=FEEDBACK_UNITS {
            self.interrupted.set(false);
            if self.with_engine(|engine| engine.tick(&mut report)).is_some() {
                self.send(&report);
            }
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

    #[inline(always)]
    fn send(&self, report: &Report) {
        if !report.problems.is_empty() {
            self.send_problems(report);
        }
        if report.exceeds(H::EXACT_INTEGERS) {
            self.warn_of_rounding(report);
        }
        for (output, values) in report.right_to_left() {
            if self.host.is_deleted() || self.interrupted.get() {
                return;
            }
            self.host.send(output, values, |id| self.symbol(id));
        }
    }

    #[cold]
    fn send_problems(&self, report: &Report) {
        for problem in &report.problems {
            self.complain(Topic::Problem(problem.kind, problem.site), &problem.message);
        }
        for (word, is_conflict) in [("conflict", true), ("fault", false)] {
            if report.problems.iter().any(|problem| (problem.kind == ProblemKind::Conflict) == is_conflict)
                && !self.host.is_deleted()
            {
                self.host.send_status(word, report.tick);
            }
        }
    }

    #[cold]
    fn warn_of_rounding(&self, report: &Report) {
        let is_rounded = |magnitude: u64| magnitude != 0 && magnitude >> magnitude.trailing_zeros() > H::EXACT_INTEGERS;
        for (output, values) in report.messages() {
            let rounded =
                values.iter().find(|value| matches!(value, Value::Int(integer) if is_rounded(integer.unsigned_abs())));
            if let Some(Value::Int(integer)) =
                rounded.filter(|_| self.console.borrow_mut().is_first(Topic::Rounded(output)))
            {
                let name = &self.program.outputs[output].name;
                self.host.error(&format!("`{name}` sent {integer}, which the host's numbers cannot hold exactly; it is rounded, and this is said once"));
            }
        }
    }

    fn symbol(&self, id: NameId) -> H::Symbol {
        let mut symbols = self.symbols.borrow_mut();
        if let Some(&Some(symbol)) = symbols.get(id.0 as usize) {
            return symbol;
        }
        let engine = self.engine.borrow();
        let text = engine.as_ref().map_or("", |engine| engine.name(id));
        let symbol = self.host.symbol(text);
        if !text.is_empty() {
            let len = symbols.len().max(id.0 as usize + 1);
            symbols.resize(len, None);
            symbols[id.0 as usize] = Some(symbol);
        }
        symbol
    }

    /// A message for the input at that position.
    #[inline]
    pub fn input(&self, input: usize, atoms: &[Atom<'_>]) {
        if let Some(Err(error)) = self.with_engine(|engine| engine.send(input, atoms)) {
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
            ("save" | "load", _) => {
                self.complain(Topic::Message, &format!("`{selector}` is not available in this version"))
            }
            _ => match self.program.inputs.iter().position(|input| input.name == selector) {
                Some(input) => self.input(input, atoms),
                None => {
                    let inputs: String = self.program.inputs.iter().map(|input| format!(", {}", input.name)).collect();
                    let refused = match selector {
                        "float" | "list" => "a number alone".to_owned(),
                        _ => format!("`{selector}`"),
                    };
                    self.complain(
                        Topic::Message,
                        &format!("the left inlet does not take {refused}; it takes bang, seed, reset{inputs}"),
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

    /// Back to before unit 0, as a new object with the seed that was given.
    pub fn reset(&self) {
        let seed = self.given_seed.get().unwrap_or_else(|| self.host.fresh_seed());
        // The old model goes first, so that two large ones are never in memory together.
        self.engine.take();
        self.symbols.borrow_mut().truncate(self.spelled);
        self.console.take();
        self.interrupted.set(true);
        match catch_unwind(AssertUnwindSafe(|| {
            start(&self.program, &self.arguments, Settings { seed, from: self.from.get(), ..self.settings })
        })) {
            Ok(Ok(engine)) => drop(self.engine.replace(Some(engine))),
            Ok(Err(text)) => self.host.error(&text),
            Err(panic) => self.halt(&*panic),
        }
    }
}
