//! The Rust that `ntcc build` writes, for many random models in one crate.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use super::{Case, clashing, learning, transcript};
use crate::audio::calm;
use crate::audio::generate::Generator;
use crate::support::{Run, finish, pd, random_count, random_seeds, read, repository};

/// The models of one build. More would only take more memory.
const BATCH: usize = 500;

const MAIN_FOR_BLOCKS: &str = r#"
mod transcript;

fn main() {
    for (model, script) in CASES {
        let (program, settings) = model.built_in().unwrap();
        let engine = ntcc_runtime::Engine::new(program.clone(), ntcc_runtime::Settings { seed: 1, ..settings }).unwrap();
        println!("{}", transcript::play_blocks::<f64>(engine, script).join("|"));
    }
}
"#;

/// Three lines for each case: its run as native code alone, with its kernel too, and with loads.
const MAIN: &str = r#"
mod transcript;

use ntcc_runtime::{Engine, Report, Settings};

fn main() {
    for (model, script) in CASES {
        let (program, settings) = model.built_in().unwrap();
        let engine = |kernel| Engine::new(program.clone(), Settings { seed: 1, kernel, ..settings }).unwrap();
        for kernel in [None, settings.kernel] {
            let (lines, on_kernel) = transcript::play(engine(kernel), script);
            println!("{on_kernel}|{}", lines.join("|"));
        }
        println!("0|{}", play_with_loads(|| engine(None), script).join("|"));
    }
}

/// Now and then it goes on from its state, which it has also saved in the background while a further unit ran.
fn play_with_loads(new: impl Fn() -> Engine, script: &str) -> Vec<String> {
    let (mut engine, mut report, mut lines) = (new(), Report::default(), Vec::new());
    for (tick, unit) in script.split('|').enumerate() {
        transcript::send(&mut engine, unit);
        if tick % 11 == 9 {
            let (state, snapshot) = (engine.save_state().unwrap(), engine.snapshot().unwrap());
            engine.tick(&mut report);
            assert!(snapshot.encode().unwrap() == state, "{script}");
            engine = new().load_state(&state).unwrap();
        }
        engine.tick(&mut report);
        lines.push(transcript::line(&engine, &report));
    }
    lines
}
"#;

/// The tests share a folder for what they build, so each gives its program a `name` of its own.
fn build_and_run(name: &str, main: &str, cases: &[Case]) -> String {
    let (folder, build) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated"));
    let put = |path: &str, text: &str| std::fs::write(folder.path().join(path), text).unwrap();
    let (mut main, mut listed) = (main.to_owned(), String::new());
    for (number, case) in cases.iter().enumerate() {
        // Some share their functions, as the processes of a large model do.
        let (engine, is_large) = (case.engine(None), case.seed % 7 < 2);
        let module = if is_large { ntcc_codegen::module_within(&engine, 20) } else { ntcc_codegen::module(&engine) };
        put(&format!("model{number}.rs"), &module.unwrap());
        writeln!(main, "mod model{number};").unwrap();
        writeln!(listed, "(&model{number}::MODEL, {:?}),", case.script).unwrap();
    }
    put("main.rs", &format!("{main}static CASES: &[(&ntcc_host::Model, &str)] = &[{listed}];"));
    put("transcript.rs", include_str!("transcript.rs"));
    put("Cargo.lock", &read("Cargo.lock"));
    let [runtime, host] = ["runtime", "hosts/common"].map(repository);
    let manifest = format!(
        "[package]\nname = 'generated'\nedition = '2024'\n[[bin]]\nname = '{name}'\npath = 'main.rs'\n\
         [dependencies]\nntcc-runtime.path = {runtime:?}\nntcc-host.path = {host:?}\n\
         [profile.dev]\ndebug = false\nincremental = false\n[workspace]\n"
    );
    put("Cargo.toml", &manifest);
    let mut cargo = Command::new(env!("CARGO"));
    let finished =
        finish(cargo.args(["run", "--offline", "--quiet", "--target-dir"]).arg(build).current_dir(folder.path()));
    assert_eq!(finished.status, Some(0), "{}", finished.err);
    finished.out
}

