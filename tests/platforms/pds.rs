//! Every Pd that can run here.

use std::ffi::OsString;
use std::path::Path;

use crate::reference::{self, SAMPLES, TICKS};
use crate::support::pd::{self, Place, Recording};
use crate::tools::{ARM, LINUX, WINDOWS, build, cc, linux_symbols, succeed, tool, wine};

/// The same trace, the same audio, and saved states that pass both ways.
fn plays_as_the_engine(command: &[OsString], externals: &Path) {
    let (place, (trace, state)) = (Place { command, externals }, reference::trace());
    assert_eq!(pd::trace(place, "notes", &reference::outputs(), &reference::inputs(), TICKS), (trace, vec![]));
    let messages = [(0, "seed 1".to_owned())];
    let recording = Recording {
        object: "sound~",
        sources: &["sig~ 0.25"],
        messages: &messages,
        samples: SAMPLES,
        ..Recording::default()
    };
    let recorded = recording.make(place);
    assert_eq!((recorded.channels, recorded.said), (vec![reference::singles()], vec!["first: 0".to_owned()]));
    let [given, taken] = ["given.state", "taken.state"].map(|name| externals.join(name));
    std::fs::write(&given, &state).unwrap();
    assert_eq!(
        pd::play(place, "notes", &["count"], &format!("load {}, save {}, bang", given.display(), taken.display())),
        ["count: 40"]
    );
    assert_eq!(std::fs::read(&taken).unwrap(), state);
    // Pd quits as soon as this save has begun.
    std::fs::remove_file(&taken).unwrap();
    pd::play(place, "notes", &["count"], &format!("load {}, autosave {}", given.display(), taken.display()));
    assert_eq!(std::fs::read(taken).unwrap(), state);
}

fn exports_only_its_setup(externals: &Path, extension: &str) {
    for (name, setup) in [("notes", "notes_setup"), ("sound~", "sound_tilde_setup")] {
        let [exports, imports] = linux_symbols(&externals.join(format!("{name}.{extension}")));
        assert_eq!(exports, [setup]);
        assert!(
            imports.contains(&"gensym".to_owned()) && !imports.iter().any(|import| import.starts_with("s_")),
            "{imports:?}"
        );
    }
}

#[test]
fn linux_and_both_instances_of_libpd() {
    let externals = build(&[]);
    plays_as_the_engine(&["pd".into()], externals.path());
    exports_only_its_setup(externals.path(), "pd_linux");
    let program = externals.path().join("libpd");
    let includes =
        ["pure-data/src", "libpd_wrapper"].map(|folder| format!("-I{}", tool("sources/libpd").join(folder).display()));
    succeed(
        cc(LINUX)
            .args(includes)
            .args(["-DPDINSTANCE", "-DPDTHREADS", "libpd.c"])
            .arg(tool("libpd/libpd.so"))
            .arg("-o")
            .arg(&program),
    );
    plays_as_the_engine(&[program.into()], externals.path());
}

#[test]
fn pd64() {
    let externals = build(&["--host", "pd64"]);
    plays_as_the_engine(&[tool("pd64/usr/bin/puredata64").into()], externals.path());
    exports_only_its_setup(externals.path(), "linux-amd64-64.so");
}

#[test]
fn arm_under_qemu() {
    let externals = build(&["--target", ARM]);
    plays_as_the_engine(
        &["qemu-aarch64".into(), "-L".into(), tool("arm-pd").into(), tool("arm-pd/usr/bin/puredata").into()],
        externals.path(),
    );
    exports_only_its_setup(externals.path(), "pd_linux");
}

#[test]
fn windows_under_wine() {
    let externals = build(&["--target", WINDOWS, "--loader"]);
    let command = wine(&tool("windows-pd/pd.exe"));
    plays_as_the_engine(&command, externals.path());
    assert_eq!(
        pd::play(
            Place { command: &command, externals: externals.path() },
            "ntcc notes",
            &["count"],
            "bang, bang, reload, bang"
        ),
        ["count: 0", "count: 1", "count: 0"]
    );
    std::fs::write(externals.path().join("hum.ntcc"), "output signal y  main = always tell(y = 0)").unwrap();
    std::fs::write(externals.path().join("seven.ntcc"), "output n : int  main = tell(n = 7)").unwrap();
    let boxes =
        ["#X declare -lib ntcc;\n", "obj loadbang", "msg bang; pd quit", "obj seven", "obj print n", "obj hum~"];
    let by_name = pd::patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 0 3 0"]);
    assert_eq!(pd::run(Place { command: &command, externals: externals.path() }, &by_name), ["n: 7"]);
}

#[test]
fn pds_structs_have_the_layout_that_the_host_assumes() {
    let headers = format!("-I{}", tool("sources/libpd/pure-data/src").display());
    for (target, bits) in [LINUX, ARM, WINDOWS].into_iter().flat_map(|target| [(target, 32), (target, 64)]) {
        succeed(cc(target).args([&headers, &format!("-DPD_FLOATSIZE={bits}"), "-fsyntax-only", "layout.c"]));
    }
}
