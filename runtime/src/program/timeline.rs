//! What the processes of a score's program stand for, and how to start them in the middle of things.
//!
//! With this a state says what plays in the score's own terms, and another version of the score takes that up. Objects,
//! points and arrows go by their positions here; object 0 is the score itself, and point 0 its start.

use serde::{Deserialize, Serialize};

use super::{DefinitionId, NodeId, Program, RelationId};
use crate::Word;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timeline {
    /// A hash of the text that the score has become, without the composer's own declarations.
    pub digest: u32,
    /// Each before those inside it.
    pub objects: Vec<Object>,
    pub points: Vec<Point>,
    pub arrows: Vec<Arrow>,
    /// What it means that each of these nodes waits. They ascend.
    pub activities: Vec<(NodeId, Activity)>,
    /// For each node: whether the composer wrote it.
    pub is_written: Vec<bool>,
    /// The composer's own `main`.
    pub beside: Option<DefinitionId>,
    /// Tells that the object whose name is its one parameter stops.
    pub stops: DefinitionId,
    /// The output that has the name of each point as it fires.
    pub firings: RelationId,
    /// Has the position of each interactive point at which control begins to wait.
    pub parkings: Option<RelationId>,
}

impl Timeline {
    /// The positions of a score's first two outputs.
    pub const START: usize = 0;
    pub const STOP: usize = 1;

    /// The parameter of a definition below for how many units ago its thing began.
    pub const AGO: &str = "ago·";
    /// And that for how many are left, or -1 to have it worked out.
    pub const LEFT: &str = "left·";

    /// The process that tells a variable a ramp's value.
    pub const RAMP: &str = "ramp·";
    /// It is in the name of each cell that a ramp needs. An edit keeps those by name, as it does the composer's.
    pub const KEPT: char = '‿';

    /// Whether a variable is the score's own. No name of a composer's has a middle dot.
    pub fn is_made_up(name: &str) -> bool {
        name.contains('·')
    }

    pub fn activity(&self, node: NodeId) -> Option<Activity> {
        self.activities.binary_search_by_key(&node, |entry| entry.0).ok().map(|found| self.activities[found].1)
    }

    /// The same for a node that planning may have copied.
    pub(crate) fn activity_of(&self, program: &Program, node: NodeId) -> Option<Activity> {
        self.activity(program[node].plan.label.node)
    }

    /// The points that `go` can fire.
    pub fn interactive_points(&self) -> impl Iterator<Item = usize> {
        let events = self.objects.iter().flat_map(|object| &object.groups).flat_map(|group| &group.events);
        (0..self.points.len()).filter(|&point| self.points[point].due != [None; 2]).chain(events.copied())
    }

    /// The interactive point, and the side of it, at which a process with that delay waits in the coming unit.
    pub(crate) fn entrance_reached(&self, activity: Activity, delay: u64) -> Option<(usize, bool)> {
        let (point, is_lap) = match activity {
            Activity::Waits(point, is_lap) => (point, is_lap),
            Activity::SetsOut(id) if self.arrows[id].least != Some(1) => return None,
            Activity::Travels(id) | Activity::SetsOut(id) if delay == 0 => {
                let (arrow, to) = (&self.arrows[id], &self.points[self.arrows[id].to]);
                let is_direct = !to.joins && arrow.scope == to.scopes[usize::from(arrow.is_lap)];
                (is_direct && arrow.kind == ArrowKind::Ordinary).then_some((arrow.to, arrow.is_lap))?
            }
            _ => return None,
        };
        self.points[point].due[usize::from(is_lap)].map(|_| (point, is_lap))
    }
}

/// Each definition that this and the types below name also takes the variables of the instances around it, by their names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Object {
    pub name: String,
    pub parent: usize,
    pub start: usize,
    /// The `local`s that make the variables of an instance. If there are none, its duration alone stands for it.
    pub locals: Vec<NodeId>,
    /// The name of the array that marks what happens in an instance in one unit.
    pub marks: String,
    /// That of the cell that counts an instance's units, if it has one.
    pub elapsed: Option<String>,
    /// All that an instance does after its start, but for its arrows and its groups.
    pub goes_on: Option<DefinitionId>,
    pub groups: Vec<Group>,
}

/// Points that relations hold at fixed distances.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    /// The arrow that fires each, and how long after the group's start.
    pub cues: Vec<(usize, u64)>,
    /// Waits for its start. The first group starts with its object.
    pub awaits: Option<DefinitionId>,
    /// Tells the other groups that it has started.
    pub has_begun: DefinitionId,
    /// The points whose conditions start it; and the mark that does so too.
    pub events: Vec<usize>,
    pub due: Option<Word>,
    /// It starts no sooner than so long after each of these groups.
    pub follows: Vec<(usize, u64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub name: String,
    pub line: u32,
    /// The object in whose instance control arrives, and that in which it leaves.
    pub scopes: [usize; 2],
    /// Whether it waits for all its arrows.
    pub joins: bool,
    pub fires: Option<DefinitionId>,
    /// For control from outside, and from inside the object that it starts: what waits for its condition, and what makes
    /// it due after so many units as its first parameter says.
    pub waits: [Option<DefinitionId>; 2],
    pub window: [Option<DefinitionId>; 2],
    /// And the mark that fires it while it waits, if `go` may.
    pub due: [Option<Word>; 2],
    /// Takes one of the arrows that were open a unit ago, which its first parameter has as a set.
    pub chooses: Option<DefinitionId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub line: u32,
    /// The object that it runs inside.
    pub scope: usize,
    pub kind: ArrowKind,
    /// Whether it leads from inside an object to its start.
    pub is_lap: bool,
    /// Whether it sets out each time that its point fires.
    pub is_certain: bool,
    /// The units until it arrives, if they are fixed.
    pub least: Option<u64>,
    /// And until its window closes.
    pub most: Option<u64>,
    /// A hash of how that length is written.
    pub length: u32,
    /// Where the arrays of its scope note that it waits at a join.
    pub mark: Option<Word>,
    /// Whether that is in the array of cells, as a count.
    pub is_counted: bool,
    /// Takes it up on its way. Nothing if it carries no control.
    pub resumes: Option<DefinitionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ArrowKind {
    /// It is subject to its point's condition and join.
    Ordinary,
    /// From the score's start.
    Begin,
    Cue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Activity {
    /// An instance of this object waits for its end.
    Plays(usize),
    /// This `unless` arrow has just been found open.
    SetsOut(usize),
    /// This arrow is on its way, or waits for the others of a join.
    Travels(usize),
    /// Control waits for this point's condition; and whether it has come from inside the object that it starts.
    Waits(usize, bool),
    /// This start waits for a limit.
    Queues(usize),
    /// A window at such a point is open until the timer that shares its local is due. With none, it has closed.
    Window(usize, bool),
    Timer,
    /// This point is about to choose among `unless` arrows; and this arrow, which shares its local, may be taken.
    Chooses(usize),
    Opens(usize),
    /// This group of this object has not started.
    Awaits {
        object: usize,
        group: usize,
    },
}
