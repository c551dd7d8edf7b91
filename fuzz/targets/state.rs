//! Any bytes as a saved state, with the checksum put right: it is refused, or plays and can be saved again.

#![no_main]

use std::sync::LazyLock;

use ntcc_runtime::kernel::Kernel;
use ntcc_runtime::{Engine, Limits, Report, Settings};

const MODELS: [(&str, &str); 3] = [
    ("m.ntcc", include_str!("../../tests/states/1/everything.ntcc")),
    ("m.ntcc", include_str!("../../tests/states/1/karplus.ntcc")),
    ("s.score", include_str!("../../tests/states/1/museum.score")),
];

type Model = (std::sync::Arc<ntcc_runtime::Program>, Option<&'static Kernel>);

static PROGRAMS: LazyLock<[Model; 3]> = LazyLock::new(|| {
    MODELS.map(|(name, text)| {
        let engine =
            Engine::new(ntcc_language::compile_text(name, text).program.unwrap().into(), Settings::default()).unwrap();
        (engine.program().clone(), ntcc_kernel::plan(&engine).ok().map(|plan| plan.interpreted()))
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let bytes = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    for (program, kernel) in &*PROGRAMS {
        let settings =
            Settings { kernel: *kernel, limits: Limits { steps: 20_000, memory: 64 << 20 }, ..Settings::default() };
        let Ok(mut engine) = Engine::new(program.clone(), settings).unwrap().load_state(&bytes) else { continue };
        (0..8).for_each(|_| engine.tick(&mut Report::default()));
        drop(engine.save_state());
    }
});
