//! What an output sends at the end of a unit.

use std::collections::HashMap;

use smallvec::SmallVec;

use super::{Names, Signature, Value};
use crate::Word;
use crate::engine::Report;
use crate::program::{Output, Program, RelationId, Scalar, Subject};
use crate::store::{PortView, Store, Var};

type Sent = SmallVec<[Word; 2]>;

#[derive(Clone, Copy)]
enum Source {
    /// The commonest output: one scalar, sent whenever it has a value.
    Plain(Var, Scalar),
    Variable(Var),
    Array(Var),
    Facts(RelationId),
    /// With the type of the first column, which is not sent.
    Ordered(RelationId, Scalar),
    /// [`Cues`](super::Cues) has them.
    Cues,
}

pub struct Outlet {
    pub signature: Signature,
    pub is_signal: bool,
    position: u32,
    /// Whether it sends only whole numbers.
    is_whole: bool,
    source: Source,
    /// A value, a frozen set or a list.
    default: Option<Word>,
    changed: bool,
    /// The elements of an array to look at in this unit, and whether each changed in it.
    listed: Vec<(Var, bool)>,
    unsorted: bool,
    last_sent: Option<Sent>,
    last_sent_by_element: HashMap<Var, Option<Sent>>,
    words: Vec<Word>,
    facts: Vec<usize>,
}

impl Outlet {
    pub fn new(program: &Program, position: usize, signature: Signature, default: Option<Word>) -> Self {
        let Output { subject, changed, signal, .. } = program.outputs[position];
        let source = match (subject, signature.value) {
            _ if program.cue_output() == Some(position) => Source::Cues,
            (Subject::Relation(id), _) if program[id].ordered => Source::Ordered(id, program[id].columns[0].ty.scalar),
            (Subject::Relation(relation), _) => Source::Facts(relation),
            (Subject::Variable(id), _) if !signature.keys.is_empty() => Source::Array(Var::global(id)),
            (Subject::Variable(id), Some(field)) if !changed && !signature.has_many() => {
                Source::Plain(Var::global(id), field.scalar)
            }
            (Subject::Variable(id), _) => Source::Variable(Var::global(id)),
        };
        let mut fields = signature.keys.iter().chain(&signature.value);
        Self {
            is_whole: fields.all(|field| matches!(field.scalar, Scalar::Int | Scalar::Bool)),
            signature,
            is_signal: signal,
            position: position as u32,
            source,
            default,
            changed,
            listed: Vec::new(),
            unsorted: false,
            last_sent: None,
            last_sent_by_element: HashMap::new(),
            words: Vec::with_capacity(4),
            facts: Vec::with_capacity(16),
        }
    }

    /// Lists an element that is held for this purpose.
    #[inline]
    pub fn list(&mut self, element: Var) {
        self.listed.push((element, false));
        self.unsorted = true;
    }

    /// Lists every element of an array with a default.
    pub fn list_defaults(&mut self, store: &mut PortView<'_>) {
        if let (Source::Array(root), Some(_)) = (self.source, self.default) {
            self.list_all(store, root);
        }
    }

    fn list_all(&mut self, store: &mut PortView<'_>, row: Var) {
        if !store.is_row(row) {
            store.list(row);
            return self.list(row);
        }
        let (low, high) = store.range(row);
        for index in low..=high {
            let element = store.element(row, [index]);
            self.list_all(store, element);
        }
    }

    #[inline(always)]
    pub fn collect(&mut self, store: &mut PortView<'_>, names: &Names, report: &mut Report) {
        match self.source {
            Source::Plain(var, scalar) => {
                if let Some(word) = store.value(var).or(self.default) {
                    report.push(if self.is_whole { Value::Int(word) } else { names.value(scalar, word) });
                    report.finish_message(self.position);
                }
            }
            Source::Variable(var) => self.collect_variable(var, store, names, report),
            Source::Array(_) => self.collect_elements(store, names, report),
            Source::Facts(relation) => match store.sent_facts(relation) {
                [] => {}
                fact if fact.len() == self.signature.keys.len() => self.send_fact(fact, names, report),
                facts => self.collect_facts(facts, None, names, report),
            },
            Source::Ordered(relation, first) => match store.sent_facts(relation) {
                [] => {}
                facts => self.collect_facts(facts, Some(first), names, report),
            },
            Source::Cues => {}
        }
    }

    #[inline(always)]
    fn send_fact(&self, fact: &[Word], names: &Names, report: &mut Report) {
        if self.is_whole {
            return report.add_integers(self.position, &fact[..self.signature.keys.len()]);
        }
        self.signature.keys.iter().zip(fact).for_each(|(field, &word)| report.push(names.value(field.scalar, word)));
        report.finish_message(self.position);
    }

    /// Sends each once, in ascending order. `unsent` is the type of a first column that only sorts.
    fn collect_facts(&mut self, facts: &[Word], unsent: Option<Scalar>, names: &Names, report: &mut Report) {
        let (keys, skipped) = (&self.signature.keys, usize::from(unsent.is_some()));
        let order = |a: usize, b: usize| {
            let columns = unsent.into_iter().chain(keys.iter().map(|field| field.scalar));
            let mut orders =
                columns.zip(facts[a..].iter().zip(&facts[b..])).map(|(scalar, (&a, &b))| names.compare(scalar, a, b));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        };
        self.facts.clear();
        self.facts.extend((0..facts.len()).step_by((skipped + keys.len()).max(1)));
        self.facts.sort_unstable_by(|&a, &b| order(a, b));
        self.facts.dedup_by(|a, b| order(*a, *b).is_eq());
        self.facts.iter().for_each(|&start| self.send_fact(&facts[start + skipped..], names, report));
    }

