//! `solve`. At its turn among the choices it poses a problem (see `posing`), searches, and acts on the outcome.
//!
//! The search works on a copy of what is known, so it wakes no guard, and one that fails leaves nothing behind.

mod posing;

use smallvec::SmallVec;

use super::arbiter::Pass;
use super::{Cause, Machine};
use crate::Word;
use crate::program::{Aim, Items, NodeId, Program, Search, SiteId, SlotId, Target, close_rows};
use crate::search::{self, Ending, Limits, Searcher};
use crate::store::{Outcome, Stop, Var};
use posing::Draft;

/// The bound of a `solve` without `within`.
pub const DEFAULT_NODES: u64 = 100_000;

/// A draw from here on is the seed of a search. One below it is a position among that search's outcomes.
const FIRST_SEED: u64 = 1 << 63;

/// The checker comes to one search once for each of its outcomes. So many searches' outcomes are kept for that.
const KEPT_OUTCOMES: usize = 64;

/// What one search took and found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchRecord {
    pub site: SiteId,
    pub nodes: u64,
    pub solutions: usize,
    /// Whether it stopped at its bound.
    pub was_cut_short: bool,
    /// If there is no solution: some rules that have none together, in the order of the text.
    pub clash: Vec<SiteId>,
}

/// The buffers that all searches share.
#[derive(Default)]
pub struct Desk {
    draft: Draft,
    searcher: Searcher,
    /// The solution that was picked, or a list that is being made of a part of one.
    words: Vec<Word>,
    outcomes: Vec<(u64, Option<Vec<search::Outcome>>)>,
}

impl Machine {
    /// From now on each search leaves a record, until [`Machine::take_search_records`].
    pub(crate) fn record_searches(&mut self) {
        self.search_records = Some(Vec::new());
    }

    pub(crate) fn take_search_records(&mut self) -> Vec<SearchRecord> {
        self.search_records.take().unwrap_or_default()
    }

    #[inline(never)]
    pub(super) fn settle_search(&mut self, program: &Program, node: NodeId, search: &Search) -> Outcome {
        let captured = self.capture(program, node);
        // A lasting constraint that adds nothing to this unit sleeps through it, out of the search's sight.
        if !std::mem::replace(&mut self.agenda.has_woken_entangled, true) {
            self.offer(node, &captured);
            self.wake_entangled(program);
            return Ok(());
        }
        let mut desk = self.desk.take().unwrap_or_default();
        let outcome = self.solve(program, node, search, &mut desk);
        self.desk = Some(desk);
        self.restore(program, node, &captured);
        outcome
    }

    fn limits_of(&mut self, search: &Search) -> Outcome<Limits> {
        let bound = search.bound.as_ref().map(|bound| self.solver.value(bound)).transpose()?;
        let usual = if matches!(search.aim, Aim::Every(_)) { u64::MAX } else { DEFAULT_NODES };
        // Not what is left of the budget: how many steps a unit has taken so far depends on the path that runs it.
        Ok(Limits { nodes: bound.map_or(usual, |bound| bound.max(0) as u64), steps: self.store().limits().steps / 2 })
    }

    fn solve(&mut self, program: &Program, node: NodeId, search: &Search, desk: &mut Desk) -> Outcome {
        let (limits, site) = (self.limits_of(search)?, program[node].site);
        self.pose(program, node, search, &mut desk.draft, false)?;
        desk.searcher.allow(limits);
        let (ending, solutions) = match search.aim {
            Aim::Every(_) => (desk.searcher.list(&mut desk.draft.problem), desk.searcher.solutions().len()),
            Aim::Any | Aim::Least(_) => self.pick(desk, limits),
        };
        self.store_mut().spend(desk.searcher.steps() as usize)?;
        match ending {
            Ending::Undecided => return self.wait_for_needed(&desk.draft),
            Ending::Bound => self.incidents.record(site, Cause::Bound { has_solution: solutions > 0 }),
            Ending::Complete => {}
        }
        match (&search.aim, search.otherwise) {
            (Aim::Every(slots), _) => self.run_for_each_solution(program, search, slots, desk)?,
            _ if solutions > 0 => {
                self.run_soon(search.body, &self.capture(program, search.body));
                self.tell_solution(program, site, &desk.draft.named, &desk.words)?;
            }
            (_, Some(otherwise)) => self.run_soon(otherwise, &self.capture(program, otherwise)),
            (_, None) => {}
        }
        if self.search_records.is_some() {
            let (nodes, was_cut_short) = (desk.searcher.nodes(), ending == Ending::Bound);
            let has_clash = solutions == 0 && !was_cut_short;
            let clash = if has_clash { self.find_clash(program, node, search, desk, limits) } else { Vec::new() };
            let record = SearchRecord { site, nodes, solutions, was_cut_short, clash };
            self.search_records.iter_mut().for_each(|records| records.push(record.clone()));
        }
        Ok(())
    }

