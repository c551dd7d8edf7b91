//! The shipped models do what they say.

use std::collections::BTreeSet;

use ntcc_runtime::{Atom, Settings};

use crate::support::oracle::{Oracle, piece, random_notes};
use crate::support::{Run, numbers, pd, read, shipped_models};

pub fn shipped(name: &str, seed: u64, arguments: &[f64]) -> Run {
    let arguments: Vec<_> = arguments.iter().map(|&argument| Some(Atom::Real(argument))).collect();
    Run::with(&read(&format!("externals/{name}.ntcc")), Settings { seed, arguments: &arguments, ..Settings::default() })
}

#[test]
fn none_has_a_warning() {
    for path in shipped_models() {
        let compilation = ntcc_language::compile_text(path.to_str().unwrap(), &std::fs::read_to_string(&path).unwrap());
        assert_eq!(compilation.diagnostics, [], "{path:?}");
    }
}

fn sorted(mut messages: Vec<Vec<i64>>) -> Vec<Vec<i64>> {
    messages.sort();
    messages
}

/// All that `ccfomi` sends, a list per unit, when the notes arrive at once.
fn learn(notes: &[i64], arguments: &[f64]) -> Vec<Vec<String>> {
    learn_with("ccfomi", notes, arguments)
}

fn learn_with(model: &str, notes: &[i64], arguments: &[f64]) -> Vec<Vec<String>> {
    let mut run = shipped(model, 1, arguments);
    notes.iter().for_each(|note| run.send(&format!("pitch {note}")));
    let units = (0..2 * notes.len() + 20).map(|_| run.tick()).collect();
    assert_eq!(run.problems, [""; 0]);
    units
}

#[test]
fn ccfomi_learns_the_published_oracles() {
    for (word, suffixes, extra_links) in [
        ("abbcabcdabc", &[0, 0, 2, 0, 1, 2, 4, 0, 1, 2, 4][..], "0b2 0c4 0d8 2c4 4d8"),
        ("abbbaab", &[0, 0, 2, 3, 1, 1, 2], "0b2 1a6 2a5 3a5"),
    ] {
        let sent = learn(&word.bytes().map(i64::from).collect::<Vec<_>>(), &[]).concat();
        assert_eq!(numbers(&sent, "suffix").iter().map(|suffix| suffix[1]).collect::<Vec<_>>(), suffixes);
        let skips = sorted(numbers(&sent, "link")).into_iter().filter(|link| link[2] != link[0] + 1);
        assert_eq!(
            skips.map(|link| format!("{}{}{}", link[0], link[1] as u8 as char, link[2])).collect::<Vec<_>>().join(" "),
            extra_links
        );
    }
}

/// Checks a whole performance, and returns how many of its steps went straight on.
fn check_performance(units: &[Vec<String>], notes: &[i64], first: i64) -> usize {
    let (oracle, sent) = (Oracle::of(notes), units.concat());
    assert_eq!(sorted(numbers(&sent, "link")), oracle.link_messages());
    assert_eq!(numbers(&sent, "suffix"), oracle.suffix_messages());
    let (mut learned, mut state, mut straight) = (0, first, 0);
    for unit in units {
        learned += numbers(unit, "suffix").len() as i64;
        let (note, next) = (numbers(unit, "note"), numbers(unit, "state"));
        assert_eq!(note.len(), usize::from(learned >= first), "a note in every unit, once it has learned enough");
        if let (Some(note), Some(next)) = (note.first(), next.first()) {
            let follows = |from: i64| oracle.links.get(&(from, note[0])) == Some(&next[0]);
            assert!(
                next[0] <= learned && (follows(state) || follows(oracle.suffixes[state as usize])),
                "{state} to {next:?}"
            );
            straight += usize::from(next[0] == state + 1);
            state = next[0];
        }
    }
    straight
}

#[test]
fn both_plain_oracles_learn_any_word_and_play_along_its_links() {
    for seed in 0..60 {
        let (notes, first) = (random_notes(seed, 150, 2 + seed as i64 % 9), 1 + seed as i64 % 6);
        for model in ["ccfomi", "oracle_relations"] {
            check_performance(
                &learn_with(model, &notes, &[first as f64, [0.0, 0.8, 1.0][seed as usize % 3]]),
                &notes,
                first,
            );
        }
    }
}

#[test]
fn ccfomi_goes_on_as_often_as_q_says() {
    let notes = random_notes(1, 3000, 128);
    let units = learn(&notes, &[200.0, 0.6]);
    let played = numbers(&units.concat(), "note").len();
    let share = check_performance(&units, &notes, 200) as f64 / played as f64;
    assert!((0.57..0.64).contains(&share), "{share}");
}

