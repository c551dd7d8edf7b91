//! Saved states: a run goes on from one exactly as if it had not stopped.

use std::path::Path;

use ntcc_runtime::state::{Damage, LoadError};
use ntcc_runtime::{Engine, Settings};
use rand::SeedableRng;

use crate::audio::generate::Generator;
use crate::audio::kernels::on_kernel;
use crate::support::{
    Run, command, files, folder, ntcc, pd, random_count, random_messages, read, repository, shipped_models,
};

fn blank(run: &Run) -> Engine {
    Engine::new(run.engine.program().clone(), Settings { seed: 99, ..Settings::default() }).unwrap()
}

/// Feeds both the same, and every few units replaces `broken` with a new engine that has loaded its state.
fn compare(
    mut whole: Run,
    mut broken: Run,
    ticks: usize,
    new: impl Fn(&Run) -> Engine,
    mut messages: impl FnMut(&Engine, usize) -> Vec<String>,
) -> Run {
    for tick in 0..ticks {
        for message in messages(&whole.engine, tick) {
            whole.send(&message);
            broken.send(&message);
        }
        if tick % 7 % 4 == 0 && !broken.engine.is_halted() {
            broken = Run::of(new(&broken).load_state(&broken.engine.save_state().unwrap()).unwrap());
        }
        let (got, wanted) = (broken.tick(), whole.tick());
        assert_eq!(got, wanted, "tick {tick} of {:?}", whole.engine.program().files);
    }
    broken
}

fn shipped(path: &Path) -> Run {
    Run::of_file(
        path.file_name().unwrap().to_str().unwrap(),
        &std::fs::read_to_string(path).unwrap(),
        Settings { seed: 1, ..Settings::default() },
    )
}

#[test]
fn every_shipped_model_goes_on_as_if_unbroken() {
    for path in shipped_models() {
        let mut generator = Generator::new(5);
        compare(shipped(&path), shipped(&path), 300, blank, |engine, _| {
            random_messages(engine, |count| generator.below(count))
        });
    }
}

#[test]
fn every_kind_of_thing_in_the_store_is_saved() {
    let model = &read("tests/states/1/everything.ntcc");
    let mut generator = Generator::new(1);
    let mut bursts = |engine: &Engine, tick| {
        (0..if tick % 20 == 0 { 9 } else { 0 })
            .flat_map(|_| random_messages(engine, |count| generator.below(count)))
            .collect()
    };
    let mut broken = compare(Run::new(model), Run::new(model), 120, blank, &mut bursts);
    assert!(broken.engine.now() == 120 && broken.tick().contains(&"seen 5".to_owned()));
}

#[test]
fn a_state_passes_between_kernel_and_engine_and_a_kernel_keeps_its_own() {
    let (mut kept, mut count) = (0, 0);
    let karplus = read("externals/karplus.ntcc");
    for (seed, text) in
        (0..random_count(60)).map(|seed| (seed, Generator::new(seed).model())).chain([(0, karplus.clone())])
    {
        let (mut generator, run) = (Generator::new(seed), || {
            Run::of_file(&format!("{seed}"), &text, Settings { seed: 1, ..Settings::default() })
        });
        let mut messages = |engine: &Engine, _| {
            if text == karplus { random_messages(engine, |count| generator.below(count)) } else { generator.messages() }
        };
        let Ok(kernel) = ntcc_kernel::plan(&run().engine).map(|plan| Some(plan.interpreted())) else {
            continue;
        };
        let with = |run: &Run, kernel| {
            Engine::new(run.engine.program().clone(), Settings { kernel, ..Settings::default() }).unwrap()
        };
        compare(run(), run(), 30, |run| with(run, kernel.filter(|_| !run.engine.is_on_kernel())), &mut messages);
        let last = compare(run(), on_kernel(&run()).unwrap(), 30, |run| with(run, kernel), &mut messages);
        (kept, count) = (kept + usize::from(last.engine.is_on_kernel()), count + 1);
        assert!(text != karplus || last.engine.is_on_kernel());
    }
    assert!(2 * kept > count, "{kept} of {count}");
}

/// Each sample is of one format. `NAME.trace` is what an unbroken run of that release printed from there on. A
/// state with no model beside it has that of the first format.
#[test]
fn the_states_of_every_release_still_load() {
    for state in [1, 2, 3].map(|format| files(&format!("tests/states/{format}"), "state")).concat() {
        let first = repository("tests/states/1").join(state.file_name().unwrap());
        let model = [&state, &first]
            .into_iter()
            .flat_map(|path| ["ntcc", "score"].map(|extension| path.with_extension(extension)))
            .find(|model| model.exists())
            .unwrap();
        let finished = ntcc(
            Path::new("."),
            &[Path::new("run"), &model, "--load".as_ref(), &state, "--ticks".as_ref(), "40".as_ref()],
        );
        assert_eq!(
            finished.out,
            std::fs::read_to_string(state.with_extension("trace")).unwrap(),
            "{state:?}: {}",
            finished.err
        );
    }
}

