//! Makes kernels while a host or the command runs.

use ntcc_host::{BackEnd, Planned};
use ntcc_kernel::Plan;
use ntcc_language::STACK_BYTES;
use ntcc_runtime::Engine;
use ntcc_runtime::kernel::OwnedKernel;

/// Nothing, if Cranelift fails in any way.
#[cfg(feature = "cranelift")]
fn machine_code(plan: &Plan, is_double: bool) -> Option<OwnedKernel> {
    let precision = if is_double { ntcc_jit::Precision::Double } else { ntcc_jit::Precision::Single };
    std::panic::catch_unwind(|| ntcc_jit::compile(plan, precision)).ok()?.ok()
}

#[cfg(not(feature = "cranelift"))]
fn machine_code(_: &Plan, _: bool) -> Option<OwnedKernel> {
    None
}

/// The `ntcc_host::Planner` that the generated code of `[ntcc]` and `[ntcc~]` names, for samples of 64 bits or else 32.
/// If it fails in any way, the engine plays the model.
#[doc(hidden)]
pub fn plan_for_host<const IS_DOUBLE: bool>(engine: Engine) -> Planned {
    let back_end = BackEnd::chosen().unwrap_or(BackEnd::Cranelift);
    if back_end == BackEnd::Engine {
        return Err(None);
    }
    let plan = move || {
        let plan = ntcc_kernel::plan(&engine).map_err(|obstacle| obstacle.warning(engine.program()))?;
        let compiled = (back_end == BackEnd::Cranelift).then(|| machine_code(&plan, IS_DOUBLE)).flatten();
        Ok(compiled.unwrap_or_else(|| plan.portable()).into())
    };
    // It recurs as deep as the model nests, which is deeper than a host's stack allows.
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(plan);
    let failed = |cause: &str| format!("cannot make a kernel: {cause}. It sounds the same, but takes far more time");
    thread.map_err(|error| failed(&error.to_string()))?.join().map_err(|_| failed("internal error"))?
}

/// Has the portable back end run the units of a new engine, if its model is a kernel. Call it on a deep stack.
pub fn use_portable_kernel(engine: &mut Engine) {
    if BackEnd::chosen() != Some(BackEnd::Engine)
        && let Ok(plan) = ntcc_kernel::plan(engine)
    {
        engine.use_kernel(plan.portable().into());
    }
}
