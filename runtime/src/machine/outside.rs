//! What the engine may ask of a machine, and do to it, besides running units.

use super::{Draw, Machine, Random};
use crate::Word;
use crate::program::{Condition, ConstantId, Domain, Expr, Items, NodeId, Program, RelationId, SlotId};
use crate::store::{Bounds, LoadView, Loan, Members, PortView, Store, Var};

impl Machine {
    #[inline(always)]
    pub(crate) fn store(&self) -> &Store {
        self.solver.store()
    }

    #[inline(always)]
    pub(crate) fn store_for_ports(&mut self) -> PortView<'_> {
        self.store_mut().for_ports()
    }

    pub(crate) fn store_for_loading(&mut self) -> LoadView<'_> {
        self.store_mut().for_loading()
    }

    pub(crate) fn lend_store(&mut self) -> Loan {
        self.store_mut().lend()
    }

    /// Call before going through the store's variables.
    pub(crate) fn unfold_ledgers(&mut self) {
        self.store_mut().unfold_ledgers();
    }

    /// The values that a column takes.
    pub(crate) fn column_range(&self, relation: RelationId, column: usize) -> Bounds {
        self.solver.column_range(relation, column)
    }

    /// The number of the unit that is running, or else of the next.
    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.tick
    }

    /// Passes over units that have run elsewhere: on a kernel, or before a state was saved. No process may be waiting.
    #[inline(always)]
    pub(crate) fn skip_to(&mut self, tick: u64) {
        self.tick = tick;
    }

    /// The process that was running when the budget ran out.
    pub(crate) fn runaway(&self) -> Option<NodeId> {
        self.runaway
    }

    /// The nodes that the interpreter has run to their end since the last call. The first call starts the watch.
    pub(crate) fn take_gone_through(&mut self, program: &Program) -> Vec<NodeId> {
        self.gone_through.resize(program.nodes.len(), false);
        let nodes = (0..).map(NodeId).zip(&mut self.gone_through);
        nodes.filter_map(|(node, has_run)| std::mem::take(has_run).then_some(node)).collect()
    }

    /// Frees what nothing holds any more. Call between units.
    #[inline(always)]
    pub(crate) fn reclaim(&mut self) {
        self.store_mut().reclaim();
    }

    /// Call after a load. Each element that it has made is a candidate, and the first unit should not have to look at them all.
    pub(crate) fn reclaim_after_load(&mut self) {
        self.store_mut().reclaim_candidates();
    }

    /// Drops every process, and makes the store like `blank`, a copy of it from before unit 0.
    pub(crate) fn start_over(&mut self, blank: &Store) {
        self.forget_processes();
        self.store_mut().copy_from(blank);
    }

    /// Says whether a kernel waits to take over again.
    pub(crate) fn stand_in(&mut self, stands_in: bool) {
        self.stands_in = stands_in;
    }

    /// Whether the last unit had a conflict, or for another reason had to be run in order.
    pub(crate) fn was_arbitrated(&self) -> bool {
        self.arbiter.was_needed
    }

    /// The most processes that have outlived a unit at one time.
    pub(crate) fn most_standing(&self) -> u64 {
        self.standing.capacity()
    }

    /// Drops every process, and lets go of what they held. Call between units.
    pub(crate) fn dismiss_processes(&mut self, program: &Program) {
        self.retire_standing(program, |_, _, _| true);
        self.release_held_for_later();
        self.store_mut().take_woken_standing().for_each(drop);
        self.forget_processes();
    }

    /// Changes a constant on which no type and no other constant depends.
    pub(crate) fn redefine(&mut self, id: ConstantId, word: Word) {
        self.solver.define(id, word);
    }

    /// As the word of a real.
    pub(crate) fn set_sample_rate(&mut self, rate: Word) {
        self.solver.set_sample_rate(rate);
    }

    /// A copy of the random stream. What is drawn from it counts only once it is given back.
    #[inline(always)]
    pub fn random(&self) -> Random {
        self.random.clone()
    }

    /// Later draws come from this stream.
    #[inline(always)]
    pub fn set_random(&mut self, random: Random) {
        self.random = random;
    }

    /// Records the draws from now on, and dictates the first of them. Each further one takes its first option if
    /// `takes_first`, and is otherwise random.
    pub(crate) fn force_draws(&mut self, options: &[u64], takes_first: bool) {
        self.script.get_or_insert_default().begin(options, takes_first);
    }

    pub(crate) fn stop_forcing_draws(&mut self) {
        self.script = None;
    }

    /// The draws since [`Machine::force_draws`].
    pub(crate) fn draws(&self) -> &[Draw] {
        self.script.as_ref().map_or(&[], |script| script.draws())
    }

    fn begin_question(&mut self, bindings: &[(SlotId, Word)]) {
        bindings.iter().for_each(|&(slot, word)| self.solver.bind(slot, word));
        self.solver.begin_evaluation();
    }

    /// Whether the store entails a condition, with its names bound so. A fault is a no.
    pub(crate) fn entails(&mut self, condition: &Condition, bindings: &[(SlotId, Word)]) -> bool {
        self.begin_question(bindings);
        self.solver.holds(condition, true) == Ok(true)
    }

    /// The value of an expression, with its names bound so, unless it is at fault.
    pub(crate) fn evaluate(&mut self, expr: &Expr, bindings: &[(SlotId, Word)]) -> Option<Word> {
        self.begin_question(bindings);
        self.solver.value(expr).ok()
    }

    /// The word of a list, for an evaluation that shares its budget.
    pub(crate) fn freeze_list(&mut self, items: Items<'_>) -> Option<Word> {
        self.store_mut().freeze_list(items).ok().map(Var::word)
    }

    /// The members of a domain that are known now, unless it is at fault.
    pub(crate) fn members(&mut self, domain: &Domain, bindings: &[(SlotId, Word)]) -> Option<Members> {
        self.begin_question(bindings);
        self.solver.members(domain).ok()
    }
}
