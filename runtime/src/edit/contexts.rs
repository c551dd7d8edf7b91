//! Pairs the contexts of a saved state with those of the new cast.

use std::collections::{HashMap, VecDeque};

use super::Edit;
use super::cast::Cast;
use crate::Word;
use crate::ports::Field;
use crate::program::DefinitionId;
use crate::state::Entry;
use crate::state::saved::Context;

pub struct Contexts {
    pub new_of: Vec<Option<usize>>,
    pub old_of: Vec<Option<usize>>,
}

/// How a context is found in the new cast.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Root(DefinitionId),
    Shared(DefinitionId),
    /// By its parent, its part there, and for a member its value.
    At(usize, usize, Option<Word>),
    /// Wherever it is called from.
    AnyCall(DefinitionId),
    /// Whichever member of that part it is.
    AnyMember(usize, usize),
}

impl Contexts {
    /// The keys of what a saved context has become: the sure one, and one for what has been moved or given another value.
    fn keys(&self, edit: &Edit<'_>, cast: &Cast, old: &Context) -> [Option<Key>; 2] {
        let Some(definition) = edit.counterparts.pairs[old.outline].as_ref().map(|pair| pair.definition) else {
            return [None, None];
        };
        let site = old.entry.site().and_then(|(parent, part)| {
            let pair = edit.counterparts.pairs[edit.saved.lineage.contexts[parent].outline].as_ref()?;
            Some((self.new_of[parent]?, pair.alignment.new_of[part]?))
        });
        match old.entry {
            Entry::Root => [Some(Key::Root(definition)), None],
            Entry::Shared => [Some(Key::Shared(definition)), None],
            Entry::Call { .. } => {
                [site.map(|(parent, part)| Key::At(parent, part, None)), Some(Key::AnyCall(definition))]
            }
            Entry::Member { scalar, value, .. } => {
                let same = |(parent, part)| {
                    let field = Field {
                        scalar: cast.member_types.get(&(parent, part)).copied()?,
                        range: (Word::MIN, Word::MAX),
                    };
                    Some(Key::At(parent, part, Some(edit.converter.word(value, scalar, field)?)))
                };
                [site.and_then(same), site.map(|(parent, part)| Key::AnyMember(parent, part))]
            }
        }
    }

    pub fn pair(edit: &Edit<'_>, cast: &Cast) -> Self {
        let (olds, mut free) = (&edit.saved.lineage.contexts, HashMap::<_, VecDeque<_>>::new());
        for (id, new) in cast.contexts.iter().enumerate() {
            let keys = match new.entry {
                Entry::Root => vec![Key::Root(new.definition)],
                Entry::Shared => vec![Key::Shared(new.definition)],
                Entry::Call { parent, part } => {
                    vec![Key::At(parent, part as usize, None), Key::AnyCall(new.definition)]
                }
                Entry::Member { parent, part, value, .. } => {
                    vec![Key::At(parent, part as usize, Some(value)), Key::AnyMember(parent, part as usize)]
                }
            };
            keys.into_iter().for_each(|key| free.entry(key).or_default().push_back(id));
        }
        let mut contexts = Self { new_of: vec![None; olds.len()], old_of: vec![None; cast.contexts.len()] };
        for tried in 1..=2 {
            for (id, old) in olds.iter().enumerate() {
                if contexts.new_of[id].is_some() {
                    continue;
                }
                let definition = edit.counterparts.pairs[old.outline].as_ref().map(|pair| pair.definition);
                let found = contexts.keys(edit, cast, old).into_iter().take(tried).flatten().find_map(|key| {
                    let candidates = free.get_mut(&key)?;
                    let fits = |&new: &usize| {
                        contexts.old_of[new].is_none() && Some(cast.contexts[new].definition) == definition
                    };
                    std::iter::from_fn(|| candidates.pop_front()).find(fits)
                });
                contexts.new_of[id] = found;
                found.into_iter().for_each(|new| contexts.old_of[new] = Some(id));
            }
        }
        contexts
    }
}
