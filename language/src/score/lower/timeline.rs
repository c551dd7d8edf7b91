//! Tells the runtime what the processes of a lowered score stand for.

use std::collections::HashMap;

use ntcc_runtime::program::timeline::{self, Activity, Timeline};
use ntcc_runtime::program::{DefinitionId, NodeId, Process, Program, RelationId};

use super::schedule::DUE;
use super::{BESIDE_MAIN, Lowered, Mark, names};
use crate::score::graph::{Arrow, ArrowKind, Score};
use crate::score::measures::{self, ELAPSED};
use crate::score::written::{Moment, Sort};
use crate::{Sources, Span};

struct Finder<'a> {
    score: &'a Score,
    sources: &'a Sources,
    program: &'a Program,
    definitions: HashMap<&'a str, DefinitionId>,
    marks: &'a HashMap<(usize, Mark), usize>,
}

impl Finder<'_> {
    fn definition(&self, name: &str) -> Option<DefinitionId> {
        self.definitions.get(name).copied()
    }

    fn mark(&self, scope: usize, mark: Mark) -> Option<i64> {
        self.marks.get(&(scope, mark)).map(|&index| index as i64)
    }

    fn relation(&self, name: &str) -> Option<RelationId> {
        self.program.relations.iter().position(|relation| relation.name == name).map(|id| RelationId(id as u32))
    }

    /// The row of `local`s with which a definition starts.
    fn locals(&self, definition: DefinitionId) -> Vec<NodeId> {
        let next = |&node: &NodeId| match &self.program[node].process {
            Process::Local { body, .. } => Some(*body),
            // A range that varies puts a constraint beside what follows.
            Process::Parallel(parts) if parts.len() == 2 => Some(parts[1]),
            _ => None,
        };
        let row = std::iter::successors(Some(self.program[definition].body), next);
        row.filter(|&node| matches!(self.program[node].process, Process::Local { .. })).collect()
    }

    fn objects(&self) -> Vec<timeline::Object> {
        let score = self.score;
        let object = |(id, object): (usize, &crate::score::Object)| timeline::Object {
            name: object.name.clone(),
            parent: object.parent,
            start: object.start,
            locals: self.definition(&names::object(score, id, "opens")).map_or(Vec::new(), |opens| self.locals(opens)),
            marks: names::array(score, id, "now"),
            elapsed: score.counts_time(object).then(|| measures::name(object, ELAPSED)),
            goes_on: self.definition(&names::object(score, id, "goes_on")),
            groups: Vec::new(),
        };
        let mut objects: Vec<_> = score.objects.iter().enumerate().map(object).collect();
        for schedule in &score.schedules {
            for (number, group) in schedule.groups.iter().enumerate() {
                let named = |suffix| self.definition(&names::group(score, schedule.root, number, suffix));
                objects[schedule.root].groups.push(timeline::Group {
                    cues: group.cues.iter().map(|&(cue, offset)| (cue, offset as u64)).collect(),
                    awaits: named("awaits"),
                    has_begun: named("has_begun").unwrap_or_default(),
                    events: group.events.clone(),
                    due: self.mark(schedule.root, Mark::Group(number, DUE)),
                    follows: group.waits.iter().map(|&(earlier, units)| (earlier, units as u64)).collect(),
                });
            }
        }
        objects
    }

    fn point(&self, id: usize) -> timeline::Point {
        let (score, point) = (self.score, &self.score.points[id]);
        let name = names::point(score, id);
        let at_entrances =
            |suffix| [false, true].map(|lap| self.definition(&names::entrance(score, (id, lap), suffix)));
        let scopes = [point.scope, score.departure_scope(id)];
        timeline::Point {
            name: point.name.clone(),
            line: self.sources.site(point.span).line,
            scopes,
            joins: point.waits_all,
            fires: self.definition(&name),
            waits: at_entrances("ready"),
            window: at_entrances("window"),
            due: [false, true].map(|lap| {
                self.mark(scopes[usize::from(lap)], Mark::Due((id, lap))).filter(|_| point.follows_while.is_none())
            }),
            chooses: self.definition(&format!("{name}·has_chosen")),
        }
    }
}