    fn collect_elements(&mut self, store: &mut PortView<'_>, names: &Names, report: &mut Report) {
        if std::mem::take(&mut self.unsorted) {
            let keys = &self.signature.keys;
            self.listed.sort_unstable_by(|a, b| compare_elements(store, names, keys, a.0, b.0));
        }
        for position in 0..self.listed.len() {
            let element = self.listed[position].0;
            self.listed[position].1 = store.has_news(element);
            self.collect_variable(element, store, names, report);
        }
    }

    fn collect_variable(&mut self, var: Var, store: &mut PortView<'_>, names: &Names, report: &mut Report) {
        let scalar = self.signature.value.map_or(Scalar::Int, |field| field.scalar);
        self.words.clear();
        if self.signature.set {
            let source = if store.members(var).next().is_some() { Some(var) } else { self.default.map(Var::from_word) };
            self.words.extend(source.into_iter().flat_map(|set| store.members(set)));
            self.words.sort_unstable_by(|&a, &b| names.compare(scalar, a, b));
        } else if self.signature.list {
            let Some(list) = store.value(var).or(self.default) else { return };
            self.words.extend_from_slice(store.items(Var::from_word(list)).words);
        } else {
            self.words.extend(store.value(var).or(self.default));
        }
        if self.words.is_empty() && !self.signature.list || self.changed && !self.is_news(var, store) {
            return;
        }
        self.send_words(var, &self.words, store, names, report);
    }

    #[inline(always)]
    fn send_words(&self, var: Var, words: &[Word], store: &Store, names: &Names, report: &mut Report) {
        let scalar = self.signature.value.map_or(Scalar::Int, |field| field.scalar);
        push_indices(store, names, &self.signature.keys, var, report);
        words.iter().for_each(|&word| report.push(names.value(scalar, word)));
        report.finish_message(self.position);
    }

    /// For a `changed` output: sends again all that it last sent.
    pub fn resend(&self, store: &Store, names: &Names, report: &mut Report) {
        let mut all: Vec<_> = self.last_sent().collect();
        all.sort_unstable_by(|a, b| compare_elements(store, names, &self.signature.keys, a.0, b.0));
        all.into_iter().for_each(|(var, words)| self.send_words(var, words, store, names, report));
    }

    /// Whether `words` differ from what was last sent for the variable; if so, they now are that.
    fn is_news(&mut self, var: Var, store: &mut PortView<'_>) -> bool {
        let last = if self.signature.keys.is_empty() {
            &mut self.last_sent
        } else {
            self.last_sent_by_element.entry(var).or_insert_with(|| {
                store.hold(var);
                None
            })
        };
        let news = last.as_deref() != Some(&self.words[..]);
        if news {
            let last = last.get_or_insert_default();
            last.clear();
            last.extend_from_slice(&self.words);
        }
        news
    }

    /// For a `changed` output: each variable that has sent something, and what.
    pub fn last_sent(&self) -> impl Iterator<Item = (Var, &[Word])> {
        let single = if let Source::Variable(var) = self.source { Some((var, &self.last_sent)) } else { None };
        let all = single.into_iter().chain(self.last_sent_by_element.iter().map(|(&var, sent)| (var, sent)));
        all.filter_map(|(var, sent)| Some((var, sent.as_deref()?)))
    }

    pub fn remember(&mut self, var: Var, sent: &[Word], store: &mut PortView<'_>) {
        sent.clone_into(&mut self.words);
        self.is_news(var, store);
    }

    /// Forgets all that it knew of `store`, which is as it was before unit 0 again.
    pub fn clear(&mut self, store: &mut PortView<'_>) {
        self.listed.clear();
        self.last_sent = None;
        self.last_sent_by_element.clear();
        self.list_defaults(store);
    }

    /// Call once the unit is undone: keeps only the elements that may be sent without being told.
    pub fn prune(&mut self, store: &mut PortView<'_>) {
        self.listed.retain(|&(element, changed_in_unit)| {
            let lasts = || {
                if self.signature.set {
                    store.members(element).next().is_some()
                } else {
                    store.value(element).is_some()
                }
            };
            let stays = if self.changed { changed_in_unit } else { self.default.is_some() || lasts() };
            if !stays {
                store.unlist(element);
            }
            stays
        });
    }
}

fn compare_elements(store: &Store, names: &Names, keys: &[super::Field], a: Var, b: Var) -> std::cmp::Ordering {
    match keys.split_last() {
        Some((last, _)) if store.parent(a) == store.parent(b) => {
            names.compare(last.scalar, store.index_of(a), store.index_of(b))
        }
        Some((_, outer)) => compare_elements(store, names, outer, store.parent(a), store.parent(b)),
        None => std::cmp::Ordering::Equal,
    }
}

fn push_indices(store: &Store, names: &Names, keys: &[super::Field], element: Var, report: &mut Report) {
    if let Some((last, outer)) = keys.split_last() {
        push_indices(store, names, outer, store.parent(element), report);
        report.push(names.value(last.scalar, store.index_of(element)));
    }
}
