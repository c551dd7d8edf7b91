//! Ports as OSC addresses: `/note 60`, and `/room 2 1` or `/room/2 1` for an element.

mod decode;
mod encode;
mod inbox;
mod order;
mod pattern;

use ntcc_runtime::InputError;

pub use encode::{encode, is_rounded};
pub use inbox::{Inbox, Obey};
pub use order::Command;

use crate::UnknownName;

/// Why a datagram, or a part of one, was not taken as it stands.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OscError {
    #[error("a datagram of {length} bytes is not OSC")]
    NotOsc { length: usize },
    /// The offset in the datagram.
    #[error("a bundle's element at byte {0} is damaged")]
    DamagedElement(usize),
    #[error("{address} has arguments that are cut short, or that have no type tags")]
    DamagedArguments { address: String },
    #[error("{address} may have only numbers and strings, and not the type `{tag}`")]
    OtherType { address: String, tag: char },
    #[error(transparent)]
    UnknownInput(#[from] UnknownName),
    #[error("{address} matches no input that takes these arguments")]
    NoMatch { address: String },
    #[error("{address} could stand for too many inputs and elements")]
    TooWide { address: String },
    #[error(
        "/seed takes one whole number, /go a point's name, and /go, /reset and /resend a button's number or nothing"
    )]
    Command,
    #[error(transparent)]
    Refused(#[from] InputError),
    #[error("too many bundles wait, so this one is dropped")]
    Full,
    #[error("a bundle's time is {seconds} s ahead, so the two clocks must differ; it acts at once")]
    FarAhead { seconds: u64 },
}

#[cfg(test)]
mod tests;
