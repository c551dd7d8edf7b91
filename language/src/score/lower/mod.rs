//! Writes a score as a model.
//!
//! A point is a definition, and an arrow a call after a delay; so only what is under way costs time.
//! Each instance of an object has two local arrays, which its parts are passed: `now` for what
//! happens in a unit, and cells, `kept`, for what lasts. The score itself has the same, as globals.

mod arrival;
mod arrow;
mod forms;
mod names;
mod object;
mod ramp;
mod rehearsal;
mod resumption;
mod schedule;
mod text;
mod timeline;

use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use super::graph::{Arrow, ArrowKind, Object, Role, Score, WHOLE};
use super::written::Sort;
use forms::{joined, wait, when};
use text::{At, Copied, Origins, Text, Writable, text};

/// Choices are made in the order of the text, and these are its parts. Each may rely on all that the
/// earlier ones can make happen in the unit.
#[derive(Clone, Copy)]
enum Stage {
    Flow,
    Branches,
    Playing,
    /// An object does not start in the unit that ends the one around it.
    Starts,
    Clocks,
    Bookkeeping,
    /// Only a loaded state starts these.
    Resumption,
}

const HEADINGS: [&str; 7] = [
    "Points and arrows",
    "Branches",
    "Objects that still play",
    "Starts, once all that ends in this unit has ended",
    "How long objects have played, for those outside them",
    "What is kept for later units",
    "Ways to go on after an edit",
];

/// The most text that a score may become. The compiler takes about 50 times as much memory.
pub const MAX_BYTES: usize = 64 << 20;

/// The definition that the composer's own `main` becomes.
const BESIDE_MAIN: &str = "Beside··";

/// What an index of `now` or `kept` stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    /// The instance has ended, or was stopped.
    Over,
    /// Of an entrance: it fired; a window at it has closed; all its arrows are there; control waits at it.
    Fired(Entrance),
    Due(Entrance),
    Joined(Entrance),
    Parked(Entrance),
    Arrived(usize),
    /// Of a group of a schedule, with a number for each thing that it hears of.
    Group(usize, usize),
}

/// A point; and whether control comes from inside the object that it starts.
type Entrance = (usize, bool);

/// The arrows that carry control to an entrance. Each of them asks about all, so that is worked out once.
struct Inflow {
    arrows: Vec<usize>,
    /// How many of them `on` and `waits all` apply to.
    ordinary: usize,
    /// Whether any comes from outside the instance.
    has_inward: bool,
}

impl Inflow {
    fn of(score: &Score, (point, lap): Entrance) -> Self {
        let carries = |arrow: &Arrow| arrow.kind != ArrowKind::Constraint && score.is_lap(arrow) == lap;
        let arrows: Vec<_> =
            score.points[point].incoming.iter().copied().filter(|&id| carries(&score.arrows[id])).collect();
        let ordinary = arrows.iter().filter(|&&id| score.arrows[id].is_ordinary()).count();
        Self { ordinary, has_inward: arrows.iter().any(|&id| score.is_inward(&score.arrows[id])), arrows }
    }
}

struct Lowering<'a> {
    score: &'a Score,
    source: &'a str,
    rehearsable: bool,
    stages: [Text; 7],
    marks: HashMap<(usize, Mark), usize>,
    /// The arrows whose arrivals a join counts.
    counted: HashSet<usize>,
    mark_counts: Vec<usize>,
    /// By object: whether its instances need variables, and what each of them listens for.
    stateful: Vec<bool>,
    listeners: Vec<Vec<Text>>,
    /// By object: the cells that its ramps need.
    cells: Vec<Vec<ramp::Cell>>,
    /// By object: all that an instance waits for once it has played for a unit.
    later_life: Vec<Vec<Text>>,
    /// By point: whether it fires at most once in an instance of its scope.
    once: Vec<bool>,
    /// By point: from outside its object, and from inside.
    inflows: Vec<[Inflow; 2]>,
    tells_playing: bool,
    /// By object: each `at most` that counts it.
    limits_on: Vec<Vec<usize>>,
    /// The bytes so far of those pieces of the text that can repeat without bound.
    repeated: Cell<usize>,
}

/// A score as a model.
pub struct Lowered {
    pub text: String,
    /// The way back to the score.
    pub origins: Origins,
    marks: HashMap<(usize, Mark), usize>,
    /// The arrows whose arrivals a join counts.
    counted: HashSet<usize>,
    /// Where the composer's own declarations end in the text.
    declarations_end: usize,
}

