//! Facts, in the order told, with an index for each way that the program looks them up.
//!
//! A fact's truth and an index's buckets are ordinary variables in sparse arrays, so facts are
//! watched, undone and reclaimed as everything else is. A bucket's `low` counts its facts and its
//! `high` locates the newest; each fact locates the one before it in each of its buckets.

use super::trail::Undo;
use super::{Outcome, Store, Var};
use crate::Word;
use crate::chunked::Chunked;
use crate::program::{Relation, RelationId};

#[derive(Clone)]
pub struct Facts {
    /// If it is queried: each fact's columns, then a link per index; at least one word.
    pub(super) words: Chunked<Word, true>,
    /// If it is an output, or is not queried: each fact's columns; at least one word.
    sent: Vec<Word>,
    arity: u32,
    stride: u32,
    queried: bool,
    output: bool,
    truth: Var,
    indexes: Vec<(Var, Vec<u32>)>,
}

impl Facts {
    pub fn new(relation: &Relation, output: bool, truth: Var, buckets: Vec<Var>) -> Self {
        let (arity, queried) = (relation.columns.len() as u32, relation.queried);
        let stride = (arity + buckets.len() as u32).max(1);
        let indexes = buckets.into_iter().zip(relation.keys.iter().cloned()).collect();
        Self {
            words: Chunked::default(),
            sent: Vec::with_capacity(if output { 64 } else { 0 }),
            arity,
            stride,
            queried,
            output: output || !queried,
            truth,
            indexes,
        }
    }

    #[inline(always)]
    fn send(&mut self, fact: &[Word]) {
        self.sent.extend_from_slice(if fact.is_empty() { &[0] } else { fact });
    }

    #[inline]
    pub fn pop(&mut self) {
        if self.queried {
            self.words.truncate(self.words.len() - self.stride);
        }
        if self.output {
            self.sent.truncate(self.sent.len() - self.arity.max(1) as usize);
        }
    }

    pub fn lend(&mut self) -> Self {
        Self { words: self.words.lend(), sent: self.sent.clone(), indexes: Vec::new(), ..*self }
    }

    /// `other` is of the same relation.
    pub fn copy_from(&mut self, other: &Self) {
        self.words.clone_from(&other.words);
        self.sent.clone_from(&other.sent);
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes() + size_of_val(&self.sent[..])
    }
}

impl Store {
    pub fn is_queried(&self, relation: RelationId) -> bool {
        self.relations[relation.index()].queried
    }

    /// The boolean that says whether a fact of a queried relation holds.
    pub fn truth(&mut self, relation: RelationId, fact: &[Word]) -> Var {
        self.descend(self.relations[relation.index()].truth, fact.iter().copied())
    }

    /// As [`Store::truth`], if that has been made and every column is there.
    pub fn find_truth(&self, relation: RelationId, mut fact: impl Iterator<Item = Option<Word>>) -> Option<Var> {
        fact.try_fold(self.relations[relation.index()].truth, |row, column| self.find(row, column?))
    }

    /// Adds a fact that nothing asks for. Its port removes repeats.
    #[inline(always)]
    pub fn append_fact(&mut self, relation: RelationId, fact: &[Word]) {
        self.relations[relation.index()].send(fact);
        self.trail.push(Undo::Fact { relation });
    }

    /// The same, for a fact that is a whole `tell`. Only the end of the unit takes it back, so it needs no trail.
    #[inline(always)]
    pub fn pass_fact(&mut self, relation: RelationId, fact: &[Word]) {
        let Some(bit) = 1u64.checked_shl(relation.0) else { return self.append_fact(relation, fact) };
        self.relations[relation.index()].send(fact);
        self.passed |= bit;
    }

    /// Call with nothing on the trail.
    #[inline(always)]
    pub(super) fn forget_passed_facts(&mut self) {
        while self.passed != 0 {
            self.relations[self.passed.trailing_zeros() as usize].sent.clear();
            self.passed &= self.passed - 1;
        }
    }

