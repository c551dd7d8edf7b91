//! One meaning everywhere: random models give the same messages, conflicts and faults on the engine, after a load, on
//! a kernel, in generated code and in the checker.

mod checker;
mod clashing;
mod generated;
mod learning;
mod tangled;
pub mod transcript;
mod ways;

use std::collections::BTreeSet;
use std::sync::Arc;

use ntcc_runtime::kernel::Kernel;
use ntcc_runtime::{Engine, Limits, Probe, Program, Report, Settings};

use crate::reference::model::{CLOCK, seconds_at};
use crate::reference::{self, generate};
use crate::support::{Run, random_seeds};

/// A few models double their processes again and again. They are compared until a unit takes so many steps.
const MOST_STEPS: u64 = 50_000;

/// A model and what arrives before each of its units.
pub struct Case {
    pub seed: u64,
    pub text: String,
    program: Arc<Program>,
    pub script: String,
    /// What the plain engine makes of it.
    pub lines: Vec<String>,
    piles_up: bool,
}

/// A unit's messages, and the set of its problems. Where several lines have told the same, a conflict may name any of
/// them as its other side; and of too many problems, any may be the ones that are described.
fn what_is_promised(line: &str, has_too_many: bool) -> (Vec<&str>, BTreeSet<String>) {
    let (problems, sent): (Vec<_>, _) = line.split(" / ").partition(|item| item.starts_with("m.ntcc"));
    let shorten = |problem: &str| match problem.split_once("this contradicts ") {
        _ if has_too_many => problem.split(' ').nth(1).unwrap().to_owned(),
        Some((head, rest)) => head.to_owned() + rest.trim_start_matches(|letter| letter != ' '),
        None => problem.to_owned(),
    };
    (sent, problems.into_iter().map(shorten).collect())
}

impl Case {
    /// By turns, a model with every form of process, one with a kernel, and one with every form of constraint.
    pub fn random(seed: u64) -> Self {
        match seed % 3 {
            1 => return Self::new(seed, clashing::model(seed / 3), clashing::script(seed, 32)),
            2 => return Self::new(seed, tangled::model(seed / 3), clashing::script(seed, 32)),
            _ => {}
        }
        let (model, inputs) = generate::model(seed / 3, reference::size_for(seed / 3));
        let script: Vec<_> = inputs.iter().map(|input| input.messages().join(",")).collect();
        // The locals of half of them are aged by whatever leads to them.
        let before_local = if (seed / 48).is_multiple_of(2) { reference::model::BEFORE_LOCAL } else { "" };
        Self::new(seed, model.to_string().replace(reference::model::BEFORE_LOCAL, before_local), script.join("|"))
    }

    fn new(seed: u64, text: String, script: String) -> Self {
        let limits = Limits { steps: MOST_STEPS, ..Limits::default() };
        let engine = Run::with(&text, Settings { seed: 1, limits, ..Settings::default() }).engine;
        let (program, mut lines) = (engine.program().clone(), transcript::play(engine, &script).0);
        let halt = lines.iter().position(|line| line.contains("ran away"));
        lines.truncate(halt.unwrap_or(usize::MAX));
        let script = script.split('|').take(lines.len()).collect::<Vec<_>>().join("|");
        Self { seed, text, program, script, lines, piles_up: halt.is_some() }
    }

    pub fn engine(&self, kernel: Option<&'static Kernel>) -> Engine {
        Engine::new(self.program.clone(), Settings { seed: 1, kernel, ..Settings::default() }).unwrap()
    }

    fn first_conflict(&self) -> Option<usize> {
        self.lines.iter().position(|line| line.contains("conflict"))
    }

    /// Before each unit, `next` says whether the engine is saved, and on what it then goes on.
    fn play_with_loads(&self, mut next: impl FnMut(usize) -> Option<Engine>) -> Vec<String> {
        let (mut engine, mut report, mut lines) = (self.engine(None), Report::default(), Vec::new());
        for (tick, unit) in self.script.split('|').enumerate() {
            transcript::send(&mut engine, unit);
            if let Some(new) = next(tick) {
                engine = new.load_state(&engine.save_state().unwrap()).unwrap();
            }
            engine.tick(&mut report);
            lines.push(transcript::line(&engine, &report));
        }
        lines
    }

    /// The messages before each unit, with each reading of the clock as one, for a path that has no clock or its own.
    fn units_with_readings(&self) -> impl Iterator<Item = String> {
        let (has_clock, mut clock_set_to) = (self.program.has_input(CLOCK), None);
        (0..).zip(self.script.split('|')).map(move |(tick, unit)| {
            let setting = unit.split(',').find_map(|message| message.strip_prefix(CLOCK));
            clock_set_to = setting.map_or(clock_set_to, |value| value.trim().parse().ok());
            if has_clock {
                format!("{unit},{CLOCK} {}", clock_set_to.unwrap_or(seconds_at(tick)))
            } else {
                unit.to_owned()
            }
        })
    }

