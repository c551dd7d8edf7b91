//! The portable crates as WebAssembly, in Node, which has the engine of Chromium.

use std::path::Path;
use std::process::Command;

use crate::support::repository;
use crate::tools::succeed;

const TARGET: &str = "wasm32-unknown-unknown";

/// It gives the module nothing to import, so that has no thread, clock or file. A panic ends Node with an error.
const RUN: &str =
    "console.log(new WebAssembly.Instance(new WebAssembly.Module(fs.readFileSync(process.argv[1]))).exports.main())";

#[test]
fn the_portable_crates_play_prove_and_draw_as_webassembly() {
    let (build, mut cargo) = (Path::new(env!("CARGO_TARGET_TMPDIR")).join("browser"), Command::new(env!("CARGO")));
    if let Some(compiler) = std::env::var_os("NTCC_RUSTC") {
        // Debian's compiler has no linker of its own.
        let libraries = succeed(Command::new("rustc").args(["--print", "target-libdir"]));
        let linker = Path::new(libraries.trim()).with_file_name("bin").join("rust-lld");
        cargo.env("RUSTC", compiler).env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
    }
    cargo.args(["rustc", "--locked", "--package", "ntcc-portable", "--target", TARGET, "--target-dir"]).arg(&build);
    // The module runs for a moment, and optimising it would take minutes.
    for name in ["kernel", "language", "runtime", "verify"] {
        cargo.args(["--config", &format!("profile.dev.package.ntcc-{name}.opt-level=0")]);
    }
    let stack = format!("-Clink-arg=-zstack-size={}", ntcc_language::STACK_BYTES);
    succeed(cargo.args(["--", &stack]).current_dir(repository("")));
    let module = build.join(TARGET).join("debug/portable.wasm");
    assert_eq!(succeed(Command::new("node").args(["--stack-trace-limit=30", "--eval", RUN]).arg(module)), "0\n");
}