#[test]
fn ccfomi_under_a_metro_in_pd_builds_the_textbook_oracle() {
    let notes = piece();
    let pitches: Vec<_> = notes.iter().map(|note| format!("pitch {note}")).collect();
    let (feed, stop) = (format!("msg {}", pitches.join(", ")), format!("obj delay {}", 10 * (2 * notes.len() + 20)));
    let mut boxes = vec![
        "obj loadbang",
        &feed,
        "obj metro 10",
        "obj t b b",
        "obj ccfomi",
        &stop,
        "msg ; pd quit",
        "obj print unit",
    ];
    boxes.extend(["obj print note", "obj print state", "obj print link", "obj print suffix"]);
    let wires = [
        "0 0 1 0", "1 0 4 0", "0 0 2 0", "2 0 3 0", "3 0 4 0", "3 1 7 0", "0 0 5 0", "5 0 6 0", "4 0 8 0", "4 1 9 0",
        "4 2 10 0", "4 3 11 0",
    ];
    let printed: Vec<_> =
        pd::run(pd::shipped(), &pd::patch(&boxes, &wires)).iter().map(|line| line.replace(':', "")).collect();
    let units: Vec<_> = printed.split(|line| line == "unit bang").map(<[String]>::to_vec).collect();
    assert!(check_performance(&units, &notes, 4) > notes.len());
}

#[test]
fn philosophers_exclude_their_neighbours_and_all_eat() {
    for count in [2, 3, 4, 5, 8, 33, 1024] {
        let mut run = shipped("philosophers", count as u64, &[count as f64]);
        let mut meals = vec![0; count];
        let mut before = vec!["thinking".to_owned(); count];
        for _ in 0..600 {
            let states: Vec<_> = (0..)
                .zip(run.tick())
                .map(|(seat, line)| line.strip_prefix(&format!("state {seat} ")).unwrap().to_owned())
                .collect();
            assert_eq!(states.len(), count);
            for seat in 0..count {
                assert!(states[seat] != "eating" || states[(seat + 1) % count] != "eating");
                let step = (before[seat].as_str(), states[seat].as_str());
                assert!(
                    step.0 == step.1
                        || matches!(step, ("thinking", "hungry") | ("hungry", "eating") | ("eating", "thinking"))
                );
                meals[seat] += usize::from(step == ("hungry", "eating"));
            }
            before = states;
        }
        assert!(meals.iter().all(|&meals| meals >= 10) && run.problems.is_empty(), "{meals:?}");
    }
}

#[test]
fn signal_sync_gives_each_stream_one_owner_and_grants_every_request() {
    let mut run = shipped("signal_sync", 1, &[3.0, 2.0]);
    let (mut owners, mut waiting, mut grants) = ([None; 3], BTreeSet::new(), 0);
    for (tick, draw) in random_notes(1, 3000, 24).into_iter().enumerate() {
        let (process, stream) = (1 + draw % 3, 1 + draw / 3 % 2);
        if draw < 6 && tick < 2800 && waiting.insert((process, stream)) {
            run.send(&format!("request {process} {stream}"));
        } else if draw >= 18 {
            run.send(&format!("done {stream}"));
            owners[stream as usize] = None;
        }
        for grant in numbers(&run.tick(), "grant") {
            assert!(waiting.remove(&(grant[1], grant[0])) && owners[grant[0] as usize].replace(grant[1]).is_none());
            grants += 1;
        }
        assert!(
            waiting.iter().all(|&(_, stream)| owners[stream as usize].is_some()),
            "a request waits for a free stream"
        );
    }
    assert!(waiting.is_empty() && grants > 300 && run.problems.is_empty());
}

#[test]
fn paths_finds_the_edges_between_start_and_goal() {
    let mut run = shipped("paths", 1, &[]);
    for seed in 0..200 {
        let edges: BTreeSet<_> = random_notes(seed, 20, 8).chunks(2).map(|edge| (edge[0], edge[1])).collect();
        let mut reaches: BTreeSet<_> = edges.iter().copied().chain((0..8).map(|vertex| (vertex, vertex))).collect();
        for (middle, from, to) in (0..512).map(|n| (n / 64, n / 8 % 8, n % 8)) {
            reaches
                .extend((reaches.contains(&(from, middle)) && reaches.contains(&(middle, to))).then_some((from, to)));
        }
        edges.iter().for_each(|(from, to)| run.send(&format!("edge {from} {to}")));
        let on_way = edges.iter().filter(|&&(from, to)| reaches.contains(&(1, from)) && reaches.contains(&(to, 5)));
        let wanted = on_way
            .map(|(from, to)| format!("path {from} {to}"))
            .chain([format!("found {}", u8::from(reaches.contains(&(1, 5))))]);
        assert_eq!(run.tick(), wanted.collect::<Vec<_>>());
    }
}

#[test]
fn beats_plays_from_its_least_start_until_a_stop_within_bounds() {
    let mut stops = BTreeSet::new();
    for seed in 0..40 {
        let mut run = shipped("beats", seed, &[]);
        let units: Vec<_> = (0..220).map(|_| run.tick()).collect();
        let with = |port| (0..220).filter(|&tick| !numbers(&units[tick], port).is_empty()).collect::<Vec<_>>();
        let [stop] = with("done")[..] else { panic!("it stops once") };
        assert!((50..=200).contains(&stop));
        assert_eq!(with("note"), (22..=stop + 1).collect::<Vec<_>>());
        stops.insert(stop);
    }
    assert!(stops.len() > 20);
}
