//! `[ntcc FILE]` and `[ntcc~ FILE]` in real Pd.

use crate::support::pd::{self, Recording, patch};
use crate::support::{finish, folder, read};

const FIRST: &str = "param step = 1  input add : int = 0  input old : bool  output gone : int  output n : int
    def Count(i) = tell(n = i + add and gone = 0) || next Count(i + step)  main = Count(0)";

/// What Pd prints for a patch beside these files. Its box 0 sends `messages` to box 1, and `copy` takes two file names.
fn run(files: &[(&str, &str)], object: &str, messages: &str, boxes: &[&str], wires: &[&str]) -> Vec<String> {
    let own = [
        format!("msg {messages}; pd quit"),
        format!("obj {object}"),
        "obj loadbang".into(),
        "obj r copy".into(),
        "obj file copy".into(),
        "obj r it".into(),
    ];
    let text = patch(
        &own.iter().map(String::as_str).chain(boxes.iter().copied()).collect::<Vec<_>>(),
        &[&["2 0 0 0", "0 0 1 0", "3 0 4 0", "5 0 1 0"], wires].concat(),
    );
    let folder = folder(files);
    let path = folder.path().join("test.pd");
    std::fs::write(&path, text.replace("HERE", folder.path().to_str().unwrap())).unwrap();
    // Warnings are left out; and of the lines that show an error, all but its place. Only an older Pd marks those lines.
    let (lines, mut kept) = (pd::open(pd::shipped(), &[&path]), Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let text = line
            .trim_start_matches("verbose(2):")
            .trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == ' ');
        let is_detail = ["warning:", "-->", "|", "= hint"].iter().any(|start| text.starts_with(start));
        if !is_detail || number > 0 && lines[number - 1].starts_with("error") {
            kept.push(line.clone());
        }
    }
    kept
}

#[test]
fn reload_keeps_the_wires_of_the_ports_that_remain_and_the_controls_that_were_moved() {
    let second =
        "param step = 1  input new : int  input other : int  input add : int = 0  output n : int  output extra : int
        main = always tell(n = 100 * step + add and extra = 1)";
    let boxes = ["obj print gone", "obj print n", "obj r add", "obj r old"];
    let messages = "bang; add 5; it bang; copy list HERE/second HERE/m.ntcc; it reload, bang; add 6; old 9; it bang";
    let said = run(
        &[("m.ntcc", FIRST), ("second", second)],
        "ntcc m 2",
        messages,
        &boxes,
        &["1 0 6 0", "1 1 7 0", "8 0 1 1", "9 0 1 2"],
    );
    assert_eq!(said, ["n: 0", "gone: 0", "n: 7", "gone: 0", "n: 205", "n: 206"]);
}

#[test]
fn an_error_is_printed_with_its_line_and_the_old_model_plays_on() {
    let files = [("m.ntcc", FIRST), ("second", "output n : int\nmain = tell(m = 1)")];
    let said = run(
        &files,
        "ntcc m.ntcc",
        "bang; copy list HERE/second HERE/m.ntcc; it reload, bang",
        &["obj print n"],
        &["1 1 6 0"],
    );
    assert!(said[1].starts_with("error: ") && said[2].ends_with("m.ntcc:2:13"), "{said:?}");
    assert!(said[said.len() - 2].ends_with("the old model plays on") && said[said.len() - 1] == "n: 1", "{said:?}");
}

#[test]
fn a_reload_may_come_from_the_objects_own_outlet() {
    let files = [("m.ntcc", FIRST), ("second", "output n : int  main = tell(n = 50)")];
    let said = run(
        &files,
        "ntcc m",
        "; copy list HERE/second HERE/m.ntcc; it bang, bang",
        &["obj print n", "obj sel 0", "msg reload"],
        &["1 1 6 0", "1 1 7 0", "7 0 8 0", "8 0 1 0", "1 0 6 0"],
    );
    assert_eq!(said, ["n: 0", "n: 50"]);
}

#[test]
fn a_score_is_found_on_the_path_and_a_wrong_file_is_refused() {
    let score = read("externals/score_loop.score");
    let on_path = pd::play(pd::shipped(), "ntcc ntcc-example", &["pitch"], "bang");
    assert!(on_path.len() == 1 && on_path[0].starts_with("pitch: "), "{on_path:?}");
    assert_eq!(
        run(&[("piece.score", &score)], "ntcc piece", "bang", &["obj print"], &["1 0 6 0"])[0],
        "print: symbol A"
    );
    let deep = format!("main = {}skip{}", "(".repeat(100_000), ")".repeat(100_000));
    for (object, text, reason) in [
        ("ntcc nothing", "", "cannot find nothing"),
        ("ntcc", "", "give the name of a model's file"),
        ("ntcc m", "output signal y  main = tell(y = 1)", "play it with [ntcc~]"),
        ("ntcc~ m", FIRST, "play it with [ntcc]"),
        ("ntcc m", "{\\rtf1 main = skip}", "rich text"),
        ("ntcc m", &deep, "more than 5000 levels"),
        ("ntcc m", &" ".repeat(17 << 20), "larger than 16 MiB"),
        ("ntcc /dev/zero", "", "not a plain file"),
    ] {
        let said = run(&[("m.ntcc", text)], object, "", &[], &[]).join("\n");
        assert!(said.contains(reason) && said.contains("couldn't create"), "{object}: {said}");
    }
}

