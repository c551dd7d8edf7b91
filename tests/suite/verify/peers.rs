//! Random models and formulas, beside SPIN, Storm, and the plain meaning of each counterexample.

use std::path::Path;
use std::process::Command;

use super::generate::{ATOMS, Formula, model};
use super::{replay, verify};
use crate::audio::generate::Generator;
use crate::support::{finish, ntcc, python, random_count, read, repository};

const FORMULAS: usize = 6;

fn case(seed: u64) -> (String, Vec<Formula>) {
    let mut random = Generator::new(seed);
    let text = model(&mut random, !seed.is_multiple_of(3))
        + if seed % 3 == 2 { "assume a = always eventually go\n" } else { "" };
    let formulas: Vec<_> =
        (0..FORMULAS).map(|number| Formula::random(&mut random, if number < 2 { 3 } else { 2 })).collect();
    (
        formulas
            .iter()
            .enumerate()
            .fold(text, |text, (number, formula)| format!("{text}property f{number} = {formula}\n")),
        formulas,
    )
}

/// For `consistent` and then each property, whether it holds.
fn holding(said: &str) -> Vec<bool> {
    said.lines()
        .take_while(|line| !line.is_empty())
        .inspect(|line| assert!(!line.ends_with("undecided")))
        .map(|line| line.ends_with("holds"))
        .collect()
}

/// What SPIN says of each of the named formulas.
fn spin(folder: &Path, file: &str, names: &[String]) -> Vec<String> {
    let script = format!("timeout 600 spin -a {file} && cc -w -DNOREDUCE -o pan pan.c");
    let built = finish(Command::new("sh").args(["-c", &script]).current_dir(folder));
    assert_eq!(built.status, Some(0), "SPIN failed, or took too long: {}{}", built.out, built.err);
    let search = |name: &String| {
        let said = finish(Command::new("./pan").args(["-a", "-w18", "-m200000", "-N", name]).current_dir(folder)).out;
        assert!(said.contains("errors: ") && !said.contains("too small"), "{said}");
        said
    };
    names.iter().map(search).collect()
}

fn holding_for_spin(said: &[String]) -> Vec<bool> {
    said.iter().map(|said| said.contains("errors: 0")).collect()
}

#[test]
fn verdicts_agree_with_spin() {
    let names: Vec<_> =
        ["p_consistent".to_owned()].into_iter().chain((0..FORMULAS).map(|number| format!("p_f{number}"))).collect();
    let mut all = Vec::new();
    for (text, _) in (0..random_count(12)).map(case) {
        let (folder, finished) = verify("m.ntcc", &text, "");
        assert_eq!(ntcc(folder.path(), &["verify", "m.ntcc", "--export", "m.pml"]).status, Some(0));
        assert_eq!(holding(&finished.out), holding_for_spin(&spin(folder.path(), "m.pml", &names)), "{text}");
        all.extend(holding(&finished.out).split_off(1));
    }
    assert!(
        [true, false].iter().all(|verdict| 5 * all.iter().filter(|&found| found == verdict).count() > all.len()),
        "{all:?}"
    );
}

/// The Promela was written apart from the model, so this holds our states to another reading of the same rules.
#[test]
fn spin_agrees_on_philosophers_written_in_promela() {
    let (folder, ours) = verify("m.ntcc", &read("externals/philosophers.ntcc"), "");
    let file = repository("benches/peers/philosophers.pml").display().to_string();
    let theirs = spin(folder.path(), &file, &["exclusion".into(), "no_starvation".into()]);
    assert_eq!(holding(&ours.out)[1..], holding_for_spin(&theirs), "{}", ours.out);
    let states = |said: &str| said.split(" states").next().unwrap().rsplit(' ').next().unwrap().parse::<u32>().unwrap();
    let stored = theirs[0].lines().find(|line| line.contains("states, stored")).unwrap();
    // Ours has one more: that before unit 0.
    assert_eq!(states(&ours.out), states(stored) + 1);
}

#[test]
fn every_counterexample_replays_and_breaks_its_formula() {
    let mut loops = 0;
    for (seed, (text, formulas)) in (100..100 + random_count(20)).map(|seed| (seed, case(seed))) {
        for (number, formula) in formulas.iter().enumerate() {
            let (folder, finished) = verify(
                "m.ntcc",
                &text,
                &format!("--property f{number} --counterexample run.txt {}", ["", "--fair"][seed as usize % 2]),
            );
            let Ok(run) = std::fs::read_to_string(folder.path().join("run.txt")) else { continue };
            let numbers: Vec<usize> =
                run.lines().last().unwrap().split(' ').filter_map(|word| word.parse().ok()).collect();
            let trace = format!("\n{}", replay(folder.path(), "m.ntcc", &["--ticks", &(2 * numbers[0]).to_string()]));
            let units: Vec<_> = (0..2 * numbers[0])
                .map(|tick| ATOMS.map(|atom| trace.contains(&format!("\n{tick} {atom} 1"))))
                .collect();
            // A prefix is bad whatever follows it.
            let first = numbers.get(1).copied().unwrap_or(0);
            assert!(!formula.truths(&units[..numbers[0]], first)[0], "f{number} of\n{text}{}", finished.out);
            assert!(numbers.len() == 1 || units[first..numbers[0]] == units[numbers[0]..][..numbers[0] - first]);
            loops += numbers.len() - 1;
        }
    }
    assert!(loops > 5, "{loops}");
}

fn storm(folder: &Path, flags: &[&str]) -> Vec<f64> {
    assert_eq!(ntcc(folder, &[&["verify", "m.ntcc", "--export", "m.prism"], flags].concat()).status, Some(0));
    let said = python("storm.py", &[&folder.join("m.prism"), &folder.join("m.props")]);
    said.lines().filter_map(|line| line.strip_prefix("chance ")).map(|chance| chance.parse().unwrap()).collect()
}

#[test]
fn chances_agree_with_storm() {
    let mut proper = 0;
    for seed in 0..random_count(20) {
        let properties =
            "property a = eventually (p and q)  property b = not r until q  property c = always (p -> not r)";
        let text = model(&mut Generator::new(seed), seed % 2 == 0) + properties;
        let (folder, finished) = verify("m.ntcc", &text, "--within 7");
        let ends = |line: &str| {
            let numbers: Vec<f64> =
                line.split(" within").next().unwrap().split(' ').filter_map(|word| word.parse().ok()).collect();
            [numbers[0], numbers[numbers.len() - 1]]
                .map(|chance| if line.starts_with('c') { 1.0 - chance } else { chance })
        };
        let (ours, theirs) =
            (finished.out.lines().flat_map(ends).collect::<Vec<_>>(), storm(folder.path(), &["--within", "7"]));
        assert!(
            ours.len() == theirs.len() && ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-8),
            "{text}\n{ours:?}\n{theirs:?}"
        );
        proper += ours.iter().filter(|&&chance| 0.0 < chance && chance < 1.0).count();
    }
    assert!(proper > 8, "{proper}");
}

#[test]
fn fair_verdicts_agree_with_storms_least_chance() {
    for (text, _) in (200..200 + random_count(8)).map(case) {
        let (folder, finished) = verify("m.ntcc", &text, "--fair");
        assert_eq!(
            holding(&finished.out),
            storm(folder.path(), &[]).iter().map(|&chance| chance > 1.0 - 1e-9).collect::<Vec<_>>(),
            "{text}"
        );
    }
}
