//! What a file holds: a state, and all that is needed to understand it without its model.
//!
//! The order of the fields and of the variants is the format. A later kind of value, of context or of thing under way is
//! a variant after the others, which needs no new version.

use serde::{Deserialize, Serialize};

use super::{Path, State};
use crate::Word;
use crate::ports::{Field, OwnedAtom};
use crate::program::{Outline, Scalar};

#[derive(Serialize, Deserialize)]
pub struct Saved {
    pub legend: Legend,
    pub moment: Moment,
    /// Its variables, relations, inputs and nodes are positions in the legend.
    pub state: State,
    pub lineage: Lineage,
    pub score: Option<Playing>,
    /// It follows all the above from version 3 on.
    #[serde(skip)]
    pub show: Show,
}

/// What `resend` and `go` need.
#[derive(Default, Serialize, Deserialize)]
pub struct Show {
    /// The last of each address, in the order in which they were sent. Each starts with its address.
    pub cues: Vec<Vec<OwnedAtom>>,
    /// Each point that waits, and the unit in which its window opened.
    pub waits: Vec<(String, u64)>,
    /// The points that have been sent `go` for the coming unit.
    pub called: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Moment {
    /// The name of each parameter, and its value as it is typed.
    pub arguments: Vec<(String, String)>,
    /// For a score: the point from which it was started.
    pub from: Option<String>,
    pub tick: u64,
    /// The state of xoshiro256++.
    pub random: [u64; 4],
    /// A symbol's word is its position here.
    pub symbols: Vec<String>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Legend {
    /// Without their folders. The model is first.
    pub files: Vec<String>,
    /// Hashes of the words of the user's own files, and of all processes.
    pub fingerprint: u64,
    pub processes: u64,
    /// The members of each.
    pub enums: Vec<Vec<String>>,
    pub variables: Vec<Declared>,
    pub relations: Vec<Declared>,
    pub inputs: Vec<Input>,
    /// Those that the rest names.
    pub outlines: Vec<Outline>,
    pub places: Vec<Place>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Line {
    pub file: usize,
    pub number: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Declared {
    pub name: String,
    pub line: Line,
    /// An array's indices, or a relation's columns.
    pub keys: Vec<Field>,
    pub holds: Holds,
    /// For a local that the state has: the outline and the part that make it.
    pub made_by: Option<(usize, usize)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Holds {
    /// It is a relation.
    Facts,
    Value(Field),
    Set(Field),
    /// With its depth.
    List(Field, u8),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Input {
    Variable(usize),
    Relation(usize),
}

/// A process of the text.
#[derive(Serialize, Deserialize)]
pub struct Place {
    pub outline: usize,
    pub part: usize,
    /// Whether it stands for `always` that part.
    pub always: bool,
    /// False for a process that a score has made up.
    pub is_written: bool,
    pub line: Line,
    /// The name of each value that it keeps, and what that is, or its members are.
    pub captures: Vec<(String, Scalar)>,
}

/// Where the processes and the knowledge of a state come from.
#[derive(Default, Serialize, Deserialize)]
pub struct Lineage {
    /// All that the model could start, each after its parent.
    pub contexts: Vec<Context>,
    /// Lists of contexts; and for each process, the list of those that it may be in.
    pub origins: Vec<Vec<usize>>,
    pub origin_of: Vec<usize>,
    /// For each local: the context that made it, if that is known.
    pub made_in: Vec<Option<usize>>,
    /// For each thing that is known, and then each fact: 0, or 1 more than the place that told it.
    pub tellers: Vec<u32>,
    /// The positions there of what the text alone has settled; the place and the context of each `always` that did so; and
    /// a hash of all those that could.
    pub settled: Vec<u32>,
    pub settlers: Vec<(usize, usize)>,
    pub settling: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Context {
    pub entry: Entry,
    pub outline: usize,
    /// The `when`s whose guard never holds in it.
    pub shut: Vec<u32>,
}

/// How a context comes about. A part is one of its parent's outline.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Entry {
    /// It is `main`.
    Root,
    /// It stands for any call of its definition.
    Shared,
    Call {
        parent: usize,
        part: u32,
    },
    Member {
        parent: usize,
        part: u32,
        scalar: Scalar,
        value: Word,
    },
}

impl Entry {
    pub fn parent(self) -> Option<usize> {
        self.site().map(|(parent, _)| parent)
    }

    pub fn site(self) -> Option<(usize, usize)> {
        match self {
            Self::Root | Self::Shared => None,
            Self::Call { parent, part } | Self::Member { parent, part, .. } => Some((parent, part as usize)),
        }
    }

    /// Its parent, if that is in the same definition and lends it its names.
    pub fn enclosing(self) -> Option<usize> {
        self.parent().filter(|_| matches!(self, Self::Member { .. }))
    }
}

/// A score in performance, in its own terms. Times are counted back from the coming unit.
#[derive(Default, Serialize, Deserialize)]
pub struct Playing {
    /// A hash of what the score was made into. Where that is the same, its own processes go on as they are.
    pub digest: u64,
    /// Each after the one around it. The first is the score itself.
    pub instances: Vec<Instance>,
    pub controls: Vec<Control>,
    /// When each point last fired, but for those that relations are about to fire again.
    pub fired: Vec<(String, u64)>,
    /// The arrows that leave the starts of the instances.
    pub arrows: Vec<ArrowName>,
}

/// The names of its two points, and how many earlier arrows join the same.
pub type ArrowName = (String, String, usize);

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub object: String,
    pub line: u32,
    pub parent: usize,
    pub ago: u64,
    /// The variables that the composer has declared in the object.
    pub variables: Vec<(String, Path)>,
}

/// Control on its way, within an instance.
#[derive(Serialize, Deserialize)]
pub struct Control {
    pub instance: usize,
    pub line: u32,
    pub step: Step,
}

#[derive(Serialize, Deserialize)]
pub enum Step {
    /// It set out `ago`, and has `left` to go by a length that is written as `length` is a hash of.
    Travels { arrow: ArrowName, ago: u64, left: u64, length: u64 },
    /// It has come by this arrow so many times, and waits for the others of a join. `entrance` is a hash of the point and
    /// of all arrows into it.
    Counted { arrow: ArrowName, ago: u64, count: u64, entrance: u64 },
    /// It waits for a point's condition, if it has come `by` any arrows; and a window there `closes` in so many units.
    Waits { point: String, is_lap: bool, by: Vec<(ArrowName, u64)>, closes: Option<u64>, entrance: u64 },
    /// This start waits for a limit.
    Queues(String),
    /// This point takes one of these arrows, which were open a unit ago.
    Chooses(String, Vec<ArrowName>),
}
