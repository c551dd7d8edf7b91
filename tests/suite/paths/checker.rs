//! All that the checker finds a model can do, beside every run of the literal interpreter.
//!
//! SPIN and Storm are given the checker's own graph. This is the test that the graph is the model's.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::time::Duration;

use ntcc_runtime::program::Comparison;
use ntcc_runtime::{Engine, Settings};
use ntcc_verify::{Checker, Errand, Options, Threads};

use super::transcript;
use crate::reference::draws::Draws;
use crate::reference::generate::{self, Size};
use crate::reference::interpreter::Interpreter;
use crate::reference::model::{CLOCK, Condition, Input, Model, Place, Value};
use crate::support::{Run, random_seeds};

/// A model with more ways than this through its first units is compared over fewer units.
const MOST_WAYS: usize = 400;

/// For each unit: whether it had a conflict or a fault, and then which of [`conditions`] held.
type Trace = Vec<Vec<bool>>;

fn conditions() -> Vec<Condition> {
    let equals = |name, value| Condition::Compare(Place::Global(name), Comparison::Equal, Value::Number(value));
    let values = ["u0", "u1", "e"].into_iter().flat_map(|name| (0..5).map(move |value| equals(name, value)));
    let members = (0..5).map(|member| Condition::Member(Value::Number(member), 0));
    let known = ["u2", "t", "g", "d0"].map(|name| Condition::Known(Place::Global(name)));
    values.chain(members).chain(known).collect()
}

/// Every trace, for as many of the units as can be listed. Each unit may get any of its inputs.
fn literal_traces(model: &Model, units: &[Vec<Input>]) -> BTreeSet<Trace> {
    let mut first = Interpreter::new(model, Draws::first_way());
    first.has_clock = false;
    let (mut runs, conditions) = (vec![(first, Trace::new())], conditions());
    'units: for inputs in units {
        let mut longer = Vec::new();
        for ((before, trace), input) in runs.iter().flat_map(|run| inputs.iter().map(move |input| (run, input))) {
            let mut way = Some(Draws::first_way());
            while let Some(draws) = way {
                let mut after = before.clone();
                after.draws = draws;
                let Some(unit) = after.tick(input).filter(|_| longer.len() < MOST_WAYS) else { break 'units };
                let truths = conditions.iter().map(|condition| after.entailed(condition));
                let letter = [unit.conflicts + unit.faults > 0].into_iter().chain(truths).collect();
                way = after.draws.next_way();
                longer.push((after, [&trace[..], &[letter]].concat()));
            }
        }
        runs = longer;
    }
    runs.into_iter().map(|(_, trace)| trace).collect()
}

/// With a property for each of the [`conditions`].
pub fn engine_with_properties(model: &Model) -> Engine {
    let properties =
        conditions().into_iter().enumerate().map(|(number, condition)| format!("property p{number} = {condition}\n"));
    let mut files = model.files();
    files[0].1 += &format!("assume quiet = silent(h, r, o, {CLOCK})\n{}", properties.collect::<String>());
    Run::of_files(&files).engine
}

/// With a script, that is what arrives. Without one, any value of `e` may in any unit. It also returns the numbers of
/// states and of steps.
fn checker_traces(
    model: &Model,
    script: Option<&[String]>,
    units: usize,
    helpers: Option<Threads<'_>>,
) -> (BTreeSet<Trace>, usize, usize) {
    let engine = engine_with_properties(model);
    let twin = || Engine::new(engine.program().clone(), Settings::default()).unwrap();
    let script = script.map(|units| units.iter().map(|unit| transcript::messages(&engine, unit)).collect());
    let options =
        Options { only: None, fair: false, time: Duration::from_secs(3600), memory: 1 << 30, script, objects: None };
    // Each unit seems so slow that helpers are called for.
    let looks = Cell::new(0);
    let clock = || Duration::from_micros(looks.replace(looks.get() + 200));
    let mut checker = Checker::with_clock(&engine, twin(), options, &clock, |_| {}).unwrap();
    if let Some(threads) = helpers {
        checker = checker.with_helpers(vec![twin()], threads);
    }
    (checker.traces(units).unwrap(), checker.coverage().states, checker.coverage().edges)
}

#[test]
fn the_checker_finds_the_traces_that_the_literal_interpreter_has_and_no_others() {
    let (mut models, mut units, mut traces, mut with_trouble, mut with_locals) = (0, 0, 0, 0, 0);
    // The helper then takes all jobs but the first.
    let rounds = Cell::new(0);
    let helper_first = |errands: Vec<Errand<'_>>, meanwhile: &mut dyn FnMut()| {
        rounds.set(rounds.get() + 1);
        errands.into_iter().for_each(|errand| errand());
        meanwhile();
    };
    // Every fourth seed gives a model without mischief.
    for seed in random_seeds(400).filter(|seed| seed % 4 > 0) {
        let (model, inputs) = generate::model(seed, Size { parts: 10, ticks: 10 });
        let script =
            (seed / 4 % 3 > 0).then(|| inputs.iter().map(|input| input.messages().join(",")).collect::<Vec<_>>());
        let any_event =
            || [None, Some(0), Some(1), Some(2), Some(3), Some(4)].map(|event| Input { event, ..Input::default() });
        let possible = inputs.into_iter().map(|input| if script.is_some() { vec![input] } else { any_event().into() });
        let wanted = literal_traces(&model, &possible.collect::<Vec<_>>());
        let length = wanted.first().unwrap().len();
        let [alone, helped] = [None, Some(&helper_first as Threads<'_>)]
            .map(|helpers| checker_traces(&model, script.as_deref(), length, helpers));
        assert!(alone == helped, "with a helper, seed {seed}\n{model}\n{script:?}");
        let (got, ..) = alone;
        let (extra, missed) = (got.difference(&wanted).next(), wanted.difference(&got).next());
        assert_eq!((extra, missed), (None, None), "seed {seed}\n{model}\n{script:?}");
        (models, units, traces) = (models + 1, units + length, traces + wanted.len());
        with_trouble += usize::from(wanted.iter().flatten().any(|letter| letter[0]));
        with_locals += usize::from(model.main.to_string().contains("local"));
    }
    let tally = format!(
        "{models} models, {units} units, {traces} traces: {with_trouble} with trouble, {with_locals} with locals"
    );
    println!("{tally}");
    assert!(
        units > 6 * models && traces > 20 * models && 5 * with_trouble > models && 2 * with_locals > models,
        "{tally}"
    );
    assert!(rounds.get() > models / 2, "only {} rounds had a helper", rounds.get());
}
