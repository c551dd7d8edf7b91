//! The states that have been reached, and the units that lead from each.

use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexMap;
use ntcc_runtime::state::State;
use ntcc_runtime::{Engine, Probe};

use crate::catalogue::{Catalogue, Outcome, STATE_OVERHEAD};
use crate::clock::Deadline;
use crate::environment::{Environment, Message};
use crate::formula::Atom;
use crate::lookahead::{Finding, Lookahead, Threads, Way};
use crate::packing::unpack;
use crate::runner::{Runner, Sight, turn_to_next_way};
use crate::{Numbered, Unit};

/// The lookahead is given up to about so many jobs.
const JOBS_AHEAD: usize = 4096;

/// Of the bound on memory, one part in so many is for the ways that are taken ahead, and one for copies of engines.
const PARTS_OF_MEMORY: usize = 32;

#[derive(Clone, Copy)]
pub struct Edge {
    pub outcome: Outcome,
    /// The environment's move. A state's edges with the same one stand together, and their chances add up to 1.
    pub action: u32,
    pub chance: f64,
}

#[derive(Clone, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Reached,
    /// The lookahead has it.
    Planned,
    /// With the positions of its edges.
    Expanded(Range<u32>),
}

pub struct Graph<'a> {
    pub runner: Runner,
    pub environment: Environment<'a>,
    pub catalogue: Catalogue,
    lookahead: Lookahead<'a>,
    /// What one of the [`PARTS_OF_MEMORY`] is, in bytes.
    room: usize,
    stages: Vec<Stage>,
    pub edges: Vec<Edge>,
    /// The units that were run.
    pub steps: u64,
    /// Of the move that is being added.
    chances: IndexMap<Outcome, f64, foldhash::fast::FixedState>,
}

impl<'a> Graph<'a> {
    /// `memory` is the bound of the whole check.
    pub fn new(probe: Probe, environment: Environment<'a>, atoms: &[Atom], memory: usize) -> Self {
        let room = memory / PARTS_OF_MEMORY;
        let (mut runner, mut catalogue) = (Runner::new(probe, &environment, atoms, room), Catalogue::default());
        catalogue.add_state(runner.start());
        let (lookahead, edges, chances) = Default::default();
        Self { runner, environment, catalogue, lookahead, room, stages: vec![Stage::Reached], edges, steps: 0, chances }
    }

    pub fn set_helpers(&mut self, engines: Vec<Engine>, threads: Threads<'a>) {
        let room = self.room / (engines.len() + 1);
        self.runner.set_room(room);
        let helper = |engine| Runner::new(Probe::new(engine), &self.environment, self.runner.atoms(), room);
        self.lookahead.set_helpers(engines.into_iter().map(helper).collect(), threads);
    }

    pub fn states(&self) -> usize {
        self.catalogue.states.len()
    }

    pub fn bytes(&self) -> usize {
        self.catalogue.bytes() + size_of_val(&self.edges[..])
    }

    /// The positions of a state's edges, if it has been expanded.
    pub fn span(&self, state: u32) -> Option<Range<u32>> {
        if let Stage::Expanded(span) = &self.stages[state as usize] { Some(span.clone()) } else { None }
    }

    /// The time and the state; nothing, if the model has halted.
    pub fn state(&self, state: u32) -> Option<(usize, State)> {
        unpack(self.runner.program(), &self.catalogue.states[state as usize])
    }

    /// The truths of the atoms.
    pub fn truths(&self, letter: u32) -> &[bool] {
        &self.catalogue.letters[letter as usize]
    }

    /// The `eventually` processes that a unit puts off.
    pub fn stalled(&self, outcome: Outcome) -> &BTreeSet<u64> {
        &self.catalogue.stalled[outcome.stalled as usize]
    }

