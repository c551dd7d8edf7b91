//! Makes the processes of an edited score from what was playing.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Edit;
use super::known::Evaluator;
use super::losses::Loss;
use super::playing::{Entrance, arrow_names, entrances, length};
use crate::Word;
use crate::kernel::Owner;
use crate::program::timeline::{Arrow, Group, Timeline};
use crate::program::{DefinitionId, Holding, List, NodeId, Process, SlotId, Storage, VariableId};
use crate::state::saved::{ArrowName, Instance, Line, Playing, Step};
use crate::state::{Datum, Knowledge, Path, Waiting, is_cell};
use crate::store::{Runs, add_run};

/// The most arrivals of one arrow that are carried at a join that has changed.
const MAX_ARRIVALS: u64 = 1 << 10;

/// An instance of the new score.
struct Live<'a> {
    object: usize,
    parent: usize,
    ago: u64,
    variables: Vec<(&'a str, Datum)>,
}

struct Resumer<'a, 'e> {
    edit: &'e mut Edit<'a>,
    timeline: &'a Timeline,
    playing: &'a Playing,
    /// The first is the score itself.
    lives: Vec<Live<'a>>,
    /// The position there of each saved instance that goes on; and of one of each object.
    life_of: Vec<Option<usize>>,
    any_life: HashMap<usize, usize>,
    points: HashMap<&'a str, usize>,
    arrows: HashMap<ArrowName, usize>,
    entrances: HashMap<Entrance, (Vec<usize>, u64)>,
    fired: HashMap<&'a str, u64>,
}

fn word(units: u64) -> Datum {
    Datum::Word(units.min(Word::MAX as u64) as Word)
}

