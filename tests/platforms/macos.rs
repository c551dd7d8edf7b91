//! macOS's files cannot run here, so they are inspected with other people's tools.

use std::path::Path;
use std::process::Command;

use crate::reference::SOUND;
use crate::support::{folder, python, repository};
use crate::tools::{cross_ntcc, succeed};

fn inspect(library: &Path, export: &str, bundle: Option<&Path>) {
    let objdump = |flags: &[&str]| succeed(Command::new("llvm-objdump").arg("--macho").args(flags).arg(library));
    let site = std::fs::read_dir(repository("target/python/lib")).unwrap().next().unwrap().unwrap().path();
    let system = std::fs::read_to_string(site.join("site-packages/ziglang/lib/libc/darwin/libSystem.tbd")).unwrap();
    let system: Vec<_> = system.split(|letter: char| letter.is_whitespace() || ",'[]".contains(letter)).collect();
    let host = ["pd", "max"]
        .map(|host| std::fs::read_to_string(repository(&format!("hosts/{host}/src/abi.rs"))).unwrap())
        [usize::from(bundle.is_some())]
    .clone();
    for (processor, minimum) in [("x86_64", "version 10.12"), ("arm64", "minos 11.0")] {
        let arch = format!("--arch={processor}");
        let nm = |flag: &str| {
            succeed(Command::new("llvm-nm").args([&arch, flag, "--extern-only", "--just-symbol-name"]).arg(library))
        };
        assert_eq!(nm("--defined-only").trim(), export);
        let imports = nm("--undefined-only");
        let is_hosts = |import: &str| {
            host.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == &import[1..])
        };
        assert_eq!(
            imports.lines().filter(|import| !system.contains(import) && !is_hosts(import)).collect::<Vec<_>>(),
            [""; 0]
        );
        assert!(
            imports.contains("_gensym")
                && imports.contains("_malloc")
                && objdump(&[&arch, "--private-headers"]).contains(minimum)
        );
        let audio =
            "@executable_path/../Frameworks/MaxAudioAPI.framework/Versions/A/MaxAudioAPI (compatibility version 0.0.0";
        let used = objdump(&[&arch, "--dylibs-used"]);
        let others: Vec<_> = used.lines().skip(2).filter(|line| !line.contains("/usr/lib/libSystem.B.dylib")).collect();
        assert_eq!(
            Vec::from_iter(others.iter().map(|line| line.contains(audio))),
            Vec::from_iter(bundle.map(|_| true))
        );
        if bundle.is_some() {
            let origins = succeed(Command::new("llvm-nm").args([&arch, "-m", "--undefined-only"]).arg(library));
            let declared = host.split_once("// z_dsp.h\n").unwrap().1.split_once("\n}").unwrap().0;
            for name in declared.split("fn ").skip(1).filter_map(|rest| rest.split('(').next()) {
                assert!(origins.contains(&format!("_{name} (from MaxAudioAPI)")), "{name}: {origins}");
            }
        }
    }
    assert_eq!(
        python("signature.py", &[library].into_iter().chain(bundle).collect::<Vec<_>>()),
        "signed ad hoc\nsigned ad hoc\n"
    );
}

#[test]
fn the_pd_external_and_the_max_bundle_are_universal_and_signed() {
    let folder = folder(&[("sound.ntcc", SOUND)]);
    for host in ["pd", "max"] {
        succeed(cross_ntcc(folder.path()).args(["build", "sound.ntcc", "--target", "macos", "--host", host]));
    }
    inspect(&folder.path().join("sound~.pd_darwin"), "_sound_tilde_setup", None);
    let contents = folder.path().join("sound~.mxo/Contents");
    inspect(&contents.join("MacOS/sound~"), "_ext_main", Some(&contents));
    assert!(std::fs::read(contents.join("PkgInfo")).unwrap().starts_with(b"iLaX"));
}
