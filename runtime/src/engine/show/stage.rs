//! What plays in a score, and which of its points wait.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::Engine;
use crate::program::timeline::{Activity, ArrowKind, Group, Timeline};

/// An interactive point whose window is open in the coming unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitingPoint<'a> {
    /// `door`, or `Intro.end`.
    pub name: &'a str,
    /// The unit in which its window opened.
    pub since: u64,
}

impl Engine {
    /// What each waiting process of a score stands for, with its delay. No score runs on a kernel.
    fn activities(&self, timeline: &Timeline) -> Vec<(Activity, u64)> {
        let (program, mut all) = (&self.program, Vec::new());
        if !self.halted {
            self.machine.for_each_waiting(program, |node, _, delay, _| {
                all.extend(timeline.activity_of(program, node).map(|activity| (activity, delay)))
            });
        }
        all
    }

    /// The positions of the objects that have started and not stopped.
    pub(super) fn playing_objects(&self, timeline: &Timeline) -> BTreeSet<usize> {
        playing_among(timeline, &self.activities(timeline))
    }

    /// The objects of a score that have started and not stopped, in the order of the text.
    pub fn playing(&self) -> Vec<&str> {
        let Some(timeline) = &self.program.timeline else { return Vec::new() };
        self.playing_objects(timeline).into_iter().map(|object| timeline.objects[object].name.as_str()).collect()
    }

    /// The unit in which a point last fired.
    fn date_of(&self, timeline: &Timeline, point: usize) -> Option<u64> {
        let symbol = self.names.find(&timeline.points[point].name)?;
        self.firings.as_ref()?.1.get(symbol as usize)?.checked_sub(1)
    }

    /// When a group's window opens, once all the groups that it must follow have begun.
    fn opening(
        &self,
        timeline: &Timeline,
        object: usize,
        group: &Group,
        has_begun: impl Fn(usize) -> bool,
    ) -> Option<u64> {
        let its = &timeline.objects[object];
        let start = |number: usize| match its.groups[number].cues.first().filter(|_| number > 0) {
            Some(&(cue, _)) => self.date_of(timeline, timeline.arrows[cue].to),
            None => self.date_of(timeline, its.start),
        };
        // What a rehearsal has skipped has no date, and counts as long past.
        let end = |&(earlier, units): &(usize, u64)| {
            let date = start(earlier).or((earlier == 0 && object == 0).then_some(0));
            has_begun(earlier).then(|| date.map_or(0, |date| date + units))
        };
        group.follows.iter().map(end).try_fold(0, |latest, end| Some(end?.max(latest)))
    }

    /// By position: each point that waits, and since when.
    pub(super) fn open_windows(&self, timeline: &Timeline) -> BTreeMap<usize, u64> {
        let (activities, mut open) = (self.activities(timeline), BTreeMap::<usize, u64>::new());
        let playing = playing_among(timeline, &activities);
        let awaited = activities.iter().filter_map(|(activity, _)| match *activity {
            Activity::Awaits { object, group } => Some((object, group)),
            _ => None,
        });
        let awaited: BTreeSet<_> = awaited.collect();
        let mut note =
            |point: usize, since: u64| _ = open.entry(point).and_modify(|it| *it = since.min(*it)).or_insert(since);
        for &(activity, delay) in &activities {
            match (activity, timeline.entrance_reached(activity, delay)) {
                (Activity::Waits(..), Some((point, _))) => {
                    note(point, self.show.waits_since.get(point).copied().unwrap_or(0))
                }
                // The arrows of an object that has stopped lead nowhere.
                (Activity::Travels(arrow) | Activity::SetsOut(arrow), Some((point, _))) => {
                    let scope = timeline.arrows[arrow].scope;
                    (scope == 0 || playing.contains(&scope)).then(|| note(point, self.now()));
                }
                _ => {}
            }
        }
        for &(object, number) in &awaited {
            let group = &timeline.objects[object].groups[number];
            let opening = self.opening(timeline, object, group, |earlier| !awaited.contains(&(object, earlier)));
            if let Some(since) = opening.filter(|&since| since <= self.now()) {
                group.events.iter().for_each(|&point| note(point, since));
            }
        }
        open
    }

    /// The points that [`Engine::go`] could fire, those that have waited longest first.
    pub fn waiting_points(&self) -> Vec<WaitingPoint<'_>> {
        let Some(timeline) = &self.program.timeline else { return Vec::new() };
        let open = self.open_windows(timeline).into_iter().filter(|(point, _)| !self.show.called.contains(point));
        let mut all: Vec<_> =
            open.map(|(point, since)| WaitingPoint { name: &timeline.points[point].name, since }).collect();
        all.sort_by_key(|point| point.since);
        all
    }

    /// Notes where control has begun to wait in the unit that is ending.
    #[inline(always)]
    pub(in crate::engine) fn note_waits(&mut self) {
        let Some(timeline) = &self.program.timeline else { return };
        for &point in timeline.parkings.map_or(&[][..], |relation| self.machine.store().sent_facts(relation)) {
            let (now, (first_unit, waited)) = (self.machine.now(), &self.show.taken_up);
            self.show.waits_since.resize(timeline.points.len(), 0);
            if let Some(since) = self.show.waits_since.get_mut(point as usize)
                && !(now == *first_unit && waited.contains(&(point as usize)))
            {
                *since = now;
            }
        }
    }
}

fn playing_among(timeline: &Timeline, activities: &[(Activity, u64)]) -> BTreeSet<usize> {
    let object = |&(activity, _): &(Activity, u64)| match activity {
        Activity::Plays(object) => Some(object),
        // An object with no variables is no more than the arrow of its duration.
        Activity::Travels(arrow) if timeline.arrows[arrow].kind == ArrowKind::Ordinary => {
            Some(timeline.arrows[arrow].scope).filter(|&scope| scope != 0 && timeline.objects[scope].locals.is_empty())
        }
        _ => None,
    };
    activities.iter().filter_map(object).collect()
}
