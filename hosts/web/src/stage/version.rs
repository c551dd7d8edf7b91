//! One version of a model, from which engines are made.

use std::sync::Arc;

use ntcc_language::Sources;
use ntcc_runtime::kernel::OwnedKernel;
use ntcc_runtime::{Engine, Limits, Program, Settings, SetupError};

use crate::files::{self, Typed};

/// A browser may end the whole page for less than the usual limit.
const MEMORY: u64 = 512 << 20;

pub struct Version {
    pub program: Arc<Program>,
    pub sources: Sources,
    pub rate: f64,
    arguments: Typed,
    /// Only for a signal model. Any other is interpreted, so that its processes can be seen.
    kernel: Option<Arc<OwnedKernel>>,
}

impl Version {
    pub fn new(
        program: Program,
        texts: Vec<(String, String)>,
        arguments: Typed,
        rate: f64,
    ) -> Result<Self, SetupError> {
        let mut sources = Sources::default();
        texts.into_iter().for_each(|(name, text)| _ = sources.add(name, text));
        let version = Self { program: program.into(), sources, rate, arguments, kernel: None };
        let engine = version.start(0, None)?;
        let plan = version.program.has_signals().then(|| ntcc_kernel::plan(&engine).ok()).flatten();
        Ok(Self { kernel: plan.map(|plan| plan.portable().into()), ..version })
    }

    /// `from` is a position among a score's starting points.
    pub fn start(&self, seed: u64, from: Option<usize>) -> Result<Engine, SetupError> {
        let (arguments, limits) =
            (&files::arguments(&self.program, &self.arguments), Limits { memory: MEMORY, ..Limits::default() });
        let settings = Settings { arguments, seed, from, limits, sample_rate: self.rate, ..Settings::default() };
        let mut engine = Engine::new(self.program.clone(), settings)?;
        self.kernel.iter().for_each(|kernel| engine.use_kernel(kernel.clone()));
        Ok(engine)
    }
}
