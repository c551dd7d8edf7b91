//! The operator's commands, wherever they come from.

use ntcc_formats::osc::Command;
use ntcc_runtime::time::{self, TimeError};
use ntcc_runtime::{Engine, GoError, Report};

use super::Arguments;
use super::log::Log;
use super::notes::Hands;
use super::outputs::Outputs;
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
    pub model: Model,
    /// The milliseconds of a unit.
    pub tick: f64,
    pub given_seed: Option<u64>,
    pub outputs: Outputs,
    pub resend: Resend,
    pub log: Log,
}

impl Desk<'_> {
    pub fn obey(&mut self, engine: &mut Engine, command: Command) -> Result<(), Refusal> {
        match command {
            Command::Seed(seed) => engine.seed(*self.given_seed.insert(seed)),
            Command::Reset => self.start_again(engine),
            Command::Seek(time) => {
                let unit = time::units(&time, Some(self.tick))?;
                self.start_again(engine);
                engine.follow_local_time(ntcc_host::local_time);
                engine.seek(unit, Some(self.tick));
            }
            Command::Resend => self.resend.ask(false),
            Command::Go(point) => drop(engine.go(point.as_deref())?),
        }
        Ok(())
    }

    /// Sends `stop` for what plays, and releases every note.
    pub fn stop(&mut self, engine: &Engine) {
        let mut report = Report::default();
        engine.farewell(&mut report);
        self.outputs.send(engine, &report, &mut self.log);
        self.outputs.hands.iter_mut().for_each(Hands::release_all);
    }

    fn start_again(&mut self, engine: &mut Engine) {
        self.stop(engine);
        match self.arguments.start(&self.model, self.given_seed) {
            Ok(fresh) => *engine = fresh,
            Err(failure) => _ = failure.report(),
        }
    }
}