#[test]
fn a_signal_model_is_reloaded_with_audio_on_even_with_other_ports() {
    let models = [
        (
            "m.ntcc",
            "input signal a  input signal b  output signal y  output signal z  main = always tell(y = a and z = b)",
        ),
        (
            "same",
            "input signal a  input signal b  output signal y  output signal z  main = always tell(y = -a and z = -b)",
        ),
        (
            "other",
            "input signal b  output signal new  output signal z  output signal y  main = always tell(z = 10 * b and y = 7 and new = 9)",
        ),
    ];
    let folder = folder(&models);
    let here = folder.path().display();
    let change = |(at, file): (usize, &str)| (at, format!("; copy list {here}/{file} {here}/m.ntcc; object reload"));
    let (object, messages) = (format!("ntcc~ {here}/m"), [(64, "same"), (128, "other")].map(change));
    let recorded = Recording {
        object: &object,
        sources: &["sig~ 1", "sig~ 2"],
        outlets: 2,
        messages: &messages,
        samples: 192,
        block: 64,
    }
    .make(pd::shipped());
    assert_eq!(
        recorded.channels,
        [[1.0, -1.0, 7.0], [2.0, -2.0, 20.0]].map(|levels| levels.map(|level| [level; 64]).concat()),
        "{:?}",
        recorded.said
    );
}

const ECHO: &str = "input x : int = 0  output y : int  main = always tell(y = x)";
const WIDER: &str = "input extra : int = 0  input x : int = 0  output first : int  output y : int
    main = always tell(y = x + extra and first = 0)";
const RELOAD: &str = "; copy list HERE/second HERE/m.ntcc; it reload";

#[test]
fn a_reload_keeps_the_order_of_the_wires_that_lead_in() {
    let (boxes, wires) = (["obj r v", "obj b", "obj print y"], ["6 0 1 1", "6 0 7 0", "7 0 1 0", "1 0 8 0"]);
    let said =
        run(&[("m.ntcc", ECHO), ("second", WIDER)], "ntcc m", &format!("; v 1{RELOAD}; v 2; v 3"), &boxes, &wires);
    assert_eq!(said, ["y: 1", "y: 2", "y: 3"]);
}

#[test]
fn a_reload_skips_no_receiver_of_the_message_that_caused_it() {
    let boxes = ["obj ntcc before", "msg reload", "obj print third", "obj r a"];
    let (wires, messages) =
        (["6 0 1 1", "6 0 7 0", "6 0 8 0", "7 0 1 0", "9 0 6 0"], "; copy list HERE/second HERE/m.ntcc; a x 7, bang");
    // The first wire's inlet moves, or goes.
    for second in [WIDER, "output y : int  main = tell(y = 1)"] {
        let files = [("m.ntcc", ECHO), ("before.ntcc", ECHO), ("second", second)];
        assert_eq!(run(&files, "ntcc m", messages, &boxes, &wires), ["third: 7"]);
    }
    // The message is the object's own, and its outlet moves.
    let (wires, messages) = (["1 0 7 0", "1 0 8 0", "7 0 1 0"], "; copy list HERE/second HERE/m.ntcc; it x 7, bang");
    assert_eq!(
        run(&[("m.ntcc", ECHO), ("before.ntcc", ECHO), ("second", WIDER)], "ntcc m", messages, &boxes, &wires),
        ["third: 7"]
    );
}

#[test]
fn a_reload_keeps_the_numbers_at_signal_inlets() {
    let model = |inputs: &str| format!("{inputs}  output signal y  main = always tell(y = a * 100 + b)");
    let first = model("input signal a  input signal b");
    let folder = folder(&[("m.ntcc", &first), ("swapped", &model("input signal b  input signal a"))]);
    let [model, swapped] = ["m.ntcc", "swapped"].map(|name| folder.path().join(name).display().to_string());
    let (object, reload) =
        (format!("obj ntcc~ {model}"), format!("msg ; snap bang; copy list {swapped} {model}; a reload"));
    let boxes = [
        "obj loadbang",
        "msg ; a 3; b 7; pd dsp 1",
        "obj r a",
        "obj r b",
        &object,
        "obj snapshot~",
        "obj print y",
        "obj r snap",
        "obj r copy",
        "obj file copy",
        "obj del 10",
        &reload,
        "obj del 20",
        "msg ; snap bang; b 8",
        "obj del 30",
        "msg ; snap bang; pd quit",
    ];
    let wires = [
        "0 0 1 0",
        "2 0 4 0",
        "3 0 4 1",
        "4 0 5 0",
        "5 0 6 0",
        "7 0 5 0",
        "8 0 9 0",
        "0 0 10 0",
        "10 0 11 0",
        "0 0 12 0",
        "12 0 13 0",
        "0 0 14 0",
        "14 0 15 0",
    ];
    assert_eq!(pd::run(pd::shipped(), &patch(&boxes, &wires)), ["y: 307", "y: 307", "y: 308"]);
}

