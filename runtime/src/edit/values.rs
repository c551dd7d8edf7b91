//! Gives a saved value its word in the new program, if it still fits there.

use std::collections::HashMap;

use crate::Word;
use crate::ports::Field;
use crate::program::{EnumId, Program, Scalar};
use crate::state::{Knowledge, SetKnowledge, Stretches};
use crate::store::{Runs, add_run, common, gaps, size};
use crate::word::{from_real, to_real};

/// The most values that are converted one by one.
const MAX_LISTED: Word = 1 << 20;

pub struct Converter<'a> {
    old_enums: &'a [Vec<String>],
    program: &'a Program,
    members: HashMap<(EnumId, &'a str), Word>,
    symbols: Vec<Word>,
    keeps_symbols: bool,
}

impl<'a> Converter<'a> {
    pub fn new(program: &'a Program, old_enums: &'a [Vec<String>], symbols: Vec<Word>) -> Self {
        let enums = (0..).map(EnumId).zip(&program.enums);
        let members =
            enums.flat_map(|(id, its)| its.values.iter().zip(0..).map(move |(name, word)| ((id, name.as_str()), word)));
        let keeps_symbols = symbols.iter().copied().eq(0..symbols.len() as Word);
        Self { old_enums, program, members: members.collect(), symbols, keeps_symbols }
    }

    pub fn symbol(&self, word: Word) -> Option<Word> {
        self.symbols.get(usize::try_from(word).ok()?).copied()
    }

    pub fn word(&self, word: Word, from: Scalar, to: Field) -> Option<Word> {
        let word = match (from, to.scalar) {
            (Scalar::Enum(old), Scalar::Enum(new)) => {
                *self.members.get(&(new, self.old_enums[old.index()].get(usize::try_from(word).ok()?)?.as_str()))?
            }
            (Scalar::Symbol, Scalar::Symbol) if !self.keeps_symbols => self.symbol(word)?,
            (Scalar::Int, Scalar::Real) => from_real(word as f64),
            (Scalar::Real, Scalar::Int) => {
                Some(to_real(word) as Word).filter(|&whole| from_real(whole as f64) == word)?
            }
            _ => Some(word).filter(|_| from == to.scalar)?,
        };
        (to.range.0..=to.range.1).contains(&word).then_some(word)
    }

    pub fn words(&self, words: &[Word], from: &[Field], to: &[Field]) -> Option<Vec<Word>> {
        (from.len() == to.len() && words.len() <= to.len()).then_some(())?;
        words.iter().zip(from).zip(to).map(|((&word, from), &to)| self.word(word, from.scalar, to)).collect()
    }

    fn keeps_words(&self, from: Scalar, to: Scalar) -> bool {
        match (from, to) {
            (Scalar::Enum(old), Scalar::Enum(new)) => self.old_enums[old.index()] == self.program[new].values,
            _ => from == to && (from != Scalar::Symbol || self.keeps_symbols),
        }
    }

    /// Those of the values that fit.
    pub fn stretches(&self, values: &[(Word, Word)], from: Scalar, to: Field) -> Stretches {
        let listed = || values.iter().flat_map(|&(low, high)| low..=high).take(MAX_LISTED as usize);
        let mut fitting = match self.keeps_words(from, to.scalar) {
            true => common(values, &[to.range]).to_vec(),
            false => listed().filter_map(|word| self.word(word, from, to)).map(|word| (word, word)).collect(),
        };
        fitting.sort_unstable();
        let mut runs = Runs::new();
        fitting.into_iter().for_each(|stretch| add_run(&mut runs, stretch));
        runs.to_vec()
    }

    /// What is still possible, where all but these values had been ruled out. A value that the type has gained is.
    fn possible(&self, values: &[(Word, Word)], from: Field, to: Field) -> Stretches {
        if from.scalar == Scalar::Symbol && size(values) <= MAX_LISTED {
            return self.stretches(values, from.scalar, to);
        }
        gaps(self.stretches(&gaps(values.iter().copied(), from.range), from.scalar, to), to.range).to_vec()
    }

    /// What is known of a variable that is no cell; and whether that is all that was.
    pub fn knowledge(&self, knowledge: &Knowledge, from: Field, to: Field) -> Option<(Knowledge, bool)> {
        let is_same_kind = std::mem::discriminant(&from.scalar) == std::mem::discriminant(&to.scalar);
        match knowledge {
            Knowledge::Value(word) => Some((Knowledge::Value(self.word(*word, from.scalar, to)?), true)),
            _ if from.range == to.range && self.keeps_words(from.scalar, to.scalar) => Some((knowledge.clone(), true)),
            Knowledge::Values(values) if is_same_kind => {
                let values = self.possible(values, from, to);
                (!values.is_empty()).then_some((Knowledge::Values(values), true))
            }
            Knowledge::Set(old) if is_same_kind => {
                let members = self.stretches(&old.members, from.scalar, to);
                let is_whole = size(&members) == size(&old.members);
                let possible =
                    if old.possible == old.members { members.clone() } else { self.possible(&old.possible, from, to) };
                let least = if is_whole { old.size.0.min(size(&possible)) } else { 0 };
                let most = if old.size.1 < size(&old.possible) { old.size.1 } else { Word::MAX };
                Some((Knowledge::Set(Box::new(SetKnowledge { members, possible, size: (least, most) })), is_whole))
            }
            _ => None,
        }
    }
}
