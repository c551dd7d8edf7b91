//! What an external is made of.

use std::path::Path;
use std::sync::Arc;

use ntcc_runtime::kernel::{Kernel, Layout, Step};
use ntcc_runtime::native::Native;
use ntcc_runtime::{Limits, Program, Settings};
use once_cell::sync::OnceCell;

/// A model that was compiled into the external.
pub struct Compiled {
    /// From [`Program::to_bytes`].
    pub program: &'static [u8],
    pub native: Option<Native>,
    /// From [`Layout::to_bytes`], and the code that goes with it.
    pub kernel: Option<(&'static [u8], &'static Step)>,
}

/// Reads a model's file. Besides the program, if there is one, it gives the lines to print, each
/// with whether it is an error.
pub type Compiler = fn(&Path) -> (Option<Program>, Vec<(bool, String)>);

pub enum Source {
    Compiled(Compiled),
    /// The object's first argument names a file, which has signal ports if the object's name ends in `~`.
    File(Compiler),
}

pub struct Model {
    /// The name typed in the box.
    pub name: &'static str,
    pub source: Source,
    limits: Limits,
    unpacked: OnceCell<Option<(Arc<Program>, Option<Kernel>)>>,
}

impl Model {
    pub const fn new(name: &'static str, source: Source, limits: Limits) -> Self {
        Self { name, source, limits, unpacked: OnceCell::new() }
    }

    pub fn has_signals(&self) -> bool {
        self.name.ends_with('~')
    }

    pub fn reads_files(&self) -> bool {
        matches!(self.source, Source::File(_))
    }

    /// The program that was compiled in, and how to run it.
    pub fn compiled(&'static self) -> Result<(Arc<Program>, Settings<'static>), String> {
        let Source::Compiled(compiled) = &self.source else { return Err("give the name of a model's file".to_owned()) };
        let unpacked = self.unpacked.get_or_init(|| {
            let kernel =
                compiled.kernel.and_then(|(layout, step)| Some(Kernel { layout: Layout::from_bytes(layout)?, step }));
            Some((Arc::new(Program::from_bytes(compiled.program).ok()?), kernel))
        });
        let (program, kernel) = unpacked.as_ref().ok_or("this external is damaged; build it again")?;
        Ok((
            program.clone(),
            Settings { native: compiled.native, kernel: kernel.as_ref(), limits: self.limits, ..Settings::default() },
        ))
    }

    /// The program in a file, and how to run it. `print` gets its errors and warnings.
    pub fn read(
        &self,
        path: &Path,
        mut print: impl FnMut(bool, &str),
    ) -> Result<(Arc<Program>, Settings<'static>), String> {
        let Source::File(compile) = self.source else { return Err("this object's model is built in".to_owned()) };
        let (program, lines) = compile(path);
        lines.iter().for_each(|(is_error, line)| print(*is_error, line));
        match program {
            None => Err(format!("{} cannot be played", path.display())),
            Some(program) if program.has_signals() == self.has_signals() => {
                Ok((Arc::new(program), Settings { limits: self.limits, ..Settings::default() }))
            }
            Some(_) if self.has_signals() => Err(format!("{} has no signal port: play it with [ntcc]", path.display())),
            Some(_) => Err(format!("{} has signal ports: play it with [ntcc~]", path.display())),
        }
    }
}
