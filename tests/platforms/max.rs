//! The Windows build for Max, under Wine, in a stand-in that enforces the SDK's rules.

use std::path::Path;
use std::process::Command;
use std::sync::OnceLock;

use crate::reference::{self, SAMPLES, TICKS};
use crate::support::{folder, pd, read, repository};
use crate::tools::{WINDOWS, build, cc, succeed, wine};

const COUNTER: &str = "output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = Count(0)";

fn built() -> &'static Path {
    static FOLDER: OnceLock<tempfile::TempDir> = OnceLock::new();
    let make = || {
        let folder = build(&["--host", "max", "--target", WINDOWS, "--loader"]);
        let file = |name: &str| folder.path().join(name);
        succeed(cc(WINDOWS).args(["-shared", "-static", "max_api.c", "max_script.c", "-o"]).arg(file("MaxAPI.dll")));
        succeed(cc(WINDOWS).args(["-shared", "max_audio.def", "-o"]).arg(file("MaxAudio.dll")));
        succeed(cc(WINDOWS).arg("max_main.c").arg(file("MaxAPI.dll")).arg("-o").arg(file("max.exe")));
        folder
    };
    FOLDER.get_or_init(make).path()
}

/// What the stand-in prints for commands between commas, with these files and `waltz.mid` beside the patcher.
fn play(object: &str, files: &[(&str, &str)], script: &str) -> Vec<String> {
    let (script, wine) = (script.replace(", ", "\n"), wine(&built().join("max.exe")));
    let folder = folder(&[files, &[("script", &script)]].concat());
    std::fs::copy(repository("pd-patches/parts/waltz.mid"), folder.path().join("waltz.mid")).unwrap();
    let said = succeed(
        Command::new("timeout")
            .arg("120")
            .args(wine)
            .arg(built().join(format!("{object}.mxe64")))
            .arg("script")
            .current_dir(&folder),
    );
    // Under Wine a crash may exit with 0.
    said.strip_suffix("end\n").expect(&said).lines().map(str::to_owned).collect()
}

fn samples(said: &[String]) -> Vec<f64> {
    said.iter().filter_map(|line| line.strip_prefix("sample ")).map(|sample| sample.parse().unwrap()).collect()
}

#[test]
fn a_control_object_plays_as_the_engine_through_its_own_inlets() {
    let mut script = String::from("new, send 0 seed 1");
    for tick in 0..TICKS {
        for (_, message) in reference::inputs().iter().filter(|input| input.0 == tick) {
            let (name, atoms) = message.split_once(' ').unwrap();
            let inlet = ["pitch", "word", "gain", "key", "steps"].iter().position(|input| *input == name).unwrap() + 1;
            script += &format!(", send {inlet} {atoms}");
        }
        script += &format!(", print {tick}, send 0 bang");
    }
    assert_eq!(
        pd::as_trace(play("notes", &[], &(script + ", free")), &reference::outputs()),
        (reference::trace().0, vec![])
    );
}

#[test]
fn a_signal_object_plays_as_the_engine_from_a_cord_or_a_number() {
    for feed in [format!("dsp 1, perform {SAMPLES} 0.25"), format!("send 0 0.25, dsp 0, perform {SAMPLES} 9.")] {
        let said = play("sound~", &[], &format!("new, send 0 seed 1, {feed}, send 1 2000, perform 64 0., free"));
        assert_eq!(samples(&said)[..SAMPLES], reference::samples());
        assert_eq!([&said[64], said.last().unwrap()], ["out1: 0", "out1: 1"]);
    }
}

#[test]
fn the_object_is_its_own_clock_and_a_coarse_scheduler_makes_it_drift_by_nothing() {
    let model = "tick 2.5ms  input now : real = 0 from seconds  input day : int = 0 from date  input k : int = 0
                 output late : real  output known : bool
                 main = next^400 (tell(late = now + k) || tell(known = (day > 20260000)))";
    let script = "new m.ntcc, send 1 7, send 0 clock 1, elapse 1000, print 1, elapse 1, send 0 clock 0, elapse 9, free";
    assert_eq!(play("ntcc", &[("m.ntcc", model)], script), ["now: 1", "out1: 1", "out0: 8"]);
}

