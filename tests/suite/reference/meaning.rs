//! Values, guards and constraints, as the language reference defines them.

use std::collections::BTreeMap;

use super::knowledge::{Key, Knowledge, Told};
use super::model::{Condition, HEARD, Name, Place, Relation, TABLE, Value};

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Names {
    pub values: BTreeMap<Name, i64>,
    pub variables: BTreeMap<Name, Key>,
    /// The local of the innermost time-out, and where it counts among the names.
    pub scope: Option<(Name, Key)>,
}

/// Why something has no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuck {
    /// The first unknown that it reads, if that is a variable.
    On(Option<Key>),
    Fault,
}

/// Whether a guard holds, and if not, whether it is at fault.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    AtFault,
}

/// Why a constraint cannot be told.
pub enum Failure {
    Conflict,
    Fault,
}

/// A value, and whether it makes a condition true; `None` at a fault.
type Try = (i64, Option<bool>);

/// The store as one process sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub known: &'a Knowledge,
    pub cells: &'a BTreeMap<Key, i64>,
    pub names: &'a Names,
    pub has_conflict: bool,
    /// A value that is being tried for the one unknown.
    pub supposed: Option<(Key, i64)>,
}

/// A cell holds a list of digits as the number that they make after a 1.
pub fn items(list: i64) -> Vec<i64> {
    list.to_string().bytes().skip(1).map(|digit| (digit - b'0').into()).collect()
}

pub fn list_of(items: &[i64]) -> i64 {
    items.iter().fold(1, |list, item| 10 * list + item)
}

