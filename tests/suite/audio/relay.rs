//! Models that go from their kernel to the engine, and back.

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::state::{Knowledge, Path};
use ntcc_runtime::{Engine, Settings};

use super::eventful;
use super::generate::Generator;
use super::kernels::on_kernel;
use crate::support::{Run, random_count, read};

fn global_cells(run: &Run) -> Vec<(Path, Knowledge)> {
    let mut known = run.engine.state().known;
    known.retain(|(path, known)| matches!((path.owner, known), (Owner::Global(_), Knowledge::Cell(_))));
    known.sort_by(|a, b| a.0.cmp(&b.0));
    known
}

#[test]
fn random_models_with_facts_sets_and_lists_give_the_engines_samples_also_when_saved() {
    let (count, mut kernels, mut units, mut returns) = (random_count(300), 0, 0, 0);
    for seed in 0..count {
        let mut random = Generator::new(seed);
        let text = eventful::model(&mut random);
        let mut plain = Run::new(&text);
        let Ok(mut shared) = on_kernel(&plain) else { continue };
        for tick in 0..120 {
            for message in [eventful::messages(&mut random), vec![format!("x {}", f64::from(tick).sin())]].concat() {
                [&mut plain, &mut shared].into_iter().for_each(|run| run.send(&message));
            }
            if seed % 3 == 0 && tick % 37 == 30 {
                let blank = on_kernel(&Run::new(&text)).unwrap().engine;
                shared.engine = blank.load_state(&shared.engine.save_state().unwrap()).unwrap();
            }
            let (was_on_kernel, wanted, got) = (shared.engine.is_on_kernel(), plain.tick(), shared.tick());
            assert_eq!(
                (got, shared.problems.len()),
                (wanted, plain.problems.len()),
                "seed {seed}, unit {tick} of\n{text}"
            );
            let has_left = shared.engine.take_kernel_exit().is_some() || !was_on_kernel;
            units += u64::from(!has_left);
            returns += u64::from(has_left && shared.engine.is_on_kernel());
        }
        kernels += 1;
    }
    let tally = format!("{kernels} kernels, {units} units on them, {returns} returns");
    println!("{tally}");
    assert!(2 * kernels > count && units > 10 * kernels && returns > 3 * kernels, "too little is tested: {tally}");
}

/// How many of the units were the engine's, and the steps that it took.
fn play(text: &str, units: u64, message: impl Fn(u64) -> Option<String>) -> (u64, u64) {
    let (mut plain, mut on_engine) = (Run::new(text), 0);
    let mut shared = on_kernel(&plain).unwrap();
    for tick in 0..units {
        message(tick)
            .iter()
            .for_each(|message| [&mut plain, &mut shared].into_iter().for_each(|run| run.send(message)));
        let was_on_kernel = shared.engine.is_on_kernel();
        assert_eq!(shared.tick(), plain.tick(), "unit {tick}");
        on_engine += u64::from(shared.engine.take_kernel_exit().is_some() || !was_on_kernel);
    }
    assert_eq!(shared.problems, plain.problems);
    assert_eq!(global_cells(&shared), global_cells(&plain));
    (on_engine, shared.engine.steps())
}

#[test]
fn a_kernel_reads_held_sets_and_lists_and_does_an_abort_by_itself() {
    let text = "input chord : set of 0..11 = {0, 4, 7}  input steps : list of real = [1, 0.5]  input stop : bool
        output signal y  cell now : int = 0
        def Ring = abort always tell(y = steps[now % len(steps)] * (sum p in chord : sin(p * now / 9.0)) / card(chord))
            when stop or now % 97 in chord and now > 400 then next^5 Ring
        main = always (now := now + 1) || Ring";
    let messages = ["chord 2 5 9 11", "stop", "steps 0.25 2 3", "stop", "chord 1"];
    let message = |tick: u64| (tick % 100 == 50).then(|| messages[tick as usize / 100 % 5].to_owned());
    assert_eq!(play(text, 1000, message).0, 0);
}

#[test]
fn the_engine_runs_only_the_units_in_which_a_synth_gets_its_notes() {
    let with_pedal = read("examples/synth.ntcc").replace(
        "main = Voices(8, key, pitch, velocity)",
        "input pedal : bool = true  var kept : list of list of int
         main = Sustain(key, pedal, kept) || Voices(8, kept, pitch, velocity)",
    );
    let note = |tick: u64| (tick % 100 == 50).then(|| format!("key {} {}", 60 + tick / 200, (tick / 100 + 1) % 2 * 90));
    // One at the start, and one for each note-on and each note-off.
    assert_eq!(play(&read("examples/synth.ntcc"), 2000, note).0, 1 + 20);
    assert_eq!(play(&with_pedal, 2000, note).0, 1 + 20);
}

