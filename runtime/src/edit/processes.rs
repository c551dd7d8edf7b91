//! Carries the waiting processes: what each goes on as, and with which values.

use std::collections::{HashMap, HashSet};

use super::Edit;
use super::cast::Cast;
use super::contexts::Contexts;
use super::losses::{Loss, Whereabouts};
use crate::kernel::Owner;
use crate::ports::Field;
use crate::program::{Expr, Form, Holding, NodeId, Piece, Process, SlotId};
use crate::state::saved::Place;
use crate::state::{Datum, Entry, Local, Path, Waiting, can_stand_for};
use crate::store::{Bounds, bounds_of};

/// Of the visits that a process may be, so many are searched for one that agrees with what it has captured.
const VISITS_TRIED: usize = 64;

/// A process of the new program, with as many of its captures as are known yet.
pub struct Draft {
    pub node: NodeId,
    pub visit: Option<usize>,
    pub captures: Vec<Option<Datum>>,
}

/// The new cast, and what the saved processes are in it.
pub struct Recasting<'a> {
    pub cast: &'a Cast,
    pub contexts: Contexts,
    /// By visit: whether it waits, and whether it is known to have started those within it.
    pub waits: Vec<bool>,
    pub has_run: Vec<bool>,
    /// For each new local: the visit that made it, if that is known. And a local of each such visit.
    makers: Vec<Option<usize>>,
    made: HashMap<usize, u32>,
    /// What names stand for in contexts that start only once, as their processes have captured it.
    seen: HashMap<(usize, SlotId), Datum>,
}

impl<'a> Recasting<'a> {
    fn new(edit: &Edit<'_>, cast: &'a Cast) -> Self {
        let (contexts, flags) = (Contexts::pair(edit, cast), vec![false; cast.visits.len()]);
        let making = cast.visits.iter().enumerate().filter_map(|(id, visit)| match edit.program[visit.node].process {
            Process::Local { variable, .. } => Some(((visit.context, variable), id)),
            _ => None,
        });
        let (making, mut makers): (HashMap<_, _>, _) = (making.collect(), vec![None; edit.new.state.locals.len()]);
        for (local, made_in) in edit.locals.iter().zip(&edit.saved.lineage.made_in) {
            if let (&Some(local), Some(context)) = (local, made_in.and_then(|old| contexts.new_of[old])) {
                let variable = edit.new.state.locals[local as usize].variable;
                makers[local as usize] = cast.scopes(context).find_map(|scope| making.get(&(scope, variable)).copied());
            }
        }
        let made = makers.iter().zip(0..).filter_map(|(maker, local)| Some(((*maker)?, local))).collect();
        Self { cast, contexts, waits: flags.clone(), has_run: flags, makers, made, seen: HashMap::new() }
    }

    /// The visit of a node in what a saved context has become.
    pub fn visit(&self, edit: &Edit<'_>, old: usize, node: NodeId) -> Option<usize> {
        let mut scopes =
            std::iter::successors(Some(old), |&inner| edit.saved.lineage.contexts[inner].entry.enclosing());
        let context = scopes.find_map(|scope| self.contexts.new_of[scope])?;
        self.cast.scopes(context).find_map(|scope| self.cast.visit(scope, node))
    }

