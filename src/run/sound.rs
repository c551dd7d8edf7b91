//! `--wav-in` and `--wav-out`.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use ntcc_formats::audio::{SoundSink, SoundSource};
use ntcc_host::disk;
use ntcc_runtime::{Engine, Program, Report};
use tempfile::TempPath;

use crate::failure::{Failure, say};

/// A bar that shows on a terminal only.
pub fn progress(samples: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {percent}%, {eta} left").unwrap_or(ProgressStyle::default_bar());
    samples.map_or(ProgressBar::hidden(), |samples| ProgressBar::new(samples).with_style(style))
}

fn open(path: &Path) -> Result<SoundSource<'static>, Box<dyn std::error::Error>> {
    if path == Path::new("-") {
        return Ok(SoundSource::from_pipe(std::io::stdin())?);
    }
    let file = disk::open(path)?;
    Ok(if file.metadata()?.is_file() { SoundSource::new(file)? } else { SoundSource::from_pipe(file)? })
}

pub struct InputFile<'a> {
    path: &'a Path,
    pub sound: SoundSource<'static>,
}

impl<'a> InputFile<'a> {
    /// Warns if the file does not fit the model's inputs, or the `rate` that was asked for.
    pub fn open(path: &'a Path, program: &Program, rate: Option<u32>) -> Result<Self, Failure> {
        let (inputs, name) = (program.signal_inputs(), path.display());
        if inputs == 0 {
            return Err(Failure::of_flag("--wav-in", "the model has no signal input. Declare `input signal x`"));
        }
        let sound = open(path).map_err(|error| Failure::cannot("read", path, error))?;
        let channels = sound.channels();
        if channels > 1 && channels != inputs {
            let outcome = if channels > inputs { "channels are not used" } else { "inputs are silent" };
            say(format_args!(
                "warning: {name} has {channels} channels for {inputs} signal inputs; the other {outcome}"
            ));
        }
        if let Some(rate) = rate.filter(|&rate| rate != sound.rate()) {
            say(format_args!("warning: {name} has {} samples a second, and is not resampled to {rate}", sound.rate()));
        }
        let mut file = Self { path, sound };
        file.mention_flaw();
        Ok(file)
    }

    fn mention_flaw(&mut self) {
        if let Some(flaw) = self.sound.take_flaw() {
            say(format_args!("warning: {} {flaw}", self.path.display()));
        }
    }

    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), Failure> {
        let fed = self.sound.feed(engine);
        fed.map_err(|error| Failure::cannot("read", self.path, format!("after unit {}: {error}", engine.now())))?;
        self.mention_flaw();
        Ok(())
    }
}

/// Writes beside the file and takes its name at the end, so that a failed run costs no earlier one.
pub struct OutputFile {
    path: PathBuf,
    temporary: TempPath,
    sound: SoundSink<BufWriter<File>>,
}

impl OutputFile {
    pub fn open(path: &Path, program: &Program, rate: u32) -> Result<Self, Failure> {
        if program.signal_outputs() == 0 {
            return Err(Failure::of_flag("--wav-out", "the model has no signal output. Declare `output signal y`"));
        }
        disk::refuse_special(path).map_err(|error| Failure::cannot("write", path, error))?;
        let path = path.canonicalize().unwrap_or(path.to_owned());
        let create = |name: &Path| File::create_new(name);
        let made = tempfile::Builder::new().prefix(".ntcc-").make_in(path.with_file_name("."), create);
        let (file, temporary) = made.map_err(|error| Failure::cannot("write", &path, error))?.into_parts();
        let sound = SoundSink::new(BufWriter::new(file), program, rate)
            .map_err(|error| Failure::cannot("write", &path, error))?;
        Ok(Self { path, temporary, sound })
    }

    pub fn take(&mut self, program: &Program, report: &Report) -> Result<(), Failure> {
        self.sound.take(program, report).map_err(|error| Failure::cannot("write", &self.path, error))
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.sound.finish().map_err(|error| Failure::cannot("write", &self.path, error))?;
        self.temporary.persist(&self.path).map_err(|error| Failure::cannot("write", &self.path, error.error))
    }
}
