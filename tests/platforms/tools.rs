//! Other platforms' compilers and emulators.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::reference::{NOTES, SOUND};
use crate::support::{command, finish, folder, repository};

pub const LINUX: &str = "x86_64-unknown-linux-gnu";
pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const ARM: &str = "aarch64-unknown-linux-gnu";

pub fn tool(path: &str) -> PathBuf {
    let tool = repository("target/tools").join(path);
    assert!(tool.exists(), "{tool:?} is missing: run scripts/test-platforms");
    tool
}

pub fn succeed(command: &mut Command) -> String {
    let finished = finish(command);
    assert_eq!(finished.status, Some(0), "{command:?}\n{}{}", finished.out, finished.err);
    finished.out.replace('\r', "")
}

/// Settings for builds that share nothing with those of `scripts/test`, in a cache of that name.
pub fn apart(cache: &str) -> [(&'static str, OsString); 2] {
    let level = std::env::var_os("NTCC_CROSS_OPT_LEVEL").unwrap_or("3".into());
    [
        ("NTCC_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join(cache).into()),
        ("CARGO_PROFILE_RELEASE_OPT_LEVEL", level),
    ]
}

/// The command, with the Rust that has the other platforms' libraries.
pub fn cross_ntcc(folder: &Path) -> Command {
    let mut ntcc = command(folder);
    ntcc.envs(apart("cross")).envs(std::env::var_os("NTCC_RUSTC").map(|compiler| ("RUSTC", compiler)));
    ntcc
}

/// A folder with `notes` and `sound~`, built with these flags.
pub fn build(flags: &[&str]) -> tempfile::TempDir {
    let folder = folder(&[("notes.ntcc", NOTES), ("sound.ntcc", SOUND)]);
    let mut ntcc = if flags.contains(&"--target") { cross_ntcc(folder.path()) } else { command(folder.path()) };
    succeed(ntcc.args(["build", "notes.ntcc", "sound.ntcc"]).args(flags));
    folder
}

pub fn cc(target: &str) -> Command {
    let mut build = cc::Build::new();
    build
        .target(target)
        .host(LINUX)
        .opt_level(1)
        .debug(false)
        .cargo_metadata(false)
        .emit_rerun_if_env_changed(false)
        .warnings_into_errors(true);
    let mut compiler = build.get_compiler().to_command();
    compiler.current_dir(repository("tests/platforms/c"));
    compiler
}

/// The words that start a Windows program.
pub fn wine(program: &Path) -> Vec<OsString> {
    static SETTINGS: OnceLock<Vec<OsString>> = OnceLock::new();
    let settings = SETTINGS.get_or_init(|| {
        let prefix = repository("target/tools/wine");
        let settings = [
            "env",
            &format!("WINEPREFIX={}", prefix.display()),
            "WINEDEBUG=-all",
            "WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
            "LC_ALL=C.UTF-8",
            "wine",
        ];
        if !prefix.join("system.reg").exists() {
            succeed(Command::new("env").args(&settings[1..]).args(["wineboot", "--init"]));
        }
        succeed(
            cc(WINDOWS)
                .args(["-shared", "random.c", "-ladvapi32", "-o"])
                .arg(prefix.join("drive_c/windows/system32/bcryptprimitives.dll")),
        );
        settings.map(OsString::from).to_vec()
    });
    [&settings[..], &[program.into()]].concat()
}

/// Holds a Linux library to glibc 2.28, and returns what it exports and what it imports.
pub fn linux_symbols(library: &Path) -> [Vec<String>; 2] {
    let table = succeed(Command::new("readelf").args(["--dyn-syms", "--wide"]).arg(library));
    let rows: Vec<Vec<_>> = table
        .lines()
        .skip(3)
        .map(|line| line.split_whitespace().collect())
        .filter(|row: &Vec<_>| row.len() > 7 && row[4] != "LOCAL")
        .collect();
    let is_new = |name: &&str| {
        name.split_once("@GLIBC_2.")
            .is_some_and(|(_, minor)| minor.split('.').next().unwrap().parse::<u32>().unwrap() > 28)
    };
    assert_eq!(rows.iter().map(|row| row[7]).filter(is_new).collect::<Vec<_>>(), [""; 0], "{library:?}");
    assert!(table.contains("@GLIBC_2."));
    [false, true]
        .map(|imported| rows.iter().filter(|row| (row[6] == "UND") == imported).map(|row| row[7].to_owned()).collect())
}
