//! Takes the ways from the next states before the graph asks for them, on as many engines as there are.
//!
//! The engines only read the catalogue. The graph then numbers what they have found, way by way in the order of the
//! jobs. So nothing in it depends on how many they are, or on how far each has come in a round.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::catalogue::{Catalogue, Outcome};
use crate::clock::Deadline;
use crate::environment::Environment;
use crate::packing::unpack;
use crate::runner::{Runner, Sight, turn_to_next_way};

/// Work for another thread.
pub type Errand<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Starts each errand on a thread of its own, calls the function on the present thread, and then waits for the errands.
/// It may drop an errand for which it has no thread.
pub type Threads<'a> = &'a dyn Fn(Vec<Errand<'_>>, &mut dyn FnMut());

/// A state with more moves than this is shared out.
const MOVES_IN_A_JOB: usize = 32;

/// A round works alone at first, as a thread takes about a quarter of this to start.
const TIME_ALONE: Duration = Duration::from_micros(200);

/// A round ends after this, since the check may be over before its work is asked for.
const TIME_OF_A_ROUND: Duration = Duration::from_millis(20);

pub enum Finding {
    Known(Outcome),
    New(Box<Sight>),
}

pub struct Way {
    pub finding: Finding,
    pub chance: f64,
    pub ends_move: bool,
}

/// Some moves from one state. It can be broken off before any way, and taken up by any engine.
struct Job {
    state: u32,
    /// Those that are left, and the draws of the next way in the first of them.
    moves: Range<usize>,
    forced: Vec<u64>,
    /// The ways that have been taken, and what they cost.
    ways: Vec<Way>,
    bytes: usize,
}

/// What the engines of one round share.
struct Round<'a> {
    catalogue: &'a Catalogue,
    environment: &'a Environment<'a>,
    jobs: Mutex<std::collections::vec_deque::IterMut<'a, Job>>,
    is_over: AtomicBool,
}

#[derive(Default)]
pub struct Lookahead<'a> {
    jobs: VecDeque<Job>,
    helpers: Vec<Runner>,
    threads: Option<Threads<'a>>,
    /// Whether the last round with helpers left work undone, so that the next need not start alone.
    is_behind: bool,
}

impl<'a> Round<'a> {
    fn next_job(&self) -> Option<&'a mut Job> {
        self.jobs.lock().ok()?.find(|job| !job.moves.is_empty())
    }

    /// Takes its ways, and their bytes from `room`. Returns false if it is broken off.
    fn work_on(
        &self,
        job: &mut Job,
        runner: &mut Runner,
        room: &mut usize,
        may_go_on: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (time, state) = unpack(runner.program(), &self.catalogue.states[job.state as usize]).unwrap_or_default();
        while !job.moves.is_empty() {
            let messages = self.environment.messages(time, job.moves.start);
            let (mut ways, mut ends_move) = (runner.ways(&state, &messages, self.environment.time_after(time)), false);
            while !ends_move {
                if *room == 0 || !may_go_on() {
                    return false;
                }
                let (sight, draws) = ways.take(&job.forced);
                let (finding, bytes) = match self.catalogue.find(sight) {
                    Some(outcome) => (Finding::Known(outcome), size_of::<Way>()),
                    None => (Finding::New(Box::new(sight.clone())), size_of::<Way>() + sight.bytes()),
                };
                ends_move = !turn_to_next_way(&mut job.forced, draws);
                job.ways.push(Way { finding, chance: draws.iter().map(|draw| draw.chance).product(), ends_move });
                (job.bytes, *room) = (job.bytes + bytes, room.saturating_sub(bytes));
            }
            job.moves.start += 1;
        }
        true
    }

    fn help(&self, runner: &mut Runner, mut room: usize) {
        let may_go_on = &mut || !self.is_over.load(Ordering::Relaxed);
        while self.next_job().is_some_and(|job| self.work_on(job, runner, &mut room, may_go_on)) {}
    }
}

impl<'a> Lookahead<'a> {
    pub fn set_helpers(&mut self, helpers: Vec<Runner>, threads: Threads<'a>) {
        (self.helpers, self.threads) = (helpers, Some(threads));
    }

    pub fn jobs(&self) -> usize {
        self.jobs.len()
    }

    /// The ways of states are given in the order in which those were planned.
    pub fn plan(&mut self, state: u32, moves: usize) {
        self.jobs.extend((0..moves).step_by(MOVES_IN_A_JOB).map(|first| Job {
            state,
            moves: first..moves.min(first + MOVES_IN_A_JOB),
            forced: Vec::new(),
            ways: Vec::new(),
            bytes: 0,
        }));
    }

    /// The next ways, all from one state; or nothing until there has been another round.
    pub fn next_ways(&mut self) -> Option<Vec<Way>> {
        let job = self.jobs.front_mut().filter(|job| !job.ways.is_empty())?;
        let ways = std::mem::take(&mut job.ways);
        job.bytes = 0;
        if job.moves.is_empty() {
            self.jobs.pop_front();
        }
        Some(ways)
    }

    /// Takes at least the next way, unless the deadline has passed. All that is held for later stays within about
    /// twice `room`.
    ///
    /// Only the present thread can read the clock. So the helpers stop when it does, each after the way that it is on.
    pub fn run_round(
        &mut self,
        runner: &mut Runner,
        (catalogue, environment): (&Catalogue, &Environment<'_>),
        deadline: Deadline<'_>,
        room: usize,
    ) {
        let (held, others) = (self.jobs.iter().map(|job| job.bytes).sum(), self.jobs.len().saturating_sub(1));
        let share = room.saturating_sub(held) / (self.helpers.len() + 1);
        let round = Round { catalogue, environment, jobs: Mutex::new(self.jobs.iter_mut()), is_over: false.into() };
        let (mut job, mut own_room) = (round.next_job(), 1 + room / (self.helpers.len() + 1));
        // Returns whether it was only the time that made it stop.
        let mut work_for = |time: Duration| {
            let mut left_at_first = None;
            let may_go_on = &mut || {
                let left = deadline.time_left();
                !left.is_zero() && left_at_first.get_or_insert(left).saturating_sub(left) < time
            };
            while job.as_mut().is_some_and(|job| round.work_on(job, runner, &mut own_room, may_go_on)) {
                (job, own_room) = (round.next_job(), own_room.min(share));
            }
            job.is_some() && own_room > 0
        };
        match self.threads.filter(|_| others > 0 && share > 0 && !self.helpers.is_empty()) {
            None => _ = work_for(TIME_OF_A_ROUND),
            Some(_) if !self.is_behind && !work_for(TIME_ALONE) => {}
            Some(threads) => {
                let (round, helpers) = (&round, self.helpers.iter_mut().take(others));
                let errands = helpers.map(|helper| Box::new(move || round.help(helper, share)) as Errand<'_>);
                threads(errands.collect(), &mut || {
                    self.is_behind = work_for(TIME_OF_A_ROUND);
                    round.is_over.store(true, Ordering::Relaxed);
                });
            }
        }
    }
}
