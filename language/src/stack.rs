//! The compiler recurs as deep as a model nests, which is deeper than a host's stack allows.

use crate::Diagnostic;

/// The stack that is enough for the deepest nesting that the parser accepts. Unoptimised frames are larger.
pub const STACK_BYTES: usize = if cfg!(debug_assertions) { 256 << 20 } else { 64 << 20 };

/// Runs `work` on a thread that has such a stack, and waits for it.
#[cfg(not(target_family = "wasm"))]
#[expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "this is compiled only where there are threads"
)]
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Box<Diagnostic>> {
    std::thread::scope(|scope| match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
        Ok(thread) => Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        Err(error) => {
            Err(Box::new(Diagnostic::error(Default::default(), format!("cannot start the compiler's thread: {error}"))))
        }
    })
}

/// There is only one stack here, and whoever links the module sets its size.
#[cfg(target_family = "wasm")]
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> Result<T, Box<Diagnostic>> {
    Ok(work())
}
