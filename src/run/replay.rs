//! The lines of a trace that are no input: an operator's `go` and `resend`, and all that `play --record` writes.

use ntcc_formats::trace::Directive;
use ntcc_runtime::{Engine, Report, Settings, Sounding};

use super::time::Clocks;
use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::resend::Resend;

pub struct Replay<'a> {
    pub model: &'a Model,
    /// For each new engine.
    pub settings: Settings<'a>,
    pub clocks: Clocks,
    pub resend: Resend,
    pub sounding: Sounding,
    pub is_over: bool,
}

impl<'a> Replay<'a> {
    pub fn new(model: &'a Model, settings: Settings<'a>, clocks: Clocks) -> Self {
        Self { model, settings, clocks, resend: Resend::No, sounding: Sounding::default(), is_over: false }
    }

    /// Puts in `report` what it sends, if anything.
    pub fn obey(&mut self, directive: Directive, engine: &mut Engine, report: &mut Report) -> Result<(), Failure> {
        report.begin(engine.now());
        if directive.opens_part() {
            self.resend = Resend::No;
        }
        match directive {
            Directive::Model(fingerprint) if fingerprint != self.model.program.fingerprint => {
                say("warning: the model has been edited since this was recorded, so it may play differently")
            }
            Directive::Start(seed) => {
                *engine = self.model.start_playing(Settings { seed, from: None, ..self.settings })?
            }
            Directive::State(bytes) => {
                let refusal =
                    |error| Failure::new(Status::BadInput, format!("cannot load the recorded state: {error}"));
                let losses;
                (*engine, losses) = self.model.start_playing(self.settings)?.resume(&bytes).map_err(refusal)?;
                (!losses.is_empty()).then(|| say(format_args!("the recorded state: {losses}")));
            }
            Directive::Seed(seed) => engine.seed(seed),
            // Like an input, it is lost on a point that does not wait.
            Directive::Go(point) => drop(engine.go(point.as_deref())),
            Directive::Resend { stops_others } => self.resend.ask(stops_others),
            Directive::Stop => engine.farewell(report),
            Directive::Release => *report = self.sounding.release(engine.now()),
            Directive::Time(time) => self.clocks.recorded_time = Some(time),
            Directive::Seconds(pace) => self.clocks.recorded_pace = Some(pace),
            Directive::End => self.is_over = true,
            _ => {}
        }
        Ok(())
    }
}