/// Lowers the score whose text is `source`. With `rehearsable`, the model's last parameter says where it starts, and it
/// can go on from the state of another version. Nothing, if the model would be too large.
pub fn lower(score: &Score, source: &str, rehearsable: bool) -> Option<Lowered> {
    let declares_playing = score.declarations.iter().any(|(_, part)| part.name.text == "playing");
    let mut lowering = Lowering {
        score,
        source,
        cells: ramp::cells(score, source, rehearsable),
        rehearsable,
        stages: Default::default(),
        marks: HashMap::new(),
        counted: HashSet::new(),
        mark_counts: vec![0; score.objects.len()],
        stateful: Vec::new(),
        listeners: vec![Vec::new(); score.objects.len()],
        later_life: vec![Vec::new(); score.objects.len()],
        once: vec![false; score.points.len()],
        inflows: (0..score.points.len())
            .map(|point| [false, true].map(|lap| Inflow::of(score, (point, lap))))
            .collect(),
        tells_playing: score.asks_playing && !declares_playing || !score.limits.is_empty(),
        repeated: Cell::new(0),
        limits_on: vec![Vec::new(); score.objects.len()],
    };
    for (number, limit) in score.limits.iter().enumerate() {
        limit.objects.iter().for_each(|&object| lowering.limits_on[object].push(number));
    }
    lowering.stateful = (0..score.objects.len()).map(|object| lowering.needs_state(object)).collect();
    lowering.find_single_firings();
    (1..score.points.len()).for_each(|point| lowering.arrivals(point));
    score.schedules.iter().for_each(|schedule| lowering.schedule(schedule));
    (1..score.points.len()).for_each(|point| lowering.point(point));
    let timekeeping = lowering.global_timekeeping();
    let mut main = std::mem::take(&mut lowering.listeners[WHOLE]);
    let beginning = lowering.departures(0);
    let rehearsal = rehearsable.then(|| lowering.rehearsal(&beginning));
    main.extend(if rehearsable { vec![text!["Begin··"]] } else { beginning });
    if rehearsable {
        lowering.resumptions();
    }
    let declarations = lowering.declarations(&mut main);
    let declarations_end = declarations.len();
    let mut text =
        text![declarations, timekeeping, rehearsal.unwrap_or_default(), "\nmain = ", forms::body(&main), "\n"];
    for (heading, stage) in HEADINGS.iter().zip(&lowering.stages).filter(|(_, stage)| !stage.is_empty()) {
        text.push(&text!["\n// ", heading, "\n\n", stage]);
    }
    (lowering.afford(0) && text.len() <= MAX_BYTES).then_some(())?;
    let (text, origins) = text.finish(&score.with_model_names(source));
    Some(Lowered { text, origins, marks: lowering.marks, counted: lowering.counted, declarations_end })
}

