//! Definitions that take up what was under way in another version of the score. Nothing in the model calls them.

use ntcc_runtime::program::timeline::Timeline;

use super::forms::{Delay, least, tell};
use super::text::text;
use super::{Lowering, Mark, Stage, names};
use crate::score::graph::{ArrowKind, WHOLE};

impl Lowering<'_> {
    pub(super) fn resumptions(&mut self) {
        let score = self.score;
        let stops = [tell("stop(object·)")];
        self.define_with(Stage::Resumption, Default::default(), (names::STOPS, "object· : symbol"), WHOLE, &stops);
        for (id, object) in score.objects.iter().enumerate() {
            let life = std::mem::take(&mut self.later_life[id]);
            if !life.is_empty() {
                self.define(Stage::Resumption, object.span, &names::object(score, id, "goes_on"), id, &life);
            }
        }
        let (ago, left) = (Timeline::AGO, Timeline::LEFT);
        for (id, arrow) in score.arrows.iter().enumerate().filter(|(_, arrow)| arrow.kind != ArrowKind::Constraint) {
            let scope = score.arrow_scope(arrow);
            let delay = match arrow.length.least.fixed {
                true => text![left],
                false => {
                    text![format!("(if {left} >= 0 then {left} else max(0, "), least(arrow), format!(" - {ago}))")]
                }
            };
            let arrival = match arrow.kind {
                ArrowKind::Cue => tell(self.now(score.departure_scope(arrow.from), Mark::Arrived(id))),
                _ => self.arrival_with(id, true),
            };
            let body = [self.on_its_way(id, &Delay::Computed(delay), true, arrival)];
            self.define_with(
                Stage::Resumption,
                arrow.span,
                (&names::arrow(id), &format!("{ago}, {left}")),
                scope,
                &body,
            );
        }
    }
}
