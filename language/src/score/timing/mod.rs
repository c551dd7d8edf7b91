//! Temporal constraints: which points they place, whether they can hold, and how they are kept.

mod clash;
mod dispatch;
mod distances;
mod membership;
mod network;
mod repair;

pub use clash::explain;
pub use dispatch::{Schedule, schedule};
pub use distances::Bound;
pub use membership::networks;
pub use network::{Network, Value};
pub use repair::{repair, values_to_write};
