//! The recipes in `examples/`.

use super::library::stuck;
use super::played;
use crate::audio::generate::Generator;
use crate::support::{Run, files, folder, numbers, pd, read};

fn recipe(name: &str) -> String {
    read(&format!("examples/{name}.ntcc"))
}

/// Each recipe at control rate, with a script and what it plays.
const SCRIPTS: [(&str, &str, &str); 5] = [
    (
        "arpeggiator",
        "| key 67 90 1, key 60 90 1 | key 64 90 1 | | | key 60 0 1, key 64 0 1, key 67 0 1 | key 50 9 1, key 55 9 1",
        "| pitch 60 | pitch 64 | pitch 67 | pitch 60 | | pitch 50",
    ),
    (
        "sequencer",
        "| | | | steps 50 52 | | steps | steps 40",
        "pitch 60 | | pitch 63 | pitch 67 | pitch 50 | pitch 52 | | pitch 40",
    ),
    (
        "canon",
        "delay 2, key 60 90, key 64 80, key 64 0 | delay 0, interval -12, key 60 0, key 62 70 | | interval 3, key 62 0",
        "| note 50 70 | note 67 90, note 71 80, note 71 0 | note 67 0, note 50 0",
    ),
    (
        "follower",
        "played 64 | played 64 | played 66 | played 67 | played 67 | played 64 | played 40 | played 62",
        "place 0 | place 1 | lost 1 | place 3 | place 4 | place 6 | lost 1 | place 7",
    ),
    (
        "tap_tempo",
        "time 1, tap | time 1.5, tap | time 2.5, tap | time 9, tap | time 9.25, tap",
        "| seconds_per_beat 0.5, bpm 120 | seconds_per_beat 0.75, bpm 80 | | seconds_per_beat 0.25, bpm 240",
    ),
];

#[test]
fn each_recipe_is_short_and_stands_in_the_cookbook_as_it_is() {
    let lengths = [
        ("arpeggiator", 8),
        ("canon", 10),
        ("follower", 15),
        ("markov", 12),
        ("sequencer", 5),
        ("synth", 15),
        ("tap_tempo", 10),
    ];
    assert_eq!(lengths.len(), files("examples", "ntcc").len());
    for (name, most) in lengths {
        let text = recipe(name);
        assert!(text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")).count() <= most, "{name}");
        assert!(read("docs/cookbook.md").contains(&format!("```ntcc {name}.ntcc\n{text}```")), "{name}");
    }
}

#[test]
fn each_recipe_plays_its_script() {
    for (name, script, wanted) in SCRIPTS {
        assert_eq!(played(&recipe(name), script), wanted, "{name}");
    }
}

#[test]
fn each_plays_the_same_as_a_built_object_in_pd() {
    let externals = folder(&[]);
    pd::build(&files("examples", "ntcc"), externals.path());
    let learning =
        format!("heard 1 | heard 2 | heard 3 | heard 1 | heard 2 | heard 4 | heard 1 | heard 2 {}", "|".repeat(40));
    for (name, script) in SCRIPTS.map(|(name, script, _)| (name, script)).into_iter().chain([("markov", &*learning)]) {
        let (mut run, mut inputs, mut wanted) = (Run::new(&recipe(name)), Vec::new(), Vec::new());
        for (tick, messages) in (0..).zip(script.split('|')) {
            let messages = messages.split(',').map(str::trim).filter(|message| !message.is_empty());
            inputs.extend(messages.inspect(|message| run.send(message)).map(|message| (tick, message.to_owned())));
            wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
        }
        let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
        let (trace, console) = pd::trace(externals.path(), name, &outputs, &inputs, run.engine.now());
        assert_eq!((trace, console), (wanted, vec![]), "{name}");
    }
    let messages = [(64, "key 69 127, key 81 127"), (9600, "key 81 0")].map(|(at, message)| (at, message.to_owned()));
    let recording = pd::Recording { object: "synth~", messages: &messages, samples: 19_200, ..Default::default() };
    let sound = recording.make(externals.path()).channels.remove(0);
    let level = |samples: &[f32], hertz: f32| {
        let wave = |shift: f32| {
            let phases = (0..).map(|sample| std::f32::consts::TAU * hertz * sample as f32 / 48_000.0 + shift);
            samples.iter().zip(phases).map(|(sample, phase)| sample * phase.sin()).sum::<f32>()
        };
        (16.0 * wave(0.0).hypot(wave(std::f32::consts::FRAC_PI_2)) / samples.len() as f32 * 100.0).round()
    };
    let levels =
        [&sound[4800..9600], &sound[14_400..]].map(|part| [440.0, 660.0, 880.0].map(|hertz| level(part, hertz)));
    assert_eq!(levels, [[100.0, 0.0, 100.0], [100.0, 0.0, 0.0]]);
}

#[test]
fn the_sequencer_takes_its_steps_from_a_pd_array() {
    let object = format!("obj ntcc {}", crate::support::repository("examples/sequencer.ntcc").display());
    let boxes = [
        "obj loadbang",
        "obj t b b b",
        "msg ; steps 0 48 55.2 0",
        "obj array get steps",
        "msg bang, bang, bang; pd quit",
        &object,
        "obj print",
        "obj table steps 3",
    ];
    let wires = ["0 0 1 0", "1 2 2 0", "1 1 3 0", "1 0 4 0", "3 0 5 1", "4 0 5 0", "5 0 6 0"];
    assert_eq!(pd::run(pd::shipped(), &pd::patch(&boxes, &wires)), ["print: 48", "print: 55"]);
}

#[test]
fn the_canon_leaves_no_note_on_while_its_delay_and_interval_move() {
    for seed in 0..100 {
        let (mut run, mut random, mut sent, mut down) =
            (Run::new(&recipe("canon")), Generator::new(seed), Vec::new(), [false; 4]);
        for unit in 0..60 {
            run.send(&format!("delay {}", random.below(9)));
            run.send(&format!("interval {}", random.below(4)));
            let keys: Vec<_> = match unit {
                ..40 => (0..random.below(4)).map(|_| random.below(4)).collect(),
                _ => (0..4).filter(|&key| down[key]).collect(),
            };
            for key in keys {
                // Two hands in unison strike a key that is down.
                down[key] = !down[key] || unit < 40 && random.below(4) == 0;
                run.send(&format!("key {} {}", 60 + key, 90 * u8::from(down[key])));
            }
            sent.extend(run.tick());
        }
        assert!(
            stuck(&sent).is_empty() && sent.len() > 20 && run.problems.is_empty(),
            "seed {seed}: {:?}",
            stuck(&sent)
        );
    }
}

#[test]
fn the_markov_chain_goes_on_as_often_as_it_heard_each_way() {
    // After 1 2 3 comes 4 three times as often as 5; after 6 2 3, always 7.
    let tune = [1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 5, 6, 2, 3, 7, 1, 2, 3];
    let mut run = Run::new(&recipe("markov").replace("1..64 = 2", "1..64 = 3"));
    tune.iter().for_each(|pitch| _ = run.play(&format!("heard {pitch}")));
    let notes: Vec<_> = (0..8000).map(|_| numbers(&run.tick(), "pitch")[0][0]).collect();
    assert!(notes[9..].windows(4).all(|played| tune.windows(4).any(|heard| heard == played)));
    let count = |pitch| notes.iter().filter(|&&note| note == pitch).count() as f64;
    assert!((count(4) / count(5) - 3.0).abs() < 0.5, "{}", count(4) / count(5));
}
