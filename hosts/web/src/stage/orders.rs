//! What the page can tell the stage.

use std::error::Error;
use std::rc::Rc;

use ntcc_formats::trace::{self, Pace};
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{OwnedAtom, Program};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Stage;
use super::history::{Event, Script};
use super::version::Version;
use crate::files::Typed;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Order {
    /// The program is attached. It goes on from the state of the one before, if there is one. `tempo` is the milliseconds of
    /// a unit, for a model that does not state them.
    Load {
        sources: Vec<(String, String)>,
        arguments: Typed,
        seed: u32,
        rate: f64,
        tempo: f64,
    },
    /// Forgets the model.
    Clear {},
    Run(bool),
    Step(u32),
    /// Back to before unit 0; and from there to a point of a score, to a unit, or through a trace.
    Reset {
        seed: u32,
        from: Option<String>,
        seek: Option<u64>,
        trace: Option<String>,
    },
    Tempo(f64),
    /// A line of a trace, without its tick.
    Send(String),
    Midi(Vec<u8>),
    Go(String),
    Synth(bool),
    /// The year, the month and the day; the weekday from Monday; the hour and the minute.
    LocalTime([i32; 3], i32, [i32; 2]),
    LookBack(u64),
}

type Outcome = Result<(), Box<dyn Error>>;

fn tick(program: &Program, tempo: f64) -> f64 {
    program.tick.filter(|_| !program.has_signals()).unwrap_or(tempo.clamp(1.0, 1e7))
}

impl Stage {
    fn set_tempo(&mut self, tempo: f64) {
        let unit = self.engine.now();
        self.pace = Pace { unit, seconds: self.pace.seconds_at(unit), tick: tick(&self.version.program, tempo) };
        self.due = self.due.min(self.sample as f64 + self.pace.tick * self.version.rate / 1000.0);
        self.take_up_engine();
    }

    fn start_over(&mut self, engine: ntcc_runtime::Engine) {
        self.hush();
        self.engine = engine;
        self.news.begin_again();
        (self.history, self.due) = (Default::default(), self.sample as f64);
        self.pace = Pace { unit: 0, seconds: 0.0, ..self.pace };
    }

    /// An edit keeps the state. After a halt there is none to keep.
    fn go_on_as(&mut self, version: Rc<Version>, seed: u32, tempo: f64) -> Outcome {
        let engine = version.start(seed.into(), None)?;
        if self.engine.is_halted() {
            self.start_over(engine);
        } else {
            let (engine, losses) = engine.go_on_from(&self.engine)?;
            (!losses.is_empty() && self.engine.now() > 0).then(|| self.news.complain(losses.to_string()));
            self.engine = engine;
        }
        (self.version, self.script) = (version, None);
        self.set_tempo(tempo);
        Ok(())
    }

    fn reset(&mut self, seed: u32, from: Option<&str>, seek: Option<u64>, trace: Option<String>) -> Outcome {
        let position = |point| self.version.program.starting_points().iter().position(|own| own == point);
        let from =
            from.map(|point| position(point).ok_or(format!("the piece cannot start from `{point}`"))).transpose()?;
        let mut engine = self.version.start(seed.into(), from)?;
        let script = trace.map(|text| Script::new(text.into(), &mut engine)).transpose()?;
        // The draws of a counterexample are given, and its story was told with this seed.
        script.as_ref().and_then(Script::length).inspect(|_| engine.seed(0));
        let overrides = self.engine.clock_overrides();
        self.script = script;
        self.start_over(engine);
        self.take_up_engine();
        seek.inspect(|&unit| {
            self.engine.seek(unit, self.version.program.tick.is_none().then_some(self.pace.tick), &overrides)
        });
        Ok(())
    }

    fn carry_out(&mut self, order: Order) -> Outcome {
        match order {
            Order::Run(true) => {
                (self.is_running, self.due) = (!self.engine.is_halted(), self.due.max(self.sample as f64))
            }
            Order::Run(false) => self.pause(),
            Order::Step(units) => {
                self.is_running = false;
                (0..units)
                    .for_each(|_| _ = (!self.engine.is_seeking() && !self.engine.is_halted()).then(|| self.run_unit()));
            }
            Order::Reset { seed, from, seek, trace } => self.reset(seed, from.as_deref(), seek, trace)?,
            Order::Tempo(tempo) => self.set_tempo(tempo),
            Order::Send(line) => {
                let (input, atoms) = trace::read_message(&self.engine, &line)?;
                self.engine.send(input, &Vec::from_iter(atoms.iter().map(OwnedAtom::atom)))?;
            }
            Order::Midi(bytes) => {
                let time = self.time();
                self.keyboard.as_mut().map_or(Ok(()), |keyboard| keyboard.hear(&bytes, time, &mut self.engine))?;
            }
            Order::Go(point) => {
                let point = self.engine.go(Some(&point))?;
                self.news.go(self.engine.now(), &point);
                self.history.record(self.engine.now(), Event::Go(point));
            }
            Order::Synth(is_on) => self.synth.is_on = is_on,
            Order::LocalTime(date, weekday, time) => {
                let time = LocalTime::new(date, weekday, time);
                if self.local_time.replace(time) != Some(time) {
                    self.engine.set_local_time(time);
                    self.history.record(self.engine.now(), Event::Time(time));
                }
            }
            Order::Load { .. } | Order::Clear {} | Order::LookBack(_) => {}
        }
        self.note_inputs(false);
        Ok(())
    }
}

fn try_to_obey(stage: &mut Option<Stage>, order: Order, attachment: &[u8]) -> Result<Option<Value>, Box<dyn Error>> {
    match (order, stage.as_mut()) {
        (Order::Load { sources, arguments, seed, rate, tempo }, old) => {
            let program = Program::from_bytes(attachment).map_err(|error| error.to_string())?;
            let version = Rc::new(Version::new(program, sources, arguments, rate)?);
            match old {
                Some(old) => old.go_on_as(version, seed, tempo)?,
                None => {
                    *stage = Some(Stage::new(
                        version.clone(),
                        version.start(seed.into(), None)?,
                        tick(&version.program, tempo),
                    ))
                }
            }
        }
        (Order::Clear {}, _) => *stage = None,
        (Order::LookBack(unit), Some(stage)) => return Ok(Some(stage.history.look_back(unit)?)),
        (order, Some(stage)) => stage.carry_out(order)?,
        (_, None) => {}
    }
    Ok(None)
}

/// The reply has the news; and why the order was refused, or what was seen on looking back.
pub fn obey(stage: &mut Option<Stage>, order: Order, attachment: &[u8]) -> Value {
    let (past, refusal) =
        try_to_obey(stage, order, attachment).map_or_else(|error| (None, Some(error.to_string())), |past| (past, None));
    json!({"news": stage.as_mut().map(Stage::take_news), "past": past, "refusal": refusal})
}
