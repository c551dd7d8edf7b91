//! The probabilistic improviser, and the ensembles.

use std::collections::BTreeMap;

use ntcc_runtime::{Atom, Limits, Settings};

use crate::models::shipped;
use crate::support::oracle::{Oracle, piece, random_notes};
use crate::support::style::{repetition_and_recombination, states};
use crate::support::{Run, numbers, pd, read};

fn contexts(notes: &[i64]) -> Vec<Vec<i64>> {
    contexts_learned_by(shipped("improviser", 1, &[]), notes)
}

fn contexts_learned_by(mut run: Run, notes: &[i64]) -> Vec<Vec<i64>> {
    notes.iter().for_each(|note| run.send(&format!("heard {note} 100 80")));
    let sent: Vec<_> = notes.iter().flat_map(|_| run.tick()).collect();
    assert_eq!(run.problems, [""; 0]);
    numbers(&sent, "context")
}

fn plain_contexts(notes: &[i64]) -> Vec<Vec<i64>> {
    Oracle::of(notes)
        .suffix_messages()
        .into_iter()
        .zip(Oracle::contexts(notes))
        .map(|(link, length)| vec![link[0], link[1], length])
        .collect()
}

#[test]
fn suffixes_and_contexts_are_the_published_ones() {
    let learned = contexts(&"abbcabcdabc".bytes().map(i64::from).collect::<Vec<_>>());
    assert_eq!(learned.iter().map(|row| row[1]).collect::<Vec<_>>(), [0, 0, 2, 0, 1, 2, 4, 0, 1, 2, 4]);
    assert_eq!(learned.iter().map(|row| row[2]).collect::<Vec<_>>(), [0, 0, 1, 0, 1, 2, 2, 0, 1, 2, 2]);
}

#[test]
fn suffixes_and_contexts_equal_a_plain_implementation_and_are_real_repeats() {
    for notes in (0..60).map(|seed| random_notes(seed, 200, 1 + seed as i64 % 7)).chain([piece()]) {
        let learned = contexts(&notes);
        assert_eq!(learned, plain_contexts(&notes));
        let ending = |state: i64, length: i64| &notes[(state - length) as usize..state as usize];
        assert!(learned.iter().all(|row| ending(row[0], row[2]) == ending(row[1], row[2])));
    }
}

#[test]
fn a_bank_that_starts_again_keeps_none_of_its_old_links() {
    const HALF: usize = 20;
    let arguments = &[4, 8, 2 * HALF as i64].map(|argument| Some(Atom::Int(argument)));
    for notes in (0..6).map(|seed| random_notes(seed, 300, 2 + seed as i64)) {
        let run = Run::with(&read("externals/improviser.ntcc"), Settings { arguments, ..Settings::default() });
        let remembered = |last: usize| &notes[(last / HALF).saturating_sub(1) * HALF..=last];
        let wanted: Vec<_> = (0..notes.len()).map(|last| plain_contexts(remembered(last)).pop().unwrap()).collect();
        assert_eq!(contexts_learned_by(run, &notes), wanted);
    }
}

/// Follows a performance with the stated weights, and compares how often each step was taken with
/// the sum of its chances.
#[test]
fn choices_have_the_stated_distribution() {
    let word: Vec<_> = "abbcabcdabcab".bytes().map(i64::from).collect();
    let (oracle, lengths, last) = (Oracle::of(&word), Oracle::contexts(&word), word.len() as i64);
    for (alpha, gamma) in [(0.5, 0.5), (2.0, 3.0), (0.0, 0.25)] {
        let mut weights = BTreeMap::<i64, BTreeMap<i64, f64>>::new();
        let mut links: Vec<_> = oracle.links.iter().map(|(&(from, _), &to)| (to, from)).collect();
        links.sort_unstable();
        for (to, from) in links {
            let own = weights.entry(from).or_default();
            own.insert(to, if own.is_empty() { 1.0 } else { gamma * own.values().sum::<f64>() });
        }
        let played = states(&word, &[&format!("alpha {alpha}"), "beta 1", &format!("gamma {gamma}")], 1, 30_000);
        let mut steps = BTreeMap::<_, (f64, f64)>::new();
        for step in [&[4], &played[..]].concat().windows(2) {
            let (state, suffix) = (step[0], oracle.suffixes[step[0] as usize]);
            let reward = alpha * lengths[state as usize - 1] as f64;
            let sources = if state == last {
                vec![(suffix, 1.0)]
            } else {
                vec![(state, 1.0 / (1.0 + reward)), (suffix, reward / (1.0 + reward))]
            };
            for (from, share) in sources {
                let sum: f64 = weights[&from].values().sum();
                weights[&from]
                    .iter()
                    .for_each(|(&to, weight)| steps.entry((state, to)).or_default().0 += share * weight / sum);
            }
            steps.get_mut(&(state, step[1])).unwrap().1 += 1.0;
        }
        for (step, (expected, count)) in steps {
            assert!(
                (count - expected).abs() <= 4.0 * expected.sqrt() + 1.0,
                "{alpha} {gamma}: {step:?} {count} for {expected}"
            );
        }
    }
}

