//! Declarations with their creation arguments filled in, and the store made from them.

use std::collections::HashSet;

use super::relation::Facts;
use super::variable::Variable;
use super::{Flags, Store, Var};
use crate::Word;
use crate::program::{self, Holding, Program, RelationId, Scalar, SiteId, Storage, Subject, VariableId};

/// The least and the greatest word, both included.
pub type Bounds = (Word, Word);

const OPEN: Bounds = (Word::MIN, Word::MAX);

/// A global array of at most this many elements keeps each that it has ever used.
const SMALL_ARRAY: u128 = 1 << 16;

/// The words of a type that has no range.
pub fn bounds_of(program: &Program, scalar: Scalar) -> Bounds {
    match scalar {
        Scalar::Bool => (0, 1),
        Scalar::Enum(id) => (0, program[id].values.len() as Word - 1),
        Scalar::Int | Scalar::Real | Scalar::Symbol => OPEN,
    }
}

/// What all the variables at one level of one declaration have in common.
#[derive(Clone)]
pub(super) struct Shape {
    pub template: Variable,
    /// A row's indices, a scalar's values, or a set's possible members.
    pub range: Bounds,
    /// The shape of a row's elements.
    pub element: u32,
    pub declaration: Option<VariableId>,
    /// Whether it is a declared variable, and neither a cell, a set, a list nor a real.
    countable: bool,
}

impl Store {
    /// `values` and `indices` give the bounds of each declared variable, in order.
    pub fn new(program: &Program, values: &[Bounds], indices: &[Vec<Bounds>]) -> Self {
        let mut store =
            Self { trail: Vec::with_capacity(256), touched_outputs: Vec::with_capacity(256), ..Self::default() };
        let conflict = store.add_internal(0, (0, 1));
        debug_assert_eq!(conflict, Var::CONFLICT);
        let outputs: HashSet<_> = program.outputs.iter().map(|output| output.subject).collect();
        for (position, variable) in program.variables.iter().enumerate() {
            let id = VariableId(position as u32);
            let shape = store.add_declared(
                id,
                variable,
                values[position],
                &indices[position],
                outputs.contains(&Subject::Variable(id)),
            );
            store.declared.push(shape);
            // Locals get an unused root too, which keeps `Var::global` a plain sum.
            let root = store.create_root(shape);
            store[root].mark(Flags::PERMANENT);
        }
        store.remembered = store.add_internal(1, (0, 1));
        store.frozen_set_shape = store.add_shape(Flags::SET | Flags::LOCAL, (0, 0), OPEN, SiteId(0), None);
        store.list_shape = store.add_shape(Flags::LOCAL, (0, 0), OPEN, SiteId(0), None);
        for (id, relation) in (0..).map(RelationId).zip(&program.relations) {
            let truth = store.add_internal(relation.columns.len(), (0, 1));
            let buckets = relation.keys.iter().map(|key| store.add_internal(key.len(), (0, 0))).collect();
            store.relations.push(Facts::new(relation, outputs.contains(&Subject::Relation(id)), truth, buckets));
        }
        store
    }

    fn add_shape(
        &mut self,
        flags: Flags,
        start: Bounds,
        range: Bounds,
        site: SiteId,
        declaration: Option<VariableId>,
    ) -> u32 {
        let shape = self.shapes.len() as u32;
        let template = Variable::template(shape, flags, start.0, start.1, site);
        // A row's shape is added straight after that of its elements.
        self.shapes.push(Shape { template, range, element: shape.saturating_sub(1), declaration, countable: false });
        shape
    }

    /// An unbounded array of the engine's own, with `depth` indices.
    fn add_internal(&mut self, depth: usize, values: Bounds) -> Var {
        let mut shape = self.add_shape(Flags::EMPTY, values, values, SiteId(0), None);
        for _ in 0..depth {
            shape = self.add_shape(Flags::ROW, (0, 0), OPEN, SiteId(0), None);
        }
        let root = self.create_root(shape);
        self[root].mark(Flags::PERMANENT);
        root
    }

    fn add_declared(
        &mut self,
        id: VariableId,
        variable: &program::Variable,
        values: Bounds,
        indices: &[Bounds],
        output: bool,
    ) -> u32 {
        let size =
            indices.iter().fold(1u128, |size, &(low, high)| size.saturating_mul(u128::from(high.abs_diff(low)) + 1));
        let lifetime = match variable.storage {
            Storage::Local | Storage::LocalCell => Flags::LOCAL,
            Storage::Global | Storage::GlobalCell(_) if size <= SMALL_ARRAY => Flags::PERMANENT,
            Storage::Global | Storage::GlobalCell(_) => Flags::EMPTY,
        };
        let cell = matches!(variable.storage, Storage::GlobalCell(_) | Storage::LocalCell);
        let (mut flags, start) = match (cell, variable.ty.holding()) {
            (true, Holding::Scalar) => (Flags::CELL, (0, 0)),
            (true, _) => (Flags::CELL | Flags::HOLDS_FROZEN, (0, 0)),
            (false, Holding::Scalar) => (Flags::EMPTY, values),
            (false, Holding::Set) => (Flags::SET, (0, 0)),
            (false, Holding::List(_)) => (Flags::HOLDS_FROZEN, OPEN),
        };
        if output && !indices.is_empty() {
            flags = flags | Flags::UNLISTED_OUTPUT;
        }
        let mut shape = self.add_shape(flags | lifetime, start, values, variable.site, Some(id));
        self.shapes[shape as usize].countable =
            !cell && !variable.ty.holding().is_frozen() && variable.ty.scalar != Scalar::Real;
        for &range in indices.iter().rev() {
            shape = self.add_shape(Flags::ROW | lifetime, (0, 0), range, variable.site, Some(id));
        }
        shape
    }

    /// The indices that a row takes, or the values of a scalar's or a set member's type.
    #[inline]
    pub fn range(&self, var: Var) -> Bounds {
        self.shapes[self[var].shape()].range
    }

    /// The range of each index of a declared array.
    pub fn index_ranges(&self, id: VariableId) -> smallvec::SmallVec<[Bounds; 4]> {
        let shapes = std::iter::successors(Some(&self.shapes[self.declared[id.index()] as usize]), |row| {
            self.shapes.get(row.element as usize)
        });
        shapes.take_while(|shape| shape.template.is(Flags::ROW)).map(|row| row.range).collect()
    }

    /// The values of the variable, or of the array's elements.
    pub fn value_range(&self, var: Var) -> Bounds {
        let mut shape = &self.shapes[self[var].shape()];
        while shape.template.is(Flags::ROW) {
            shape = &self.shapes[shape.element as usize];
        }
        shape.range
    }

    /// Whether it makes sense to go through the variable's possible values one by one.
    #[inline]
    pub fn has_countable_values(&self, var: Var) -> bool {
        self.shapes[self[var].shape()].countable
    }

    pub fn declaration(&self, var: Var) -> Option<VariableId> {
        self.shapes[self[var].shape()].declaration
    }

    pub(super) fn declared_site(&self, var: Var) -> SiteId {
        self.shapes[self[var].shape()].template.low_site
    }
}
