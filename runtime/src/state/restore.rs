//! From a state to a machine that has no processes, and knows nothing.

use smallvec::SmallVec;

use super::{Datum, Knowledge, Path, State};
use crate::Word;
use crate::kernel::Owner;
use crate::machine::Machine;
use crate::program::{Program, SiteId};
use crate::store::{LoadView, Outcome, Var};

pub struct Restorer<'a> {
    program: &'a Program,
    state: &'a State,
    tellers: &'a [Option<SiteId>],
    locals: SmallVec<[Var; 16]>,
}

impl<'a> Restorer<'a> {
    /// Makes the locals, and fills the cells. `tellers` are those of a [`Taker`](super::Taker), or none.
    pub fn new(
        program: &'a Program,
        state: &'a State,
        tellers: &'a [Option<SiteId>],
        store: &mut LoadView<'_>,
    ) -> Outcome<Self> {
        let restorer = Self {
            program,
            state,
            tellers,
            locals: state.locals.iter().map(|local| store.create_local(local.variable)).collect(),
        };
        for (local, &root) in state.locals.iter().zip(&restorer.locals) {
            if let Some(value) = &local.value {
                let word = restorer.word(value, store)?;
                store.start_cell(root, word, &program[local.variable])?;
            }
        }
        for (position, (path, knowledge)) in state.known.iter().enumerate() {
            if let Knowledge::Cell(value) = knowledge {
                let (cell, word) = (restorer.var(path, store)?, restorer.word(value, store)?);
                store.overwrite(cell, word, restorer.teller(position, program[state.variable(path.owner)].site));
            }
        }
        Ok(restorer)
    }

    fn teller(&self, position: usize, declaration: SiteId) -> SiteId {
        self.tellers.get(position).copied().flatten().unwrap_or(declaration)
    }

    pub fn var(&self, path: &Path, store: &mut LoadView<'_>) -> Outcome<Var> {
        let root = match path.owner {
            Owner::Global(id) => Var::global(id),
            Owner::Local(local) => self.locals[local as usize],
        };
        store.checked_element(root, &path.indices)
    }

    fn word(&self, datum: &Datum, store: &mut LoadView<'_>) -> Outcome<Word> {
        match datum {
            Datum::Word(word) => Ok(*word),
            Datum::Variable(path) => self.var(path, store).map(Var::word),
            Datum::Set(members) => store.freeze(members).map(Var::word),
            Datum::List(list) => store.freeze_list(list.items()).map(Var::word),
        }
    }

    fn words(&self, data: &[Datum], store: &mut LoadView<'_>) -> Outcome<SmallVec<[Word; 8]>> {
        data.iter().map(|datum| self.word(datum, store)).collect()
    }

    /// Tells the base layer what is known for good. Call between units.
    pub fn learn(&self, store: &mut LoadView<'_>) -> Outcome {
        for (position, (path, knowledge)) in self.state.known.iter().enumerate() {
            let var = self.var(path, store)?;
            let teller = self.teller(position, self.program[self.state.variable(path.owner)].site);
            match knowledge {
                Knowledge::Cell(_) => {}
                Knowledge::Value(word) => store.learn_values(var, &[(*word, *word)], teller)?,
                Knowledge::List(list) => {
                    let word = self.word(list, store)?;
                    store.learn_values(var, &[(word, word)], teller)?
                }
                Knowledge::Values(values) => store.learn_values(var, values, teller)?,
                Knowledge::Set(set) => store.learn_set(var, [&set.members, &set.possible], set.size, teller)?,
            }
        }
        for (position, fact) in (self.state.known.len()..).zip(&self.state.facts) {
            let words = self.words(&fact.columns, store)?;
            let references = words.iter().zip(&fact.columns).filter(|(_, datum)| matches!(datum, Datum::Variable(_)));
            references.for_each(|(&word, _)| store.hold(Var::from_word(word)));
            store.learn_fact(
                fact.relation,
                &words,
                fact.holds,
                self.teller(position, self.program[fact.relation].site),
            )?;
        }
        Ok(())
    }

    /// Lines up the processes; if the coming unit `has_begun`, to run in it.
    pub fn resume(&self, machine: &mut Machine, has_begun: bool) -> Outcome {
        for process in &self.state.processes {
            let words = self.words(&process.captures, &mut machine.store_for_loading())?;
            machine.resume_later(self.program, process, &words, has_begun);
        }
        Ok(())
    }
}