    /// Nothing if the new model could not have started the process.
    fn choose_visit(&self, edit: &Edit<'_>, origins: &[usize], draft: &Draft) -> Option<usize> {
        let (cast, slots) = (self.cast, &edit.program[draft.node].plan.captures);
        let is_local = |datum: &Datum| datum.local().is_some();
        let agrees = |&visit: &usize| {
            slots.iter().zip(&draft.captures).all(|(&slot, captured)| {
                match cast.fixed(cast.visits[visit].context, slot) {
                    None => true,
                    Some(fixed) if is_local(fixed) => captured.as_ref().is_none_or(is_local),
                    fixed => captured.is_none() || captured.as_ref() == fixed,
                }
            })
        };
        let own = origins.iter().filter_map(|&old| self.visit(edit, old, draft.node));
        let is_shared = |entry| matches!(entry, Entry::Shared);
        let may_be_any = origins.iter().all(|&old| is_shared(edit.saved.lineage.contexts[old].entry));
        let is_open = |&visit: &usize| {
            let context = cast.visits[visit].context;
            may_be_any || self.contexts.old_of[context].is_none() || is_shared(cast.contexts[context].entry)
        };
        let others = cast.visits_of(draft.node).iter().copied().take(VISITS_TRIED).filter(is_open);
        let sure = own.clone().take(VISITS_TRIED).find(agrees).or_else(|| own.clone().next());
        sure.or_else(|| others.clone().find(agrees)).or_else(|| others.clone().next().filter(|_| may_be_any))
    }

    /// Notes that all around a visit has run.
    pub fn note_start(&mut self, visit: usize) {
        let mut around = self.cast.visits[visit].parent;
        while let Some(outer) = around.filter(|&outer| !std::mem::replace(&mut self.has_run[outer], true)) {
            around = self.cast.visits[outer].parent;
        }
    }

    /// The local that a process has captured, if that visit may have made it.
    fn own_local(&self, edit: &Edit<'_>, maker: usize, captured: Option<&Datum>) -> Option<u32> {
        let local = captured?.local()?;
        let variable = self.cast.variable(edit.program, Owner::Local(maker as u32));
        let is_alike = variable == Some(edit.new.state.locals[local as usize].variable);
        (is_alike && self.makers.get(local as usize).copied().flatten().is_none_or(|known| known == maker))
            .then_some(local)
    }

    /// Learns from a process what the names of its context stand for.
    fn learn(&mut self, edit: &Edit<'_>, visit: usize, draft: &Draft) {
        let (context, repeats) = (self.cast.visits[visit].context, self.cast.visits[visit].repeats);
        for (&slot, captured) in edit.program[draft.node].plan.captures.iter().zip(&draft.captures) {
            match (self.cast.fixed(context, slot), captured) {
                (Some(&Datum::Variable(Path { owner: Owner::Local(maker), .. })), captured) => {
                    let local = self.own_local(edit, maker as usize, captured.as_ref());
                    local.into_iter().for_each(|local| _ = self.made.entry(maker as usize).or_insert(local));
                }
                (None, Some(captured)) if !repeats => drop(self.seen.insert((context, slot), captured.clone())),
                _ => {}
            }
        }
    }

    /// A value of the cast as one of the state. A local that there is not yet is made.
    fn realise(&mut self, edit: &mut Edit<'_>, datum: &Datum, captured: Option<&Datum>) -> Option<Datum> {
        let Datum::Variable(Path { owner: owner @ Owner::Local(maker), indices }) = datum else {
            return Some(datum.clone());
        };
        let maker = *maker as usize;
        let local = match self.own_local(edit, maker, captured).or(self.made.get(&maker).copied()) {
            Some(local) => local,
            None => {
                let local =
                    edit.fresh_local(self.cast.variable(edit.program, *owner)?, self.cast.initials.get(&maker))?;
                *self.made.entry(maker).or_insert(local)
            }
        };
        Some(Datum::Variable(Path { owner: Owner::Local(local), indices: indices.clone() }))
    }

    /// All its captures. What the text fixes is as the new text has it, and what is missing as it is at first.
    pub fn complete(&mut self, edit: &mut Edit<'_>, draft: &Draft) -> Option<Vec<Datum>> {
        let (cast, program) = (self.cast, edit.program);
        let context = cast.visits[draft.visit?].context;
        let capture = |(&slot, captured): (&SlotId, &Option<Datum>)| {
            let known = cast.known(context, slot);
            let seen = || cast.scopes(context).find_map(|scope| self.seen.get(&(scope, slot))).cloned();
            if let Some(kept) = captured.clone().or_else(seen).filter(|_| !known.is_some_and(|known| known.is_fixed)) {
                return Some(kept);
            }
            self.realise(edit, &known?.value, captured.as_ref()).filter(|datum| edit.fits(slot, datum))
        };
        program[draft.node].plan.captures.iter().zip(&draft.captures).map(capture).collect()
    }
}

