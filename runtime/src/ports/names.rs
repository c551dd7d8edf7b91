//! The text of symbols and of enum values.

use std::collections::HashMap;

use super::{Atom, NameId, Value};
use crate::Word;
use crate::program::{Program, Scalar};
use crate::word::to_real;

#[derive(Clone)]
pub struct Names {
    /// Every enum's values, then the symbols.
    texts: Vec<String>,
    enum_starts: Vec<u32>,
    symbol_start: u32,
    symbols: HashMap<String, Word>,
    /// The place of each of the program's own symbols in the order of their text.
    ranks: Vec<u32>,
    bytes: usize,
}

impl Names {
    pub fn new(program: &Program) -> Self {
        let mut names = Self {
            texts: Vec::new(),
            enum_starts: Vec::new(),
            symbol_start: 0,
            symbols: HashMap::new(),
            ranks: Vec::new(),
            bytes: 0,
        };
        for enumeration in &program.enums {
            names.enum_starts.push(names.texts.len() as u32);
            names.texts.extend_from_slice(&enumeration.values);
        }
        names.symbol_start = names.texts.len() as u32;
        for symbol in &program.symbols {
            names.intern(symbol);
        }
        let mut by_text: Vec<_> = (0..program.symbols.len()).collect();
        by_text.sort_unstable_by_key(|&symbol| &program.symbols[symbol]);
        names.ranks = vec![0; by_text.len()];
        (0..).zip(by_text).for_each(|(rank, symbol)| names.ranks[symbol] = rank);
        names
    }

    /// The names that the program spells out have the ids below this.
    pub fn spelled(&self) -> u32 {
        self.symbol_start + self.ranks.len() as u32
    }

    /// The text of each symbol, by its word.
    pub fn symbols(&self) -> &[String] {
        &self.texts[self.symbol_start as usize..]
    }

    pub fn find(&self, text: &str) -> Option<Word> {
        self.symbols.get(text).copied()
    }

    pub fn intern(&mut self, text: &str) -> Word {
        if let Some(word) = self.find(text) {
            return word;
        }
        let word = self.symbols.len() as Word;
        self.symbols.insert(text.to_owned(), word);
        self.texts.push(text.to_owned());
        self.bytes += 2 * (text.len() + 2 * size_of::<String>());
        word
    }

    /// Empty for a symbol that a model deduced and nothing ever spelled.
    pub fn text(&self, id: NameId) -> &str {
        self.texts.get(id.0 as usize).map_or("", String::as_str)
    }

    #[inline(always)]
    pub fn value(&self, scalar: Scalar, word: Word) -> Value {
        match scalar {
            Scalar::Bool | Scalar::Int => Value::Int(word),
            Scalar::Real => Value::Real(to_real(word)),
            Scalar::Symbol => Value::Name(NameId(self.symbol_start.wrapping_add(word as u32))),
            Scalar::Enum(id) => Value::Name(NameId(self.enum_starts[id.index()].wrapping_add(word as u32))),
        }
    }

    pub fn atom(&self, value: Value) -> Atom<'_> {
        match value {
            Value::Int(integer) => Atom::Int(integer),
            Value::Real(real) => Atom::Real(real),
            Value::Name(id) => Atom::Symbol(self.text(id)),
        }
    }

    /// A value as a model would write it.
    pub fn show(&self, scalar: Scalar, word: Word) -> String {
        let atom = self.atom(self.value(scalar, word));
        match scalar {
            Scalar::Bool => (word != 0).to_string(),
            Scalar::Symbol => format!("\"{atom}\""),
            _ => atom.to_string(),
        }
    }

    /// The order of output: symbols by their text, all else by value.
    #[inline]
    pub fn compare(&self, scalar: Scalar, left: Word, right: Word) -> std::cmp::Ordering {
        let text = |word: Word| self.text(NameId(self.symbol_start.wrapping_add(word as u32)));
        if scalar != Scalar::Symbol {
            return left.cmp(&right);
        }
        match (self.ranks.get(left as usize), self.ranks.get(right as usize)) {
            (Some(left), Some(right)) => left.cmp(right),
            _ => text(left).cmp(text(right)),
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