/// Pd closes a patch at once, unless it must ask whether to save it.
#[test]
fn only_a_reload_that_changes_ports_marks_the_patch_as_changed() {
    for (second, wanted) in [(ECHO, &[][..]), (WIDER, &["open: 0"])] {
        let inner = patch(&["obj r it", "obj ntcc m", "obj print open"], &["0 0 1 0", "1 0 2 0"]);
        let folder = folder(&[("m.ntcc", ECHO), ("second", second), ("inner.pd", &inner)]);
        let messages = format!("msg {RELOAD}; pd-inner.pd menuclose 0; it bang; pd quit")
            .replace("HERE", folder.path().to_str().unwrap());
        let boxes = ["obj loadbang", &messages, "obj r copy", "obj file copy", "obj r it"];
        std::fs::write(folder.path().join("outer.pd"), patch(&boxes, &["0 0 1 0", "2 0 3 0"])).unwrap();
        let [inner, outer] = ["inner.pd", "outer.pd"].map(|name| folder.path().join(name));
        assert_eq!(pd::open(pd::shipped(), &[&inner, &outer]), wanted);
    }
}

#[test]
fn a_model_is_found_in_a_folder_of_its_name() {
    assert_eq!(run(&[("lib/m/m.ntcc", ECHO)], "ntcc lib/m", "x 4, bang", &["obj print y"], &["1 0 6 0"]), ["y: 4"]);
}

#[test]
fn a_state_is_saved_in_and_loaded_from_the_users_home() {
    let home = folder(&[("m.ntcc", ECHO)]);
    let command = ["env".into(), format!("HOME={}", home.path().display()).into(), "pd".into()];
    let place = pd::Place { command: &command, externals: pd::shipped() };
    assert_eq!(pd::play(place, "ntcc ~/m", &["y"], "x 4, save ~/kept, reset, load ~/kept, bang"), ["y: 4"]);
    assert!(home.path().join("kept").exists());
}

#[test]
fn the_status_reaches_a_method_of_its_name() {
    let source = r#"#include <m_pd.h>
        static t_class *ear;
        static void *make(void) { return pd_new(ear); }
        static void conflict(t_object *self, t_floatarg tick) { post("conflict at %g", tick); }
        void ear_setup(void) {
            ear = class_new(gensym("ear"), make, 0, sizeof(t_object), 0, 0);
            class_addmethod(ear, (t_method)conflict, gensym("conflict"), A_FLOAT, 0);
        }"#;
    let built = folder(&[("ear.c", source)]);
    let flags = "-shared -fPIC -I/usr/include/pd ear.c -o ear.pd_linux".split(' ');
    assert_eq!(finish(std::process::Command::new("cc").args(flags).current_dir(&built)).status, Some(0));
    let ear = format!("obj {}/ear", built.path().display());
    let said = run(&[("m.ntcc", "main = next tell(false)")], "ntcc m", "bang, bang", &[&ear], &["1 0 6 0"]);
    assert_eq!(said.last().unwrap(), "conflict at 1", "{said:?}");
}

#[test]
fn after_the_library_is_declared_a_box_finds_the_model_of_its_name() {
    let hum = "output signal y  output level : int  main = always tell(y = 0 and level = 1)";
    let lamp = FIRST.replace("input old : bool", "");
    let twin = patch(&["obj loadbang", "obj print abstraction"], &["0 0 1 0"]);
    let boxes =
        ["obj loadbang", "msg bang, bang; pd quit", "obj lamp 5", "obj print n", "obj hum~", "obj twin", "obj none"];
    let text = patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 1 3 0", "4 1 3 0"]);
    let text = text.replacen('\n', "\n#X declare -path far -lib ntcc;\n", 1);
    let files = [
        ("lamp.ntcc", lamp.as_str()),
        ("far/hum.ntcc", hum),
        ("twin.ntcc", FIRST),
        ("far/twin.pd", &twin),
        ("test.pd", &text),
    ];
    let folder = folder(&files);
    // As a package is installed: in a folder of its name, which is not on the path.
    let package = folder.path().join("installed/ntcc");
    std::fs::create_dir_all(&package).unwrap();
    for file in std::fs::read_dir(pd::shipped()).unwrap().map(Result::unwrap) {
        if file.file_name().to_string_lossy().starts_with("ntcc") {
            std::fs::copy(file.path(), package.join(file.file_name())).unwrap();
        }
    }
    let lines = pd::open(&folder.path().join("installed"), &[&folder.path().join("test.pd")]);
    let (failures, lines): (Vec<_>, Vec<_>) =
        lines.iter().partition(|line| line.contains("none") || line.contains("couldn't create"));
    assert_eq!(lines, ["abstraction: bang", "n: 0", "n: 5"]);
    assert_eq!(failures.iter().filter(|line| line.contains("couldn't create")).count(), 1, "{failures:?}");
}
