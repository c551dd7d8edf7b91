//! Random models, on the engine and on an interpreter that follows the rules to the letter.
//!
//! The models keep to constraints on which the store is exact, so the two must agree on all, through conflicts and
//! faults.

pub mod draws;
pub mod generate;
pub mod interpreter;
mod knowledge;
mod meaning;
pub mod model;
mod order;
mod reading;

use std::collections::BTreeSet;

use ntcc_runtime::ProblemKind;

use crate::support::{Run, random_seeds};
use draws::Draws;
use generate::Size;
use interpreter::{Interpreter, Unit};

pub const LARGE: Size = Size { parts: 36, ticks: 48 };
pub const SMALL: Size = Size { parts: 10, ticks: 24 };

/// Large and small models by turns, each with every amount of mischief.
pub fn size_for(seed: u64) -> Size {
    if (seed / 4).is_multiple_of(4) { LARGE } else { SMALL }
}

fn tick(run: &mut Run) -> Unit {
    let sent = run.tick();
    let places = |kind| {
        let problems = run.report.problems.iter().filter(|problem| problem.kind == kind);
        problems.map(|problem| run.engine.program().locate(problem.site)).collect::<BTreeSet<_>>().len()
    };
    Unit { sent, conflicts: places(ProblemKind::Conflict), faults: places(ProblemKind::Fault) }
}

#[test]
fn the_engine_agrees_with_the_literal_interpreter() {
    let (mut models, mut whole, mut messages, mut with_conflicts, mut with_faults) = (0, 0, 0, 0, 0);
    for seed in random_seeds(600) {
        let (model, inputs) = generate::model(seed, size_for(seed));
        let files = model.files();
        let text: String = files.iter().map(|(name, text)| format!("// {name}\n{text}")).collect();
        let (mut run, mut literal, mut units) =
            (Run::of_files(&files), Interpreter::new(&model, Draws::seeded(1)), Vec::new());
        while let Some((input, wanted)) = inputs.get(units.len()).and_then(|input| Some((input, literal.tick(input)?)))
        {
            input.messages().iter().for_each(|message| run.send(message));
            let (got, now) = (tick(&mut run), units.len());
            assert_eq!(
                got,
                wanted,
                "seed {seed}, tick {now}, {:#?}\n{text}\n{:?}",
                run.report.problems,
                &inputs[..=now]
            );
            units.push(got);
        }
        models += 1;
        whole += usize::from(units.len() == inputs.len());
        messages += units.iter().map(|unit| unit.sent.len()).sum::<usize>();
        with_conflicts += usize::from(units.iter().any(|unit| unit.conflicts > 0));
        with_faults += usize::from(units.iter().any(|unit| unit.faults > 0));
    }
    let tally =
        format!("{models} models: {whole} to their end, {with_conflicts} with conflicts, {with_faults} with faults");
    println!("{tally}");
    assert!(
        5 * whole > 4 * models && messages > 50 * models && 4 * with_conflicts > models && 20 * with_faults > models,
        "the models test little: {tally}, {messages} messages"
    );
}
