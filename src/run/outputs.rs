//! Where a run's units go: the trace, the files, the picture and the messages.

use std::io::{BufWriter, StdoutLock, Write};

use indicatif::ProgressBar;
use ntcc_formats::midi::{NoteSink, Numbering};
use ntcc_formats::trace;
use ntcc_runtime::{Atom, Engine, Report};
use ntcc_views::Tally;
use ntcc_views::picture::Plot;

use super::sound::{self, OutputFile};
use super::{Arguments, notes};
use crate::failure::{Failure, say};
use crate::model::Model;

/// The progress bar moves once in so many units.
const PROGRESS_STEP: u64 = 4096;

pub struct Outputs<'a> {
    arguments: &'a Arguments,
    model: &'a Model,
    /// The engine's unit that is shown as tick 0.
    origin: u64,
    trace: BufWriter<StdoutLock<'static>>,
    notes: Option<NoteSink>,
    sound: Option<OutputFile>,
    plot: Option<Plot>,
    progress: ProgressBar,
    tally: Tally,
}

impl<'a> Outputs<'a> {
    /// `expected` is the number of units, if that is known.
    pub fn open(
        (arguments, model): (&'a Arguments, &'a Model),
        engine: &Engine,
        (numbering, rate): (Numbering, u32),
        expected: Option<u64>,
        tally: Tally,
    ) -> Result<Self, Failure> {
        let notes = arguments.midi_out.as_ref().map(|_| NoteSink::new(engine, arguments.tick(engine), numbering));
        let notes = notes.transpose().map_err(|error| Failure::of_flag("--midi-out", error))?;
        let sound = arguments.wav_out.as_ref().map(|path| OutputFile::open(path, &model.program, rate)).transpose()?;
        let (trace, progress) =
            (BufWriter::new(std::io::stdout().lock()), sound::progress(expected.filter(|_| sound.is_some())));
        let origin = if arguments.feed.is_empty() { 0 } else { engine.now() };
        let mut outputs = Self { arguments, model, origin, trace, notes, sound, plot: None, progress, tally };
        outputs.start_plot(engine);
        Ok(outputs)
    }

    /// Call whenever units are counted anew.
    pub fn start_plot(&mut self, engine: &Engine) {
        let Self { arguments, model, .. } = self;
        self.plot = arguments.plot.as_ref().map(|_| Plot::new(model.score.as_ref(), arguments.tick(engine)));
    }

    pub fn show_input(&mut self, engine: &Engine, input: usize, atoms: &[Atom<'_>]) {
        self.plot.iter_mut().for_each(|plot| plot.input(engine, engine.now() - self.origin, input, atoms));
    }

    /// Prints what a directive has sent, between two units.
    pub fn print(&mut self, engine: &Engine, report: &Report) -> Result<(), Failure> {
        Ok(trace::write_unit(&mut self.trace, engine, report, true)?)
    }

    /// Runs a unit, and takes its notes. With `--explain`, it says what the unit knew and what was still waiting.
    pub fn run_unit(&mut self, engine: &mut Engine, report: &mut Report) -> Result<(), Failure> {
        let explanation = self.arguments.explain.then(|| engine.tick_explained(report));
        explanation.is_none().then(|| engine.tick(report));
        report.tick -= self.origin;
        if let Some(explanation) = explanation {
            let Model { program, sources, .. } = self.model;
            self.trace.flush()?;
            say(ntcc_views::explain(program, sources, report.tick, &explanation));
            engine.explained_searches().iter().for_each(|it| say(ntcc_views::explain_search(program, sources, it)));
        }
        self.notes.iter_mut().for_each(|notes| notes.take(report));
        Ok(())
    }

    /// Call once anything that is resent has joined the unit's report.
    pub fn take_unit(&mut self, engine: &Engine, report: &Report) -> Result<(), Failure> {
        trace::write_unit(&mut self.trace, engine, report, self.sound.is_none())?;
        self.sound.as_mut().map_or(Ok(()), |sound| sound.take(&self.model.program, report))?;
        if (report.tick + 1).is_multiple_of(PROGRESS_STEP) {
            self.progress.inc(PROGRESS_STEP);
        }
        self.plot.iter_mut().for_each(|plot| plot.unit(engine, report));
        let news = report.problems.iter().filter(|problem| self.tally.is_news(problem)).map(|problem| &problem.message);
        for line in report.notices.iter().chain(news) {
            self.trace.flush()?;
            self.progress.suspend(|| say(line));
        }
        Ok(())
    }

    /// Writes the files.
    pub fn finish(mut self) -> Result<Tally, Failure> {
        self.trace.flush()?;
        if let Some((path, plot)) = self.arguments.plot.as_ref().zip(self.plot) {
            crate::model::write_file(path, plot.svg().as_bytes())?;
        }
        self.progress.finish_and_clear();
        self.arguments.midi_out.as_ref().zip(self.notes).map_or(Ok(()), |(path, sink)| notes::write(path, &sink))?;
        self.sound.map_or(Ok(()), OutputFile::finish)?;
        Ok(self.tally)
    }
}
