//! Any model or score that compiles: it runs, its state loads again, and its kernel agrees with the engine.

#![no_main]

use ntcc_runtime::state::LoadError;
use ntcc_runtime::{Atom, Engine, Limits, ProblemKind, Report, Settings};

fn tick(engine: &mut Engine, number: i64) -> Report {
    for input in 0..engine.program().inputs.len() {
        let signature = engine.input_signature(input);
        let atoms =
            vec![Atom::Int((number + input as i64) % 3); signature.keys.len() + usize::from(signature.value.is_some())];
        drop(engine.send(input, &atoms));
    }
    let mut report = Report::default();
    (number % 5 == 4).then(|| engine.go(None));
    engine.tick(&mut report);
    (number % 4 == 3).then(|| engine.resend(&mut report));
    report
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(program) =
        ["m.ntcc", "s.score"].into_iter().find_map(|name| ntcc_language::compile_text(name, text).program)
    else {
        return;
    };
    let (program, settings) = (
        std::sync::Arc::new(program),
        Settings { limits: Limits { steps: 20_000, memory: 64 << 20 }, ..Settings::default() },
    );
    let new = |kernel| Engine::new(program.clone(), Settings { kernel, ..settings }).unwrap();
    let mut engine = new(None);
    let mut kernel = ntcc_kernel::plan(&engine)
        .ok()
        .filter(|plan| plan.operations() < 300)
        .map(|plan| new(Some(plan.interpreted())));
    for number in 0..12 {
        let report = tick(&mut engine, number);
        // A kernel counts no steps.
        kernel.take_if(|_| report.problems.iter().any(|problem| problem.kind == ProblemKind::Halt));
        if let Some(kernel) = &mut kernel {
            assert!(tick(kernel, number).messages().eq(report.messages()), "tick {number}");
        }
    }
    engine.farewell(&mut Report::default());
    engine.resend_and_stop_others(&mut Report::default());
    if let Ok(saved) = engine.save_state() {
        let refusal = new(None).load_state(&saved).err();
        assert!(matches!(refusal, None | Some(LoadError::TooLarge)), "{refusal:?}");
    }
});
