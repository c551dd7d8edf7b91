//! Piano performances for `partner` to learn, and measures of its answers.

use std::collections::{BTreeSet, HashSet};

use ntcc_formats::midi::{self, Note, NoteSource, Piece};
use ntcc_runtime::{Atom, Engine, Settings};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Run, numbers, read, repository};

/// In ticks of 10 ms.
pub const FIVE_MINUTES: u64 = 30_000;

/// Notes that start within so many ticks of a chord's first belong to it.
const TOGETHER: u64 = 3;

/// A passage is so many chords.
const PASSAGE: usize = 12;

/// A tick, a pitch, and a velocity that is 0 for a note-off.
pub type Stroke = (u64, i64, i64);

/// A piece in C major of at least so many notes: a tune over held basses and chords, played a little unevenly.
pub fn invented(seed: u64, count: usize) -> Piece {
    let (mut random, mut notes) = (Xoshiro256PlusPlus::seed_from_u64(seed), Vec::new());
    let (degree, mut time) = (|step: i64| (12 * (step / 7) + [0, 2, 4, 5, 7, 9, 11][step as usize % 7]) as u8, 0.0);
    while notes.len() < count {
        let (root, beat) = ([0, 0, 1, 3, 4, 4, 5][random.random_range(0..7)], random.random_range(280.0..340.0));
        let mut bar = vec![(0, 4, 21 + root), (0, 2, 30 + root), (2, 2, 30 + root), (2, 1, 32 + root)];
        bar.extend((0..4).map(|onset| (onset, 1, 35 + root + [0, 2, 4, 1, 2, 7][random.random_range(0..6)])));
        notes.extend(bar.into_iter().map(|(onset, beats, step)| Note {
            onset: time + f64::from(onset) * beat + random.random_range(0.0..20.0),
            duration: f64::from(beats) * beat - 40.0,
            pitch: degree(step),
            velocity: random.random_range(40..100),
            channel: 0,
        }));
        time += 4.0 * beat;
    }
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    Piece { notes, length: time }
}

/// An invented piece; and the recordings of Chopin and Mozart, where the shared material lies beside the repository.
pub fn performances() -> Vec<(&'static str, Piece)> {
    let recorded = ["Chopin_op10_no3_p01", "Mozart_K331_1st-mov_p03"].into_iter().filter_map(|name| {
        Some((name, midi::read(&std::fs::read(repository(&format!("../shared/midi/{name}.mid"))).ok()?).unwrap()))
    });
    [("invented", invented(1, 480))].into_iter().chain(recorded).collect()
}

pub fn file(piece: &Piece) -> Vec<u8> {
    midi::write(piece, midi::Overlap::Cuts).unwrap()
}

/// A piece as `partner` hears it.
pub fn strokes_of(piece: &Piece) -> Vec<Stroke> {
    let tick = |time: f64| (time / 10.0).round() as u64;
    let both = |note: &Note| {
        [
            (tick(note.onset), note.pitch.into(), note.velocity.into()),
            (tick(note.onset + note.duration), note.pitch.into(), 0),
        ]
    };
    let mut strokes: Vec<Stroke> = piece.notes.iter().flat_map(both).collect();
    strokes.sort_by_key(|&(tick, pitch, velocity)| (tick, velocity > 0, pitch));
    strokes
}

/// A `partner` with that memory, which has been fed the piece.
pub fn partner(piece: &Piece, memory: i64, seed: u64) -> Run {
    let settings = Settings { seed, arguments: &[Some(Atom::Int(memory))], ..Settings::default() };
    let mut run = Run::of_file("partner.ntcc", &read("externals/partner.ntcc"), settings);
    let mut source = NoteSource::new(&run.engine).unwrap();
    source.load(piece, &run.engine, Some(10.0)).unwrap();
    run.engine.feed(source.into_feed(&run.engine, Some(10.0)).unwrap());
    while !run.engine.go_on_seeking(Engine::SEEK_SLICE, &mut run.report) {
        assert_eq!(run.report.problems, []);
    }
    run
}

