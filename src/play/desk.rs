//! The operator's commands, wherever they come from.

use std::sync::Arc;
use std::time::Instant;

use ntcc_formats::osc::Command;
use ntcc_formats::trace::Directive;
use ntcc_runtime::time::{self, TimeError};
use ntcc_runtime::{Engine, GoError, Report};

use super::Arguments;
use super::log::Log;
use super::notes::Hands;
use super::outputs::Outputs;
use super::record::Recorder;
use crate::failure::Failure;
use crate::model::Model;
use crate::resend::Resend;

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Go(#[from] GoError),
    #[error("`seek`: {0}")]
    Seek(#[from] TimeError),
}

/// All that a command needs besides the engine.
pub struct Desk<'a> {
    pub arguments: &'a Arguments,
    pub model: Arc<Model>,
    /// The milliseconds of a unit.
    pub tick: f64,
    pub given_seed: Option<u64>,
    pub outputs: Outputs,
    pub resend: Resend,
    pub recorder: Option<Recorder>,
    pub log: Log,
}

impl Desk<'_> {
    pub fn obey(&mut self, engine: &mut Engine, command: Command) -> Result<(), Refusal> {
        match command {
            Command::Seed(seed) => {
                engine.seed(*self.given_seed.insert(seed));
                self.record(engine, Directive::Seed(seed));
            }
            Command::Reset => {
                let seed = self.start_again(engine);
                self.recorder.iter_mut().for_each(|recorder| recorder.open_part(engine, seed));
            }
            Command::Seek(time) => {
                let (unit, overrides) = (time::units(&time, Some(self.tick))?, engine.clock_overrides());
                self.start_again(engine);
                engine.follow_local_time(ntcc_host::local_time);
                engine.seek(unit, Some(self.tick), &overrides);
            }
            Command::Resend => self.resend.ask(false),
            Command::Go(point) => {
                let point = engine.go(point.as_deref())?;
                self.record(engine, Directive::Go(Some(point)));
            }
        }
        Ok(())
    }

    pub fn record(&mut self, engine: &mut Engine, directive: Directive) {
        if let Some(recorder) = &mut self.recorder {
            recorder.note(engine, directive);
        }
    }

    /// Ends the notes of outputs that are marked `released`.
    pub fn release_notes(&mut self, engine: &mut Engine) {
        if !self.outputs.sounding.is_empty() {
            self.record(engine, Directive::Release);
            let report = self.outputs.sounding.release(engine.now());
            self.outputs.hands.iter_mut().for_each(|hands| hands.play(&report, Instant::now()));
            self.outputs.send(engine, &report, &mut self.log);
        }
    }

    /// Sends `stop` for what plays, and releases every note.
    pub fn stop(&mut self, engine: &mut Engine) {
        self.release_notes(engine);
        let mut report = Report::default();
        self.record(engine, Directive::Stop);
        engine.farewell(&mut report);
        self.outputs.send(engine, &report, &mut self.log);
        self.outputs.hands.iter_mut().for_each(Hands::release_all);
    }

    /// Returns the seed of the new engine, unless the old one has to stay.
    fn start_again(&mut self, engine: &mut Engine) -> Option<u64> {
        self.stop(engine);
        let seed = self.given_seed.unwrap_or_else(ntcc_host::fresh_seed);
        *engine = self.arguments.start(&self.model, Some(seed)).map_err(Failure::report).ok()?;
        Some(seed)
    }
}
