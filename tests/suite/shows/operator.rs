//! `resend`, `seek`, `go` and the stops of a reset, on the engine.

use ntcc_runtime::{Engine, GoError, Report, Settings};

use crate::audio::generate::Generator;
use crate::editing::edited;
use crate::support::{Run, random_messages, read, repository, shipped_models};

pub const FILM: &str = r#"
    input knock : bool
    input volume : real = 1
    output changed lamp[1..2] : int
    var channel : int
    main = always tell(channel = 3)
    object Intro { on start do (send("/load", "a.mov") || tell(lamp[2] = 5 and lamp[1] = 4)) }
    object Film 100000 {
        cell reel : int = 1
        on start do (send("/play") || send("/load", "b.mov") || reel := 2)
        on stop do send("/halt", reel, volume, channel)
        object Music 50
        Film.start -> Music.start
    }
    Intro.end on knock
    Intro.end -> Film.start
    begin Intro.start"#;

/// What one of the engine's methods puts in an empty report.
pub fn sent(engine: &Engine, method: impl FnOnce(&Engine, &mut Report)) -> String {
    let (mut report, mut trace) = (Report::default(), Vec::new());
    method(engine, &mut report);
    ntcc_formats::trace::write_unit(&mut trace, engine, &report, true).unwrap();
    let trace = String::from_utf8(trace).unwrap();
    trace.lines().map(|line| line.split_once(' ').unwrap().1).collect::<Vec<_>>().join(", ")
}

fn waiting(run: &Run) -> Vec<&str> {
    run.engine.waiting_points().iter().map(|point| point.name).collect()
}

#[test]
fn resend_has_what_plays_each_changed_output_and_the_last_cue_of_each_address_also_after_a_load() {
    let mut run = Run::score(FILM);
    assert_eq!(sent(&run.engine, Engine::resend), "");
    run.play("| knock | |");
    let wanted = "start Film, start Music, lamp 1 4, lamp 2 5, cue /play, cue /load b.mov";
    assert_eq!(sent(&run.engine, Engine::resend), wanted);
    for text in [FILM.to_owned(), FILM.replace("100000", "7")] {
        assert_eq!(sent(&edited(&run, &text).0.engine, Engine::resend), wanted);
    }
}

#[test]
fn resend_adds_to_a_unit_only_what_that_lacks() {
    let mut run = Run::score(FILM);
    run.play("| knock");
    let wanted = "start Film, start Music, stop Intro, point Film.start, point Intro.end, point Music.start, \
                  lamp 1 4, lamp 2 5, cue /play, cue /load b.mov";
    let with_the_unit = |engine: &Engine, report: &mut Report| {
        report.clone_from(&run.report);
        engine.resend(report)
    };
    assert_eq!(sent(&run.engine, with_the_unit), wanted);
}

#[test]
fn a_farewell_stops_what_plays_with_its_own_values_and_changes_nothing() {
    let mut run = Run::score(FILM);
    run.play("| knock | volume 0.5");
    let before = run.engine.save_state().unwrap();
    assert_eq!(sent(&run.engine, Engine::farewell), "stop Film, stop Music, cue /halt 2 0.5 3");
    assert_eq!(run.engine.save_state().unwrap(), before);
}

#[test]
fn after_a_crash_or_a_halt_all_that_may_have_started_is_stopped() {
    let mut run = Run::score(FILM);
    run.tick();
    assert_eq!(
        sent(&run.engine, Engine::resend_and_stop_others),
        "start Intro, stop Film, stop Music, lamp 1 4, lamp 2 5, cue /halt 1 1 3, cue /load a.mov"
    );
    let runaway = r#"def Up(n) = when n >= 0 do next^0 Up(n + 1)
        object A 5 {
            on stop do send("/off")
            on start do next Up(0)
        }
        begin A.start"#;
    let limits = ntcc_runtime::Limits { steps: 1000, ..Default::default() };
    let mut run = Run::of_file("s.score", runaway, Settings { limits, ..Settings::default() });
    run.play("|");
    assert_eq!((run.engine.is_halted(), sent(&run.engine, Engine::farewell).as_str()), (true, "stop A, cue /off"));
}

const DOORS: &str = "input never : bool
    point first
    point late on never
    point early on never
    first -> late after 3..
    first -> early after 2..
    first -> first after 2
    begin first";

