//! The papers' scores at the papers' ticks, on the engine and in Pd.

use ntcc_runtime::{Atom, Limits, Settings};

use super::{short, trace};
use crate::support::{Run, pd, read};

#[track_caller]
fn plays_in_both(file: &str, inputs: &str, ticks: u64, wanted: &str) {
    let mut run = Run::of_file(file, &read(&format!("externals/{file}")), Settings { seed: 1, ..Settings::default() });
    let played = trace(&mut run, inputs, ticks);
    assert_eq!((short(&played).as_str(), &run.problems[..]), (wanted, &[][..]));
    let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
    let lines = inputs.split(',').filter_map(|line| line.trim().split_once(' '));
    let inputs: Vec<_> = lines.map(|(tick, message)| (tick.parse().unwrap(), message.to_owned())).collect();
    assert_eq!(
        pd::trace(pd::shipped(), file.split('.').next().unwrap(), &outputs, &inputs, ticks),
        (played, Vec::new())
    );
}

#[test]
fn the_loop_takes_seven_units_until_it_is_told_to_finish() {
    let wanted = "0+A 1+B 1+D 2-D 4-B 5+C 7+A 7-C 8+B 8+D 9-D 11-B 12+C 14-A 14-C";
    plays_in_both("score_loop.score", "10 finish 1", 30, wanted);
}

#[test]
fn the_pedal_counts_only_in_its_window() {
    for (inputs, event) in [("4 pedal", 9), ("5 pedal", 5), ("7 pedal, 8 pedal", 7), ("", 9)] {
        let opening = format!("0+T0 0+T7 3+T1 3+T3 3-T0 {event}+T2 {event}-T3 {event}:T4 {event}:T5 11-T1");
        plays_in_both("score_allen.score", inputs, 30, &format!("{opening} 17+T6 17-T2 20-T6 20-T7"));
        let mut supple = Run::score(&read("externals/score_allen.score").replace("object T7 20", "object T7 12..30"));
        let ending = format!("{0}+T6 {0}-T2 {1}-T6 {1}-T7", event + 10, event + 13);
        assert_eq!(short(&trace(&mut supple, inputs, 30)), format!("{opening} {ending}"));
    }
}

#[test]
fn without_the_signal_d_moves_out_and_starts_at_14() {
    plays_in_both("score_dynamic.ntcc", "", 30, "1+a 1+b 1+c 5-c 13+f 13-b 15+d 15+e 15-f 17-e 20-d 23-a");
    plays_in_both("score_dynamic.ntcc", "1 signal", 30, "1+a 1+b 1+c 5+d 5+e 5-c 7-e 10-d 13-b 23-a");
}

fn dynamic(f: i64, inputs: &str) -> String {
    let arguments = &[Some(Atom::Int(f))];
    let mut run = Run::with(&read("externals/score_dynamic.ntcc"), Settings { arguments, ..Settings::default() });
    let played = short(&trace(&mut run, inputs, 40));
    assert_eq!(run.problems, [""; 0]);
    played
}

#[test]
fn a_box_that_cannot_fit_is_refused() {
    assert!(dynamic(5, "").ends_with("18+d 18+e 18-f 20-e 23-a 23-d"));
    assert_eq!(dynamic(6, ""), "1+a 1+b 1+c 2 refused d no-room 2 refused f not-made 5+d 5+e 5-c 7-e 10-d 13-b 23-a");
}

#[test]
fn boxes_are_made_moved_and_destroyed_during_play() {
    for (inputs, wanted) in [
        ("6 destroy d", "7+e 9-e"),
        ("6 move e a", "7+e 9-e"),
        ("6 mkbox g 3, 6 into g b", "7+g 10-g"),
        ("6 mkbox g 1, 6 into g a, 6 before d g", "20+g 20-d 21-g"),
        ("25 init a", "25+a 25+b 25+c"),
        ("3 move c a", "3 refused c playing"),
        ("3 destroy b", "3 refused b playing"),
        ("6 before d f", "6 refused d circular"),
        ("6 into d e", "6 refused d circular"),
        ("6 into x a", "6 refused x unknown"),
        ("6 before e f", "6 refused f not-in-one-box"),
        ("6 out f a", "6 refused f cannot-go-out"),
        ("6 mkbox g 7, 6 into g b", "6 refused g no-room"),
    ] {
        assert!(dynamic(2, inputs).contains(wanted), "{inputs}: {}", dynamic(2, inputs));
    }
}

#[test]
fn the_museum_welcomes_branches_and_times_out() {
    let wanted = "0+Attract 0+Glow 2+Visit 2+Welcome 2-Attract 2-Glow 8-Welcome 9+Sea 9+Wave 9:fork 12:empty 15+Wave 15-Wave \
                  17-Sea 17-Wave 19+Farewell 22+Attract 22+Glow 22-Farewell 22-Visit 22:verdict";
    plays_in_both("museum.score", "2 hall 1, 9 sea 1, 9 hall 0, 12 sea 0", 25, wanted);
}

#[test]
fn the_museum_runs_on_in_bounded_memory() {
    let settings = Settings { limits: Limits { steps: 5000, memory: 400_000 }, ..Settings::default() };
    let (mut run, mut visits) = (Run::of_file("m.score", &read("externals/museum.score"), settings), 0);
    for draw in crate::support::oracle::random_notes(1, 200_000, 120) {
        if draw < 15 {
            run.send(&format!("{} {}", ["hall", "forest", "sea"][draw as usize % 3], u8::from(draw < 3)));
        }
        visits += usize::from(run.tick().contains(&"start Visit".to_owned()));
    }
    assert!(run.problems.is_empty() && visits > 2000, "{visits} {:?}", run.problems);
}

#[test]
fn the_object_rehearses_from_a_point() {
    let printed =
        pd::play(pd::shipped(), "score_loop", &["start"], "reset C.start, bang, reset nowhere, reset, bang, bang");
    let error = "error: score_loop: the score has no point `nowhere` to start from";
    let starts = |names: &[&str]| names.iter().map(|name| format!("start: symbol {name}")).collect::<Vec<_>>();
    assert_eq!(printed, [starts(&["A", "C"]), vec![error.to_owned()], starts(&["A", "B", "D"])].concat());
}
