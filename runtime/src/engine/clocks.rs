//! Fills the inputs that are declared `from` a clock.

use super::Engine;
use crate::ports::OwnedAtom;
use crate::program::Program;
use crate::state::Queued;
use crate::time::{Clock, LocalTime};

#[derive(Default)]
pub(super) struct Clocks {
    /// The positions of the inputs from `seconds`, of those from local time, and of those from `feed`.
    pub seconds: Vec<usize>,
    local: Vec<usize>,
    feed: Vec<usize>,
    /// The host's time at unit 0, in milliseconds.
    pub origin: Option<f64>,
    /// The seconds for the next unit, if they were given.
    given: Option<f64>,
}

impl Clocks {
    pub fn new(program: &Program) -> Self {
        let mut clocks = Self::default();
        for (position, input) in program.inputs.iter().enumerate() {
            match input.clock {
                None => {}
                Some(Clock::Seconds) => clocks.seconds.push(position),
                Some(Clock::Feed) => clocks.feed.push(position),
                Some(_) => clocks.local.push(position),
            }
        }
        clocks
    }
}

impl Engine {
    /// What `from seconds` gives in the next unit. Without this call it is [`Engine::counted_seconds`].
    pub fn set_seconds(&mut self, seconds: f64) {
        self.clocks.given = Some(seconds).filter(|seconds| seconds.is_finite());
    }

    /// What was given so for the next unit, if the model reads it.
    pub fn given_seconds(&self) -> Option<f64> {
        self.clocks.given.filter(|_| !self.clocks.seconds.is_empty())
    }

    /// The time from unit 0 to the next one, by the model's tick or, in a signal model, by the sample rate.
    pub fn counted_seconds(&self) -> Option<f64> {
        match self.signal_inputs.is_empty() && self.signal_outputs.is_empty() {
            true => Some(self.now() as f64 * self.program.tick? / 1000.0),
            false => Some(self.now() as f64 / crate::word::to_real(self.machine.sample_rate())),
        }
    }

    /// As [`Engine::set_seconds`], from a clock that counts milliseconds from any fixed moment, if the host has one. After
    /// a saved state the seconds go on from where they were.
    #[inline]
    pub fn follow_clock(&mut self, milliseconds: impl FnOnce() -> Option<f64>) {
        // The origin is noted in any case: a later version of the model may ask for the seconds.
        if (self.clocks.origin.is_none() || !self.clocks.seconds.is_empty())
            && let Some(now) = milliseconds()
        {
            let origin = self.clocks.origin.unwrap_or_else(|| now - self.milliseconds_so_far());
            self.clocks.origin = Some(origin);
            // To the nanosecond, so that a difference of two late times is as round as it should be.
            self.set_seconds(((now - origin) * 1e6).round() / 1e9);
        }
    }

    #[cold]
    pub(super) fn milliseconds_so_far(&self) -> f64 {
        let readings = self.clocks.seconds.iter().filter_map(|&input| self.inlets[input].reading(self.machine.store()));
        let (last, tick) = (readings.reduce(f64::max), self.program.tick.unwrap_or(0.0));
        last.filter(|&last| self.now() > 0 && last > 0.0).map_or(self.now() as f64 * tick, |last| last * 1000.0 + tick)
    }

    /// Whether any input is from local time.
    #[inline]
    pub fn reads_local_time(&self) -> bool {
        !self.clocks.local.is_empty()
    }

    /// What `hours`, and `from minute`, `weekday` and `date` give from now on. Call between units.
    pub fn set_local_time(&mut self, time: LocalTime) {
        for &input in &self.clocks.local {
            let inlet = &self.inlets[input];
            let reading = match (inlet.clock, &self.program.inputs[input].hours) {
                (_, Some(hours)) => hours.is_open(time).into(),
                (Some(Clock::Minute), _) => time.minute.into(),
                (Some(Clock::Weekday), _) => time.weekday.into(),
                _ => time.date,
            };
            inlet.fill(&mut self.machine.store_for_ports(), reading.into());
        }
    }

    /// As [`Engine::set_local_time`], and asks for the time only if the model reads it.
    #[inline]
    pub fn follow_local_time(&mut self, ask: impl FnOnce() -> Option<LocalTime>) {
        if let Some(time) = self.reads_local_time().then(ask).flatten() {
            self.set_local_time(time);
        }
    }

    /// What `from feed` gives from now on. Call between units.
    pub(super) fn fill_from_feed(&mut self, is_fed: bool) {
        let store = &mut self.machine.store_for_ports();
        self.clocks.feed.iter().for_each(|&input| self.inlets[input].fill(store, u8::from(is_fed).into()));
    }

    /// Whether an input is from a clock, and no message has taken it over.
    pub fn follows_clock(&self, input: usize) -> bool {
        self.inlets[input].clock.is_some() && !self.inlets[input].was_set
    }

    /// Each input that a message has taken from its clock, with its value. A seek keeps those, to rehearse after hours.
    pub fn clock_overrides(&self) -> Vec<(usize, OwnedAtom)> {
        let filled = (0..self.inlets.len()).filter(|&input| self.inlets[input].clock.is_some());
        filled.filter_map(|input| Some((input, self.moved_value(input)?.into()))).collect()
    }

    /// Keeps each input from a clock as it is until a message sets it, as the checker takes them.
    pub fn stop_clocks(&mut self) {
        self.inlets.iter_mut().filter(|inlet| inlet.clock.is_some()).for_each(|inlet| inlet.was_set = true);
    }

    /// Call before a unit begins. Returns whether any input is from `seconds`.
    #[inline(always)]
    pub(super) fn fill_seconds(&mut self) -> bool {
        if self.clocks.seconds.is_empty() {
            return false;
        }
        if let Some(seconds) = self.clocks.given.take().or_else(|| self.counted_seconds()) {
            let store = &mut self.machine.store_for_ports();
            self.clocks.seconds.iter().for_each(|&input| self.inlets[input].fill(store, seconds));
        }
        true
    }

    /// For a saved state: an empty message for each input that a message has taken from its clock.
    pub(super) fn taken_from_clocks(&self) -> impl Iterator<Item = Queued> {
        let taken = (0..).zip(&self.inlets).filter(|(_, inlet)| inlet.clock.is_some() && inlet.was_set);
        taken.map(|(input, _)| Queued { input, keys: Vec::new(), values: Vec::new() })
    }
}