#[test]
fn go_fires_the_point_that_has_waited_longest_however_often_control_arrives_again() {
    let mut run = Run::score(DOORS);
    run.tick();
    assert_eq!(run.engine.go(None), Err(GoError::NoneWaits));
    assert_eq!(run.engine.go(Some("late")), Err(GoError::Closed("late".into())));
    assert_eq!(run.engine.go(Some("first")), Err(GoError::NoSuchPoint("first".into())));
    run.play("|||");
    for text in [DOORS.to_owned(), format!("{DOORS}\npoint more")] {
        let mut run = edited(&run, &text).0;
        run.play("|");
        assert_eq!(waiting(&run), ["early", "late"]);
        assert_eq!(run.engine.go(None).as_deref(), Ok("early"));
    }
}

#[test]
fn go_acts_in_the_first_unit_of_a_window_and_is_kept_in_a_state() {
    let mut run = Run::score(DOORS);
    run.play("|");
    assert_eq!(run.engine.go(None).as_deref(), Ok("early"));
    assert_eq!(run.engine.go(None), Err(GoError::NoneWaits));
    assert_eq!(edited(&run, DOORS).0.play("|"), "point early, point first |");
    assert_eq!(run.play("|"), "point early, point first |");
}

#[test]
fn go_keeps_to_the_window_that_relations_leave() {
    let duet = "input cue : bool
        object Duet 20 {
            texture Solo 4..10 nominal 6
            event entry on cue
            texture Both 8..16 nominal 14
            Solo starts Duet
            Solo meets entry
            entry meets Both
            Both finishes Duet
        }";
    let mut run = Run::score(duet);
    let is_open = |run: &mut Run| (run.tick(), waiting(run) == ["entry"]).1;
    assert_eq!([(); 5].map(|()| is_open(&mut run)), [false, false, false, true, true]);
    run.engine.go(Some("entry")).unwrap();
    assert!(run.tick().contains(&"start Both".to_owned()) && waiting(&run).is_empty());
}

/// The trace is the reference: a point that is listed fires on `go`, and what a reset stops is what has started.
#[test]
fn in_each_shipped_score_what_plays_and_what_waits_agree_with_the_trace() {
    let mut fired = 0;
    for path in shipped_models().iter().filter(|path| path.extension().unwrap() == "score") {
        let (mut run, mut random) = (Run::score(&std::fs::read_to_string(path).unwrap()), Generator::new(3));
        let mut playing = std::collections::BTreeSet::new();
        for _ in 0..3000 {
            let messages =
                if random.below(20) == 0 { random_messages(&run.engine, |n| random.below(n)) } else { vec![] };
            messages.iter().for_each(|message| run.send(message));
            let called = (messages.is_empty() && random.below(9) == 0).then(|| run.engine.go(None).ok()).flatten();
            let unit = run.tick();
            let named =
                |port: &str| Vec::from_iter(unit.iter().filter_map(|line| Some(line.strip_prefix(port)?.to_owned())));
            if let Some(point) = called {
                assert!(named("point ").contains(&point) || !named("stop ").is_empty(), "{path:?} {point}");
                fired += 1;
            }
            // One that plays stops before it starts again, and any other starts before it stops.
            let (again, brief): (Vec<_>, Vec<_>) = named("stop ").into_iter().partition(|name| playing.contains(name));
            again.iter().for_each(|name| _ = playing.remove(name));
            playing.extend(named("start ").into_iter().filter(|name| !brief.contains(name)));
            assert_eq!(playing, run.engine.playing().into_iter().map(str::to_owned).collect(), "{path:?}");
        }
    }
    assert!(fired > 100, "{fired}");
}

#[test]
fn a_seek_comes_in_slices_and_leaves_the_state_of_a_whole_run() {
    let model = "input x : int = 0  output y : int  cell n : int = 0  main = always (n := n + 1 + x || tell(y = n))";
    let (mut run, mut slices) = (Run::new(model), 0);
    run.engine.seek(50_000, None, &[]);
    run.send("x 10");
    while !run.engine.go_on_seeking(Engine::SEEK_SLICE, &mut run.report) {
        slices += 1;
    }
    assert!(slices >= 5 && run.report.is_empty(), "{slices}");
    assert_eq!(run.play("|"), "y 50000 | y 50011");
}

#[test]
fn the_sample_of_the_third_format_has_its_cues_and_its_waits() {
    let bytes = std::fs::read(repository("tests/states/3/show.state")).unwrap();
    let engine = Run::score(&read("tests/states/3/show.score")).engine.load_state(&bytes).unwrap();
    assert_eq!(
        sent(&engine, Engine::resend),
        "start Day, start Fade, level 0.5, cue /film a.mov 2 calm, cue /light 0.5"
    );
    let waits: Vec<_> = engine.waiting_points().iter().map(|point| (point.name, point.since)).collect();
    assert_eq!(waits, [("early", 1), ("late", 2)]);
}
