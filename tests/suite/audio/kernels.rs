//! Kernels against the engine, with their graphs interpreted so that thousands can be tried.

use ntcc_runtime::{Engine, Settings};

use super::calm;
use super::generate::Generator;
use crate::paths::transcript::play_blocks;
use crate::support::{Run, pd, random_count, random_messages, shipped_models};

/// The same model on its kernel, or what keeps it from having one.
pub fn on_kernel(run: &Run) -> Result<Run, String> {
    let program = run.engine.program();
    let plan = ntcc_kernel::plan(&run.engine)
        .map_err(|obstacle| format!("{}: {}", program[obstacle.site].line, obstacle.reason))?;
    let settings = Settings { seed: 1, kernel: Some(plan.interpreted()), ..Settings::default() };
    Ok(Run::of(Engine::new(program.clone(), settings).unwrap()))
}

/// The units that the kernel ran, if there is one.
fn compare(
    name: &str,
    text: &str,
    ticks: usize,
    mut messages: impl FnMut(&Engine, usize) -> Vec<String>,
) -> Option<usize> {
    let mut engine = Run::of_file(name, text, Settings { seed: 1, ..Settings::default() });
    let (mut kernel, mut units, mut sent) = (on_kernel(&engine).ok()?, 0, Vec::new());
    for tick in 0..ticks {
        sent.push(messages(&engine.engine, tick));
        for message in &sent[tick] {
            engine.send(message);
            kernel.send(message);
        }
        let (was_on_kernel, wanted, got) = (kernel.engine.is_on_kernel(), engine.tick(), kernel.tick());
        assert_eq!((got, kernel.problems.len()), (wanted, engine.problems.len()), "tick {tick} of\n{text}\n{sent:?}");
        units += usize::from(kernel.engine.take_kernel_exit().is_none() && was_on_kernel);
    }
    Some(units)
}

#[test]
fn kernels_of_random_signal_models_give_the_engines_samples() {
    let (count, mut kernels, mut units) = (random_count(600), 0, 0);
    for seed in 0..count {
        let mut generator = Generator::new(seed);
        let text = generator.model();
        let messages =
            |_: &Engine, tick: usize| [generator.messages(), vec![format!("x {}", (tick as f64 * 0.7).sin())]].concat();
        if let Some(ran) = compare("m.ntcc", &text, 60, messages) {
            (kernels, units) = (kernels + 1, units + ran as u64);
        }
    }
    assert!(kernels > count / 2 && units > 30 * kernels, "the models test little: {kernels} kernels, {units} units");
}

/// `late` gets its value only after the choice, so the engine meets each equation with two unknowns.
#[test]
fn arithmetic_that_undoes_itself_rounds_as_written() {
    let (late, half) = (0.1, 0.5);
    for (sum, wanted) in [
        ("y = half + late - half", half + late - half),
        ("late - half + half = y", late - half + half),
        ("y = late * 3 / 3", late * 3.0 / 3.0),
        ("y = (late + half) * 2 / 2 - half", (late + half) * 2.0 / 2.0 - half),
    ] {
        assert_ne!(wanted, late, "{sum} does not round");
        let text = format!(
            "output y : real  input half : real = {half}  var late : real
             main = always (tell({sum}) || (tell(late = {late}) + tell(late = {late})))"
        );
        assert_eq!(Run::new(&text).tick(), [format!("y {wanted}")], "{sum}");
        assert_eq!(compare("m.ntcc", &text, 3, |_, _| Vec::new()), Some(3), "{sum}");
    }
}

#[test]
fn chunks_give_the_engines_samples() {
    let bets = calm::Bets::default();
    for seed in 0..random_count(150) {
        let mut random = Generator::new(seed);
        let (text, script) = (calm::model(&mut random), calm::script(&mut random));
        let [plain, mut fast] = [(); 2].map(|()| Run::new(&text).engine);
        let plan = ntcc_kernel::plan(&plain).unwrap();
        fast.use_kernel(bets.count(&plan, plan.clone().portable()).into());
        assert_eq!(play_blocks::<f64>(fast, &script), play_blocks::<f64>(plain, &script), "seed {seed}\n{text}");
    }
    bets.expect_many(random_count(150));
}

