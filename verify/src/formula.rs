//! Formulas without quantifiers, and with `not` only on atoms.

use ntcc_runtime::program::{Formula, SiteId, SlotId};
use ntcc_runtime::{Probe, Question, Word};

use crate::{Numbered, number};

/// The most parts that the formulas may have once `all` and `any` are spelled out.
const MAX_PARTS: usize = 20_000;

/// A property or an assumption whose `all`s and `any`s cannot be spelled out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: an `all` or an `any` here is at fault, or spells out to more than {MAX_PARTS} parts")]
pub struct FormulaError {
    /// Its declaration, and the same as `FILE:LINE:COLUMN`.
    pub site: SiteId,
    pub place: String,
}

pub type Id = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ltl {
    Atom(usize, bool),
    And(Vec<Id>),
    Or(Vec<Id>),
    Next(Id),
    /// The same as its operand. But a run that is cut off before it has failed.
    Owed(Id),
    Until(Id, Id),
    /// The second holds up to and with the first unit in which the first does, or for ever.
    Release(Id, Id),
}

/// What is true or not of one unit.
#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    /// A conflict or a fault.
    Trouble,
    Entails(Question),
    /// That output sends this name; without one, anything.
    Sends(usize, Option<String>),
}

#[derive(Default)]
pub struct Formulas {
    pub parts: Numbered<Ltl>,
    pub atoms: Vec<Atom>,
    spelled: usize,
}

impl std::ops::Index<Id> for Formulas {
    type Output = Ltl;

    fn index(&self, id: Id) -> &Ltl {
        &self.parts[id as usize]
    }
}

/// Where a part of a formula stands.
#[derive(Clone, Default)]
struct Context {
    bindings: Vec<(SlotId, Word)>,
    /// Whether the nearest word of time around it is `always`.
    is_in_always: bool,
}

impl Formulas {
    pub fn add(&mut self, part: Ltl) -> Id {
        number(&mut self.parts, part)
    }

    pub fn atom(&mut self, atom: Atom, wanted: bool) -> Id {
        let position = self.atoms.iter().position(|known| *known == atom).unwrap_or(self.atoms.len());
        self.atoms.extend((position == self.atoms.len()).then_some(atom));
        self.add(Ltl::Atom(position, wanted))
    }

    /// `eventually`; or if not `wanted`, its dual `always`.
    pub fn eventually(&mut self, inner: Id, wanted: bool) -> Id {
        let first = self.add(if wanted { Ltl::And(Vec::new()) } else { Ltl::Or(Vec::new()) });
        self.add(if wanted { Ltl::Until(first, inner) } else { Ltl::Release(first, inner) })
    }

    /// The formula, or if not `wanted`, its negation.
    pub fn translate(
        &mut self,
        probe: &mut Probe,
        site: SiteId,
        formula: &Formula,
        wanted: bool,
    ) -> Result<Id, FormulaError> {
        self.part(probe, formula, wanted, &Context::default())
            .ok_or_else(|| FormulaError { site, place: probe.engine.program().locate(site) })
    }

    fn part(&mut self, probe: &mut Probe, formula: &Formula, wanted: bool, context: &Context) -> Option<Id> {
        self.spelled = Some(self.spelled + 1).filter(|&spelled| spelled < 2 * MAX_PARTS)?;
        let junction = |every: bool, parts| if every == wanted { Ltl::And(parts) } else { Ltl::Or(parts) };
        let part = match formula {
            Formula::Silent(_) => junction(true, Vec::new()),
            Formula::Entails(condition) => {
                let is_used = |&(slot, _): &(SlotId, Word)| {
                    ntcc_runtime::program::Piece::Condition(condition).any(|piece| piece.slot() == Some(slot))
                };
                let bindings = context.bindings.iter().copied().filter(is_used).collect();
                return Some(self.atom(Atom::Entails(Question { condition: condition.clone(), bindings }), wanted));
            }
            Formula::Not(inner) => return self.part(probe, inner, !wanted, context),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.part(probe, part, wanted, context)).collect::<Option<_>>()?;
                junction(matches!(formula, Formula::And(_)), parts)
            }
            Formula::All(slot, domain, inner) | Formula::Any(slot, domain, inner) => {
                let members = probe.members(domain, &context.bindings, MAX_PARTS)?;
                let round =
                    |member| Context { bindings: [&context.bindings[..], &[(*slot, member)]].concat(), ..*context };
                let parts = members
                    .into_iter()
                    .map(|member| self.part(probe, inner, wanted, &round(member)))
                    .collect::<Option<_>>()?;
                junction(matches!(formula, Formula::All(..)), parts)
            }
            Formula::Next(inner) => {
                let inner = self.part(probe, inner, wanted, context)?;
                Ltl::Next(if context.is_in_always { inner } else { self.add(Ltl::Owed(inner)) })
            }
            Formula::Always(inner) | Formula::Eventually(inner) => {
                let is_in_always = matches!(formula, Formula::Always(_)) == wanted;
                let inner = self.part(probe, inner, wanted, &Context { is_in_always, ..context.clone() })?;
                return Some(self.eventually(inner, !is_in_always));
            }
            Formula::Until(first, second) => {
                let context = Context { is_in_always: !wanted, ..context.clone() };
                let (first, second) =
                    (self.part(probe, first, wanted, &context)?, self.part(probe, second, wanted, &context)?);
                if wanted { Ltl::Until(first, second) } else { Ltl::Release(first, second) }
            }
        };
        Some(self.add(part))
    }

    /// The formula and all within it.
    pub fn closure(&self, formulas: &[Id]) -> Vec<Id> {
        let (mut found, mut position) = (formulas.iter().copied().collect::<Numbered<_>>(), 0);
        while let Some(&id) = found.get_index(position) {
            position += 1;
            match self[id] {
                Ltl::Atom(..) => {}
                Ltl::And(ref parts) | Ltl::Or(ref parts) => found.extend(parts),
                Ltl::Next(inner) | Ltl::Owed(inner) => found.extend([inner]),
                Ltl::Until(first, second) | Ltl::Release(first, second) => found.extend([first, second]),
            }
        }
        found.into_iter().collect()
    }
}
