//! The limits that keep a runaway model from hanging its host.

use super::{Outcome, Stop, Store};

/// How far a model may go before it is halted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Processes run, loop rounds and propagation steps, in one unit.
    pub steps: u64,
    /// Bytes of state.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 10_000_000, memory: 2 << 30 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Steps,
    Memory,
}

/// Steps between two looks at the limits.
const STRIDE: u64 = 1024;

#[derive(Clone, Default)]
pub struct Budget {
    limits: Limits,
    /// Memory outside the store, as last reported.
    other_bytes: usize,
    overrun: Option<Overrun>,
    is_interrupted: bool,
    steps: u64,
    steps_before_unit: u64,
    next_look: u64,
}

impl Store {
    pub fn limits(&self) -> Limits {
        self.budget.limits
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.budget.limits = limits;
    }

    /// The limit that has been passed, if any. That is for good.
    #[inline]
    pub fn overrun(&self) -> Option<Overrun> {
        self.budget.overrun
    }

    /// Counts so many bytes outside the store against the limit, in place of those last reported.
    pub fn count_other_bytes(&mut self, bytes: usize) {
        self.budget.other_bytes = bytes;
    }

    /// Allows as many steps from now as one unit may take.
    #[inline]
    pub fn renew_budget(&mut self) {
        self.budget.steps_before_unit = self.budget.steps;
    }

    /// Makes every step fail until [`Store::resume`]. That stops a unit from anywhere, at no cost to other units.
    pub fn interrupt(&mut self) {
        (self.budget.is_interrupted, self.budget.next_look) = (true, 0);
    }

    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.budget.is_interrupted && self.budget.overrun.is_none()
    }

    /// Ends an interruption, and gives the unit its whole budget again.
    pub fn resume(&mut self) {
        self.budget.is_interrupted = false;
        self.renew_budget();
    }

    #[inline]
    pub fn steps_in_unit(&self) -> u64 {
        self.budget.steps - self.budget.steps_before_unit
    }

    /// Steps taken since the model started.
    pub fn steps(&self) -> u64 {
        self.budget.steps
    }

    /// Counts one step. Once this has failed it always fails.
    #[inline(always)]
    pub fn step(&mut self) -> Outcome {
        self.spend(1)
    }

    /// Until [`Store::take_budget_up`], steps count against a budget of their own.
    pub fn set_budget_aside(&mut self) -> Budget {
        let budget = self.budget.clone();
        self.resume();
        budget
    }

    pub fn take_budget_up(&mut self, budget: Budget) {
        self.budget = budget;
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Outcome {
        self.budget.steps += steps as u64;
        if self.budget.steps < self.budget.next_look { Ok(()) } else { self.look_at_limits() }
    }

    #[cold]
    fn look_at_limits(&mut self) -> Outcome {
        let (bytes, steps) = ((self.bytes() + self.budget.other_bytes) as u64, self.steps_in_unit());
        let budget = &mut self.budget;
        if budget.overrun.is_none() && !budget.is_interrupted {
            if steps > budget.limits.steps {
                budget.overrun = Some(Overrun::Steps);
            } else if bytes > budget.limits.memory {
                budget.overrun = Some(Overrun::Memory);
            } else {
                budget.next_look = budget.steps + STRIDE;
                return Ok(());
            }
        }
        Err(Stop::Halt)
    }
}
