//! What `scripts/release` and `ntcc package` make, unpacked where a user would.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::reference::{NOTES, SAMPLES, SOUND, singles};
use crate::support::pd::Recording;
use crate::support::{command, finish, folder, pd, repository};
use crate::tools::{WINDOWS, apart, cross_ntcc, linux_symbols, succeed};

fn entries(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.to_string_lossy().ends_with(ending)).collect()
}

#[test]
fn the_released_command_builds_and_every_released_patch_opens() {
    let home = folder(&[("notes.ntcc", NOTES), ("sound.ntcc", SOUND)]);
    succeed(
        Command::new(repository("scripts/release"))
            .args(["--quick", "--out"])
            .arg(home.path())
            .arg("linux")
            .envs(apart("release")),
    );
    succeed(Command::new("tar").arg("-xf").args(entries(home.path(), "-linux.tar.gz")).current_dir(&home));
    let ntcc = entries(home.path(), "-linux")[0].join("ntcc");
    let parts = ["workbench/index.html", "editors/node_modules/vscode-languageclient"];
    assert!(parts.iter().all(|part| ntcc.with_file_name(part).exists()));
    assert!(!succeed(Command::new("readelf").arg("--version-info").arg(&ntcc)).contains("GLIBC"));
    succeed(Command::new(ntcc).args(["build", "notes.ntcc"]).current_dir(&home).envs(apart("release")));
    assert_eq!(pd::play(home.path(), "notes", &["count"], "bang, bang"), ["count: 0", "count: 1"]);

    let (archive, path) = (
        home.path().join(format!("ntcc[v{}](Linux-amd64-32)(Sources).dek", env!("CARGO_PKG_VERSION"))),
        home.path().join("externals"),
    );
    succeed(Command::new("unzip").arg("-q").arg(archive).arg("-d").arg(&path));
    let patches = entries(&path.join("ntcc"), ".pd");
    assert!(patches.len() > 30 && path.join("ntcc/museum.score").exists());
    let driver = folder(&[(
        "driver.pd",
        &pd::patch(&["obj loadbang", "obj delay 50", "msg ; pd quit"], &["0 0 1 0", "1 0 2 0"]),
    )]);
    for patch in patches {
        assert_eq!(pd::open(path.as_path(), &[&patch, &driver.path().join("driver.pd")]), [""; 0], "{patch:?}");
    }
    assert_eq!(
        pd::play(path.as_path(), &format!("ntcc {}", home.path().join("notes").display()), &["count"], "bang"),
        ["count: 0"]
    );

    // Only this `[ntcc~]` for Linux is built with Cranelift.
    assert_eq!(linux_symbols(&path.join("ntcc/ntcc~.pd_linux"))[0], ["ntcc_tilde_setup"]);
    let (object, messages) = (format!("ntcc~ {}", home.path().join("sound").display()), [(0, "seed 1".to_owned())]);
    let recording = Recording {
        object: &object,
        sources: &["sig~ 0.25"],
        messages: &messages,
        samples: SAMPLES,
        ..Recording::default()
    };
    assert_eq!(recording.make(&path.join("ntcc")).channels, [singles()]);
}

#[test]
fn a_max_package_has_its_folders_and_keeps_imports_in_place() {
    let folder = folder(&[
        ("piece/lamp.ntcc", "import \"../parts.ntcc\"  main = Shine"),
        ("parts.ntcc", "output on : bool  def Shine = tell(on)"),
    ]);
    succeed(cross_ntcc(folder.path()).args(["package", "piece/lamp.ntcc", "--host", "max", "--target", WINDOWS]));
    let listed =
        succeed(Command::new("unzip").args(["-Z1", "lamp-1.0-max.zip"]).current_dir(&folder)).replace("lamp/", "");
    assert_eq!(
        listed,
        "externals/lamp.mxe64\nhelp/lamp.maxhelp\nmisc/parts.ntcc\nmisc/piece/lamp.ntcc\npackage-info.json\n"
    );
}

#[test]
fn a_missing_target_or_linker_gets_the_command_that_installs_it() {
    let folder = folder(&[("notes.ntcc", NOTES), ("bin/.keep", "")]);
    let refusal = |ntcc: &mut Command, target: &str| finish(ntcc.args(["build", "notes.ntcc", "--target", target])).err;
    assert!(
        refusal(&mut command(folder.path()), "powerpc64le-unknown-linux-gnu")
            .contains("`rustup target add powerpc64le-unknown-linux-gnu`")
    );
    let sysroot = PathBuf::from(succeed(Command::new("rustc").args(["--print", "sysroot"])).trim());
    let said = refusal(cross_ntcc(folder.path()).env("PATH", sysroot.join("bin")), "windows");
    assert!(said.contains("`sudo apt install gcc-mingw-w64-x86-64-win32`"), "{said}");
}
