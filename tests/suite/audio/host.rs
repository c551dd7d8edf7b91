//! Signal objects in real Pd.

use std::cell::Cell;
use std::path::Path;
use std::sync::OnceLock;

use ntcc_runtime::kernel::{Audio, Channels};
use ntcc_runtime::{Report, Settings};

use super::generate::Generator;
use super::kernels::on_kernel;
use crate::support::pd::{self, Recording};
use crate::support::{Run, random_count};

const CROSS: &str = "input gain : real = 1  input signal a  input signal b
    output changed rate : real  output signal sum  output signal difference  output signal count  output beat : int
    def Count(n) = tell(count = n) || when n % 100 = 0 do tell(beat = n) || next Count(n + 1)
    main = Count(0) || always tell(sum = gain * (a + b) and difference = a - b and rate = samplerate)";

/// The same behaviour on a kernel, and on the engine.
fn externals() -> &'static Path {
    static FOLDER: OnceLock<tempfile::TempDir> = OnceLock::new();
    let slow = format!("var loose : int\n{CROSS} || always tell(loose > 3)");
    let wild =
        "input signal x  output signal y  def Grow(v : real) = tell(y = v + x) || next Grow(v * 1e30)  main = Grow(1)";
    FOLDER.get_or_init(|| pd::externals(&[("cross", CROSS), ("slow", &slow), ("wild", wild)])).path()
}

/// What Pd's `[tabwrite~]` keeps of a sample: it writes 0 for very small and very large ones (`PD_BIGORSMALL`).
fn in_a_table(sample: f32) -> f32 {
    if (2f32.powi(-63)..2f32.powi(65)).contains(&sample.abs()) { sample } else { 0.0 }
}

/// The formula that `karplus` is specified by.
pub fn karplus(length: usize, damping: f64, gate: impl Fn(usize) -> bool, count: usize) -> Vec<f32> {
    let (mut noise, mut x, mut out) = (0i32, Vec::new(), vec![0.0; 2]);
    for time in 0..count {
        noise = noise.wrapping_mul(1103515245).wrapping_add(12345);
        out.push((time + 1).checked_sub(length).map_or(0.0, |past| x[past]));
        x.push(
            f64::from(u8::from(gate(time))) * f64::from(noise) / 2147483647.0
                + damping * (out[time + 1] + out[time]) / 2.0,
        );
    }
    out[2..].iter().map(|&real| real as f32).collect()
}

#[test]
fn karplus_is_its_formula_and_has_its_pitch() {
    for length in [2, 100, 2047] {
        let messages = [(0, format!("length {length}, gate 1")), (256, "gate 0".to_owned())];
        let recorded = Recording { object: "karplus~", messages: &messages, samples: 24_000, ..Recording::default() }
            .make(pd::shipped());
        // Pd's tables keep nothing below about 1e-19.
        let mut pairs = recorded.channels[0].iter().zip(karplus(length, 0.99, |time| time < 256, 24_000));
        assert_eq!(
            (pairs.position(|(got, wanted)| (got - wanted).abs() > 1e-18), recorded.channels[0].len()),
            (None, 24_000)
        );
        assert_eq!(recorded.said, [""; 0]);
        if length == 100 {
            let tail = &recorded.channels[0][12_000..];
            let power = |frequency: &u32| {
                let turn = |time: usize| std::f64::consts::TAU * f64::from(*frequency) * time as f64 / 48_000.0;
                let part = |wave: fn(f64) -> f64| {
                    tail.iter().enumerate().map(|(time, &y)| f64::from(y) * wave(turn(time))).sum::<f64>()
                };
                (part(f64::sin).hypot(part(f64::cos)) * 1e6) as u64
            };
            assert_eq!((300..700).max_by_key(power), Some((48_000.0_f64 / 100.5).round() as u32));
        }
    }
}

#[test]
fn signals_come_first_and_may_share_buffers_whatever_the_block_and_the_rate() {
    let changes = [(4096, "; block set 1 1 1"), (8192, "; pd dsp 0; pd dsp 1"), (12_288, "; block set 64 1 1")];
    for object in ["cross~", "slow~"] {
        let messages = changes.map(|(at, message)| (at, message.to_owned()));
        let recording = Recording {
            object,
            sources: &["sig~ 3", "sig~ 1"],
            outlets: 3,
            messages: &messages,
            samples: 16_384,
            block: 4096,
        };
        let [sum, difference, count] = &recording.make(externals()).channels[..] else { panic!() };
        assert_eq!((&sum[..], &difference[..]), (&[4.0; 16_384][..], &[2.0; 16_384][..]));
        assert!(count.iter().zip(0..).all(|(&got, wanted)| got == wanted as f32), "{object} lost or repeated a sample");
    }
}

