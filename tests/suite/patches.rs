//! The help patches and the playable patches, opened in real Pd.

use std::path::Path;

use crate::support::pd::{self, patch};
use crate::support::{folder, repository, shipped_models};

/// What Pd prints when the patch is open beside one that has these boxes, for so many milliseconds.
fn open_beside(externals: &Path, opened: &Path, milliseconds: u32, boxes: &[&str], wires: &[&str]) -> Vec<String> {
    let delay = format!("obj delay {milliseconds}");
    let driver = patch(
        &[&["obj loadbang", &delay, "msg ; pd quit"], boxes].concat(),
        &[&["0 0 1 0", "1 0 2 0"], wires].concat(),
    );
    pd::open(externals, &[opened, &folder(&[("driver.pd", &driver)]).path().join("driver.pd")])
}

#[test]
fn every_help_patch_opens_without_a_word() {
    for model in shipped_models() {
        let name = model.file_stem().unwrap().to_str().unwrap();
        let help = std::fs::read_dir(pd::shipped()).unwrap().map(|entry| entry.unwrap().path());
        let help = help.filter(|path| {
            [format!("{name}-help.pd"), format!("{name}~-help.pd")].iter().any(|file| path.ends_with(file))
        });
        assert_eq!(
            help.map(|help| open_beside(pd::shipped(), &help, 10, &[], &[])).collect::<Vec<_>>(),
            [[""; 0]],
            "{name}"
        );
    }
}

#[test]
fn a_help_patch_carries_the_doc_comments_and_its_controls_fit() {
    let model = "//! Costs $1; {really}, a\\b.\nenum E { a, b }\n/// The first, é.\nparam n : 2..9 = 3
        /// Pick one.\ninput e[1..n] : E  input r(symbol, real)  input s : set of 5..9  input g : 0.5..1.5 = 1  input w : symbol  input t()
        /// Comes out.\noutput o : bool  main = always tell(o)";
    let externals = pd::externals(&[("documented", model)]);
    let path = externals.path().join("documented-help.pd");
    let help = std::fs::read_to_string(&path).unwrap();
    for words in
        ["Costs \\$1 \\;", "e: Pick one.", "o: Comes out.", "Argument 1 \\, n: The first \\, é.", "documented 3, f "]
    {
        assert!(help.contains(words), "{words}\n{help}");
    }
    let boxes = help.lines().filter(|line| {
        ["obj", "msg", "text", "floatatom", "symbolatom", "listbox", "restore"]
            .iter()
            .any(|kind| line.starts_with(&format!("#X {kind} ")))
    });
    let messages = boxes.enumerate().filter(|(_, line)| line.starts_with("#X msg") || line.contains(" nbx "));
    let count =
        help.lines().take_while(|line| !line.contains(" META ")).filter(|line| line.starts_with("#X")).count() + 1;
    let clicks: String = messages.map(|(id, _)| format!("#X connect {count} 0 {id} 0;\n")).collect();
    std::fs::write(&path, format!("{help}#X obj 0 0 loadbang;\n{clicks}")).unwrap();
    assert_eq!(open_beside(externals.path(), &path, 10, &[], &[]), [""; 0]);
}

#[test]
fn every_model_has_a_patch_that_sounds() {
    for model in shipped_models() {
        let name = model.file_stem().unwrap().to_str().unwrap();
        let start = format!("msg ; {name}-play 1");
        let boxes = [&start, "obj r ntcc-level", "obj moses 50", "obj change -1", "obj print loud", "msg 1"];
        let printed = open_beside(
            pd::shipped(),
            &repository(&format!("pd-patches/{name}-demo.pd")),
            12_000,
            &boxes,
            &["0 0 3 0", "4 0 5 0", "5 1 8 0", "8 0 6 0", "6 0 7 0"],
        );
        assert_eq!(printed, ["loud: 1"], "{name}");
    }
}

