//! Machine code against the engine, on the random models of the suite and on each operator's hardest operands.

#![expect(clippy::unwrap_used, reason = "a test that cannot go on should stop")]

#[path = "../suite/audio"]
mod audio {
    pub mod generate;
}
#[path = "../suite/audio/calm.rs"]
mod calm;
#[path = "../suite/paths/clashing.rs"]
mod clashing;
#[path = "../suite/audio/eventful.rs"]
mod eventful;
#[path = "../suite/paths/transcript.rs"]
mod transcript;

use audio::generate::Generator;
use ntcc_jit::Precision;
use ntcc_runtime::kernel::Sample;
use ntcc_runtime::{Engine, Settings};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("NTCC_RANDOM_MODELS").map_or(600, |count| count.parse().unwrap()) / 600
}

/// The model on the engine, and on machine code; unless it is no kernel.
fn pair(text: &str, precision: Precision) -> Option<[Engine; 2]> {
    let program = std::sync::Arc::new(ntcc_language::compile_text("m.ntcc", text).program.expect(text));
    let [plain, mut fast] = [(); 2].map(|()| Engine::new(program.clone(), Settings::default()).unwrap());
    fast.use_kernel(ntcc_jit::compile(&ntcc_kernel::plan(&plain).ok()?, precision).unwrap().into());
    assert!(fast.is_on_kernel());
    Some([plain, fast])
}

/// Returns after how many of its 16 blocks the kernel had the model.
fn compare_audio<S: Sample>(
    text: &str,
    precision: Precision,
    mut messages: impl FnMut() -> Vec<String>,
) -> Option<u64> {
    let (mut engines, mut on_kernel) = (pair(text, precision)?, 0);
    for number in 0..16 {
        let hostile = [f64::NAN, f64::INFINITY].into_iter().filter(|_| number == 9);
        let input = (0..1 + number % 7).map(|sample| f64::from(7 * number + sample).sin()).chain(hostile);
        let (input, messages) = (Vec::from_iter(input.map(S::from_real)), messages().join(","));
        let [wanted, got] = engines.each_mut().map(|engine| {
            transcript::send(engine, &messages);
            transcript::block(engine, &input)
        });
        assert_eq!(got, wanted, "block {number} of\n{text}");
        on_kernel += u64::from(engines[1].is_on_kernel());
    }
    Some(on_kernel)
}

#[test]
fn random_signal_models_give_the_engines_samples_in_both_precisions() {
    let (mut kernels, mut blocks) = (0, 0);
    for seed in seeds(200) {
        let mut generator = Generator::new(seed);
        let text = if seed % 4 < 2 { generator.model() } else { eventful::model(&mut generator) };
        let messages = || if seed % 4 < 2 { generator.messages() } else { eventful::messages(&mut generator) };
        let ran = match seed % 2 {
            0 => compare_audio::<f32>(&text, Precision::Single, messages),
            _ => compare_audio::<f64>(&text, Precision::Double, messages),
        };
        (kernels, blocks) = (kernels + u64::from(ran.is_some()), blocks + ran.unwrap_or(0));
    }
    assert!(2 * kernels > seeds(200).end && blocks > 8 * kernels, "too little is tested: {kernels}, {blocks}");
}

#[test]
fn chunks_give_the_engines_samples_in_both_precisions() {
    let bets = calm::Bets::default();
    for seed in seeds(100) {
        let mut random = Generator::new(seed);
        let (text, script) = (calm::model(&mut random), calm::script(&mut random));
        let program = std::sync::Arc::new(ntcc_language::compile_text("m.ntcc", &text).program.expect(&text));
        let [plain, mut fast] = [(); 2].map(|()| Engine::new(program.clone(), Settings::default()).unwrap());
        let (precision, play): (_, fn(Engine, &str) -> _) = match seed % 2 {
            0 => (Precision::Single, transcript::play_blocks::<f32>),
            _ => (Precision::Double, transcript::play_blocks::<f64>),
        };
        let plan = ntcc_kernel::plan(&plain).unwrap();
        fast.use_kernel(bets.count(&plan, ntcc_jit::compile(&plan, precision).unwrap()).into());
        assert_eq!(play(fast, &script), play(plain, &script), "seed {seed}\n{text}");
    }
    bets.expect_many(seeds(100).end);
}

/// Returns how many units the kernel ran.
fn compare_ticks(text: &str, script: &str) -> Option<usize> {
    let [(wanted, _), (got, on_kernel)] = pair(text, Precision::Single)?.map(|engine| transcript::play(engine, script));
    // Where several lines have told the same, a conflict may name any of them.
    let promised =
        |line: &String| Vec::from_iter(line.split(" / ").filter(|item| !item.contains("conflict")).map(str::to_owned));
    for (tick, (got, wanted)) in got.iter().zip(&wanted).enumerate() {
        let [got, wanted] = [got, wanted]
            .map(|line| (line.contains("conflict"), std::collections::BTreeSet::from_iter(promised(line))));
        assert_eq!(got, wanted, "unit {tick} of\n{text}\n{script}");
    }
    Some(on_kernel)
}

#[test]
fn random_models_with_choices_and_conflicts_give_the_engines_trace() {
    let units = seeds(100).filter_map(|seed| compare_ticks(&clashing::model(seed), &clashing::script(seed, 32)));
    assert!(units.sum::<usize>() as u64 > 5 * seeds(100).end);
}

#[test]
fn each_operator_agrees_on_the_hardest_operands() {
    let integers = "0 1 -1 2 -7 63 64 65 9007199254740993 9223372036854775807 -9223372036854775808";
    let reals = "0 0.5 -0.5 -2.5 3 1e-310 1e18 -9.1e18 1e308 -1e308";
    let of_integers = "a + b; a - b; a * b; a / b; a % b; a / 7; a % 7; a / 8; a % 8; a / -3; pow(a, b); a & b; a | b; a << b; \
                       a >> b; min(a, b); max(a, b); -a; abs(a); if a < b then 1 else 2";
    let of_reals = "a + b; a - b; a * b; a / b; a % b; pow(a, b); min(a, b); max(a, b); -a; abs(a); floor(a); round(a); \
                    sqrt(a); exp(a); log(a); sin(a); cos(a); tan(a); tanh(a); if a >= b then 1 else 2";
    for (ty, operands, formulas) in [("int", integers, of_integers), ("real", reals, of_reals)] {
        let pairs = operands.split(' ').flat_map(|a| operands.split(' ').map(move |b| format!("a {a},b {b}")));
        // After a fault, plain units follow until the kernel has had a good run again.
        let units = Vec::from_iter(pairs.map(|pair| format!("{pair}|a 1,b 1{}", "|".repeat(40))));
        for formula in formulas.split("; ") {
            let text = format!(
                "input a : {ty} = 1  input b : {ty} = 1  output y : {ty}  main = always let v = ({formula}) in tell(y = v)"
            );
            let on_kernel = compare_ticks(&text, &units.join("|")).expect(formula);
            assert!(on_kernel >= 40 * units.len(), "{formula}: {on_kernel}");
        }
    }
}