impl Edit<'_> {
    /// Nothing for a cell whose first value is unknown, or does not fit.
    pub(super) fn fresh_local(&mut self, variable: crate::program::VariableId, initial: Option<&Datum>) -> Option<u32> {
        let fits =
            |initial: &&Datum| initial.fits(self.program[variable].first_holding(), self.blank.value(variable).range);
        let value =
            if crate::state::is_cell(&self.program[variable]) { Some(initial.filter(fits)?.clone()) } else { None };
        Some(self.add_local(Local { variable, value }))
    }

    /// Whether a reference that the text gives leads anywhere.
    fn fits(&self, slot: SlotId, datum: &Datum) -> bool {
        let Datum::Variable(path) = datum else { return true };
        let variable = self.new.state.variable(path.owner);
        let is_within = |(index, field): (&crate::Word, &Field)| (field.range.0..=field.range.1).contains(index);
        path.indices.iter().zip(&self.indices[variable.index()]).all(is_within)
            && self.program[slot]
                .referent
                .is_some_and(|referent| can_stand_for(&self.program[variable], path, referent))
    }

    /// The range of each parameter that has a constant one.
    fn parameter_ranges(&mut self) -> HashMap<SlotId, Bounds> {
        let mut ranges = HashMap::new();
        for piece in self
            .program
            .nodes
            .iter()
            .filter(|node| matches!(node.process, Process::Call(..)))
            .flat_map(|node| node.process.pieces())
        {
            let Piece::Expr(Expr::Within(within)) = piece else { continue };
            let mut evaluator = super::known::Evaluator { machine: self.blank.machine, slots: &|_| None };
            if let [Some(Datum::Word(low)), Some(Datum::Word(high))] =
                [&within.low, &within.high].map(|end| Some(evaluator.value(end, Holding::Scalar)?.value))
            {
                ranges.insert(within.parameter, (low, high));
            }
        }
        ranges
    }

    /// For each capture of `node`: what the process has under its name, and what of that fits.
    fn captures<'p>(
        &self,
        place: &Place,
        old: &'p Waiting,
        node: NodeId,
        ranges: &HashMap<SlotId, Bounds>,
    ) -> Vec<(Option<&'p Datum>, Option<Datum>)> {
        let (pair, mut taken) = (self.counterparts.pairs[place.outline].as_ref(), vec![false; old.captures.len()]);
        let capture = |&id: &SlotId| {
            let slot = &self.program[id];
            let name = pair.map_or(slot.name.as_str(), |pair| pair.old_name(&slot.name));
            let Some(position) =
                (0..taken.len()).find(|&position| !taken[position] && place.captures[position].0 == name)
            else {
                return (None, None);
            };
            taken[position] = true;
            let (datum, from) = (&old.captures[position], place.captures[position].1);
            let to = Field {
                scalar: slot.scalar,
                range: ranges.get(&id).copied().unwrap_or(bounds_of(self.program, slot.scalar)),
            };
            let fitting = match slot.referent {
                Some(referent) => self.reference(datum, referent),
                None => self.value(datum, from, to, slot.holding()).map(|(value, _)| value),
            };
            (Some(datum), fitting)
        };
        self.program[node].plan.captures.iter().map(capture).collect()
    }

    /// The name of a definition, or of the object that a score has made it for.
    pub(super) fn lose_process(&mut self, loss: Loss, definition: &str, whereabouts: Whereabouts) {
        let name = if definition.starts_with("Beside··") {
            "main"
        } else {
            definition.split('·').next().unwrap_or_default()
        };
        self.new.losses.add(loss, name, whereabouts, 1);
    }

    /// An `always` that only tells is no loss. The engine mostly has it only as what it told, while a kernel keeps it.
    fn stop(&mut self, place: &Place) {
        let outline = &self.saved.legend.outlines[place.outline];
        let mut forms = outline.span(place.part).map(|part| outline.parts[part].form);
        let is_always = place.always || forms.next() == Some(Form::Always);
        if !(place.is_written && is_always && forms.all(|form| matches!(form, Form::Tell | Form::Parallel))) {
            self.lose_process(Loss::Process, &outline.name, self.old_line(place.line));
        }
    }

    fn go_on(&mut self, node: NodeId, captures: Vec<Datum>, old: &Waiting) {
        let last = old.last.filter(|&last| match self.program[node].process {
            Process::Always(_) => Some(last) == Waiting::FOR_EVER,
            Process::During(..) => Some(last) != Waiting::FOR_EVER,
            _ => false,
        });
        self.new.state.processes.push(Waiting { node, captures, delay: old.delay, last });
    }

    /// Without a `cast`, the model is unedited.
    pub(super) fn carry_processes(&mut self, cast: Option<&Cast>, is_same_score: bool, resettles: bool) {
        let (saved, ranges) = (self.saved, if cast.is_some() { self.parameter_ranges() } else { HashMap::new() });
        let (mut recasting, mut drafts) = (cast.map(|cast| Recasting::new(self, cast)), Vec::new());
        for (old, &origin) in saved.state.processes.iter().zip(&saved.lineage.origin_of) {
            let (place, origins) = (&saved.legend.places[old.node.index()], &saved.lineage.origins[origin]);
            if !place.is_written && !is_same_score {
                continue;
            }
            let mut recasting = recasting.as_mut().filter(|_| place.is_written);
            let node = if recasting.is_some() {
                self.counterparts.successor(place, old)
            } else {
                self.counterparts.same(place)
            };
            let draft = node.and_then(|node| {
                let (had, captures): (Vec<_>, _) = self.captures(place, old, node, &ranges).into_iter().unzip();
                let mut draft = Draft { node, visit: None, captures };
                if let Some(recasting) = &mut recasting {
                    let visit = recasting.choose_visit(self, origins, &draft)?;
                    recasting.note_waiting(self, origins, visit);
                    recasting.learn(self, visit, &draft);
                    self.lose_misfits(recasting.cast, visit, &draft, &had);
                    draft.visit = Some(visit);
                }
                Some(draft)
            });
            match draft {
                Some(draft) => drafts.push((draft, old, place)),
                None => {
                    recasting.into_iter().for_each(|recasting| recasting.note_stopped(self, origins, place));
                    self.stop(place);
                }
            }
        }
        let mut merged = HashSet::new();
        for (draft, old, place) in &drafts {
            let captures = match recasting.as_mut().filter(|_| draft.visit.is_some()) {
                Some(recasting) => recasting.complete(self, draft),
                None => draft.captures.iter().cloned().collect(),
            };
            // The parts of an `always` that no longer comes apart are one process again.
            let is_part = place.always && self.counterparts.same(place) != Some(draft.node);
            match captures {
                Some(captures) if is_part && !merged.insert((draft.node, draft.visit, captures.clone(), old.delay)) => {
                }
                Some(captures) => self.go_on(draft.node, captures, old),
                None => self.stop(place),
            }
        }
        if let Some(mut recasting) = recasting {
            recasting.grow(self, resettles);
            drafts.iter().for_each(|(draft, ..)| recasting.grow_beside(self, draft, &mut merged));
        }
    }

    /// Notes each value that a process had, and that neither fits nor is given by the text.
    fn lose_misfits(&mut self, cast: &Cast, visit: usize, draft: &Draft, had: &[Option<&Datum>]) {
        let (program, context) = (self.program, cast.visits[visit].context);
        for ((&slot, captured), had) in program[draft.node].plan.captures.iter().zip(&draft.captures).zip(had) {
            if had.is_some() && captured.is_none() && cast.fixed(context, slot).is_none() {
                self.new.losses.add(Loss::Value, &program[slot].name, self.line(program[draft.node].site), 1);
            }
        }
    }
}
