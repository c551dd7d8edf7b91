//! Reads from the processes of a score what plays, and where control is.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Blank, Taken};
use crate::kernel::Owner;
use crate::mix::mix;
use crate::program::timeline::{Activity, Arrow, ArrowKind, Timeline};
use crate::program::{Process, Program, VariableId};
use crate::state::saved::{ArrowName, Control, Instance, Playing, Step};
use crate::state::{Datum, Knowledge, Path, State, Waiting};

/// The name of each arrow but the cues.
pub fn arrow_names(timeline: &Timeline) -> Vec<Option<ArrowName>> {
    let mut counts = HashMap::new();
    let names = timeline.arrows.iter().map(|arrow| {
        (arrow.kind != ArrowKind::Cue).then(|| {
            let earlier = *counts.entry((arrow.from, arrow.to)).and_modify(|count| *count += 1).or_insert(0);
            (timeline.points[arrow.from].name.clone(), timeline.points[arrow.to].name.clone(), earlier)
        })
    });
    names.collect()
}

/// A point, and whether control comes from inside the object that it starts.
pub type Entrance = (usize, bool);

/// The ordinary arrows into each entrance, and a hash of all that decides when it fires.
pub fn entrances(timeline: &Timeline, constants: u64) -> HashMap<Entrance, (Vec<usize>, u64)> {
    let mut entrances = HashMap::<_, (Vec<_>, u64)>::new();
    for (id, arrow) in timeline.arrows.iter().enumerate().filter(|(_, arrow)| arrow.kind == ArrowKind::Ordinary) {
        let (from, to) = (&timeline.points[arrow.from], &timeline.points[arrow.to]);
        let manner = [to.joins, to.waits[usize::from(arrow.is_lap)].is_some(), arrow.is_counted].map(u64::from);
        let lengths = [arrow.least.unwrap_or(length(arrow, constants)), arrow.most.unwrap_or(constants)];
        let (arrows, hash) = entrances.entry((arrow.to, arrow.is_lap)).or_default();
        arrows.push(id);
        *hash = hash
            .wrapping_add(manner.into_iter().chain(lengths).fold(crc32fast::hash(from.name.as_bytes()).into(), mix));
    }
    entrances
}

/// A hash of what decides the length of an arrow that has no fixed one.
pub fn length(arrow: &Arrow, constants: u64) -> u64 {
    mix(constants, arrow.length.into())
}

struct Reader<'a> {
    program: &'a Program,
    timeline: &'a Timeline,
    state: &'a State,
    names: Vec<Option<ArrowName>>,
    /// A hash of the constants, on which lengths may depend.
    constants: u64,
    entrances: HashMap<Entrance, (Vec<usize>, u64)>,
    /// The object whose instances have each variable.
    owners: HashMap<VariableId, usize>,
    /// The instance that has each local, and the object of each instance.
    holders: HashMap<u32, usize>,
    objects: Vec<usize>,
    /// For each point: how long ago it last fired.
    fired: Vec<Option<u64>>,
    /// The instances in which control waits at each entrance.
    parked: HashSet<(Entrance, usize)>,
    playing: Playing,
}

fn locals(process: &Waiting) -> impl Iterator<Item = u32> {
    process.captures.iter().filter_map(|datum| match datum {
        Datum::Variable(Path { owner: Owner::Local(local), .. }) => Some(*local),
        _ => None,
    })
}

