//! The types of a port's arguments, and the check of what arrives against them.

use super::{Atom, Names};
use crate::Word;
use crate::program::{Program, Scalar, Subject};
use crate::word::{from_real, to_real};

/// One argument of a port, or a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Field {
    pub scalar: Scalar,
    /// The least and greatest word; the ends of the 64 bits if its type has no range.
    pub range: (Word, Word),
}

/// The arguments of a port's messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// An array's indices, or a relation's columns but for the first of an ordered one.
    pub keys: Vec<Field>,
    /// A variable's value, or each member of a set or a list.
    pub value: Option<Field>,
    pub set: bool,
    pub list: bool,
}

impl Signature {
    /// That of the output `cue`, as near as one can be: each of its arguments may be of another type.
    pub fn of_cues() -> Self {
        let any = Field { scalar: Scalar::Symbol, range: (Word::MIN, Word::MAX) };
        Self { keys: vec![any], value: Some(any), set: false, list: true }
    }

    /// Whether any number of values may follow the keys.
    #[inline]
    pub fn has_many(&self) -> bool {
        self.set || self.list
    }

    /// The type of its value, if a message is just that one.
    #[inline]
    pub fn single(&self) -> Option<Field> {
        self.value.filter(|_| self.keys.is_empty() && !self.has_many())
    }

    /// The word of the commonest message: one whole number that fits, for an input of just that.
    #[inline(always)]
    pub fn plain_word(&self, atoms: &[Atom<'_>]) -> Option<Word> {
        match (atoms, self.single()?) {
            (&[Atom::Int(word)], Field { scalar: Scalar::Int, range: (low, high) }) if low <= word && word <= high => {
                Some(word)
            }
            _ => None,
        }
    }

    /// The type of a message's argument at that position, from 0.
    #[inline]
    pub fn field(&self, argument: usize) -> Option<&Field> {
        self.keys.get(argument).or(self.value.as_ref())
    }

    /// A message with each argument as [`Atom::nearest`] has it.
    #[inline]
    pub fn nearest<'a>(&self, atoms: &[Atom<'a>]) -> impl Iterator<Item = Atom<'a>> {
        let nearest = |(argument, &atom): (usize, &Atom<'a>)| {
            self.field(argument).map_or(atom, |field| atom.nearest(field.scalar))
        };
        atoms.iter().enumerate().map(nearest)
    }

    /// The arguments in words: "an index, a whole number from 1 to 3; then 0 or 1".
    pub fn describe(&self, program: &Program, subject: Subject) -> String {
        if matches!(subject, Subject::Relation(id) if program.cues.contains(&id)) {
            return "an address; then its arguments".to_owned();
        }
        let keys = self.keys.iter().enumerate().map(|(position, key)| {
            let role = if let Subject::Relation(id) = subject {
                program[id].message_columns()[position].name.as_str()
            } else {
                "an index"
            };
            if role.is_empty() { key.describe(program) } else { format!("{role}, {}", key.describe(program)) }
        });
        let many = if self.set {
            "members, each "
        } else if self.list {
            "a list, each "
        } else {
            ""
        };
        let value = self.value.map(|value| format!("{many}{}", value.describe(program)));
        let parts: Vec<_> = keys.chain(value).collect();
        if parts.is_empty() { "no arguments".to_owned() } else { parts.join("; then ") }
    }
}

impl Field {
    pub fn is_bounded(&self) -> bool {
        self.range != (Word::MIN, Word::MAX)
    }

    /// What it takes, in words: "a whole number from 0 to 127".
    pub fn describe(&self, program: &Program) -> String {
        let (low, high) = self.range;
        match self.scalar {
            Scalar::Bool => "0 or 1".to_owned(),
            Scalar::Int if self.is_bounded() => format!("a whole number from {low} to {high}"),
            Scalar::Int => "a whole number".to_owned(),
            Scalar::Real if self.is_bounded() => {
                format!("a number from {} to {}", Atom::Real(to_real(low)), Atom::Real(to_real(high)))
            }
            Scalar::Real => "a number".to_owned(),
            Scalar::Symbol => "a symbol".to_owned(),
            Scalar::Enum(id) => format!("one of {}", program[id].values[low as usize..=high as usize].join(", ")),
        }
    }

    /// Whether an argument is of this type, and in its range.
    pub fn admits(&self, program: &Program, atom: Atom<'_>) -> bool {
        self.check(program, atom).is_some()
    }

    /// The atom's word, if it fits. A symbol is not interned yet, and gives 0.
    #[inline]
    pub(crate) fn check(&self, program: &Program, atom: Atom<'_>) -> Option<Word> {
        let word = match (self.scalar, atom) {
            (Scalar::Symbol, _) => return Some(0),
            (Scalar::Bool | Scalar::Int, Atom::Int(integer)) => integer,
            (Scalar::Bool | Scalar::Int, Atom::Real(real)) if real.fract() == 0.0 && real.abs() < Word::MAX as f64 => {
                real as Word
            }
            (Scalar::Bool, Atom::Symbol("true")) => 1,
            (Scalar::Bool, Atom::Symbol("false")) => 0,
            (Scalar::Real, Atom::Int(integer)) => from_real(integer as f64),
            (Scalar::Real, Atom::Real(real)) if real.is_finite() => from_real(real),
            (Scalar::Enum(id), Atom::Symbol(name)) => {
                program[id].values.iter().position(|value| value == name)? as Word
            }
            _ => return None,
        };
        (self.range.0 <= word && word <= self.range.1).then_some(word)
    }

    #[inline]
    pub(crate) fn read(&self, program: &Program, names: &mut Names, atom: Atom<'_>) -> Option<Word> {
        match (self.scalar, atom) {
            (Scalar::Symbol, Atom::Symbol(text)) => Some(names.intern(text)),
            (Scalar::Symbol, number) => Some(names.intern(&number.to_string())),
            _ => self.check(program, atom),
        }
    }
}
