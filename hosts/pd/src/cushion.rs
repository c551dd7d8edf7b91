//! Shields the sender of a bang that has deleted its receiver.
//!
//! When a send returns, Pd reads from the wire that it used which wire comes next. If the receiver
//! was deleted meanwhile, that wire is freed memory, and Pd crashes, with its own objects too.
//! Allocators hand out the blocks freed last first. So this takes a batch of blocks of a wire's
//! size and zeroes them, which reads as "no further wire", and keeps them until the message is over.

use std::hint::black_box;

use crate::abi;

/// Well above the wires and other small blocks that clearing a large patch frees.
const BLOCKS: usize = 4096;

/// The size of Pd's `t_outconnect`.
type Wire = [usize; 2];

struct Cushion {
    #[expect(clippy::vec_box, reason = "the blocks must be separate allocations")]
    _blocks: Vec<Box<Wire>>,
    clock: *mut abi::Clock,
}

unsafe extern "C" fn release(cushion: *mut Cushion) {
    // SAFETY: the clock fires once, with the pointer that `place` leaked, and may free itself then.
    unsafe { abi::clock_free(Box::from_raw(cushion).clock) }
}

#[cold]
pub fn place() {
    // Opaque zeros keep this a plain `malloc`: `calloc` skips the blocks freed last.
    let blocks = std::iter::repeat_with(|| Box::new(black_box(Wire::default()))).take(BLOCKS).collect();
    let cushion = Box::into_raw(Box::new(Cushion { _blocks: blocks, clock: std::ptr::null_mut() }));
    // SAFETY: `cushion` lives until its clock fires.
    unsafe {
        (*cushion).clock = abi::clock(cushion, release);
        abi::clock_delay((*cushion).clock, 0.0);
    }
}
