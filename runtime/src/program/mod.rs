//! A checked model: no names to look up, no types to check.

mod declaration;
mod expression;
mod list;
mod operator;
mod outline;
mod process;

pub mod timeline;
mod walk;

pub use declaration::*;
pub use expression::*;
pub use list::*;
pub use operator::*;
pub use outline::*;
pub use process::*;
pub use walk::*;

use serde::{Deserialize, Serialize};

macro_rules! table_ids {
    ($($(#[$doc:meta])* $id:ident => $table:ident: $item:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $id(pub u32);

        impl $id {
            /// The position in its table.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$id> for Program {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }

        impl std::ops::IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

table_ids! {
    /// A place in the source.
    SiteId => sites: Site;
    /// An `enum`.
    EnumId => enums: Enumeration;
    /// A `param`, or a `const` that depends on one.
    ConstantId => constants: Constant;
    /// A declared variable, cell or array, global or local.
    VariableId => variables: Variable;
    /// A relation.
    RelationId => relations: Relation;
    /// A `def`, or `main`.
    DefinitionId => definitions: Definition;
    /// A name that a process binds.
    SlotId => slots: Slot;
    /// A process.
    NodeId => nodes: Node;
}

/// All that the engine, the code generator and the hosts know of a model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    /// The model's `//!` comment.
    pub about: String,
    /// Source files as messages name them; the model itself is first.
    pub files: Vec<String>,
    /// A hash of the words of its source.
    pub fingerprint: u64,
    pub sites: Vec<Site>,
    pub enums: Vec<Enumeration>,
    /// The symbols that the source spells out. A symbol's word is its position here.
    pub symbols: Vec<String>,
    /// Each depends only on those before it.
    pub constants: Vec<Constant>,
    /// The creation arguments, in declared order.
    pub parameters: Vec<ConstantId>,
    pub variables: Vec<Variable>,
    pub relations: Vec<Relation>,
    /// In declared order.
    pub inputs: Vec<Input>,
    /// In declared order.
    pub outputs: Vec<Output>,
    pub definitions: Vec<Definition>,
    pub slots: Vec<Slot>,
    pub nodes: Vec<Node>,
    /// The definition, without parameters, that starts in unit 0.
    pub main: DefinitionId,
    pub properties: Vec<Property>,
    /// For a score: the constant that says where it starts. Its enum has the beginning, then the
    /// names of points.
    pub starting_point: Option<ConstantId>,
    /// The milliseconds of a unit, if the source states them.
    pub tick: Option<f64>,
    /// Whether any process may run under a time-out. Planned.
    pub has_timeouts: bool,
    /// Whether any process is an `eventually`. Planned.
    pub has_eventually: bool,
    /// For each definition of the source. Those that planning adds come after them, and have none.
    pub outlines: Vec<Outline>,
    /// For a score.
    pub timeline: Option<timeline::Timeline>,
    /// The relations that `send`s tell. The columns of each are the [`SiteId`] of the `send`, the address, and then the
    /// arguments. If there is any, the last output is `cue`.
    pub cues: Vec<RelationId>,
}

/// A stretch of source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// A position in [`Program::files`].
    pub file: u32,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Program {
    /// `FILE:LINE:COLUMN`.
    pub fn locate(&self, site: SiteId) -> String {
        let Site { file, line, column, .. } = self[site];
        format!("{}:{line}:{column}", self.files[file as usize])
    }

    /// A key that sorts processes as the text has them: the model's own file first, then its imports.
    pub fn position(&self, node: NodeId) -> (u32, u32, NodeId) {
        let Site { file, start, .. } = self[self[node].site];
        (file, start, self[node].plan.label.node)
    }

    /// The processes written within a process; or for a call, the body of its definition.
    pub fn started_by(&self, node: NodeId) -> Vec<NodeId> {
        match self[node].process {
            Process::Call(definition, _) => vec![self[definition].body],
            ref process => process.children(),
        }
    }

    /// The points from which a score can be rehearsed.
    pub fn starting_points(&self) -> &[String] {
        match self.starting_point.map(|id| self[id].ty.scalar) {
            Some(Scalar::Enum(id)) => &self[id].values[1..],
            _ => &[],
        }
    }

    /// Whether audio is this model's clock.
    pub fn has_signals(&self) -> bool {
        self.inputs.iter().any(|input| input.signal) || self.outputs.iter().any(|output| output.signal)
    }

    /// The position of the output that `send`s leave by.
    pub fn cue_output(&self) -> Option<usize> {
        self.cues.first().map(|_| self.outputs.len() - 1)
    }

    /// Whether an input keeps its value from one unit to the next.
    pub fn is_held(&self, input: usize) -> bool {
        matches!(self.inputs[input].subject, Subject::Variable(id) if self[id].storage != Storage::Global)
    }

    /// Whether a port gives this variable its values.
    pub fn is_input(&self, id: VariableId) -> bool {
        self.inputs.iter().any(|input| input.subject == Subject::Variable(id))
    }

    pub fn has_input(&self, name: &str) -> bool {
        self.inputs.iter().any(|input| input.name == name)
    }

    /// The milliseconds between the bangs that its object gives itself after `clock 1`, or why it cannot.
    pub fn own_tick(&self) -> Result<f64, &'static str> {
        match self.tick {
            _ if self.has_signals() => Err("audio is this object's clock; it has no other"),
            None => Err("`clock` needs the length of a unit: write `tick 10ms` in the model"),
            // A shorter one would leave the host no time for anything else.
            Some(..0.1) => Err("`clock` needs a tick of at least 0.1ms; for less, use a signal model"),
            Some(tick) => Ok(tick),
        }
    }

    /// Whether `clock 1` starts its object's own clock.
    pub fn takes_clock(&self) -> bool {
        self.own_tick().is_ok() && !self.has_input("clock")
    }

    pub fn signal_inputs(&self) -> usize {
        self.inputs.iter().filter(|input| input.signal).count()
    }

    pub fn signal_outputs(&self) -> usize {
        self.outputs.iter().filter(|output| output.signal).count()
    }

    /// How many inlets its box has.
    pub fn inlets(&self) -> usize {
        self.inputs.iter().filter(|input| input.clock.is_none()).count() + usize::from(self.signal_inputs() == 0)
    }

    /// An input's inlet, from 0. Signals come first, and the first of them shares the inlet for messages. An input from a
    /// clock is reached only there, by its name.
    pub fn inlet(&self, input: usize) -> usize {
        let Input { signal, clock, .. } = self.inputs[input];
        let before =
            self.inputs[..input].iter().filter(|other| other.signal == signal && other.clock.is_none()).count();
        match clock {
            Some(_) => 0,
            None if signal => before,
            None => before + self.signal_inputs().max(1),
        }
    }

    /// The inputs that have an inlet, each with its position.
    pub fn wired_inputs(&self) -> impl DoubleEndedIterator<Item = (usize, &Input)> {
        self.inputs.iter().enumerate().filter(|(_, input)| input.clock.is_none())
    }

    /// An output's outlet, from 0. Signals come first.
    pub fn outlet(&self, output: usize) -> usize {
        let signal = self.outputs[output].signal;
        let before = self.outputs[..output].iter().filter(|other| other.signal == signal).count();
        if signal { before } else { before + self.signal_outputs() }
    }

    /// Whether both have the same inlets and outlets, by name and rate, in the same order.
    pub fn has_ports_of(&self, other: &Self) -> bool {
        fn ports(program: &Program) -> impl Iterator<Item = (bool, &str, bool)> {
            let inputs = program.wired_inputs().map(|(_, input)| (true, input.name.as_str(), input.signal));
            inputs.chain(program.outputs.iter().map(|output| (false, output.name.as_str(), output.signal)))
        }
        ports(self).eq(ports(other))
    }

    /// The form in which an external carries its program. Only the same build reads it back.
    pub fn to_bytes(&self) -> Result<Vec<u8>, postcard::Error> {
        postcard::to_allocvec(self)
    }

    /// Reads what [`Program::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, postcard::Error> {
        postcard::from_bytes(bytes)
    }
}
