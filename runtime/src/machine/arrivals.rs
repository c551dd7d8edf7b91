//! What the inputs tell a unit. It is kept until the unit ends, in case that must start again.

use super::Machine;
use super::order::Key;
use crate::Word;
use crate::program::{Program, RelationId, SiteId};
use crate::store::{Outcome, Var};

#[derive(Clone, Copy)]
pub struct Arrival {
    /// The input's declaration.
    pub site: SiteId,
    news: News,
}

#[derive(Clone, Copy)]
enum News {
    /// For a set, the word is a set value.
    Value(Var, Word),
    /// Where its columns are among the agenda's words, and how many they are.
    Fact(RelationId, u32, u32),
}

impl Machine {
    /// Tells an input, or an element of one, its value for this unit.
    #[inline(always)]
    pub(crate) fn receive_value(&mut self, site: SiteId, var: Var, value: Word) {
        self.receive(Arrival { site, news: News::Value(var, value) });
    }

    #[inline]
    pub(crate) fn receive_fact(&mut self, site: SiteId, relation: RelationId, columns: impl Iterator<Item = Word>) {
        let at = self.agenda.words.len();
        self.agenda.words.extend(columns);
        self.receive(Arrival { site, news: News::Fact(relation, at as u32, (self.agenda.words.len() - at) as u32) });
    }

    #[inline(always)]
    fn receive(&mut self, arrival: Arrival) {
        self.arrivals.push(arrival);
        let outcome = self.tell_arrival(arrival);
        self.note(arrival.site, outcome);
    }

    /// If it fails, the caller undoes what it has changed.
    #[inline(always)]
    pub(super) fn tell_arrival(&mut self, Arrival { site, news }: Arrival) -> Outcome {
        let store = self.solver.store_mut();
        store.set_teller(site);
        match news {
            News::Value(set, members) if store.is_set(set) => {
                store.close(set, &store.certain_members(Var::from_word(members)))
            }
            News::Value(var, value) => store.fix(var, value),
            News::Fact(relation, at, count) => {
                store.add_fact(relation, &self.agenda.words[at as usize..][..count as usize])
            }
        }
    }

    /// This unit's arrivals as their inputs are declared, and then by index or by fact.
    pub(super) fn arrivals_in_order(&self, program: &Program) -> Vec<Arrival> {
        let mut arrivals = self.arrivals.clone();
        arrivals.sort_by_cached_key(|&Arrival { site, news }| {
            let key = match news {
                News::Value(var, _) => Key::from_slice(&self.store().path(var)),
                News::Fact(_, at, count) => Key::from_slice(&self.agenda.words[at as usize..][..count as usize]),
            };
            (program[site].file, program[site].start, key)
        });
        arrivals
    }
}