impl Reader<'_> {
    fn owner(&self, local: u32) -> Option<usize> {
        self.owners.get(&self.state.locals[local as usize].variable).copied()
    }

    /// The innermost instance that plays and whose variables a process has; and whether it has those of one that is over.
    fn instance_of(&self, process: &Waiting, but: Option<usize>) -> (usize, bool) {
        let held = locals(process).filter(|&local| self.owner(local).is_some_and(|owner| Some(owner) != but));
        let holders = held.map(|local| self.holders.get(&local));
        holders.fold((0, false), |(inner, is_over), holder| {
            (holder.map_or(inner, |&its| its.max(inner)), is_over || holder.is_none())
        })
    }

    fn add_instance(&mut self, object: usize, parent: usize, variables: Vec<(String, Path)>) -> usize {
        let its = &self.timeline.objects[object];
        let (line, ago) = (self.timeline.points[its.start].line, self.fired[its.start].unwrap_or(0));
        self.playing.instances.push(Instance { object: its.name.clone(), line, parent, ago, variables });
        self.objects.push(object);
        self.objects.len() - 1
    }

    /// `process` waits for the instance's end.
    fn read_instance(&mut self, object: usize, process: &Waiting) {
        let (parent, false) = self.instance_of(process, Some(object)) else { return };
        let own: Vec<_> = locals(process).filter(|&local| self.owner(local) == Some(object)).collect();
        let name = |local: u32| &self.program[self.state.locals[local as usize].variable].name;
        let declared = own.iter().filter(|&&local| !Timeline::is_made_up(name(local)));
        let variables = declared.map(|&local| (name(local).clone(), Path::whole(Owner::Local(local)))).collect();
        let instance = self.add_instance(object, parent, variables);
        self.holders.extend(own.into_iter().map(|local| (local, instance)));
    }

    /// An arrow has no less behind it than since its point last fired, nor than its length shows.
    fn ago(&self, arrow: usize, left: u64) -> u64 {
        let arrow = &self.timeline.arrows[arrow];
        arrow.least.unwrap_or(0).saturating_sub(left).max(self.fired[arrow.from].unwrap_or(0))
    }

    /// An instance is no younger than an arrow from its start.
    fn note_age(&mut self, instance: usize, arrow: usize, ago: u64) {
        if instance != 0 && self.timeline.objects[self.objects[instance]].start == self.timeline.arrows[arrow].from {
            self.playing.instances[instance].ago = self.playing.instances[instance].ago.max(ago);
        }
    }

    /// `left` is the greatest number if it is still to be worked out.
    fn add_arrow(&mut self, id: usize, mut instance: usize, ago: u64, left: u64) {
        let (arrow, Some(name)) = (&self.timeline.arrows[id], self.names[id].clone()) else { return };
        if arrow.scope != 0 && self.timeline.objects[arrow.scope].locals.is_empty() {
            instance = self.add_instance(arrow.scope, instance, Vec::new());
        }
        self.note_age(instance, id, ago);
        let step = Step::Travels { arrow: name, ago, left, length: length(arrow, self.constants) };
        self.playing.controls.push(Control { instance, line: arrow.line, step });
    }

    fn add_at_point(&mut self, point: usize, instance: usize, step: impl FnOnce(String) -> Step) {
        let point = &self.timeline.points[point];
        self.playing.controls.push(Control { instance, line: point.line, step: step(point.name.clone()) });
    }

    /// Control does not remember its way. At a join it has come by all arrows; elsewhere, by the last that could have.
    fn ways(&self, point: usize, arrows: &[usize], closes: Option<u64>) -> Vec<(usize, u64)> {
        if self.timeline.points[point].joins && arrows.len() > 1 {
            return arrows.iter().map(|&arrow| (arrow, self.ago(arrow, 0))).collect();
        }
        let unlikeliness = |&id: &usize| {
            let arrow = &self.timeline.arrows[id];
            let since = self.fired[arrow.from].and_then(|ago| ago.checked_sub(arrow.least.unwrap_or(0)));
            (arrow.most.is_some() && closes.is_none(), since.unwrap_or(u64::MAX), !arrow.is_certain)
        };
        let by_window = |id: usize| Some(self.timeline.arrows[id].most?.saturating_sub(closes?));
        let way = arrows.iter().copied().min_by_key(unlikeliness);
        way.map(|id| (id, by_window(id).unwrap_or(0).max(self.ago(id, 0)))).into_iter().collect()
    }

    /// `closes` is when the first of the windows there does.
    fn read_entrance(&mut self, at @ (point, is_lap): Entrance, instance: usize, closes: Option<u64>) {
        let (arrows, entrance) = self.entrances.get(&at).cloned().unwrap_or_default();
        let ways = if self.parked.contains(&(at, instance)) { self.ways(point, &arrows, closes) } else { Vec::new() };
        ways.iter().for_each(|&(arrow, ago)| self.note_age(instance, arrow, ago));
        let by = ways.into_iter().filter_map(|(arrow, ago)| Some((self.names[arrow].clone()?, ago))).collect();
        self.add_at_point(point, instance, |point| Step::Waits { point, is_lap, by, closes, entrance });
    }

    /// The arrows that wait at joins are noted in the arrays of their instances.
    fn read_joins(&mut self) {
        let marked =
            self.timeline.arrows.iter().enumerate().filter_map(|(id, arrow)| Some(((arrow.scope, arrow.mark?), id)));
        let marked: HashMap<_, _> = marked.collect();
        for (path, knowledge) in &self.state.known {
            let (&[index], true) =
                (&path.indices[..], Timeline::is_made_up(&self.program[self.state.variable(path.owner)].name))
            else {
                continue;
            };
            let instance =
                if let Owner::Local(local) = path.owner { self.holders.get(&local).copied() } else { Some(0) };
            let Some((instance, &arrow)) =
                instance.and_then(|instance| Some((instance, marked.get(&(self.objects[instance], index))?)))
            else {
                continue;
            };
            let (its, ago) = (&self.timeline.arrows[arrow], self.ago(arrow, 0));
            let entrance = (its.to, its.is_lap);
            // A join that fires only once leaves its marks behind.
            let is_spent =
                self.fired[its.to].is_some_and(|fired| fired <= ago) || self.parked.contains(&(entrance, instance));
            match (knowledge, self.names[arrow].clone(), self.entrances.get(&entrance)) {
                (&Knowledge::Cell(Datum::Word(count @ 1..)), Some(arrow), Some(&(_, entrance))) => {
                    let step = Step::Counted { arrow, ago, count: count as u64, entrance };
                    self.playing.controls.push(Control { instance, line: its.line, step });
                }
                (Knowledge::Value(1), ..) if !is_spent => self.add_arrow(arrow, instance, ago, 0),
                _ => {}
            }
        }
    }

    /// Makes the dates of placed points those of the instance that plays, also where none were recorded.
    fn read_schedules(&mut self, cues: &HashMap<usize, u64>, awaited: &HashSet<(usize, usize)>) {
        for (instance, &object) in self.objects.iter().enumerate() {
            for (number, group) in self.timeline.objects[object].groups.iter().enumerate() {
                let point = |cue: usize| self.timeline.arrows[cue].to;
                let by_timer = group.cues.iter().find_map(|(cue, offset)| Some(offset.saturating_sub(*cues.get(cue)?)));
                let by_date =
                    group.cues.iter().find_map(|&(cue, offset)| Some(self.fired[point(cue)]?.saturating_add(offset)));
                let ago = by_timer.or(by_date).unwrap_or(self.playing.instances[instance].ago);
                for &(cue, offset) in &group.cues {
                    let is_to_come = awaited.contains(&(object, number)) || cues.contains_key(&cue);
                    self.fired[point(cue)] = (!is_to_come).then(|| ago.saturating_sub(offset));
                }
            }
        }
        for (instance, &object) in self.playing.instances.iter_mut().zip(&self.objects).skip(1) {
            instance.ago =
                instance.ago.max(*self.fired[self.timeline.objects[object].start].get_or_insert(instance.ago));
        }
    }

    fn read_controls(&mut self) {
        let timeline = self.timeline;
        let state = self.state;
        let active = || state.processes.iter().filter_map(|process| Some((timeline.activity(process.node)?, process)));
        let mut by_local = HashMap::<_, Vec<_>>::new();
        for (activity, process) in
            active().filter(|(activity, _)| matches!(activity, Activity::Timer | Activity::Opens(_)))
        {
            locals(process).for_each(|local| by_local.entry(local).or_default().push((activity, process.delay)));
        }
        let partners = |process| locals(process).filter_map(|local| by_local.get(&local)).flatten();
        let (mut cues, mut awaited, mut closing) = (HashMap::new(), HashSet::new(), BTreeMap::<_, Option<u64>>::new());
        for (activity, process) in active() {
            // A choice is still made, since some of its arrows may lead out of what is over.
            let (instance, is_over) = self.instance_of(process, None);
            match activity {
                Activity::Chooses(point) => {
                    let open = partners(process).filter_map(|partner| match partner.0 {
                        Activity::Opens(arrow) => self.names[arrow].clone(),
                        _ => None,
                    });
                    let open = open.collect();
                    self.add_at_point(point, instance, |point| Step::Chooses(point, open))
                }
                _ if is_over => {}
                Activity::Plays(_) | Activity::Timer | Activity::Opens(_) => {}
                Activity::Travels(cue) if timeline.arrows[cue].kind == ArrowKind::Cue => {
                    _ = cues.insert(cue, process.delay)
                }
                Activity::Travels(arrow) => {
                    self.add_arrow(arrow, instance, self.ago(arrow, process.delay), process.delay)
                }
                Activity::SetsOut(arrow) => self.add_arrow(arrow, instance, 1, u64::MAX),
                Activity::Waits(point, is_lap) => {
                    self.parked.insert(((point, is_lap), instance));
                    closing.entry(((point, is_lap), instance)).or_default();
                }
                Activity::Window(point, is_lap) => {
                    let first = closing.entry(((point, is_lap), instance)).or_default();
                    let closes = partners(process).next().map_or(0, |timer| timer.1);
                    *first = Some(closes.min(first.unwrap_or(closes)));
                }
                Activity::Queues(point) => self.add_at_point(point, instance, Step::Queues),
                Activity::Awaits { object, group } => _ = awaited.insert((object, group)),
            }
        }
        closing.into_iter().for_each(|((entrance, instance), closes)| self.read_entrance(entrance, instance, closes));
        self.read_joins();
        self.read_schedules(&cues, &awaited);
    }
}

