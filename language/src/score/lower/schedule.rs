//! Temporal constraints in performance: each group of points waits, then cues its points.

use ntcc_runtime::program::timeline::{Activity, Timeline};

use super::forms::{Delay, delayed, joined, tell, together, when};
use super::text::{Copied, Text, text};
use super::{Lowering, Mark, Stage, names};
use crate::score::graph::Role;
use crate::score::timing::Schedule;

/// What a group hears besides the end of each of its waits, which go by the other group's number.
pub const DUE: usize = usize::MAX;

impl Lowering<'_> {
    fn group_name(&self, root: usize, group: usize, suffix: &str) -> String {
        names::group(self.score, root, group, suffix)
    }

    pub(super) fn schedule(&mut self, &Schedule { root, ref groups }: &Schedule) {
        // A rehearsal starts some groups as if `ago` units earlier.
        let after = |units: i64, rehearsable: bool| match rehearsable {
            true => Delay::Computed(format!("(max(0, {units} - ago·))").into()),
            false => Delay::Units(units),
        };
        let mut heard = vec![Vec::new(); groups.len()];
        for (number, group) in groups.iter().enumerate() {
            group.waits.iter().for_each(|&(from, units)| heard[from].push((units, Mark::Group(number, from))));
            group
                .deadlines
                .iter()
                .chain(&group.wish)
                .for_each(|&(from, units)| heard[from].push((units, Mark::Group(number, DUE))));
        }
        let span = self.score.objects[root].span;
        for (number, (group, marks)) in groups.iter().zip(heard).enumerate() {
            let mut parts = Vec::new();
            for (units, mark) in marks {
                parts.push(delayed(&after(units, self.rehearsable), text!["!", tell(self.now(root, mark))]));
            }
            if self.rehearsable {
                let name = self.group_name(root, number, "has_begun");
                self.define_with(Stage::Resumption, span, (&name, Timeline::AGO), root, &parts);
            }
            for &(cue, offset) in &group.cues {
                let arrives = tell(self.now(root, Mark::Arrived(cue)));
                parts.push(match self.rehearsable {
                    true => when(
                        format!("{offset} >= ago·"),
                        text![Activity::Travels(cue), format!("next^({offset} - ago·) "), arrives],
                    ),
                    false => delayed(&Delay::Units(offset), arrives),
                });
            }
            let name = self.group_name(root, number, "moment");
            self.define_with(Stage::Flow, span, (&name, if self.rehearsable { "ago·" } else { "" }), root, &parts);
            if number == 0 {
                continue;
            }
            let mut guard: Vec<_> =
                group.waits.iter().map(|&(from, _)| self.now(root, Mark::Group(number, from)).into()).collect();
            if group.wish.is_some() || !group.events.is_empty() {
                let events = group.events.iter().filter_map(|&point| self.score.points[point].on);
                let mut causes: Vec<_> = events.map(|condition| text!["(", Copied(condition), ")"]).collect();
                causes.push(self.now(root, Mark::Group(number, DUE)).into());
                guard.push(text!["(", joined(causes, " or "), ")"]);
            }
            let body = self.wait(root, joined(guard, " and "), self.moment(root, number, "0"));
            let body = text![Activity::Awaits { object: root, group: number }, body];
            self.define(Stage::Flow, span, &self.group_name(root, number, "awaits"), root, &[body]);
        }
    }

    fn moment(&self, root: usize, group: usize, ago: &str) -> Text {
        self.call_with(&self.group_name(root, group, "moment"), root, if self.rehearsable { ago } else { "" })
    }

    fn schedule_of(&self, object: usize) -> Option<&Schedule> {
        let schedules = &self.score.schedules;
        schedules.binary_search_by_key(&object, |schedule| schedule.root).ok().map(|position| &schedules[position])
    }

    /// What starts an object's constraints, if `point` is its start and it has any.
    pub(super) fn schedule_start(&self, point: usize) -> Vec<Text> {
        let Role::Start(root) = self.score.points[point].role else { return Vec::new() };
        let start = |group| match group {
            0 => self.moment(root, 0, "0"),
            _ => self.call(&self.group_name(root, group, "awaits"), root),
        };
        (0..self.schedule_of(root).map_or(0, |schedule| schedule.groups.len())).map(start).collect()
    }

    /// Takes up an object's constraints as if all before `date·` had been at its nominal date.
    pub(super) fn schedule_resumption(&self, root: usize) -> Vec<Text> {
        let origin = self.score.points[self.score.objects[root].start].date;
        let groups = self.schedule_of(root).map_or(&[][..], |schedule| &schedule.groups);
        let resume = |(number, date): (usize, i64)| {
            let begun = when(format!("date· >= {date}"), self.moment(root, number, &format!("date· - {date}")));
            let waiting = when(format!("date· < {date}"), self.call(&self.group_name(root, number, "awaits"), root));
            if number == 0 { text!["(", begun, ")"] } else { together(&[begun, waiting]) }
        };
        groups.iter().map(|group| origin + group.date).enumerate().map(resume).collect()
    }
}
