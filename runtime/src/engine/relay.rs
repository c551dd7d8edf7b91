//! When a model goes from its kernel to the engine, and back.
//!
//! The way back is tried after the first unit. Each time that it fails, or the kernel soon leaves again, the engine
//! runs twice as long before the next try, so that a model which always needs it loses next to nothing.

use super::Engine;
use crate::kernel::{Resting, Running};
use crate::program::Program;
use crate::state::{Knowledge, State};
use crate::store::{Store, Var};

/// So many units on the kernel have paid for going there and back.
const GOOD_RUN: u64 = 32;
const LONGEST_PAUSE: u64 = 1023;

/// The user is told once the engine has run so many units with no good run between: a third of a second of audio.
const LONG_STAY: u64 = 1 << 14;

/// With so many more standing processes than the kernel has places, the engine keeps the model. It can then drop the
/// ones that have said all they have to say.
const MOST_STRANGERS: u64 = 1 << 12;

#[derive(Default)]
pub(super) struct Relay {
    resting: Option<Resting>,
    /// The units until the next try, and what that will be after a failure.
    wait: u64,
    pause: u64,
    /// The unit in which the kernel last took over.
    returned_at: u64,
    /// The first unit since the last good run, and how many the engine has run since.
    stay_began: u64,
    stayed: u64,
    /// These two are told once.
    last_exit: Option<u64>,
    long_stay: Option<u64>,
}

impl Relay {
    fn put_off(&mut self) {
        self.wait = self.pause;
        self.pause = (2 * self.pause + 1).min(LONGEST_PAUSE);
    }

    fn give_up(&mut self) {
        self.long_stay = Some(self.stay_began).filter(|_| self.stayed < LONG_STAY).or(self.long_stay);
        self.resting = None;
    }

    pub fn has_news(&self) -> bool {
        self.long_stay.is_some()
    }

    pub fn is_resting(&self) -> bool {
        self.resting.is_some()
    }

    /// As [`Running::mirror`], for the kernel that runs or else the one that rests.
    pub fn mirror(&mut self, running: Option<&mut Running>, program: &Program, store: &Store, element: Var) {
        let resting = self.resting.as_mut().map(|resting| &mut resting.running);
        running.or(resting).into_iter().for_each(|kernel| kernel.mirror(program, store, element));
    }
}

impl Engine {
    /// Has the engine run the coming unit, which `has_begun` or not.
    #[cold]
    pub(super) fn leave_kernel(&mut self, has_begun: bool) {
        let Some(running) = self.kernel.take() else { return };
        let (now, relay) = (self.machine.now(), &mut self.relay);
        if now.saturating_sub(relay.returned_at) >= GOOD_RUN || relay.stayed == 0 {
            (relay.wait, relay.pause, relay.stay_began, relay.stayed) = (0, 0, now, 0);
        } else {
            relay.put_off();
        }
        relay.last_exit = Some(now);
        self.machine.stand_in(true);
        relay.resting = Some(running.hand_over(&self.program, &mut self.machine, has_begun));
        // A kernel takes it for granted that no message has come.
        for inlet in self.inlets.iter_mut().filter(|inlet| has_begun && inlet.lists_messages()) {
            inlet.deliver(&mut self.machine);
        }
    }

    /// Call after each unit that the engine runs while the kernel rests.
    #[cold]
    pub(super) fn consider_kernel(&mut self) {
        let (relay, had_conflict) = (&mut self.relay, self.machine.was_arbitrated());
        let Some(resting) = &mut relay.resting else { return };
        resting.has_learned |= had_conflict;
        relay.stayed += 1;
        if relay.stayed == LONG_STAY {
            relay.long_stay = Some(relay.stay_began);
        }
        if self.machine.most_standing() > resting.running.room + MOST_STRANGERS {
            relay.give_up();
            self.machine.stand_in(false);
        } else if relay.wait > 0 {
            relay.wait -= 1;
        } else if !had_conflict {
            self.return_to_kernel();
        }
    }

    fn return_to_kernel(&mut self) {
        match self.relay.resting.take_if(|resting| resting.take_over(&self.program, &mut self.machine)) {
            Some(resting) => (self.kernel, self.relay.returned_at) = (Some(resting.running), self.machine.now()),
            None => self.relay.put_off(),
        }
    }

    /// Call before a state is loaded. The kernel is dropped if that knows something for good: no process would tell it again.
    pub(super) fn rest_kernel_for(&mut self, state: &State) {
        let Some(running) = self.kernel.take() else { return };
        self.relay = Relay { stay_began: self.now(), last_exit: Some(self.now()), ..Relay::default() };
        if state.facts.is_empty() && state.known.iter().all(|(_, known)| matches!(known, Knowledge::Cell(_))) {
            self.machine.stand_in(true);
            self.relay.resting = Some(running.rest(&self.program, &mut self.machine.store_for_loading()));
        } else {
            self.relay.give_up();
        }
    }

    /// Call once the state is loaded.
    pub(super) fn wake_kernel(&mut self) {
        if self.relay.is_resting() {
            let store = self.machine.store();
            let is_input = |var| store.declaration(var).is_some_and(|id| self.program.is_input(id));
            for element in store.informed().filter(|&var| store.parent(var) != Var::NONE && is_input(var)) {
                self.relay.mirror(None, &self.program, store, element);
            }
            self.return_to_kernel();
            self.relay.last_exit.take_if(|_| self.kernel.is_some());
        }
    }

    /// The unit in which the engine last took over from the kernel. It is told once.
    pub fn take_kernel_exit(&mut self) -> Option<u64> {
        self.relay.last_exit.take()
    }

    /// The unit since which the engine has had to do nearly all the work, once that has gone on for long. It is told once.
    pub fn take_long_stay(&mut self) -> Option<u64> {
        self.relay.long_stay.take()
    }

    pub(crate) fn has_long_stay(&self) -> bool {
        self.relay.has_news()
    }
}