impl Lowering<'_> {
    fn declarations(&self, main: &mut Vec<Text>) -> Text {
        let comment = |mark: &str, doc: &str| doc.lines().map(|line| format!("{mark} {line}\n")).collect::<String>();
        let mut text = text![
            comment("//!", &self.score.about),
            "\n/// Each object that starts.\noutput start(object : symbol)\n",
            "/// Each object that stops.\noutput stop(object : symbol)\n",
            "/// Each point that fires.\noutput point(name : symbol)\n\n",
        ];
        self.score.tick.inspect(|tick| text.push(&format!("tick {}ms\n", tick.clamp(0.001, 1e9))));
        for (span, part) in &self.score.declarations {
            let declaration = match part.sort {
                Sort::Main(body) => text!["def ", BESIDE_MAIN, " = ", Copied(body)],
                _ => text![Copied(*span)],
            };
            text.push(&text![comment("///", &part.doc), At(*span), declaration, "\n"]);
            main.extend(matches!(part.sort, Sort::Main(_)).then(|| text![BESIDE_MAIN]));
        }
        if self.tells_playing {
            text.push("rel playing(object : symbol)\n");
        }
        (0..self.score.limits.len()).for_each(|limit| text.push(&format!("var limit·{limit} : set of symbol\n")));
        if let Some(last) = self.mark_counts[WHOLE].checked_sub(1) {
            text.push(&format!("\nvar now·[0..{last}] : bool\ncell kept·[0..{last}] : int = 0\n"));
        }
        text
    }

    /// An arrow that delivers at most once in an instance of its scope needs no counting.
    fn delivers_once(&self, arrow: &Arrow) -> bool {
        let (score, scope) = (self.score, self.score.arrow_scope(arrow));
        let laps = |object: usize| self.arrows_into((score.objects[object].start, true)).next().is_some();
        let sets_out_once = match score.points[arrow.from].role {
            Role::Start(object) => !laps(object),
            Role::End(object) => self.once[score.objects[object].start],
            Role::Plain => self.once[arrow.from],
        };
        let mut between = score.lineage(score.departure_scope(arrow.from)).take_while(|&object| object != scope);
        sets_out_once && between.all(|object| self.once[score.objects[object].start])
    }

    fn find_single_firings(&mut self) {
        for &id in &self.score.order {
            let arrows: Vec<_> = self.arrows_into((id, false)).map(|arrow| &self.score.arrows[arrow]).collect();
            let joins = self.score.points[id].waits_all && arrows.iter().all(|arrow| arrow.is_ordinary());
            self.once[id] = (arrows.len() <= 1 || joins) && arrows.iter().all(|arrow| self.delivers_once(arrow));
        }
    }

    /// Counts a piece of text. Once this has failed, such pieces are left out, and the text is of no use.
    fn afford(&self, bytes: usize) -> bool {
        self.repeated.set(self.repeated.get().saturating_add(bytes));
        self.repeated.get() <= MAX_BYTES
    }

    fn inflow(&self, (point, lap): Entrance) -> &Inflow {
        &self.inflows[point][usize::from(lap)]
    }

    fn arrows_into(&self, entrance: Entrance) -> impl Iterator<Item = usize> {
        self.inflow(entrance).arrows.iter().copied()
    }

    fn element(&mut self, array: &str, scope: usize, mark: Mark) -> String {
        let count = &mut self.mark_counts[scope];
        let index = *self.marks.entry((scope, mark)).or_insert_with(|| std::mem::replace(count, *count + 1));
        match self.afford(self.score.objects[scope].name.len()) {
            true => format!("{}[{index}]", names::array(self.score, scope, array)),
            false => String::new(),
        }
    }

    fn now(&mut self, scope: usize, mark: Mark) -> String {
        self.element("now", scope, mark)
    }

    fn kept(&mut self, scope: usize, mark: Mark) -> String {
        self.element("kept", scope, mark)
    }

    /// What to add to a guard so that it also holds when the instance ends.
    fn or_over(&mut self, scope: usize) -> String {
        if scope == WHOLE { String::new() } else { format!(" or {}", self.now(scope, Mark::Over)) }
    }

    /// Waits for `guard`, and gives up when the instance ends.
    fn wait(&mut self, scope: usize, guard: impl Writable, process: impl Writable) -> Text {
        match scope {
            WHOLE => wait(guard, process),
            _ => wait(text![guard, self.or_over(scope)], when(&guard, process)),
        }
    }

    fn name(&self, point: usize) -> String {
        names::point(self.score, point)
    }

    /// The variables of an instance and of those around it, as parameters or as arguments.
    fn variables(&self, scope: usize, typed: bool) -> Vec<Text> {
        let mut variables = Vec::new();
        if !self.afford(0) {
            return variables;
        }
        for id in self.score.lineage(scope).filter(|&id| self.stateful[id]) {
            let (object @ Object { name, .. }, cells) = (&self.score.objects[id], self.cells[id].iter());
            if typed {
                variables.push(format!("var {name}·now[int] : bool, cell {name}·kept[int] : int").into());
                variables.extend(object.locals.iter().map(|(_, shape, _)| text![Copied(*shape)]));
                variables.extend(cells.map(|cell| text!["cell ", cell.name, " : ", cell.ty]));
            } else {
                variables.push(format!("{name}·now, {name}·kept").into());
                variables.extend(object.locals.iter().map(|(.., name)| text![name]));
                variables.extend(cells.map(|cell| text![cell.name]));
            }
        }
        self.afford(variables.iter().map(|variable| variable.len() + 2).sum());
        variables
    }

    fn call_with(&self, name: &str, scope: usize, first: impl Writable) -> Text {
        applied(name, text![first], self.variables(scope, false))
    }

    fn call(&self, name: &str, scope: usize) -> Text {
        self.call_with(name, scope, "")
    }

    /// Adds a definition that runs in an instance of `scope`. `head` is its name, and any first parameter.
    fn define_with(
        &mut self,
        stage: Stage,
        at: crate::Span,
        (name, first): (&str, &str),
        scope: usize,
        parts: &[Text],
    ) {
        let head = applied(name, text![first], self.variables(scope, true));
        let gap = if parts.len() > 1 { "\n       " } else { " " };
        self.stages[stage as usize].push(&text![At(at), "def ", head, " =", gap, forms::body(parts), "\n"]);
    }

    /// Returns the call of the new definition.
    fn define(&mut self, stage: Stage, at: crate::Span, name: &str, scope: usize, parts: &[Text]) -> Text {
        self.define_with(stage, at, (name, ""), scope, parts);
        self.call(name, scope)
    }
}

fn applied(name: &str, first: Text, mut arguments: Vec<Text>) -> Text {
    if !first.is_empty() {
        arguments.insert(0, first);
    }
    if arguments.is_empty() { text![name] } else { text![name, "(", joined(arguments, ", "), ")"] }
}
