//! `partner`: its answers beside their sources, its worst tick, its memory over a long run, and what a feed costs Pd.

use std::collections::VecDeque;

use ntcc_formats::midi::Piece;

use crate::stopwatch::{Load, cost, externals};
use crate::support::pd::patch;
use crate::support::pianist::{
    self, FIVE_MINUTES, Stroke, circling_player, circling_triad, fit, improvisation, invented,
};
use crate::support::{finish, folder, read};

const SEEDS: u64 = 12;
const NOTES: usize = 100_000;

/// The least and the greatest, as percentages.
fn spread(shares: impl Iterator<Item = f64>) -> String {
    let (least, most) = shares.fold((f64::MAX, f64::MIN), |(least, most), share| (least.min(share), most.max(share)));
    format!("{:.0} to {:.0}%", 100.0 * least, 100.0 * most)
}

pub fn style() {
    for (name, piece) in pianist::performances() {
        let play = |control: &str, seed: u64| -> Vec<Stroke> {
            improvisation(&piece, &[control], (seed, FIVE_MINUTES), circling_player).strokes
        };
        let (source, free) =
            (pianist::strokes_of(&piece), Vec::from_iter((0..SEEDS).map(|seed| play("follow 0", seed))));
        // Each seed has the triad on its own root.
        let triads = Vec::from_iter((0..SEEDS as i64).map(pianist::major_triad));
        let guided = (0..).zip(&triads).map(|(seed, [a, b, c])| play(&format!("guide {a} {b} {c}"), seed));
        let (guided, following) =
            (Vec::from_iter(guided), Vec::from_iter((0..SEEDS).map(|seed| play("follow 1", seed))));
        let [thickness, pace] = pianist::texture(&source);
        println!("  {name}: {thickness:.2} notes an onset, {pace:.2} onsets a second");
        for (how, answers) in [("free", &free), ("guided", &guided), ("following", &following)] {
            let textures = || answers.iter().map(|answer| pianist::texture(answer));
            println!(
                "    {how}: {} of those notes, {} of those onsets; {} of its passages are new",
                spread(textures().map(|texture| texture[0] / thickness)),
                spread(textures().map(|texture| texture[1] / pace)),
                spread(answers.iter().map(|answer| pianist::novelty(answer, &source))),
            );
        }
        let gain = |seed: usize| fit(&guided[seed], |_| triads[seed]) - fit(&free[seed], |_| triads[seed]);
        let live_gain = |seed: usize| fit(&following[seed], circling_triad) - fit(&free[seed], circling_triad);
        let [gains, live_gains] =
            [&gain as &dyn Fn(_) -> _, &live_gain].map(|gain| spread((0..SEEDS as usize).map(gain)));
        println!("    the share of notes that fit rises by {gains} with a guide, and by {live_gains} with a player");
    }
}

/// Lines for a `[textfile]`, four for every other tick: the strokes of a piece as they come due, or else `rest`.
fn player() -> String {
    let mut strokes = VecDeque::from(pianist::strokes_of(&invented(2, 3000)));
    let line = |number: u64| match *strokes.front()? {
        (tick, ..) if tick > number / 4 * 2 => Some("rest;\n".to_owned()),
        _ => strokes.pop_front().map(|(_, pitch, velocity)| format!("key {pitch} {velocity};\n")),
    };
    (0..).map_while(line).collect()
}

/// Writes the abstraction `name`: an object that is sent `start` when it opens, with that player at its keys. It takes
/// `note` before every other tick.
fn accompany(name: &str, object: &str, start: &str) {
    std::fs::write(externals().join("player.txt"), player()).unwrap();
    let (object, start) = (format!("obj {object}"), format!("msg {start}, playing 1, guide 2 5 9, follow 0.5"));
    let boxes = ["obj inlet", "obj route note", &object, "obj loadbang", &start, "obj t b b b b", "obj textfile"];
    let boxes =
        [&boxes[..], &["obj route rest", "msg rewind", "msg read player.txt, rewind"], &["obj outlet"; 3]].concat();
    let wires = "0 0 1 0, 1 1 2 0, 3 0 4 0, 4 0 2 0, 1 0 5 0, 5 0 6 0, 5 1 6 0, 5 2 6 0, 5 3 6 0, 6 0 7 0, 7 1 2 0, 6 1 8 0, \
                 8 0 6 0, 3 0 9 0, 9 0 6 0, 2 0 10 0, 2 1 11 0, 2 2 12 0";
    std::fs::write(externals().join(format!("{name}.pd")), patch(&boxes, &Vec::from_iter(wires.split(", ")))).unwrap();
}

