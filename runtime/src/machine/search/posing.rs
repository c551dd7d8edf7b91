//! Makes the problem of a `solve`: its own rules, and all that was told which bears on them.
//!
//! What was told is in three places: a variable's possible values, the differences between variables, and the `tell`s
//! that sleep because they have more to say. It bears on the search if it has an unknown that does. Everything is
//! taken in an order that depends on the model and its state alone, as a seed must pick the same on every path.

use std::ops::Range;

use crate::Word;
use crate::machine::{Machine, Task, references};
use crate::program::{Aim, Expr, NodeId, Piece, Place, Process, Program, Root, Search, SiteId};
use crate::search::{Literal, Problem, Rule, Term};
use crate::solver::{Fault, MAX_PARTS, Snag, Translated, Translation, Translator};
use crate::store::{Difference, Outcome, Stop, Var};

/// A constraint that has been translated, and may turn out to bear on the search.
struct Candidate {
    rule: Rule,
    /// Its part of the translation's `reads`.
    reads: Range<usize>,
}

#[derive(Default)]
pub struct Draft {
    pub problem: Problem,
    /// The variables that get the values of a solution.
    pub named: Vec<Var>,
    /// Those that the search's own rules read, and that it may be unable to search.
    pub needed: Vec<Var>,
    translation: Translation,
    /// The unknowns that bear on the search, as they were found; and by term, whether it is one.
    involved: Vec<(Var, Term)>,
    is_involved: Vec<bool>,
    /// The variables and whole arrays that those are, ascending. A `tell` that names none is not even translated.
    roots: Vec<Var>,
    tells: Vec<Task>,
    candidates: Vec<Candidate>,
    differences: Vec<Difference>,
}

impl Draft {
    fn clear(&mut self) {
        self.problem.clear();
        self.translation.clear();
        [&mut self.named, &mut self.needed, &mut self.roots].into_iter().for_each(Vec::clear);
        self.involved.clear();
        self.is_involved.clear();
        self.candidates.clear();
    }

    fn involve(&mut self, reads: Range<usize>) {
        self.is_involved.resize(self.problem.network.terms().len(), false);
        let is_new = |read: &&(Var, Term)| !std::mem::replace(&mut self.is_involved[read.1.index()], true);
        self.involved.extend(self.translation.reads[reads].iter().filter(is_new));
    }

    fn add_rule(&mut self, literal: Literal, site: SiteId) {
        self.problem.rules.extend((literal != Literal::TRUE).then_some(Rule { literal, site }));
    }

    /// Whether a rule is false whatever the values. As in a guard, it then shields the later ones from their faults.
    fn is_refuted(&self) -> bool {
        self.problem.rules.iter().any(|rule| rule.literal == Literal::FALSE)
    }

    /// Makes a rule of each candidate that has an involved unknown.
    fn admit_candidates(&mut self) {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|Candidate { rule, reads }| {
            let is_involved = |read: &(Var, Term)| self.is_involved.get(read.1.index()) == Some(&true);
            let bears = self.translation.reads[reads.clone()].iter().any(is_involved);
            if bears {
                self.problem.rules.push(*rule);
                self.involve(reads.clone());
            }
            !bears
        });
        self.candidates = candidates;
    }
}

impl Machine {
    /// The captures of `node` must be in their slots, and are again afterwards. To explain a clash, a problem that
    /// `spells_out` what was told of single variables has that as rules too.
    pub(super) fn pose(
        &mut self,
        program: &Program,
        node: NodeId,
        search: &Search,
        draft: &mut Draft,
        spells_out: bool,
    ) -> Outcome {
        let captured = self.capture(program, node);
        draft.clear();
        draft.translation.forgets_what_was_told = spells_out;
        let posed = self.add_own_rules(program, node, search, draft).and_then(|()| self.add_told_rules(program, draft));
        self.restore(program, node, &captured);
        posed.or_else(|snag| match snag {
            Snag::Stop(stop) => Err(stop),
            Snag::Waits => {
                self.solver.forget_faults();
                Err(Stop::Unknown)
            }
            Snag::TooLarge => {
                self.solver.begin_evaluation();
                self.solver.fail(Fault::LargeSearch)
            }
        })
    }

