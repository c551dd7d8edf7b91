//! Who is to hear of a change: sleepers for this unit, standing processes across units.

use super::{Flags, Store, Var};
use crate::Word;
use crate::chunked::NONE;

/// The change that a standing process waits for. With a value named, thousands of processes can
/// watch one busy variable and cost it one look-up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trigger {
    #[default]
    Any,
    /// A scalar gets this value, or a set this member.
    Becomes(Word),
    AtLeast(Word),
    AtMost(Word),
    /// A scalar loses some values, and still has several.
    Narrows,
}

const BECOMES: usize = 0;
const AT_LEAST: usize = 1;
const AT_MOST: usize = 2;
const NARROWS: usize = 3;

impl Trigger {
    fn key(self) -> Option<(usize, Word)> {
        match self {
            Self::Any => None,
            Self::Becomes(value) => Some((BECOMES, value)),
            Self::AtLeast(value) => Some((AT_LEAST, value)),
            Self::AtMost(value) => Some((AT_MOST, value)),
            Self::Narrows => Some((NARROWS, 0)),
        }
    }
}

#[derive(Clone)]
pub struct Waiter {
    var: Var,
    sleeper: u32,
    next: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Watch {
    var: Var,
    trigger: Trigger,
    standing: u32,
    previous: u32,
    next: u32,
    /// The same process's next watch.
    sibling: u32,
}

impl Store {
    /// Wakes `sleeper` at the variable's next change in this unit.
    #[inline]
    pub fn wait_on(&mut self, var: Var, sleeper: u32) {
        let next = std::mem::replace(&mut self.variables[var.0].waiters, self.waiters.len() as u32 + 1);
        self.waiters.push(Waiter { var, sleeper, next });
    }

    /// Whether any sleeper's variable has changed since they were last taken.
    #[inline(always)]
    pub fn has_woken_sleepers(&self) -> bool {
        !self.woken_sleepers.is_empty()
    }

    /// Takes those sleepers, the first to be woken first. One may come several times.
    #[inline(always)]
    pub fn take_woken_sleepers(&mut self) -> impl Iterator<Item = u32> {
        self.woken_sleepers.drain(..)
    }

    #[inline(always)]
    pub fn has_woken_standing(&self) -> bool {
        !self.woken_standing.is_empty()
    }

    /// Likewise the standing processes whose watches have fired, each with whether the change outlasts the unit.
    #[inline]
    pub fn take_woken_standing(&mut self) -> impl Iterator<Item = (u32, bool)> {
        self.woken_standing.drain(..)
    }

    #[inline]
    pub(super) fn forget_waiters(&mut self) {
        while let Some(waiter) = self.waiters.pop() {
            self[waiter.var].waiters = NONE;
        }
    }

    /// Adds a watch to the chain that starts at `sibling`, and returns the chain's new start.
    pub fn watch(&mut self, var: Var, trigger: Trigger, standing: u32, sibling: u32) -> u32 {
        self.hold(var);
        let watch = self.watches.take();
        let next = self.replace_first_watch(var, trigger, watch);
        self.watches[watch] = Watch { var, trigger, standing, previous: NONE, next, sibling };
        self.watches[next].previous = watch;
        watch
    }

    /// Removes a chain of watches.
    pub fn unwatch(&mut self, mut watch: u32) {
        while watch != NONE {
            let Watch { var, trigger, previous, next, sibling, .. } = self.watches[watch];
            self.watches[next].previous = previous;
            if previous == NONE {
                self.replace_first_watch(var, trigger, next);
            } else {
                self.watches[previous].next = next;
            }
            self.watches.give_back(watch);
            self.release(var);
            watch = sibling;
        }
    }

    fn replace_first_watch(&mut self, var: Var, trigger: Trigger, watch: u32) -> u32 {
        let Some((kind, value)) = trigger.key() else { return std::mem::replace(&mut self[var].watchers, watch) };
        let firsts = &mut self.detail_mut(var).triggers[kind];
        if watch == NONE { firsts.remove(&value) } else { firsts.insert(value, watch) }.unwrap_or(NONE)
    }

    /// Tells all who care that `var` has changed; `lasting` if in the base layer.
    #[inline(always)]
    pub(super) fn announce(&mut self, var: Var, lasting: bool) {
        if self[var].has_audience() {
            self.announce_to_all(var, lasting);
        }
    }

    #[inline(never)]
    pub(super) fn announce_to_all(&mut self, var: Var, lasting: bool) {
        let variable = self[var];
        let mut waiter = std::mem::take(&mut self[var].waiters);
        while waiter != NONE {
            let Waiter { sleeper, next, .. } = self.waiters[waiter as usize - 1];
            self.woken_sleepers.push(sleeper);
            waiter = next;
        }
        if variable.is(Flags::UNLISTED_OUTPUT) {
            self[var].unmark(Flags::UNLISTED_OUTPUT);
            self.hold(var);
            self.touched_outputs.push(var);
        }
        let (watches, woken) = (&self.watches, &mut self.woken_standing);
        let mut wake = |mut watch: u32| {
            while watch != NONE {
                woken.push((watches[watch].standing, lasting));
                watch = watches[watch].next;
            }
        };
        wake(variable.watchers);
        if variable.detail != NONE && !variable.is(Flags::SET) {
            let triggers = &self.details[variable.detail].triggers;
            let (kind, value) = variable.value().map_or((NARROWS, 0), |value| (BECOMES, value));
            if let Some(&first) = triggers[kind].get(&value) {
                wake(first);
            }
            triggers[AT_LEAST]
                .iter()
                .take_while(|(value, _)| **value <= variable.low)
                .for_each(|(_, &first)| wake(first));
            triggers[AT_MOST]
                .iter()
                .rev()
                .take_while(|(value, _)| **value >= variable.high)
                .for_each(|(_, &first)| wake(first));
        }
    }

    pub(super) fn announce_member(&mut self, set: Var, member: Word) {
        self.announce(set, false);
        let mut watch = self.detail(set).triggers[BECOMES].get(&member).copied().unwrap_or(NONE);
        while watch != NONE {
            self.woken_standing.push((self.watches[watch].standing, false));
            watch = self.watches[watch].next;
        }
    }
}