/// The stretches of the score that are processes or declarations of the language, ascending.
fn written_spans(score: &Score) -> Vec<Span> {
    let attached = score.objects.iter().flat_map(|object| &object.attached);
    let attached = attached.filter(|(moment, _)| *moment != Moment::Constraint).map(|(_, span)| *span);
    let mut spans: Vec<_> = score.declarations.iter().map(|(span, _)| *span).chain(attached).collect();
    spans.sort_unstable();
    spans
}

impl Lowered {
    fn activities(&self, program: &Program) -> Vec<(NodeId, Activity)> {
        let nodes = (0..).map(NodeId).zip(&program.nodes).filter(|(_, node)| program[node.site].file == 0);
        let mut waiters: Vec<_> = nodes
            .filter_map(|(id, node)| match node.process {
                Process::Next(_, body) | Process::Unless(_, body) => Some((program[node.site].start, body)),
                Process::Wait(..) => Some((program[node.site].start, id)),
                _ => None,
            })
            .collect();
        waiters.sort_unstable();
        let find = |&(start, activity): &(u32, Activity)| {
            let &(_, node) = waiters.get(waiters.partition_point(|waiter| waiter.0 < start))?;
            Some((program[node].plan.label.node, activity))
        };
        let mut activities: Vec<_> = self.origins.activities.iter().filter_map(find).collect();
        activities.sort_by_key(|entry| entry.0);
        activities
    }

    fn is_written(&self, spans: &[Span], span: Span) -> bool {
        let (span, is_copied) = self.origins.trace(span);
        let around = spans[..spans.partition_point(|written| written.start <= span.start)].last();
        span.file != 0 || is_copied && around.is_some_and(|written| span.start < written.end)
    }

    /// A hash of all that decides what the score's own processes do.
    fn digest(&self, score: &Score, source: &str) -> u32 {
        let mut digest = crc32fast::Hasher::new();
        digest.update(&self.text.as_bytes()[self.declarations_end..]);
        let constants =
            score.declarations.iter().filter(|(_, part)| matches!(part.sort, Sort::Constant(..) | Sort::Function));
        constants.for_each(|(span, _)| digest.update(source[span.range()].as_bytes()));
        digest.finalize()
    }

    /// Call while the sites of `program` are still those of this text. `sources` have the score.
    pub fn timeline(&self, score: &Score, sources: &Sources, program: &Program) -> Timeline {
        let source = &sources.files[0].text;
        let named = (0..).map(DefinitionId).zip(&program.outlines).map(|(id, outline)| (outline.name.as_str(), id));
        let finder = Finder { score, sources, program, definitions: named.collect(), marks: &self.marks };
        let arrow = |(id, arrow): (usize, &Arrow)| timeline::Arrow {
            from: arrow.from,
            to: arrow.to,
            line: sources.site(arrow.span).line,
            scope: score.arrow_scope(arrow),
            kind: match arrow.kind {
                ArrowKind::Begin => timeline::ArrowKind::Begin,
                ArrowKind::Cue | ArrowKind::Constraint => timeline::ArrowKind::Cue,
                ArrowKind::Written | ArrowKind::Duration => timeline::ArrowKind::Ordinary,
            },
            is_lap: score.is_lap(arrow),
            is_certain: arrow.guard.is_none()
                && (arrow.kind != ArrowKind::Written || !score.points[arrow.from].chooses),
            least: arrow.length.least.fixed.then(|| arrow.least() as u64),
            most: arrow.length.most.filter(|most| most.fixed).map(|most| most.units as u64),
            length: crc32fast::hash(source[arrow.length.least.span.range()].as_bytes()),
            mark: finder.mark(score.arrow_scope(arrow), Mark::Arrived(id)),
            is_counted: self.counted.contains(&id),
            resumes: finder.definition(&names::arrow(id)),
        };
        let written = written_spans(score);
        Timeline {
            digest: self.digest(score, source),
            objects: finder.objects(),
            points: (0..score.points.len()).map(|point| finder.point(point)).collect(),
            arrows: score.arrows.iter().enumerate().map(arrow).collect(),
            activities: self.activities(program),
            is_written: program.nodes.iter().map(|node| self.is_written(&written, program[node.site].into())).collect(),
            beside: finder.definition(BESIDE_MAIN),
            stops: finder.definition(names::STOPS).unwrap_or_default(),
            firings: finder.relation("point").unwrap_or_default(),
            parkings: finder.relation(names::PARKINGS),
        }
    }
}
