//! `do … watching` and `abort`, to the letter: all that one has started is looked for, and removed.

use super::{Interpreter, Running};
use crate::reference::knowledge::Key;
use crate::reference::meaning::Answer;
use crate::reference::model::{Position, Timeout};
use crate::reference::order::{Capture, captures, named, with_scope};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gate {
    Closed,
    Open,
    /// An `abort` has stopped it in this unit.
    Cut,
}

#[derive(Clone)]
pub struct Watch<'a> {
    timeout: &'a Timeout,
    around: Running<'a>,
    key: Key,
    gate: Gate,
}

/// A class and a place among the choices, the captures, and a position among the watches.
type Turn = (u8, (bool, Position), Vec<[i64; 3]>, Result<usize, usize>);

fn is_under(running: &Running<'_>, key: Key) -> bool {
    running.names.scope.is_some_and(|(_, scope)| scope == key)
}

impl<'a> Interpreter<'a> {
    /// Whether every time-out around it lets it run now.
    pub(super) fn goes_on(&self, running: &Running<'a>) -> bool {
        let lets =
            |watch: &Watch<'a>| is_under(running, watch.key) && watch.gate == Gate::Open && self.goes_on(&watch.around);
        running.names.scope.is_none() || self.watches.iter().any(lets)
    }

    pub(super) fn begin_timeout(&mut self, running: &Running<'a>, timeout: &'a Timeout) {
        let key = self.locals.make(timeout.name, captures(running.process, &running.names));
        self.watches.push(Watch { timeout, around: running.clone(), key, gate: Gate::Closed });
        let mut body = running.then(&timeout.body);
        body.names.scope = Some((timeout.name, key));
        self.start(body, 0);
    }

    pub(super) fn let_weak_ones_go_on(&mut self) {
        self.watches.iter_mut().filter(|watch| watch.timeout.turn.is_none()).for_each(|watch| watch.gate = Gate::Open);
    }

    fn answer(&self, watch: &Watch<'a>) -> Answer {
        self.view(&watch.around.names).ask(&watch.timeout.guard, true)
    }

    /// Each `abort` that has not had its turn, or whose guard has come to hold since.
    pub(super) fn turns(&self) -> Vec<Turn> {
        let turn = |(position, watch): (usize, &Watch<'a>)| {
            let Watch { timeout: Timeout { name, turn, guard, then, .. }, around, key, gate } = watch;
            let class = match gate {
                _ if turn.is_none() || !self.goes_on(around) => return None,
                Gate::Closed => 2,
                Gate::Open if self.answer(watch) == Answer::Yes => 0,
                Gate::Open | Gate::Cut => return None,
            };
            let text = format!("{guard} {}", then.as_ref().map_or(String::new(), ToString::to_string));
            let mut used = named(&text, &around.names);
            used.push((*name, Capture::Variable(*key)));
            Some((class, self.model.turn((*turn)?), self.locals.key(&with_scope(used, &around.names)), Err(position)))
        };
        self.watches.iter().enumerate().filter_map(turn).collect()
    }

    pub(super) fn take_turn(&mut self, position: usize) {
        let (answer, Watch { timeout, around, .. }) =
            (self.answer(&self.watches[position]), self.watches[position].clone());
        self.watches[position].gate = if answer == Answer::No { Gate::Open } else { Gate::Cut };
        match (answer, &timeout.then) {
            (Answer::Yes, Some(then)) => self.start(around.then(then), 0),
            (Answer::AtFault, _) => self.unit.at_fault.extend([around.place()]),
            _ => {}
        }
        let [mut claims, mut admitted] = [&mut self.unit.claims, &mut self.unit.admitted].map(std::mem::take);
        [&mut claims, &mut admitted].into_iter().for_each(|claims| claims.retain(|claim| self.goes_on(&claim.2)));
        (self.unit.claims, self.unit.admitted) = (claims, admitted);
    }

    /// Call when the unit is over, and all else has been scheduled.
    pub(super) fn judge_timeouts(&mut self) {
        let mut ended = Vec::new();
        for watch in self.watches.clone() {
            let is_open = watch.gate == Gate::Open && self.goes_on(&watch.around);
            let answer = is_open.then(|| self.answer(&watch));
            match (answer, &watch.timeout.then) {
                (Some(Answer::Yes), Some(then)) => self.start(watch.around.then(then), 1),
                (Some(Answer::AtFault), _) => self.unit.at_fault.extend([watch.around.place()]),
                _ => {}
            }
            let is_over = answer != Some(Answer::No) || ended.iter().any(|&outer| is_under(&watch.around, outer));
            ended.extend(is_over.then_some(watch.key));
        }
        let is_left = |running: &Running<'_>| !ended.iter().any(|&key| is_under(running, key));
        self.scheduled.retain(|(_, running)| is_left(running));
        self.lasting.retain(is_left);
        self.watches.retain(|watch| !ended.contains(&watch.key));
        for position in (0..self.watches.len()).rev() {
            let Watch { key, timeout, .. } = self.watches[position];
            let scheduled = self.scheduled.iter().map(|(_, running)| running);
            let mut all = scheduled.chain(&self.lasting).chain(self.watches.iter().map(|watch| &watch.around));
            let has_process = all.any(|running| is_under(running, key));
            drop(all);
            self.watches[position].gate = Gate::Closed;
            if !has_process && timeout.then.is_none() {
                self.watches.remove(position);
            }
        }
    }
}
