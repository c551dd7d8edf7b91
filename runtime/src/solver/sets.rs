//! Membership and inclusion, between what is certain and what is possible of each side.

use super::Solver;
use super::sum::{Term, Unknown};
use crate::Word;
use crate::program::{Comparison, Domain, Expr, SetOperator};
use crate::store::{
    Bounds, Members, Outcome, Runs, Stop, Trigger, Var, add_run, common, contains_all, gaps, runs_of, size,
};

const EVERYTHING: Bounds = (Word::MIN, Word::MAX);

enum Set {
    Variable(Var),
    Known(Runs),
}

/// The left side of `in`.
enum Element {
    Known(Word),
    /// A variable, plus a constant.
    Shifted(Var, i128),
}

fn sorted(mut stretches: Runs) -> Runs {
    stretches.sort_unstable();
    let mut runs = Runs::new();
    stretches.into_iter().for_each(|stretch| add_run(&mut runs, stretch));
    runs
}

impl Solver {
    /// Does not block on a set variable.
    fn set(&mut self, domain: &Domain) -> Outcome<Set> {
        Ok(match domain {
            Domain::Variable(place) => {
                self.last_read = self.place(place)?;
                Set::Variable(self.last_read)
            }
            Domain::Value(value) => Set::Variable(Var::from_word(self.evaluate(value)?)),
            Domain::Range(low, high) => {
                let (low, high) = (self.value(low)?, self.value(high)?);
                Set::Known((low <= high).then_some((low, high)).into_iter().collect())
            }
            Domain::List(items) => Set::Known(sorted(
                items.iter().map(|item| self.value(item).map(|word| (word, word))).collect::<Outcome<_>>()?,
            )),
            Domain::Items(list) => {
                let view = self.view(list)?;
                self.store.step_through(4 * view.items(&self.store).len())?;
                Set::Known(runs_of(view.items(&self.store).words))
            }
            Domain::Combined(operator, left, right) => Set::Known(self.combine(left, [(*operator, &**right)])?),
            Domain::Chain(first, rest) => {
                Set::Known(self.combine(first, rest.iter().map(|(operator, operand)| (*operator, operand)))?)
            }
        })
    }

    fn combine<'a>(
        &mut self,
        first: &Domain,
        rest: impl IntoIterator<Item = (SetOperator, &'a Domain)>,
    ) -> Outcome<Runs> {
        // Unions in a row are sorted once, together.
        let mut stretches = self.whole(first)?;
        for (operator, operand) in rest {
            let operand = self.whole(operand)?;
            match operator {
                SetOperator::Union => stretches.extend(operand),
                SetOperator::Intersection => stretches = common(&sorted(stretches), &operand),
                SetOperator::Difference => stretches = common(&sorted(stretches), &gaps(operand, EVERYTHING)),
            }
        }
        Ok(sorted(stretches))
    }

    /// The set, blocking on it if it may yet change.
    fn watched_set(&mut self, domain: &Domain) -> Outcome<Set> {
        let set = self.set(domain)?;
        if let Some(var) = self.open_variable(&set) {
            self.block_on(var);
        }
        Ok(set)
    }

    fn open_variable(&self, set: &Set) -> Option<Var> {
        match *set {
            Set::Variable(var) if !self.store.is_closed(var) => Some(var),
            _ => None,
        }
    }

    fn certain(&self, set: &Set) -> Runs {
        match set {
            Set::Variable(var) => self.store.certain_members(*var),
            Set::Known(runs) => runs.clone(),
        }
    }

    fn possible(&self, set: &Set) -> Runs {
        match set {
            Set::Variable(var) => self.store.possible_members(*var),
            Set::Known(runs) => runs.clone(),
        }
    }

    fn size_bounds(&self, set: &Set) -> Bounds {
        match set {
            Set::Variable(var) => self.store.card(*var),
            Set::Known(runs) => (size(runs), size(runs)),
        }
    }

