//! What conditions are about: the store, the constants, and the names that the running process has bound.

use super::Solver;
use crate::Word;
use crate::program::{ConstantId, Program, RelationId, SlotId};
use crate::store::{Bounds, Limits, Store};

impl Solver {
    /// One that can work out constants. It has no variables until [`Solver::lay_out`].
    pub fn new(program: &Program, sample_rate: Word) -> Self {
        // Constants may use set values, which need a store before the real one can be laid out.
        let store = Store::new(&Program::default(), &[], &[]);
        Self { store, slots: vec![0; program.slots.len()], sample_rate, ..Self::default() }
    }

    /// Makes the program's store, from the bounds of each variable's values and indices, and of each relation's columns.
    pub fn lay_out(
        &mut self,
        program: &Program,
        values: &[Bounds],
        indices: &[Vec<Bounds>],
        columns: Vec<Vec<Bounds>>,
    ) {
        (self.store, self.columns) = (Store::new(program, values, indices), columns);
    }

    /// Makes room for the names of a program that is still growing.
    pub fn make_slots(&mut self, count: usize) {
        self.slots.resize(count, 0);
    }

    /// Until this is called, the limits are the usual ones.
    pub fn set_limits(&mut self, limits: Limits) {
        self.store.set_limits(limits);
    }

    #[inline(always)]
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// For the machine, which shares the store with the solver. All others change it through a view.
    #[inline(always)]
    pub fn store_mut(&mut self) -> &mut Store {
        &mut self.store
    }

    #[inline(always)]
    pub fn constant(&self, id: ConstantId) -> Word {
        self.constants[id.index()]
    }

    /// Gives a constant its value.
    pub fn define(&mut self, id: ConstantId, word: Word) {
        self.constants.resize(self.constants.len().max(id.index() + 1), 0);
        self.constants[id.index()] = word;
    }

    /// As the word of a real.
    #[inline(always)]
    pub fn sample_rate(&self) -> Word {
        self.sample_rate
    }

    pub fn set_sample_rate(&mut self, rate: Word) {
        self.sample_rate = rate;
    }

    /// The values that a column takes.
    pub fn column_range(&self, relation: RelationId, column: usize) -> Bounds {
        self.columns[relation.index()][column]
    }

    /// What a name was last bound to.
    #[inline(always)]
    pub fn slot(&self, slot: SlotId) -> Word {
        self.slots[slot.index()]
    }

    /// Binds a name for the evaluations that follow. Starting a process may bind any name anew.
    #[inline(always)]
    pub fn bind(&mut self, slot: SlotId, word: Word) {
        self.slots[slot.index()] = word;
    }

    /// Binds each name to the word at its position. Further words are ignored.
    #[inline(always)]
    pub fn bind_all(&mut self, slots: &[SlotId], words: &[Word]) {
        slots.iter().zip(words).for_each(|(&slot, &word)| self.bind(slot, word));
    }
}
