//! Random models, on the engine and on an interpreter that follows the rules to the letter.
//!
//! The models keep to constraints on which the store is exact, so the two must agree on all.

pub mod generate;
mod interpreter;
mod knowledge;
pub mod model;

use ntcc_runtime::ProblemKind;

use crate::support::{Run, pd, random_count};

const TICKS: usize = 48;

#[test]
fn the_engine_agrees_with_the_literal_interpreter() {
    let (mut units, mut messages, mut conflicts) = (0, 0, 0);
    for seed in 0..random_count(400) {
        let (model, inputs) = generate::model(seed, "", TICKS);
        let text = model.to_string();
        let (mut run, mut literal) = (Run::new(&text), interpreter::Interpreter::new(&model, 1));
        for (tick, input) in inputs.iter().enumerate() {
            input.messages("").iter().for_each(|message| run.send(message));
            let got = run.tick();
            let conflicted = run.report.problems.iter().any(|problem| problem.kind == ProblemKind::Conflict);
            let context = || format!("seed {seed}, tick {tick}, {:?}\n{text}\n{:?}", run.problems, &inputs[..=tick]);
            match literal.tick(input) {
                interpreter::Unit::Sent(wanted) => {
                    assert_eq!((&got, run.problems.len()), (&wanted, 0), "{}", context())
                }
                // Which side of a conflict is refused is not specified, so the runs may part here.
                interpreter::Unit::Conflict => {
                    assert!(conflicted, "{}", context());
                    conflicts += 1;
                    break;
                }
                interpreter::Unit::TooLarge => break,
            }
            (units, messages) = (units + 1, messages + got.len());
        }
    }
    let models = random_count(400) as usize;
    assert!(
        units > 25 * models && messages > 2 * units && conflicts > models / 50,
        "the models test little: {units}, {messages}, {conflicts}"
    );
}

/// Conflicts included: generated code must even refuse the same side.
#[test]
fn generated_code_in_pd_agrees_with_the_engine() {
    for batch in 0..random_count(400) / 50 {
        let prefixes: Vec<_> = (0..2).map(|part| format!("p{part}_")).collect();
        let parts: Vec<_> = (0..)
            .zip(&prefixes)
            .map(|(part, prefix)| generate::model(1_000_000 + 2 * batch + part, prefix, 24))
            .collect();
        let mains: Vec<_> = prefixes.iter().map(|prefix| format!("{prefix}Main")).collect();
        let text =
            parts.iter().map(|(model, _)| model.declarations()).collect::<String>() + "main = " + &mains.join(" || ");
        let (mut run, mut inputs, mut wanted) = (Run::new(&text), Vec::new(), Vec::new());
        for tick in 0..24 {
            for message in parts.iter().zip(&prefixes).flat_map(|((_, inputs), prefix)| inputs[tick].messages(prefix)) {
                run.send(&message);
                inputs.push((tick as u64, message));
            }
            wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
        }
        let outputs: Vec<_> = run.engine.program().outputs.iter().map(|output| output.name.clone()).collect();
        let (got, _) = pd::trace(pd::externals(&[("randomised", &text)]).path(), "randomised", &outputs, &inputs, 24);
        let difference = got.iter().zip(&wanted).find(|(got, wanted)| got != wanted);
        assert_eq!((difference, got.len()), (None, wanted.len()), "batch {batch}\n{text}");
    }
}