impl View<'_> {
    pub fn key(self, place: &Place) -> Result<Key, Stuck> {
        Ok(match place {
            Place::Global(name) => (name, 0),
            Place::Element(name, index) => (name, self.value(index)?),
            Place::Local(name) => self.names.variables[name],
        })
    }

    pub fn read(self, key: Key) -> Result<i64, Stuck> {
        if key.0 == HEARD {
            return self.known.heard.ok_or(Stuck::On(None));
        }
        let supposed = self.supposed.filter(|supposed| supposed.0 == key).map(|supposed| supposed.1);
        supposed.or(self.cells.get(&key).copied()).or(self.known.value(key)).ok_or(Stuck::On(Some(key)))
    }

    pub fn value(self, value: &Value) -> Result<i64, Stuck> {
        let read = |place| self.read(self.key(place)?);
        match value {
            Value::Number(number) => Ok(*number),
            Value::Name(name) => Ok(self.names.values[name] % 10),
            Value::Held(place) => read(place),
            Value::Mixed(place, other) => Ok((read(place)? + self.value(other)?) % 5),
            Value::Share(place) => 4i64.checked_div(read(place)?).ok_or(Stuck::Fault),
            Value::Item(place) => TABLE.get(read(place)? as usize).copied().ok_or(Stuck::Fault),
            Value::Disguised(value, _) => self.value(value),
            Value::Total(list) => Ok(items(read(list)?).iter().sum::<i64>() % 10),
            Value::Least(list) => items(read(list)?).into_iter().min().ok_or(Stuck::Fault),
            Value::Pushed(list, item) => {
                let all = [items(read(list)?), vec![self.value(item)?]].concat();
                Ok(list_of(&all[all.len().saturating_sub(3)..]))
            }
        }
    }

    pub fn seconds(self, relation: Relation, first: i64) -> Vec<i64> {
        self.known.facts.iter().filter(|fact| (fact.0, fact.1) == (relation, first)).map(|fact| fact.2).collect()
    }

    /// Whether the condition is as `wanted`, going by values alone. A part at fault is neither true nor false.
    fn by_values(self, condition: &Condition, wanted: bool) -> Result<bool, Stuck> {
        let open_unless = |is_told: bool| if is_told { Ok(wanted) } else { Err(Stuck::On(None)) };
        match condition {
            Condition::Compare(place, comparison, other) => {
                // An unknown in an operand shows only after the variable's own index.
                let left = self.read(self.key(place)?)?;
                Ok(comparison.holds(left, self.value(other)?) == wanted)
            }
            Condition::Same(first, second) => {
                Ok((self.read(self.key(first)?)? == self.read(self.key(second)?)?) == wanted)
            }
            Condition::Gap(first, second, gap) => {
                Ok((self.read((first, 0))? - self.read((second, 0))? <= *gap) == wanted)
            }
            Condition::Member(member, offset) => {
                open_unless(self.known.members.contains(&(self.value(member)? + offset)))
            }
            Condition::Fact(relation, first, second) => {
                open_unless(self.known.facts.contains(&(*relation, self.value(first)?, self.value(second)?)))
            }
            Condition::Not(inner) => self.by_values(inner, !wanted),
            Condition::Or(parts) | Condition::And(parts) => {
                let (settles, mut outcome) = (matches!(condition, Condition::Or(_)) == wanted, Ok(()));
                for (position, part) in parts.iter().enumerate() {
                    match self.by_values(part, wanted) {
                        Ok(truth) if truth == settles => return Ok(settles),
                        Ok(_) => {}
                        Err(Stuck::Fault) if settles || position == 0 => outcome = Err(Stuck::Fault),
                        Err(stuck) => return Err(stuck),
                    }
                }
                outcome.map(|()| !settles)
            }
            Condition::Known(_) | Condition::SomeFact(..) | Condition::Conflict => Err(Stuck::On(None)),
        }
    }

    /// The condition's one unknown, and what each of its values makes of the condition.
    fn for_each_value(self, condition: &Condition, wanted: bool) -> Option<(Key, Vec<Try>)> {
        let Err(Stuck::On(Some(key))) = self.by_values(condition, wanted) else { return None };
        let outcome = |value| match (View { supposed: Some((key, value)), ..self }).by_values(condition, wanted) {
            Err(Stuck::On(_)) => None,
            truth => Some((value, truth.ok())),
        };
        Some((key, self.known.domain(key).into_iter().map(outcome).collect::<Option<_>>()?))
    }

    pub fn ask(self, guard: &Condition, wanted: bool) -> Answer {
        let holds_for_each_value = || {
            self.for_each_value(guard, wanted).is_some_and(|(key, outcomes)| {
                self.known.is_narrowed(key) && outcomes.iter().all(|outcome| outcome.1 == Some(true))
            })
        };
        match self.ask_by_parts(guard, wanted) {
            Ok(true) => Answer::Yes,
            _ if holds_for_each_value() => Answer::Yes,
            Err(Stuck::Fault) => Answer::AtFault,
            _ => Answer::No,
        }
    }

    fn ask_by_parts(self, guard: &Condition, wanted: bool) -> Result<bool, Stuck> {
        let of = |answer| if answer == Answer::AtFault { Err(Stuck::Fault) } else { Ok(answer == Answer::Yes) };
        Ok(match guard {
            Condition::Compare(place, comparison, other) => {
                let (key, other) = (self.key(place)?, self.value(other)?);
                let domain = self.read(key).map_or_else(|_| self.known.domain(key), |value| vec![value]);
                domain.into_iter().all(|value| comparison.holds(value, other) == wanted)
            }
            Condition::Gap(first, second, gap) if wanted => self.known.entails_gap(first, second, *gap),
            Condition::Gap(first, second, gap) => self.known.entails_gap(second, first, -gap - 1),
            Condition::Not(inner) => of(self.ask(inner, !wanted))?,
            Condition::And(parts) | Condition::Or(parts) => {
                let mut answers = parts.iter().map(|part| self.ask(part, wanted));
                if matches!(guard, Condition::And(_)) == wanted {
                    return of(answers.find(|&answer| answer != Answer::Yes).unwrap_or(Answer::Yes));
                }
                if answers.any(|answer| answer == Answer::Yes) {
                    return Ok(true);
                }
                let first_open = parts.iter().find(|part| self.ask(part, !wanted) != Answer::Yes);
                of(first_open.map_or(Answer::No, |part| self.ask(part, wanted)))?
            }
            Condition::Member(..) | Condition::Fact(..) => self.by_values(guard, wanted)?,
            Condition::Conflict => self.has_conflict || !wanted,
            Condition::Known(place) => wanted && self.read(self.key(place)?).is_ok(),
            Condition::SomeFact(relation, first, least) => {
                wanted && self.seconds(relation, self.value(first)?).iter().any(|second| second >= least)
            }
            Condition::Same(..) => panic!("{guard} is only told"),
        })
    }

    /// The store with all that the constraint says by now, and whether it is at fault unless more is told.
    pub fn tell(self, constraint: &Condition) -> Result<(Knowledge, bool), Failure> {
        let mut known = self.known.clone();
        loop {
            let before = known.clone();
            let parts = if let Condition::And(parts) = constraint { parts } else { std::slice::from_ref(constraint) };
            let mut is_at_fault = false;
            for part in parts {
                if let Some(told) = (View { known: &known, ..self }).say(part, &mut is_at_fault)?
                    && !known.add(told)
                {
                    return Err(Failure::Conflict);
                }
            }
            if known == before {
                return Ok((known, is_at_fault));
            }
        }
    }

    fn say(self, constraint: &Condition, is_at_fault: &mut bool) -> Result<Option<Told>, Failure> {
        if let Condition::Or(parts) = constraint {
            if parts.iter().any(|part| self.ask(part, true) == Answer::Yes) {
                return Ok(None);
            }
            let open: Vec<_> = parts.iter().filter(|part| self.ask(part, false) != Answer::Yes).collect();
            return match open[..] {
                [] => Err(Failure::Conflict),
                [last] => self.say(last, is_at_fault),
                [first, ..] => {
                    let told = self.fitting_values(constraint)?;
                    *is_at_fault = told.is_none() && self.ask(first, true) == Answer::AtFault;
                    Ok(told)
                }
            };
        }
        match self.resolve(constraint) {
            Ok(Told::Among(key, _)) if self.cells.contains_key(&key) => match self.ask(constraint, true) {
                Answer::Yes => Ok(None),
                _ => Err(Failure::Conflict),
            },
            Ok(told) => Ok(Some(told)),
            Err(Stuck::Fault) => Err(Failure::Fault),
            Err(_) if matches!(constraint, Condition::Fact(..)) => Ok(None),
            Err(_) => self.fitting_values(constraint),
        }
    }

    fn fitting_values(self, constraint: &Condition) -> Result<Option<Told>, Failure> {
        let Some((key, outcomes)) = self.for_each_value(constraint, true) else { return Ok(None) };
        if outcomes.iter().all(|outcome| outcome.1.is_none()) {
            return Err(Failure::Fault);
        }
        let fitting = outcomes.into_iter().filter(|outcome| outcome.1 == Some(true));
        Ok(Some(Told::Among(key, fitting.map(|outcome| outcome.0).collect())))
    }

    fn resolve(self, constraint: &Condition) -> Result<Told, Stuck> {
        Ok(match constraint {
            Condition::Compare(place, comparison, value) => {
                Told::compare(self.key(place)?, *comparison, self.value(value)?)
            }
            Condition::Same(first, second) => Told::Same(self.key(first)?, self.key(second)?),
            Condition::Gap(first, second, gap) => Told::Gap(first, second, *gap),
            Condition::Member(value, offset) => Told::Member(self.value(value)? + offset),
            Condition::Fact(relation, first, second) => Told::Fact(relation, self.value(first)?, self.value(second)?),
            _ => panic!("{constraint} is not told by itself"),
        })
    }
}