#[test]
fn a_score_obeys_its_operator_and_a_long_seek_goes_on_in_the_main_thread() {
    let orders = reference::ORDERS.map(|(order, _)| format!("send 0 {order}")).join(", ");
    let script =
        format!("new s.score, {}, free", orders.replace("200000", &format!("200000, print 1{}", ", idle".repeat(200))));
    let said = play("ntcc", &[("s.score", reference::SHOW)], &script);
    let names = [("out0:", "start"), ("out1:", "stop"), ("out3:", "cue"), ("now: 1", "seeking")];
    let named = |line: &String| names.iter().fold(line.clone(), |line, (outlet, name)| line.replace(outlet, name));
    assert_eq!(
        Vec::from_iter(said.iter().filter(|line| !line.starts_with("out2")).map(named)),
        reference::answers_to_orders()
    );
}

#[test]
fn two_threads_lose_no_unit_and_mix_none() {
    assert_eq!(play("notes", &[], "new, race bang, free"), ["raced: 40000"]);
    assert_eq!(play("sound~", &[], "new, dsp 1, race cutoff 2000, free"), ["raced: 0"]);
}

#[test]
fn feedback_is_bounded_and_the_object_may_be_freed_by_its_own_output() {
    let said = play("notes", &[], "new, feedback 0, send 0 bang, feedback -1, fatal 3, send 0 bang");
    assert!(
        said[said.len() - 3..].join("|").starts_with("out0: 1000|error: an outlet keeps banging"),
        "{:?}",
        &said[said.len() - 4..]
    );
    assert_eq!(said.last().unwrap(), "out3: 500.5");
}

#[test]
fn it_has_hints_and_refuses_what_does_not_fit() {
    let said = play("notes", &[], "new, assist, send 1 500, send 0 nonsense, free, new 1 2");
    assert_eq!(
        [&said[1], &said[10], &said[11]],
        ["inlet: pitch: A pitch to remember.", "outlet: chord", "outlet: conflict TICK, fault TICK"]
    );
    assert!(
        said[12].starts_with("error: `pitch` takes")
            && said[14].contains("takes no arguments")
            && said[15] == "no object",
        "{said:?}"
    );
    let help: serde_json::Value =
        serde_json::from_slice(&std::fs::read(built().join("sound~.maxhelp")).unwrap()).unwrap();
    let boxes = help["patcher"]["boxes"].as_array().unwrap();
    let named = |end: &serde_json::Value| {
        boxes.iter().find(|found| found["box"]["id"] == end[0]).unwrap()["box"]["text"].as_str().unwrap()
    };
    let cords: Vec<_> = help["patcher"]["lines"]
        .as_array()
        .unwrap()
        .iter()
        .map(|line| [named(&line["patchline"]["source"]), named(&line["patchline"]["destination"])])
        .collect();
    assert!(cords.contains(&["cycle~ 220", "sound~"]) && cords.contains(&["sound~", "clip~ -1. 1."]), "{cords:?}");
}

#[test]
fn the_loader_finds_reloads_saves_and_opens_its_file() {
    let files = [
        ("library/my.ntcc", COUNTER),
        ("broken", "main ="),
        ("other", "output m : int  output n : int  main = tell(m = 1 and n = 7)"),
    ];
    let script = "new my, send 0 bang, schedule save a.state, idle, send 0 bang, schedule load a.state, idle, send 0 bang, dblclick, \
        rename broken library/my.ntcc, schedule reload, idle, send 0 bang, rename other library/my.ntcc, send 0 reload, send 0 bang, free";
    let said = play("ntcc", &files, script);
    assert_eq!(
        said.iter().filter(|line| line.starts_with("out")).collect::<Vec<_>>(),
        ["out0: 0", "out0: 1", "out0: 1", "out0: 2", "out0: 7"]
    );
    assert!(
        said[3].starts_with("max launchbrowser file:///Z:/")
            && said.iter().any(|line| line.ends_with("the old model plays on")),
        "{said:?}"
    );
    let said = play(
        "ntcc~",
        &[("sound.ntcc", reference::SOUND)],
        "new sound, send 0 seed 1, dsp 1, perform 64 0.25, send 0 reload, perform 64 0.25, free",
    );
    assert_eq!(samples(&said), reference::samples()[..64].repeat(2));
}

