//! What an operator needs of a piece that runs.
//!
//! | File | Job |
//! | --- | --- |
//! | `stage` | What plays and which points wait, read from the waiting processes. |
//! | `go` | Firing a point that waits. |
//! | `resend`, `stops` | Bringing devices up to date, and leaving none of them running. |
//! | `seek`, `feed` | Running in silence, a little at a time; and the input for that. |
//! | `memory` | What a saved state has of all this. |

mod feed;
mod go;
mod memory;
mod resend;
mod seek;
mod stage;
mod stops;

pub use feed::Feed;
pub use go::GoError;
pub use stage::WaitingPoint;

#[derive(Default)]
pub(super) struct Show {
    /// By point: the unit in which control last began to wait there.
    waits_since: Vec<u64>,
    /// The first unit after a load, and the points that waited then. An edit makes them wait anew, which does not count.
    taken_up: (u64, Vec<usize>),
    /// The points that `go` fires in the coming unit.
    pub called: Vec<usize>,
    pub seek: Option<Box<seek::Seek>>,
}
