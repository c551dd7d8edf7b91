//! `partner`: what it keeps of a performance, how it can be steered, and that it leaves no note on.

use std::collections::{BTreeSet, HashSet};

use ntcc_formats::midi::Piece;
use ntcc_runtime::Settings;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::pianist::{
    self, FIVE_MINUTES, Stroke, answer, chords, fit, improvisation, invented, performances, strokes_of,
};
use crate::support::{Run, numbers, random_seeds, read};

fn nobody(_: u64) -> Vec<String> {
    Vec::new()
}

fn empty(seed: u64) -> Run {
    Run::of_file("partner.ntcc", &read("externals/partner.ntcc"), Settings { seed, ..Settings::default() })
}

/// `script` has `TICK MESSAGE` between commas.
fn scripted(script: &str) -> impl Fn(u64) -> Vec<String> {
    let lines = script.split(',').map(|line| line.trim().split_once(' ').unwrap());
    let lines: Vec<_> = lines.map(|(tick, message)| (tick.parse::<u64>().unwrap(), message.to_owned())).collect();
    move |now| lines.iter().filter(|(tick, _)| *tick == now).map(|(_, message)| message.clone()).collect()
}

/// A partner that has heard the script and then a long silence, and is about to play.
fn taught(script: &str, seed: u64) -> Run {
    let mut run = empty(seed);
    answer(&mut run, 5000, scripted(script));
    run.send("playing 1");
    run
}

fn straight_through(script: &str, ticks: u64) -> pianist::Answer {
    answer(&mut taught(script, 1), ticks, scripted("0 continuity 1"))
}

#[test]
fn at_full_continuity_it_plays_the_source_to_the_tick() {
    for (name, piece) in performances() {
        let source = strokes_of(&piece);
        let mut run = pianist::partner(&piece, 20_000, 1);
        let length = source[source.len() - 1].0 - source[0].0 + 1;
        let played = answer(&mut run, length, scripted("0 continuity 1, 0 playing 1")).strokes;
        let from_first = source.iter().map(|&(tick, pitch, velocity)| (tick - source[0].0, pitch, velocity));
        assert_eq!(played, Vec::from_iter(from_first), "{name}");
    }
}

#[test]
fn it_keeps_the_texture_and_makes_new_passages_from_all_of_the_memory() {
    for ((name, piece), seed) in performances().iter().flat_map(|piece| [(piece, 1), (piece, 2)]) {
        let (source, played) = (strokes_of(piece), improvisation(piece, &[], (seed, FIVE_MINUTES), nobody));
        let ([thickness, pace], [wanted_thickness, wanted_pace]) =
            (pianist::texture(&played.strokes), pianist::texture(&source));
        assert!((thickness / wanted_thickness - 1.0).abs() < 0.2, "{name}: {thickness} for {wanted_thickness}");
        assert!((pace / wanted_pace - 1.0).abs() < 0.25, "{name}: {pace} for {wanted_pace}");
        let novelty = pianist::novelty(&played.strokes, &source);
        assert!(novelty > 0.3, "{name}: {novelty}");
        let visited: BTreeSet<_> = played.places.iter().map(|place| place.1).collect();
        assert!(visited.len() as i64 * 10 > 9 * visited.last().unwrap(), "{name}");
        assert!(played.places.iter().all(|place| place.2 == 0), "{name}: it transposes with nothing to steer it");
    }
}

#[test]
fn a_guide_and_a_live_player_each_raise_the_share_of_notes_that_fit() {
    for (name, piece) in performances() {
        let free = improvisation(&piece, &["follow 0"], (1, 6000), pianist::circling_player).strokes;
        // The home keys of the pieces, in which there is least to gain, and a far one.
        for triad in [0, 4, 9, 6].map(pianist::major_triad) {
            let guide = format!("guide {} {} {}", triad[0], triad[1], triad[2]);
            let guided = improvisation(&piece, &[&guide], (1, 6000), nobody).strokes;
            assert!(fit(&guided, |_| triad) > fit(&free, |_| triad) + 0.2, "{name}, {guide}");
        }
        let [half, whole] = ["follow 0.2", "follow 1"].map(|follow| {
            fit(&improvisation(&piece, &[follow], (1, 6000), pianist::circling_player).strokes, pianist::circling_triad)
        });
        let none = fit(&free, pianist::circling_triad);
        assert!(none + 0.05 < half && half + 0.05 < whole && none + 0.2 < whole, "{name}: {none} {half} {whole}");
    }
}