/// With four different notes and no jumps, only state 0 has a choice, and its weights can be followed.
#[test]
fn a_chosen_link_loses_weight() {
    let played = states(&[1, 2, 3, 4], &["alpha 0", "beta 0.5", "gamma 2"], 1, 30_000);
    let (mut weights, mut expected, mut again) = ([1.0, 2.0, 6.0, 18.0], 0.0, 0.0);
    let choices: Vec<_> =
        [&[4], &played[..]].concat().windows(2).filter(|step| step[0] == 4).map(|step| step[1] as usize - 1).collect();
    for pair in choices.windows(2) {
        weights[pair[0]] *= 0.5;
        let sum: f64 = weights.iter().sum();
        weights = weights.map(|weight| weight / sum);
        (expected, again) = (expected + weights[pair[0]], again + f64::from(pair[0] == pair[1]));
    }
    assert!(
        (again - expected).abs() < 4.0 * expected.sqrt() && again < 0.23 * choices.len() as f64,
        "{again} for {expected}"
    );
}

#[test]
fn beta_lessens_repetition_and_alpha_recombines() {
    let measure = |alpha, beta| repetition_and_recombination(&piece(), &[alpha, beta]);
    let (plain, tiring, jumping) =
        (measure("alpha 0.3", "beta 1"), measure("alpha 0.3", "beta 0.3"), measure("alpha 3", "beta 1"));
    assert!(tiring.0 < 0.95 * plain.0 && jumping.1 > 1.3 * plain.1, "{plain:?} {tiring:?} {jumping:?}");
}

#[test]
fn dynamics_are_the_mean_of_the_last_tau_velocities() {
    let model = "import \"std/oracle\"  input v : int  output mean : int
main = always (Hear(0, 4, v) || next tell(mean = round(100.0 * fo_velocity_sum[0] / fo_velocity_count[0])))";
    let wanted = "| mean 2800 | mean 2800 | mean 3133 | mean 2975 | mean 3275 | mean 3325";
    assert_eq!(Run::new(model).play("v 28 | v 28 | v 38 | v 25 | v 40 | v 30 |"), wanted);
}

#[test]
fn the_output_follows_the_player_from_forte_to_piano() {
    let mut run = shipped("improviser", 1, &[]);
    let notes = piece().into_iter().zip(random_notes(1, 260, 11)).enumerate();
    let played = notes.map(|(position, (pitch, accent))| {
        run.send(&format!("heard {pitch} 100 {}", if position < 200 { 105 + accent } else { 30 + accent / 3 }));
        numbers(&run.tick(), "play").first().map_or(0, |note| note[2])
    });
    let velocities: Vec<_> = played.collect();
    let mean = |from: usize| velocities[from..from + 16].iter().sum::<i64>() / 16;
    assert!((105..116).contains(&mean(184)) && (26..37).contains(&mean(208)), "{velocities:?}");
}

#[test]
fn it_plays_on_in_bounded_memory_at_any_setting() {
    for (seed, controls) in (1..).zip(["beta 0.01, gamma 1000", "beta 10, gamma 0, alpha 1000", "beta 0, alpha 0"]) {
        let arguments = &[4, 8, 200].map(|argument| Some(Atom::Int(argument)));
        let settings =
            Settings { arguments, limits: Limits { steps: 20_000, memory: 1_500_000 }, ..Settings::default() };
        let mut run = Run::with(&read("externals/improviser.ntcc"), settings);
        run.play(&format!("{controls}, rest"));
        for (count, pitch) in (1..).zip(random_notes(seed, 20_000, 9)) {
            run.send(&format!("heard {pitch} {count} 80"));
            let played = numbers(&run.tick(), "play");
            assert!(
                count < 5 || matches!(&played[..], [note] if (count - 200..count).contains(&note[1])),
                "{count} {played:?} {:?}",
                run.problems
            );
        }
        assert_eq!(run.problems, [""; 0]);
    }
}

