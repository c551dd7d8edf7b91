//! Any bytes as a score: it compiles and can be expanded, or gets diagnostics that can be shown.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = ntcc_language::decode_text(bytes) else { return };
    let compilation = ntcc_language::compile_text("s.score", &text);
    assert!(compilation.program.is_some() || !compilation.diagnostics.is_empty());
    compilation.diagnostics.iter().for_each(|diagnostic| drop(diagnostic.render(&compilation.sources, false)));
    compilation.score.iter().for_each(|score| drop(ntcc_language::score::expand(score, &compilation.sources)));
});