#[test]
fn it_goes_back_to_its_own_key_once_the_player_has_stopped() {
    let mut run = pianist::partner(&invented(1, 480), 20_000, 1);
    let script = "0 playing 1, 0 learning 0, 0 follow 1, 0 key 61 80, 0 key 66 80, 0 key 70 80, 300 key 61 0, 300 key 66 0, 300 key 70 0";
    let places = answer(&mut run, 2000, scripted(script)).places;
    assert!(places.iter().filter(|place| (1..900).contains(&place.0)).all(|place| place.2 != 0), "{places:?}");
    assert!(places.iter().filter(|place| place.0 > 900).all(|place| place.2 == 0), "{places:?}");
}

#[test]
fn near_onsets_are_one_slice_and_so_is_a_rolled_chord() {
    let slices = |script| straight_through(script, 100).places.len();
    assert_eq!(slices("0 key 60 80, 1 key 60 0, 3 key 64 80, 50 key 64 0"), 1);
    assert_eq!(slices("0 key 60 80, 1 key 60 0, 4 key 64 80, 50 key 64 0"), 2);
    assert_eq!(slices("0 key 60 80, 8 key 64 80, 50 key 60 0, 50 key 64 0"), 1);
    assert_eq!(slices("0 key 60 80, 9 key 64 80, 50 key 60 0, 50 key 64 0"), 2);
}

#[test]
fn the_pedal_lengthens_notes_and_a_note_within_one_tick_is_kept() {
    let script =
        "0 pedal 127, 0 key 60 80, 10 key 60 0, 20 key 64 70, 30 key 60 50, 35 key 60 0, 40 pedal 0, 50 key 64 0,
        60 key 67 90, 60 key 67 0";
    let wanted =
        [(0, 60, 80), (20, 64, 70), (30, 60, 0), (30, 60, 50), (40, 60, 0), (50, 64, 0), (60, 67, 90), (61, 67, 0)];
    assert_eq!(straight_through(script, 100).strokes, wanted);
}

#[test]
fn a_long_silence_or_hold_is_shortened_and_keys_are_not_learned_while_learning_is_off() {
    let script = "0 key 60 80, 10 key 60 0, 500 learning 0, 510 key 70 80, 520 key 70 0, 600 learning 1,
        1000 key 62 80, 3000 key 62 0";
    assert_eq!(straight_through(script, 1100).strokes, [(0, 60, 80), (10, 60, 0), (210, 62, 80), (1010, 62, 0)]);
}

/// Two phrases pass through E over a held C. A third has E over a held A, and its jumps are less likely.
const PHRASES: &str = "0 key 48 80, 20 key 64 80, 40 key 64 0, 40 key 65 80, 60 key 65 0, 60 key 48 0,
    100 key 48 80, 120 key 64 80, 140 key 64 0, 140 key 67 80, 180 key 67 0, 190 key 48 0,
    200 key 45 80, 220 key 64 80, 240 key 64 0, 240 key 69 80, 260 key 69 0, 260 key 45 0";

#[test]
fn it_jumps_only_after_the_same_top_note_and_ties_what_both_places_hold() {
    let played = answer(&mut taught(PHRASES, 1), 30_000, scripted("0 continuity 0.3"));
    let steps: Vec<_> = played.places.windows(2).map(|pair| (pair[1].0, pair[0].1, pair[1].1)).collect();
    let jumps: HashSet<_> =
        steps.iter().map(|&(_, from, to)| (from, to)).filter(|(from, to)| *to != from % 9 + 1).collect();
    assert_eq!(&jumps - &[(8, 6)].into(), [(1, 5), (4, 2), (2, 6), (5, 3), (8, 3)].into());
    let ends = |tick: u64, pitch| played.strokes.contains(&(tick, pitch, 0));
    for &(tick, from, to) in steps.iter().filter(|step| step.0 < 29_900) {
        match (from, to) {
            (2, 6) => assert!(!ends(tick, 48) && !ends(tick + 20, 48) && ends(tick + 50, 48), "{tick}"),
            (8, 3 | 6) => assert!(ends(tick, 45), "{tick}"),
            _ => {}
        }
    }
    let count = |from: i64, to: &[i64]| steps.iter().filter(|step| step.1 == from && to.contains(&step.2)).count();
    assert!(count(2, &[6]) * count(8, &[9]) > count(8, &[3, 6]) * count(2, &[3]));
}

