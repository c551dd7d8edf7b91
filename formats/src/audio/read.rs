//! From a WAV file to a model's signal inputs.

use std::io::{self, Read, Seek};

use hound::{SampleFormat, WavReader, WavSpec};
use ntcc_runtime::kernel::Sample;
use ntcc_runtime::{Atom, Engine, InputError};

/// Each message reads well after "cannot read FILE: ".
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error(transparent)]
    Io(io::Error),
    #[error("it is cut short")]
    CutShort,
    #[error("it is not a sound WAV file ({0})")]
    Damaged(&'static str),
    #[error("its samples are neither integers of 8 to 32 bits nor floats of 32. Export it again as plain WAV")]
    Unsupported,
    #[error(transparent)]
    Refused(#[from] InputError),
}

impl ReadError {
    fn of(error: hound::Error) -> Self {
        match error {
            hound::Error::IoError(error) if error.raw_os_error().is_some() => Self::Io(error),
            hound::Error::IoError(_) => Self::CutShort,
            hound::Error::FormatError(reason) => Self::Damaged(reason),
            _ => Self::Unsupported,
        }
    }
}

/// Sends a file's channels to the signal inputs, in the order in which those are declared.
pub struct SoundSource<'a> {
    reader: WavReader<Box<dyn Read + 'a>>,
    frame: Vec<f64>,
}

impl<'a> SoundSource<'a> {
    /// Reads the header. The samples are read as they are needed, so `file` should be buffered.
    pub fn new(file: impl Read + Seek + 'a) -> Result<Self, ReadError> {
        let reader = WavReader::new(super::riff::tidy(file)).map_err(ReadError::of)?;
        let WavSpec { channels, sample_rate, bits_per_sample, .. } = reader.spec();
        if sample_rate == 0 || bits_per_sample > 32 {
            return Err(ReadError::Unsupported);
        }
        Ok(Self { reader, frame: vec![0.0; channels.into()] })
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.reader.spec().sample_rate
    }

    /// The number of samples in each frame.
    pub fn channels(&self) -> usize {
        self.frame.len()
    }

    /// The samples in each channel.
    pub fn frames(&self) -> u64 {
        self.reader.duration().into()
    }

    /// Sends the next sample of each channel; call before every unit. A single channel goes to every input. An input
    /// with no channel is silent, as are all after the end.
    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), ReadError> {
        let WavSpec { sample_format, bits_per_sample, .. } = self.reader.spec();
        let full_scale = (1u64 << (bits_per_sample.max(1) - 1)) as f64;
        for real in &mut self.frame {
            let sample = match sample_format {
                SampleFormat::Float => self.reader.samples::<f32>().next().map(|sample| sample.map(Sample::to_real)),
                SampleFormat::Int => {
                    self.reader.samples::<i32>().next().map(|sample| Ok(f64::from(sample?) / full_scale))
                }
            };
            *real = sample.unwrap_or(Ok(0.0)).map_err(ReadError::of)?;
        }
        let program = engine.program().clone();
        let inputs = (0..program.inputs.len()).filter(|&input| program.inputs[input].signal);
        for (channel, input) in inputs.enumerate() {
            let real = if let [only] = self.frame[..] { only } else { self.frame.get(channel).copied().unwrap_or(0.0) };
            engine.send(input, &[Atom::Real(real)])?;
        }
        Ok(())
    }
}
