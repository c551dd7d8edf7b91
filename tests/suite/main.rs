//! The product as users meet it: the language, the command, and externals in real Pd.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod audio;
mod building;
mod choices;
mod command;
mod conformance;
mod deduction;
mod diagnostics;
mod docs;
mod improviser;
mod incremental;
mod language;
mod large;
mod loader;
mod midi;
mod models;
mod object;
mod patches;
mod play;
mod reference;
mod saved_as;
mod saving;
mod scores;
mod support;
mod verify;
