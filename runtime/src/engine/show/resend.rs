//! All that a device which has just come up must know.

use std::collections::HashSet;

use crate::engine::{Engine, Report};
use crate::ports::Value;
use crate::program::Scalar;
use crate::program::timeline::Timeline;

/// The address of a cue, or the name of an object.
fn subject(message: &[Value]) -> Option<crate::NameId> {
    if let Some(&Value::Name(name)) = message.first() { Some(name) } else { None }
}

impl Engine {
    /// Adds to a report `start` for what plays, each `changed` output, and the last cue of each address.
    ///
    /// The report is that of the unit which has just run, or an empty one. What it has already is not repeated.
    pub fn resend(&self, report: &mut Report) {
        self.resend_after(&Report::default(), report);
    }

    /// The same for devices that may have followed the piece further than it remembers, as after a crash. Each object
    /// that does not play is first stopped, with those cues of its `on stop` that no other replaces.
    pub fn resend_and_stop_others(&self, report: &mut Report) {
        self.resend_after(&self.stops_of_others(), report);
    }

    fn resend_after(&self, stops: &Report, report: &mut Report) {
        let unit = report.take_messages();
        let messages = |from: &'_ Report, output: usize| -> Vec<Vec<Value>> {
            from.messages().filter(|message| message.0 == output).map(|message| message.1.to_vec()).collect()
        };
        for (output, port) in self.program.outputs.iter().enumerate().rev() {
            let own = messages(&unit, output);
            let all = match (&self.program.timeline, output) {
                _ if port.changed => {
                    self.outlets[output].resend(self.machine.store(), &self.names, report);
                    continue;
                }
                _ if self.program.cue_output() == Some(output) => self.cues_around(messages(stops, output), own),
                (Some(timeline), Timeline::START) => {
                    self.in_order(self.object_names(timeline, self.playing_objects(timeline)).chain(own))
                }
                (Some(_), Timeline::STOP) => self.in_order(messages(stops, output).into_iter().chain(own)),
                _ => own,
            };
            all.iter().for_each(|message| report.add_message(output, message));
        }
    }

    /// Of `stops`, those for addresses that the piece has not used; then the last cue of each other one; then the unit's.
    fn cues_around(&self, mut stops: Vec<Vec<Value>>, unit: Vec<Vec<Value>>) -> Vec<Vec<Value>> {
        let used: HashSet<_> = self.cues.latest().map(subject).collect();
        stops.retain(|cue| !used.contains(&subject(cue)));
        let fresh: HashSet<_> = unit.iter().map(|cue| subject(cue)).collect();
        let earlier = self.cues.latest().filter(|cue| !fresh.contains(&subject(cue))).map(<[_]>::to_vec);
        stops.into_iter().chain(earlier).chain(unit).collect()
    }

    /// A message for each of these objects.
    pub(super) fn object_names(
        &self,
        timeline: &Timeline,
        objects: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = Vec<Value>> {
        let words = objects.into_iter().filter_map(|object| self.names.find(&timeline.objects[object].name));
        words.map(|word| vec![self.names.value(Scalar::Symbol, word)])
    }

    /// Each name once, as a unit would send them.
    pub(super) fn in_order(&self, names: impl Iterator<Item = Vec<Value>>) -> Vec<Vec<Value>> {
        let mut names: Vec<_> = names.collect();
        names.sort_by_key(|message| subject(message).map(|name| self.names.text(name)));
        names.dedup();
        names
    }
}