#[test]
fn midi_in_pairs_strokes_into_notes() {
    let strokes =
        ["msg 60 90, 64 70", "obj delay 100", "msg 60 50, 64 0, 65 0", "obj delay 250", "msg 60 0, 60 0; pd quit"];
    let boxes = [&["obj loadbang", "obj parts/midi-in 0", "obj print"], &strokes[..]].concat();
    let wires = ["0 0 3 0", "0 0 4 0", "4 0 5 0", "0 0 6 0", "6 0 7 0", "3 0 1 0", "5 0 1 0", "7 0 1 0", "1 0 2 0"];
    let printed = pd::run(&repository("pd-patches"), &patch(&boxes, &wires));
    assert_eq!(printed, ["print: 60 100 90", "print: 64 100 70", "print: 60 150 50"]);
}

/// The patches send MIDI only through `parts/midi-out`, whose `[noteout]` is watched here.
#[test]
fn no_note_is_left_hanging_on_stop_or_reset() {
    let folder = folder(&[]);
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    for part in crate::support::files("pd-patches/parts", "pd") {
        let text = std::fs::read_to_string(&part).unwrap().replace("noteout \\$1", "watch");
        std::fs::write(folder.path().join("parts").join(part.file_name().unwrap()), text).unwrap();
    }
    let watch = patch(&["obj inlet", "#X obj 90 0 inlet;\n", "obj print velocity"], &["1 0 2 0"]);
    std::fs::write(folder.path().join("parts/watch.pd"), watch).unwrap();
    for name in ["improviser", "ensemble", "ensemble_shared", "ensemble_viewpoints"] {
        let path = folder.path().join("demo.pd");
        std::fs::copy(repository(&format!("pd-patches/{name}-demo.pd")), &path).unwrap();
        for action in ["play 0", "reset bang"] {
            let (start, end) = (format!("msg ; {name}-play 1"), format!("msg ; {name}-{action}"));
            let boxes = [&start, "obj delay 6050", &end];
            let printed = open_beside(pd::shipped(), &path, 6052, &boxes, &["0 0 3 0", "0 0 4 0", "4 0 5 0"]);
            let ended = printed.iter().filter(|line| *line == "velocity: 0").count();
            assert!(ended > 6 && 2 * ended == printed.len(), "{name}, {action}: {printed:?}");
        }
    }
}

/// What the panels `a` and `b` send to their models, once they have loaded, when these messages are sent.
fn two_panels(messages: &str) -> Vec<String> {
    let messages = format!("msg go; {messages}; pd quit");
    let panels = ["obj parts/panel a", "obj print a", "obj parts/panel b", "obj print b"];
    let boxes = [&panels[..], &["obj loadbang", &messages, "obj print"]].concat();
    let printed = pd::run(&repository("pd-patches"), &patch(&boxes, &["0 0 1 0", "2 0 3 0", "4 0 5 0", "5 0 6 0"]));
    printed.into_iter().skip_while(|line| line != "print: go").skip(1).collect()
}

#[test]
fn a_panel_sends_its_sliders_again_after_a_reset() {
    assert_eq!(two_panels("a-reset bang"), ["a: reset", "a: gamma 0.5", "a: beta 0.8", "a: alpha 0.3"]);
}

#[test]
fn a_panel_teaches_the_tune_at_its_own_first_play_only() {
    let printed = two_panels("a-play 1; a-play 0; a-play 1");
    assert_eq!(printed.iter().filter(|line| *line == "a: heard 62 800 75").count(), 1, "{printed:?}");
    assert!(printed.iter().all(|line| line.starts_with("a: ")), "{printed:?}");
}

#[test]
fn a_help_patch_runs_at_the_tick_that_its_score_declares() {
    let help = std::fs::read_to_string(crate::support::pd::shipped().join("museum-help.pd")).unwrap();
    assert!(help.contains(" metro 500;") && crate::support::read("externals/museum.score").contains("tick 500ms"));
}