/// What it has played. Ticks count from the first of the answer.
#[derive(Default)]
pub struct Answer {
    pub strokes: Vec<Stroke>,
    /// The tick, the slice and the shift.
    pub places: Vec<(u64, i64, i64)>,
}

/// Plays for so many ticks. `messages` gives those for each.
pub fn answer(run: &mut Run, ticks: u64, mut messages: impl FnMut(u64) -> Vec<String>) -> Answer {
    let mut answer = Answer::default();
    for tick in 0..ticks {
        messages(tick).iter().for_each(|message| run.send(message));
        let sent = run.tick();
        answer.strokes.extend(numbers(&sent, "note").iter().map(|note| (tick, note[0], note[1])));
        answer.places.extend(numbers(&sent, "place").iter().map(|place| (tick, place[0], place[2])));
    }
    assert_eq!(run.problems, [""; 0]);
    answer
}

/// So many ticks on a piece, with these messages first.
pub fn improvisation(
    piece: &Piece,
    controls: &[&str],
    (seed, ticks): (u64, u64),
    live: impl Fn(u64) -> Vec<String>,
) -> Answer {
    let mut run = partner(piece, 20_000, seed);
    ["learning 0", "playing 1"].iter().chain(controls).for_each(|control| run.send(control));
    answer(&mut run, ticks, live)
}

/// The tick at which each starts, and its pitches.
pub fn chords(strokes: &[Stroke]) -> Vec<(u64, BTreeSet<i64>)> {
    let mut chords: Vec<(u64, BTreeSet<i64>)> = Vec::new();
    for &(tick, pitch, _) in strokes.iter().filter(|stroke| stroke.2 > 0) {
        match chords.last_mut() {
            Some((start, pitches)) if tick - *start <= TOGETHER => drop(pitches.insert(pitch)),
            _ => chords.push((tick, [pitch].into())),
        }
    }
    chords
}

/// Notes per onset, and onsets a second.
pub fn texture(strokes: &[Stroke]) -> [f64; 2] {
    let (chords, seconds) = (chords(strokes), (strokes[strokes.len() - 1].0 - strokes[0].0) as f64 / 100.0);
    [
        chords.iter().map(|chord| chord.1.len()).sum::<usize>() as f64 / chords.len() as f64,
        chords.len() as f64 / seconds,
    ]
}

/// The share of an answer's passages that the source does not have.
pub fn novelty(answer: &[Stroke], source: &[Stroke]) -> f64 {
    let [answer, source] =
        [answer, source].map(|strokes| Vec::from_iter(chords(strokes).into_iter().map(|chord| chord.1)));
    let known: HashSet<_> = source.windows(PASSAGE).collect();
    answer.windows(PASSAGE).filter(|run| !known.contains(run)).count() as f64 / answer.windows(PASSAGE).len() as f64
}

pub fn major_triad(root: i64) -> [i64; 3] {
    [root, root + 4, root + 7].map(|pitch| pitch % 12)
}

/// The share of the notes that are in the triad of their tick.
pub fn fit(strokes: &[Stroke], triad: impl Fn(u64) -> [i64; 3]) -> f64 {
    let notes = strokes.iter().filter(|stroke| stroke.2 > 0);
    notes.clone().filter(|stroke| triad(stroke.0).contains(&(stroke.1 % 12))).count() as f64 / notes.count() as f64
}

/// Major triads round the circle of fifths, one every two seconds.
pub fn circling_triad(tick: u64) -> [i64; 3] {
    major_triad(tick as i64 / 200 * 7 % 12)
}

/// A player who strikes each of those for half a second.
pub fn circling_player(tick: u64) -> Vec<String> {
    let velocity = [(0, 80), (50, 0)].into_iter().find(|(moment, _)| tick % 200 == *moment);
    velocity
        .iter()
        .flat_map(|(_, velocity)| circling_triad(tick).map(|class| format!("key {} {velocity}", 60 + class)))
        .collect()
}
