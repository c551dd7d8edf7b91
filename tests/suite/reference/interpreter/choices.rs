//! Choices and `eventually`, to the letter: each has its turn, and draws from what is enabled then.

use super::{Interpreter, Running};
use crate::reference::meaning::{Answer, Stuck};
use crate::reference::model::{Branch, Process};
use crate::reference::order::captures;

impl<'a> Interpreter<'a> {
    /// Makes the first choice that can be made, and drops those before it that are at fault.
    pub(super) fn choose(&mut self) -> bool {
        let rank = |(index, running): (usize, &Running<'_>)| {
            let (class, position) = match running.process {
                _ if !self.goes_on(running) => return None,
                Process::Eventually(position, ..) => (1, *position),
                Process::Choice(position, _) => (2, *position),
                _ => return None,
            };
            Some((
                class,
                self.model.turn(position),
                self.locals.key(&captures(running.process, &running.names)),
                Ok(index),
            ))
        };
        let mut offered: Vec<_> = self.unit.waiting.iter().enumerate().filter_map(rank).chain(self.turns()).collect();
        offered.sort();
        for (.., index) in offered {
            let index = match index {
                Ok(index) => index,
                Err(watch) => {
                    self.take_turn(watch);
                    return true;
                }
            };
            let running = self.unit.waiting[index].clone();
            let (next, delay) = match running.process {
                Process::Eventually(_, Some((first, last)), body) => {
                    (running.then(body), self.draws.between(*first, *last))
                }
                Process::Eventually(_, None, body) if self.draws.is_now() => (running.then(body), 0),
                Process::Choice(_, branches) => {
                    let Some(enabled) = self.enabled(branches, &running) else {
                        self.unit.at_fault.insert(self.unit.waiting.remove(index).place());
                        return self.choose();
                    };
                    let weights: Vec<_> = enabled.iter().map(|branch| branch.0).collect();
                    if weights.is_empty() {
                        continue;
                    }
                    (enabled[self.draws.weighted(&weights)].1.clone(), 0)
                }
                _ => (running, 1),
            };
            self.unit.waiting.remove(index);
            self.start(next, delay);
            return true;
        }
        false
    }

    /// Each with its weight; nothing if any branch is at fault.
    fn enabled(&self, branches: &'a [Branch], choice: &Running<'a>) -> Option<Vec<(i64, Running<'a>)>> {
        let mut enabled = Vec::new();
        for Branch { over, guard, weight, body } in branches {
            let instances = match over {
                Some((name, range)) => {
                    self.members(range).into_iter().map(|member| choice.binding(body, *name, member)).collect()
                }
                None => vec![choice.then(body)],
            };
            for instance in instances {
                let view = self.view(&instance.names);
                match (view.ask(guard, true), view.value(weight)) {
                    (Answer::AtFault, _) | (Answer::Yes, Err(Stuck::Fault)) => return None,
                    (Answer::Yes, Ok(weight @ 1..)) => enabled.push((weight, instance)),
                    _ => {}
                }
            }
        }
        Some(enabled)
    }
}
