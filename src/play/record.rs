//! `--record`: all that `ntcc run` needs to repeat a performance. The clock's thread makes the lines, and never waits
//! for the disk.

use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use ntcc_formats::trace::{self, Directive, Pace};
use ntcc_runtime::Engine;
use ntcc_runtime::time::LocalTime;

use super::record_files::{Entry, Files, Needs};
use crate::failure::{Failure, say};

/// The units whose lines may wait for the disk.
const BACKLOG: usize = 1 << 12;

pub struct Recorder {
    entries: SyncSender<Entry>,
    writer: JoinHandle<()>,
    needs: Arc<Needs>,
    /// Whether lines have been lost, so that no more are of use before a new file.
    is_broken: bool,
    lines: String,
    /// What the file says of the clocks so far.
    time: Option<LocalTime>,
    pace: Option<Pace>,
}

impl Recorder {
    pub fn open(path: &Path, most_bytes: u64) -> Result<Self, Failure> {
        let mut files = Files::open(path, most_bytes).map_err(|error| Failure::cannot("record to", path, error))?;
        let ((entries, received), needs) = (sync_channel(BACKLOG), files.needs.clone());
        let write = move || received.into_iter().for_each(|entry| files.take(entry));
        let writer =
            std::thread::Builder::new().spawn(write).map_err(|error| Failure::cannot("record to", path, error))?;
        Ok(Self { entries, writer, needs, is_broken: false, lines: String::new(), time: None, pace: None })
    }

    fn pass(&mut self, entry: Entry) {
        if !self.is_broken && self.entries.try_send(entry).is_err() {
            self.is_broken = true;
            say("The disk is too slow for the recording, which goes on in a new file");
        }
    }

    fn flush(&mut self) {
        if !self.lines.is_empty() {
            let lines = std::mem::take(&mut self.lines);
            self.pass(Entry::Lines(lines));
        }
    }

    fn line(&mut self, tick: u64, words: impl Display) {
        let _ = writeln!(self.lines, "{tick} {words}");
    }

    fn take_inputs(&mut self, engine: &mut Engine) {
        for (input, atoms) in engine.take_journal() {
            self.lines += &trace::input_line(engine.now(), &engine.program().inputs[input].name, &atoms);
            self.lines.push('\n');
        }
    }

    /// Notes what is done before the coming unit, after the inputs so far.
    pub fn note(&mut self, engine: &mut Engine, directive: Directive) {
        if !engine.is_seeking() {
            self.take_inputs(engine);
            self.line(engine.now(), directive);
        }
    }

    /// Goes on with another engine: a new one with that seed, or any other.
    pub fn open_part(&mut self, engine: &mut Engine, seed: Option<u64>) {
        (self.time, self.pace) = (None, None);
        engine.keep_journal();
        match seed {
            Some(seed) => self.line(0, Directive::Start(seed)),
            None => {
                self.flush();
                engine
                    .snapshot()
                    .into_iter()
                    .for_each(|snapshot| self.pass(Entry::State(Box::new(snapshot), engine.now())));
            }
        }
    }

    /// The same in a file of its own. Call [`Recorder::note`] with the end of the last one first.
    pub fn open_file(&mut self, engine: &mut Engine, seed: Option<u64>) {
        self.flush();
        self.is_broken = self.entries.try_send(Entry::NewFile).is_err();
        let program = engine.program().clone();
        self.line(0, Directive::Model(program.fingerprint));
        for (&id, (_, value)) in program.parameters.iter().zip(engine.parameters()) {
            self.line(0, Directive::Parameter(format!("{}={value}", program[id].name)));
        }
        if !self.is_broken {
            self.open_part(engine, seed);
        }
    }

    /// Call before the clocks of a unit are read. Each day has its own file, and so has what follows a full one.
    pub fn turn_if_due(&mut self, engine: &mut Engine, now: Option<LocalTime>) {
        let is_new_day = self.time.zip(now).is_some_and(|(last, now)| last.date != now.date);
        // After a failure it tries once a minute.
        let may_retry = self.time != now || now.is_none();
        let has_failed = self.is_broken || self.needs.retry.load(Ordering::Relaxed);
        if !engine.is_halted()
            && (is_new_day || has_failed && may_retry || self.needs.room.swap(false, Ordering::Relaxed))
        {
            self.note(engine, Directive::End);
            self.open_file(engine, None);
        }
    }

    /// Call just before a unit, once the engine has its clocks.
    pub fn before_unit(&mut self, engine: &mut Engine, now: Option<LocalTime>, tick: f64) {
        let unit = engine.now();
        self.take_inputs(engine);
        if let Some(time) = now.filter(|_| self.time != now) {
            self.time = now;
            self.line(unit, Directive::Time(time));
        }
        let is_foreseen = |seconds: &f64| self.pace.is_some_and(|pace| pace.seconds_at(unit) == *seconds);
        if let Some(seconds) = engine.given_seconds().filter(|seconds| !is_foreseen(seconds)) {
            let pace = *self.pace.insert(Pace { unit, seconds, tick });
            self.line(unit, Directive::Seconds(pace));
        }
        self.flush();
    }

    /// Waits until all is written.
    pub fn finish(mut self, engine: &mut Engine) {
        self.note(engine, Directive::End);
        (!self.is_broken).then(|| self.entries.send(Entry::Lines(self.lines)));
        drop(self.entries);
        drop(self.writer.join());
    }
}