    /// Runs the engine's next unit with random draws, and returns its letter.
    pub fn run_at_random(&mut self, messages: &[Message<'_>]) -> u32 {
        self.steps += 1;
        self.catalogue.add_letter(self.runner.run_at_random(messages).to_vec())
    }

    fn has_halted(&self, state: u32) -> bool {
        self.catalogue.states[state as usize].is_empty()
    }

    /// Finds all of a state's edges; or returns false, with those of the moves that it had time and room for. After
    /// that nothing more can be expanded.
    ///
    /// `coming` are the states that will be asked for, in order and from this one on. Any may be expanded already.
    pub fn expand(
        &mut self,
        source: u32,
        coming: impl Iterator<Item = u32> + Clone,
        deadline: Deadline<'_>,
        memory: usize,
    ) -> bool {
        let (first, mut is_whole) = (self.edges.len() as u32, true);
        if self.has_halted(source) {
            let still = Sight { truths: vec![false; self.runner.atoms().len()], ..Sight::default() };
            self.edges.push(Edge { outcome: self.catalogue.add(still), action: 0, chance: 1.0 });
        } else {
            is_whole = self.add_moves(coming, deadline, memory).is_some();
        }
        self.stages.resize(self.states(), Stage::Reached);
        self.stages[source as usize] = Stage::Expanded(first..self.edges.len() as u32);
        is_whole
    }

    fn add_moves(
        &mut self,
        coming: impl Iterator<Item = u32> + Clone,
        deadline: Deadline<'_>,
        memory: usize,
    ) -> Option<()> {
        let (mut action, mut seen) = (0, Numbered::default());
        while action < self.environment.moves {
            for Way { finding, chance, ends_move } in self.next_ways(coming.clone(), deadline)? {
                if self.bytes() + self.chances.len() * STATE_OVERHEAD > memory {
                    return None;
                }
                let outcome = match finding {
                    Finding::Known(outcome) => outcome,
                    Finding::New(sight) => self.catalogue.add(*sight),
                };
                *self.chances.entry(outcome).or_default() += chance;
                self.steps += 1;
                if ends_move {
                    self.end_move(action as u32, &mut seen);
                    action += 1;
                }
            }
        }
        Some(())
    }

    /// Most inputs make no difference in most states, so a move is kept only if its like has not been `seen`.
    fn end_move(&mut self, action: u32, seen: &mut Numbered<Vec<(Outcome, u64)>>) {
        let first = self.edges.len();
        self.edges.extend(self.chances.drain(..).map(|(outcome, chance)| Edge { outcome, action, chance }));
        let edges = &mut self.edges[first..];
        edges.sort_unstable_by_key(|edge| edge.outcome);
        if self.environment.moves > 1
            && !seen.insert(edges.iter().map(|edge| (edge.outcome, edge.chance.to_bits())).collect())
        {
            self.edges.truncate(first);
        }
    }

    /// Nothing, once the deadline has passed.
    fn next_ways(&mut self, coming: impl Iterator<Item = u32>, deadline: Deadline<'_>) -> Option<Vec<Way>> {
        self.lookahead.next_ways().or_else(|| {
            for state in coming.take(JOBS_AHEAD) {
                let is_due = self.stages[state as usize] == Stage::Reached && !self.has_halted(state);
                if is_due && self.lookahead.jobs() < JOBS_AHEAD {
                    self.stages[state as usize] = Stage::Planned;
                    self.lookahead.plan(state, self.environment.moves);
                }
            }
            self.lookahead.run_round(&mut self.runner, (&self.catalogue, &self.environment), deadline, self.room);
            self.lookahead.next_ways()
        })
    }

    /// Whether the chance of each edge is known, as that of a search's solution is not.
    pub fn has_chances(&self) -> bool {
        self.edges.iter().all(|edge| !edge.chance.is_nan())
    }

    /// The inputs and the draws of a path from the start.
    pub fn units(&mut self, path: &[u32]) -> Vec<Unit<'a>> {
        let mut source = 0;
        let unit = |&edge: &u32| {
            let Edge { outcome, action, .. } = self.edges[edge as usize];
            let Some((time, state)) = self.state(std::mem::replace(&mut source, outcome.target)) else {
                return Unit::default();
            };
            let (messages, mut forced) = (self.environment.messages(time, action as usize), Vec::new());
            let mut ways = self.runner.ways(&state, &messages, self.environment.time_after(time));
            let draws = loop {
                let (sight, draws) = ways.take(&forced);
                self.steps += 1;
                if self.catalogue.find(sight) == Some(outcome) || !turn_to_next_way(&mut forced, draws) {
                    break draws.iter().map(|draw| draw.taken).collect();
                }
            };
            Unit { messages, draws }
        };
        path.iter().map(unit).collect()
    }
}