impl<'a> Resumer<'a, '_> {
    fn lineage(&self, life: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(life), |&inner| (inner != 0).then(|| self.lives[inner].parent))
    }

    /// The instance of an object that is around `life`, or else any.
    fn life_around(&self, life: usize, object: usize) -> Option<usize> {
        self.lineage(life).find(|&outer| self.lives[outer].object == object).or(self.any_life.get(&object).copied())
    }

    /// Starts a definition in an instance, after a delay.
    fn call(
        &mut self,
        definition: Option<DefinitionId>,
        life: usize,
        given: &[(&str, Datum)],
        delay: u64,
    ) -> Option<()> {
        let program = self.edit.program;
        let node = program[program[definition?].body].plan.label.node;
        let capture = |&slot: &SlotId| {
            let name = program[slot].name.as_str();
            let variables = self.lineage(life).flat_map(|life| &self.lives[life].variables);
            given.iter().chain(variables).find(|variable| variable.0 == name).map(|variable| variable.1.clone())
        };
        let captures = program[node].plan.captures.iter().map(capture).collect::<Option<_>>()?;
        self.edit.new.state.processes.push(Waiting { node, captures, delay, last: None });
        Some(())
    }

    fn lose(&mut self, loss: Loss, name: &str, line: u32) {
        let whereabouts = self.edit.old_line(Line { file: 0, number: line });
        self.edit.new.losses.add(loss, name, whereabouts, 1);
    }

    /// The variable that a `local` of an object made for the saved instance, or else a new one.
    fn variable(&mut self, node: NodeId, old: &[(String, Path)]) -> Option<(&'a str, Datum)> {
        let program = self.edit.program;
        let Process::Local { variable, initial, .. } = &program[node].process else { return None };
        let name = program[*variable].name.as_str();
        let kept = old.iter().find(|old| old.0 == name).and_then(|(_, path)| self.edit.path(path));
        let path = match kept
            .filter(|path| path.indices.is_empty() && self.edit.new.state.variable(path.owner) == *variable)
        {
            Some(path) => path,
            None => {
                let mut evaluator = Evaluator { machine: self.edit.blank.machine, slots: &|_| None };
                let initial = initial
                    .as_ref()
                    .and_then(|initial| evaluator.value(initial, program[*variable].first_holding()))
                    .map(|known| known.value);
                let (low, high) = self.edit.blank.value(*variable).range;
                // A first value that depends on the moment of the start is past.
                let least = match program[*variable].first_holding() {
                    Holding::Scalar => Datum::Word(0.clamp(low, high)),
                    Holding::Set => Datum::Set(Vec::new()),
                    Holding::List(depth) => Datum::List(List { depth, words: Vec::new() }.into()),
                };
                Path::whole(Owner::Local(self.edit.fresh_local(*variable, Some(&initial.unwrap_or(least)))?))
            }
        };
        Some((name, Datum::Variable(path)))
    }

    fn revive(&mut self, old: &Instance, object: usize) -> Option<usize> {
        let its = &self.timeline.objects[object];
        let parent = self.life_around(self.life_of[old.parent].unwrap_or(0), its.parent)?;
        let variables: Vec<_> =
            its.locals.iter().map(|&node| self.variable(node, &old.variables)).collect::<Option<_>>()?;
        // The count may be new, or have stopped at the end of a ramp that is longer now.
        let count = variables.iter().find(|(name, _)| its.elapsed.as_deref() == Some(name));
        if let Some(local) = count.and_then(|(_, variable)| variable.local()) {
            let value = &mut self.edit.new.state.locals[local as usize].value;
            *value = value.take().max(Some(word(old.ago)));
        }
        self.lives.push(Live { object, parent, ago: old.ago, variables });
        Some(*self.any_life.entry(object).insert_entry(self.lives.len() - 1).get())
    }

    fn revive_all(&mut self) {
        let (timeline, playing) = (self.timeline, self.playing);
        let objects: HashMap<_, _> = timeline.objects.iter().map(|object| &object.name).zip(0..).skip(1).collect();
        let mut order: Vec<_> =
            playing.instances.iter().map(|old| objects.get(&old.object).copied()).zip(0..).skip(1).collect();
        order.sort_unstable();
        for (object, position) in order {
            let old: &Instance = &playing.instances[position];
            self.life_of[position] = object.and_then(|object| self.revive(old, object));
            if self.life_of[position].is_none() {
                self.lose(Loss::Object, &old.object, old.line);
                let symbol = self.edit.saved.moment.symbols.iter().position(|symbol| *symbol == old.object);
                let symbol = symbol.and_then(|symbol| self.edit.converter.symbol(symbol as Word));
                symbol.and_then(|symbol| self.call_with(Some(timeline.stops), 0, Datum::Word(symbol)));
            }
        }
    }

    /// Takes up an arrow that set out `ago`. `left` is what it has to go if its length is not fixed, unless that is unknown.
    fn travel(&mut self, id: usize, life: usize, ago: u64, left: Option<u64>, delay: u64) -> Option<()> {
        let arrow = &self.timeline.arrows[id];
        let left = arrow.least.map(|least| least.saturating_sub(ago)).or(left).map_or(Datum::Word(-1), word);
        self.call(
            arrow.resumes,
            self.life_around(life, arrow.scope)?,
            &[(Timeline::AGO, word(ago)), (Timeline::LEFT, left)],
            delay,
        )
    }

    /// Whether an entrance, and all that leads to it, is as it was.
    fn is_unchanged(&self, entrance: Entrance, hash: u64) -> bool {
        self.entrances.get(&entrance).is_some_and(|(_, own)| *own == hash)
    }

    /// Starts a definition whose first parameter is that value.
    fn call_with(&mut self, definition: Option<DefinitionId>, life: usize, first: Datum) -> Option<()> {
        let program = self.edit.program;
        self.call(definition, life, &[(&program[program[definition?].parameters[0]].name, first)], 0)
    }

    /// Gives a join its count of an arrow's arrivals again.
    fn count(&mut self, id: usize, life: usize, count: u64) -> Option<()> {
        let (arrow, program) = (&self.timeline.arrows[id], self.edit.program);
        let is_counts = |id: VariableId| Timeline::is_made_up(&program[id].name) && is_cell(&program[id]);
        let owner = match self.life_around(life, arrow.scope)? {
            0 => (0..program.variables.len() as u32)
                .map(VariableId)
                .find(|&id| is_counts(id) && program[id].storage != Storage::LocalCell)
                .map(Owner::Global),
            life => self.lives[life].variables.iter().find_map(|(_, variable)| match variable {
                Datum::Variable(path) => {
                    Some(path.owner).filter(|&owner| is_counts(self.edit.new.state.variable(owner)))
                }
                _ => None,
            }),
        };
        let known = (Path { owner: owner?, indices: vec![arrow.mark?] }, Knowledge::Cell(word(count)));
        self.edit.new.tellers.insert(self.edit.new.state.known.len(), None);
        self.edit.new.state.known.push(known);
        Some(())
    }

    /// An instance of `object` within `life`, or around it. Those in between are made as ones that are over.
    fn life_or_ghost(&mut self, life: usize, object: usize) -> Option<usize> {
        let (its, program) = (&self.timeline.objects[object], self.edit.program);
        if let Some(found) = self.lineage(life).find(|&outer| self.lives[outer].object == object) {
            return Some(found);
        }
        let parent = self.life_or_ghost(life, its.parent)?;
        let variables = its.locals.iter().map(|&node| match program[node].process {
            Process::Local { variable, .. } if Timeline::is_made_up(&program[variable].name) => {
                let local = self.edit.fresh_local(variable, Some(&Datum::Word(1)))?;
                Some((program[variable].name.as_str(), Datum::Variable(Path::whole(Owner::Local(local)))))
            }
            _ => self.variable(node, &[]),
        });
        let variables = variables.collect::<Option<_>>()?;
        self.lives.push(Live { object, parent, ago: 0, variables });
        Some(self.lives.len() - 1)
    }

    /// Where nothing has changed, control waits on. Elsewhere it arrives anew, as late as it is.
    fn wait(
        &mut self,
        entrance: Entrance,
        life: usize,
        by: &[(ArrowName, u64)],
        closes: Option<u64>,
        hash: u64,
    ) -> Option<()> {
        let (point, side) = (&self.timeline.points[entrance.0], usize::from(entrance.1));
        let mut ways: Vec<_> = by.iter().filter_map(|(arrow, ago)| Some((*self.arrows.get(arrow)?, *ago))).collect();
        if self.is_unchanged(entrance, hash) {
            ways.clear();
            closes.and_then(|closes| {
                self.call_with(point.window[side], self.life_around(life, point.scopes[side])?, word(closes))
            });
        }
        match ways.is_empty() && !by.is_empty() {
            true => self.call(point.waits[side], self.life_around(life, point.scopes[side])?, &[], 0),
            false => ways.into_iter().try_for_each(|(arrow, ago)| self.travel(arrow, life, ago, Some(0), 0)),
        }
    }

    fn go_on(&mut self, step: &Step, life: usize) -> Option<()> {
        let timeline = self.timeline;
        match step {
            Step::Travels { arrow, ago, left, length: was } => {
                let id = *self.arrows.get(arrow)?;
                let is_same = *was == length(&timeline.arrows[id], self.edit.blank.with_constants(0));
                self.travel(id, life, *ago, (is_same && *left < u64::MAX).then_some(*left), 0)
            }
            Step::Counted { arrow, ago, count, entrance } => {
                let id = *self.arrows.get(arrow)?;
                match self.is_unchanged((timeline.arrows[id].to, timeline.arrows[id].is_lap), *entrance) {
                    true => self.count(id, life, *count),
                    // Two that reach a join in one unit would count as one.
                    false => {
                        (0..MAX_ARRIVALS.min(*count)).try_for_each(|delay| self.travel(id, life, *ago, Some(0), delay))
                    }
                }
            }
            Step::Waits { point, is_lap, by, closes, entrance } => {
                self.wait((*self.points.get(point.as_str())?, *is_lap), life, by, *closes, *entrance)
            }
            Step::Queues(point) => {
                let point = &timeline.points[*self.points.get(point.as_str())?];
                self.call(point.fires, self.life_around(life, point.scopes[0])?, &[], 0)
            }
            Step::Chooses(point, open) => {
                let (point, mut members) = (&timeline.points[*self.points.get(point.as_str())?], Runs::new());
                let open: BTreeSet<_> = open.iter().filter_map(|arrow| self.arrows.get(arrow)).collect();
                open.into_iter().for_each(|&arrow| add_run(&mut members, (arrow as Word, arrow as Word)));
                let life = self.life_or_ghost(life, point.scopes[1])?;
                self.call_with(point.chooses, life, Datum::Set(members.to_vec()))
            }
        }
    }

    /// How long ago a point fired, if it has in this instance.
    fn has_fired(&self, point: usize, life: usize) -> Option<u64> {
        self.fired
            .get(self.timeline.points[point].name.as_str())
            .copied()
            .filter(|&ago| life == 0 || ago <= self.lives[life].ago)
    }

    fn take_up_group(&mut self, group: &Group, life: usize) {
        let point = |cue: usize| self.timeline.arrows[cue].to;
        let fired = group.cues.iter().filter_map(|&(cue, offset)| Some((offset, self.has_fired(point(cue), life)?)));
        let ago = match fired.min() {
            _ if group.awaits.is_none() => self.lives[life].ago,
            Some((offset, ago)) => ago.saturating_add(offset),
            None => return self.call(group.awaits, life, &[], 0).unwrap_or_default(),
        };
        self.call(Some(group.has_begun), life, &[(Timeline::AGO, word(ago))], 0);
        for &(cue, offset) in &group.cues {
            let Arrow { to, resumes, .. } = self.timeline.arrows[cue];
            if self.has_fired(to, life).is_none() {
                self.call(resumes, life, &[(Timeline::LEFT, word(offset.saturating_sub(ago)))], 0);
            }
        }
    }

    /// A new arrow from the start of what plays has been on its way since that start.
    fn take_up_new_arrows(&mut self, names: &[Option<ArrowName>]) {
        let (timeline, mut new) = (self.timeline, HashMap::<_, Vec<_>>::new());
        let known: HashSet<_> = self.playing.arrows.iter().collect();
        let is_new = |&(id, arrow): &(usize, &Arrow)| {
            arrow.is_certain && names[id].as_ref().is_some_and(|name| !known.contains(name))
        };
        timeline
            .arrows
            .iter()
            .enumerate()
            .filter(is_new)
            .for_each(|(id, arrow)| new.entry(arrow.from).or_default().push(id));
        let playing: HashSet<_> = self.lives.iter().map(|life| timeline.objects[life.object].start).collect();
        for life in 0..self.lives.len() {
            let Live { object, ago, .. } = self.lives[life];
            for &id in new.get(&timeline.objects[object].start).into_iter().flatten() {
                let Arrow { to, least, .. } = timeline.arrows[id];
                let is_done = playing.contains(&to) || self.has_fired(to, life).is_some_and(|fired| fired < ago);
                if !is_done || least.is_some_and(|least| least >= ago) {
                    self.travel(id, life, ago, None, 0);
                }
            }
        }
    }

    fn resume(&mut self, names: &[Option<ArrowName>]) {
        let timeline = self.timeline;
        self.revive_all();
        for life in 0..self.lives.len() {
            let object = &timeline.objects[self.lives[life].object];
            self.call(object.goes_on, life, &[], 0);
            object.groups.iter().for_each(|group| self.take_up_group(group, life));
        }
        self.take_up_new_arrows(names);
        let groups = timeline.objects.iter().flat_map(|object| &object.groups);
        let placed: HashSet<_> = groups
            .flat_map(|group| &group.cues)
            .map(|&(cue, _)| &timeline.points[timeline.arrows[cue].to].name)
            .collect();
        for control in &self.playing.controls {
            let Some(life) = self.life_of[control.instance] else { continue };
            let (Step::Travels { arrow: (_, point, _), .. }
            | Step::Counted { arrow: (_, point, _), .. }
            | Step::Waits { point, .. }
            | Step::Queues(point)
            | Step::Chooses(point, _)) = &control.step;
            if !placed.contains(point) && self.go_on(&control.step, life).is_none() {
                self.lose(Loss::Control, point, control.line);
            }
        }
    }
}

impl Edit<'_> {
    pub(super) fn resume_score(&mut self) {
        static NOTHING: Playing =
            Playing { digest: 0, instances: Vec::new(), controls: Vec::new(), fired: Vec::new(), arrows: Vec::new() };
        let (saved, Some(timeline)) = (self.saved, &self.program.timeline) else { return };
        let playing = saved.score.as_ref().unwrap_or(&NOTHING);
        let mut life_of = vec![None; playing.instances.len().max(1)];
        life_of[0] = Some(0);
        let (names, entrances) = (arrow_names(timeline), entrances(timeline, self.blank.with_constants(0)));
        Resumer {
            edit: self,
            timeline,
            playing,
            lives: vec![Live { object: 0, parent: 0, ago: saved.moment.tick, variables: Vec::new() }],
            life_of,
            any_life: HashMap::from([(0, 0)]),
            points: timeline.points.iter().map(|point| point.name.as_str()).zip(0..).collect(),
            fired: playing.fired.iter().map(|(name, ago)| (name.as_str(), *ago)).collect(),
            arrows: names.iter().zip(0..).filter_map(|(name, id)| Some((name.clone()?, id))).collect(),
            entrances,
        }
        .resume(&names);
    }
}
