//! Going back to a unit: a saved state now and then, and all that came in since, from which the unit is run again.

use std::collections::VecDeque;
use std::rc::Rc;

use ntcc_formats::trace::{Directive, Pace, Trace};
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{Engine, OwnedAtom, Report};
use serde_json::{Value, json};

use super::news;
use super::version::Version;

/// A chapter ends after so many steps or units, which bounds the time that going back takes.
const CHAPTER_STEPS: u64 = 5_000_000;
const CHAPTER_UNITS: u64 = 500_000;
/// The oldest chapters go when there are more, or their states are larger.
const MOST_CHAPTERS: usize = 200;
const MOST_BYTES: usize = 64 << 20;

/// Inputs from a trace, such as a counterexample.
pub struct Script {
    pub text: Rc<str>,
    trace: Trace,
}

impl Script {
    /// A counterexample also stops the engine's clocks.
    pub fn new(text: Rc<str>, engine: &mut Engine) -> Result<Self, String> {
        let trace = Trace::parse(&text, engine)
            .map_err(|errors| errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))?;
        trace.length().inspect(|_| engine.stop_clocks());
        Ok(Self { text, trace })
    }

    /// The units that show a counterexample.
    pub fn length(&self) -> Option<u64> {
        self.trace.length()
    }

    /// Call before each unit.
    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), String> {
        while let Some(directive) = self.trace.feed(engine, |_, _, _| {}).map_err(|error| error.to_string())? {
            match directive {
                Directive::Go(point) => _ = engine.go(point.as_deref()),
                other => return Err(format!("`{other}` is for `ntcc run`; the rest of the trace is left out")),
            }
        }
        Ok(())
    }
}

/// A model that does not say how long a unit is counts its seconds by the tempo.
pub fn set_seconds(engine: &mut Engine, pace: Pace) {
    if engine.counted_seconds().is_none() {
        engine.set_seconds(pace.seconds_at(engine.now()));
    }
}

pub enum Event {
    Input(usize, Vec<OwnedAtom>),
    Go(String),
    Time(LocalTime),
}

/// Units with one version of the model and one tempo.
struct Chapter {
    version: Rc<Version>,
    first_unit: u64,
    /// The steps that the engine had taken by then.
    steps: u64,
    state: Vec<u8>,
    pace: Pace,
    script: Option<Rc<str>>,
    /// Each with the unit before which it came.
    events: Vec<(u64, Event)>,
}

#[derive(Default)]
pub struct History(VecDeque<Chapter>);

impl Chapter {
    /// An engine just before that unit, with all that came in for it.
    fn replay(&self, unit: u64) -> Result<Engine, Box<dyn std::error::Error>> {
        let (mut engine, mut report) = (self.version.start(0, None)?.resume(&self.state)?.0, Report::default());
        let mut script = self.script.clone().map(|text| Script::new(text, &mut engine)).transpose()?;
        let mut events = self.events.iter().peekable();
        loop {
            while let Some((_, event)) = events.next_if(|(before, _)| *before <= engine.now()) {
                match event {
                    Event::Input(input, atoms) => {
                        engine.send(*input, &Vec::from_iter(atoms.iter().map(OwnedAtom::atom)))?
                    }
                    Event::Go(point) => _ = engine.go(Some(point)),
                    Event::Time(time) => engine.set_local_time(*time),
                }
            }
            script.take_if(|script| script.feed(&mut engine).is_err());
            set_seconds(&mut engine, self.pace);
            if engine.now() >= unit || engine.is_halted() {
                return Ok(engine);
            }
            engine.tick(&mut report);
        }
    }
}

impl History {
    pub fn open_chapter(&mut self, version: &Rc<Version>, engine: &Engine, pace: Pace, script: Option<Rc<str>>) {
        let (first_unit, steps, version) = (engine.now(), engine.steps(), version.clone());
        self.0.retain(|chapter| chapter.first_unit < first_unit);
        let state = engine.save_state().unwrap_or_default();
        self.0.push_back(Chapter { version, first_unit, steps, state, pace, script, events: Vec::new() });
        while self.0.len() > MOST_CHAPTERS
            || self.0.len() > 2 && self.0.iter().map(|it| it.state.len()).sum::<usize>() > MOST_BYTES
        {
            self.0.pop_front();
        }
    }

    pub fn is_chapter_full(&self, engine: &Engine) -> bool {
        self.0.back().is_some_and(|last| {
            engine.steps().saturating_sub(last.steps) > CHAPTER_STEPS
                || engine.now().saturating_sub(last.first_unit) > CHAPTER_UNITS
        })
    }

    pub fn record(&mut self, unit: u64, event: Event) {
        if let Some(chapter) = self.0.back_mut() {
            chapter.events.push((unit, event));
        }
    }

    /// The earliest that can be gone back to.
    pub fn first_unit(&self) -> u64 {
        self.0.front().map_or(0, |chapter| chapter.first_unit)
    }

    /// What was known and what waited when a unit ended, and what was lit.
    pub fn look_back(&self, unit: u64) -> Result<Value, String> {
        let chapter = self.0.iter().rfind(|chapter| chapter.first_unit <= unit).ok_or("that unit is too long ago")?;
        let (mut engine, mut report) = (chapter.replay(unit).map_err(|error| error.to_string())?, Report::default());
        engine.take_acted();
        let (explanation, Version { program, sources, .. }) = (engine.tick_explained(&mut report), &*chapter.version);
        let waiting = explanation
            .waiting
            .iter()
            .map(|&(node, copies)| ntcc_views::describe_waiting(program, sources, node, copies));
        let searches =
            engine.explained_searches().iter().map(|search| ntcc_views::explain_search(program, sources, search));
        let notes: Vec<_> = searches.chain(report.problems.iter().map(ToString::to_string)).collect();
        Ok(json!({
            "unit": unit,
            "known": explanation.known,
            "waiting": Vec::from_iter(waiting),
            "notes": notes,
            "lights": news::lights(&mut engine),
            "text": sources.files.first().map(|source| &source.text),
        }))
    }
}
