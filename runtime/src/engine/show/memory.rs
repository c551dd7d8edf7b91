//! What a saved state has for the operator's messages.

use crate::engine::Engine;
use crate::ports::{OwnedAtom, Value};
use crate::program::Scalar;
use crate::state::saved::Show;

impl Engine {
    pub(in crate::engine) fn describe_show(&self) -> Show {
        let spelled = |cue: &[Value]| cue.iter().map(|&value| self.atom(value).into()).collect();
        let mut show = Show { cues: self.cues.latest().map(spelled).collect(), ..Show::default() };
        if let Some(timeline) = &self.program.timeline {
            let name = |point: usize| timeline.points[point].name.clone();
            show.waits = self.open_windows(timeline).into_iter().map(|(point, since)| (name(point), since)).collect();
            show.called = self.show.called.iter().map(|&point| name(point)).collect();
        }
        show
    }

    /// Call once all else has been taken up.
    pub(in crate::engine) fn take_up_show(&mut self, Show { cues, waits, called }: Show) {
        for cue in cues.iter().filter(|_| self.program.cue_output().is_some()) {
            let value = |atom: &OwnedAtom| match atom {
                &OwnedAtom::Int(integer) => Value::Int(integer),
                &OwnedAtom::Real(real) => Value::Real(real),
                OwnedAtom::Symbol(text) => {
                    let word = self.names.intern(text);
                    self.names.value(Scalar::Symbol, word)
                }
            };
            self.cues.remember(&cue.iter().map(value).collect::<Vec<_>>());
        }
        let Some(timeline) = &self.program.timeline else { return };
        let waits: std::collections::HashMap<_, _> = waits.into_iter().collect();
        self.show.waits_since =
            timeline.points.iter().map(|point| waits.get(&point.name).copied().unwrap_or(0)).collect();
        let waited = (0..timeline.points.len()).filter(|&point| waits.contains_key(&timeline.points[point].name));
        self.show.taken_up = (self.now(), waited.collect());
        called.iter().for_each(|name| self.call(name));
    }
}
