//! The two ways to change the store from outside the machine. Each can also read all of it.

use std::ops::Deref;

use super::{Backing, Bounds, Flags, Outcome, Store, Var, gaps};
use crate::Word;
use crate::program::{Items, RelationId, SiteId, Variable, VariableId};

/// What the ports may do: name elements, keep them alive, and set held inputs. They tell nothing.
pub struct PortView<'a>(&'a mut Store);

/// What may be done to fill the base layer, before unit 0, from a state or from a kernel; and to empty it for a kernel.
/// Nothing may be on the trail.
pub struct LoadView<'a>(PortView<'a>);

impl Store {
    #[inline(always)]
    pub fn for_ports(&mut self) -> PortView<'_> {
        PortView(self)
    }

    pub fn for_loading(&mut self) -> LoadView<'_> {
        LoadView(PortView(self))
    }
}

impl Deref for PortView<'_> {
    type Target = Store;

    #[inline(always)]
    fn deref(&self) -> &Store {
        self.0
    }
}

impl PortView<'_> {
    /// The element at these indices, which must be within their ranges. It is made if need be.
    #[inline(always)]
    pub fn element(&mut self, row: Var, indices: impl IntoIterator<Item = Word>) -> Var {
        self.0.descend(row, indices)
    }

    /// Keeps a variable until as many calls of [`PortView::release`].
    #[inline(always)]
    pub fn hold(&mut self, var: Var) {
        self.0.hold(var);
    }

    #[inline(always)]
    pub fn release(&mut self, var: Var) {
        self.0.release(var);
    }

    /// Gives a held input or a cell a value that fits its type. Call between units.
    #[inline(always)]
    pub fn overwrite(&mut self, cell: Var, value: Word, site: SiteId) {
        self.0.overwrite(cell, value, site);
    }

    /// A set value with these members, made on a budget of its own. Hold it, or it is gone after the next unit.
    pub fn freeze(&mut self, members: &[Bounds]) -> Outcome<Var> {
        self.0.renew_budget();
        self.0.freeze(members)
    }

    /// The same for a list.
    pub fn freeze_list(&mut self, items: Items<'_>) -> Outcome<Var> {
        self.0.renew_budget();
        match self.0.step_through(items.words.len()) {
            // The conflict of an earlier input must not cost a later one its list.
            Err(stop) if !self.0.is_interrupted() => Err(stop),
            _ => Ok(self.0.copy_of_list(items)),
        }
    }

    /// Holds an element of an output array for its port, which must look at it in every unit until it unlists it.
    pub fn list(&mut self, element: Var) {
        self.0[element].unmark(Flags::UNLISTED_OUTPUT);
        self.0.hold(element);
    }

    /// The element's next change lists it again.
    #[inline]
    pub fn unlist(&mut self, element: Var) {
        self.0[element].mark(Flags::UNLISTED_OUTPUT);
        self.0.release(element);
    }

    /// Takes an element that a change has listed, and that its port does not know of yet.
    #[inline(always)]
    pub fn next_listed(&mut self) -> Option<Var> {
        self.0.touched_outputs.pop()
    }
}

impl<'a> Deref for LoadView<'a> {
    type Target = PortView<'a>;

    fn deref(&self) -> &PortView<'a> {
        &self.0
    }
}

impl std::ops::DerefMut for LoadView<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl LoadView<'_> {
    fn store(&mut self) -> &mut Store {
        self.0.0
    }

    /// As [`PortView::element`], for indices that may be out of range, which is a fault. It halts if memory is short.
    pub fn checked_element(&mut self, root: Var, indices: &[Word]) -> Outcome<Var> {
        let store = self.store();
        // Each item has a budget of its own, so only memory limits a state.
        store.renew_budget();
        store.step()?;
        store.element_at(root, indices).ok_or(super::Stop::Fault)
    }

    /// A new local, younger than all before it.
    pub fn create_local(&mut self, id: VariableId) -> Var {
        self.store().create_local(id)
    }

    /// Gives a new cell, or a new array of cells, its first value.
    pub fn start_cell(&mut self, root: Var, value: Word, declared: &Variable) -> Outcome {
        self.store().start_declared(root, value, declared)
    }

    /// Lends a kernel's table to an array of cells that has no elements. Hold the array until the table is taken back.
    pub fn back(&mut self, backing: Backing) {
        self.store().back(backing);
    }

    pub fn take_backing(&mut self, root: Var) -> Option<Vec<u64>> {
        self.store().take_backing(root)
    }

    /// Moves the elements of an array of scalar cells to a kernel's table. No process may be left.
    pub fn move_elements(&mut self, root: Var, is_real: bool, entries: &mut [u64]) {
        self.store().move_elements(root, is_real, entries);
    }

    /// Forgets what processes have told for good, and will tell again. Returns false if some of it has to stay.
    pub fn forget_what_lasts(&mut self) -> bool {
        self.store().keep_only_values();
        self.store().forget_bounds()
    }

    fn learn(&mut self, teller: SiteId, tell: impl FnOnce(&mut Store) -> Outcome) -> Outcome {
        let store = self.store();
        store.set_teller(teller);
        tell(store).map(|()| store.commit())
    }

    /// Tells for good that a scalar has one of these values.
    pub fn learn_values(&mut self, var: Var, values: &[Bounds], teller: SiteId) -> Outcome {
        self.learn(teller, |store| match *values {
            [(low, high)] if low == high => store.fix(var, low),
            _ => gaps(values.iter().copied(), store.range(var))
                .into_iter()
                .try_for_each(|(low, high)| store.exclude(var, low.into(), high.into())),
        })
    }

    /// Tells for good which members a set has, which it may have, and how many.
    pub fn learn_set(
        &mut self,
        set: Var,
        [members, possible]: [&[Bounds]; 2],
        size: Bounds,
        teller: SiteId,
    ) -> Outcome {
        self.learn(teller, |store| {
            store.include_all(set, members)?;
            store.exclude_members(set, &gaps(possible.iter().copied(), store.range(set)))?;
            store.narrow_card(set, size.0.into(), size.1.into())
        })
    }

    /// Tells for good that a fact holds, or that it does not.
    pub fn learn_fact(&mut self, relation: RelationId, fact: &[Word], holds: bool, teller: SiteId) -> Outcome {
        self.learn(teller, |store| {
            let truth = store.truth(relation, fact);
            if holds { store.add_fact(relation, fact) } else { store.fix(truth, 0) }
        })
    }
}
