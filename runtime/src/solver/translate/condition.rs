//! Conditions. As in the store, one may be neither true nor false, so each is translated for the truth that is wanted.

use super::{Heights, Snag, Translated, Translator};
use crate::Word;
use crate::program::{Comparison, Condition, Domain, Expr, RelationId};
use crate::search::{Literal, Term, Values};
use crate::store::{Bounds, Members, Stop};

fn is_made_of_scalars(list: &Expr) -> bool {
    matches!(list, Expr::Made(making) if making.depth == 1)
}

impl Translator<'_> {
    /// That the condition holds, or if not `wanted`, its negation.
    pub(super) fn literal(&mut self, condition: &Condition, wanted: bool) -> Translated<Literal> {
        self.count_parts(1)?;
        let before = self.heights();
        let literal = self.literal_by_form(condition, wanted);
        let literal = match self.with_plain_fault(literal, before.hindrances) {
            Err(Snag::Stop(Stop::Fault)) => {
                self.go_back_to(before);
                self.provided(Literal::FALSE);
                Literal::FALSE
            }
            Err(Snag::Stop(Stop::Unknown)) => self.literal_by_cases(condition, wanted, before)?,
            literal => literal?,
        };
        Ok(self.with_provisos(before.provisos, literal))
    }

    /// That it holds, for a value that depends on that. It is a proviso that it holds or is refuted.
    pub(super) fn decide(&mut self, condition: &Condition) -> Translated<Literal> {
        let gaps = self.gaps;
        let holds = self.literal(condition, true)?;
        if self.gaps > gaps && holds != Literal::TRUE {
            let is_refuted = self.literal(condition, false)?;
            let is_neither = self.network.all(&mut [!holds, !is_refuted]);
            self.provided(!is_neither);
        }
        Ok(holds)
    }

    fn literal_by_form(&mut self, condition: &Condition, wanted: bool) -> Translated<Literal> {
        let holds = match condition {
            Condition::Constant(truth) => Literal::of(*truth),
            Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) => {
                self.compare(*comparison, left, right)?
            }
            Condition::Not(inner) => return self.literal(inner, !wanted),
            Condition::Remembered(inner) => return self.literal(inner, wanted),
            Condition::And(parts) | Condition::Or(parts) => {
                let needs_all = matches!(condition, Condition::And(_)) == wanted;
                return self.join(needs_all, parts.iter(), |translator, part| translator.literal(part, wanted));
            }
            Condition::All(quantified) | Condition::Any(quantified) => {
                let needs_all = matches!(condition, Condition::All(_)) == wanted;
                let members = Members::from(self.solver.whole(&quantified.domain)?);
                return self.join(needs_all, members, |translator, member| {
                    let part = translator.solver.bind_member(quantified, member);
                    translator.literal(part, wanted)
                });
            }
            Condition::Distinct(list) => self.are_distinct(list, wanted)?,
            Condition::Member(element, domain) => return self.member(element, domain, wanted),
            Condition::SameLists(left, right) if is_made_of_scalars(left) || is_made_of_scalars(right) => {
                self.are_same_lists(left, right)?
            }
            Condition::Fact(relation, arguments) if wanted && !self.is_told => self.is_fact(*relation, arguments)?,
            _ => {
                let before = self.heights();
                return match self.solver.decide(condition)? {
                    Some(truth) => Ok(Literal::of(truth == wanted)),
                    // Whether the fault counts is for `with_plain_fault` to say.
                    None if self.solver.faults.len() > before.hindrances.faults => Err(Stop::Unknown.into()),
                    // No guess makes a value known, and a fact that is told makes itself true.
                    None if matches!(condition, Condition::Known(_) | Condition::KnownSet(_))
                        || self.is_told && wanted && matches!(condition, Condition::Fact(..)) =>
                    {
                        self.solver.forget_since(before.hindrances);
                        Ok(self.undecided())
                    }
                    None => Err(Stop::Unknown.into()),
                };
            }
        };
        Ok(holds.when(wanted))
    }

    /// For a condition that no guess settles.
    fn undecided(&mut self) -> Literal {
        if self.is_told {
            let open = self.network.open(Values::BOOLEAN);
            return self.network.literal(open);
        }
        self.gaps += 1;
        Literal::FALSE
    }

    fn literal_by_cases(&mut self, condition: &Condition, wanted: bool, before: Heights) -> Translated<Literal> {
        let again = |translator: &mut Self| {
            translator.literal(condition, wanted).map(|literal| translator.network.number(literal))
        };
        if let Some(term) = self.by_cases(before, again)? {
            return Ok(self.network.literal(term));
        }
        for position in before.hindrances.blockers..self.solver.blockers.len() {
            let (var, store) = (self.solver.blockers[position].0, &self.solver.store);
            if !self.is_told && store.declaration(var).is_some() && !store.is_set(var) {
                return Err(Snag::Waits);
            }
            self.await_if_input(var)?;
        }
        self.solver.forget_since(before.hindrances);
        Ok(self.undecided())
    }

    /// That all the parts hold, or one. It stops at a part that settles that.
    #[inline]
    fn join<T>(
        &mut self,
        needs_all: bool,
        parts: impl Iterator<Item = T>,
        mut translate: impl FnMut(&mut Self, T) -> Translated<Literal>,
    ) -> Translated<Literal> {
        let (start, hindrances) = (self.state.literals.len(), self.solver.hindrances());
        for part in parts {
            match translate(self, part)?.when(needs_all) {
                Literal::TRUE => {}
                literal => self.state.literals.push(literal),
            }
            if self.state.literals[start..].last() == Some(&Literal::FALSE) {
                break;
            }
        }
        let joined = self.all_from(start).when(needs_all);
        if joined != Literal::FALSE {
            self.solver.forget_since(hindrances);
        }
        Ok(joined)
    }

    /// Takes the literals from `start` on off their stack.
    #[inline]
    pub(super) fn all_from(&mut self, start: usize) -> Literal {
        let all = self.network.all(&mut self.state.literals[start..]);
        self.state.literals.truncate(start);
        all
    }

    fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Translated<Literal> {
        let start = self.state.summands.len();
        let left = self.gather(left)?;
        let middle = self.state.summands.len();
        let right = self.gather(right)?;
        if self.state.summands.len() == start {
            return Ok(Literal::of(comparison.holds(left, right)));
        }
        let (right, left) = (self.close(middle, right), self.close(start, left));
        Ok(match comparison {
            Comparison::Equal => self.network.equal(left, right),
            Comparison::NotEqual => !self.network.equal(left, right),
            Comparison::AtMost => self.network.at_most(left, right),
            Comparison::Greater => !self.network.at_most(left, right),
            Comparison::AtLeast => self.network.at_most(right, left),
            Comparison::Less => !self.network.at_most(right, left),
        })
    }

    fn member(&mut self, element: &Expr, domain: &Domain, wanted: bool) -> Translated<Literal> {
        let (element, before) = (self.term(element)?, self.heights());
        let is_member = match (self.solver.known_and_possible(domain), domain) {
            (Ok((certain, None)), _) => self.is_in_runs(element, &certain)?,
            (Ok((certain, Some((set, possible)))), _) => {
                self.await_if_input(set)?;
                let (is_in, may_be_in) = (self.is_in_runs(element, &certain)?, self.is_in_runs(element, &possible)?);
                let (is_sure, is_ruled_out) = if wanted { (is_in, !may_be_in) } else { (!may_be_in, is_in) };
                let undecided = self.undecided();
                let comes_true = self.network.all(&mut [undecided, !is_ruled_out]);
                return Ok(!self.network.all(&mut [!is_sure, !comes_true]));
            }
            (Err(Stop::Unknown), Domain::Range(low, high)) => {
                self.solver.forget_since(before.hindrances);
                let (low, high) = (self.term(low)?, self.term(high)?);
                let mut sides = [self.network.at_most(low, element), self.network.at_most(element, high)];
                self.network.all(&mut sides)
            }
            (Err(Stop::Unknown), Domain::List(_) | Domain::Items(_)) => {
                self.solver.forget_since(before.hindrances);
                let start = self.push_members(domain)?;
                let is_member = self.is_among(element, start..self.state.terms.len())?;
                self.state.terms.truncate(start);
                is_member
            }
            (Err(stop), _) => return Err(stop.into()),
        };
        Ok(is_member.when(wanted))
    }

    /// The network keeps a copy of the stretches, so they count as parts.
    fn is_in_runs(&mut self, element: Term, runs: &[Bounds]) -> Translated<Literal> {
        self.count_parts(runs.len() / 4).map(|()| self.network.member(element, runs))
    }

    /// That the arguments are those of a fact that is known.
    fn is_fact(&mut self, relation: RelationId, arguments: &[Expr]) -> Translated<Literal> {
        let terms = arguments
            .iter()
            .map(|argument| self.term(argument))
            .collect::<Translated<smallvec::SmallVec<[Term; 8]>>>()?;
        self.gaps += 1;
        let known = || terms.iter().map(|&term| self.network.values(term).value());
        if known().all(|value| value.is_some()) {
            let truth = self.solver.store.find_truth(relation, known());
            return Ok(Literal::of(truth.and_then(|truth| self.solver.store.value(truth)) == Some(1)));
        }
        let column =
            |translator: &Self, fact, position| -> Word { translator.solver.store.column(relation, fact, position) };
        let fits = |translator: &Self, fact| {
            (0..terms.len())
                .all(|position| translator.network.values(terms[position]).contains(column(translator, fact, position)))
        };
        let facts = self.solver.store.fact_ids(relation);
        self.solver.store.step_through(facts.len())?;
        // The store has them in the order in which they were told, which is not the same on every path.
        let mut fitting = std::mem::take(&mut self.state.facts);
        fitting.clear();
        fitting.extend(facts.filter(|&fact| fits(self, fact)));
        let columns = |fact| {
            (0..terms.len()).map({
                let translator = &*self;
                move |position| column(translator, fact, position)
            })
        };
        fitting.sort_unstable_by(|&a, &b| columns(a).cmp(columns(b)));
        self.count_parts(fitting.len() * terms.len())?;
        let is_any = self.join(false, fitting.iter(), |translator, &fact| {
            translator.join(true, terms.iter().enumerate(), |translator, (position, &term)| {
                let word = column(translator, fact, position);
                Ok(translator.network.member(term, &[(word, word)]))
            })
        });
        self.state.facts = fitting;
        is_any
    }
}