    /// Leaves the solution in the desk's words, and returns with how many there are: 1 or 0.
    fn pick(&mut self, desk: &mut Desk, limits: Limits) -> (Ending, usize) {
        let mut random = self.random.clone();
        let drawn = random.word() | FIRST_SEED;
        let option = self.script.as_ref().and_then(|script| script.next_option());
        let listed =
            option.filter(|&option| option < FIRST_SEED).and_then(|option| Some((option, desk.outcomes(limits)?)));
        let (last, (ending, solution)) = match listed {
            Some((option, listed)) => {
                let (ending, solution) = listed[option.min(listed.len() as u64 - 1) as usize].clone();
                (listed.len() as u64 - 1, (ending, solution.map(|solution| desk.words = solution)))
            }
            // Outcomes that are too many to list stand as their seeds, of which there is no end.
            None => {
                desk.searcher.allow(limits);
                let ending = desk.searcher.pick(&mut desk.draft.problem, option.unwrap_or(drawn));
                (
                    u64::MAX,
                    (ending, desk.searcher.solutions().next().map(|solution| solution.clone_into(&mut desk.words))),
                )
            }
        };
        if ending != Ending::Undecided {
            self.random = random;
            self.script.iter_mut().for_each(|script| _ = script.decide(drawn, last, |_| f64::NAN, None));
        }
        (ending, solution.is_some().into())
    }

    fn wait_for_needed(&mut self, draft: &Draft) -> Outcome {
        self.solver.begin_evaluation();
        draft.needed.iter().for_each(|&var| self.solver.block_on(var));
        Err(Stop::Unknown)
    }

    /// It may still meet a conflict, with a constraint that could not be searched.
    fn tell_solution(&mut self, program: &Program, site: SiteId, named: &[Var], values: &[Word]) -> Outcome {
        let tell = |machine: &mut Self| {
            named.iter().zip(values).try_for_each(|(&var, &value)| machine.store_mut().fix(var, value))
        };
        if self.arbiter.pass == Pass::Quick {
            return tell(self);
        }
        self.admit(program, site, tell);
        Ok(())
    }

    fn run_for_each_solution(
        &mut self,
        program: &Program,
        search: &Search,
        slots: &[SlotId],
        desk: &mut Desk,
    ) -> Outcome {
        for mut solution in desk.searcher.solutions() {
            for (Target { ranges, .. }, &slot) in search.targets.iter().zip(slots) {
                let length =
                    |(first, last): &(_, _)| Ok(self.solver.value(last)?.saturating_sub(self.solver.value(first)?) + 1);
                let lengths = ranges.iter().map(length).collect::<Outcome<SmallVec<[Word; 4]>>>()?;
                desk.words.clear();
                nest(&mut solution, &lengths, &mut desk.words);
                let word = match lengths.len() as u8 {
                    0 => desk.words[0],
                    depth => self.store_mut().freeze_list(Items { depth, words: &desk.words })?.word(),
                };
                self.solver.bind(slot, word);
            }
            self.run_soon(search.body, &self.capture(program, search.body));
        }
        Ok(())
    }

    fn find_clash(
        &mut self,
        program: &Program,
        node: NodeId,
        search: &Search,
        desk: &mut Desk,
        limits: Limits,
    ) -> Vec<SiteId> {
        // To explain a unit must not change whether it passes its budget.
        let budget = self.store_mut().set_budget_aside();
        let is_posed = self.pose(program, node, search, &mut desk.draft, true).is_ok();
        self.store_mut().take_budget_up(budget);
        if !is_posed {
            return Vec::new();
        }
        desk.searcher.allow(Limits { nodes: u64::MAX, ..limits });
        desk.searcher.keep_clashing_rules(&mut desk.draft.problem);
        let mut sites: Vec<_> = desk.draft.problem.rules.iter().map(|rule| rule.site).collect();
        sites.sort_by_key(|&site| (program[site].file, program[site].start));
        sites.dedup_by_key(|site| program[*site]);
        sites
    }
}

impl Desk {
    /// Of the problem that has been posed. Nothing if they are too many to list.
    fn outcomes(&mut self, limits: Limits) -> Option<&[search::Outcome]> {
        let key = crate::mix::mix(self.draft.problem.fingerprint(), limits.nodes);
        let position = self.outcomes.iter().position(|kept| kept.0 == key).unwrap_or_else(|| {
            self.outcomes.truncate(KEPT_OUTCOMES - 1);
            self.outcomes.insert(0, (key, self.searcher.outcomes(&mut self.draft.problem, limits)));
            self.searcher.allow(limits);
            0
        });
        self.outcomes[position].1.as_deref()
    }
}

/// Takes the first of the values, and writes them as a list with these lengths at its levels, or as one scalar.
fn nest(values: &mut &[Word], lengths: &[Word], words: &mut Vec<Word>) {
    let Some((&rows, inner)) = lengths.split_first() else { return words.extend(values.split_off_first()) };
    let (start, mut ends) = (words.len(), SmallVec::<[Word; 64]>::new());
    for _ in 0..rows {
        nest(values, inner, words);
        ends.extend((!inner.is_empty()).then_some((words.len() - start) as Word));
    }
    close_rows(words, &ends);
}