/// In real time, while the object plays: how far Pd falls behind, in milliseconds, as the least of three runs; and the
/// seconds from `feed` to the first chord of a larger memory.
fn feed_in_pd(piece: &Piece) -> [f64; 2] {
    let folder = folder(&[]);
    std::fs::write(folder.path().join("first.mid"), pianist::file(&invented(3, 100))).unwrap();
    std::fs::write(folder.path().join("second.mid"), pianist::file(piece)).unwrap();
    let start = "msg feed first.mid, playing 1, clock 1";
    let boxes = ["obj loadbang", start, &format!("obj partner {NOTES}"), "obj delay 500", "obj t b b b b"];
    let meter = ["msg feed second.mid", "obj realtime", "obj metro 1", "obj realtime", "obj t b b", "obj print gap"];
    let end = ["obj unpack f f", "obj moses 100", "obj t b b", "obj print took", "msg ; pd quit"];
    let wires = "0 0 1 0, 1 0 2 0, 0 0 3 0, 3 0 4 0, 4 0 5 0, 5 0 2 0, 4 3 6 0, 4 2 8 0, 4 1 7 0, 7 0 9 0, 9 1 8 1, 9 0 8 0, \
                 8 0 10 0, 2 1 11 0, 11 1 12 0, 12 1 13 0, 13 1 6 1, 6 0 14 0, 13 0 15 0";
    let text = patch(&[&boxes[..], &meter, &end].concat(), &Vec::from_iter(wires.split(", ")));
    std::fs::write(folder.path().join("bench.pd"), text).unwrap();
    let run = |_| {
        let mut pd = std::process::Command::new("pd");
        pd.args("-nogui -noaudio -nomidi -noprefs -nrt -stderr -sleepgrain 0.1 -path".split(' '));
        let said = finish(pd.arg(externals()).arg(folder.path().join("bench.pd"))).err;
        let numbers = |word| said.lines().filter_map(move |line| line.strip_prefix(word)?.parse::<f64>().ok());
        // Each gap should be a millisecond. What they add up to beyond that is how far Pd is behind its audio.
        let lags =
            numbers("gap: ").scan(0.0, |lag: &mut f64, gap| Some(*lag + gap - 1.0).inspect(|new| *lag = new.max(0.0)));
        [lags.fold(0.0, f64::max), numbers("took: ").next().unwrap() / 1000.0]
    };
    (0..3).map(run).min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

pub fn speed() {
    // This comes first, as Pd inherits the peak memory of the program that starts it.
    accompany("duet", "partner", "learning 1");
    for ticks in [100_000, 1_000_000, 10_000_000] {
        let cost = cost(&Load { ticks, note: Some("note") }.patch("duet"));
        let each = cost.seconds * 1e6 / ticks as f64;
        println!("  after {ticks} ticks of learning and playing, {each:.1} µs each, Pd has {:.1} MB", cost.bytes / 1e6);
    }
    let piece = invented(1, NOTES);
    let state = pianist::partner(&piece, NOTES as i64, 1).engine.save_state().unwrap();
    std::fs::write(externals().join("learned.state"), state).unwrap();
    std::fs::write(externals().join("partner.ntcc"), read("externals/partner.ntcc")).unwrap();
    for object in ["partner", "ntcc partner"] {
        accompany("duet", &format!("{object} {NOTES}"), "load learned.state");
        let times = Load { ticks: FIVE_MINUTES as usize, note: Some("note") }.tick_times("duet");
        println!(
            "  [{object}] with {NOTES} notes: the worst tick takes {:.0} µs; with the system's interruptions {:.0} µs",
            times.worst, times.interrupted
        );
    }
    for piece in [invented(2, 500), piece] {
        let [lag, seconds] = feed_in_pd(&piece);
        println!("  a feed of {} notes takes {seconds:.2} s, and Pd is at most {lag:.1} ms behind", piece.notes.len());
    }
}
