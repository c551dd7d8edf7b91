//! Starts what an edit has added.
//!
//! A new part starts if what it is a part of has run, and will not run again: the opening of `main`, or whatever a waiting
//! process shows to have been passed. Within a recursion or a loop it is left to the next lap.

use std::collections::HashSet;

use super::Edit;
use super::cast::Visit;
use super::counterparts::Pair;
use super::losses::Loss;
use super::processes::{Draft, Recasting};
use super::settled::can_restart;
use crate::program::{Form, NodeId, Process};
use crate::state::saved::Place;
use crate::state::{Datum, Entry, Waiting};

/// Processes that have been added: each one's node, visit, captures and delay.
pub type Added = HashSet<(NodeId, Option<usize>, Vec<Datum>, u64)>;

enum Age {
    Old,
    New,
    /// It is new, but only groups what is old.
    Wrapper,
}

impl Recasting<'_> {
    /// A saved process from one of these contexts waits as `visit`.
    pub fn note_waiting(&mut self, edit: &Edit<'_>, origins: &[usize], visit: usize) {
        let node = self.cast.visits[visit].node;
        if !std::mem::replace(&mut self.waits[visit], true) && origins.len() > 1 {
            let others: Vec<_> = origins.iter().filter_map(|&old| self.visit(edit, old, node)).collect();
            others.into_iter().for_each(|other| self.waits[other] = true);
        }
        if origins.len() <= 1 {
            self.note_start(visit);
        }
    }

    /// A process that stops still shows what has run around it.
    pub fn note_stopped(&mut self, edit: &Edit<'_>, origins: &[usize], place: &Place) {
        let (&[context], contexts) = (origins, &edit.saved.lineage.contexts) else { return };
        let outward = |&(context, part): &(usize, usize)| {
            let parent = edit.counterparts.old_parents[contexts[context].outline].get(part).copied()?;
            let call = std::iter::successors(Some(context), |&inner| contexts[inner].entry.enclosing()).last();
            parent.map(|parent| (context, parent)).or_else(|| contexts[call?].entry.site())
        };
        let around = std::iter::successors(Some((context, place.part)), outward).skip(1).find_map(|(context, part)| {
            let pair = edit.counterparts.pairs[contexts[context].outline].as_ref()?;
            let node = |always| edit.counterparts.node(pair.definition, pair.alignment.new_of[part]?, always);
            [false, true].into_iter().find_map(|always| self.visit(edit, context, node(always)?))
        });
        if let Some(around) = around {
            self.has_run[around] = true;
            self.note_start(around);
        }
    }

    /// The saved context that one of the cast was, and its definition in both versions.
    fn before<'e>(&self, edit: &'e Edit<'_>, context: usize) -> Option<(&'e [u32], &'e Pair<'e>)> {
        let old = &edit.saved.lineage.contexts[self.contexts.old_of[context]?];
        Some((&old.shut, edit.counterparts.pairs[old.outline].as_ref()?))
    }

    fn age(&self, edit: &Edit<'_>, visit: Visit) -> Age {
        let number = |visit: Visit| edit.program[visit.node].plan.label.number as usize;
        let Some((shut, pair)) = self.before(edit, visit.context) else { return Age::New };
        let old_of = &pair.alignment.old_of;
        let parent =
            visit.parent.map(|parent| self.cast.visits[parent]).filter(|parent| parent.context == visit.context);
        let was_shut = parent.and_then(|parent| old_of[number(parent)]).is_some_and(|old| shut.contains(&(old as u32)));
        match old_of[number(visit)] {
            _ if was_shut => Age::New,
            Some(_) => Age::Old,
            None if visit.passes && old_of[pair.new.span(number(visit))].iter().any(Option::is_some) => Age::Wrapper,
            None => Age::New,
        }
    }

    /// Whether a definition that had come to its end has been given a way to go on.
    fn is_revived(&self, edit: &Edit<'_>, visit: Visit) -> bool {
        self.before(edit, visit.context).is_none_or(|(_, pair)| {
            let mut parts = pair.new.parts.iter().zip(&pair.alignment.old_of);
            parts.any(|(part, old)| part.form == Form::Call && old.is_none())
        })
    }

    fn start(&mut self, edit: &mut Edit<'_>, visit: usize) {
        let (program, node) = (edit.program, self.cast.visits[visit].node);
        self.waits[visit] = true;
        match self.complete(
            edit,
            &Draft { node, visit: Some(visit), captures: vec![None; program[node].plan.captures.len()] },
        ) {
            Some(captures) => edit.new.state.processes.push(Waiting { node, captures, delay: 0, last: None }),
            None => edit.lose_process(Loss::Start, &program[program[node].owner].name, edit.line(program[node].site)),
        }
    }

    /// If it `resettles`, each `always` that has told its part and gone starts again too.
    pub fn grow(&mut self, edit: &mut Edit<'_>, resettles: bool) {
        let (cast, program, saved) = (self.cast, edit.program, edit.saved);
        let settler = |&(place, context): &(usize, usize)| {
            let has_run = Waiting { node: NodeId(0), captures: Vec::new(), delay: 0, last: Waiting::FOR_EVER };
            self.visit(edit, context, edit.counterparts.successor(&saved.legend.places[place], &has_run)?)
        };
        let settlers: Vec<_> = saved.lineage.settlers.iter().filter_map(settler).collect();
        let mut is_settler = vec![false; cast.visits.len()];
        for visit in settlers {
            self.note_start(visit);
            is_settler[visit] = true;
        }
        // Whether it is within one that starts, or that waits to.
        let mut is_covered = vec![false; cast.visits.len()];
        for (id, &visit) in cast.visits.iter().enumerate() {
            is_covered[id] = visit
                .parent
                .is_some_and(|parent| is_covered[parent] || self.waits[parent] && cast.visits[parent].passes);
            let is_reached = match visit.parent {
                None => matches!(cast.contexts[visit.context].entry, Entry::Root),
                Some(parent) => {
                    let chooses =
                        matches!(program[cast.visits[parent].node].process, Process::Choice(_) | Process::Search(_));
                    self.has_run[parent] && !self.waits[parent] && !cast.visits[parent].repeats && !chooses
                }
            };
            let is_always = matches!(program[visit.node].process, Process::Always(_));
            if self.waits[id] || is_covered[id] || self.has_run[id] && !is_always {
                continue;
            }
            let is_body = visit
                .parent
                .is_none_or(|parent| matches!(program[cast.visits[parent].node].process, Process::Call(..)));
            let starts = match self.age(edit, visit) {
                _ if is_settler[id] => resettles,
                _ if !is_reached => false,
                _ if visit.repeats => is_body && !is_always && self.is_revived(edit, visit),
                Age::New => true,
                Age::Old | Age::Wrapper => {
                    self.has_run[id] |= visit.passes;
                    is_always && resettles && can_restart(program, cast, id)
                }
            };
            if starts {
                self.start(edit, id);
            }
        }
    }

    /// Gives an `always` that has started more than once its new parts, beside one of the old.
    pub fn grow_beside(&mut self, edit: &mut Edit<'_>, old: &Draft, added: &mut Added) {
        let (cast, program) = (self.cast, edit.program);
        let is_piece =
            |&visit: &usize| cast.visits[visit].repeats && program[cast.visits[visit].node].plan.label.always;
        let Some(context) = old.visit.map(|visit| cast.visits[visit].context) else { return };
        let outward = |&inner: &usize| {
            cast.visits[inner]
                .parent
                .filter(is_piece)
                .filter(|&outer| cast.visits[outer].passes && cast.visits[outer].context == context)
        };
        let around = std::iter::successors(old.visit.filter(is_piece), outward).skip(1);
        for node in around.flat_map(|outer| program[cast.visits[outer].node].process.children()) {
            let node = program[node].plan.label.node;
            let Some(visit) = cast
                .visit(context, node)
                .filter(|&visit| !self.waits[visit] && matches!(self.age(edit, cast.visits[visit]), Age::New))
            else {
                continue;
            };
            let captured = |slot| old.captures[program[old.node].plan.captures.binary_search(slot).ok()?].clone();
            let draft = Draft {
                node,
                visit: Some(visit),
                captures: program[node].plan.captures.iter().map(captured).collect(),
            };
            if let Some(captures) =
                self.complete(edit, &draft).filter(|captures| added.insert((node, draft.visit, captures.clone(), 0)))
            {
                edit.new.state.processes.push(Waiting { node, captures, delay: 0, last: None });
            }
        }
    }
}
