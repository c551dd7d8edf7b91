//! Any bytes as a trace or a table, for a model with every kind of input.

#![no_main]

use std::sync::{Arc, LazyLock};

use ntcc_formats::trace::Trace;
use ntcc_runtime::{Engine, Program, Report, Settings};

static PROGRAM: LazyLock<Arc<Program>> = LazyLock::new(|| {
    ntcc_language::compile_text("m.ntcc", include_str!("../../tests/states/1/everything.ntcc")).program.unwrap().into()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut engine = Engine::new(PROGRAM.clone(), Settings::default()).unwrap();
    let Some(mut trace) = ntcc_language::decode_text(bytes).ok().and_then(|text| Trace::parse(&text, &engine).ok())
    else {
        return;
    };
    for _ in 0..trace.length().unwrap_or(6).min(12) {
        while trace.feed(&mut engine, |_, _, _| {}).unwrap().is_some() {}
        engine.tick(&mut Report::default());
    }
});
