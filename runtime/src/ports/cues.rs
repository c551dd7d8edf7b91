//! The output `cue`: what a unit's `send`s have told, and the last message of each address.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::{NameId, Names, Value};
use crate::Word;
use crate::engine::Report;
use crate::program::{Program, RelationId, Scalar, SiteId};
use crate::store::Store;

/// Where the address is among the columns of one of [`Program::cues`]. The message starts there.
const ADDRESS: usize = 1;

#[derive(Default)]
pub struct Cues {
    /// By address: when its last cue left among all, and that cue.
    last: HashMap<NameId, (u64, Vec<Value>)>,
    count: u64,
    /// The facts of the unit: each as a relation, and where it starts among the words of that.
    told: Vec<(RelationId, usize)>,
    message: Vec<Value>,
}

impl Cues {
    /// Sends the unit's cues in the order of the text. Copies of one `send` go by their values, and equal ones are one.
    pub fn collect(&mut self, program: &Program, output: usize, store: &Store, names: &Names, report: &mut Report) {
        let mut told = std::mem::take(&mut self.told);
        for &id in &program.cues {
            told.extend((0..store.sent_facts(id).len()).step_by(program[id].columns.len()).map(|start| (id, start)));
        }
        let columns = |(id, start): (RelationId, usize)| -> _ {
            let scalars = program[id].columns.iter().map(|column| column.ty.scalar);
            scalars.zip(store.sent_facts(id)[start..].iter().copied()).skip(ADDRESS)
        };
        let place = |(id, start): (RelationId, usize)| {
            let site = program[SiteId(store.sent_facts(id)[start] as u32)];
            (site.file, site.start, id)
        };
        let by_value = |((scalar, a), (_, b)): ((Scalar, Word), (Scalar, Word))| names.compare(scalar, a, b);
        let order = |a, b| {
            let by_values = || columns(a).zip(columns(b)).map(by_value).find(|order| order.is_ne());
            place(a).cmp(&place(b)).then_with(|| by_values().unwrap_or(Ordering::Equal))
        };
        told.sort_unstable_by(|&a, &b| order(a, b));
        told.dedup_by(|a, b| order(*a, *b).is_eq());
        let mut message = std::mem::take(&mut self.message);
        for fact in told.drain(..) {
            message.clear();
            message.extend(columns(fact).map(|(scalar, word)| names.value(scalar, word)));
            report.add_message(output, &message);
            self.remember(&message);
        }
        (self.told, self.message) = (told, message);
    }

    /// Notes a cue, which starts with its address.
    pub fn remember(&mut self, cue: &[Value]) {
        let Some(&Value::Name(address)) = cue.first() else { return };
        let (turn, last) = self.last.entry(address).or_default();
        self.count += 1;
        *turn = self.count;
        cue.clone_into(last);
    }

    /// The last cue of each address, in the order in which those were sent.
    pub fn latest(&self) -> impl Iterator<Item = &[Value]> {
        let mut all: Vec<_> = self.last.values().collect();
        all.sort_unstable_by_key(|(turn, _)| *turn);
        all.into_iter().map(|(_, cue)| &cue[..])
    }
}
