//! What the module asks of JavaScript.

#![expect(unsafe_code, reason = "the imports take no pointer, and `instance.ts` gives them these types")]

use std::time::Duration;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    /// Has the page read the note.
    pub safe fn show_note();
}

/// The time from any fixed moment.
pub fn now() -> Duration {
    Duration::from_secs_f64(milliseconds().max(0.0) / 1000.0)
}
