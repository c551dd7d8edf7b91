//! What an external is made of.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ntcc_runtime::kernel::{Kernel, Layout, OwnedKernel, Step};
use ntcc_runtime::native::Native;
use ntcc_runtime::state::LoadError;
use ntcc_runtime::{Atom, Engine, Limits, Program, Settings, StartError};
use once_cell::sync::OnceCell;

/// A program, and how to run it.
pub type Playable = (Arc<Program>, Settings<'static>);

/// Why a box gets no model to play. A host prints the message after the object's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    #[error("give the name of a model's file")]
    NoFileNamed,
    #[error("this external is damaged; build it again")]
    Damaged,
    #[error("this object's model is built in")]
    BuiltIn,
    /// `places` says in the host's words where it has looked.
    #[error("cannot find {name} {places}")]
    NotFound { name: String, places: &'static str },
    /// Its errors have been printed.
    #[error("{} cannot be played", .0.display())]
    Unplayable(PathBuf),
    #[error("{} has no signal port: play it with [ntcc]", .0.display())]
    LacksSignals(PathBuf),
    #[error("{} has signal ports: play it with [ntcc~]", .0.display())]
    HasSignals(PathBuf),
    #[error("the signal ports have changed, and for that the box must be typed again")]
    OtherSignals,
    /// The box holds something other than numbers and symbols. The words are the host's.
    #[error("{0}")]
    UnreadableArguments(&'static str),
    #[error(transparent)]
    Start(#[from] StartError),
    /// The state of what plays could not be taken over.
    #[error("cannot go on from the present state: {0}")]
    State(#[from] LoadError),
    #[error("cannot start a thread: {0}")]
    NoThread(std::io::ErrorKind),
    #[error("internal error while starting the model")]
    Panicked,
}

/// A model that was compiled into the external.
pub struct Compiled {
    /// From [`Program::to_bytes`].
    pub program: &'static [u8],
    pub native: Option<Native>,
    /// From [`Layout::to_bytes`], and the code that goes with it.
    pub kernel: Option<(&'static [u8], &'static Step)>,
}

/// What has come of compiling a model's file.
#[derive(Default)]
pub struct Reading {
    pub program: Option<Program>,
    /// To be printed, each with whether it is an error.
    pub lines: Vec<(bool, String)>,
    /// The imports that it has tried to read.
    pub files: Vec<PathBuf>,
}

pub type Compiler = fn(&Path) -> Reading;

/// A kernel for a model with its arguments; or a line for the user that says why there is none, unless they want none.
pub type Planned = Result<Arc<OwnedKernel>, Option<String>>;

/// It is given an engine before its unit 0.
pub type Planner = fn(Engine) -> Planned;

pub enum Source {
    Compiled(Compiled),
    /// The object's first argument names a file, which has signal ports if the object's name ends in `~`.
    File(Compiler, Option<Planner>),
}

/// The model of an external, or its way to read one from a file. Generated code makes one, and all boxes share it.
pub struct Model {
    /// The name typed in the box.
    pub name: &'static str,
    #[doc(hidden)]
    pub source: Source,
    limits: Limits,
    unpacked: OnceCell<Option<(Arc<Program>, Option<Kernel>)>>,
}

impl Model {
    #[doc(hidden)]
    pub const fn new(name: &'static str, source: Source, limits: Limits) -> Self {
        Self { name, source, limits, unpacked: OnceCell::new() }
    }

    /// Whether its boxes have signal ports.
    pub fn has_signals(&self) -> bool {
        self.name.ends_with('~')
    }

    /// Whether a box's first argument names the model, as in `[ntcc]` and `[ntcc~]`.
    pub fn reads_files(&self) -> bool {
        matches!(self.source, Source::File(..))
    }

    /// The program that was compiled in, and how to run it.
    pub fn built_in(&'static self) -> Result<Playable, ModelError> {
        let Source::Compiled(compiled) = &self.source else { return Err(ModelError::NoFileNamed) };
        let unpacked = self.unpacked.get_or_init(|| {
            let kernel =
                compiled.kernel.and_then(|(layout, step)| Some(Kernel { layout: Layout::from_bytes(layout)?, step }));
            Some((Arc::new(Program::from_bytes(compiled.program).ok()?), kernel))
        });
        let (program, kernel) = unpacked.as_ref().ok_or(ModelError::Damaged)?;
        Ok((
            program.clone(),
            Settings { native: compiled.native, kernel: kernel.as_ref(), limits: self.limits, ..Settings::default() },
        ))
    }

    /// The program in a file, and how to run it. `print` gets its errors and warnings.
    pub fn read_file(&self, path: &Path, print: impl FnMut(bool, &str)) -> Result<Playable, ModelError> {
        if self.reads_files() { self.accept(path, self.compile(path), print) } else { Err(ModelError::BuiltIn) }
    }

    /// The slow half of that, which any thread may do.
    pub(crate) fn compile(&self, path: &Path) -> Reading {
        if let Source::File(compile, _) = self.source { compile(path) } else { Reading::default() }
    }

    pub(crate) fn planner(&self) -> Option<Planner> {
        if let Source::File(_, planner) = self.source { planner } else { None }
    }

    /// Plans ahead for a box with these arguments, if this object makes kernels and the model takes them as they are.
    pub(crate) fn plan(&self, program: &Program, arguments: &[Atom<'_>]) -> Option<Planned> {
        let (planner, arguments) = (self.planner()?, &Vec::from_iter(arguments.iter().copied().map(Some)));
        let settings = Settings { arguments, limits: self.limits, ..Settings::default() };
        Engine::new(Arc::new(program.clone()), settings).ok().map(planner)
    }

    pub(crate) fn accept(
        &self,
        path: &Path,
        Reading { program, lines, .. }: Reading,
        mut print: impl FnMut(bool, &str),
    ) -> Result<Playable, ModelError> {
        lines.iter().for_each(|(is_error, line)| print(*is_error, line));
        match program {
            None => Err(ModelError::Unplayable(path.to_owned())),
            Some(program) if program.has_signals() == self.has_signals() => {
                Ok((Arc::new(program), Settings { limits: self.limits, ..Settings::default() }))
            }
            Some(_) if self.has_signals() => Err(ModelError::LacksSignals(path.to_owned())),
            Some(_) => Err(ModelError::HasSignals(path.to_owned())),
        }
    }

    #[deprecated = "use `built_in`, whose error has a type"]
    pub fn compiled(&'static self) -> Result<Playable, String> {
        self.built_in().map_err(|error| error.to_string())
    }

    #[deprecated = "use `read_file`, whose error has a type"]
    pub fn read(&self, path: &Path, print: impl FnMut(bool, &str)) -> Result<Playable, String> {
        self.read_file(path, print).map_err(|error| error.to_string())
    }
}
