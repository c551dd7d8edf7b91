//! Each way through a unit as the checker takes it, from a copy of the engine, beside the same way from the start.

use ntcc_runtime::program::Formula;
use ntcc_runtime::state::{Datum, State, Waiting};
use ntcc_runtime::{Draw, Inquiry, Probe, Question, Report};

use super::checker::engine_with_properties;
use super::transcript;
use crate::reference::generate::{self, Size};
use crate::support::random_seeds;

const MOST_WAYS: usize = 40;

/// In bytes: for no copy, for a few, and for all.
const ROOMS: [usize; 3] = [0, 400_000, usize::MAX];

/// All that can be seen of a way.
fn describe(draws: &[Draw], answers: &[bool], report: &Report, state: &State) -> String {
    let problems: Vec<_> = report.problems.iter().map(|problem| (problem.kind, problem.site)).collect();
    format!("{draws:?}\n{answers:?}\n{:?}\n{problems:?}\n{state:?}", Vec::from_iter(report.messages()))
}

fn sorted(mut state: State) -> State {
    state.sent.clear();
    state.facts.sort();
    state.processes.sort();
    state
}

fn whole_state(ways: &mut ntcc_runtime::Ways<'_>) -> State {
    let mut plain = Vec::new();
    let mut state = ways.state(|node, words, delay, last| {
        plain.push(Waiting { node, captures: words.iter().copied().map(Datum::Word).collect(), delay, last })
    });
    state.processes.extend(plain);
    sorted(state)
}

fn next_way(draws: &[Draw]) -> Option<Vec<u64>> {
    let last = draws.iter().rposition(|draw| draw.taken < draw.last)?;
    Some(draws[..last].iter().map(|draw| draw.taken).chain([draws[last].taken + 1]).collect())
}

#[test]
fn a_way_that_starts_from_a_copy_is_the_way_from_the_start() {
    let (mut later_ways, mut with_trouble) = (0, 0);
    for seed in random_seeds(600) {
        let (model, inputs) = generate::model(seed, Size { parts: 10, ticks: 10 });
        let [mut plain, mut forking] = [(); 2].map(|()| Probe::new(engine_with_properties(&model)));
        let question = |formula: &Formula| match formula {
            Formula::Entails(condition) => Some(Question { condition: condition.clone(), bindings: Vec::new() }),
            _ => None,
        };
        let questions = plain.engine.program().properties.iter().filter_map(|property| question(&property.formula));
        let mut inquiry = Inquiry::new(&mut forking, questions.collect());
        let (mut state, mut answers, mut report) = (plain.state(), Vec::new(), Report::default());
        for (tick, input) in inputs.iter().enumerate() {
            (inquiry.hears_outputs, inquiry.room) = (true, ROOMS[(seed as usize + tick) % ROOMS.len()]);
            let (unit, before) = (input.messages().join(","), state.clone());
            let messages = transcript::messages(&plain.engine, &unit);
            let (mut ways, mut next) = (forking.ways(&before, &messages, &inquiry), Some(Vec::new()));
            for way in 0..MOST_WAYS {
                let Some(forced) = next else { break };
                plain.go_to(&before);
                let entailed = plain.step(&messages, Some(&forced), inquiry.questions(), &mut report);
                state = sorted(plain.state());
                let wanted = describe(plain.draws(), &entailed, &report, &state);
                ways.take(&forced, &mut answers, &mut report);
                let after = whole_state(&mut ways);
                let got = describe(ways.draws(), &answers, &report, &after);
                assert_eq!(got, wanted, "seed {seed}, tick {tick}, draws {forced:?}\n{model}");
                later_ways += usize::from(way > 0);
                with_trouble += usize::from(way > 0 && !report.problems.is_empty());
                next = next_way(plain.draws());
            }
        }
    }
    println!("{later_ways} ways after a first one, {with_trouble} with trouble");
    assert!(later_ways > 3 * random_seeds(600).count() && 50 * with_trouble > later_ways);
}
