//! What generated code calls, besides the scheduler's own public methods.
//!
//! Generated code handles only the common case of a node: every value known, nothing at fault.
//! At anything else it has changed nothing yet, and hands the node to the interpreter. So
//! waiting, deducing and reporting are written once, and the two paths cannot drift apart.

use super::{Machine, Phase, Task};
use crate::Word;
use crate::program::{Comparison, ConstantId, Items, NodeId, Program, RelationId, SiteId, VariableId};
use crate::store::{LedgerId, Spot, Var};

/// A model's generated code. Returns false for a task that it leaves to the interpreter.
pub type Native = fn(&mut Machine, &Program, Task) -> bool;

/// What generated code found out about a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Entailed,
    /// Not entailed for the rest of the unit.
    Never,
    /// Not entailed unless this variable changes.
    Open(Var),
    /// Not entailed unless the line with this index changes, in the ledger with this number.
    Unwritten(u32, Word),
    /// Not entailed unless one of several variables changes.
    Undecided,
}

impl From<bool> for Answer {
    #[inline(always)]
    fn from(entailed: bool) -> Self {
        if entailed { Self::Entailed } else { Self::Never }
    }
}

impl Answer {
    /// The answer on a guard that `spot` decides, or else leaves open.
    #[inline(always)]
    fn on(spot: Spot, truth: Option<bool>) -> Self {
        match (truth, spot) {
            (Some(truth), _) => truth.into(),
            (None, Spot::Made(var)) => Self::Open(var),
            (None, Spot::Folded(ledger, index, _)) => Self::Unwritten(ledger, index),
        }
    }
}

impl Machine {
    /// The first words that a task has captured.
    #[inline(always)]
    pub fn captured<const N: usize>(&self, task: Task) -> [Word; N] {
        self.agenda.words[task.at()..].first_chunk().copied().unwrap_or([0; N])
    }

    /// The task that starts a process.
    #[inline(always)]
    pub fn task(&mut self, node: NodeId, words: &[Word]) -> Task {
        self.agenda.task(node, Phase::Start, words)
    }

    /// Counts one round of a loop in an expression.
    #[inline(always)]
    pub fn count_step(&mut self) -> Option<()> {
        self.store_mut().step().ok()
    }

    #[inline(always)]
    pub fn constant(&self, id: ConstantId) -> Word {
        self.solver.constant(id)
    }

    #[inline(always)]
    pub fn sample_rate(&self) -> Word {
        self.solver.sample_rate()
    }

    /// The value of an input or of an element of one, if it has one in this unit.
    #[inline(always)]
    pub fn input(&self, id: VariableId, indices: &[Word]) -> Option<Word> {
        self.value(indices.iter().try_fold(Var::global(id), |row, &index| self.store().find(row, index))?)
    }

    /// Gives an output, or an element of one, its value for this unit.
    #[inline(always)]
    pub fn output(&mut self, id: VariableId, indices: &[Word], word: Word) {
        let var = self.store_mut().descend(Var::global(id), indices.iter().copied());
        // Nothing is known of it, and the kernel has checked its range.
        _ = self.store_mut().fix(var, word);
    }

    /// An element of an array, which is made if need be. Nothing, if the index is out of range.
    #[inline(always)]
    pub fn element(&mut self, row: Var, index: Word) -> Option<Var> {
        self.store_mut().element(row, index)
    }

    /// An element of an array that has a ledger. Nothing, if an index is out of range.
    #[inline(always)]
    pub fn spot<const N: usize>(&mut self, ledger: LedgerId, indices: [Word; N]) -> Option<Spot> {
        self.store_mut().spot(ledger, indices)
    }

    #[inline(always)]
    pub fn value_at(&self, spot: Spot) -> Option<Word> {
        let (low, high) = self.store().bounds_at(spot);
        (low == high).then_some(low)
    }

    /// Nothing, unless exactly one value is left.
    #[inline(always)]
    pub fn value(&self, var: Var) -> Option<Word> {
        self.store().value(var)
    }

    /// The value of a variable or of an element. It makes no element.
    #[inline(always)]
    pub fn read<const N: usize>(&self, mut var: Var, indices: [Word; N]) -> Option<Word> {
        for (depth, &index) in indices.iter().enumerate() {
            match self.store().find(var, index) {
                Some(element) => var = element,
                None => return self.store().unmade_cell(var, &indices[depth..]),
            }
        }
        self.value(var)
    }

