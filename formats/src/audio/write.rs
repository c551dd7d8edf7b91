//! From a model's signal outputs to a WAV file of 32-bit floats.

use std::io::{self, Seek, Write};

use hound::{SampleFormat, WavSpec, WavWriter};
use ntcc_runtime::kernel::Sample;
use ntcc_runtime::{Program, Report, Value};

/// A WAV file counts its bytes in 32 bits.
const MAX_SAMPLES: u32 = (u32::MAX - 1024) / 4;

/// Each message reads well after "cannot write FILE: ".
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    #[error(transparent)]
    Io(io::Error),
    #[error("the model has no signal output")]
    NoChannels,
    #[error("a WAV file cannot have so many channels at this rate")]
    TooWide,
    #[error("a WAV file holds at most 4 GiB")]
    TooLong,
}

impl WriteError {
    fn of(error: hound::Error) -> Self {
        Self::Io(if let hound::Error::IoError(error) = error { error } else { io::Error::other(error) })
    }
}

/// Writes a channel for each signal output.
pub struct SoundSink<W: Write + Seek>(WavWriter<W>);

impl<W: Write + Seek> SoundSink<W> {
    /// Writes the header. Samples are written one by one, so `file` should be buffered.
    pub fn new(file: W, program: &Program, sample_rate: u32) -> Result<Self, WriteError> {
        let channels = program.signal_outputs() as u16;
        if channels == 0 {
            return Err(WriteError::NoChannels);
        }
        sample_rate.checked_mul(4 * u32::from(channels)).ok_or(WriteError::TooWide)?;
        let spec = WavSpec { channels, sample_rate, bits_per_sample: 32, sample_format: SampleFormat::Float };
        WavWriter::new(file, spec).map(Self).map_err(WriteError::of)
    }

    /// Call with the report of every unit that a bang has run.
    pub fn take(&mut self, program: &Program, report: &Report) -> Result<(), WriteError> {
        if self.0.len() > MAX_SAMPLES - 1024 {
            return Err(WriteError::TooLong);
        }
        for (_, values) in report.messages().filter(|(output, _)| program.outputs[*output].signal) {
            let real = if let [Value::Real(real)] = values { *real } else { 0.0 };
            self.0.write_sample(f32::from_real(real)).map_err(WriteError::of)?;
        }
        Ok(())
    }

    /// Fills in the header's lengths, and flushes the file.
    pub fn finish(self) -> Result<(), WriteError> {
        self.0.finalize().map_err(WriteError::of)
    }
}
