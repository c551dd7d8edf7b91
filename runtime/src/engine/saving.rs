//! The engine's state, as a value and as a file.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Engine, Settings};
use crate::Word;
use crate::edit::{self, Blank, Taken};
use crate::kernel::Running;
use crate::ports::{Atom, OwnedAtom};
use crate::program::{NodeId, Program};
use crate::state::saved::{Moment, Show};
use crate::state::{self, ForEachWaiting, Knowledge, Path, Queued, SaveError, Saved, State, Taker};
use crate::store::{Loan, Store, Var};

/// The state of an engine at one moment, which any thread can turn into a file while the engine plays on.
///
/// The engine is slower until [`Snapshot::encode`] has begun, or this is dropped.
pub struct Snapshot {
    store: Loan,
    rest: Rest,
}

/// As [`ForEachWaiting`] gives it.
type Process = (NodeId, SmallVec<[Word; 4]>, u64, Option<u64>);

/// All but the store. It is small, whatever the model has learned.
struct Rest {
    program: Arc<Program>,
    arguments: Vec<OwnedAtom>,
    moment: Moment,
    processes: Vec<Process>,
    kernel: Option<Running>,
    queued: Vec<Queued>,
    sent: Vec<(Var, Vec<Word>)>,
    was_set: Vec<bool>,
    fired: Vec<u64>,
    show: Show,
}

/// What the store, the processes and the kernel hold; and what `changed` outputs have sent.
fn gather<'a>(taker: &Taker<'_>, kernel: Option<&Running>, sent: impl Iterator<Item = (Var, &'a [Word])>) -> State {
    let mut state = taker.state();
    if let Some(running) = kernel {
        let is_stale = |(path, _): &(Path, Knowledge)| running.kernel.layout().keeps(path.owner);
        let inputs = std::mem::replace(&mut state, running.state(taker.program, taker.store)).known;
        state.known.extend(inputs.into_iter().filter(|known| !is_stale(known)));
    }
    state.sent.extend(sent.filter_map(|(var, words)| Some((taker.path(var)?, words.to_vec()))));
    state.sent.sort_unstable();
    state
}

/// Runs `action` on a model before its unit 0.
pub(super) fn with_blank<T>(
    program: &Arc<Program>,
    arguments: &[Atom<'_>],
    action: impl FnOnce(Blank<'_>) -> T,
) -> Option<T> {
    let arguments: Vec<_> = arguments.iter().copied().map(Some).collect();
    let mut engine = Engine::new(program.clone(), Settings { arguments: &arguments, ..Settings::default() }).ok()?;
    Some(action(Blank { program, machine: &mut engine.machine }))
}

impl Rest {
    fn describe(self, store: &Store) -> Result<Saved, SaveError> {
        let Self { program, arguments, moment, processes, kernel, queued, sent, was_set, fired, show } = self;
        let waiting: ForEachWaiting<'_> =
            &|visit| processes.iter().for_each(|(node, words, delay, last)| visit(*node, words, *delay, *last));
        let taker = Taker::new(&program, store, waiting);
        let state =
            State { queued, ..gather(&taker, kernel.as_ref(), sent.iter().map(|(var, words)| (*var, &words[..]))) };
        let taken = Taken { moment, tellers: taker.tellers(&state), state, was_set, fired };
        let arguments: Vec<_> = arguments.iter().map(OwnedAtom::atom).collect();
        with_blank(&program, &arguments, |blank| Saved { show, ..edit::describe(blank, taken) })
            .ok_or(SaveError::Halted)
    }
}

impl Snapshot {
    /// The contents of a file, as [`Engine::save_state`] gives them.
    pub fn encode(self) -> Result<Vec<u8>, SaveError> {
        state::encode(&self.rest.describe(&self.store.into_copy())?)
    }
}

impl Engine {
    /// Call between units.
    pub fn state(&self) -> State {
        let waiting: ForEachWaiting<'_> = &|visit| self.machine.for_each_waiting(&self.program, visit);
        let store = self.machine.store().unfolded();
        let (taker, sent) =
            (Taker::new(&self.program, &store, waiting), self.outlets.iter().flat_map(|outlet| outlet.last_sent()));
        State { queued: self.queued(), ..gather(&taker, self.kernel.as_ref(), sent) }
    }

    fn queued(&self) -> Vec<Queued> {
        let mut queued = Vec::new();
        self.inlets.iter().for_each(|inlet| inlet.list_queue(self.machine.store(), &mut queued));
        queued
    }

    /// The name of each parameter, and its value as it is typed.
    pub(super) fn arguments(&self) -> Vec<(String, String)> {
        let names = self.program.parameters.iter().map(|&id| self.program[id].name.clone());
        names.zip(self.parameters().map(|(_, value)| value.to_string())).collect()
    }

    /// The name of the point for which the constant that says where a score starts has this word.
    pub(super) fn starting_point(&self, word: Word) -> Option<String> {
        self.program.starting_points().get(usize::try_from(word).ok()?.checked_sub(1)?).cloned()
    }

    fn rest(&self) -> Result<Rest, SaveError> {
        if self.halted {
            return Err(SaveError::Halted);
        }
        let mut processes = Vec::new();
        self.machine.for_each_waiting(&self.program, |node, words, delay, last| {
            processes.push((node, words.into(), delay, last))
        });
        Ok(Rest {
            program: self.program.clone(),
            arguments: self.parameters().map(|(_, value)| value.into()).collect(),
            moment: Moment {
                arguments: self.arguments(),
                from: self.program.starting_point.and_then(|id| self.starting_point(self.constant(id))),
                tick: self.machine.now(),
                random: self.machine.random().state(),
                symbols: self.names.symbols().to_vec(),
            },
            processes,
            kernel: self.kernel.clone(),
            queued: self.queued().into_iter().chain(self.taken_from_clocks()).collect(),
            sent: self
                .outlets
                .iter()
                .flat_map(|outlet| outlet.last_sent())
                .map(|(var, words)| (var, words.to_vec()))
                .collect(),
            was_set: self.inlets.iter().map(|inlet| inlet.was_set).collect(),
            fired: self.firings.as_ref().map_or(Vec::new(), |(_, dates)| dates.clone()),
            show: self.describe_show(),
        })
    }

    pub(super) fn describe_state(&self) -> Result<Saved, SaveError> {
        self.rest()?.describe(&self.machine.store().unfolded())
    }

    /// The contents of a file from which [`Engine::resume`] goes on. Call between units.
    pub fn save_state(&self) -> Result<Vec<u8>, SaveError> {
        state::encode(&self.describe_state()?)
    }

    /// The same, to be encoded later. The time that this takes does not grow with what the model has learned.
    pub fn snapshot(&mut self) -> Result<Snapshot, SaveError> {
        Ok(Snapshot { rest: self.rest()?, store: self.machine.lend_store() })
    }
}
