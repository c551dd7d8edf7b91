//! A view of the base layer at one moment, which another thread can read while units go on.

use super::{Store, relation};

/// It slows its store down, until it is dropped or made a copy.
pub struct Loan(Store);

impl Store {
    /// Call between units.
    pub fn lend(&mut self) -> Loan {
        Loan(Self {
            variables: self.variables.lend(),
            details: self.details.lend(),
            relations: self.relations.iter_mut().map(relation::Facts::lend).collect(),
            ledgers: self.ledgers.lend(),
            backings: self.backings.clone(),
            shapes: self.shapes.clone(),
            declared: self.declared.clone(),
            list_shape: self.list_shape,
            ..Self::default()
        })
    }

    /// Goes back to full speed, if no loan is out.
    pub fn end_loans(&mut self) {
        self.variables.end_loan_if_returned();
        self.details.end_loan_if_returned();
        self.ledgers.end_loans_if_returned();
        self.relations.iter_mut().for_each(|facts| facts.words.end_loan_if_returned());
    }
}

impl Loan {
    /// A store that is only to be read.
    pub fn into_copy(self) -> Store {
        let mut store = self.0;
        store.variables.end_loan();
        store.details.end_loan();
        store.relations.iter_mut().for_each(|facts| facts.words.end_loan());
        // The tables of rows are not lent: one write would have to copy a whole one.
        store.rebuild_tables();
        store.unfold_ledgers();
        store
    }
}
