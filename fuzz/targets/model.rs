//! Any bytes as a model: it compiles, or gets diagnostics that can be shown.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = ntcc_language::decode_text(bytes) else { return };
    let compilation = ntcc_language::compile_text("m.ntcc", &text);
    assert!(compilation.program.is_some() || !compilation.diagnostics.is_empty());
    compilation.diagnostics.iter().for_each(|diagnostic| drop(diagnostic.render(&compilation.sources, false)));
});
