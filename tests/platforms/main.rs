//! The same models on every host and platform. `scripts/test-platforms` installs what these need, and runs them.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod browser;
mod c_host;
mod macos;
mod max;
mod page;
mod pds;
mod reference;
mod release;
#[expect(dead_code, reason = "the main suite uses the rest")]
#[path = "../suite/support/mod.rs"]
mod support;
mod tools;
