//! Lends a table to another thread, at a cost that hardly depends on its size.
//!
//! The chunks move behind a shared pointer, and the owner copies each one before it first writes to it. An access finds
//! out about the loan by the check of its bounds that it makes anyway, so a table that is not lent pays next to nothing.

use std::sync::Arc;

use super::{CHUNK, Chunk, Chunked, Pool};

#[derive(Clone)]
pub struct Loan<T> {
    shared: Arc<Vec<Chunk<T>>>,
    /// For each chunk: this side's own version, if it has written to it or added it.
    pub own: Vec<Option<Chunk<T>>>,
    copy: fn(&Chunk<T>) -> Chunk<T>,
}

impl<T, const LENDS: bool> Chunked<T, LENDS> {
    #[cold]
    #[inline(never)]
    pub(super) fn lent(&self, position: u32) -> &T {
        let chunk = position as usize / CHUNK;
        let items = match self.loan.as_deref() {
            Some(Loan { shared, own, .. }) => own[chunk].as_ref().unwrap_or_else(|| &shared[chunk]),
            None => &self.chunks[chunk],
        };
        &items[position as usize % CHUNK]
    }

    #[cold]
    #[inline(never)]
    pub(super) fn lent_mut(&mut self, position: u32) -> &mut T {
        let chunk = position as usize / CHUNK;
        let items = match self.loan.as_deref_mut() {
            Some(Loan { shared, own, copy }) => own[chunk].get_or_insert_with(|| copy(&shared[chunk])),
            None => &mut self.chunks[chunk],
        };
        &mut items[position as usize % CHUNK]
    }
}

impl<T: Clone> Chunked<T, true> {
    /// A table with the items of this moment. Both are slow until [`Chunked::end_loan`].
    pub fn lend(&mut self) -> Self {
        self.end_loan_if_returned();
        let chunks = std::mem::take(&mut self.chunks);
        self.loan.get_or_insert_with(|| {
            Box::new(Loan { own: vec![None; chunks.len()], shared: Arc::new(chunks), copy: Clone::clone })
        });
        self.clone()
    }

    /// Makes it quick again, by copying all that it still shares.
    pub fn end_loan(&mut self) {
        let Some(Loan { shared, own, .. }) = self.loan.take().map(|loan| *loan) else { return };
        let mut shared = Arc::unwrap_or_clone(shared).into_iter();
        self.chunks = own.into_iter().filter_map(|own| own.or(shared.next())).collect();
    }

    /// The same, if there is nothing to copy.
    pub fn end_loan_if_returned(&mut self) {
        if self.loan.as_ref().is_some_and(|loan| Arc::strong_count(&loan.shared) == 1) {
            self.end_loan();
        }
    }
}

/// What is lent is only to be read: it does not know which positions are free.
impl<T: Clone> Pool<T, true> {
    pub fn lend(&mut self) -> Self {
        Self { items: self.items.lend(), free: Chunked::default() }
    }

    pub fn end_loan(&mut self) {
        self.items.end_loan();
    }

    pub fn end_loan_if_returned(&mut self) {
        self.items.end_loan_if_returned();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loan_keeps_its_moment_while_the_owner_writes_and_grows() {
        let items = |table: &Chunked<u32, true>| Vec::from_iter((0..table.len()).map(|position| table[position]));
        let (mut table, mut plain, mut loans) = (Chunked::<u32, true>::default(), Vec::new(), Vec::new());
        for step in 0..3000 {
            plain.push(step);
            table.push(step);
            let position = step * 7919 % table.len();
            (plain[position as usize], table[position]) = (!step, !step);
            match step % 500 {
                0 | 130 => loans.push((table.lend(), plain.clone())),
                300 => loans.drain(..).for_each(|(mut loan, then)| {
                    assert_eq!(items(&loan), then);
                    loan.end_loan();
                    assert_eq!(items(&loan), then);
                }),
                _ => table.end_loan_if_returned(),
            }
            assert_eq!(table.loan.is_some(), step % 500 <= 300);
        }
        assert_eq!(items(&table), plain);
    }
}
