//! What can be read off a process's text.

use super::model::{Condition, Place, Process, Range, Value};

impl Value {
    fn places<'a>(&'a self, found: &mut Vec<&'a Place>) {
        match self {
            Self::Number(_) | Self::Name(_) => {}
            Self::Disguised(value, _) => value.places(found),
            Self::Held(place)
            | Self::Mixed(place, _)
            | Self::Share(place)
            | Self::Item(place)
            | Self::Total(place)
            | Self::Least(place)
            | Self::Pushed(place, _) => place.places(found),
        }
    }

    fn is_timeless(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Name(_))
    }
}

impl Place {
    fn places<'a>(&'a self, found: &mut Vec<&'a Place>) {
        found.push(self);
        if let Self::Element(_, index) = self {
            index.places(found);
        }
    }

    fn has_timeless_index(&self) -> bool {
        !matches!(self, Self::Element(_, index) if !index.is_timeless())
    }
}

impl Condition {
    fn places<'a>(&'a self, found: &mut Vec<&'a Place>) {
        match self {
            Self::Compare(place, _, value) => {
                place.places(found);
                value.places(found);
            }
            Self::Same(first, second) => [first, second].iter().for_each(|place| place.places(found)),
            Self::Fact(_, first, second) => [first, second].iter().for_each(|value| value.places(found)),
            Self::Member(value, _) | Self::SomeFact(_, value, _) => value.places(found),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.places(found)),
            Self::Known(place) => place.places(found),
            Self::Not(inner) => inner.places(found),
            Self::Gap(..) | Self::Conflict => {}
        }
    }
}

impl Process {
    /// Whether `always` moves inward past it, as it asks nothing of the store.
    pub fn is_timeless(&self) -> bool {
        match self {
            Self::Both(_) | Self::If(_) | Self::Par(_, Range::UpTo(_), _) => true,
            Self::Next(value, _) | Self::Let(_, value, _) => value.is_timeless(),
            Self::Call(_, value, place) | Self::Keep(_, place, value) => {
                value.is_timeless() && place.has_timeless_index()
            }
            _ => false,
        }
    }

    /// The places in its head, if it is of a form through which a tell can last.
    pub fn places_on_the_way_to_a_tell(&self) -> Option<Vec<&Place>> {
        let mut found = Vec::new();
        match self {
            Self::When(Condition::Conflict, _) | Self::Par(_, Range::List(_), _) => return None,
            Self::Both(_) | Self::If(_) | Self::Always(_) | Self::Par(..) => {}
            Self::Tell(_, condition) | Self::When(condition, _) => condition.places(&mut found),
            Self::Let(_, value, _) | Self::Abs(_, _, value, _) => value.places(&mut found),
            Self::Call(_, value, place) => {
                value.places(&mut found);
                place.places(&mut found);
            }
            _ => return None,
        }
        Some(found)
    }
}