const COUNTER: &str =
    "param step = 1  output n : int  def Count(i) = tell(n = i) || next Count(i + step)  main = Count(0)";

#[test]
fn a_file_that_is_damaged_or_from_elsewhere_is_refused_with_the_reason() {
    let run = Run::new(COUNTER);
    let bytes = run.engine.save_state().unwrap();
    let refusal = |engine: Engine, bytes: &[u8]| {
        engine.load_state(bytes).err().map(|error| error.to_string()).unwrap_or_default()
    };
    for position in 8..bytes.len() {
        let flipped = [&bytes[..position], &[bytes[position] ^ 4], &bytes[position + 1..]].concat();
        assert!([&flipped, &bytes[..position]].iter().all(|bytes| refusal(blank(&run), bytes).contains("damaged")));
    }
    assert_eq!(refusal(blank(&run), b"#N canvas"), "it is not a saved state");
    assert!(refusal(Run::new(&COUNTER.replace("Count(0)", "Count(1)")).engine, &bytes).contains("from another model"));
    assert_eq!(refusal(Run::new(&format!("// A comment\n{}", COUNTER.replace("  ", "\n"))).engine, &bytes), "");
    let other = Settings { arguments: &[Some(ntcc_runtime::Atom::Int(2))], ..Settings::default() };
    assert_eq!(refusal(Run::with(COUNTER, other).engine, &bytes), "it was saved with other parameters: step=1");
}

#[test]
fn a_caller_can_tell_a_damaged_file_from_an_edited_model() {
    let bytes = Run::new(COUNTER).engine.save_state().unwrap();
    let refusal = |model: &str, bytes: &[u8]| Run::new(model).engine.load_state(bytes).err();
    assert_eq!(refusal(COUNTER, &bytes[..bytes.len() - 1]), Some(LoadError::Damaged(Damage::Checksum)));
    assert_eq!(refusal(COUNTER, b"ntcc"), Some(LoadError::Damaged(Damage::Checksum)));
    assert!(matches!(refusal(&COUNTER.replace("(0)", "(1)"), &bytes), Some(LoadError::OtherModel { .. })));
    let later = [&bytes[..8], &9u32.to_le_bytes()].concat();
    let later = [&later[..], &crc32fast::hash(&later).to_le_bytes()].concat();
    assert_eq!(refusal(COUNTER, &later), Some(LoadError::LaterFormat { format: 9 }));
}

#[test]
fn a_state_goes_between_pd_and_the_command_and_a_refusal_changes_nothing() {
    let externals = pd::externals(&[("counter", COUNTER)]);
    let [first, second, model] =
        ["first.state", "second.state", "counter.ntcc"].map(|name| externals.path().join(name).display().to_string());
    assert_eq!(pd::play(externals.path(), "counter", &["n"], &format!("bang, bang, save {first}")), ["n: 0", "n: 1"]);
    assert_eq!(
        ntcc(externals.path(), &["run", &model, "--load", &first, "--ticks", "1", "--save", &second]).out,
        "2 n 2\n"
    );
    let said = pd::play(
        externals.path(),
        "counter",
        &["n"],
        &format!("bang, load {second}, bang, load {model}, save {model}, load nothing, bang"),
    );
    let wanted = [
        "n: 0",
        "n: 3",
        "it is not a saved state. The model plays on",
        "so it is left as it is",
        "there is no such file. The model plays on",
        "n: 4",
    ];
    assert!(said.len() == wanted.len() && said.iter().zip(wanted).all(|(line, end)| line.ends_with(end)), "{said:?}");
}

