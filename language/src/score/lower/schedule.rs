//! Temporal constraints in performance: each group of points waits, then cues its points.

use super::text::{Copied, delayed};
use super::{Lowering, Mark, Stage};
use crate::score::graph::Role;
use crate::score::timing::Schedule;

/// What a group hears besides the end of each of its waits, which go by the other group's number.
const DUE: usize = usize::MAX;

impl Lowering<'_> {
    fn group_name(&self, root: usize, group: usize, suffix: &str) -> String {
        format!("{}·{suffix}·{group}", if root == 0 { "Score·" } else { &self.score.objects[root].name })
    }

    pub(super) fn schedule(&mut self, &Schedule { root, ref groups }: &Schedule) {
        // A rehearsal starts some groups as if `ago` units earlier.
        let after = |units: i64, process: String| match self.rehearsable {
            true => delayed(&format!("(max(0, {units} - ago·))"), &process),
            false => delayed(&units.to_string(), &process),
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
        let shifted: Vec<Vec<_>> = heard
            .iter()
            .map(|marks| marks.iter().map(|&(units, mark)| (after(units, String::new()), mark)).collect())
            .collect();
        let span = self.score.objects[root].span;
        for (number, (group, marks)) in groups.iter().zip(shifted).enumerate() {
            let mut parts: Vec<_> =
                marks.into_iter().map(|(delay, mark)| format!("{delay}!tell({})", self.now(root, mark))).collect();
            for &(cue, offset) in &group.cues {
                let tell = format!("tell({})", self.now(root, Mark::Arrived(cue)));
                parts.push(match self.rehearsable {
                    true => format!("when {offset} >= ago· do next^({offset} - ago·) {tell}"),
                    false => delayed(&offset.to_string(), &tell),
                });
            }
            let name = self.group_name(root, number, "moment");
            self.define_with(Stage::Flow, span, (&name, if self.rehearsable { "ago·" } else { "" }), root, &parts);
            if number == 0 {
                continue;
            }
            let mut guard: Vec<_> =
                group.waits.iter().map(|&(from, _)| self.now(root, Mark::Group(number, from))).collect();
            if group.wish.is_some() || !group.events.is_empty() {
                let events = group.events.iter().filter_map(|&point| self.score.points[point].on);
                let mut causes: Vec<_> = events.map(|condition| format!("({})", Copied(condition))).collect();
                causes.push(self.now(root, Mark::Group(number, DUE)));
                guard.push(format!("({})", causes.join(" or ")));
            }
            let body = self.wait(root, &guard.join(" and "), &self.moment(root, number, "0"));
            self.define(Stage::Flow, span, &self.group_name(root, number, "awaits"), root, &[body]);
        }
    }

    fn moment(&self, root: usize, group: usize, ago: &str) -> String {
        self.call_with(&self.group_name(root, group, "moment"), root, if self.rehearsable { ago } else { "" })
    }

    fn schedule_of(&self, object: usize) -> Option<&Schedule> {
        let schedules = &self.score.schedules;
        schedules.binary_search_by_key(&object, |schedule| schedule.root).ok().map(|position| &schedules[position])
    }

    /// What starts an object's constraints, if `point` is its start and it has any.
    pub(super) fn schedule_start(&self, point: usize) -> Vec<String> {
        let Role::Start(root) = self.score.points[point].role else { return Vec::new() };
        let start = |group| match group {
            0 => self.moment(root, 0, "0"),
            _ => self.call(&self.group_name(root, group, "awaits"), root),
        };
        (0..self.schedule_of(root).map_or(0, |schedule| schedule.groups.len())).map(start).collect()
    }

    /// Takes up an object's constraints as if all before `date·` had been at its nominal date.
    pub(super) fn schedule_resumption(&self, root: usize) -> Vec<String> {
        let origin = self.score.points[self.score.objects[root].start].date;
        let groups = self.schedule_of(root).map_or(&[][..], |schedule| &schedule.groups);
        let resume = |(number, date): (usize, i64)| {
            let begun = format!("when date· >= {date} do {}", self.moment(root, number, &format!("date· - {date}")));
            let waiting =
                format!(" || when date· < {date} do {}", self.call(&self.group_name(root, number, "awaits"), root));
            format!("({begun}{})", if number == 0 { "" } else { &waiting })
        };
        groups.iter().map(|group| origin + group.date).enumerate().map(resume).collect()
    }
}
