//! Tables that grow a chunk at a time, so that no tick stalls to copy one.

use std::ops::{Index, IndexMut};

const CHUNK: usize = 256;

/// A vector whose items never move.
#[derive(Clone)]
pub struct Chunked<T> {
    chunks: Vec<Box<[T; CHUNK]>>,
    len: u32,
}

impl<T> Default for Chunked<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), len: 0 }
    }
}

impl<T: Default> Chunked<T> {
    #[inline]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Adds a position. It holds the default, or what it held before a `truncate`.
    #[inline]
    pub fn grow(&mut self) -> u32 {
        if self.len as usize == self.chunks.len() * CHUNK {
            self.add_chunk();
        }
        self.len += 1;
        self.len - 1
    }

    #[cold]
    fn add_chunk(&mut self) {
        let items: Box<[T]> = std::iter::repeat_with(T::default).take(CHUNK).collect();
        self.chunks.extend(items.try_into().ok());
    }

    #[inline]
    pub fn push(&mut self, item: T) -> u32 {
        let position = self.grow();
        self[position] = item;
        position
    }

    pub fn copy_from(&mut self, other: &Self)
    where
        T: Clone,
    {
        self.truncate(0);
        (0..other.len()).for_each(|position| _ = self.push(other[position].clone()));
    }

    #[inline]
    pub fn truncate(&mut self, len: u32) {
        self.len = self.len.min(len);
    }

    pub fn bytes(&self) -> usize {
        self.chunks.len() * size_of::<[T; CHUNK]>()
    }
}

impl<T> Index<u32> for Chunked<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        &self.chunks[position as usize / CHUNK][position as usize % CHUNK]
    }
}

impl<T> IndexMut<u32> for Chunked<T> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        &mut self.chunks[position as usize / CHUNK][position as usize % CHUNK]
    }
}

/// No position of a [`Pool`].
pub const NONE: u32 = 0;

/// A table whose positions are used again. A returned item is not dropped: its buffers serve the
/// next taker, which is why a warm model allocates nothing.
#[derive(Clone)]
pub struct Pool<T> {
    items: Chunked<T>,
    free: Chunked<u32>,
}

impl<T: Default> Default for Pool<T> {
    fn default() -> Self {
        let mut items = Chunked::default();
        items.grow();
        Self { items, free: Chunked::default() }
    }
}

impl<T: Default> Pool<T> {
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

    /// Becomes like `other`, at the cost of the items in use and not of whole chunks.
    pub fn copy_from(&mut self, other: &Self)
    where
        T: Clone,
    {
        (other.items.len()..self.items.len()).for_each(|position| self.items[position] = T::default());
        self.items.copy_from(&other.items);
        self.free.copy_from(&other.free);
    }

    /// Every position that was ever taken.
    pub fn positions(&self) -> std::ops::Range<u32> {
        1..self.items.len()
    }

    pub fn bytes(&self) -> usize {
        self.items.bytes() + self.free.bytes()
    }
}

impl<T> Index<u32> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: u32) -> &T {
        &self.items[position]
    }
}

impl<T> IndexMut<u32> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut T {
        &mut self.items[position]
    }
}
