//! A recording for one input, which the model is run through in silence.

use std::sync::Arc;

use crate::engine::Engine;
use crate::ports::{Atom, InputErrorKind};

/// Messages for one input, each with its unit, counted from the first of the feed.
#[derive(Clone, Debug, Default)]
pub struct Feed {
    /// The input's name, which outlasts an edit.
    input: String,
    tick: Option<f64>,
    units: u64,
    /// For each message: its unit, and where its arguments end. One allocation for all is quick to free.
    messages: Vec<(u64, usize)>,
    atoms: Vec<Atom<'static>>,
}

impl Feed {
    /// It lasts `units`, or longer if the input's queue is not empty by then. With `tick`, the milliseconds of a unit,
    /// `from seconds` moves on meanwhile.
    pub fn new(input: &str, units: u64, tick: Option<f64>) -> Self {
        Self { input: input.to_owned(), tick, units, ..Self::default() }
    }

    /// Call in the order of the units.
    pub fn push(&mut self, unit: u64, atoms: &[Atom<'static>]) {
        self.atoms.extend_from_slice(atoms);
        self.messages.push((unit, self.atoms.len()));
    }

    fn message(&self, position: usize) -> Option<(u64, &[Atom<'static>])> {
        let &(unit, end) = self.messages.get(position)?;
        Some((unit, &self.atoms[position.checked_sub(1).map_or(0, |before| self.messages[before].1)..end]))
    }
}

/// A feed, and how far it has come.
#[derive(Clone)]
pub struct Feeding {
    feed: Arc<Feed>,
    units_run: u64,
    sent: usize,
    /// What `from seconds` gave in its first unit.
    first_seconds: Option<f64>,
}

impl Feeding {
    pub fn new(feed: Feed) -> Self {
        Self { feed: Arc::new(feed), units_run: 0, sent: 0, first_seconds: None }
    }

    pub fn messages_left(&self) -> usize {
        self.feed.messages.len() - self.sent
    }

    /// Gives the engine what its coming unit gets. Returns false if no unit is left to run.
    pub fn prepare_unit(&mut self, engine: &mut Engine) -> bool {
        // An edit may have removed the input.
        let Some(input) = engine.program.inputs.iter().position(|input| input.name == self.feed.input) else {
            return false;
        };
        if self.units_run >= self.feed.units && self.messages_left() == 0 && engine.inlets[input].waiting == 0 {
            return false;
        }
        while let Some((_, atoms)) = self.feed.message(self.sent).filter(|&(unit, _)| unit <= self.units_run) {
            match engine.send(input, atoms) {
                Err(error) if error.kind == InputErrorKind::QueueFull => break,
                // Each fitted when the feed was made. If one no longer does, its input has been edited.
                _ => self.sent += 1,
            }
        }
        if let Some(tick) = self.feed.tick {
            let first = *self.first_seconds.get_or_insert_with(|| engine.milliseconds_so_far() / 1000.0);
            engine.set_seconds(first + self.units_run as f64 * tick / 1000.0);
            // The host's clock then goes on from there.
            engine.clocks.origin = None;
        }
        self.units_run += 1;
        true
    }
}
