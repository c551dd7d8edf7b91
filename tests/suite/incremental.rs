//! A unit costs what happens in it. Work is counted in steps and allocations, never in time.

use ntcc_runtime::{Limits, Settings};

use crate::support::oracle::random_notes;
use crate::support::{Run, read};

/// The steps of 64 units, after 200 to settle. `drive` is sent before each.
fn steady_steps(model: &str, drive: &str) -> u64 {
    let mut run = Run::new(model);
    run.play(&vec![drive; 200].join("|"));
    let before = run.engine.steps();
    run.play(&vec![drive; 64].join("|"));
    assert_eq!(run.problems, [""; 0]);
    run.engine.steps() - before
}

#[test]
fn idle_processes_cost_nothing() {
    for idle in [
        "whenever a[i] do tell(o)",
        "whenever h[i] do tell(o)",
        "whenever x = 1000 + i do tell(o)",
        "whenever x > 1000 + i do tell(o)",
        "whenever clock = 1000 + i do tell(o)",
        "whenever 1000 + i in s do tell(o)",
        "whenever r(i, 1) do tell(o)",
        "always Room(i)",
        "always abs j : r(i, j) do tell(o)",
        "always (when a[i] do tell(o) + when h[i] do skip)",
        "always[0..100000] when a[i] do tell(o)",
        "always unless not h[i] next tell(o)",
        "wait clock >= 1000 + i do tell(o)",
        "wait j : r(i, j) do tell(o)",
        "next^100000 tell(o)",
        "!tell(m[i] = i)",
        "!tell(m[i] < m[-i])",
        "!tell(h[i] -> a[i])",
        "!tell(r(i, 0))",
        "(keep m[i] = 1) || whenever known(m[i]) do tell(m[-i] = m[i])",
    ] {
        let steps = [1, 2000].map(|count| {
            let idle = if idle.contains("r(i, 0)") {
                idle.to_owned() + " || whenever r(0, i) do skip"
            } else {
                idle.to_owned()
            };
            let model = format!(
                "input x : int  input a[int] : bool  input h[int] : bool = false  input r(int, int)  output o : bool
                 var s : set of int  var m[int] : int  cell clock : int = 0
                 def Room(i) = when a[i] do tell(o) || let v = m[i] in tell(o)
                 main = always (clock := clock + 1 || tell(x in s)) || par i in 1..{count} : ({idle})"
            );
            steady_steps(&model, "x 5, r 0 0")
        });
        assert_eq!(steps[0], steps[1], "{idle}");
    }
}

#[test]
fn a_note_costs_the_same_after_many() {
    ["ccfomi", "oracle_relations"].into_iter().for_each(steps_do_not_grow);
}

fn steps_do_not_grow(model: &str) {
    let mut run = Run::new(&read(&format!("externals/{model}.ntcc")));
    let mut steps_for = |seed, count| {
        let before = run.engine.steps();
        random_notes(seed, count, 12).iter().for_each(|note| drop(run.play(&format!("pitch {note} | |"))));
        (run.engine.steps() - before) as f64 / count as f64
    };
    let (early, _, late) = (steps_for(1, 2000), steps_for(2, 40_000), steps_for(3, 2000));
    assert!(late < 1.1 * early, "{model}: {early} then {late}");
}

#[test]
fn nothing_piles_up() {
    for main in [
        "always always tell(x = 1)",
        "whenever go do always tell(x < y)",
        "whenever go do whenever never do tell(x = 1)",
        "whenever go do wait never do tell(x = 1)",
        "whenever go do keep x = 1",
        "whenever go do Forever",
        "always local a : int, b[int] : int in (!tell(a = 1) || next^3 tell(b[now] = a))",
        "always local a : int, b : int in (!tell(a < b) || !tell(x <= a) || next keep a = 1)",
        "always local cell c[0..9] : set of int = {1000} in next^2 c[now % 10] := {now}",
        "always (tell(m[now] = 1) || when m[now + 9] > 0 do tell(r(now)) || let t = now in always[0..30] when r(t) do skip)",
        "always (ring[now] := 1 || ring[now - 5] := 0)",
        "always (sets[now] := {now} || sets[now - 5] := {7} || lists[now] := [now] || lists[now - 5] := [])",
    ] {
        let model = format!(
            "input go : bool  var never : bool  var x : int  var y : int  var m[int] : int  rel r(int)  cell now : int = 0  cell ring[int] : int = 0
             cell sets[int] : set of int = {{7}}  cell lists[int] : list of int = []
             def Forever = tell(x = 1) || next Forever
             main = always now := now + 1 || {main}"
        );
        let mut run =
            Run::with(&model, Settings { limits: Limits { steps: 5000, memory: 600_000 }, ..Settings::default() });
        for _ in 0..20_000 {
            run.play("go");
        }
        assert_eq!(run.problems, [""; 0], "{main}");
    }
}

#[test]
fn bounded_models_allocate_nothing_once_warm() {
    for model in ["philosophers", "signal_sync", "beats"] {
        let Run { mut engine, mut report, .. } = Run::new(&read(&format!("externals/{model}.ntcc")));
        let mut play = || {
            for tick in 0..20_000 {
                if model == "signal_sync" && tick % 7 < 2 {
                    engine.send(0, &[1 + tick % 2, 1 + tick / 7 % 2].map(ntcc_runtime::Atom::Int)).unwrap();
                    engine.send(1, &[ntcc_runtime::Atom::Int(1 + tick % 2)]).unwrap();
                }
                engine.tick(&mut report);
            }
        };
        play();
        assert_eq!(allocation_counter::measure(play).count_total, 0, "{model}");
    }
}