    /// The members known now, ascending.
    pub fn members(&mut self, domain: &Domain) -> Outcome<Members> {
        Ok(match self.watched_set(domain)? {
            Set::Variable(var) => self.store.copy_members(var),
            Set::Known(runs) => runs.into(),
        })
    }

    /// The words that may yet become members.
    pub(super) fn open_members(&mut self, domain: &Domain) -> Outcome<Runs> {
        if !matches!(domain, Domain::Variable(_)) {
            return Ok(Runs::new());
        }
        let set = self.set(domain)?;
        Ok(common(&self.possible(&set), &gaps(self.certain(&set), EVERYTHING)))
    }

    /// The members known now; and if it may get more, its variable and all that it may have.
    pub(super) fn known_and_possible(&mut self, domain: &Domain) -> Outcome<(Runs, Option<(Var, Runs)>)> {
        let set = self.set(domain)?;
        Ok((self.certain(&set), self.open_variable(&set).map(|var| (var, self.possible(&set)))))
    }

    /// The members, once all are known.
    pub(super) fn whole(&mut self, domain: &Domain) -> Outcome<Runs> {
        let set = self.watched_set(domain)?;
        if self.open_variable(&set).is_some() { Err(Stop::Unknown) } else { Ok(self.certain(&set)) }
    }

    pub(super) fn snapshot(&mut self, domain: &Domain) -> Outcome<Var> {
        if let Domain::Value(value) = domain {
            return self.evaluate(value).map(Var::from_word);
        }
        let members = self.whole(domain)?;
        self.store.freeze(&members)
    }

    /// The set's variable, if it has one, and bounds on its size.
    pub(super) fn card(&mut self, domain: &Domain) -> Outcome<(Var, Bounds)> {
        let set = self.watched_set(domain)?;
        Ok((self.open_variable(&set).unwrap_or(Var::NONE), self.size_bounds(&set)))
    }

    fn element(&mut self, element: &Expr) -> Outcome<Element> {
        let sum = self.sum(element)?;
        match sum.terms[..] {
            [] => Word::try_from(sum.constant).map(Element::Known).map_err(|_| Stop::Unknown),
            [Term { factor: 1, unknown: Unknown::Scalar(var), .. }] => Ok(Element::Shifted(var, sum.constant)),
            _ => Err(Stop::Unknown),
        }
    }

    pub(super) fn ask_member(&mut self, element: &Expr, domain: &Domain, wanted: bool) -> Outcome<bool> {
        if let Domain::Range(low, high) = domain {
            let (above, below) = (Comparison::AtLeast.when(wanted), Comparison::AtMost.when(wanted));
            let first = self.answer(|solver| solver.ask_comparison(above, element, low, false))?;
            if first != wanted {
                return Ok(first);
            }
            let second = self.answer(|solver| solver.ask_comparison(below, element, high, false))?;
            // Outside a range, a hole may still show what neither bound does.
            if wanted || second {
                return Ok(second);
            }
        }
        let element = self.element(element)?;
        if let (&Element::Known(member), Domain::Items(list)) = (&element, domain) {
            let view = self.view(list)?;
            self.store.step_through(view.items(&self.store).len())?;
            return Ok(view.items(&self.store).words.contains(&member) == wanted);
        }
        match (element, self.set(domain)?) {
            (Element::Known(member), Set::Known(runs)) => Ok(contains_all(&runs, &[(member, member)]) == wanted),
            (Element::Known(member), Set::Variable(set)) => {
                let truth = self.store.decide_member(set, member);
                if truth.is_none() {
                    self.blockers.push((set, if wanted { Trigger::Becomes(member) } else { Trigger::Any }));
                }
                Ok(truth == Some(wanted))
            }
            (Element::Shifted(var, shift), set) => {
                self.blockers.extend(self.open_variable(&set).map(|set| (set, Trigger::Any)));
                let against = if wanted { gaps(self.certain(&set), EVERYTHING) } else { self.possible(&set) };
                let fits = |word: Word| (i128::from(word) - shift).clamp(Word::MIN.into(), Word::MAX.into()) as Word;
                let against = sorted(against.into_iter().map(|(low, high)| (fits(low), fits(high))).collect());
                Ok(common(&self.store.possible_values(var), &against).is_empty())
            }
        }
    }

