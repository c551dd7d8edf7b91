//! A model that plays, with the audio as its clock.

mod history;
mod news;
mod orders;
mod panel;
mod synth;
mod version;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use ntcc_formats::midi::{Keyboard, Voices};
use ntcc_formats::trace::Pace;
use ntcc_runtime::kernel::{Audio, Channels};
use ntcc_runtime::time::LocalTime;
use ntcc_runtime::{Engine, Report};
use serde_json::Value;

use crate::page::now;
use history::{Event, History, Script};
use news::News;
pub use orders::{Order, obey};
pub use panel::panel;
use synth::Synth;
use version::Version;

/// The samples that Web Audio asks for at a time.
pub const BLOCK: usize = 128;
/// The page gets news about thirty times a second.
const BLOCKS_BETWEEN_NEWS: u64 = 12;
/// A model that takes longer over the units of one block would keep the stage from hearing the page.
const LONGEST_BLOCK: Duration = Duration::from_millis(400);
/// The samples between two looks at that. Even a kernel may hand any of them to the engine.
const SLICE: usize = 16;
/// A pitch alone sounds for a unit, and at least so many milliseconds.
const SHORTEST_NOTE: f64 = 120.0;

type Block = [Cell<f32>; BLOCK];

pub struct Stage {
    version: Rc<Version>,
    engine: Engine,
    report: Report,
    /// The milliseconds of a unit, and how the seconds count by that.
    pace: Pace,
    is_running: bool,
    /// The samples since the stage was made, and that at which the next unit is due.
    sample: u64,
    due: f64,
    local_time: Option<LocalTime>,
    script: Option<Script>,
    keyboard: Option<Keyboard>,
    voices: Vec<Voices>,
    synth: Synth,
    /// One for each signal output.
    channels: Vec<Block>,
    history: History,
    news: News,
}

impl Stage {
    fn new(version: Rc<Version>, engine: Engine, tick: f64) -> Self {
        let mut stage = Self {
            pace: Pace { unit: 0, seconds: 0.0, tick },
            synth: Synth::new(version.rate),
            version,
            engine,
            report: Report::for_blocks(),
            is_running: false,
            sample: 0,
            due: 0.0,
            local_time: None,
            script: None,
            keyboard: None,
            voices: Vec::new(),
            channels: Vec::new(),
            history: History::default(),
            news: News::default(),
        };
        stage.take_up_engine();
        stage
    }

    fn time(&self) -> Duration {
        Duration::from_secs_f64(self.sample as f64 / self.version.rate)
    }

    /// Ends every note.
    fn hush(&mut self) {
        let Self { voices, synth, news, engine, .. } = self;
        for voices in voices {
            voices.release(Duration::MAX, |message| news.sound(synth, engine.now(), message));
        }
    }

    /// Call when the engine is another, or its tempo.
    fn take_up_engine(&mut self) {
        self.hush();
        self.engine.keep_journal();
        self.engine.take_acted();
        self.local_time.inspect(|&time| self.engine.set_local_time(time));
        self.keyboard = self.keyboard.take().and_then(|mut old| old.follow(&self.engine).ok().map(|()| old));
        self.keyboard = self.keyboard.take().or_else(|| Keyboard::if_meant(&self.engine));
        self.voices = Voices::all_meant(&self.engine, self.pace.tick.max(SHORTEST_NOTE));
        self.channels = vec![[const { Cell::new(0.0) }; BLOCK]; self.engine.program().signal_outputs()];
        self.open_chapter();
    }

    fn open_chapter(&mut self) {
        let script = self.script.as_ref().map(|script| script.text.clone());
        self.history.open_chapter(&self.version, &self.engine, self.pace, script);
        self.local_time.inspect(|&time| self.history.record(self.engine.now(), Event::Time(time)));
    }

    /// Shows the inputs that have come since the last call, and keeps them unless the script has them.
    fn note_inputs(&mut self, are_scripted: bool) {
        for (input, atoms) in self.engine.take_journal() {
            self.news.input(&self.engine, input, &atoms);
            if !are_scripted {
                self.history.record(self.engine.now(), Event::Input(input, atoms));
            }
        }
    }

    /// Passes on what the report has.
    fn send(&mut self) {
        let (time, Self { voices, synth, news, report, engine, .. }) = (self.time(), &mut *self);
        news.outputs(engine, report);
        voices
            .iter_mut()
            .for_each(|voices| voices.play(report, time, |message| news.sound(synth, report.tick, message)));
        if self.engine.is_halted() {
            self.pause();
        } else if self.history.is_chapter_full(&self.engine) {
            self.open_chapter();
        }
    }