/// A model of the papers' audio units, whose samples arrive as messages.
fn signal_case(seed: u64) -> Case {
    let mut generator = Generator::new(seed);
    let text = generator.model();
    let unit =
        |tick: i32| [generator.messages(), vec![format!("x {}", (f64::from(tick) * 0.7).sin())]].concat().join(",");
    Case::new(seed, text, (0..40).map(unit).collect::<Vec<_>>().join("|"))
}

#[test]
fn the_generated_code_of_random_models_plays_as_the_engine_does() {
    let (mut models, mut with_conflicts, mut kernels) = (0, 0, 0);
    let seeds: Vec<_> = random_seeds(360).collect();
    for batch in seeds.chunks(BATCH) {
        let case = |&seed: &u64| match seed % 10 {
            9 => signal_case(seed),
            2 | 6 => Case::new(seed, learning::model(seed), clashing::script(seed, 32)),
            _ => Case::random(seed),
        };
        let cases: Vec<_> = batch.iter().map(case).collect();
        let printed = build_and_run("units", MAIN, &cases);
        assert_eq!(printed.lines().count(), 3 * cases.len());
        for (case, line) in cases.iter().flat_map(|case| [case; 3]).zip(printed.lines()) {
            let fields: Vec<_> = line.split('|').map(str::to_owned).collect();
            case.expect("in generated code", &fields[1..]);
            kernels += usize::from(fields[0] != "0");
        }
        models += cases.len();
        with_conflicts += cases.iter().filter(|case| case.first_conflict().is_some()).count();
    }
    let tally = format!("{models} models: {with_conflicts} with conflicts, {kernels} with kernels that ran");
    println!("{tally}");
    assert!(3 * with_conflicts > models && 7 * kernels > models, "too little is tested: {tally}");
}

#[test]
fn generated_chunks_give_the_engines_samples() {
    let case = |seed| {
        let mut random = Generator::new(seed);
        Case::new(seed, calm::model(&mut random), calm::script(&mut random))
    };
    let cases: Vec<_> = random_seeds(30).take(BATCH).map(case).collect();
    let has_chunks = |case: &&Case| ntcc_codegen::module(&case.engine(None)).unwrap().contains("chunks::Record");
    assert!(2 * cases.iter().filter(has_chunks).count() > cases.len(), "too little is tested");
    let printed = build_and_run("blocks", MAIN_FOR_BLOCKS, &cases);
    assert_eq!(printed.lines().count(), cases.len());
    for (case, line) in cases.iter().zip(printed.lines()) {
        let wanted = transcript::play_blocks::<f64>(case.engine(None), &case.script);
        assert_eq!(Vec::from_iter(line.split('|')), wanted, "seed {}\n{}", case.seed, case.text);
    }
}

/// The whole way: `ntcc build`, the optimiser and Pd.
#[test]
fn built_objects_play_in_pd_as_the_engine_does() {
    let cases = random_seeds(1000).map(|seed| Case::random(1_000_000 + seed));
    for case in cases.filter(|case| case.first_conflict().is_some()).take(random_count(24) as usize) {
        let (mut run, mut inputs, mut wanted) = (Run::new(&case.text), Vec::new(), Vec::new());
        for (tick, unit) in (0..).zip(case.units_with_readings()) {
            let messages = unit.split(',').filter(|message| !message.is_empty());
            inputs.extend(messages.inspect(|message| run.send(message)).map(|message| (tick, message.to_owned())));
            wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
        }
        let outputs: Vec<_> = case.program.outputs.iter().map(|output| output.name.clone()).collect();
        let externals = pd::externals(&[("randomised", &case.text)]);
        let (got, _) = pd::trace(externals.path(), "randomised", &outputs, &inputs, case.lines.len() as u64);
        assert_eq!(got, wanted, "seed {}\n{}", case.seed, case.text);
    }
}