    /// As the checker runs it: each unit on an empty machine, from the state that the one before has left.
    fn play_as_the_checker(&self) -> Vec<String> {
        let (mut probe, mut report) = (Probe::new(self.engine(None)), Report::default());
        let unit = |unit: String| {
            let state = probe.state();
            probe.go_to(&state);
            probe.step(&transcript::messages(&probe.engine, &unit), None, &[], &mut report);
            transcript::line(&probe.engine, &report)
        };
        self.units_with_readings().map(unit).collect()
    }

    #[track_caller]
    fn expect(&self, path: &str, lines: &[String]) {
        let Self { seed, text, script, .. } = self;
        assert_eq!(lines.len(), self.lines.len(), "{path}, seed {seed}");
        for (tick, (got, wanted)) in lines.iter().zip(&self.lines).enumerate() {
            let has_too_many = [got, wanted].iter().any(|line| line.ends_with("more in this tick)"));
            let [got, wanted] = [got, wanted].map(|line| what_is_promised(line, has_too_many));
            assert_eq!(got, wanted, "{path}, seed {seed}, tick {tick}\n{text}\n{script}");
        }
    }

    /// Compares every path that needs no compiler. Returns how many units the kernel ran, if there is one.
    fn expect_on_every_path(&self) -> Option<usize> {
        let is_stop = |tick: usize| matches!((tick as u64 + self.seed) % 7, 0 | 4);
        self.expect("saved now and then", &self.play_with_loads(|tick| is_stop(tick).then(|| self.engine(None))));
        self.expect("saved in each unit", &self.play_with_loads(|_| Some(self.engine(None))));
        self.expect("in the checker", &self.play_as_the_checker());
        let kernel = Some(ntcc_kernel::plan(&self.engine(None)).ok()?.interpreted());
        let (lines, on_kernel) = transcript::play(self.engine(kernel), &self.script);
        self.expect("on its kernel", &lines);
        let by_turns = |tick: usize| is_stop(tick).then(|| self.engine(kernel.filter(|_| !tick.is_multiple_of(3))));
        self.expect("from engine to kernel and back", &self.play_with_loads(by_turns));
        self.expect("back on its kernel in each unit", &self.play_with_loads(|_| Some(self.engine(kernel))));
        Some(on_kernel)
    }
}

#[test]
fn random_models_play_the_same_on_every_path() {
    let (mut models, mut cut_short, mut with_conflicts, mut kernels, mut handed_over) = (0, 0, 0, 0, 0);
    let mut taken_back = 0;
    for case in random_seeds(1500).map(Case::random) {
        let on_kernel = case.expect_on_every_path();
        models += 1;
        cut_short += usize::from(case.piles_up);
        with_conflicts += usize::from(case.first_conflict().is_some());
        kernels += usize::from(on_kernel.is_some());
        if let Some((units, conflict @ 1..)) = on_kernel.zip(case.first_conflict()) {
            handed_over += usize::from(units >= conflict);
            taken_back += usize::from(units > conflict);
        }
    }
    let tally = format!(
        "{models} models: {cut_short} cut short, {with_conflicts} with conflicts, {kernels} with kernels, \
         {handed_over} on one for as long as it takes to a conflict, {taken_back} for longer"
    );
    println!("{tally}");
    assert!(
        100 * cut_short < models
            && 3 * with_conflicts > models
            && 6 * kernels > models
            && 10 * handed_over > models
            && 30 * taken_back > models,
        "too little is tested: {tally}"
    );
}

/// What is under an `abort` waits for its turn among the choices, which a kernel must work out beforehand.
#[test]
fn random_models_with_an_abort_play_the_same_on_their_kernels() {
    let (mut models, mut units) = (0, 0);
    for seed in random_seeds(600).map(|seed| 4 * seed + 3).filter(|&seed| clashing::model(seed).contains("abort")) {
        let case = Case::new(seed, clashing::model(seed), clashing::script(seed, 32));
        let kernel = ntcc_kernel::plan(&case.engine(None)).ok().map(ntcc_kernel::Plan::interpreted);
        let (lines, on_kernel) = transcript::play(case.engine(kernel), &case.script);
        case.expect("on its kernel", &lines);
        (models, units) = (models + 1, units + on_kernel);
    }
    println!("{models} models, {units} units on kernels");
    assert!(units > 5 * models, "too little is tested: {models} models, {units} units on kernels");
}

/// A state has the values that are known for good, but not the relations between unknowns.
#[test]
fn lasting_relations_that_clash_do_so_in_the_same_way_on_every_path() {
    for (older, newer) in [("a < b", "b < a"), ("a + b > c", "a + b <= c"), ("a = 1 or b = 1", "a = 2 and b = 2")] {
        let text = format!(
            "var a : int  var b : int  var c : int  output older : bool
             main = next^3 always tell({newer}) || always tell({older}) || whenever {older} do tell(older)"
        );
        let case = Case::new(0, text, "|".repeat(24));
        assert_eq!(case.first_conflict(), Some(3), "{older}");
        case.expect_on_every_path();
    }
}
