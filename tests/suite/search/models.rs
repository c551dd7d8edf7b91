//! `harmoniser`, `rows` and `counterpoint`, held to their rules as a textbook states them.

use std::collections::BTreeSet;

use ntcc_runtime::Atom;

use crate::audio::generate::Generator;
use crate::support::{Run, ntcc, numbers, pd, read, repository};

const SCALE: [i64; 7] = [0, 2, 4, 5, 7, 9, 11];

fn shipped(name: &str) -> Run {
    Run::new(&read(&format!("externals/{name}.ntcc")))
}

/// The value of each output, which must all come, with no search cut short.
fn answer<const N: usize>(run: &mut Run, message: &str, outputs: [&str; N]) -> [i64; N] {
    run.send(message);
    let sent = run.tick();
    assert!(
        sent.len() == N && run.problems.is_empty() && run.report.notices.is_empty(),
        "{message}: {sent:?} {:?}",
        run.problems
    );
    outputs.map(|output| numbers(&sent, output)[0][0])
}

#[test]
fn the_harmoniser_keeps_its_rules_for_ten_thousand_random_notes() {
    let (mut run, mut random, mut tonic, mut before) = (shipped("harmoniser"), Generator::new(1), 0, None::<[i64; 4]>);
    let mut moved = 0;
    for note in 0..10_000 {
        if note % 50 == 49 {
            tonic = random.below(12) as i64;
            run.send(&format!("tonic {tonic}"));
        }
        let soprano = 60 + random.below(22) as i64;
        let [bass, tenor, alto] = answer(&mut run, &format!("soprano {soprano}"), ["bass", "tenor", "alto"]);
        let chord = [bass, tenor, alto, soprano];
        let degrees: BTreeSet<_> = chord.iter().map(|pitch| (pitch - tonic) % 12).collect();
        let is_on = |steps: [i64; 3]| degrees == steps.map(|step| step % 12).into();
        let is_of_the_key = (0..7).any(|root| is_on([0, 2, 4].map(|above| SCALE[(root + above) % 7])));
        let is_major = (0..12).any(|root| is_on([root, root + 4, root + 7]));
        assert!(
            if SCALE.contains(&((soprano - tonic) % 12)) { is_of_the_key } else { is_major },
            "{chord:?} in {tonic}"
        );
        assert!(chord.is_sorted_by(|low, high| low < high), "{chord:?}");
        let Some(before) = before.replace(chord) else { continue };
        for (low, high) in (1..4).flat_map(|high| (0..high).map(move |low| (low, high))) {
            let [was, is] = [before, chord].map(|notes| (notes[high] - notes[low]) % 12);
            let stands = [low, high].iter().all(|&voice| before[voice] == chord[voice]);
            assert!(was != is || ![0, 7].contains(&is) || stands, "{before:?} to {chord:?}");
        }
        moved += (tenor - before[1]).abs() + (alto - before[2]).abs();
    }
    assert!(moved < 2 * 10_000 * 4, "the inner voices move {moved} semitones under a melody that leaps at random");
}

#[test]
fn each_row_has_every_note_and_every_interval_and_they_vary() {
    let (mut run, mut rows) = (shipped("rows"), BTreeSet::new());
    for _ in 0..500 {
        let row: Vec<_> = numbers(&run.tick(), "row").iter().map(|message| message[1]).collect();
        let intervals: BTreeSet<_> = row.windows(2).map(|pair| (pair[1] - pair[0]).rem_euclid(12)).collect();
        assert!(intervals.into_iter().eq(1..12) && BTreeSet::from_iter(&row).len() == 12, "{row:?}");
        rows.insert(row);
    }
    assert!(rows.len() > 420, "{} different rows", rows.len());
}

#[test]
fn the_counterpoint_keeps_its_rules_whatever_the_cantus_does() {
    let (mut run, mut random, mut before) = (shipped("counterpoint"), Generator::new(2), None);
    for _ in 0..5000 {
        let cantus = 48 + random.below(25) as i64;
        let [line] = answer(&mut run, &format!("cantus {cantus}"), ["line"]);
        let interval = (line - cantus) % 12;
        assert!(
            line > cantus && SCALE.contains(&(line % 12)) && [0, 3, 4, 7, 8, 9].contains(&interval),
            "{line} over {cantus}"
        );
        let Some((last_cantus, last_line)) = before.replace((cantus, line)) else { continue };
        let is_similar = (cantus - last_cantus) * (line - last_line) > 0;
        assert!(!(is_similar && [0, 7].contains(&interval)), "{last_line} to {line} over {last_cantus} to {cantus}");
        assert!(matches!((line - last_line).abs(), 0..=5 | 7 | 8 | 12), "{last_line} to {line}");
    }
}

#[test]
fn the_counterpoint_is_proved_never_silent_and_only_because_it_looks_ahead() {
    let model = read("externals/counterpoint.ntcc");
    let verdict = |model: &str| {
        let folder = crate::support::folder(&[("m.ntcc", model)]);
        ntcc(folder.path(), &["verify", "m.ntcc", "--property", "never_silent", "--max-time", "5min"]).out
    };
    assert!(verdict(&model).contains("never_silent: holds"));
    assert!(verdict(&model.replace(" and can_go_on(cantus, line)", "")).contains("never_silent: fails"));
}

#[test]
fn a_seed_picks_the_same_in_pd_as_in_the_command() {
    for (name, input) in [("harmoniser", "soprano"), ("counterpoint", "cantus"), ("rows", "")] {
        let notes = (0..24).filter(|_| !input.is_empty()).map(|tick| (tick, format!("{input} {}", 60 + tick * 5 % 13)));
        let (inputs, mut run): (Vec<_>, _) = (notes.collect(), shipped(name));
        let wanted = (0..24).flat_map(|tick| {
            inputs.get(tick).iter().for_each(|(_, message)| run.send(message));
            run.tick().into_iter().map(move |message| format!("{tick} {message}"))
        });
        let wanted: Vec<_> = wanted.collect();
        let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
        for object in [name.to_owned(), format!("ntcc {}", repository(&format!("externals/{name}.ntcc")).display())] {
            assert_eq!(pd::trace(pd::shipped(), &object, &outputs, &inputs, 24), (wanted.clone(), vec![]), "{object}");
        }
    }
}

#[test]
fn a_search_allocates_nothing_once_warm() {
    for name in ["harmoniser", "rows", "counterpoint"] {
        let Run { mut engine, mut report, .. } = shipped(name);
        let mut play = |ticks| {
            for tick in 0..ticks {
                if name != "rows" {
                    engine.send(0, &[Atom::Int(60 + tick * 5 % 13)]).unwrap();
                }
                engine.tick(&mut report);
            }
        };
        play(1500);
        assert_eq!(allocation_counter::measure(|| play(300)).count_total, 0, "{name}");
    }
}
