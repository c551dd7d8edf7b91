//! `stop` for objects that have not come to their end, with the cues of their `on stop`.
//!
//! Those processes run for one unit on a copy of the store, so the piece itself is as it was.

use crate::engine::{Engine, Report, Settings};
use crate::kernel::Owner;
use crate::ports::Value;
use crate::program::timeline::{Activity, Timeline};
use crate::program::{Condition, Holding, List, NodeId, Piece, Process, Program, SlotId};
use crate::state::{Datum, Local, Path, State, Waiting};
use crate::store::Var;

/// What an instance does when it stops, given the process that waits for that.
fn stopping(program: &Program, plays: NodeId) -> Option<NodeId> {
    if let Process::Wait(_, body) = program[plays].process { Some(body) } else { None }
}

/// Whether a process only keeps something known, which an `on stop` may read.
fn only_tells(program: &Program, process: &Waiting) -> bool {
    let Process::Always(body) = program[process.node].process else { return false };
    let is_cue =
        |piece: Piece<'_>| matches!(piece, Piece::Condition(Condition::Fact(id, _)) if program.cues.contains(id));
    matches!(&program[body].process, Process::Tell(constraint) if !Piece::Condition(constraint).any(is_cue))
}

impl Engine {
    /// Puts in `report` a `stop` for each object that plays, with the cues of their `on stop`. The engine does not change.
    ///
    /// One that has halted no longer knows what plays, and stops every object.
    pub fn farewell(&self, report: &mut Report) {
        *report = match &self.program.timeline {
            Some(_) if self.halted => self.stops_of_others(),
            Some(timeline) if !self.is_seeking() => {
                self.stops(timeline, self.playing_objects(timeline), |_, state, running| {
                    let stop = |process: &Waiting| stop_of_instance(&self.program, timeline, process);
                    state.processes.extend(running.iter().filter_map(stop))
                })
            }
            _ => Report::default(),
        };
        report.tick = self.now();
    }

    /// The same for each object that does not play. Its variables have their first values.
    pub(super) fn stops_of_others(&self) -> Report {
        let Some(timeline) = &self.program.timeline else { return Report::default() };
        let playing = self.playing_objects(timeline);
        let others = (1..timeline.objects.len()).filter(|object| !playing.contains(object));
        self.stops(timeline, others, |copy, state, _| {
            let mut done = playing.clone();
            for &(node, activity) in &timeline.activities {
                if let Activity::Plays(object) = activity
                    && done.insert(object)
                    && let Some(process) = copy.stop_of_new_instance(timeline, object, node, state)
                {
                    state.processes.push(process);
                }
            }
        })
    }

    /// `start` is given a new engine, a state to add the processes that stop to, and those that were waiting.
    fn stops(
        &self,
        timeline: &Timeline,
        objects: impl IntoIterator<Item = usize>,
        start: impl FnOnce(&mut Self, &mut State, &[Waiting]),
    ) -> Report {
        let (mut report, names) = (Report::default(), self.in_order(self.object_names(timeline, objects)));
        if let Some(output) = self.program.cue_output().filter(|_| !names.is_empty()) {
            self.cues_on_a_copy(start).iter().flatten().for_each(|cue| report.add_message(output, cue));
        }
        names.iter().for_each(|name| report.add_message(Timeline::STOP, name));
        report
    }

    fn cues_on_a_copy(&self, start: impl FnOnce(&mut Self, &mut State, &[Waiting])) -> Option<Vec<Vec<Value>>> {
        let arguments: Vec<_> = self.parameters().map(|(_, value)| Some(value)).collect();
        let sample_rate = crate::word::to_real(self.machine.sample_rate());
        let settings = Settings { arguments: &arguments, sample_rate, ..Settings::default() };
        let mut copy = Self::new(self.program.clone(), settings).ok()?;
        let mut state = if self.halted { State::default() } else { State { queued: Vec::new(), ..self.state() } };
        let running = std::mem::take(&mut state.processes);
        state.processes.extend(running.iter().filter(|process| only_tells(&self.program, process)).cloned());
        start(&mut copy, &mut state, &running);
        copy.names = self.names.clone();
        copy.machine.forget_processes();
        copy.machine.set_random(self.machine.random());
        copy.restore(&state, &[]).ok()?;
        copy.stop_clocks();
        let mut report = Report::default();
        copy.tick(&mut report);
        let cues = report.messages().filter(|(output, _)| self.program.cue_output() == Some(*output));
        Some(cues.map(|(_, cue)| cue.to_vec()).collect())
    }

    /// Adds to `state` the variables that the process needs.
    fn stop_of_new_instance(
        &mut self,
        timeline: &Timeline,
        object: usize,
        plays: NodeId,
        state: &mut State,
    ) -> Option<Waiting> {
        let program = self.program.clone();
        let node = stopping(&program, plays)?;
        let capture = |&slot: &SlotId| {
            let around = std::iter::successors(Some(object), |&inner| {
                Some(timeline.objects[inner].parent).filter(|_| inner != 0)
            });
            let mut locals = around.flat_map(|object| &timeline.objects[object].locals);
            let (variable, initial) = locals.find_map(|&local| match &program[local].process {
                Process::Local { variable, initial, .. } if program[*variable].name == program[slot].name => {
                    Some((*variable, initial))
                }
                _ => None,
            })?;
            let value = initial.as_ref().map(|initial| {
                let (holding, needs_no_name) =
                    (program[variable].first_holding(), !Piece::Expr(initial).any(|piece| piece.slot().is_some()));
                match (needs_no_name.then(|| self.machine.evaluate(initial, &[])).flatten(), holding) {
                    (Some(word), _) => Datum::of_value(self.machine.store(), word, holding.is_frozen()),
                    (None, Holding::Scalar) => {
                        let (low, high) = self.machine.store().value_range(Var::global(variable));
                        Datum::Word(0.clamp(low, high))
                    }
                    (None, Holding::Set) => Datum::Set(Vec::new()),
                    (None, Holding::List(depth)) => Datum::List(List { depth, words: Vec::new() }.into()),
                }
            });
            state.locals.push(Local { variable, value });
            Some(Datum::Variable(Path::whole(Owner::Local(state.locals.len() as u32 - 1))))
        };
        let captures = program[node].plan.captures.iter().map(capture).collect::<Option<_>>()?;
        Some(Waiting { node, captures, delay: 0, last: None })
    }
}

/// Nothing, unless the process waits for the end of an instance.
fn stop_of_instance(program: &Program, timeline: &Timeline, process: &Waiting) -> Option<Waiting> {
    let Activity::Plays(_) = timeline.activity_of(program, process.node)? else { return None };
    let (node, had) = (stopping(program, process.node)?, &program[process.node].plan.captures);
    let capture = |slot| Some(process.captures[had.binary_search(slot).ok()?].clone());
    Some(Waiting {
        node,
        captures: program[node].plan.captures.iter().map(capture).collect::<Option<_>>()?,
        delay: 0,
        last: None,
    })
}