#[test]
fn tick_counts_past_24_and_32_bits_stay_right() {
    let model = "input go : bool  output late : int  main = whenever go do (next^5 tell(late = 5) || always[3..4] tell(late = 0))";
    for bits in [24, 32] {
        let (mut run, first) = (Run::new(model), (1u64 << bits) - 3);
        run.tick();
        // In the file, the count of units comes just before the random stream.
        let saved = run.engine.save_state().unwrap();
        let random = postcard::to_allocvec(&rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
        let count = saved.windows(random.len()).position(|window| window == random).unwrap() - 1;
        let mut bytes =
            [&saved[..count], &postcard::to_allocvec(&first).unwrap(), &saved[count + 1..saved.len() - 4]].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let mut run = Run::of(blank(&run).load_state(&bytes).unwrap());
        assert_eq!((run.play("go||||||").as_str(), run.report.tick), ("| | | late 0 | late 0 | late 5 |", first + 6));
    }
}

#[test]
fn a_kill_during_a_save_leaves_a_whole_state() {
    let folder = folder(&[]);
    let model = repository("externals/philosophers.ntcc").display().to_string();
    let unbroken = ntcc(folder.path(), &["run", &model, "--seed", "4", "--ticks", "20000"]).out;
    for round in 0..12 {
        let arguments = [
            "play",
            &model,
            "--seed",
            "4",
            "--tick",
            "1ms",
            "--osc-in",
            "0",
            "--state",
            "piece.state",
            "--save-every",
            "1ms",
        ];
        let mut player = command(folder.path())
            .args(arguments)
            .stdout(std::process::Stdio::null())
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap();
        while !folder.path().join("piece.state").exists() {
            assert!(player.try_wait().unwrap().is_none());
        }
        std::thread::sleep(std::time::Duration::from_millis(40 + 3 * round));
        player.kill().and_then(|()| player.wait()).unwrap();
        let resumed = ntcc(folder.path(), &["run", &model, "--load", "piece.state", "--ticks", "20"]);
        assert!(
            resumed.out.lines().count() == 100 && unbroken.contains(&resumed.out),
            "{}{}",
            resumed.out,
            resumed.err
        );
    }
}

#[test]
fn an_element_that_a_kernel_has_cleared_since_a_load_stays_so_on_the_engine() {
    let model = "input set : 0..9  input divisor : int = 1  cell table[0..3] : 0..9 = 0  output n : int  output q : int
        main = always (table[1] := set || tell(n = table[1]) || tell(q = 1 / divisor))";
    let mut run = Run::new(model);
    run.play("set 5");
    let mut loaded =
        Run::of(on_kernel(&Run::new(model)).unwrap().engine.load_state(&run.engine.save_state().unwrap()).unwrap());
    assert_eq!(loaded.play("set 0|"), "n 5, q 1 | n 0, q 1");
    assert!(loaded.engine.is_on_kernel());
    assert_eq!(loaded.play("divisor 0"), "n 0");
}

#[test]
fn a_state_of_format_1_needs_its_own_text_once() {
    let (model, bytes) =
        (read("tests/states/1/ccfomi.ntcc"), std::fs::read(repository("tests/states/1/ccfomi.state")).unwrap());
    let resume = |text: &str, bytes: &[u8]| Run::of_file("ccfomi.ntcc", text, Settings::default()).engine.resume(bytes);
    let edited = model.replace("note = sigma[k]", "note = sigma[k] + 12");
    assert_eq!(resume(&edited, &bytes).err(), Some(LoadError::EditedSinceFirstFormat));
    let mut plain = Run::of(resume(&model, &bytes).unwrap().0);
    let mut higher = Run::of(resume(&edited, &plain.engine.save_state().unwrap()).unwrap().0);
    let note = |run: &mut Run| crate::support::numbers(&run.tick(), "note")[0][0];
    (0..20).for_each(|_| assert_eq!(note(&mut higher), note(&mut plain) + 12));
}

/// As a later release might tidy `std/time`: its processes get other numbers.
#[test]
fn states_of_both_formats_outlast_a_change_to_the_library() {
    let (model, bytes) =
        (read("tests/releases/1/timers.ntcc"), std::fs::read(repository("tests/releases/1/timers.state")).unwrap());
    let released = Run::of_file("timers.ntcc", &model, Settings::default()).engine;
    let library = read("externals/std/time.ntcc")
        .replace("= tell(beat) || next^period", "= skip || when true do tell(beat) || next^period");
    let tidied =
        ntcc_language::compile_text("timers.ntcc", &model.replace("import \"std/time\"", &library)).program.unwrap();
    let tidied = std::sync::Arc::new(ntcc_runtime::Program { fingerprint: released.program().fingerprint, ..tidied });
    let released = released.load_state(&bytes).unwrap();
    let formats = [bytes, released.save_state().unwrap()];
    let wanted = Run::of(released).play(&"|".repeat(30));
    for bytes in formats {
        let engine = Engine::new(tidied.clone(), Settings::default()).unwrap().load_state(&bytes).unwrap();
        assert_eq!(Run::of(engine).play(&"|".repeat(30)), wanted);
    }
}
