//! The loop of a run, and how long it goes on.

use ntcc_runtime::{Engine, Report};

use super::Arguments;
use super::inputs::Inputs;
use super::outputs::Outputs;
use super::replay::Replay;
use crate::failure::Failure;
use crate::model::Model;

/// Without `--ticks`, a run goes on for this many units after its input is used up.
const TRAILING_UNITS: u64 = 16;

/// When a run ends.
#[derive(Clone, Copy)]
pub enum Length {
    Units(u64),
    /// With `--wav-in`, whose length is not known before its end if it is a pipe.
    OfSound,
    /// So many units after the input is used up, and no sooner than `least`.
    AfterInput {
        trailing: u64,
        least: u64,
    },
}

impl Length {
    pub fn new(arguments: &Arguments, model: &Model, inputs: &Inputs, engine: &Engine, rate: u32) -> Self {
        let last_date = model.score.iter().flat_map(|score| &score.points).map(|point| point.date as u64).max();
        let trailing = if arguments.wav_out.is_some() { rate.into() } else { TRAILING_UNITS + last_date.unwrap_or(0) };
        let last_rest = inputs.notes.as_ref().map_or(0, |notes| notes.units());
        match arguments.ticks.or(inputs.trace.length()) {
            Some(units) => Self::Units(units),
            None if inputs.sound.is_some() => Self::OfSound,
            None => Self::AfterInput { trailing, least: trailing.max(last_rest.saturating_sub(engine.now())) },
        }
    }

    fn is_reached(self, done: u64, inputs: &Inputs) -> bool {
        match self {
            Self::Units(end) | Self::AfterInput { least: end, .. } => done >= end,
            Self::OfSound => inputs.sound.as_ref().is_none_or(|file| file.sound.is_used_up()),
        }
    }
}

pub fn run_units(
    engine: &mut Engine,
    replay: &mut Replay,
    inputs: &mut Inputs,
    outputs: &mut Outputs,
    mut length: Length,
) -> Result<(), Failure> {
    let mut report = Report::default();
    // A recording may number its units anew, so they are counted here.
    for done in 0.. {
        // A recording has stops after its last unit.
        let is_reached = length.is_reached(done, inputs);
        if (is_reached || engine.is_halted()) && !inputs.trace.is_recording() {
            break;
        }
        let has_messages = inputs.has_messages();
        while let Some(directive) = inputs.send_trace(engine, outputs)? {
            directive.opens_part().then(|| outputs.start_plot(engine));
            replay.obey(directive, engine, &mut report)?;
            outputs.print(engine, &report)?;
        }
        if is_reached || engine.is_halted() || replay.is_over {
            break;
        }
        if let Length::AfterInput { trailing, least } = &mut length
            && (has_messages || engine.has_queued_input())
        {
            *least = (done + 1 + *trailing).max(*least);
        }
        inputs.send_files(engine, outputs)?;
        replay.clocks.feed(engine);
        outputs.run_unit(engine, &mut report)?;
        replay.sounding.hear_all(engine.program(), &report);
        replay.resend.add_to(&mut report, engine);
        outputs.take_unit(engine, &report)?;
    }
    Ok(())
}
