//! The back end that compiles a kernel to machine code while the host runs, with Cranelift.
//!
//! `control` writes a routine's loop, `values` its operations, and `callbacks` are the functions that those call. `pairs` writes
//! a wide pass. The machine code knows nothing of the engine: `exchange` gives it what it reads, and passes on what it sends.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]
#![expect(unsafe_code, reason = "it calls code that it has made")]

mod callbacks;
mod control;
mod exchange;
mod pairs;
mod values;
mod writer;

use std::sync::Mutex;

use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use ntcc_kernel::Plan;
use ntcc_kernel::chunks::{Itinerary, Manner, Target, waves};
use ntcc_kernel::routine::Routine;
use ntcc_runtime::kernel::OwnedKernel;
use ntcc_runtime::program::Unary;

use exchange::{Compiled, Entry};

/// The size of a host's samples. A block of the other size is left to the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

/// Why there is no machine code. The portable back end still works.
#[derive(Debug, thiserror::Error)]
pub enum JitError {
    #[error("{0}")]
    Processor(&'static str),
    #[error(transparent)]
    Setting(#[from] settings::SetError),
    #[error(transparent)]
    Target(#[from] cranelift_codegen::CodegenError),
    #[error(transparent)]
    Module(#[from] Box<cranelift_module::ModuleError>),
}

/// A special routine is at `first` among the routines, and the parts of its itinerary follow it.
struct Special {
    first: usize,
    itinerary: Option<Itinerary>,
}

/// Routines, with the memory that their code is in. The lock is never taken: it only lets threads share this.
struct Code {
    routines: Vec<Compiled>,
    special: Vec<Special>,
    module: Mutex<Option<JITModule>>,
}

impl Code {
    /// The routine that can start, if any, and those after it. Whoever calls this borrows the memory along with them.
    fn special(&self, registers: &[u64]) -> Option<(&Option<Itinerary>, &[Compiled])> {
        let mut all = self.special.iter().map(|special| (&special.itinerary, &self.routines[special.first..]));
        all.find(|(_, routines)| routines[0].routine.can_start(registers))
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: only `routines` point into that memory, and none can be running while they are dropped.
            unsafe { module.free_memory() }
        }
    }
}

fn new_module() -> Result<JITModule, JitError> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed")?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
    // A large kernel's frame must not step over the page that guards the stack.
    flags.set("enable_probestack", "true")?;
    flags.set("probestack_strategy", "inline")?;
    let target = cranelift_native::builder().map_err(JitError::Processor)?.finish(settings::Flags::new(flags))?;
    Ok(JITModule::new(JITBuilder::with_isa(target, default_libcall_names())))
}

fn compile_into(
    module: &mut JITModule,
    routines: Vec<(Manner, Routine)>,
    setting @ (_, precision): (&[Option<usize>], Precision),
) -> Result<Vec<Compiled>, JitError> {
    let (mut context, mut builder, mut written) = (module.make_context(), FunctionBuilderContext::new(), Vec::new());
    for (manner, routine) in routines {
        let exchange = control::write((manner, &routine), setting, &mut context.func, &mut builder);
        let function = module.declare_anonymous_function(&context.func.signature).map_err(Box::new)?;
        module.define_function(function, &mut context).map_err(Box::new)?;
        module.clear_context(&mut context);
        written.push((routine, exchange, function));
    }
    module.finalize_definitions().map_err(Box::new)?;
    let finish = |(routine, exchange, function)| {
        // SAFETY: `control` has given the function this signature, in the platform's calling convention.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(function)) };
        Compiled { routine, exchange, entry, precision }
    };
    Ok(written.into_iter().map(finish).collect())
}

fn wide_waves(operator: Unary, results: &mut [u64], angles: &[u64]) {
    ntcc_host::with_wide_vectors(
        #[inline(always)]
        || waves(operator, results, angles),
    );
}

/// The kernel of a plan that [`ntcc_kernel::plan`] has made, for this processor.
pub fn compile(plan: &Plan, precision: Precision) -> Result<OwnedKernel, JitError> {
    let (mut routines, mut special) = (Vec::new(), Vec::new());
    for routine in &plan.special {
        let (itinerary, parts) = Itinerary::new(routine, Target::Pairs, wide_waves).unzip();
        special.push(Special { first: routines.len(), itinerary });
        routines.extend([(Manner::Serial, routine.clone())].into_iter().chain(parts.into_iter().flatten()));
    }
    let mut module = new_module()?;
    let routines = compile_into(&mut module, routines, (&plan.table_lengths, precision));
    let mut code = Code { routines: Vec::new(), special, module: Mutex::new(Some(module)) };
    code.routines = routines?;
    // The rows, and then the words of the exchange, are further registers, of which the engine knows nothing.
    let (mut layout, row_ends) =
        (plan.layout.clone(), code.special.iter().filter_map(|it| Some(it.itinerary.as_ref()?.end)));
    layout.registers.resize(row_ends.fold(layout.registers.len(), usize::max), 0);
    // The general routine is by far the largest, and runs only for a few units, so it is not worth compiling.
    let OwnedKernel { mut layout, step: general } = Plan { special: Vec::new(), layout, ..plan.clone() }.portable();
    let first_word = layout.registers.len();
    let words = code.routines.iter().map(|compiled| compiled.exchange.len()).max();
    layout.registers.resize(first_word + words.unwrap_or(0), 0);
    Ok(OwnedKernel {
        layout,
        step: Box::new(move |memory, machine, audio, samples| match code.special(&memory.registers) {
            Some((Some(itinerary), routines)) => {
                itinerary.run((memory, machine, audio), samples, |part, memory, machine, samples| {
                    routines[part.map_or(0, |part| part + 1)].run((memory, first_word), machine, audio, samples)
                })
            }
            Some((None, routines)) => routines[0].run((memory, first_word), machine, audio, samples),
            None => general(memory, machine, audio, samples),
        }),
    })
}
