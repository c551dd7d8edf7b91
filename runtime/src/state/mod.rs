//! A model's state between two units, in the model's own terms: what is known for good, what the cells hold, and
//! which processes wait for how long. Delays are relative, and locals are numbered by age.

mod check;
mod error;
mod file;
mod first;
mod restore;
pub(crate) mod saved;
mod sound;
mod take;

pub use crate::edit::Losses;
pub(crate) use check::{can_stand_for, check, is_cell};
pub use error::{Damage, LoadError, SaveError};
pub use file::MAGIC;
pub(crate) use file::{Contents, decode, encode};
pub(crate) use first::First;
pub(crate) use restore::Restorer;
pub(crate) use saved::{Entry, Saved};
pub(crate) use take::{ForEachWaiting, Taker};

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Word;
use crate::kernel::Owner;
use crate::program::{Holding, List, NodeId, Program, RelationId, VariableId};
use crate::store::{Bounds, Store, Var};

/// A file's name without its folders, on any system.
pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// Whether a model's file has that name, but for its ending and its case.
pub(crate) fn is_same_model(name: &str, program: &Program) -> bool {
    let stem = |name: &str| name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_lowercase();
    program.files.first().is_some_and(|own| stem(file_name(own)) == stem(name))
}

// These types are also the layout of a saved file: `docs/state.md`. Every version has them.

/// Ascending stretches of words, each from its first to its last.
pub type Stretches = Vec<(Word, Word)>;

/// A variable, an array or an element.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Path {
    pub owner: Owner,
    pub indices: Vec<Word>,
}

impl Path {
    pub fn whole(owner: Owner) -> Self {
        Self { owner, indices: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Datum {
    Word(Word),
    Variable(Path),
    Set(Stretches),
    List(Arc<List>),
}

impl Datum {
    /// The number of the local that it is, or is a part of.
    pub fn local(&self) -> Option<u32> {
        if let Self::Variable(Path { owner: Owner::Local(local), .. }) = self { Some(*local) } else { None }
    }

    /// A value of a store.
    pub(crate) fn of_value(store: &Store, word: Word, is_frozen: bool) -> Self {
        match Var::from_word(word) {
            _ if !is_frozen => Self::Word(word),
            list if store.is_list(list) => Self::List(store.items(list).to_list().into()),
            set => Self::Set(store.certain_members(set).to_vec()),
        }
    }

    /// Whether it is a value of that kind, with all its scalars within these bounds.
    pub(crate) fn fits(&self, holding: Holding, (low, high): Bounds) -> bool {
        match (self, holding) {
            (Self::Word(word), Holding::Scalar) => (low..=high).contains(word),
            (Self::Set(members), Holding::Set) => members.iter().all(|&(first, last)| low <= first && last <= high),
            (Self::List(list), Holding::List(depth)) => {
                list.depth == depth
                    && list.items().is_sound()
                    && list.items().find(&|word| word < low || word > high).is_none()
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Knowledge {
    /// What a cell or a held input holds.
    Cell(Datum),
    Value(Word),
    /// The values that are left.
    Values(Stretches),
    Set(Box<SetKnowledge>),
    /// The value of a list variable.
    List(Datum),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SetKnowledge {
    pub members: Stretches,
    pub possible: Stretches,
    pub size: (Word, Word),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Local {
    pub variable: VariableId,
    /// What a cell holds; for an array of cells, what each holds unless it is listed as known.
    pub value: Option<Datum>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fact {
    pub relation: RelationId,
    pub columns: Vec<Datum>,
    /// False if it was told not to hold.
    pub holds: bool,
}

/// A process that waits for a unit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Waiting {
    pub node: NodeId,
    pub captures: Vec<Datum>,
    /// 0 is the coming unit.
    pub delay: u64,
    /// For an `always[m..n]` that has been started: its last unit, counted likewise. For an `always` that has run in
    /// some unit: [`Waiting::FOR_EVER`].
    pub last: Option<u64>,
}

impl Waiting {
    /// In a conflict, an `always` that has run goes before one that is about to start.
    pub const FOR_EVER: Option<u64> = Some(u64::MAX);
}

/// A message that no unit has been told yet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Queued {
    pub input: u32,
    pub keys: Vec<Word>,
    /// A value, the members of a set or a list, or nothing for a fact.
    pub values: Vec<Word>,
}

/// A model between two units, in the terms of its program and not of the engine's tables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    pub locals: Vec<Local>,
    pub known: Vec<(Path, Knowledge)>,
    pub facts: Vec<Fact>,
    pub processes: Vec<Waiting>,
    pub queued: Vec<Queued>,
    /// What each `changed` output last sent.
    pub sent: Vec<(Path, Vec<Word>)>,
}

impl State {
    pub fn variable(&self, owner: Owner) -> VariableId {
        match owner {
            Owner::Global(id) => id,
            Owner::Local(local) => self.locals[local as usize].variable,
        }
    }

    /// Every path that it holds.
    fn paths_mut(&mut self) -> impl Iterator<Item = &mut Path> {
        let columns = self.facts.iter_mut().flat_map(|fact| &mut fact.columns);
        let data = columns.chain(self.processes.iter_mut().flat_map(|process| &mut process.captures));
        let held = data.filter_map(|datum| if let Datum::Variable(path) = datum { Some(path) } else { None });
        held.chain(self.known.iter_mut().map(|known| &mut known.0)).chain(self.sent.iter_mut().map(|sent| &mut sent.0))
    }

    /// Numbers the locals anew, by a key for each one's present number. Returns the new number of each.
    pub(crate) fn sort_locals_by<K: Ord>(&mut self, key: impl Fn(usize) -> K) -> Vec<u32> {
        let mut locals: Vec<_> = std::mem::take(&mut self.locals).into_iter().enumerate().collect();
        locals.sort_by_key(|(old, _)| key(*old));
        let mut numbers = vec![0; locals.len()];
        (0..).zip(&locals).for_each(|(new, (old, _))| numbers[*old] = new);
        self.locals = locals.into_iter().map(|(_, local)| local).collect();
        for path in self.paths_mut() {
            if let Owner::Local(local) = &mut path.owner {
                *local = numbers[*local as usize];
            }
        }
        numbers
    }
}
