//! Any bytes as a saved state, with the checksum put right: it is refused, or plays and can be saved again.

#![no_main]

use std::sync::LazyLock;

use ntcc_runtime::kernel::Kernel;
use ntcc_runtime::{Engine, Limits, Report, Settings};

const MODELS: [(&str, &str); 5] = [
    ("everything.ntcc", include_str!("../../tests/states/1/everything.ntcc")),
    ("karplus.ntcc", include_str!("../../tests/states/1/karplus.ntcc")),
    ("museum.score", include_str!("../../tests/states/1/museum.score")),
    ("writing.ntcc", include_str!("../../tests/states/2/writing.ntcc")),
    ("show.score", include_str!("../../tests/states/3/show.score")),
];

/// Each model is also tried with all of these edits.
const EDITS: [(&str, &str); 4] =
    [("3s", "4s"), ("main = ", "main = always skip || "), ("2047", "1023"), ("|| next ", "|| next^2 ")];

type Model = (std::sync::Arc<ntcc_runtime::Program>, Option<&'static Kernel>);

fn model(name: &str, text: &str) -> Model {
    let program = ntcc_language::compile_text(name, text).program.unwrap();
    let engine = Engine::new(program.into(), Settings::default()).unwrap();
    (engine.program().clone(), ntcc_kernel::plan(&engine).ok().map(|plan| plan.interpreted()))
}

static PROGRAMS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let edited = |text: &str| EDITS.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
    MODELS.iter().flat_map(|(name, text)| [model(name, text), model(name, &edited(text))]).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let bytes = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    for (program, kernel) in &*PROGRAMS {
        let settings =
            Settings { kernel: *kernel, limits: Limits { steps: 20_000, memory: 64 << 20 }, ..Settings::default() };
        let Ok((mut engine, losses)) = Engine::new(program.clone(), settings).unwrap().resume(&bytes) else { continue };
        drop(losses.to_string());
        drop(engine.go(None));
        (0..8).for_each(|_| engine.tick(&mut Report::default()));
        engine.resend_and_stop_others(&mut Report::default());
        engine.farewell(&mut Report::default());
        drop(engine.save_state());
    }
});