pub fn read(blank: &Blank<'_>, timeline: &Timeline, Taken { moment, state, fired, .. }: &Taken) -> Playing {
    let program = blank.program;
    let words: HashMap<_, _> = moment.symbols.iter().zip(fired).collect();
    let ago = |name: &String| Some(moment.tick.saturating_sub(words.get(name)?.checked_sub(1)?));
    let owners =
        timeline.objects.iter().enumerate().flat_map(|(id, object)| object.locals.iter().map(move |&node| (node, id)));
    let owners = owners.filter_map(|(node, object)| match program[node].process {
        Process::Local { variable, .. } => Some((variable, object)),
        _ => None,
    });
    let mut reader = Reader {
        program,
        timeline,
        state,
        names: arrow_names(timeline),
        constants: blank.with_constants(0),
        entrances: entrances(timeline, blank.with_constants(0)),
        owners: owners.collect(),
        holders: HashMap::new(),
        objects: Vec::new(),
        fired: timeline.points.iter().map(|point| ago(&point.name)).collect(),
        parked: HashSet::new(),
        playing: Playing { digest: blank.with_constants(timeline.digest.into()), ..Playing::default() },
    };
    reader.fired[0] = Some(moment.tick);
    reader.add_instance(0, 0, Vec::new());
    let mut lives: Vec<_> = state
        .processes
        .iter()
        .filter_map(|process| match timeline.activity(process.node)? {
            Activity::Plays(object) => Some((object, process)),
            _ => None,
        })
        .collect();
    lives.sort();
    lives.into_iter().for_each(|(object, process)| reader.read_instance(object, process));
    reader.read_controls();
    let Reader { names, objects, fired, playing, .. } = reader;
    let starts: HashSet<_> = objects.iter().map(|&object| timeline.objects[object].start).collect();
    let arrows = timeline
        .arrows
        .iter()
        .zip(names)
        .filter(|(arrow, _)| starts.contains(&arrow.from))
        .filter_map(|(_, name)| name);
    let fired = timeline.points.iter().zip(fired).skip(1).filter_map(|(point, ago)| Some((point.name.clone(), ago?)));
    Playing { arrows: arrows.collect(), fired: fired.collect(), ..playing }
}
