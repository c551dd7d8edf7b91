//! Released functions. Each calls the one that has taken its place.

use crate::Checker;
use crate::export::Export;

impl Checker<'_> {
    #[deprecated = "use `Export::of`, whose error has a type"]
    pub fn export(&mut self) -> Result<Export<'_>, String> {
        Export::of(self).map_err(|error| error.to_string())
    }
}

/// WebAssembly has no clock, and reading it there would abort.
#[cfg(not(target_family = "wasm"))]
#[expect(clippy::disallowed_types, reason = "this is compiled only where there is a clock")]
mod system_clock {
    use std::sync::LazyLock;
    use std::time::Instant;

    use ntcc_runtime::Engine;

    use crate::{Checker, Coverage, Options};

    impl<'a> Checker<'a> {
        #[deprecated = "use `with_clock`, which is handed its clock and whose error has a type"]
        pub fn new(
            model: &'a Engine,
            twin: Engine,
            options: Options<'a>,
            progress: impl FnMut(&Coverage) + 'a,
        ) -> Result<Self, String> {
            static START: LazyLock<Instant> = LazyLock::new(Instant::now);
            Self::with_clock(model, twin, options, &|| START.elapsed(), progress).map_err(|error| error.to_string())
        }
    }
}