    fn pause(&mut self) {
        self.is_running = false;
        self.news.is_urgent = true;
        self.hush();
    }

    fn run_unit(&mut self) {
        if let Some(Err(reason)) = self.script.as_mut().map(|script| script.feed(&mut self.engine)) {
            self.news.complain(reason);
            self.script = None;
        }
        self.note_inputs(true);
        history::set_seconds(&mut self.engine, self.pace);
        self.engine.tick(&mut self.report);
        self.send();
        if self.script.as_ref().is_some_and(|script| script.length() == Some(self.engine.now())) {
            self.pause();
        }
    }

    /// Whether to run another unit in a block whose work began at `start`. One slow unit is only a gap in the sound.
    fn keeps_up(&mut self, start: Duration) -> bool {
        if self.is_running && now().saturating_sub(start) > LONGEST_BLOCK {
            self.news.complain("the model takes far too long for its tempo, and is paused".to_owned());
            self.pause();
        }
        self.is_running
    }

    /// Runs the units that fall in a block, each at its sample, and plays their notes.
    fn play_units(&mut self, out: &Block) {
        let began = now();
        for sample in out {
            while self.due <= self.sample as f64 && self.keeps_up(began) {
                self.due += self.pace.tick * self.version.rate / 1000.0;
                self.run_unit();
            }
            sample.set(self.synth.next_sample());
            self.sample += 1;
        }
    }

    /// Runs a unit for each sample. One output is heard on both sides, and more take turns.
    fn play_signals(&mut self, [left_in, right_in, left, right]: &[Block; 4]) {
        let (began, first) = (now(), self.engine.now());
        self.report.begin(first);
        self.channels.iter().flatten().for_each(|sample| sample.set(0.0));
        for start in (0..BLOCK).step_by(SLICE) {
            if !self.keeps_up(began) {
                break;
            }
            let inputs = [left_in, right_in].into_iter().cycle().take(self.engine.program().signal_inputs());
            let inputs: Vec<_> = inputs.map(|channel| &channel[start..]).collect();
            let outputs: Vec<_> = self.channels.iter().map(|channel| &channel[start..]).collect();
            let audio = Audio::Single(Channels { inputs: &inputs, outputs: &outputs });
            self.engine.process(audio, SLICE, &mut self.report);
        }
        self.send();
        for (side, out) in [left, right].into_iter().enumerate() {
            for (position, sample) in out.iter().enumerate() {
                let own = self.channels.iter().skip(side.min(self.channels.len().saturating_sub(1))).step_by(2);
                sample.set(own.map(|channel| channel[position].get()).sum());
            }
        }
        left.iter().zip(right).for_each(|(left, right)| {
            let note = self.synth.next_sample();
            [left, right].iter().for_each(|side| side.set(side.get() + note));
        });
        self.news.wave(first, left);
        self.sample += BLOCK as u64;
    }

    fn go_on_seeking(&mut self) {
        self.report.begin(self.engine.now());
        if self.engine.go_on_seeking(4 * Engine::SEEK_SLICE, &mut self.report) {
            self.engine.resend(&mut self.report);
            self.report.tick = self.engine.now();
            self.due = self.sample as f64;
            self.open_chapter();
            self.send();
            self.news.is_urgent = true;
        }
    }

    /// Fills the last two channels, and returns news if it is time for any.
    pub fn render(&mut self, channels: &[Block; 4]) -> Option<Value> {
        let [.., left, right] = channels;
        if self.engine.is_seeking() {
            [left, right].into_iter().flatten().for_each(|sample| sample.set(0.0));
            self.sample += BLOCK as u64;
            self.go_on_seeking();
        } else if self.is_running && self.engine.program().has_signals() && self.script.is_none() {
            self.play_signals(channels);
        } else {
            self.play_units(left);
            left.iter().zip(right).for_each(|(left, right)| right.set(left.get()));
        }
        let (time, Self { voices, synth, news, engine, .. }) = (self.time(), &mut *self);
        voices
            .iter_mut()
            .for_each(|voices| _ = voices.release(time, |message| news.sound(synth, engine.now(), message)));
        let is_due = (self.sample / BLOCK as u64).is_multiple_of(BLOCKS_BETWEEN_NEWS);
        let is_busy = self.is_running || self.engine.is_seeking() || self.news.has_notes();
        (self.news.is_urgent || is_due && is_busy).then(|| self.take_news())
    }

    fn take_news(&mut self) -> Value {
        let status = news::Status {
            is_running: self.is_running,
            is_scripted: self.script.is_some(),
            first_unit: self.history.first_unit(),
        };
        self.news.take(&mut self.engine, status)
    }
}
