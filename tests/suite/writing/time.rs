//! `tick`, times, inputs from clocks, and the object's own clock.

use super::played;
use crate::support::{Run, command, finish, folder, ntcc, pd};

#[test]
fn a_time_stands_wherever_an_integer_may() {
    let model =
        "tick 250ms  const bar = 1.5s  param rest : 0..1min = 600ms  var slot[0..1s] : int  output n : list of int
        main = next^500ms tell(n = [bar, rest, 2min, 8h, 1s + 1])";
    assert_eq!(played(model, "||"), "| | n 6 2 480 115200 5");
    let score = "tick 1s\nconst len = 2s\nobject A len\nbegin A.start";
    assert_eq!(Run::score(score).play("||"), "start A, point A.start | | stop A, point A.end");
}

#[test]
fn a_message_takes_an_input_from_its_clock_until_its_name_alone_comes() {
    let model =
        "tick 500ms  input now : real = 0 from seconds  input whole : 0..2 = 0 from seconds  output t : list of real
        main = always tell(t = [now, whole])";
    assert_eq!(
        played(model, "| | now 0 | | now | | |"),
        "t 0 0 | t 0.5 0 | t 0 1 | t 0 1 | t 2 2 | t 2.5 2 | t 3 2 | t 3.5 2"
    );
}

#[test]
fn a_signal_model_has_the_seconds_of_each_sample() {
    let model = "input now : real = 0 from seconds  output signal y  main = always tell(y = round(now * 48000))";
    assert_eq!(played(model, "||"), "y 0 | y 1 | y 2");
    let externals = pd::externals(&[("ramp", model)]);
    let recorded = pd::Recording { object: "ramp~", samples: 128, ..Default::default() }.make(externals.path());
    assert_eq!(recorded.channels[0], (0..128).map(|sample| sample as f32).collect::<Vec<_>>());
}

const WALL: &str = "tick 30s  input date : int = 0 from date  input day : 1..7 = 1 from weekday
    input minute : int = 0 from minute  input k : int = 0
    output changed time : list of int
    main = always tell(time = [date / 10000, date % 10000, day, minute + k])";

#[test]
fn a_run_derives_local_time_from_its_start() {
    let folder = folder(&[("m.ntcc", WALL)]);
    let run = |flags: &str| ntcc(folder.path(), &format!("run m.ntcc {flags}").split(' ').collect::<Vec<_>>());
    assert_eq!(run("--ticks 3 --start 2028-12-31T23:59").out, "0 time 2028 1231 7 1439\n2 time 2029 101 1 0\n");
    assert_eq!(run("--ticks 2 --start 2028-02-28 --tick 25h").out, "0 time 2028 228 1 0\n1 time 2028 229 2 60\n");
    let refused = run("--start 2027-02-30T10:00");
    assert!(refused.status == Some(2) && refused.err.contains("such as 2027-01-31T09:59"), "{}", refused.err);
}

/// As `WALL` sends it, by the system's own command.
fn wall_time(zone: &str) -> String {
    let said = finish(std::process::Command::new("date").env("TZ", zone).arg("+%Y %m%d %u %H %M")).out;
    let parts: Vec<u32> = said.split_whitespace().map(|part| part.parse().unwrap()).collect();
    format!("{} {} {} {}", parts[0], parts[1], parts[2], 60 * parts[3] + parts[4])
}

#[test]
fn pd_and_play_have_the_local_time_of_their_zone() {
    let (folder, zone) = (folder(&[("m.ntcc", WALL)]), "ODD-13:45");
    let object = format!("obj ntcc {}", folder.path().join("m.ntcc").display());
    // The second inlet is that of `k`.
    let boxes = ["obj loadbang", "msg 0", "msg bang; pd quit", &object, "obj print time", "obj t b b"];
    let patch = pd::patch(&boxes, &["0 0 5 0", "5 1 1 0", "5 0 2 0", "1 0 3 1", "2 0 3 0", "3 0 4 0"]);
    let before = wall_time(zone);
    let words = ["env".into(), format!("TZ={zone}").into(), "pd".into()];
    let in_pd = pd::run(pd::Place { command: &words, externals: pd::shipped() }, &patch).concat();
    let alone = finish(command(folder.path()).env("TZ", zone).args(["play", "m.ntcc", "--ticks", "1"])).out;
    let times = [before, wall_time(zone)];
    for got in [in_pd.trim_start_matches("time: "), alone.trim().trim_start_matches("0 time ")] {
        assert!(times.iter().any(|time| time == got), "{got} is not {times:?}");
    }
}

/// What Pd prints for a model that is sent each message after so many milliseconds.
fn timed(model: &str, messages: &[(f64, &str)]) -> Vec<String> {
    let folder = folder(&[("m.ntcc", model)]);
    let mut boxes =
        vec![format!("obj ntcc {}", folder.path().join("m.ntcc").display()), "obj print".into(), "obj loadbang".into()];
    let mut wires = vec!["0 0 1 0".to_owned()];
    for (time, message) in messages {
        let delay = boxes.len();
        wires.extend([format!("2 0 {delay} 0"), format!("{delay} 0 {} 0", delay + 1), format!("{} 0 0 0", delay + 1)]);
        boxes.extend([format!("obj delay {time}"), format!("msg {message}")]);
    }
    pd::run(pd::shipped(), &pd::patch(&boxes, &wires)).iter().map(|line| line.replace("print: ", "")).collect()
}

#[test]
fn an_object_that_is_its_own_clock_does_not_drift_and_plays_on_through_an_update() {
    let model = "tick 0.7ms  input now : real = 0 from seconds  output late : real
        def Beat = tell(late = now * 1000) || next^100000 Beat  main = Beat";
    let messages =
        [(3.0, "clock 1"), (50.0, "clock 1"), (100_000.0, "update"), (150_000.0, "clock 0"), (300_000.0, "; pd quit")];
    assert_eq!(timed(model, &messages), ["0", "70000", "140000"]);
}

#[test]
fn seconds_are_the_hosts_and_go_on_after_a_load() {
    let model = "input now : real = 0 from seconds  output t : real  main = always tell(t = now)";
    let messages = [
        (40.0, "bang, clock 1"),
        (290.0, "bang, save s"),
        (900.0, "load s, bang"),
        (1000.0, "bang, reset, bang; pd quit"),
    ];
    let said = timed(model, &messages);
    assert!(said[1].contains("write `tick 10ms` in the model"), "{said:?}");
    assert_eq!([&said[..1], &said[2..]].concat(), ["0", "0.25", "0.25", "0.35", "0"]);
}

#[test]
fn the_checker_takes_clocks_as_inputs_and_its_run_plays_again() {
    let model = "tick 1min  input minute : 0..1439 = 0 from minute  output odd : bool
        main = when minute = 0 do next when minute = 0 do next when minute = 700 do tell(odd)
        property never = always not odd";
    let folder = folder(&[("m.ntcc", model)]);
    let verdict = ntcc(folder.path(), &["verify", "m.ntcc", "--counterexample", "run.txt", "--max-time", "10min"]);
    assert!(verdict.out.contains("never: fails") && verdict.out.contains("odd 1"), "{}{}", verdict.out, verdict.err);
    assert_eq!(ntcc(folder.path(), &["run", "m.ntcc", "--input", "run.txt"]).out, "2 odd 1\n");
}
