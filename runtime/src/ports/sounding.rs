//! The notes that outputs marked `released` have left on.

use smallvec::SmallVec;

use super::Value;
use crate::engine::Report;
use crate::program::Program;

/// Twice the keys of 16 channels. Only a model that does not end its notes gets past it, and the oldest is then dropped.
const CAPACITY: usize = 1 << 12;

/// Where a message has its velocity: after the pitch, and before any channel.
const VELOCITY: usize = 1;

/// An output, and the message that ends a note there.
type NoteOff = (usize, SmallVec<[Value; 3]>);

/// What a listener hears, which the engine cannot know: it is no part of a state, and a silent unit does not change it.
#[derive(Default)]
pub struct Sounding {
    /// The oldest first. A key that is struck twice is there twice, as `[poly]` wants two note-offs.
    notes: Vec<NoteOff>,
}

impl Sounding {
    /// Call for each message that leaves.
    #[inline(always)]
    pub fn hear(&mut self, program: &Program, output: usize, values: &[Value]) {
        if program.outputs[output].released {
            self.hear_note(output, values);
        }
    }

    /// The same for a whole report.
    pub fn hear_all(&mut self, program: &Program, report: &Report) {
        report.messages().for_each(|(output, values)| self.hear(program, output, values));
    }

    fn hear_note(&mut self, output: usize, values: &[Value]) {
        let mut off: NoteOff = (output, values.into());
        let is_on = match std::mem::replace(&mut off.1[VELOCITY], Value::Int(0)) {
            Value::Int(velocity) => velocity > 0,
            Value::Real(velocity) => velocity > 0.0,
            Value::Name(_) => false,
        };
        if is_on {
            self.notes.drain(..self.notes.len().saturating_sub(CAPACITY - 1));
            self.notes.push(off);
        } else if let Some(position) = self.notes.iter().position(|note| *note == off) {
            self.notes.remove(position);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    /// A note-off for each, to be sent before unit `tick`. None is on after this.
    pub fn release(&mut self, tick: u64) -> Report {
        let mut report = Report::default();
        report.begin(tick);
        self.notes.sort_by_key(|(output, _)| std::cmp::Reverse(*output));
        self.notes.drain(..).for_each(|(output, off)| report.add_message(output, &off));
        report
    }
}
