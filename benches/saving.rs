//! How long the thread that plays is stopped for a save, or for an update.

use std::time::{Duration, Instant};

use ntcc_host::Keeper;

use crate::stopwatch::externals;
use crate::support::oracle::piece;
use crate::support::pd::patch;
use crate::support::{Run, finish, folder, read};

const ROUNDS: usize = 5;

/// Each model, and a message with `$1` for a pitch.
const MODELS: [(&str, &str); 2] = [("ccfomi", "pitch $1"), ("improviser", "heard $1 200 80")];

fn source(model: &str) -> String {
    read(&format!("externals/{model}.ntcc"))
}

fn message(note: &str, number: usize, pitches: &[i64]) -> String {
    note.replace("$1", &(pitches[number % pitches.len()] + (number / pitches.len() % 12) as i64).to_string())
}

/// A model that has learned so many notes; and a value for each parameter, with room for them all.
fn learned(model: &str, note: &str, notes: usize) -> (Run, Vec<String>) {
    let defaults = Run::new(&source(model)).engine;
    let values = defaults.parameters().zip(&defaults.program().parameters);
    let value = |((_, value), &id): ((_, ntcc_runtime::Atom<'_>), &ntcc_runtime::program::ConstantId)| {
        if defaults.program()[id].name == "memory" { notes.to_string() } else { value.to_string() }
    };
    let typed: Vec<_> = values.map(value).collect();
    let arguments = &Vec::from_iter(typed.iter().map(|text| Some(ntcc_runtime::Atom::parse(text))));
    let (mut run, pitches) = (
        Run::of_file(
            &format!("{model}.ntcc"),
            &source(model),
            ntcc_runtime::Settings { arguments, ..Default::default() },
        ),
        piece(),
    );
    (0..notes).for_each(|number| drop(run.play(&format!("{}|", message(note, number, &pitches)))));
    (run, typed)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// In Pd, in real time, with a note and a tick in each millisecond. For each round: the milliseconds of the longest stop
/// from the message on, for as long as the save may take.
fn stops_in_pd(object: &str, state: &[u8], note: &str, verb: &str, round: Duration) -> Vec<f64> {
    let (folder, round) = (folder(&[]), round.as_millis());
    std::fs::write(folder.path().join("learned"), state).unwrap();
    let boxes = [
        "obj loadbang",
        "msg ; it load learned; start bang",
        "obj r it",
        &format!("obj {object}"),
        "obj r start",
        "obj delay 300",
        "obj metro 1",
        "obj t b b b b",
        "obj realtime",
        "obj random 40",
        "obj + 40",
        &format!("msg {note}"),
        "obj print stop",
        &format!("obj metro {round}"),
        "obj t b b b b",
        &format!("msg {verb} saved"),
        "obj print round",
        &format!("obj delay {}", round * ROUNDS as u128 - 1),
        "msg ; pd quit",
        "obj moses 0.05",
    ];
    let wires = [
        "0 0 1 0",
        "2 0 3 0",
        "4 0 5 0",
        "4 0 6 0",
        "6 0 7 0",
        "7 3 8 0",
        "7 2 9 0",
        "9 0 10 0",
        "10 0 11 0",
        "11 0 3 0",
        "7 1 3 0",
        "7 0 8 1",
        "8 0 19 0",
        "19 1 12 0",
        "5 0 13 0",
        "13 0 14 0",
        "14 3 16 0",
        "14 2 8 0",
        "14 1 15 0",
        "15 0 3 0",
        "14 0 8 1",
        "5 0 17 0",
        "17 0 18 0",
    ];
    std::fs::write(folder.path().join("bench.pd"), patch(&boxes, &wires)).unwrap();
    let mut pd = std::process::Command::new("pd");
    let said = finish(
        pd.args("-nogui -noaudio -nomidi -noprefs -nrt -stderr -path".split(' '))
            .arg(externals())
            .arg(folder.path().join("bench.pd")),
    )
    .err;
    assert!(!said.contains("error") && folder.path().join("saved").exists(), "{said}");
    let longest =
        |round: &str| round.lines().filter_map(|line| line.strip_prefix("stop: ")?.parse().ok()).fold(0.0, f64::max);
    said.split("round: ").skip(1).map(longest).collect()
}

/// The same for the calls that `ntcc play` makes. Each round lasts until its save is on disk.
fn stops_in_play(run: &mut Run, note: &str) -> Vec<f64> {
    let (folder, keeper, pitches) = (folder(&[]), Keeper::default(), piece());
    let round = |_| {
        let start = Instant::now();
        keeper.write_later(&folder.path().join("saved"), run.engine.snapshot().unwrap());
        let mut longest = start.elapsed();
        for number in (0..).take_while(|&number| number < 100 || keeper.is_busy()) {
            std::thread::sleep(Duration::from_millis(1));
            run.send(&message(note, number, &pitches));
            let start = Instant::now();
            run.engine.tick(&mut run.report);
            longest = longest.max(start.elapsed());
        }
        longest.as_secs_f64() * 1000.0
    };
    (0..ROUNDS).map(round).collect()
}

pub fn stops() {
    for ((model, note), notes) in MODELS.into_iter().flat_map(|model| [(model, 10_000), (model, 100_000)]) {
        let (mut run, arguments) = learned(model, note, notes);
        let (start, state) = (Instant::now(), run.engine.save_state().unwrap());
        let (round, object) =
            (2 * start.elapsed() + Duration::from_millis(100), format!("{model} {}", arguments.join(" ")));
        let [waiting, background] = ["save", "autosave"].map(|verb| stops_in_pd(&object, &state, note, verb, round));
        let spread = |times: Vec<f64>| {
            format!("{:.2} ms (at worst {:.2})", median(times.clone()), times.into_iter().fold(0.0, f64::max))
        };
        let ratio = median(waiting.clone()) / median(background.clone());
        println!(
            "  {model}, {notes} notes, {} KiB: `save` stops Pd for {:.0} ms, `autosave` for {}: {ratio:.0} times less",
            state.len() >> 10,
            median(waiting),
            spread(background)
        );
        println!("    the save of `ntcc play` stops its clock for {}", spread(stops_in_play(&mut run, note)));
    }
}

/// `update` compiles, and hands the whole state over, in Pd's thread.
pub fn updates() {
    let delay = "import \"std/audio\"  output signal out
        main = local hiss : real, lag : int in (Noise(1, hiss) || !tell(lag = 300) || Delay(lag, hiss, out))";
    let played = |name: &str, text: &str, script: &str| {
        let mut run = Run::of_file(name, text, Default::default());
        run.play(&format!("{script}{}", "|".repeat(70_000)));
        run
    };
    for (what, text, run) in [
        ("ccfomi, 1,000 notes", source("ccfomi"), learned("ccfomi", "pitch $1", 1000).0),
        ("ccfomi, 10,000 notes", source("ccfomi"), learned("ccfomi", "pitch $1", 10_000).0),
        ("karplus", source("karplus"), played("karplus.ntcc", &source("karplus"), "gate 1")),
        ("a full Delay of 65,536 samples", delay.to_owned(), played("delay.ntcc", delay, "")),
    ] {
        let (program, edits) = (run.engine.program(), [1, 2].map(|edit| format!("{text}\nconst edit = {edit}")));
        let folder = folder(&[(&program.files[0], &text), ("1", &edits[0]), ("2", &edits[1])]);
        std::fs::write(folder.path().join("learned"), run.engine.save_state().unwrap()).unwrap();
        let (here, file) = (folder.path().display(), &program.files[0]);
        let rounds = String::from_iter(
            (0..ROUNDS).map(|round| format!("; copy list {here}/{} {here}/{file}; go bang", 1 + round % 2)),
        );
        let boxes = [
            "obj loadbang",
            &format!("msg load learned{rounds}; pd quit"),
            &format!("obj ntcc{} {file}", if program.has_signals() { "~" } else { "" }),
            "obj r copy",
            "obj file copy",
            "obj r go",
            "obj t b b b",
            "obj realtime",
            "msg update",
            "obj print stop",
        ];
        let wires = ["0 0 1 0", "1 0 2 0", "3 0 4 0", "5 0 6 0", "6 2 7 0", "6 1 8 0", "8 0 2 0", "6 0 7 1", "7 0 9 0"];
        std::fs::write(folder.path().join("bench.pd"), patch(&boxes, &wires)).unwrap();
        let said = crate::support::pd::open(externals(), &[&folder.path().join("bench.pd")]);
        let times = said.iter().map(|line| line.strip_prefix("stop: ").expect(line).parse().unwrap());
        println!("  {what}: {:.1} ms", median(times.collect()));
    }
}

/// `karplus` plays in real time and is watched. Each version that is saved says its number, in the first sample that it makes.
pub fn from_save_to_sound() {
    const SAVES: usize = 11;
    let version = |number: usize| {
        let edited = format!("output changed version : int\nmain = always tell(version = {number}) ||");
        source("karplus").replace("main =", &edited).replace("* 0.5 *", &format!("* 0.4{number} *"))
    };
    let folder = folder(&[("string.ntcc", &version(0))]);
    (1..=SAVES).for_each(|number| std::fs::write(folder.path().join(number.to_string()), version(number)).unwrap());
    let (here, end) = (folder.path().display(), format!("obj delay {}", 503 * (SAVES + 1) - 3));
    let boxes = [
        "obj loadbang",
        "msg watch 1, gate 1; pd dsp 1; start bang",
        "obj ntcc~ string",
        "obj r start",
        "obj delay 503",
        "obj metro 503",
        "obj f 1",
        "obj + 1",
        "obj t f b",
        &format!("msg list {here}/$1 {here}/string.ntcc"),
        "obj file copy",
        "obj sel 0",
        "obj t b",
        "obj realtime",
        "obj print heard",
        &end,
        "msg ; pd quit",
        // The longest time between two ticks of a millisecond.
        "obj metro 1",
        "obj t b b",
        "obj realtime",
        "obj moses 3",
        "obj print stop",
    ];
    let wires = [
        "0 0 1 0",
        "1 0 2 0",
        "3 0 4 0",
        "4 0 5 0",
        "5 0 6 0",
        "6 0 7 0",
        "7 0 6 1",
        "6 0 8 0",
        "8 1 13 0",
        "8 0 9 0",
        "9 0 10 0",
        "2 1 11 0",
        "11 1 12 0",
        "12 0 13 1",
        "13 0 14 0",
        "3 0 15 0",
        "15 0 16 0",
        "4 0 19 0",
        "4 0 17 0",
        "17 0 18 0",
        "18 1 19 1",
        "18 0 19 0",
        "19 0 20 0",
        "20 1 21 0",
    ];
    std::fs::write(folder.path().join("bench.pd"), patch(&boxes, &wires)).unwrap();
    let arguments = crate::stopwatch::pd_arguments(&folder.path().join("bench.pd"));
    let said = finish(
        std::process::Command::new("pd")
            .args(["-sleepgrain", "0.2"])
            .args(arguments.iter().filter(|flag| !flag.ends_with("-batch"))),
    )
    .err;
    let times =
        |name| Vec::<f64>::from_iter(said.lines().filter_map(|line| line.strip_prefix(name)?.trim().parse().ok()));
    let (heard, longest) = (times("heard:"), |times: Vec<f64>| times.into_iter().fold(0.0, f64::max));
    assert_eq!(heard.len(), SAVES, "{said}");
    println!(
        "  heard after {:.0} ms at the median and {:.0} at worst; Pd's longest stop, if over 3 ms: {:.1} ms",
        median(heard.clone()),
        longest(heard),
        longest(times("stop:"))
    );
}