    /// The items of a list that a name or a variable holds.
    #[inline(always)]
    pub fn items(&self, list: Word) -> Items<'_> {
        self.store().items(Var::from_word(list))
    }

    /// The answer on a disjunction of two parts, neither of them entailed. Nothing if both wait for a variable of
    /// which something is known, as they may cover its values between them.
    #[inline(always)]
    pub fn either(&self, first: Answer, second: Answer) -> Option<Answer> {
        match (first, second) {
            (Answer::Never, answer) | (answer, Answer::Never) => Some(answer),
            (Answer::Open(var), Answer::Open(other)) if var == other => {
                (!self.store().is_known_in_part(var)).then_some(first)
            }
            (Answer::Unwritten(..), _) if first == second => None,
            _ => Some(Answer::Undecided),
        }
    }

    /// The answer on `known(var)`.
    #[inline(always)]
    pub fn known(&self, var: Spot) -> Answer {
        Answer::on(var, self.value_at(var).map(|_| true))
    }

    /// The answer on a comparison of a variable with a value.
    #[inline(always)]
    pub fn compare(&self, var: Spot, comparison: Comparison, value: Word) -> Answer {
        Answer::on(var, self.store().decide_at(var, comparison, value))
    }

    /// Nothing, unless one of the two has a value.
    #[inline(always)]
    pub fn compare_variables(&self, left: Spot, comparison: Comparison, right: Spot) -> Option<Answer> {
        match self.value_at(right) {
            Some(value) => Some(self.compare(left, comparison, value)),
            None => Some(self.compare(right, comparison.mirrored(), self.value_at(left)?)),
        }
    }

    /// The answer on whether a set has the member, or if it is not `wanted`, lacks it.
    #[inline(always)]
    pub fn contains(&self, set: Spot, member: Word, wanted: bool) -> Answer {
        let truth = match set {
            Spot::Made(set) => self.store().decide_member(set, member),
            Spot::Folded(ledger, _, words) => self.store().decide_folded_member(ledger, words, member),
        };
        Answer::on(set, truth.map(|truth| truth == wanted))
    }

    /// The same for a fact of a relation.
    #[inline]
    pub fn has_fact(&mut self, relation: RelationId, fact: &[Word], wanted: bool) -> Answer {
        let truth = self.store_mut().truth(relation, fact);
        self.compare(Spot::Made(truth), Comparison::Equal, wanted.into())
    }

    /// The known members of a set, if all are small enough to be kept as bits.
    #[inline(always)]
    pub fn small_members(&self, set: Spot) -> Option<impl Iterator<Item = Word> + use<>> {
        self.store().small_members(set)
    }

    /// Starts a `when` again once its answer, `Open` or `Unwritten`, may have changed in this unit.
    #[inline(always)]
    pub fn sleep_on(&mut self, answer: Answer, node: NodeId, words: &[Word]) {
        let sleeper = self.add_sleeper(node, Phase::Start, words);
        self.wake_on(answer, sleeper);
    }

    /// Keeps a `wait` whose answer is one of those, or `Never`.
    #[inline(always)]
    pub fn keep_waiting(&mut self, answer: Answer, node: NodeId, words: &[Word]) {
        let sleeper = self.add_wait(node, words);
        self.wake_on(answer, sleeper);
    }

    #[inline(always)]
    fn wake_on(&mut self, answer: Answer, sleeper: u32) {
        match answer {
            Answer::Open(var) => self.store_mut().wait_on(var, sleeper),
            Answer::Unwritten(ledger, index) => self.store_mut().wait_on_line(ledger, index, sleeper),
            Answer::Entailed | Answer::Never | Answer::Undecided => {}
        }
    }

    /// Tells `var = value`, for this unit or for good. If that takes any deduction or is in conflict, it changes
    /// nothing and returns false.
    #[inline(always)]
    pub fn fix(&mut self, site: SiteId, var: Var, value: Word, lasting: bool) -> bool {
        self.store_mut().set_teller(site);
        !(lasting && self.stands_in) && self.store_mut().fix_plainly(var, value, lasting)
    }

    /// Tells that a set has a member, on the same terms as [`Machine::fix`].
    #[inline(always)]
    pub fn include(&mut self, site: SiteId, set: Var, member: Word, lasting: bool) -> bool {
        self.store_mut().set_teller(site);
        !(lasting && self.stands_in) && self.store_mut().include_plainly(set, member, lasting)
    }

    /// [`Machine::fix`] for good, in an array that has a ledger.
    #[inline(always)]
    pub fn write_value<const N: usize>(
        &mut self,
        site: SiteId,
        ledger: LedgerId,
        indices: [Word; N],
        value: Word,
    ) -> bool {
        self.store_mut().set_teller(site);
        !self.stands_in && self.store_mut().write_value(ledger, indices, value)
    }

    /// The same for [`Machine::include`].
    #[inline(always)]
    pub fn write_member(&mut self, site: SiteId, ledger: LedgerId, [index]: [Word; 1], member: Word) -> bool {
        self.store_mut().set_teller(site);
        !self.stands_in && self.store_mut().write_member(ledger, index, member)
    }

    /// Assigns a cell, if the value fits and is the unit's first for it. Otherwise it changes nothing and returns
    /// false.
    #[inline(always)]
    pub fn assign(&mut self, site: SiteId, cell: Var, value: Word) -> bool {
        self.store_mut().set_teller(site);
        self.store_mut().assign_plainly(cell, value)
    }

    /// Tells a fact of a relation that is not queried.
    #[inline(always)]
    pub fn pass_fact(&mut self, relation: RelationId, fact: &[Word]) -> bool {
        let fits = self.solver.misfit_column(relation, fact).is_none();
        if fits {
            self.store_mut().pass_fact(relation, fact);
        }
        fits
    }

    /// A fresh local that is not a cell.
    #[inline]
    pub fn local(&mut self, variable: VariableId) -> Word {
        self.make_local(variable).word()
    }
}