#[test]
fn generated_kernels_at_control_rate_give_the_engines_trace_in_pd() {
    let at_control_rate = |seed| {
        let text = Generator::new(seed).model().replace("input signal x", "input x : real = 0.25");
        text.replace("output signal y  output signal z", "var y : real  var z : real")
    };
    let seeds = (9000..).filter(|&seed| compare("m.ntcc", &at_control_rate(seed), 40, |_, _| Vec::new()) == Some(40));
    for seed in seeds.take(random_count(3) as usize) {
        let (text, mut generator) = (at_control_rate(seed), Generator::new(seed));
        let (mut run, mut inputs, mut wanted) = (Run::new(&text), Vec::new(), Vec::new());
        for tick in 0..40 {
            inputs.extend(
                generator.messages().into_iter().inspect(|message| run.send(message)).map(|message| (tick, message)),
            );
            wanted.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
        }
        let outputs = ["level", "hit"].map(str::to_owned);
        assert_eq!(
            pd::trace(pd::externals(&[("clocked", &text)]).path(), "clocked", &outputs, &inputs, 40).0,
            wanted,
            "{text}"
        );
    }
}

#[test]
fn every_shipped_model_that_has_a_kernel_stays_on_it_and_agrees_with_the_engine() {
    let mut names = Vec::new();
    for path in shipped_models() {
        let (name, mut generator) = (path.file_name().unwrap().to_str().unwrap(), Generator::new(3));
        let messages = |engine: &Engine, tick: usize| {
            if tick.is_multiple_of(7) { random_messages(engine, |count| generator.below(count)) } else { Vec::new() }
        };
        if let Some(units) = compare(name, &std::fs::read_to_string(&path).unwrap(), 5000, messages) {
            assert_eq!(units, 5000, "{name}");
            names.push(name.to_owned());
        }
    }
    assert!(names.contains(&"karplus.ntcc".to_owned()), "{names:?}");
}

/// The forms of sections 4.1 to 4.4 of Rueda and Valencia, as they are printed there.
#[test]
fn the_papers_style_compiles_to_kernels() {
    for body in [
        "var b1 : int  var b2 : int  def T1(i) = tell(b1 = i) || next^2 T1(i + 1)  def T2(i) = tell(b2 = i) || next^3 T2(i + 1)
         main = T1(0) || T2(2) || !when b1 != b2 do next tell(y = 1) || !unless b1 != b2 next tell(y = x)",
        "def Unit(var i : real, var o : real) = !tell(o = tanh(i))  def Envel(v : real, var o : real) = tell(o = v) || next Envel(v * 0.9, o)
         main = local a : real, b : real in (!tell(y = a * b) || Unit(x, a) || Envel(1, b))",
        "def E(i : real) = local z : real, w : real in (tell(y = i / 4 + x) || tell(w = y + y) || tell(z = w - y) || let v = z in next E(v))  main = E(0)",
        "main = always[3..9] tell(y = x) || eventually[12..20] tell(y = 1)",
        "main = !(when x >= 0.5 do tell(y = x * x) + when x < 0.5 do tell(y = 0.25))",
        "var trig : int  def Trigger(i) = when b do next (tell(trig = 1) || Trigger(1))
           || when s do next (tell(trig = 0) || Trigger(0)) || unless b or s next (tell(trig = i) || Trigger(i))
         main = Trigger(0) || !tell(y = x * trig)",
        "cell t[1..4] : real = 0  var index : int
         def Init(i) = when i <= 4 do (t[i] := x || next Init(i + 1))  def Index(v) = tell(index = (v & 3) + 1) || next Index((v & 3) + 1)
         main = Init(1) || Index(0) || !sum i in 1..4 : when index = i do tell(y = t[i])",
    ] {
        let text = format!("input signal x  input b : bool  input s : bool  output signal y\n{body}");
        let messages = |_: &Engine, tick: usize| {
            let button = [(3, "b"), (7, "s")].into_iter().filter(|(at, _)| tick % 11 == *at).map(|(_, name)| name.to_owned());
            button.chain([format!("x {}", (tick as f64).cos())]).collect()
        };
        assert_eq!(compare("m.ntcc", &text, 100, messages), Some(100), "{body}\n{:?}", on_kernel(&Run::new(&text)).err());
    }
}

#[test]
fn the_line_that_keeps_a_model_from_being_a_kernel_is_named() {
    for (body, reason) in [
        ("main = always\n tell(y > x)", "3: this does not give one fixed variable a value"),
        ("var w : real\nmain = always (tell(y = w - (w + x))\n || tell(w = 0.3))", "3: a variable cancels out"),
        ("var w : real\nmain = always (tell(y = 2 * w + x - w / 0.5)\n || tell(w = 0.3))", "3: a variable cancels out"),
        ("var a : real\nmain = always (tell(a = y * x)\n || tell(y = sin(a)))", "depends on itself within one unit"),
        (
            "def Voice(n) = tell(y = n) ||\n next Voice(n + 1)\nmain = whenever x > 0 do Voice(0)",
            "3: this may be started again while it still runs",
        ),
    ] {
        let refusal = on_kernel(&Run::new(&format!("input signal x  output signal y\n{body}"))).err().expect(body);
        assert!(refusal.contains(reason), "{refusal}");
    }
}