#[test]
fn control_outputs_leave_after_the_block_and_a_new_rate_is_seen() {
    let messages = [(256, "; block set 128 1 2".to_owned())];
    for object in ["cross~", "slow~"] {
        let said = Recording { object, outlets: 3, messages: &messages, samples: 320, ..Recording::default() }
            .make(externals())
            .said;
        assert_eq!(
            said[..6],
            ["second: 0", "first: 48000", "second: 100", "second: 200", "first: 96000", "second: 300"]
        );
    }
}

#[test]
fn nothing_that_is_not_finite_gets_in_or_out() {
    let boxes = [
        "obj loadbang",
        "msg ; pd dsp 1",
        "obj delay 5",
        "msg ; pd quit",
        "obj expr~ $v1*1e30",
        "obj wild~",
        "obj print~",
        "obj sig~ 1e30",
    ];
    let said = pd::run(
        externals(),
        &pd::patch(&boxes, &["0 0 1 0", "0 0 2 0", "2 0 3 0", "7 0 4 0", "4 0 5 0", "5 0 6 0", "0 0 6 0"]),
    )
    .join(" ");
    let samples: Vec<f64> = said.split(' ').filter_map(|word| word.parse().ok()).take(13).collect();
    assert_eq!(samples, [[1.0, 1e30].as_slice(), &[3.403e38; 9], &[0.0; 2]].concat(), "{said}");
    assert!(said.contains("fault in tick 11: the result is not a finite real"), "{said}");
}

#[test]
fn generated_kernels_in_pd_give_the_engines_samples() {
    let models = |with_conflict: bool| {
        let fits = move |text: &String| {
            let mut run = Run::new(text);
            run.play(&format!("x 0.25, gate 1, push{}", "|".repeat(255)));
            run.problems.iter().any(|problem| problem.contains("conflict")) == with_conflict && on_kernel(&run).is_ok()
        };
        (7000..).map(|seed| Generator::new(seed).model()).filter(fits)
    };
    for text in models(false).take(random_count(6) as usize).chain(models(true).take(random_count(3) as usize)) {
        let mut run = Run::new(&text);
        ["x 0.25", "gate 1", "push"].iter().for_each(|message| run.send(message));
        let units: Vec<_> = (0..256).map(|_| run.tick()).collect();
        let sample = |unit: &Vec<String>, channel: usize| unit[channel][2..].parse::<f64>().unwrap() as f32;
        let wanted =
            [0, 1].map(|channel| units.iter().map(|unit| in_a_table(sample(unit, channel))).collect::<Vec<_>>());
        let messages = [(0, "seed 1, gate 1, push".to_owned())];
        let recording = Recording {
            object: "random~",
            sources: &["sig~ 0.25"],
            outlets: 2,
            messages: &messages,
            samples: 256,
            block: 64,
        };
        assert_eq!(recording.make(pd::externals(&[("random", &text)]).path()).channels, wanted, "{text}");
    }
}

/// Whatever Pd and the start of the model allocate is the same in a short run and a long one.
#[test]
fn a_kernel_allocates_nothing_while_it_performs() {
    let [short, long] = [300, 3000].map(|milliseconds| {
        let boxes =
            ["obj loadbang", "msg ; pd dsp 1", &format!("obj delay {milliseconds:04}"), "msg ; pd quit", "obj cross~"];
        let folder = crate::support::folder(&[("test.pd", &pd::patch(&boxes, &["0 0 1 0", "0 0 2 0", "2 0 3 0"]))]);
        pd::allocations(externals(), &folder.path().join("test.pd"))
    });
    assert_eq!(short, long);
}

#[test]
fn too_many_control_messages_in_a_block_are_dropped_and_audio_goes_on() {
    let mut run =
        Run::with("output signal y  output n : int  main = always tell(n = 1 and y = 1)", Settings::default());
    let (samples, mut report) = (vec![Cell::new(0f32); 100_000], Report::for_blocks());
    run.engine.process(Audio::Single(Channels { inputs: &[], outputs: &[&samples] }), samples.len(), &mut report);
    assert_eq!((report.messages().count(), samples[99_999].get()), (1 << 15, 1.0));
}
