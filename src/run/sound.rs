//! A run's signals, from and to WAV files.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use indicatif::{ProgressBar, ProgressStyle};
use ntcc_runtime::kernel::Sample;
use ntcc_runtime::{Atom, Engine, Program, Report, Value};
use tempfile::TempPath;

use crate::failure::{Failure, Status, say};

/// A WAV file counts its bytes in 32 bits.
const MAX_SAMPLES: u32 = (u32::MAX - 1024) / 4;

/// A bar that shows on a terminal only.
pub fn progress(samples: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {percent}%, {eta} left").unwrap_or(ProgressStyle::default_bar());
    samples.map_or(ProgressBar::hidden(), |samples| ProgressBar::new(samples).with_style(style))
}

fn unreadable(path: &Path, error: hound::Error) -> Failure {
    let reason = match error {
        _ if path.is_dir() => "it is a folder".to_owned(),
        hound::Error::IoError(error) if error.kind() == std::io::ErrorKind::NotFound => {
            "there is no such file".to_owned()
        }
        hound::Error::IoError(error) if error.raw_os_error().is_some() => error.to_string(),
        hound::Error::IoError(_) => "it is cut short".to_owned(),
        hound::Error::FormatError(reason) => format!("it is not a sound WAV file ({reason})"),
        _ => {
            "its samples are neither integers of 8 to 32 bits nor floats of 32. Export it again as plain WAV".to_owned()
        }
    };
    Failure::new(Status::BadInput, format!("cannot read {}: {reason}", path.display()))
}

pub struct SoundSource {
    path: PathBuf,
    reader: WavReader<Box<dyn Read>>,
    inputs: Vec<usize>,
    frame: Vec<f64>,
}

impl SoundSource {
    pub fn open(path: &Path, program: &Program, rate: Option<u32>) -> Result<Self, Failure> {
        let inputs: Vec<_> = (0..program.inputs.len()).filter(|&input| program.inputs[input].signal).collect();
        if inputs.is_empty() {
            return Err(Failure::new(
                Status::BadInput,
                "--wav-in: the model has no signal input. Declare `input signal x`",
            ));
        }
        let file = File::open(path).map_err(|error| unreadable(path, error.into()))?;
        let reader =
            WavReader::new(super::riff::tidy(BufReader::new(file))).map_err(|error| unreadable(path, error))?;
        let WavSpec { channels, sample_rate, bits_per_sample, .. } = reader.spec();
        if sample_rate == 0 || bits_per_sample > 32 {
            return Err(unreadable(path, hound::Error::Unsupported));
        }
        if channels > 1 && usize::from(channels) != inputs.len() {
            let outcome =
                if usize::from(channels) > inputs.len() { "channels are not used" } else { "inputs are silent" };
            say(format_args!(
                "warning: {} has {channels} channels for {} signal inputs; the other {outcome}",
                path.display(),
                inputs.len()
            ));
        }
        if let Some(rate) = rate.filter(|&rate| rate != sample_rate) {
            say(format_args!(
                "warning: {} has {sample_rate} samples a second, and is not resampled to {rate}",
                path.display()
            ));
        }
        Ok(Self { path: path.to_owned(), reader, inputs, frame: vec![0.0; channels.into()] })
    }

    pub fn rate(&self) -> u32 {
        self.reader.spec().sample_rate
    }

    pub fn frames(&self) -> u64 {
        self.reader.duration().into()
    }

    /// One channel goes to every input. After the end there is silence.
    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), Failure> {
        let WavSpec { sample_format, bits_per_sample, .. } = self.reader.spec();
        let full_scale = (1u64 << (bits_per_sample.max(1) - 1)) as f64;
        for real in &mut self.frame {
            let sample = match sample_format {
                SampleFormat::Float => self.reader.samples::<f32>().next().map(|sample| sample.map(Sample::to_real)),
                SampleFormat::Int => {
                    self.reader.samples::<i32>().next().map(|sample| Ok(f64::from(sample?) / full_scale))
                }
            };
            *real = sample.unwrap_or(Ok(0.0)).map_err(|error| unreadable(&self.path, error))?;
        }
        for (position, &input) in self.inputs.iter().enumerate() {
            let real =
                if let [only] = self.frame[..] { only } else { self.frame.get(position).copied().unwrap_or(0.0) };
            engine.send(input, &[Atom::Real(real)]).map_err(|error| Failure::new(Status::BadInput, error))?;
        }
        Ok(())
    }
}

/// Writes beside the file and takes its name at the end, so that a failed run costs no earlier one.
pub struct SoundSink {
    path: PathBuf,
    temporary: TempPath,
    writer: WavWriter<BufWriter<File>>,
}

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Failure {
    Failure::new(Status::BadInput, format!("cannot write {}: {reason}", path.display()))
}

impl SoundSink {
    pub fn open(path: &Path, program: &Program, sample_rate: u32) -> Result<Self, Failure> {
        let channels = program.signal_outputs() as u16;
        if channels == 0 {
            return Err(Failure::new(
                Status::BadInput,
                "--wav-out: the model has no signal output. Declare `output signal y`",
            ));
        }
        if sample_rate.checked_mul(4 * u32::from(channels)).is_none() {
            return Err(unwritable(path, "a WAV file cannot have so many channels at this rate"));
        }
        ntcc_host::disk::refuse_special(path).map_err(|reason| unwritable(path, reason))?;
        let path = path.canonicalize().unwrap_or(path.to_owned());
        let create = |name: &Path| File::create_new(name);
        let made = tempfile::Builder::new().prefix(".ntcc-").make_in(path.with_file_name("."), create);
        let (file, temporary) = made.map_err(|error| unwritable(&path, error))?.into_parts();
        let spec = WavSpec { channels, sample_rate, bits_per_sample: 32, sample_format: SampleFormat::Float };
        let writer = WavWriter::new(BufWriter::new(file), spec).map_err(|error| unwritable(&path, error))?;
        Ok(Self { path, temporary, writer })
    }

    pub fn take(&mut self, program: &Program, report: &Report) -> Result<(), Failure> {
        if self.writer.len() > MAX_SAMPLES - 1024 {
            return Err(unwritable(&self.path, "a WAV file holds at most 4 GiB"));
        }
        for (_, values) in report.messages().filter(|(output, _)| program.outputs[*output].signal) {
            let real = if let [Value::Real(real)] = values { *real } else { 0.0 };
            self.writer.write_sample(f32::from_real(real)).map_err(|error| unwritable(&self.path, error))?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.writer.finalize().map_err(|error| unwritable(&self.path, error))?;
        self.temporary.persist(&self.path).map_err(|error| unwritable(&self.path, error.error))
    }
}