#[test]
fn it_does_not_circle_in_a_passage_that_repeats() {
    let mut piece = invented(1, 400);
    let (middle, note) = (piece.length / 2.0, piece.notes[0]);
    let trill = (0..16).map(|turn| ntcc_formats::midi::Note {
        onset: middle + 150.0 * f64::from(turn),
        duration: 100.0,
        pitch: 100 + turn % 2,
        ..note
    });
    piece.notes.iter_mut().filter(|note| note.onset >= middle).for_each(|note| note.onset += 4000.0);
    piece.notes.extend(trill);
    piece.notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    let played = chords(&improvisation(&piece, &["continuity 0.2"], (1, FIVE_MINUTES), nobody).strokes);
    let stays = played.chunk_by(|a, b| (a.1.last() > Some(&99)) == (b.1.last() > Some(&99)));
    let longest = stays.filter(|stay| stay[0].1.last() > Some(&99)).map(<[_]>::len).max();
    assert!(longest.is_some_and(|longest| longest <= 32), "{longest:?}");
}

#[test]
fn tempo_scales_all_times() {
    let piece = invented(2, 100);
    let onsets = |tempo: &str| {
        let script = format!("0 continuity 1, 0 playing 1, 0 tempo {tempo}");
        answer(&mut pianist::partner(&piece, 200, 1), 6000, scripted(&script)).places[40].0 as f64
    };
    for tempo in [0.25, 0.7, 1.5, 4.0] {
        assert!((onsets(&tempo.to_string()) - onsets("1") / tempo).abs() <= 1.0, "{tempo}");
    }
}

#[test]
fn it_keeps_to_an_outside_beat_for_as_long_as_that_comes() {
    for (name, piece) in performances() {
        // It slows from 480 ms to 600, and then stops.
        let beats: Vec<_> = (0..100).map(|beat| 48 * beat).chain((0..100).map(|beat| 4800 + 60 * beat)).collect();
        let live = |tick| Vec::from_iter(beats.contains(&tick).then(|| "beat".to_owned()));
        let places = improvisation(&piece, &["division 3"], (1, 15_000), live).places;
        let within = |ticks: std::ops::Range<u64>| {
            Vec::from_iter(places.iter().map(|place| place.0).filter(|tick| ticks.contains(tick)))
        };
        let (first, second, free) = (within(49..4800), within(4860..10_800), within(11_000..15_000));
        assert!(first.len() > 50 && first.iter().all(|tick| tick % 16 == 0), "{name}: {first:?}");
        assert!(second.len() > 50 && second.iter().all(|tick| tick % 20 == 0), "{name}: {second:?}");
        assert!(free.iter().filter(|&tick| tick % 20 != 0).count() > 40, "{name}");
    }
}

#[test]
fn it_learns_while_it_plays_and_starts_a_few_chords_behind() {
    let source = strokes_of(&invented(3, 200));
    let (mut run, keys) = (empty(1), |now| source.iter().filter(move |stroke| stroke.0 == now));
    ["playing 1", "continuity 1"].iter().for_each(|control| run.send(control));
    let played =
        answer(&mut run, 2000, |now| keys(now).map(|(_, pitch, velocity)| format!("key {pitch} {velocity}")).collect());
    let delay = played.strokes[0].0 - source[0].0;
    let late = source.iter().map(|&(tick, pitch, velocity)| (tick + delay, pitch, velocity));
    assert_eq!(played.strokes, Vec::from_iter(late.filter(|stroke| stroke.0 < 2000)));
    assert!((80..130).contains(&delay), "{delay}");
}

