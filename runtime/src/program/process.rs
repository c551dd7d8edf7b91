//! Processes. The source's other forms reduce to these:
//!
//! | Source | Here |
//! | --- | --- |
//! | `skip` | An empty `Parallel` |
//! | `whenever c do P` | `Always` of `When` |
//! | `if c then P else Q` | A `Parallel` of two `When`s |
//! | `let`, `par` | `Each` |
//! | `keep a[i] = e` | `Each` for `i` and for `e`, then `Next`, `Always`, `Tell` |
//! | `abs x, y : c do P` | An `Each` per conjunct that binds, a `When` per conjunct that tests |
//! | `do P watching c`, `abort P when c` | A `Local` for the scope, around `next^0 P` beside a `Timeout` |
//! | `wait x : c do P` | `wait (exists x : c) do abs x : c do P` |

use serde::{Deserialize, Serialize};

use super::{Binder, Condition, DefinitionId, Domain, Expr, NodeId, Piece, Place, SiteId, SlotId, VariableId};

/// A process, and what planning found out about it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    pub process: Process,
    /// The guard of a guarded process; the head of any other, without its body.
    pub site: SiteId,
    /// The definition whose text holds it.
    pub owner: DefinitionId,
    pub plan: Plan,
}

impl Node {
    /// Which of its captures is [`Plan::scope`].
    #[inline]
    pub fn scope(&self) -> Option<usize> {
        self.plan.captures.binary_search(&self.plan.scope?).ok()
    }

    /// For a time-out: which of its captures is the scope that it keeps watch over.
    pub fn own_scope(&self) -> Option<usize> {
        let Process::Timeout(Timeout { scope: Expr::Reference(place), .. }) = &self.process else { return None };
        self.plan.captures.binary_search(&Piece::Place(place).slot()?).ok()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    /// The slots that it reads, ascending: all that a waiting copy of it has to keep.
    pub captures: Vec<SlotId>,
    /// Whether any capture is a reference.
    pub holds_references: bool,
    /// Whether two copies with the same captures do no more than one.
    pub idempotent: bool,
    /// For a `wait` or an `always`: whether no run starts a second copy while there is one. An edit may still leave several.
    pub is_single: bool,
    /// For a call: whether it may run in place, off the work list, with the stack still bounded.
    pub direct: bool,
    /// Whether it makes locals, and its turn in a unit is not fixed. They are aged by it, not by when it ran.
    pub is_origin: bool,
    /// Present if, under an `always`, it does the same in every unit, provided that none of these names is a cell.
    pub lasts_unless_cells: Option<Vec<SlotId>>,
    /// If it may run under a time-out: the capture that is the innermost one's scope, or else a global.
    pub scope: Option<SlotId>,
    pub label: Label,
}

/// Which process of its definition's text a node is, whatever planning made of it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Label {
    pub number: u32,
    /// Whether the node means `always` that process.
    pub always: bool,
    /// The first node with this label.
    pub node: NodeId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Process {
    Parallel(Vec<NodeId>),
    Tell(Condition),
    When(Condition, NodeId),
    /// The body runs in the next unit.
    Unless(Condition, NodeId),
    Wait(Condition, NodeId),
    Next(Expr, NodeId),
    Always(NodeId),
    /// `always[m..n]`.
    During(Expr, Expr, NodeId),
    /// With or without its `[m..n]`.
    Eventually(Option<(Expr, Expr)>, NodeId),
    Choice(Vec<Alternative>),
    /// The body runs for each match, also for those that turn up later in the unit.
    Each(Binder, NodeId),
    Local {
        slot: SlotId,
        variable: VariableId,
        /// The first value, of a cell.
        initial: Option<Expr>,
        body: NodeId,
    },
    Call(DefinitionId, Vec<Expr>),
    Assign(Place, Expr),
    Timeout(Timeout),
    Search(Box<Search>),
}

/// A `solve`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    pub targets: Vec<Target>,
    /// The parts of its condition, each with its place.
    pub rules: Vec<(SiteId, Condition)>,
    pub aim: Aim,
    /// What follows `within`.
    pub bound: Option<Expr>,
    pub body: NodeId,
    /// What runs if there is no solution.
    pub otherwise: Option<NodeId>,
}

/// A variable to search for; or an array, with the first and the last of each index that it still takes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Target {
    pub place: Place,
    pub ranges: Vec<(Expr, Expr)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Aim {
    Any,
    /// `minimize`, or `maximize` of the negation.
    Least(Expr),
    /// The body runs for each solution, with a slot for each target: its value, or for an array a list.
    Every(Vec<SlotId>),
}

/// What keeps watch over a `do … watching` or an `abort`. All that runs under it has its scope as [`Plan::scope`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Timeout {
    /// A reference to a local that stands for one run of it.
    pub scope: Expr,
    pub guard: Condition,
    /// Whether it is an `abort`.
    pub is_strong: bool,
    pub then: Option<NodeId>,
}

/// The name of each variable and slot that stands for a scope. No model can write it.
pub const SCOPE: &str = "(time-out)";

/// Some of the branches of a choice.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Alternative {
    Branch {
        guard: Condition,
        /// A real; none means 1.
        weight: Option<Expr>,
        body: NodeId,
    },
    Sum(SlotId, Domain, Vec<Alternative>),
    /// Taken if no other branch is enabled when the choice is made. Never within a `Sum`.
    Otherwise(NodeId),
}
