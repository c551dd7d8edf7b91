//! The operator's messages in real Pd.

use super::operator::FILM;
use crate::support::pd::{self, patch};
use crate::support::{Run, folder, read};

const OUTLETS: [&str; 5] = ["start", "stop", "point", "lamp", "cue"];

/// Runs `test` with the name of a box that plays the score.
fn with_score<T>(score: &str, test: impl FnOnce(&str) -> T) -> T {
    let folder = folder(&[("s.score", score)]);
    test(&format!("ntcc {}", folder.path().join("s.score").display()))
}

/// What the object prints after `now 1`, but for its points.
fn play(score: &str, messages: &str) -> String {
    let outlets = &OUTLETS[..if score == FILM { 5 } else { 4 }];
    let printed = with_score(score, |object| pd::play(pd::shipped(), object, outlets, messages));
    let later = printed.iter().skip_while(|line| *line != "now: 1").skip(1).filter(|line| !line.starts_with("point"));
    later.map(|line| line.replace(" symbol", "").replace(" list", "")).collect::<Vec<_>>().join(", ")
}

#[test]
fn go_resend_and_reset_fire_the_outlets() {
    assert_eq!(
        play(FILM, "bang, now 1, go, bang"),
        "cue: /play, cue: /load b.mov, stop: Intro, start: Film, start: Music"
    );
    assert_eq!(
        play(FILM, "bang, go Intro, bang, now 1, resend"),
        "cue: /play, cue: /load b.mov, lamp: 1 4, lamp: 2 5, start: Film, start: Music"
    );
    for message in ["reset", "reset Intro.end", "reload", "seek 0"] {
        let stops = play(FILM, &format!("bang, go, bang, now 1, {message}, {message}"));
        assert_eq!(stops, "cue: /halt 2 1 3, stop: Film, stop: Music", "{message}");
    }
    assert_eq!(
        play(FILM, "now 1, go, go Music, seek 2s, seek"),
        "error: ntcc: `go`: no point is waiting, error: ntcc: the score has no interactive point `Music`, \
         error: ntcc: `seek`: the length of a tick is not declared, so give the time in ticks, \
         error: ntcc: `seek`: a time is a number of ticks from 0 to 1000000000000, or has its unit, as in 90s or 2min"
    );
}

#[test]
fn an_input_keeps_the_name_go() {
    let film = read("tests/faults/shows/film.score");
    assert_eq!(play(&film, "bang, now 1, go 0, bang, go, bang, reset"), "stop: Intro, start: Film, stop: Film");
}

#[test]
fn after_a_seek_all_that_began_earlier_plays() {
    let drone = format!("tick 1s\n{}", read("tests/faults/shows/drone.score"));
    assert_eq!(play(&drone, "now 1, seek 4 s, bang"), "start: B, start: Drone, lamp: 5");
}

/// Pd's own time passes while it runs, so its scheduler has had its turns.
#[test]
fn a_long_seek_goes_on_between_messages_and_a_reset_ends_it() {
    let printed = with_score("object Long 2000000\nbegin Long.start", |object| {
        let boxes =
            ["obj loadbang", "msg seek 1e+11, reset, seek 1e+06", &format!("obj {object}"), "obj t b", "obj timer"];
        let boxes = [&boxes[..], &["obj print", "msg ; pd quit"]].concat();
        pd::run(
            pd::shipped(),
            &patch(&boxes, &["0 0 4 0", "0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 4 1", "4 0 5 0", "4 0 6 0"]),
        )
    });
    let milliseconds: f64 = printed[0].strip_prefix("print: ").unwrap().parse().unwrap();
    assert!(printed.len() == 1 && (50.0..1000.0).contains(&milliseconds), "{printed:?}");
}

/// Each `stop` must leave once, although the reset comes in the middle of a unit's outputs.
#[test]
fn a_reset_from_the_objects_own_outlet_loses_no_stop_and_a_loop_of_resends_is_cut() {
    let run = |outlet: usize, answer: &str| {
        with_score(FILM, |object| {
            let (object, answer) = (format!("obj {object}"), format!("msg {answer}"));
            let boxes = [
                "obj loadbang",
                "msg bang, knock, bang; pd quit",
                &object,
                "obj sel Film Film.start",
                &answer,
                "obj print",
            ];
            let back = format!("2 {outlet} 3 0");
            pd::run(
                pd::shipped(),
                &patch(&boxes, &["0 0 1 0", "1 0 2 0", &back, "3 0 4 0", "3 1 4 0", "4 0 2 0", "2 1 5 0"]),
            )
        })
    };
    assert_eq!(run(2, "reset"), ["Intro", "Film", "Music"].map(|name| format!("print: symbol {name}")));
    assert!(run(0, "resend").last().unwrap().contains("keeps leading back"));
}

#[test]
fn the_built_museum_show_plays_a_visit_as_the_engine_does() {
    let inputs = [(2, "open 1"), (70, "hall 1"), (90, "sea 1"), (150, "sea 0"), (185, "open 0")];
    let (mut run, mut wanted) = (Run::score(&read("externals/museum_show.score")), Vec::new());
    for tick in 0..190 {
        inputs.iter().filter(|input| input.0 == tick).for_each(|input| run.send(input.1));
        wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
    }
    let inputs = [(0, "open 0")].into_iter().chain(inputs).map(|(tick, message)| (tick, message.to_owned()));
    let outputs = ["start", "stop", "point", "cue"].map(str::to_owned);
    let (played, console) = pd::trace(pd::shipped(), "museum_show", &outputs, &Vec::from_iter(inputs), 190);
    assert!(console.is_empty() && played.len() == wanted.len() && played.contains(&"185 cue /light/sea 0".into()));
    // Pd prints six digits.
    let is_near = |(a, b): (&str, &str)| a == b || (a.parse::<f64>().unwrap() - b.parse::<f64>().unwrap()).abs() < 1e-5;
    for (got, wanted) in played.iter().zip(&wanted) {
        assert!(got.split(' ').zip(wanted.split(' ')).all(is_near), "{got}, not {wanted}");
    }
}
