//! Tables that grow a chunk at a time, so that no tick stalls to copy one.

mod loan;

use std::ops::{Index, IndexMut};

use loan::Loan;

pub const CHUNK: usize = 256;

type Chunk<T> = Box<[T; CHUNK]>;

/// A vector whose items never move. One that `LENDS` can give another thread a view of itself at no cost: see `loan`.
pub struct Chunked<T, const LENDS: bool = false> {
    /// Empty during a loan.
    chunks: Vec<Chunk<T>>,
    len: u32,
    loan: Option<Box<Loan<T>>>,
}

impl<T, const LENDS: bool> Default for Chunked<T, LENDS> {
    fn default() -> Self {
        Self { chunks: Vec::new(), len: 0, loan: None }
    }
}

impl<T: Clone, const LENDS: bool> Clone for Chunked<T, LENDS> {
    fn clone(&self) -> Self {
        Self { chunks: self.chunks.clone(), len: self.len, loan: self.loan.clone() }
    }

    /// Costs the items in use, and not whole chunks.
    #[inline]
    fn clone_from(&mut self, other: &Self) {
        if self.loan.is_some() || other.loan.is_some() || self.chunks.len() * CHUNK < other.len as usize {
            return *self = other.clone();
        }
        self.len = other.len;
        for (chunk, start) in (0..other.len as usize).step_by(CHUNK).enumerate() {
            let used = CHUNK.min(other.len as usize - start);
            self.chunks[chunk][..used].clone_from_slice(&other.chunks[chunk][..used]);
        }
    }
}

impl<T: Default, const LENDS: bool> Chunked<T, LENDS> {
    #[inline]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Adds a position. It holds the default, or what it held before a `truncate`.
    #[inline]
    pub fn grow(&mut self) -> u32 {
        if self.len as usize >= self.chunks.len() * CHUNK {
            self.add_chunk();
        }
        self.len += 1;
        self.len - 1
    }

    /// Adds the positions of a whole chunk, to a table that only grows so.
    pub fn grow_by_chunk(&mut self) {
        self.add_chunk();
        self.len += CHUNK as u32;
    }

    /// The item, if its chunk is there and is not lent. It is for a table that grows by whole chunks.
    #[inline(always)]
    pub fn peek(&self, position: u64) -> Option<&T> {
        Some(&self.chunks.get(usize::try_from(position / CHUNK as u64).ok()?)?[position as usize % CHUNK])
    }

    #[inline(always)]
    pub fn peek_mut(&mut self, position: u64) -> Option<&mut T> {
        Some(&mut self.chunks.get_mut(usize::try_from(position / CHUNK as u64).ok()?)?[position as usize % CHUNK])
    }

    #[cold]
    fn add_chunk(&mut self) {
        if self.len as usize == self.chunk_count() * CHUNK {
            let items: Box<[T]> = std::iter::repeat_with(T::default).take(CHUNK).collect();
            match &mut self.loan {
                Some(loan) => loan.own.push(items.try_into().ok()),
                None => self.chunks.extend(items.try_into().ok()),
            }
        }
    }

    fn chunk_count(&self) -> usize {
        self.loan.as_ref().map_or(self.chunks.len(), |loan| loan.own.len())
    }

    #[inline]
    pub fn push(&mut self, item: T) -> u32 {
        let position = self.grow();
        self[position] = item;
        position
    }

    #[inline]
    pub fn truncate(&mut self, len: u32) {
        self.len = self.len.min(len);
    }

    pub fn bytes(&self) -> usize {
        self.chunk_count() * size_of::<[T; CHUNK]>()
    }
}

impl<T, const LENDS: bool> Index<u32> for Chunked<T, LENDS> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        let chunk = position as usize / CHUNK;
        if LENDS && chunk >= self.chunks.len() {
            return self.lent(position);
        }
        &self.chunks[chunk][position as usize % CHUNK]
    }
}

impl<T, const LENDS: bool> IndexMut<u32> for Chunked<T, LENDS> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        let chunk = position as usize / CHUNK;
        if LENDS && chunk >= self.chunks.len() {
            return self.lent_mut(position);
        }
        &mut self.chunks[chunk][position as usize % CHUNK]
    }
}

/// No position of a [`Pool`].
pub const NONE: u32 = 0;

/// A table whose positions are used again. A returned item is not dropped: its buffers serve the
/// next taker, which is why a warm model allocates nothing.
pub struct Pool<T, const LENDS: bool = false> {
    items: Chunked<T, LENDS>,
    free: Chunked<u32>,
}

impl<T: Default, const LENDS: bool> Default for Pool<T, LENDS> {
    fn default() -> Self {
        let mut items = Chunked::default();
        items.grow();
        Self { items, free: Chunked::default() }
    }
}

impl<T: Clone + Default, const LENDS: bool> Clone for Pool<T, LENDS> {
    fn clone(&self) -> Self {
        Self { items: self.items.clone(), free: self.free.clone() }
    }

    #[inline]
    fn clone_from(&mut self, other: &Self) {
        // Neither has had an item.
        if self.positions().is_empty() && other.positions().is_empty() {
            return;
        }
        (other.items.len()..self.items.len()).for_each(|position| self.items[position] = T::default());
        self.items.clone_from(&other.items);
        self.free.clone_from(&other.free);
    }
}

impl<T: Default, const LENDS: bool> Pool<T, LENDS> {
    /// An unused position, never [`NONE`], with its item as it was given back.
    #[inline]
    pub fn take(&mut self) -> u32 {
        let Some(last) = self.free.len().checked_sub(1) else { return self.items.grow() };
        self.free.truncate(last);
        self.free[last]
    }

    #[inline]
    pub fn give_back(&mut self, position: u32) {
        self.free.push(position);
    }

    /// Makes every position free, with its item as it is.
    pub fn clear(&mut self) {
        self.items.truncate(1);
        self.free.truncate(0);
    }

    /// Every position that was ever taken.
    pub fn positions(&self) -> std::ops::Range<u32> {
        1..self.items.len()
    }

    pub fn bytes(&self) -> usize {
        self.items.bytes() + self.free.bytes()
    }
}

impl<T, const LENDS: bool> Index<u32> for Pool<T, LENDS> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        &self.items[position]
    }
}

impl<T, const LENDS: bool> IndexMut<u32> for Pool<T, LENDS> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        &mut self.items[position]
    }
}
