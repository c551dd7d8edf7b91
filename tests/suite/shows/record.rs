//! `play --record`, and what `run` makes of an operator's lines.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use crate::support::playing::{line_after, send, start};
use crate::support::{command, folder, ntcc, read};

/// Its trace shows each thing that a recording must have: choices, parameters, both clocks, and all inputs.
const SCORE: &str = r#"param step = 1
    input now : real = 0 from seconds
    input minute : int = -1 from minute
    input knock : bool
    input word : symbol = "none"
    output changed heard : symbol
    main = always (tell(heard = word) || sum i in 0..99 : send("/draw", step * i, now, minute))
    object Wait { on stop do send("/bye", word) }
    Wait.end on knock
    Wait.end -> Wait.start after 2
    begin Wait.start"#;

fn replay(folder: &Path, file: &str) -> String {
    let run = ntcc(folder, &["run", "s.score", "--input", file]);
    assert_eq!((run.status, run.err.as_str()), (Some(0), ""));
    run.out
}

/// Sends each message once some more lines have been printed. Returns all that was.
fn perform(folder: &Path, flags: &str, messages: &[&str]) -> String {
    let (mut player, port, _said) = start(command(folder), &format!("s.score --tick 0.7ms --record day {flags}"));
    let (mut out, mut printed) = (BufReader::new(player.0.stdout.take().unwrap()), String::new());
    for message in messages.iter().chain(&["/word last"]) {
        (0..12).for_each(|_| _ = out.read_line(&mut printed).unwrap());
        send(port, message);
    }
    while !printed.contains("heard last") {
        assert!(out.read_line(&mut printed).unwrap() > 0);
    }
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(player.terminate(), Some(0)));
        out.read_to_string(&mut printed).unwrap();
    });
    printed
}

#[test]
fn a_run_repeats_a_performance_through_every_command_and_after_a_resume() {
    let folder = folder(&[("s.score", SCORE)]);
    let messages = [
        "/knock",
        "/word //",
        "/go",
        "/resend",
        "/reset",
        "/word a\nb",
        "/seed 5",
        "/minute 61",
        "/seek 900",
        "/minute",
        "/go",
        "/reset",
    ];
    let first = perform(folder.path(), "--param step=3", &messages);
    assert!(first.contains("\n900 start Wait\n") && first.contains(" 61\n") && first.ends_with(" cue /bye last\n"));
    assert_eq!(replay(folder.path(), "day"), first);
    let later = [(); 2].map(|()| perform(folder.path(), "--state s.state", &["/word other", "/go"]));
    assert_eq!(
        ["day.2", "day.1", "day"].map(|file| replay(folder.path(), file)),
        [&first, &later[0], &later[1]].map(String::as_str)
    );
}

#[test]
fn the_files_keep_to_their_room_and_each_goes_on_from_the_last() {
    let score = "input x : symbol\noutput n : int\ncell count : int = 0\nobject A 1\nbegin A.start
        main = whenever known(x) do (count := count + 1 || tell(n = count))";
    let folder = folder(&[("s.score", score)]);
    let (mut player, port, _said) = start(command(folder.path()), "s.score --tick 1ms --record day --record-limit 1");
    let (mut out, message) = (BufReader::new(player.0.stdout.take().unwrap()), format!("/x {}", "x".repeat(8000)));
    for count in 0..400 {
        send(port, &message);
        out.by_ref().lines().find(|line| line.as_ref().unwrap().ends_with(&format!(" n {count}")));
    }
    assert_eq!(player.terminate(), Some(0));
    let files: Vec<_> =
        ["day.3", "day.2", "day.1", "day"].into_iter().filter(|it| folder.path().join(it).exists()).collect();
    let bytes: u64 = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().metadata().unwrap().len()).sum();
    assert!(files.len() >= 2 && bytes < 1 << 20, "{files:?} {bytes}");
    let replayed: String = files.iter().map(|file| replay(folder.path(), file)).collect();
    let counts: Vec<u64> = replayed.lines().filter_map(|line| line.split_once(" n ")?.1.parse().ok()).collect();
    assert_eq!(counts, Vec::from_iter(counts[0]..400));
}

#[test]
fn an_edit_starts_a_new_file_and_another_text_is_warned_of() {
    let folder = folder(&[("s.score", SCORE)]);
    let (mut player, _, mut said) = start(command(folder.path()), "s.score --tick 50ms --record day --watch");
    line_after(&mut BufReader::new(player.0.stdout.as_mut().unwrap()), "1 cue");
    std::fs::write(folder.path().join("s.score"), SCORE.replace("/draw", "/drawn")).unwrap();
    line_after(&mut said, "Updated");
    assert_eq!(player.terminate(), Some(0));
    assert!(replay(folder.path(), "day").contains("stop Wait"));
    assert!(ntcc(folder.path(), &["run", "s.score", "--input", "day.1"]).err.contains("has been edited since"));
}

#[test]
fn a_file_that_is_no_recording_is_left_as_it_is() {
    let folder = folder(&[("s.score", SCORE)]);
    let run = ntcc(folder.path(), &["play", "s.score", "--tick", "1ms", "--ticks", "1", "--record", "s.score"]);
    assert!(run.status == Some(1) && run.err.contains("s.score is no recording"), "{}", run.err);
    assert_eq!(std::fs::read_to_string(folder.path().join("s.score")).unwrap(), SCORE);
}

#[test]
fn a_trace_may_say_go_and_resend_but_not_to_the_checker() {
    let files = [("s.score", super::operator::FILM), ("t", "0 go\n3 resend\n2 go Intro.end"), ("bad", "\n1 go Outro")];
    let folder = folder(&files);
    let run = ntcc(folder.path(), &["run", "s.score", "--input", "t", "--ticks", "4"]);
    let starts: Vec<_> = run.out.lines().filter(|line| line.contains(" start ")).collect();
    assert_eq!(starts, ["0 start Intro", "2 start Film", "2 start Music", "3 start Film", "3 start Music"]);
    for (command, trace, said) in
        [("run", "bad", "bad:2:3: the score has no"), ("verify", "t", "t:1:1: `verify` takes only")]
    {
        let run = ntcc(folder.path(), &[command, "s.score", "--input", trace]);
        assert!(run.status == Some(1) && run.err.contains(said), "{}", run.err);
    }
}

#[test]
fn after_a_seek_the_drone_plays_and_the_level_is_set() {
    let folder = folder(&[("s.score", &read("tests/faults/shows/drone.score"))]);
    let run = ntcc(folder.path(), &["run", "s.score", "--seek", "3", "--ticks", "1"]);
    assert_eq!(run.out, "3 start B\n3 start Drone\n3 stop A\n3 point A.end\n3 point B.start\n3 l 5\n");
}
