//! Values that follow from the text of a model and its arguments alone.

use crate::Word;
use crate::kernel::Owner;
use crate::machine::Machine;
use crate::program::{Condition, Domain, Expr, Holding, Piece, Root, SlotId};
use crate::state::{Datum, Path};
use crate::store::runs_of;

/// A set with more members than this counts as unknown.
const MAX_MEMBERS: usize = 1024;

#[derive(Clone, PartialEq)]
pub struct Known<T = Datum> {
    /// What it is the first time. A local goes by the visit that makes it.
    pub value: T,
    /// Whether it is the same each time.
    pub is_fixed: bool,
}

impl<T> Known<T> {
    fn map<U>(self, change: impl FnOnce(T) -> U) -> Known<U> {
        Known { value: change(self.value), is_fixed: self.is_fixed }
    }
}

pub struct Evaluator<'a> {
    /// Of a model before its unit 0. All evaluations share one unit's budget.
    pub machine: &'a mut Machine,
    pub slots: &'a dyn Fn(SlotId) -> Option<Known>,
}

impl Evaluator<'_> {
    /// The words of the slots that a piece reads, if it reads nothing else.
    fn bindings(&mut self, piece: Piece<'_>) -> Option<Known<Vec<(SlotId, Word)>>> {
        let (mut read, mut bound) = (Vec::new(), Vec::new());
        piece.is_timeless().then_some(())?;
        piece.walk(&mut |piece| match piece {
            Piece::Binding(slot) => bound.push(slot),
            _ => read.extend(piece.slot()),
        });
        let mut bindings = Known { value: Vec::new(), is_fixed: true };
        for slot in read.into_iter().filter(|slot| !bound.contains(slot)) {
            let Known { value, is_fixed } = (self.slots)(slot)?;
            let word = match value {
                Datum::Word(word) => word,
                Datum::List(list) => self.machine.freeze_list(list.items())?,
                Datum::Set(_) | Datum::Variable(_) => return None,
            };
            bindings.value.push((slot, word));
            bindings.is_fixed &= is_fixed;
        }
        Some(bindings)
    }

    /// `holding` says nothing of a reference to a variable.
    pub fn value(&mut self, expr: &Expr, holding: Holding) -> Option<Known> {
        match expr {
            Expr::Slot(slot) => (self.slots)(*slot),
            Expr::Within(within) if within.is_frozen => self.value(&within.value, holding),
            Expr::Snapshot(domain) => Some(self.members(domain)?.map(|members| Datum::Set(runs_of(&members).to_vec()))),
            Expr::Reference(place) => {
                let Known { value: Datum::Variable(mut path), mut is_fixed } = (match place.root {
                    Root::Global(id) => {
                        Known { value: Datum::Variable(Path::whole(Owner::Global(id))), is_fixed: true }
                    }
                    Root::Slot(slot) => (self.slots)(slot)?,
                }) else {
                    return None;
                };
                for index in &place.indices {
                    let Known { value: Datum::Word(word), is_fixed: stays } = self.value(index, Holding::Scalar)?
                    else {
                        return None;
                    };
                    path.indices.push(word);
                    is_fixed &= stays;
                }
                Some(Known { value: Datum::Variable(path), is_fixed })
            }
            Expr::List(list) => Some(Known { value: Datum::List(list.clone()), is_fixed: true }),
            _ => {
                let bindings = self.bindings(Piece::Expr(expr))?;
                let word = self.machine.evaluate(expr, &bindings.value)?;
                Some(bindings.map(|_| Datum::of_value(self.machine.store(), word, holding.is_frozen())))
            }
        }
    }

    /// Ascending.
    pub fn members(&mut self, domain: &Domain) -> Option<Known<Vec<Word>>> {
        let mut members: Known<Vec<_>> = if let Domain::Value(set) = domain {
            let Known { value: Datum::Set(runs), is_fixed } = self.value(set, Holding::Set)? else { return None };
            Known {
                value: runs.into_iter().flat_map(|(low, high)| low..=high).take(MAX_MEMBERS + 1).collect(),
                is_fixed,
            }
        } else {
            let bindings = self.bindings(Piece::Domain(domain))?;
            let members = self.machine.members(domain, &bindings.value)?;
            bindings.map(|_| members.take(MAX_MEMBERS + 1).collect())
        };
        members.value.sort_unstable();
        (members.value.len() <= MAX_MEMBERS).then_some(members)
    }

    /// Whether a guard holds, if that is the same each time.
    pub fn decide(&mut self, guard: &Condition) -> Option<bool> {
        let bindings = self.bindings(Piece::Condition(guard)).filter(|bindings| bindings.is_fixed)?;
        let holds = self.machine.entails(guard, &bindings.value);
        self.machine.store().overrun().is_none().then_some(holds)
    }
}
