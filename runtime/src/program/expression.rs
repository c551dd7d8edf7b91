//! Values, sets and conditions. All are well typed, with every conversion spelled out.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Binary, Comparison, ConstantId, List, RelationId, Scalar, SlotId, Unary, VariableId};
use crate::Word;

/// Something that has, or may come to have, one word as its value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Expr {
    Literal(Word),
    Constant(ConstantId),
    Slot(SlotId),
    SampleRate,
    /// The value of a scalar variable, or of any cell.
    Read(Place),
    /// The variable or array itself, for a `var` parameter or column.
    Reference(Place),
    /// A set as a value, once all its members are known: a reference to a frozen copy.
    Snapshot(Box<Domain>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// Two or more operations, each on the result so far. It is flat, so its length costs no stack.
    Chain(Box<Expr>, Vec<(Binary, Expr)>),
    If(Box<Condition>, Box<Expr>, Box<Expr>),
    /// An `if` with further tests after `else`, as flat as a chain. The last part is for when all are refuted.
    Cases(Vec<(Condition, Expr)>, Box<Expr>),
    /// 1 once the condition is entailed, 0 once it is refuted.
    Truth(Box<Condition>),
    Card(Box<Domain>),
    Count(Box<Quantified>),
    /// An argument for a parameter of a range type: a fault if it lies outside.
    Within(Box<Within>),
    /// A list that the compiler has worked out. The word of any list is a reference to a frozen copy.
    List(Arc<List>),
    Made(Box<Making>),
    /// A list, and an index from 0. An item of a list that is [made item by item](Recipe::is_lazy) needs no other.
    Item(Box<Expr>, Box<Expr>),
    Length(Box<Expr>),
    /// A sum, from 0; or a least or a greatest, which is at fault if there is no item.
    Fold(Binary, Box<Sweep>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Making {
    pub depth: u8,
    pub recipe: Recipe,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Recipe {
    Written(Vec<Expr>),
    Swept(Sweep),
    Joined(Vec<Expr>),
    /// A list, and the first and the last index to take.
    Slice([Expr; 3]),
}

/// An item for each way through some loops.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    /// Outermost first. Each waits for its whole domain, and passes the members for which its condition holds.
    pub loops: Vec<Quantified>,
    pub item: Expr,
}

impl Sweep {
    /// The slot and the two ends, if it is one loop through a whole range.
    pub fn as_range(&self) -> Option<(SlotId, &Expr, &Expr)> {
        match &self.loops[..] {
            [Quantified { slot, domain: Domain::Range(low, high), condition: Condition::Constant(true) }] => {
                Some((*slot, low, high))
            }
            _ => None,
        }
    }
}

impl Recipe {
    /// Whether its length and each item can be had without the other items.
    pub fn is_lazy(&self) -> bool {
        match self {
            Self::Written(_) => true,
            Self::Swept(sweep) => sweep.as_range().is_some(),
            Self::Joined(_) | Self::Slice(_) => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Within {
    pub value: Expr,
    pub low: Expr,
    pub high: Expr,
    pub scalar: Scalar,
    /// Whether the value is a set or a list, whose members are checked.
    pub is_frozen: bool,
    /// Or the function, if it is the result of that.
    pub parameter: SlotId,
    pub is_result: bool,
}

/// A variable, an array, or an element of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub root: Root,
    /// All of an array's indices; only [`Expr::Reference`] may give fewer.
    pub indices: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Root {
    Global(VariableId),
    /// A local, a `var` parameter, or a name bound to a `var` column.
    Slot(SlotId),
}

/// A set of words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Domain {
    /// Both ends included; empty if the first is greater.
    Range(Expr, Expr),
    List(Vec<Expr>),
    /// A set variable, which may be known in part.
    Variable(Place),
    /// A set value: what a slot or a cell of a set type holds.
    Value(Expr),
    /// The items of a list of scalars.
    Items(Expr),
    /// Waits until both sets are wholly known.
    Combined(SetOperator, Box<Domain>, Box<Domain>),
    /// Two or more combinations, each with the result so far.
    Chain(Box<Domain>, Vec<(SetOperator, Domain)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SetOperator {
    Union,
    Intersection,
    Difference,
}

/// A guard, or a constraint to tell. The store entails it, refutes it, or leaves it open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    Constant(bool),
    /// The guard `false`: entailed in a unit that has had a conflict.
    Conflict,
    /// Between two integers, booleans, enums or symbols. A boolean `b` alone is `b = 1`.
    Compare(Comparison, Expr, Expr),
    CompareReals(Comparison, Expr, Expr),
    /// The element is no real: `x in 0.0..1.0` is two comparisons.
    Member(Expr, Domain),
    Subset(Domain, Domain),
    /// A list is known whole or not at all. Told, this gives a variable on one side the value of the other.
    SameLists(Expr, Expr),
    /// Of a list of scalars. Only in the head of a `solve`; elsewhere it is spelled out in pairs.
    Distinct(Expr),
    Fact(RelationId, Vec<Expr>),
    /// Never refuted.
    Known(Expr),
    /// All of the set's members are known. Never refuted.
    KnownSet(Domain),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    All(Box<Quantified>),
    Any(Box<Quantified>),
    /// Some match makes the condition entailed. Never refuted.
    Exists(Box<Binder>, Box<Condition>),
    /// A constraint that the store also keeps by its form, so that a guard of the same form is
    /// entailed though no bound shows it. Planned.
    Remembered(Box<Condition>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quantified {
    pub slot: SlotId,
    pub domain: Domain,
    pub condition: Condition,
}

/// Gives names their values, once for each match that the store knows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Binder {
    /// One match, when the expression has a value.
    Value(SlotId, Expr),
    Member(SlotId, Domain),
    Fact {
        relation: RelationId,
        /// One per column.
        columns: Vec<Pattern>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pattern {
    /// The column must have this value, which uses no slot that the same fact binds.
    Key(Expr),
    Bind(SlotId),
}
