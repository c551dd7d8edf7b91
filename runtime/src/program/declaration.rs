//! What a model declares.
//!
//! Every expression here is constant: it reads no slot and no variable, and has its value once the
//! creation arguments are given.

use serde::{Deserialize, Serialize};

use super::{Condition, Domain, EnumId, Expr, NodeId, RelationId, SiteId, SlotId, VariableId};
use crate::hours::Hours;
use crate::time::Clock;

/// What a word stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scalar {
    Bool,
    Int,
    Real,
    Symbol,
    Enum(EnumId),
}

/// The type of a value, an index or a column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Type {
    pub scalar: Scalar,
    /// The least and greatest value, for `lo..hi`.
    pub range: Option<(Expr, Expr)>,
    /// For `set of T`; the fields above then describe `T`.
    pub set: bool,
    /// Likewise for lists: 1 for `list of T`, 2 for a list of those, and 0 for no list.
    pub depth: u8,
    /// For a list whose innermost lists are sets to the compiler. They ascend.
    pub of_sets: bool,
}

/// What a value's word is. All but a scalar's refer to something frozen in the store, and keep it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Holding {
    Scalar,
    Set,
    /// With its depth.
    List(u8),
}

impl Holding {
    pub fn of(set: bool, depth: u8) -> Self {
        match (set, depth) {
            (true, _) => Self::Set,
            (false, 0) => Self::Scalar,
            (false, depth) => Self::List(depth),
        }
    }

    pub fn is_frozen(self) -> bool {
        self != Self::Scalar
    }
}

impl Type {
    pub fn holding(&self) -> Holding {
        Holding::of(self.set, self.depth)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Enumeration {
    pub name: String,
    pub values: Vec<String>,
}

/// A scalar that is fixed when the object is made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constant {
    pub name: String,
    pub doc: String,
    pub site: SiteId,
    pub ty: Type,
    /// For a parameter, its default.
    pub value: Expr,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub site: SiteId,
    pub ty: Type,
    /// One type per index; none for a single variable.
    pub indices: Vec<Type>,
    pub storage: Storage,
    /// For an array of cells: whether its first value is a list, with an item for each element.
    pub has_firsts: bool,
}

impl Variable {
    /// What its first value is, if it is a cell.
    pub fn first_holding(&self) -> Holding {
        match self.has_firsts {
            true => Holding::List(self.indices.len() as u8 + self.ty.depth + u8::from(self.ty.set)),
            false => self.ty.holding(),
        }
    }
}

/// How long a variable, and what is known of it, lasts.
///
/// A cell of a set type holds a set value: see [`Expr::Snapshot`] and [`Domain::Value`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Storage {
    /// A `var`, an event input or an output.
    Global,
    /// A `cell` or a held input, with its first value.
    GlobalCell(Expr),
    /// Made anew by each run of a `local`.
    Local,
    /// A cell made anew by each run of a `local`, which gives its first value.
    LocalCell,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relation {
    pub name: String,
    pub site: SiteId,
    pub columns: Vec<Column>,
    /// For a port: whether its first column is the order of its messages, and no part of them.
    pub ordered: bool,
    /// For an ordered input whose name stands as a value: the variable that is told the list of a unit's messages.
    pub arrivals: Option<VariableId>,
    /// The sets of columns, each ascending, by which queries look facts up. Planned.
    pub keys: Vec<Vec<u32>>,
    /// Whether anything asks for its facts. If not, they only pass to an output. Planned.
    pub queried: bool,
}

impl Relation {
    /// The columns that a port's message has.
    pub fn message_columns(&self) -> &[Column] {
        &self.columns[usize::from(self.ordered)..]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    /// For help patches; may be empty.
    pub name: String,
    /// Not a set, unless the column is a `reference`.
    pub ty: Type,
    /// Marked `var`: holds a variable, not a value. Ports have no such column.
    pub reference: bool,
}

/// What a port reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Subject {
    Variable(VariableId),
    Relation(RelationId),
}

/// An input is held if its variable is a [`Storage::GlobalCell`]; signals are, at first 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub doc: String,
    pub subject: Subject,
    /// For a relation: one fact per unit.
    pub queued: bool,
    pub signal: bool,
    /// For a held value that the host fills. It has no inlet.
    pub clock: Option<Clock>,
    pub hours: Option<Hours>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Output {
    pub name: String,
    pub doc: String,
    pub subject: Subject,
    /// Sent where a variable has no value; 0 for a signal. All its indices are then bounded.
    pub default: Option<Expr>,
    /// For a variable: sent only when it differs from the last value sent.
    pub changed: bool,
    pub signal: bool,
    /// For an ordered relation of a pitch, a velocity and perhaps a channel: the host ends what it leaves
    /// [sounding](crate::Sounding).
    pub released: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    pub site: SiteId,
    pub parameters: Vec<SlotId>,
    pub body: NodeId,
}

/// One binding of one name. No two binders in a program's source share a slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    pub name: String,
    /// Whether the word refers to a variable, an array, a set value or a list, which it keeps alive.
    pub reference: bool,
    /// What the word stands for, if it is no reference.
    pub scalar: Scalar,
    /// What it refers to, unless that is a value.
    pub referent: Option<Referent>,
    /// For a list, as [`Type::depth`].
    pub depth: u8,
}

impl Slot {
    /// For one that has no referent.
    pub fn holding(&self) -> Holding {
        Holding::of(self.reference && self.depth == 0, self.depth)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Referent {
    pub indices: u8,
    pub holding: Holding,
    /// Whether it must be a cell.
    pub cell: bool,
}

/// A `property`, or an `assume`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    pub name: String,
    pub site: SiteId,
    pub assumed: bool,
    pub formula: Formula,
}

/// A linear temporal formula over units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    /// The unit's final store entails the condition.
    Entails(Condition),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Next(Box<Formula>),
    Always(Box<Formula>),
    Eventually(Box<Formula>),
    Until(Box<Formula>, Box<Formula>),
    /// Over a constant domain.
    All(SlotId, Domain, Box<Formula>),
    /// Over a constant domain.
    Any(SlotId, Domain, Box<Formula>),
    /// Nothing ever arrives at these inputs. Only as the whole of an `assume`.
    Silent(Vec<Subject>),
}

impl Formula {
    /// In the order of the text.
    pub fn for_each_condition<'a>(&'a self, visit: &mut dyn FnMut(&'a Condition)) {
        match self {
            Self::Entails(condition) => visit(condition),
            Self::Not(inner)
            | Self::Next(inner)
            | Self::Always(inner)
            | Self::Eventually(inner)
            | Self::All(.., inner)
            | Self::Any(.., inner) => inner.for_each_condition(visit),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.for_each_condition(visit)),
            Self::Until(first, second) => [first, second].into_iter().for_each(|part| part.for_each_condition(visit)),
            Self::Silent(_) => {}
        }
    }
}
