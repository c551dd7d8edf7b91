//! `ntcc build`.

use std::process::Command;

use crate::support::{command, finish, folder, ntcc, pd};

#[test]
fn awkward_names_and_folders_build_and_load_together() {
    let names = ["my-lamp", "2voices", "écho", "3rd.take", "type"];
    let models: Vec<_> = (1..)
        .zip(names)
        .map(|(number, name)| (format!("mes modèles/{name}.ntcc"), format!("output o : int main = tell(o = {number})")))
        .collect();
    let folder = folder(&models.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect::<Vec<_>>());
    let built = ntcc(
        folder.path(),
        &["build", "--out", "à part/new"]
            .into_iter()
            .chain(models.iter().map(|(path, _)| path.as_str()))
            .collect::<Vec<_>>(),
    );
    assert_eq!(built.status, Some(0), "{}", built.err);

    let mut boxes = ["obj loadbang", "msg bang; pd quit", "obj print o"].map(str::to_owned).to_vec();
    boxes.extend(names.map(|name| format!("obj {name}")));
    let wires =
        (3..8).flat_map(|object| [format!("1 0 {object} 0"), format!("{object} 0 2 0")]).chain(["0 0 1 0".to_owned()]);
    let out = folder.path().join("à part/new");
    assert_eq!(pd::run(&out, &pd::patch(&boxes, &wires.collect::<Vec<_>>())), ["o: 1", "o: 2", "o: 3", "o: 4", "o: 5"]);
    assert!(names.iter().all(|name| out.join(format!("{name}-help.pd")).is_file()));

    let exports = finish(
        Command::new("nm").args(["-D", "--defined-only", "--format=just-symbols"]).arg(out.join("my-lamp.pd_linux")),
    );
    assert_eq!(exports.out, "setup_my0x2dlamp\n");
}

#[test]
fn a_model_too_large_for_native_code_plays_the_same() {
    let links: String =
        (0..900).map(|link| format!("def P{link}(n) = when n >= 0 do P{}(n + {link})\n", link + 1)).collect();
    let model = format!("output o : int {links} def P900(n) = tell(o = n) main = P0(0)");
    assert_eq!(pd::play(pd::externals(&[("large", &model)]).path(), "large", &["o"], "bang"), ["o: 404550"]);
}

#[test]
fn without_cargo_it_says_what_to_install() {
    let folder = folder(&[("m.ntcc", "main = skip")]);
    let built = finish(
        command(folder.path()).args(["build", "m.ntcc"]).env("PATH", folder.path()).env("NTCC_CACHE", folder.path()),
    );
    assert!(built.status == Some(1) && built.err.contains("rustup.rs"), "{}", built.err);
}

#[test]
fn two_models_that_are_one_name_in_c_are_refused() {
    let folder = folder(&[("a-b.ntcc", "main = skip"), ("a_b.ntcc", "main = skip")]);
    let built = ntcc(folder.path(), &["build", "a-b.ntcc", "a_b.ntcc", "--host", "c"]);
    assert!(built.status == Some(1) && built.err.contains("`a-b` and `a_b` are one name"), "{}", built.err);
}

#[test]
fn a_name_of_maxs_own_gets_a_warning() {
    let folder = folder(&[("drunk.ntcc", "main = skip"), ("bad.ntcc", "main = Nothing")]);
    let built = ntcc(folder.path(), &["build", "drunk.ntcc", "bad.ntcc", "--host", "max"]);
    assert!(built.err.starts_with("warning: Max has its own [drunk]"), "{}", built.err);
}

#[test]
fn a_signal_model_that_is_no_kernel_gets_a_warning() {
    let folder = folder(&[
        ("kernel.ntcc", "output signal y\nmain = always tell(y = 0)"),
        ("vague.ntcc", "output signal y\nmain = always tell(y > 0)"),
        ("bad.ntcc", "main = Nothing"),
    ]);
    let built = ntcc(folder.path(), &["build", "kernel.ntcc", "vague.ntcc", "bad.ntcc"]);
    assert!(built.err.starts_with("warning: vague.ntcc:2:15: this does not give one fixed"), "{}", built.err);
}

#[test]
fn what_cannot_be_built_is_refused_before_anything_is_written() {
    let folder = folder(&[
        ("good.ntcc", "main = skip"),
        ("bad.ntcc", "main = Nothing"),
        ("a b.ntcc", "main = skip"),
        ("metro.ntcc", "main = skip"),
    ]);
    for (model, reason) in
        [("bad.ntcc", "bad.ntcc:1:8"), ("a b.ntcc", "Rename the file"), ("metro.ntcc", "Pd has its own [metro]")]
    {
        let built = ntcc(folder.path(), &["build", "good.ntcc", model, "--out", "out"]);
        assert!(
            built.status == Some(1) && built.err.contains(reason) && !folder.path().join("out").exists(),
            "{}",
            built.err
        );
    }
}
