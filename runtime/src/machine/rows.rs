//! The table in which generated code finds the numbers of each process that shares its function with others.

use super::{Phase, Task};
use crate::program::NodeId;

/// Integers of 32 bits. The first is the length of an index, which has two places for each node: where its row is for starting
/// it, and for settling it; or 0. A row is the number of a function, and then the numbers that this reads.
pub struct Rows(pub &'static [u8]);

const BYTES: usize = size_of::<i32>();

fn place(node: NodeId, settles: bool) -> usize {
    1 + 2 * node.index() + usize::from(settles)
}

impl Rows {
    /// The bytes for these rows, each with its node and whether it settles that.
    pub fn write(mut rows: Vec<(NodeId, bool, Vec<i32>)>) -> Vec<u8> {
        // The processes of one definition run together, so their rows lie together.
        rows.sort_unstable();
        let mut numbers = vec![0; rows.last().map_or(1, |&(node, settles, _)| place(node, settles) + 1)];
        numbers[0] = numbers.len() as i32;
        for (node, settles, row) in rows {
            numbers[place(node, settles)] = numbers.len() as i32;
            numbers.extend(row);
        }
        numbers.into_iter().flat_map(i32::to_le_bytes).collect()
    }

    #[inline(always)]
    fn get(&self, position: usize) -> usize {
        Self::numbers::<1>(&self.0[position * BYTES..])[0] as usize
    }

    /// The number of the task's function, and the bytes from the rest of its row on.
    #[inline(always)]
    pub fn find(&self, task: Task) -> Option<(usize, &'static [u8])> {
        let place = place(task.node(), task.phase() == Phase::Settle);
        let row = (place < self.get(0) && task.phase() != Phase::Continue).then(|| self.get(place))?;
        (row != 0).then(|| (self.get(row), &self.0[(row + 1) * BYTES..]))
    }

    #[inline(always)]
    pub fn numbers<const N: usize>(bytes: &[u8]) -> [i32; N] {
        let (all, mut numbers) = (&bytes.as_chunks::<BYTES>().0[..N], [0; N]);
        numbers.iter_mut().zip(all).for_each(|(number, bytes)| *number = i32::from_le_bytes(*bytes));
        numbers
    }
}