#[test]
fn a_model_is_back_on_its_kernel_after_a_fault_or_a_conflict() {
    for (trouble, units) in [("let v = 1 / (n - n) in tell(shown = v)", 1), ("tell(pitch = 3)", 2)] {
        let text = format!(
            "input hit : bool  output signal y  output shown : int  var pitch : int  cell n : int = 0
             main = always tell(pitch = 440) || always (n := n + 1 || tell(y = n * pitch)) || whenever hit do {trouble}"
        );
        assert_eq!(play(&text, 500, |tick| (tick % 100 == 50).then(|| "hit".to_owned())).0, 5 * units, "{trouble}");
    }
}

#[test]
fn a_visit_to_the_engine_costs_the_same_for_a_long_delay_line_as_for_a_short_one() {
    let steps = [64, 1 << 16].map(|size| {
        let text = format!(
            "input key(int)  output signal y  cell line[0..{size} - 1] : real = 0  cell at : int = 0
             main = always (at := (at + 1) % {size} || tell(y = line[at]) || line[at] := at + 0.5)
                || always (when key(1) do line[(at + 9) % {size}] := 2)"
        );
        play(&text, 3000, |tick| (tick % 100 == 50).then(|| "key 1".to_owned()))
    });
    assert_eq!((steps[0], steps[0].0), (steps[1], 30));
}

#[test]
fn a_model_that_keeps_needing_the_engine_is_seldom_tried_on_its_kernel_and_says_so_once() {
    let text = "input n : int = 0  output signal y  main = always (tell(y = 1) || when n > 0 do tell(y > 0))";
    let mut run = on_kernel(&Run::new(text)).unwrap();
    let count = |run: &mut Run, event: fn(&mut Engine) -> Option<u64>| {
        Vec::from_iter((0..40_000).filter_map(|_| {
            run.tick();
            event(&mut run.engine)
        }))
    };
    assert_eq!(count(&mut run, Engine::take_long_stay), [0; 0]);
    run.send("n 1");
    assert_eq!(count(&mut run, Engine::take_long_stay), [40_000]);
    assert!((30..50).contains(&count(&mut run, Engine::take_kernel_exit).len()));
    run.send("n 0");
    assert!(count(&mut run, Engine::take_kernel_exit).is_empty() && run.engine.is_on_kernel());
}

#[test]
fn lasting_tells_that_pile_up_on_the_engine_do_not_halt_it() {
    let text = "input key(int)  input many : int = 300  output signal y  def Note = local a : int in always tell(a = 1)
                main = always (tell(y = 1) || when key(1) do par i in 1..many : Note)";
    let limits = ntcc_runtime::Limits { steps: 50_000, ..Default::default() };
    let plain = Run::with(text, Settings { limits, ..Settings::default() });
    let kernel = Some(ntcc_kernel::plan(&plain.engine).unwrap().interpreted());
    let mut run = Run::with(text, Settings { limits, kernel, ..Settings::default() });
    for _ in 0..300 {
        run.send("key 1");
        run.tick();
    }
    assert!(!run.engine.is_halted() && run.engine.take_long_stay().is_some(), "{:?}", run.problems);
}

#[test]
fn time_outs_do_not_need_the_engine() {
    let tone = "def Tone(level : real) = tell(y = level) || next Tone(level * 0.9)";
    for main in [
        "whenever on do (do Tone(1) watching off)",
        "Again  def Again = wait on do (do Tone(1) watching off then Again)",
        "whenever on do (do (do Tone(1) watching n % 7 = 0 then always[0..50] tell(y = 2)) watching off)",
        "whenever on do (do always[0..5] tell(y = 1) watching n < 0)",
    ] {
        let text = format!(
            "input on : bool  input off : bool  output signal y  cell n : int = 0  {tone}
             main = always n := n + 1 || {main}"
        );
        let message =
            |tick: u64| [(3, "on"), (25, "off")].into_iter().find(|at| at.0 == tick % 40).map(|at| at.1.to_owned());
        assert_eq!(play(&text, 200, message).0, 0, "{main}");
    }
}
