//! `ntcc score`, `--from` and `--plot`.

use super::short;
use crate::support::{folder, ntcc, read, repository};

fn rehearse(score: &str, from: &str, ticks: &str) -> String {
    let run = ntcc(folder(&[("s.score", score)]).path(), &["run", "s.score", "--from", from, "--ticks", ticks]);
    assert_eq!(run.status, Some(0), "{}", run.err);
    short(&run.out.lines().map(str::to_owned).collect::<Vec<_>>())
}

#[test]
fn a_rehearsal_opens_what_is_around_its_point_and_waits_for_nothing_before_it() {
    let (looped, allen) = (read("externals/score_loop.score"), read("externals/score_allen.score"));
    assert_eq!(rehearse(&looped, "B.start", "8"), "0+A 0+B 3-B 4+C 6+A 6-C 7+B 7+D");
    assert_eq!(rehearse(&looped, "D.end", "4"), "0+A 0-D 1+C 3+A 3-C");
    assert_eq!(rehearse(&allen, "T5", "30"), "0+T1 0+T2 0+T7 0-T3 0:T4 0:T5 4-T1 10+T6 10-T2 13-T6 13-T7");
    assert_eq!(rehearse(&allen, "T1", "30"), "0+T1 0+T3 0+T7 0-T0 6+T2 6-T3 6:T4 6:T5 8-T1 14+T6 14-T2 17-T6 17-T7");
    assert_eq!(
        rehearse("object P 9 { object A 2\nP.start -> A.start after 3 }\nbegin P.start", "A", "30"),
        "0+A 0+P 2-A 6-P"
    );
    let run = ntcc(&repository("externals"), &["run", "score_loop.score", "--from", "B.strat"]);
    assert!(run.status == Some(2) && run.err.contains("did you mean `B.start`?"), "{}", run.err);
}

#[test]
fn an_expanded_score_is_a_model_with_the_same_trace() {
    for name in ["score_loop", "score_allen", "museum"] {
        let folder = folder(&[("s.score", &read(&format!("externals/{name}.score")))]);
        std::fs::write(folder.path().join("m.ntcc"), ntcc(folder.path(), &["score", "expand", "s.score"]).out).unwrap();
        let [score, model] = ["s.score", "m.ntcc"].map(|file| ntcc(folder.path(), &["run", file, "--ticks", "40"]));
        assert!(score.out.lines().count() > 20 && (model.out, model.status) == (score.out, Some(0)), "{name}");
    }
}

#[test]
fn an_edit_keeps_the_file_as_it_was_saved_and_a_failed_one_changes_nothing() {
    let old = "// caf\u{e9}\r\ntick 100ms\r\nobject A\t1s   at 0 // first\r\nobject B 2s at 1s\r\nobject C 3\r\n\
        object Far 1 at 9s\r\nA meets B\r\nB before C\r\nC before Far";
    let saved = |text: &str| text.chars().map(|character| character as u8).collect::<Vec<_>>();
    let folder = folder(&[]);
    let path = folder.path().join("s.score");
    std::fs::write(&path, saved(old)).unwrap();
    let edit = |arguments: &[&str]| ntcc(folder.path(), &[&["score", "edit", "s.score"], arguments].concat());
    for (arguments, wanted) in [
        (["B", "--at", "5"], "the edit is impossible"),
        (["Fra", "--at", "1"], "did you mean `Far`?"),
        (["A", "--at", "soon"], "is no time"),
    ] {
        let refused = edit(&arguments);
        assert!(refused.status == Some(1) && refused.err.contains(wanted), "{}", refused.err);
        assert_eq!(std::fs::read(&path).unwrap(), saved(old));
    }
    assert_eq!(edit(&["A", "--duration", "1.5s"]).out, "A: duration 10 -> 15\nB: date 10 -> 15\nC: date 31 -> 36\n");
    let new = old.replace("A\t1s", "A\t1.5s").replace("at 1s", "at 1.5s");
    assert_eq!(std::fs::read(&path).unwrap(), saved(&new));
    assert_eq!(edit(&["A", "--duration", "1s"]).out, "A: duration 15 -> 10\nB: date 15 -> 10\n");
    assert_eq!(edit(&["C", "--at", "40"]).out, "C: date 36 -> 40\n");
    assert!(String::from_utf8_lossy(&std::fs::read(&path).unwrap()).contains("object C 3 at 40\r\n"));
}

/// The text of each `text` element, of a picture that is well formed.
fn texts(svg: &str) -> Vec<String> {
    let picture = roxmltree::Document::parse(svg).unwrap();
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    picture
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap_or_default().to_owned())
        .collect()
}

#[test]
fn a_plot_has_cues_of_one_number_as_a_curve_and_others_as_events() {
    let score = "var level : real\nobject A 20 {\nramp level from 0.25 to 0.75\nwhile playing do send(\"/lamp\", level)
on stop do send(\"/lamp\", \"off\")\n}\nbegin A.start";
    let folder = folder(&[("s.score", score)]);
    ntcc(folder.path(), &["run", "s.score", "--plot", "run.svg"]);
    let svg = std::fs::read_to_string(folder.path().join("run.svg")).unwrap();
    assert!(texts(&svg).join(" ").ends_with("cue[/lamp] 0.75 0.25 cue[/lamp] off"), "{:?}", texts(&svg));
}

#[test]
fn pictures_keep_names_as_text() {
    let score = "input x : int\noutput level : real\nobject Été 3\npoint door on x < 3 and x > 0\nÉté.end -> door\nbegin Été.start
main = always tell(level = 0.5)";
    let folder = folder(&[("s.score", score), ("in.txt", "5 x 2")]);
    let drawn = texts(&ntcc(folder.path(), &["score", "draw", "s.score"]).out);
    assert!(["Été", "door", "on x < 3 and x > 0"].iter().all(|text| drawn.contains(&text.to_string())), "{drawn:?}");
    ntcc(folder.path(), &["run", "s.score", "--input", "in.txt", "--plot", "run.svg", "--ticks", "100000"]);
    let svg = std::fs::read_to_string(folder.path().join("run.svg")).unwrap();
    assert!(
        ["x", "Été", "door", "level"].iter().all(|text| texts(&svg).contains(&text.to_string())) && svg.len() < 200_000
    );
}
