//! The back end that compiles a kernel to machine code while the host runs, with Cranelift.
//!
//! `control` writes a routine's loop, `values` its operations, and `callbacks` are the functions that those call. The
//! machine code knows nothing of the engine: `exchange` gives it what it reads, and passes on what it sends.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]
#![expect(unsafe_code, reason = "it calls code that it has made")]

mod callbacks;
mod control;
mod exchange;
mod values;
mod writer;

use std::sync::Mutex;

use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use ntcc_kernel::Plan;
use ntcc_runtime::kernel::OwnedKernel;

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

/// Routines, with the memory that their code is in. The lock is never taken: it only lets threads share this.
struct Code {
    routines: Vec<Compiled>,
    module: Mutex<Option<JITModule>>,
}

impl Code {
    /// The routine that can start, if any. Whoever calls this borrows the memory along with it.
    fn special(&self, registers: &[u64]) -> Option<&Compiled> {
        self.routines.iter().find(|compiled| compiled.routine.can_start(registers))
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

fn compile_into(module: &mut JITModule, plan: &Plan, precision: Precision) -> Result<Vec<Compiled>, JitError> {
    let (mut context, mut builder, mut written) = (module.make_context(), FunctionBuilderContext::new(), Vec::new());
    for routine in plan.special.iter().cloned() {
        let exchange = control::write(&routine, (&plan.table_lengths, precision), &mut context.func, &mut builder);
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

/// The kernel of a plan that [`ntcc_kernel::plan`] has made, for this processor.
pub fn compile(plan: &Plan, precision: Precision) -> Result<OwnedKernel, JitError> {
    let mut module = new_module()?;
    let routines = compile_into(&mut module, plan, precision);
    let mut code = Code { routines: Vec::new(), module: Mutex::new(Some(module)) };
    code.routines = routines?;
    // The general routine is by far the largest, and runs only for a few units, so it is not worth compiling.
    let OwnedKernel { mut layout, step: general } = Plan { special: Vec::new(), ..plan.clone() }.portable();
    // The words of the exchange are further registers, of which the engine knows nothing.
    let first_word = layout.registers.len();
    let words = code.routines.iter().map(|compiled| compiled.exchange.len()).max();
    layout.registers.resize(first_word + words.unwrap_or(0), 0);
    Ok(OwnedKernel {
        layout,
        step: Box::new(move |memory, machine, audio, samples| match code.special(&memory.registers) {
            Some(compiled) => compiled.run((memory, first_word), machine, audio, samples),
            None => general(memory, machine, audio, samples),
        }),
    })
}
