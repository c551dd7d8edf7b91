//! Where messages go: to devices over OSC, to MIDI, or to standard output.

use ntcc_runtime::{Engine, Report, Sounding};

use super::Arguments;
use super::log::Log;
use super::notes::Hands;
use super::routes::Routes;
use crate::failure::Failure;

pub struct Outputs {
    pub routes: Routes,
    pub hands: Option<Hands>,
    pub sounding: Sounding,
    prints: bool,
}

impl Outputs {
    pub fn open(arguments: &Arguments, hands: Option<Hands>, log: &mut Log) -> Result<Self, Failure> {
        let routes = Routes::open(&arguments.route, &arguments.osc_out, log)?;
        Ok(Self { prints: routes.is_empty() && hands.is_none(), routes, hands, sounding: Sounding::default() })
    }

    /// To all but the MIDI device.
    pub fn send(&mut self, engine: &Engine, report: &Report, log: &mut Log) {
        self.sounding.hear_all(engine.program(), report);
        self.routes.send(engine, report, log);
        // A reader that has gone does not stop the piece.
        self.prints =
            self.prints && ntcc_formats::trace::write_unit(&mut std::io::stdout().lock(), engine, report, true).is_ok();
    }
}
