//! Does all that a page would, and panics at a wrong result. The platform tests run it as WebAssembly.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::cell::Cell;
use std::io::Cursor;
use std::time::Duration;

use ntcc_formats::trace::{Trace, write_unit};
use ntcc_formats::{audio, midi, osc};
use ntcc_language::score::Property;
use ntcc_language::{Compilation, compile_text};
use ntcc_runtime::{Engine, Report, Settings};
use ntcc_verify::{Checker, Options};
use ntcc_views::picture::{Plot, draw};
use ntcc_views::proof::Findings;

/// A model of the first release, with what that did on x86-64 Linux.
struct Sample {
    file: &'static str,
    text: &'static str,
    input: &'static str,
    trace: &'static str,
    state: &'static [u8],
}

macro_rules! sample {
    ($name:literal, $extension:literal) => {
        Sample {
            file: concat!($name, $extension),
            text: include_str!(concat!("../releases/1/", $name, $extension)),
            input: include_str!(concat!("../releases/1/", $name, ".input")),
            trace: include_str!(concat!("../releases/1/", $name, ".trace")),
            state: include_bytes!(concat!("../releases/1/", $name, ".state")),
        }
    };
}

const KARPLUS: Sample = sample!("karplus", ".ntcc");
const MUSEUM: Sample = sample!("museum", ".score");
const OTHERS: [Sample; 3] = [sample!("beats", ".ntcc"), sample!("ccfomi", ".ntcc"), sample!("ensemble", ".ntcc")];

fn start(compilation: &Compilation, settings: Settings<'_>) -> Engine {
    Engine::new(compilation.program.clone().unwrap().into(), Settings { seed: 1, ..settings }).unwrap()
}

/// Plays a sample's input up to unit 120, and holds the engine to the rest of its trace.
fn play(sample: &Sample, mut engine: Engine, mut seen: impl FnMut(&Engine, &Report)) {
    let (first, mut input) = (engine.now(), Trace::parse(sample.input, &engine).unwrap());
    let (mut report, mut played) = (Report::default(), Vec::new());
    while engine.now() < 120 {
        input.feed(&mut engine, |_, _, _| {}).unwrap();
        engine.tick(&mut report);
        write_unit(&mut played, &engine, &report, true).unwrap();
        seen(&engine, &report);
    }
    let is_due = |line: &&str| line.split(' ').next().unwrap().parse::<u64>().unwrap() >= first;
    assert!(str::from_utf8(&played).unwrap().lines().eq(sample.trace.lines().filter(is_due)), "{}", sample.file);
}

fn released_models_play_and_load() {
    for sample in OTHERS.iter().chain([&KARPLUS, &MUSEUM]) {
        let compilation = compile_text(sample.file, sample.text);
        play(sample, start(&compilation, Settings::default()), |_, _| {});
        play(sample, start(&compilation, Settings::default()).load_state(sample.state).unwrap(), |_, _| {});
    }
}

fn a_kernel_plays_into_an_audio_file() {
    let compilation = compile_text(KARPLUS.file, KARPLUS.text);
    let kernel = ntcc_kernel::plan(&start(&compilation, Settings::default())).unwrap().interpreted();
    let (engine, mut file) =
        (start(&compilation, Settings { kernel: Some(kernel), ..Settings::default() }), Cursor::new(Vec::new()));
    let mut sink = audio::SoundSink::new(&mut file, engine.program(), 48_000).unwrap();
    play(&KARPLUS, engine, |engine, report| {
        assert!(engine.is_on_kernel());
        sink.take(engine.program(), report).unwrap();
    });
    sink.finish().unwrap();
    assert_eq!(audio::SoundSource::new(file).unwrap().frames(), Some(120));
}

fn a_score_is_drawn_plotted_and_edited() {
    let compilation = compile_text(MUSEUM.file, MUSEUM.text);
    let mut plot = Plot::new(compilation.score.as_ref(), None);
    play(&MUSEUM, start(&compilation, Settings::default()), |engine, report| plot.unit(engine, report));
    let pictures = [plot.svg(), draw(compilation.score.as_ref().unwrap(), &compilation.sources)];
    assert!(pictures.iter().all(|svg| svg.contains(">Attract</text>")));
    let edited =
        ntcc_language::score::edit("texture A 4\ntexture B 2\nA meets B", "A", Property::Duration, "6").unwrap();
    assert_eq!(edited.changes.len(), 2);
}

fn a_property_is_refuted_and_an_endless_search_is_given_up() {
    let model =
        "output n : int  def Up(i) = tell(n = i) || next Up(i + 1)  main = Up(0)  property small = always n < 2";
    let (compilation, looks) = (compile_text("m.ntcc", model), Cell::new(0));
    let [engine, twin] = [(); 2].map(|()| start(&compilation, Settings::default()));
    let clock = || Duration::from_millis(looks.replace(looks.get() + 1));
    let options =
        Options { only: None, fair: false, time: Duration::from_secs(1), memory: 1 << 28, script: None, objects: None };
    let mut checker = Checker::with_clock(&engine, twin, options, &clock, |_| {}).unwrap();
    let findings = Findings::gather(&mut checker, None, None);
    let report = findings.report(&mut checker, engine.program(), Settings::default(), clock()).unwrap();
    assert!(report.starts_with("consistent: undecided\nsmall: fails\n") && report.contains("unit 2: sends n 2"));
}

fn notes_and_messages_go_out_and_come_back() {
    let mut engine =
        start(&compile_text("m.ntcc", "output pitch : 0..127  main = tell(pitch = 60)"), Settings::default());
    let (mut sink, mut report) = (midi::NoteSink::new(&engine, None, Default::default()).unwrap(), Report::default());
    engine.tick(&mut report);
    sink.take(&report);
    assert_eq!(midi::read(&sink.file().unwrap()).unwrap().notes[0].pitch, 60);
    let datagram = osc::encode(&engine, &report).next().unwrap();
    assert_eq!(datagram, b"/pitch\0\0,i\0\0\0\0\0\x3c");
}

fn a_search_finds_the_shortest_ruler() {
    let model = "var mark[0..4] : 0..200  output length : int
        main = solve mark : mark[0] = 0 and (all i in 1..4 : mark[i - 1] < mark[i])
            and distinct([mark[j] - mark[i] for j in 1..4 for i in 0..j - 1]) minimize mark[4] do tell(length = mark[4])";
    let mut report = Report::default();
    start(&compile_text("m.ntcc", model), Settings::default()).tick(&mut report);
    assert_eq!(report.messages().next().unwrap().1, [ntcc_runtime::Value::Int(11)]);
}

fn an_error_is_shown_and_a_deep_model_compiles() {
    let wrong = compile_text("m.ntcc", "main = tell(x = 1)");
    assert!(wrong.diagnostics[0].render(&wrong.sources, false).contains("m.ntcc:1:13"));
    let (tune, sum) = ("tell(o = 1) || next (".repeat(DEPTH), "(x + ".repeat(100));
    let deep = format!("input x : int  output o : int  main = {tune} tell(o = {sum}1{})", ")".repeat(DEPTH + 100));
    assert!(compile_text("m.ntcc", &deep).program.is_some());
}

/// A JavaScript engine has a call stack of its own, which is too small for the language's limit.
const DEPTH: usize = 200;

fn main() {
    released_models_play_and_load();
    a_kernel_plays_into_an_audio_file();
    a_score_is_drawn_plotted_and_edited();
    a_property_is_refuted_and_an_endless_search_is_given_up();
    notes_and_messages_go_out_and_come_back();
    a_search_finds_the_shortest_ruler();
    an_error_is_shown_and_a_deep_model_compiles();
}