    pub fn add_fact(&mut self, relation: RelationId, fact: &[Word]) -> Outcome {
        if !self.is_queried(relation) {
            self.append_fact(relation, fact);
            return Ok(());
        }
        let truth = self.truth(relation, fact);
        if self[truth].low == 1 {
            return Ok(());
        }
        self.fix(truth, 1)?;
        let facts = &mut self.relations[relation.index()];
        if facts.output {
            facts.send(fact);
        }
        let position = facts.words.len();
        for column in 0..facts.stride as usize {
            facts.words.push(fact.get(column).copied().unwrap_or(0));
        }
        self.trail.push(Undo::Fact { relation });
        let indexes = std::mem::take(&mut self.relations[relation.index()].indexes);
        for (number, (root, key)) in indexes.iter().enumerate() {
            let bucket = self.descend(*root, key.iter().map(|&column| fact[column as usize]));
            self.save(bucket);
            self[bucket].low += 1;
            let previous = std::mem::replace(&mut self[bucket].high, position.into());
            self.relations[relation.index()].words[position + (fact.len() + number) as u32] = previous;
            self.announce(bucket, false);
        }
        self.relations[relation.index()].indexes = indexes;
        Ok(())
    }

    /// The number of the index on these columns.
    pub fn index_on(&self, relation: RelationId, columns: impl Iterator<Item = u32> + Clone) -> usize {
        let indexes = &self.relations[relation.index()].indexes;
        indexes.iter().position(|(_, key)| columns.clone().eq(key.iter().copied())).unwrap_or(0)
    }

    pub fn bucket(&mut self, relation: RelationId, index: usize, key: &[Word]) -> Var {
        self.descend(self.relations[relation.index()].indexes[index].0, key.iter().copied())
    }

    /// How many facts a bucket has, and the newest of them.
    pub fn facts_in(&self, bucket: Var) -> (Word, u32) {
        (self[bucket].low, self[bucket].high as u32)
    }

    /// All facts of a queried relation, for [`Store::column`].
    pub fn fact_ids(&self, relation: RelationId) -> impl ExactSizeIterator<Item = u32> + use<> {
        let Facts { words, stride, .. } = &self.relations[relation.index()];
        (0..words.len()).step_by(*stride as usize)
    }

    /// The fact before this one in its bucket of that index.
    pub fn earlier_fact(&self, relation: RelationId, index: usize, fact: u32) -> u32 {
        let facts = &self.relations[relation.index()];
        facts.words[fact + facts.arity + index as u32] as u32
    }

    #[inline]
    pub fn column(&self, relation: RelationId, fact: u32, column: usize) -> Word {
        self.relations[relation.index()].words[fact + column as u32]
    }

    /// The columns of an output's facts, end to end, repeats included. A fact of none has one word.
    #[inline(always)]
    pub fn sent_facts(&self, relation: RelationId) -> &[Word] {
        &self.relations[relation.index()].sent
    }

    /// Between units: each fact that holds for good, then each that was told never to.
    pub fn lasting_facts(&self, relation: RelationId) -> Vec<(Vec<Word>, bool)> {
        let (mut refuted, mut rows) = (Vec::new(), vec![self.relations[relation.index()].truth]);
        while let Some(var) = rows.pop() {
            if self[var].is(super::Flags::ROW) {
                self.for_each_element(var, |element| rows.push(element));
            } else if self[var].high == 0 {
                refuted.push((self.path(var)[1..].to_vec(), false));
            }
        }
        self.facts(relation).map(|fact| (fact, true)).chain(refuted).collect()
    }

    /// Every fact, in the order told.
    pub fn facts(&self, relation: RelationId) -> impl ExactSizeIterator<Item = Vec<Word>> {
        let Facts { words, sent, arity, stride, queried, .. } = &self.relations[relation.index()];
        let count = if *queried { words.len() / stride } else { sent.len() as u32 / stride };
        let word = move |position: u32| if *queried { words[position] } else { sent[position as usize] };
        (0..count).map(move |number| (0..*arity).map(|column| word(number * stride + column)).collect())
    }
}