#[test]
fn messages_about_files_keep_their_order_and_end_with_the_object() {
    let play = |script: &str| {
        play("ntcc", &[("my.ntcc", COUNTER)], &format!("new my, send 0 save b, send 0 bang, {script}, free"))
    };
    let afterwards = "send 0 bang, send 0 load a, send 0 bang";
    for script in [
        "schedule save a, schedule load b, idle",
        "schedule save a, send 0 load b",
        "schedule save a, interrupt load b, idle, idle",
    ] {
        assert_eq!(play(&format!("{script}, {afterwards}")), ["out0: 0", "out0: 0", "out0: 1"], "{script}");
    }
    assert!(play("schedule save a, free, idle, new my, send 0 load a")[1].contains("there is no such file"));
}

#[test]
fn files_are_beside_the_abstraction_wherever_that_is_now() {
    let seven = "output n : int  main = tell(n = 7)";
    let files = [("my.ntcc", seven), ("inner/my.ntcc", COUNTER), ("other/my.ntcc", COUNTER)];
    let script = "saveas inner, new my, send 0 bang, saveas other, send 0 save a, send 0 bang, \
        saveas ., send 0 load other/a, send 0 bang, saveas nowhere, send 0 reload, send 0 bang, free";
    assert_eq!(play("ntcc", &files, script), ["out0: 0", "out0: 1", "out0: 1", "out0: 7"]);
}

#[test]
fn a_control_model_has_maxs_sample_rate() {
    let files = [("my.ntcc", "output rate : real  main = always tell(rate = samplerate)")];
    assert_eq!(
        play("ntcc", &files, "new my, send 0 bang, rate 96000, send 0 bang, free"),
        ["out0: 44100", "out0: 96000"]
    );
}

#[test]
fn numbers_are_rounded_and_an_unset_argument_has_its_default() {
    let model = "param base : 1..9 = 4  input x : int = 0  input on : bool = false  output n : int
        main = always when on do tell(n = base + x)";
    let said = play("ntcc", &[("my.ntcc", model)], "new my 0, send 1 59.6, send 2 0.2, send 0 bang, free");
    assert!(said[0].ends_with("so it has its default") && said[1] == "out0: 64", "{said:?}");
}

#[test]
fn it_goes_on_with_an_edited_model_and_saves_in_the_background() {
    let [doubled, tripled] = [2, 3].map(|factor| COUNTER.replace("n = i", &format!("n = {factor} * i")));
    // Its warning shows when it has been taken up.
    let tripled = tripled + "  def Spare = skip";
    let files = [("my.ntcc", COUNTER), ("doubled", &doubled), ("tripled", &tripled)];
    let script = "new my, send 0 bang, send 0 bang, rename doubled my.ntcc, schedule update, schedule autosave a, idle, send 0 bang, \
        send 0 watch 1, rename tripled my.ntcc, await, send 0 bang, send 0 watch 0, send 0 load a, send 0 bang, \
        send 0 autosave b 60, free, new my, send 0 load b, send 0 bang, free";
    let said = play("ntcc", &files, script);
    let sent: Vec<_> = said.iter().filter_map(|line| line.strip_prefix("out0: ")).collect();
    assert_eq!(sent, ["0", "1", "4", "9", "6", "9"], "{said:?}");
    assert!(!said.iter().any(|line| line.starts_with("error")), "{said:?}");
}

#[test]
fn partner_is_fed_on_the_main_thread_and_releases_its_notes() {
    let model = read("externals/partner.ntcc");
    let play = |script: &str| play("ntcc", &[("partner.ntcc", &model)], &format!("new partner, {script}, free"));
    let start = format!("send 0 playing 1, schedule feed waltz.mid{}, send 0 bang", ", idle".repeat(200));
    for cut in ["reset", "update", "clock 0", "feed waltz.mid"] {
        let said = play(&format!("{start}, print 1, send 0 {cut}"));
        let (played, released) = said.split_at(said.iter().position(|line| line == "now: 1").unwrap());
        let pitches = |lines: &[String], is_on: bool| -> Vec<String> {
            let notes = lines.iter().filter_map(|line| line.strip_prefix("out0: ")?.split_once(' '));
            notes.filter(|(_, velocity)| (*velocity != "0") == is_on).map(|(pitch, _)| pitch.to_owned()).collect()
        };
        assert!(played[0] == "out1: 1 88 0" && !pitches(played, true).is_empty(), "{said:?}");
        assert_eq!(pitches(released, false), pitches(played, true), "{cut}");
    }
    assert!(play("send 0 feed partner.ntcc")[0].contains("this is not a MIDI file"));
}
