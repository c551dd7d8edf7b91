//! The product as users meet it: the language, the command, and externals in real Pd.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod audio;
mod building;
mod choices;
mod command;
mod conflicts;
mod conformance;
mod deduction;
mod diagnostics;
mod docs;
mod editing;
mod editors;
mod faults;
mod feed;
mod improviser;
mod incremental;
mod language;
mod large;
mod layout;
mod loader;
mod midi;
mod models;
mod notes_released;
mod object;
mod partner;
mod partner_patches;
mod patch_layout;
mod patches;
mod paths;
mod play;
mod reference;
mod releases;
mod reopening;
mod saved_as;
mod saving;
mod scores;
mod search;
mod shows;
mod support;
mod verify;
mod writing;