/// Any playing and any controls, also such as no musician would send.
fn random_messages(random: &mut Xoshiro256PlusPlus) -> Vec<String> {
    let stroke = |random: &mut Xoshiro256PlusPlus| {
        let pitch = [0, 55, 120][random.random_range(0..3)] + random.random_range(0..8);
        format!("key {pitch} {}", random.random_range(0..2) * random.random_range(1..128))
    };
    let share = [0.0, 1.0, random.random::<f64>()][random.random_range(0..3)];
    vec![match random.random_range(0..400) {
        0 => format!("learning {}", u8::from(share > 0.1)),
        1 | 2 => format!("playing {}", u8::from(share > 0.1)),
        3 => format!("continuity {share}"),
        4 => (0..random.random_range(0..5))
            .fold("guide".to_owned(), |it, _| format!("{it} {}", random.random_range(0..12))),
        5 => format!("follow {share}"),
        6 => format!("pedal {}", (share * 127.0) as u8),
        7 => format!("tempo {}", 0.25 + 3.75 * share),
        8 => format!("division {}", random.random_range(1..=8)),
        9 => format!("draw {}", random.random_range(1..=1000)),
        10 => format!("fed {}", u8::from(share == 1.0 && random.random_ratio(1, 4))),
        11..15 => "beat".to_owned(),
        15 => return (0..random.random_range(100..300)).map(|_| stroke(random)).collect(),
        16..120 => return (0..random.random_range(1..5)).map(|_| stroke(random)).collect(),
        _ => return Vec::new(),
    }]
}

/// The keys that are down after these strokes. None may go down twice, or come up when it is up.
fn left_down(strokes: &[Stroke]) -> BTreeSet<i64> {
    let mut down = BTreeSet::new();
    for stroke @ (_, pitch, velocity) in strokes {
        assert!(if *velocity > 0 { down.insert(*pitch) } else { down.remove(pitch) }, "{stroke:?}");
    }
    down
}

#[test]
fn under_random_controls_each_note_ends_once_and_all_in_the_tick_of_a_stop() {
    let mut notes = 0;
    for seed in random_seeds(8) {
        let (mut random, mut run) =
            (Xoshiro256PlusPlus::seed_from_u64(seed), pianist::partner(&Piece::default(), 200, seed));
        let (mut strokes, is_even) = (Vec::new(), seed % 2 == 0);
        for _ in 0..8 {
            run.send("playing 1");
            strokes.extend(answer(&mut run, 700, |_| random_messages(&mut random)).strokes);
            if is_even {
                run.engine = empty(0).engine.resume(&run.engine.save_state().unwrap()).unwrap().0;
            }
            strokes.extend(answer(&mut run, 1, scripted("0 playing 0")).strokes);
            assert_eq!(left_down(&strokes), [].into(), "seed {seed}");
        }
        notes += strokes.len() / 2;
    }
    assert!(notes as u64 > 500 * random_seeds(8).count() as u64, "{notes}");
}

#[test]
fn it_forgets_the_oldest_notes_and_its_state_stops_growing() {
    let learned = |notes| {
        let mut piece = invented(4, notes);
        piece.notes.iter_mut().take(100).for_each(|note| note.pitch = 10);
        let mut run = pianist::partner(&piece, 300, 1);
        let played = answer(&mut run, 8000, scripted("0 playing 1, 0 continuity 1")).strokes;
        (run.engine.state().known.len(), played.iter().any(|stroke| stroke.1 == 10))
    };
    let [few, full, many] = [200, 600, 6000].map(learned);
    assert_eq!((few.1, full.1, many.1), (true, false, false));
    assert!(few.0 < full.0 && many.0 < full.0 * 11 / 10, "{few:?} {full:?} {many:?}");
}

#[test]
fn its_picture_has_what_sounds_in_each_column() {
    let mut run = taught(PHRASES, 1);
    let picture = run.play("playing 0, draw 3 | | | | |");
    assert_eq!(picture, "| sketch 0 48 | sketch 1 48 | sketch 2 45 | |");
    run.send("draw 18");
    let columns: Vec<_> = (0..19).flat_map(|_| numbers(&run.tick(), "sketch")).collect();
    assert_eq!((columns.len(), &columns[2], &columns[17]), (18, &vec![2, 64, 48], &vec![17, 69, 45]));
    assert_eq!(empty(1).play("draw 2 | | |"), "| sketch 0 | sketch 1 |");
}
