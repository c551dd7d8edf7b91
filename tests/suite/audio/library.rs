//! Each unit of `std/audio`, on its kernel, against its formula.

use std::f64::consts::TAU;

use super::kernels::on_kernel;
use crate::support::Run;

fn samples(main: &str, count: usize, input: impl Fn(usize) -> f64) -> Vec<f64> {
    let text = format!(
        "import \"std/audio\"  input signal x  output signal y  var a : real  var b : real  var n : int\n{main}"
    );
    let mut run = on_kernel(&Run::new(&text)).unwrap_or_else(|obstacle| panic!("{main}: {obstacle}"));
    let samples = (0..count).map(|time| run.play(&format!("x {}", input(time)))[2..].parse().unwrap()).collect();
    assert!(run.engine.take_kernel_exit().is_none() && run.problems.is_empty(), "{main}: {:?}", run.problems);
    samples
}

#[test]
fn the_papers_units_give_their_sequences() {
    let buttons = "var on : bool  var off : bool  main = Trigger(on, off, y) || next tell(on) || next^4 tell(off)";
    for (main, wanted) in [
        ("main = Envelope(8, 0.5, y)", [8.0, 4.0, 2.0, 1.0, 0.5, 0.25, 0.125, 0.0625]),
        ("main = Index(4, 2, n) || always tell(y = n)", [2.0, 3.0, 0.0, 1.0, 2.0, 3.0, 0.0, 1.0]),
        ("main = Tick(3, 5, n) || always tell(y = n)", [5.0, 0.0, 0.0, 6.0, 0.0, 0.0, 7.0, 0.0]),
        ("main = Gain(x, a, b) || Mix(b, x, y) || always tell(a = 2)", [3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0, 24.0]),
        (buttons, [0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0]),
        ("main = Delay(n, x, y) || always tell(n = 3)", [0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        ("main = Previous(9, x, y)", [9.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]),
        ("var block[0..2] : real  main = Buffer(3, x, block) || Serialise(3, block, y)", [0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        (
            "var block[0..2] : real  var back[0..2] : real
             main = Buffer(3, x, block) || Serialise(3, back, y) || par i in 0..2 : always let v = block[2 - i] in tell(back[i] = v)",
            [0.0, 0.0, 0.0, 3.0, 2.0, 1.0, 6.0, 5.0],
        ),
    ] {
        assert_eq!(samples(main, 8, |time| time as f64 + 1.0), wanted, "{main}");
    }
    assert_eq!(samples("main = Noise(0, y)", 2, |_| 0.0), [12345.0 / 2147483647.0, -740551042.0 / 2147483647.0]);
}

#[test]
fn the_sine_has_its_frequency() {
    for (time, sample) in samples("main = Sine(a, y) || always tell(a = 440)", 5000, |_| 0.0).into_iter().enumerate() {
        assert!((sample - (TAU * 440.0 * time as f64 / 48_000.0).sin()).abs() < 1e-9);
    }
}

#[test]
fn filters_have_their_gain_at_and_around_their_frequency() {
    let gain = |unit: &str, frequency: f64| {
        let main = format!("main = {unit} || always tell(a = 1000 and b = 2)");
        let tail = samples(&main, 4800, |time| (TAU * frequency * time as f64 / 48_000.0).sin()).split_off(2400);
        (2.0 * tail.iter().map(|sample| sample * sample).sum::<f64>() / 2400.0).sqrt()
    };
    for (unit, frequency, wanted) in [
        ("OnePole(a, x, y)", 1000.0, 0.707),
        ("OnePole(a, x, y)", 100.0, 0.995),
        ("Bandpass(a, b, x, y)", 1000.0, 1.0),
        ("Bandpass(a, b, x, y)", 100.0, 0.05),
        ("Lowpass(a, b, x, y)", 1000.0, 2.0),
        ("Lowpass(a, b, x, y)", 100.0, 1.009),
        ("Lowpass(a, b, x, y)", 10_000.0, 0.007),
    ] {
        assert!((gain(unit, frequency) - wanted).abs() < 0.002, "{unit} at {frequency}: {}", gain(unit, frequency));
    }
}
