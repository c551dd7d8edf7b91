//! The portable crates as WebAssembly, in Node, which has the engine of Chromium. `scripts/test-platforms` builds the module.

use std::process::Command;

use crate::support::repository;
use crate::tools::succeed;

/// It gives the module nothing to import, so that has no thread, clock or file. A panic ends Node with an error.
const RUN: &str =
    "console.log(new WebAssembly.Instance(new WebAssembly.Module(fs.readFileSync(process.argv[1]))).exports.main())";

#[test]
fn the_portable_crates_play_prove_and_draw_as_webassembly() {
    let module = repository("target/web/wasm32-unknown-unknown/web/portable.wasm");
    assert_eq!(succeed(Command::new("node").args(["--stack-trace-limit=30", "--eval", RUN]).arg(module)), "0\n");
}
