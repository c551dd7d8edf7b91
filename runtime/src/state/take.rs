//! From a machine to its state.

use super::{Datum, Fact, Knowledge, Local, Path, SetKnowledge, State, Waiting};
use crate::Word;
use crate::kernel::Owner;
use crate::program::{NodeId, Program, RelationId, SiteId, SlotId, Storage};
use crate::store::{Backing, Store, Var, indices_at};

/// Visits each process that waits for a later unit: its node, its words, its delay and the end of its span.
pub type ForEachWaiting<'a> = &'a dyn Fn(&mut dyn FnMut(NodeId, &[Word], u64, Option<u64>));

pub struct Taker<'a> {
    pub program: &'a Program,
    waiting: ForEachWaiting<'a>,
    pub store: &'a Store,
    /// The serial number and the root of each local that something holds, oldest first.
    locals: Vec<(Word, Var)>,
}

impl<'a> Taker<'a> {
    pub fn new(program: &'a Program, store: &'a Store, waiting: ForEachWaiting<'a>) -> Self {
        let mut locals = Vec::new();
        let mut hold = |var: Var| {
            let root = store.root(var);
            locals.extend(
                (store.is_local(root) && store.declaration(root).is_some()).then_some((store.index_of(root), root)),
            );
        };
        waiting(&mut |node, words, _, _| crate::machine::references(program, node, words).for_each(&mut hold));
        for (id, relation) in (0..).map(RelationId).zip(&program.relations) {
            if relation.columns.iter().any(|column| column.reference) {
                for (fact, _) in store.lasting_facts(id) {
                    let references = fact.into_iter().zip(&relation.columns).filter(|(_, column)| column.reference);
                    references.for_each(|(word, _)| hold(Var::from_word(word)));
                }
            }
        }
        locals.sort_unstable();
        locals.dedup();
        Self { program, waiting, store, locals }
    }

    /// Nothing for the engine's own variables, and for a local that nothing holds.
    pub fn path(&self, var: Var) -> Option<Path> {
        let (id, path) = (self.store.declaration(var)?, self.store.path(var));
        let owner = match self.store.is_local(var) {
            true => Owner::Local(self.locals.binary_search_by_key(&path[0], |local| local.0).ok()? as u32),
            false => Owner::Global(id),
        };
        Some(Path { owner, indices: path[1..].to_vec() })
    }

    fn datum(&self, word: Word, reference: bool) -> Datum {
        let path = reference.then(|| self.path(Var::from_word(word))).flatten();
        path.map_or_else(|| Datum::of_value(self.store, word, reference), Datum::Variable)
    }

    fn held(&self, cell: Var) -> Datum {
        self.datum(self.store.held(cell), self.store.holds_frozen(cell))
    }

    fn knowledge(&self, var: Var) -> Option<Knowledge> {
        let store = self.store;
        if store.is_cell(var) {
            let is_news = match store.parent(var) {
                Var::NONE => !store.is_local(var),
                _ => self.held(var) != self.datum(store.first_value(var), store.holds_frozen(var)),
            };
            return is_news.then(|| Knowledge::Cell(self.held(var)));
        }
        if store.holds_frozen(var) {
            return store.value(var).map(|_| Knowledge::List(self.held(var)));
        }
        if store.is_set(var) {
            let (members, possible) = (store.certain_members(var).to_vec(), store.possible_members(var).to_vec());
            return Some(Knowledge::Set(Box::new(SetKnowledge { members, possible, size: store.card(var) })));
        }
        store.value(var).map(Knowledge::Value).or_else(|| {
            let values = store.possible_values(var);
            (values[..] != [store.range(var)]).then(|| Knowledge::Values(values.to_vec()))
        })
    }

    fn var(&self, Path { owner, indices }: &Path) -> Option<Var> {
        let root = match *owner {
            Owner::Global(id) => Var::global(id),
            Owner::Local(local) => self.locals.get(local as usize)?.1,
        };
        indices.iter().try_fold(root, |row, &index| self.store.find(row, index))
    }

    /// For each thing that its state knows, and then each fact: who told it, if that was one process. A conflict after
    /// a load names that line.
    pub fn tellers(&self, state: &State) -> Vec<Option<SiteId>> {
        let word = |datum: &Datum| match datum {
            Datum::Word(word) => Some(*word),
            Datum::Variable(path) => self.var(path).map(Var::word),
            Datum::Set(_) | Datum::List(_) => None,
        };
        let truth = |fact: &Fact| self.store.find_truth(fact.relation, fact.columns.iter().map(word));
        let vars = state.known.iter().map(|(path, _)| self.var(path)).chain(state.facts.iter().map(truth));
        vars.map(|var| self.store.only_teller(var?)).collect()
    }

    /// The root of each local, in the order of a state's.
    pub fn roots(&self) -> impl Iterator<Item = Var> {
        self.locals.iter().map(|&(_, root)| root)
    }

    /// Only the locals and the processes, which takes no time for what the store has learned.
    pub fn outline(&self) -> State {
        let (program, store, mut state) = (self.program, self.store, State::default());
        for (variable, root) in self.roots().filter_map(|root| Some((store.declaration(root)?, root))) {
            state.locals.push(Local {
                variable,
                value: (program[variable].storage == Storage::LocalCell).then(|| self.held(root)),
            });
        }
        (self.waiting)(&mut |node, words, delay, last| {
            let capture = |(&word, &slot): (&Word, &SlotId)| self.datum(word, program[slot].reference);
            state.processes.push(Waiting {
                node,
                captures: words.iter().zip(&program[node].plan.captures).map(capture).collect(),
                delay,
                last,
            });
        });
        state
    }

    /// Lists the cells of a lent array that are not as it is declared.
    fn list_backed(&self, backing: &Backing, known: &mut Vec<(Path, Knowledge)>) {
        let (store, Some(Path { owner, .. })) = (self.store, self.path(backing.root)) else { return };
        for offset in 0..backing.entries.len() {
            let indices = indices_at(offset, &backing.ranges);
            let element = indices.iter().try_fold(backing.root, |row, &index| store.find(row, index));
            let word = element.map_or(backing.word_at(offset), |element| store.held(element));
            if word != store.first_value_at(backing.root, &indices) {
                known.push((Path { owner, indices: indices.to_vec() }, Knowledge::Cell(Datum::Word(word))));
            }
        }
    }

    /// All but what the ports hold.
    pub fn state(&self) -> State {
        let (program, store, mut state) = (self.program, self.store, self.outline());
        let unbacked = store.informed().filter(|&var| store.backing_of(store.root(var)).is_none());
        state.known.extend(
            unbacked.filter_map(|var| self.knowledge(var).and_then(|knowledge| Some((self.path(var)?, knowledge)))),
        );
        store.backings().iter().for_each(|backing| self.list_backed(backing, &mut state.known));
        state.known.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        for (relation, declared) in (0..).map(RelationId).zip(&program.relations) {
            for (fact, holds) in store.lasting_facts(relation) {
                let columns =
                    fact.into_iter().zip(&declared.columns).map(|(word, column)| self.datum(word, column.reference));
                state.facts.push(Fact { relation, columns: columns.collect(), holds });
            }
        }
        state
    }
}
