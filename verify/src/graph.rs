//! The states that have been reached, and the units that lead from each.

use std::collections::BTreeSet;
use std::ops::Range;

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::Subject;
use ntcc_runtime::state::{Knowledge, Path, State};
use ntcc_runtime::{Draw, Probe, Question, Report, Value};

use crate::clock::Deadline;
use crate::environment::{Environment, Message};
use crate::formula::Atom;
use crate::garbage::Sweeper;
use crate::{Numbered, Unit, number};

/// What a state costs besides its own bytes: its entries in tables, and what a search of the graph takes for it.
const STATE_OVERHEAD: usize = 64;

/// What can be told of one unit from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    /// The number of its atoms' truths.
    pub letter: u32,
    pub target: u32,
    /// The number of the set of `eventually` processes that it puts off.
    pub stalled: u32,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub outcome: Outcome,
    /// The environment's move. A state's edges with the same one stand together, and their chances add up to 1.
    pub action: u32,
    pub chance: f64,
}

pub struct Graph<'a> {
    pub probe: Probe,
    pub environment: Environment<'a>,
    atoms: Vec<Atom>,
    questions: Vec<Question>,
    report: Report,
    sweeper: Sweeper,
    /// The time and the state, as bytes. None at all is a model that has halted.
    keys: Numbered<Box<[u8]>>,
    key_bytes: usize,
    spans: Vec<Option<Range<u32>>>,
    pub edges: Vec<Edge>,
    pub letters: Numbered<Vec<bool>>,
    pub stalled: Numbered<BTreeSet<u64>>,
    /// The units that were run.
    pub steps: u64,
}

/// The draws to force next, so that all ways through a unit are taken in turn.
fn next_draws(draws: &[Draw]) -> Option<Vec<u64>> {
    let last = draws.iter().rposition(|draw| draw.taken < draw.last)?;
    Some(draws[..last].iter().map(|draw| draw.taken).chain([draws[last].taken + 1]).collect())
}

impl<'a> Graph<'a> {
    pub fn new(probe: Probe, environment: Environment<'a>, atoms: Vec<Atom>) -> Self {
        let questions = atoms
            .iter()
            .filter_map(|atom| if let Atom::Entails(question) = atom { Some(question.clone()) } else { None })
            .collect();
        let (keys, letters, stalled, report) = Default::default();
        let mut graph = Self {
            sweeper: Sweeper::new(probe.engine.program()),
            probe,
            environment,
            atoms,
            questions,
            report,
            keys,
            key_bytes: 0,
            spans: Vec::new(),
            edges: Vec::new(),
            letters,
            stalled,
            steps: 0,
        };
        graph.add_state(0);
        graph
    }

    pub fn states(&self) -> usize {
        self.keys.len()
    }

    pub fn bytes(&self) -> usize {
        self.key_bytes
            + self.states() * STATE_OVERHEAD
            + size_of_val(&self.edges[..])
            + self.letters.len() * self.atoms.len()
    }

    /// The positions of a state's edges, if it has been expanded.
    pub fn span(&self, state: u32) -> Option<Range<u32>> {
        self.spans[state as usize].clone()
    }

    /// Nothing, if the model has halted.
    pub fn state(&self, state: u32) -> Option<(usize, State)> {
        postcard::from_bytes(&self.keys[state as usize]).ok()
    }

    /// The engine's state without all that makes no difference to what it can do.
    fn canonical(&mut self) -> State {
        let (mut state, program) = (self.probe.state(), self.probe.engine.program());
        state.sent.clear();
        self.sweeper.sweep(program, &mut state);
        if self.environment.script.is_none() {
            // The environment sets each held input anew in every unit.
            let is_input = |id| program.inputs.iter().any(|input| input.subject == Subject::Variable(id));
            state.known.retain(
                |known| !matches!(known, (Path { owner: Owner::Global(id), .. }, Knowledge::Cell(_)) if is_input(*id)),
            );
        }
        state.facts.sort_unstable();
        state.processes.iter_mut().for_each(|process| process.node = program[process.node].plan.label.node);
        state.processes.sort_unstable();
        state.processes.dedup_by(|a, b| a == b && program[a.node].plan.idempotent);
        state
    }