    fn translator<'a>(&'a mut self, program: &'a Program, draft: &'a mut Draft, is_told: bool) -> Translator<'a> {
        Translator::new(&mut self.solver, program, &mut draft.problem.network, &mut draft.translation, is_told)
    }

    /// Adds a variable, or the elements of an array at these indices.
    fn name(&mut self, var: Var, ranges: &[(Expr, Expr)], named: &mut Vec<Var>) -> Translated<()> {
        let Some(((first, last), inner)) = ranges.split_first() else {
            named.push(var);
            return if named.len() > MAX_PARTS / 8 { Err(Snag::TooLarge) } else { Ok(()) };
        };
        (self.solver.value(first)?..=self.solver.value(last)?).try_for_each(|index| {
            let element = self.store_mut().step().map(|()| self.store_mut().element(var, index))?;
            let element = element.map_or_else(|| self.solver.fail(Fault::Index { row: var, index }), Ok)?;
            self.name(element, inner, named)
        })
    }

    fn add_own_rules(&mut self, program: &Program, node: NodeId, search: &Search, draft: &mut Draft) -> Translated<()> {
        for target in &search.targets {
            let var = self.solver.place(&target.place)?;
            self.name(var, &target.ranges, &mut draft.named)?;
        }
        draft.translation.named.extend_from_slice(&draft.named);
        draft.translation.named.sort_unstable();
        for position in 0..draft.named.len() {
            let var = draft.named[position];
            let term = self.translator(program, draft, false).variable(var)?;
            draft.problem.unknowns.push(term);
        }
        draft.problem.named = draft.named.len();
        draft.involve(0..draft.translation.reads.len());
        let (named, first_read) = (draft.involved.len(), draft.translation.reads.len());
        for (site, rule) in &search.rules {
            match self.translator(program, draft, false).rule(rule) {
                Err(Snag::Stop(Stop::Fault)) if draft.is_refuted() => self.solver.forget_faults(),
                literal => draft.add_rule(literal?, *site),
            }
        }
        if let Aim::Least(cost) = &search.aim {
            match self.translator(program, draft, false).cost(cost) {
                Err(Snag::Stop(Stop::Fault)) if draft.is_refuted() => self.solver.forget_faults(),
                translated => {
                    let (cost, is_defined) = translated?;
                    draft.problem.cost = Some(cost);
                    draft.add_rule(is_defined, program[node].site);
                }
            }
        }
        draft.involve(first_read..draft.translation.reads.len());
        draft.needed.extend(draft.involved[named..].iter().map(|read| read.0));
        draft.problem.needed.extend(draft.involved[named..].iter().map(|read| read.1));
        Ok(())
    }

    fn add_told_rules(&mut self, program: &Program, draft: &mut Draft) -> Translated<()> {
        self.list_sleeping_tells(program, &mut draft.tells);
        let mut done = 0;
        while done < draft.involved.len() {
            let roots = draft.roots.len();
            while let Some(&(var, term)) = draft.involved.get(done) {
                done += 1;
                self.add_unknown(program, draft, var, term)?;
            }
            if draft.roots.len() > roots {
                let mut tells = std::mem::take(&mut draft.tells);
                let mut outcome = Ok(());
                tells.retain(|&tell| {
                    let is_near = outcome.is_ok() && self.names_any(program, tell, &draft.roots);
                    outcome = if is_near { self.add_candidate(program, draft, tell) } else { outcome };
                    !is_near
                });
                draft.tells = tells;
                outcome?;
            }
            self.store_mut().step_through(4 * (draft.tells.len() + draft.candidates.len()))?;
            draft.admit_candidates();
        }
        Ok(())
    }

    /// In the order of the text, and no two the same.
    fn list_sleeping_tells(&self, program: &Program, tells: &mut Vec<Task>) {
        let is_tell = |task: &Task| matches!(program[task.node()].process, Process::Tell(_));
        let has_run = |&task: &Task| {
            self.scope_of_task(program, task).is_none_or(|scope| self.store().value(scope).is_some())
                && !self.is_cut_off(program, task)
        };
        tells.clear();
        tells.extend(self.agenda.sleeping().filter(is_tell).filter(has_run));
        let order = |a: Task, b: Task| {
            program
                .position(a.node())
                .cmp(&program.position(b.node()))
                .then_with(|| self.compare_captures(program, a, b))
        };
        tells.sort_unstable_by(|&a, &b| order(a, b));
        tells.dedup_by(|a, b| order(*a, *b).is_eq());
    }

    fn names_any(&self, program: &Program, tell: Task, roots: &[Var]) -> bool {
        let Process::Tell(constraint) = &program[tell.node()].process else { return false };
        let is_root = |var| roots.binary_search(&var).is_ok();
        references(program, tell.node(), self.agenda.words_of(program, tell)).any(|var| is_root(self.store().root(var)))
            || Piece::Condition(constraint)
                .any(|piece| matches!(piece, Piece::Place(&Place { root: Root::Global(id), .. }) if is_root(Var::global(id))))
    }

    fn add_candidate(&mut self, program: &Program, draft: &mut Draft, tell: Task) -> Translated<()> {
        let (Process::Tell(constraint), first) = (&program[tell.node()].process, draft.translation.reads.len()) else {
            return Ok(());
        };
        self.restore_task(program, tell);
        match self.translator(program, draft, true).rule(constraint) {
            // One at fault is dropped when the unit ends.
            Ok(Literal::TRUE) | Err(Snag::Stop(Stop::Fault)) => {}
            literal => {
                let rule = Rule { literal: literal?, site: program[tell.node()].site };
                draft.candidates.push(Candidate { rule, reads: first..draft.translation.reads.len() });
            }
        }
        Ok(())
    }

    /// Adds an unknown that has been involved, with what the store itself has of it.
    fn add_unknown(&mut self, program: &Program, draft: &mut Draft, var: Var, term: Term) -> Translated<()> {
        let root = self.store().root(var);
        if let Err(position) = draft.roots.binary_search(&root) {
            draft.roots.insert(position, root);
        }
        if self.store().has_countable_values(var) && draft.translation.named.binary_search(&var).is_err() {
            draft.problem.unknowns.push(term);
        }
        if draft.translation.forgets_what_was_told || !draft.problem.network.values(term).is_narrow() {
            self.add_exclusions(draft, var, term);
        }
        draft.differences.clear();
        draft
            .differences
            .extend(self.store().differences(var).filter(|difference| self.store().value(difference.other).is_none()));
        draft
            .differences
            .sort_unstable_by_key(|difference| (self.key_of(difference.other), difference.is_above, difference.gap));
        draft.differences.dedup_by_key(|difference| (difference.other, difference.is_above));
        for position in 0..draft.differences.len() {
            let (Difference { other, is_above, gap, site }, first) =
                (draft.differences[position], draft.translation.reads.len());
            let (from, to) = if is_above { (other, var) } else { (var, other) };
            if i128::from(self.store().bounds(from).1) - i128::from(self.store().bounds(to).0) <= gap
                && !draft.translation.forgets_what_was_told
            {
                continue;
            }
            let other = self.translator(program, draft, true).variable(other)?;
            let [from, to] = if is_above { [other, term] } else { [term, other] };
            let literal = draft.problem.network.differ_by_at_most(
                from,
                to,
                gap.clamp(Word::MIN.into(), Word::MAX.into()) as Word,
            );
            draft.add_rule(literal, site);
            draft.involve(first..draft.translation.reads.len());
        }
        Ok(())
    }

    /// What a term's values cannot hold, or have forgotten.
    fn add_exclusions(&self, draft: &mut Draft, var: Var, term: Term) {
        if draft.translation.forgets_what_was_told {
            for (stretch, site) in self.store().exclusions(var) {
                let literal = !draft.problem.network.member(term, &[stretch]);
                draft.add_rule(literal, site);
            }
        } else {
            let literal = draft.problem.network.member(term, &self.store().possible_values(var));
            draft.add_rule(literal, self.store().teller(var));
        }
    }
}
