//! Where messages go: to devices over OSC, to MIDI, or to standard output.

use ntcc_runtime::{Engine, Report};

use super::notes::Hands;
use super::{Arguments, osc};
use crate::failure::Failure;

pub struct Outputs {
    targets: Vec<osc::Target>,
    pub hands: Option<Hands>,
    prints: bool,
}

impl Outputs {
    pub fn open(arguments: &Arguments, hands: Option<Hands>) -> Result<Self, Failure> {
        let targets =
            arguments.osc_out.iter().map(|address| osc::Target::open(address)).collect::<Result<Vec<_>, _>>()?;
        Ok(Self { prints: targets.is_empty() && hands.is_none(), targets, hands })
    }

    /// All but the notes.
    pub fn send(&mut self, engine: &Engine, report: &Report) {
        self.targets.iter_mut().for_each(|target| target.send(engine, report));
        // A reader that has gone does not stop the piece.
        self.prints =
            self.prints && ntcc_formats::trace::write_unit(&mut std::io::stdout().lock(), engine, report, true).is_ok();
    }
}