    fn add_state(&mut self, time: usize) -> u32 {
        let key = if self.probe.engine.is_halted() {
            Vec::new()
        } else {
            postcard::to_allocvec(&(time, self.canonical())).unwrap_or_default()
        };
        self.keys.get_index_of(&key[..]).map(|state| state as u32).unwrap_or_else(|| {
            self.key_bytes += key.len();
            self.spans.push(None);
            number(&mut self.keys, key.into())
        })
    }

    /// Runs the engine's next unit, and returns its letter.
    pub fn run(&mut self, messages: &[Message<'_>], forced: Option<&[u64]>) -> u32 {
        self.steps += 1;
        let mut answers = self.probe.step(messages, forced, &self.questions, &mut self.report).into_iter();
        let is_named =
            |values: &[Value], name: &str| matches!(values, [Value::Name(id)] if self.probe.engine.name(*id) == name);
        let truth = |atom: &Atom| match atom {
            Atom::Trouble => !self.report.problems.is_empty(),
            Atom::Entails(_) => answers.next().unwrap_or(false),
            Atom::Sends(port, name) => self
                .report
                .messages()
                .any(|(output, values)| output == *port && name.as_ref().is_none_or(|name| is_named(values, name))),
        };
        let truths = self.atoms.iter().map(truth).collect();
        number(&mut self.letters, truths)
    }

    fn take(&mut self, (time, state): &(usize, State), messages: &[Message<'_>], forced: &[u64]) -> Outcome {
        self.probe.go_to(state);
        let letter = self.run(messages, Some(forced));
        let promises = |taken| {
            self.probe
                .draws()
                .iter()
                .filter(|draw| draw.taken == taken)
                .filter_map(|draw| draw.promise)
                .collect::<BTreeSet<_>>()
        };
        let stalled = &promises(1) - &promises(0);
        Outcome {
            letter,
            stalled: number(&mut self.stalled, stalled),
            target: self.add_state(self.environment.time_after(*time)),
        }
    }

    /// Finds all of a state's edges; or returns false, with those of the moves that it had time and room for.
    pub fn expand(&mut self, source: u32, deadline: Deadline<'_>, memory: usize) -> bool {
        let (first, mut seen, mut is_whole) = (self.edges.len() as u32, Numbered::default(), true);
        let Some(state) = self.state(source) else {
            let (letter, stalled) =
                (number(&mut self.letters, vec![false; self.atoms.len()]), number(&mut self.stalled, BTreeSet::new()));
            self.edges.push(Edge { outcome: Outcome { letter, target: source, stalled }, action: 0, chance: 1.0 });
            self.spans[source as usize] = Some(first..first + 1);
            return true;
        };
        'moves: for action in 0..self.environment.moves {
            let (messages, mut forced) = (self.environment.messages(state.0, action), Some(Vec::new()));
            let mut chances = std::collections::BTreeMap::<Outcome, f64>::new();
            while let Some(draws) = forced {
                if deadline.has_passed() || self.bytes() + chances.len() * STATE_OVERHEAD > memory {
                    is_whole = false;
                    break 'moves;
                }
                let outcome = self.take(&state, &messages, &draws);
                *chances.entry(outcome).or_default() +=
                    self.probe.draws().iter().map(|draw| draw.chance).product::<f64>();
                forced = next_draws(self.probe.draws());
            }
            // Most inputs make no difference in most states.
            if seen.insert(chances.iter().map(|(&outcome, chance)| (outcome, chance.to_bits())).collect::<Vec<_>>()) {
                self.edges.extend(chances.into_iter().map(|(outcome, chance)| Edge {
                    outcome,
                    action: action as u32,
                    chance,
                }));
            }
        }
        self.spans[source as usize] = Some(first..self.edges.len() as u32);
        is_whole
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
            let Some(state) = self.state(std::mem::replace(&mut source, outcome.target)) else {
                return Unit::default();
            };
            let (messages, mut forced) = (self.environment.messages(state.0, action as usize), Some(Vec::new()));
            while forced.is_some_and(|draws| self.take(&state, &messages, &draws) != outcome) {
                forced = next_draws(self.probe.draws());
            }
            Unit { messages, draws: self.probe.draws().iter().map(|draw| draw.taken).collect() }
        };
        path.iter().map(unit).collect()
    }
}