#[test]
fn each_player_of_an_ensemble_has_an_oracle() {
    let (mut run, words) = (shipped("ensemble", 1, &[3.0]), [1, 2, 3].map(|player| random_notes(player, 60, 4)));
    for position in 0..60 {
        (1..).zip(&words).for_each(|(player, word)| {
            run.send(&format!("heard {player} {} 100 {}", 10 * player + word[position], 30 * player))
        });
    }
    let sent: Vec<_> = (0..200).flat_map(|_| run.tick()).collect();
    for (player, word) in (1..).zip(&words) {
        let own = |port| {
            numbers(&sent, port)
                .into_iter()
                .filter(|row| row[0] == player)
                .map(|row| row[1..].to_vec())
                .collect::<Vec<_>>()
        };
        assert_eq!(own("context"), plain_contexts(word));
        assert!(
            own("play").len() > 180 && own("play").iter().all(|note| note[0] / 10 == player && note[2] == 30 * player)
        );
    }
    assert_eq!(run.problems, [""; 0]);
}

#[test]
fn voices_on_one_oracle_play_apart_and_never_clash() {
    let (mut run, word) = (shipped("ensemble_shared", 1, &[5.0, 1.0]), random_notes(1, 300, 3));
    word.iter().for_each(|note| run.send(&format!("heard {note} 100 80")));
    let units: Vec<_> = (0..400).map(|_| run.tick()).collect();
    assert_eq!((numbers(&units.concat(), "context"), &run.problems[..]), (plain_contexts(&word), &[][..]));
    let chords: Vec<_> = units[1..].iter().map(|unit| numbers(unit, "play")).collect();
    assert!(
        chords.iter().all(|chord| chord.len() == 5)
            && chords.iter().filter(|chord| chord[0][1] != chord[1][1]).count() > 150
    );
}

#[test]
fn viewpoints_learn_pitches_intervals_and_durations_apart() {
    let (mut run, pitches, rhythm) = (shipped("ensemble_viewpoints", 1, &[]), &piece()[..200], random_notes(2, 200, 3));
    pitches.iter().zip(&rhythm).for_each(|(pitch, length)| run.send(&format!("heard {pitch} {} 80", 128 << length)));
    let sent: Vec<_> = (0..400).flat_map(|_| run.tick()).collect();
    let intervals: Vec<_> = [0].into_iter().chain(pitches.windows(2).map(|step| step[1] - step[0])).collect();
    for (viewpoint, word) in [("pitch", pitches), ("interval", &intervals), ("duration", &rhythm)] {
        assert_eq!(numbers(&sent, &format!("context {viewpoint}")), plain_contexts(word));
    }
    assert!(numbers(&sent, "play").len() == 396 && run.problems.is_empty());
}

#[test]
fn each_plays_in_pd_as_on_the_engine() {
    for (model, voice) in [
        ("improviser", ""),
        ("ensemble", "1 "),
        ("ensemble_shared", ""),
        ("ensemble_viewpoints", ""),
        ("oracle_relations", ""),
    ] {
        let message = |(tick, pitch): (u64, &i64)| match model {
            "oracle_relations" => (tick, format!("pitch {pitch}")),
            _ => (tick, format!("heard {voice}{pitch} {} {}", 100 + tick % 3 * 50, 40 + tick % 50)),
        };
        let (mut run, inputs) = (shipped(model, 1, &[]), (0..150).zip(&piece()).map(message).collect::<Vec<_>>());
        inputs.iter().for_each(|(_, message)| run.send(message));
        let wanted: Vec<_> =
            (0..300).flat_map(|tick| run.tick().into_iter().map(move |message| format!("{tick} {message}"))).collect();
        let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
        assert_eq!(pd::trace(pd::shipped(), model, &outputs, &inputs, 300), (wanted, Vec::new()), "{model}");
    }
}
