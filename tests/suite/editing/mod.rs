//! A model that is edited while it plays goes on from where it is.

mod cases;
mod in_pd;
mod random;
mod scores;

use ntcc_runtime::state::LoadError;
use ntcc_runtime::{Atom, Engine, Settings};

use crate::support::{Run, folder, ntcc};
use cases::{CASES, Case};

/// The same run with another text, through a file; and what was lost.
pub fn edited(run: &Run, text: &str) -> (Run, String) {
    let blank = Run::of_file(&run.engine.program().files[0], text, Settings::default()).engine;
    let (engine, losses) =
        blank.resume(&run.engine.save_state().unwrap()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    (Run::of(engine), losses.to_string())
}

#[test]
fn processes_keep_their_locals_when_those_were_not_made_in_the_order_of_the_text() {
    // The first `always` says nothing of where it is from, and the others only a part.
    let text = "output has(int, int)
        main = par i in 0..2 : par k in 0..1 : next^(k) local x : 0..9, y : 0..9 in (
            always[0..9] when known(x) and known(y) do tell(has(x, y))
            || always[0..9] tell(x = k) || always[0..9] tell(y = i))";
    let mut whole = Run::new(text);
    whole.play("||");
    let (mut broken, losses) = edited(&whole, &format!("const new = 1 {text}"));
    assert_eq!((broken.play("||"), broken.problems.len(), losses.as_str()), (whole.play("||"), 0, ""));
}

#[test]
fn a_call_with_a_global_is_not_taken_for_one_with_a_local() {
    let text = "input go : bool = false  output shown : int
        def Later(var v) = next tell(v = 3)
        main = (always when go do local x : int in Later(x)) || always when not go do Later(shown)";
    let mut whole = Run::new(text);
    whole.play("||");
    let (mut broken, losses) = edited(&whole, &format!("const new = 1 {text}"));
    assert_eq!((broken.play("||"), losses.as_str()), (whole.play("||"), ""));
}

#[test]
fn each_kind_of_edit_keeps_what_it_should() {
    let mut wrong = Vec::new();
    for case @ Case { before, script, later, wanted, lost, .. } in CASES {
        let mut run = Run::of_file(case.file(), before, Settings { seed: 1, ..Settings::default() });
        run.play(script);
        let (mut run, losses) = edited(&run, &case.after());
        let got = Case::short(&run.play(later));
        if (got.as_str(), losses.as_str(), run.problems.len()) != (*wanted, *lost, 0) {
            wrong.push(format!(
                "{}\n   got {got} ({losses}) {:?}\nwanted {wanted} ({lost})",
                case.after(),
                run.problems
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn each_does_so_on_the_command_line() {
    for case in CASES {
        let (inputs, [first, rest]) = case.inputs();
        let inputs: String = inputs.iter().map(|(tick, message)| format!("{tick} {message}\n")).collect();
        let (early, late): (Vec<_>, _) =
            inputs.lines().partition(|line| line.split(' ').next().unwrap().parse::<usize>().unwrap() < first);
        let folder = folder(&[(case.file(), case.before), ("early", &early.join("\n")), ("late", &late.join("\n"))]);
        let run = |input, ticks: usize, state| {
            ntcc(
                folder.path(),
                &[
                    "run",
                    case.file(),
                    "--seed",
                    "1",
                    "--input",
                    input,
                    "--ticks",
                    &ticks.to_string(),
                    state,
                    "it.state",
                ],
            )
        };
        run("early", first, "--save");
        std::fs::write(folder.path().join(case.file()), case.after()).unwrap();
        let finished = run("late", rest, "--load");
        assert_eq!(case.units(finished.out.lines()), case.wanted, "{}", case.after());
        let notices: Vec<_> = finished.err.lines().filter_map(|line| line.strip_prefix("it.state: ")).collect();
        assert_eq!(notices.concat(), case.lost);
    }
}

const COUNTER: &str =
    "param step = 1  output n : int  def Count(i, by) = tell(n = i) || next Count(i + by, by)  main = Count(0, step)";

#[test]
fn other_arguments_are_an_edit_and_another_name_is_another_model() {
    let mut run = Run::new(COUNTER);
    run.play("||");
    let bytes = run.engine.save_state().unwrap();
    let other = Settings { arguments: &[Some(Atom::Int(10))], ..Settings::default() };
    assert_eq!(Run::of(Run::with(COUNTER, other).engine.resume(&bytes).unwrap().0).play("|"), "n 12 | n 22");
    let named = |name, text: &str| Run::of_file(name, text, Settings::default()).engine.resume(&bytes).err();
    let edit = COUNTER.replace("n = i", "n = -i");
    assert_eq!([named("copy.ntcc", COUNTER), named("elsewhere/M.ntcc", &edit)], [None, None]);
    assert_eq!(named("copy.ntcc", &edit), Some(LoadError::OtherModel { saved_by: "m.ntcc".to_owned() }));
}

#[test]
fn a_snapshot_is_of_its_moment_whatever_the_engine_does_next() {
    for model in [
        "tests/states/1/everything.ntcc",
        "externals/ccfomi.ntcc",
        "externals/improviser.ntcc",
        "externals/oracle_relations.ntcc",
        "externals/museum.score",
    ] {
        let (mut run, mut generator) = (
            Run::of_file(model, &crate::support::read(model), Settings::default()),
            crate::audio::generate::Generator::new(1),
        );
        let mut snapshots = Vec::new();
        for tick in 0..900 {
            crate::support::random_messages(&run.engine, |count| generator.below(count))
                .iter()
                .for_each(|message| run.send(message));
            run.tick();
            if tick % 300 == 100 || tick % 300 == 150 {
                snapshots.push((run.engine.snapshot().unwrap(), run.engine.save_state().unwrap()));
            }
            for (snapshot, bytes) in snapshots.drain(..if tick % 300 == 200 { 2 } else { 0 }) {
                let again = |bytes: &[u8]| {
                    let mut state = Engine::new(run.engine.program().clone(), Settings::default())
                        .unwrap()
                        .load_state(bytes)
                        .unwrap()
                        .state();
                    state.facts.sort();
                    state
                };
                assert!(again(&snapshot.encode().unwrap()) == again(&bytes), "{model} at {tick}");
            }
        }
    }
}
