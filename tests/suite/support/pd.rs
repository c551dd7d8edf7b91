//! Drives real Pd. It exits with 0 whatever happens, so tests assert on what it prints.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use super::{finish, ntcc, shipped_models};

pub fn build(models: &[PathBuf], out: &Path) {
    let arguments = ["build".into(), "--out".into(), out.to_owned()]
        .into_iter()
        .chain(models.iter().cloned())
        .collect::<Vec<PathBuf>>();
    let built = ntcc(Path::new("."), &arguments);
    assert_eq!(built.status, Some(0), "{}", built.err);
}

/// A temporary folder with the externals of these models, each a name and its text.
pub fn externals(models: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, &str)| {
        let path = folder.path().join(format!("{name}.ntcc"));
        std::fs::write(&path, text).unwrap();
        path
    };
    build(&models.iter().map(write).collect::<Vec<_>>(), folder.path());
    folder
}

/// A folder with every shipped external.
pub fn shipped() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("shipped");
        build(&shipped_models(), &folder);
        folder
    })
}

/// What Pd prints for these patches, with `externals` on its path. One of them must make it quit.
pub fn open(externals: &Path, patches: &[&Path]) -> Vec<String> {
    let mut pd = Command::new("timeout");
    pd.args([
        "120", "pd", "-nogui", "-noaudio", "-nomidi", "-batch", "-noprefs", "-nrt", "-stderr", "-r", "48000", "-path",
    ])
    .arg(externals);
    // Larger blocks are overwritten when freed, so that any later use of them shows.
    pd.env("MALLOC_PERTURB_", "165").env_remove("RUST_BACKTRACE");
    pd.args(patches.iter().flat_map(|patch| [Path::new("-open"), patch]));
    let finished = finish(&mut pd);
    assert_eq!(finished.status, Some(0), "Pd crashed or hung:\n{}", finished.err);
    finished.err.lines().map(|line| line.trim().to_owned()).collect()
}

/// A patch of boxes, each `obj …` or `msg …` without its position, and wires `FROM OUTLET TO INLET`.
pub fn patch(boxes: &[impl AsRef<str>], wires: &[impl AsRef<str>]) -> String {
    let boxes = boxes.iter().map(|contents| match contents.as_ref().split_once(' ') {
        Some((kind @ ("obj" | "msg"), rest)) => {
            format!("#X {kind} 0 0 {};\n", rest.replace(',', " \\,").replace(';', " \\;").replace('$', "\\$"))
        }
        _ => contents.as_ref().to_owned(),
    });
    let wires = wires.iter().map(|wire| format!("#X connect {};\n", wire.as_ref()));
    ["#N canvas 0 0 400 300 12;\n".to_owned()].into_iter().chain(boxes).chain(wires).collect()
}

pub fn run(externals: &Path, patch: &str) -> Vec<String> {
    let folder = super::folder(&[("test.pd", patch)]);
    open(externals, &[&folder.path().join("test.pd")])
}

/// Sends messages, between commas, to the left inlet of one object, and returns what Pd prints.
/// Each outlet prints under the name given for it; the message `now N` prints `now: N`.
pub fn play(externals: &Path, object: &str, outlets: &[impl AsRef<str>], messages: &str) -> Vec<String> {
    let mut boxes = vec![
        "obj loadbang".to_owned(),
        format!("msg {messages}; pd quit"),
        "obj route now".into(),
        "obj print now".into(),
        format!("obj {object}"),
    ];
    let mut wires = ["0 0 1 0", "1 0 2 0", "2 0 3 0", "2 1 4 0"].map(str::to_owned).to_vec();
    for (outlet, name) in outlets.iter().enumerate() {
        wires.push(format!("4 {outlet} {} 0", boxes.len()));
        boxes.push(format!("obj print {}", name.as_ref()));
    }
    run(externals, &patch(&boxes, &wires))
}

/// The trace of an object with seed 1, as `ntcc run` would print it, and all else that Pd printed.
pub fn trace(
    externals: &Path,
    object: &str,
    outputs: &[String],
    inputs: &[(u64, String)],
    ticks: u64,
) -> (Vec<String>, Vec<String>) {
    let mut messages = vec!["seed 1".to_owned()];
    for tick in 0..ticks {
        messages.extend(inputs.iter().filter(|input| input.0 == tick).map(|input| input.1.clone()));
        messages.push(format!("now {tick}, bang"));
    }
    let outlets: Vec<_> = (0..outputs.len()).map(|outlet| format!("out{outlet}")).collect();
    let (mut rows, mut others, mut tick) = (Vec::new(), Vec::new(), 0);
    for line in play(externals, object, &outlets, &messages.join(", ")) {
        let (name, rest) = line.split_once(": ").unwrap_or_default();
        let arguments =
            ["list ", "symbol ", "bang"].iter().find_map(|selector| rest.strip_prefix(selector)).unwrap_or(rest);
        match outlets.iter().position(|outlet| outlet == name) {
            Some(outlet) => {
                rows.push((tick, outlet, format!("{tick} {} {arguments}", outputs[outlet]).trim_end().to_owned()))
            }
            None if name == "now" => tick = rest.parse::<u64>().unwrap(),
            None => others.push(line),
        }
    }
    rows.sort_by_key(|&(tick, outlet, _)| (tick, outlet));
    (rows.into_iter().map(|row| row.2).collect(), others)
}