    pub(super) fn tell_member(&mut self, element: &Expr, domain: &Domain, wanted: bool) -> Outcome<bool> {
        if let Domain::Range(low, high) = domain {
            let sides = [(Comparison::AtLeast, low), (Comparison::AtMost, high)];
            if wanted {
                return sides.into_iter().try_fold(true, |done, (inside, end)| {
                    Ok(self.answer(|solver| solver.tell_comparison(inside, element, end, false))? && done)
                });
            }
            for [(inside, end), (other_inside, other_end)] in [sides, [sides[1], sides[0]]] {
                if self.answer(|solver| solver.ask_comparison(inside, element, end, false))? {
                    return self.tell_comparison(other_inside.negated(), element, other_end, false);
                }
            }
        }
        match (self.element(element)?, self.set(domain)?) {
            (Element::Known(member), Set::Variable(set)) if matches!(domain, Domain::Variable(_)) => if wanted {
                self.store.include(set, member)
            } else {
                self.store.exclude_members(set, &[(member, member)])
            }
            .map(|()| true),
            (Element::Known(member), set) if contains_all(&self.certain(&set), &[(member, member)]) == wanted => {
                Ok(true)
            }
            (Element::Known(_), _) => self.contradict(),
            (Element::Shifted(var, shift), set) => {
                let open = self.open_variable(&set);
                self.blockers.extend(open.map(|set| (set, Trigger::Any)));
                for (low, high) in if wanted { gaps(self.possible(&set), EVERYTHING) } else { self.certain(&set) } {
                    let low = if low == Word::MIN { i128::MIN } else { i128::from(low) - shift };
                    let high = if high == Word::MAX { i128::MAX - 1 } else { i128::from(high) - shift };
                    self.store.exclude(var, low, high)?;
                }
                Ok(open.is_none())
            }
        }
    }

    pub(super) fn ask_subset(&mut self, inner: &Domain, outer: &Domain, wanted: bool) -> Outcome<bool> {
        let (inner, outer) = (self.watched_set(inner)?, self.watched_set(outer)?);
        Ok(match (&inner, &outer) {
            (Set::Variable(inner), Set::Variable(outer)) if inner == outer => wanted,
            _ if wanted => contains_all(&self.certain(&outer), &self.possible(&inner)),
            _ => {
                !contains_all(&self.possible(&outer), &self.certain(&inner))
                    || self.size_bounds(&inner).0 > self.size_bounds(&outer).1
            }
        })
    }

    pub(super) fn tell_subset(&mut self, inner_domain: &Domain, outer_domain: &Domain) -> Outcome<bool> {
        let (inner, outer) = (self.watched_set(inner_domain)?, self.watched_set(outer_domain)?);
        match (outer_domain, &outer) {
            (Domain::Variable(_), &Set::Variable(set)) => {
                self.store.include_all(set, &self.certain(&inner))?;
                self.store.narrow_card(set, self.size_bounds(&inner).0.into(), i128::MAX)?;
            }
            _ if matches!(inner_domain, Domain::Variable(_))
                || contains_all(&self.certain(&outer), &self.certain(&inner)) => {}
            _ => return self.contradict(),
        }
        if let (Domain::Variable(_), &Set::Variable(set)) = (inner_domain, &inner) {
            self.store.exclude_members(set, &gaps(self.possible(&outer), EVERYTHING))?;
            self.store.narrow_card(set, 0, self.size_bounds(&outer).1.into())?;
        }
        Ok(contains_all(&self.certain(&outer), &self.possible(&inner)))
    }
}
