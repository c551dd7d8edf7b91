//! Kernels beside Faust's externals.

use std::process::Command;

use crate::stopwatch::{ON_PORTABLE, add_external, externals, race};
use crate::support::pd::patch;
use crate::support::{finish, read};

const VOICES: usize = 32;
const SECONDS: usize = 20;
const SAMPLES: f64 = (VOICES * SECONDS * 48_000) as f64;

/// Each voice is gated for 5 ms every `period` ms; or it gets noise.
fn voices(object: &str, period: Option<usize>, first: &str) -> String {
    let (end, metro) = (format!("obj delay {}", SECONDS * 1000), format!("obj metro {}", period.unwrap_or(500)));
    let (start, voice) = (format!("msg {first}; pd dsp 1"), format!("obj {object}"));
    let mut boxes = vec![
        "obj loadbang",
        &start,
        &end,
        "msg ; pd quit",
        &metro,
        "msg gate 1",
        "obj delay 5",
        "msg gate 0",
        "obj noise~",
    ];
    let mut wires =
        ["0 0 1 0", "0 0 2 0", "2 0 3 0", "0 0 4 0", "4 0 5 0", "4 0 6 0", "6 0 7 0"].map(str::to_owned).to_vec();
    for position in (9..9 + VOICES).filter(|_| object != "spigot") {
        boxes.push(&voice);
        wires.push(format!("{position} {} {} 0", u8::from(object.contains("faust")), 9 + VOICES));
        // Faust's left inlet is for messages only.
        wires.extend(period.is_none().then(|| format!("8 0 {position} {}", u8::from(object.contains("faust")))));
        wires.extend([1, 5, 7].iter().filter(|_| period.is_some()).map(|source| format!("{source} 0 {position} 0")));
    }
    boxes.push("obj dac~");
    patch(&boxes, &wires)
}

fn add_faust(name: &str) {
    let peer = format!("{name}_faust.dsp");
    std::fs::write(externals().join(&peer), read(&format!("benches/peers/{peer}"))).unwrap();
    let compiled = finish(Command::new("faust2puredata").arg(&peer).current_dir(externals()));
    assert_eq!(compiled.status, Some(0), "{}", compiled.err);
}

pub fn beside_faust() {
    for (name, period) in [("karplus", Some(500)), ("bank", None), ("voice", Some(500))] {
        add_faust(name);
        if name != "karplus" {
            add_external(&format!("{name}.ntcc"), &read(&format!("benches/peers/{name}.ntcc")));
        }
        let costs = race([&format!("{name}~"), &format!("{name}_faust~")], |object| voices(object, period, ""));
        let [ours, faust] = costs.map(|cost| cost.seconds * 1e9 / SAMPLES);
        println!("  {name} {ours:.2} ns a sample, Faust {faust:.2} ({:.2} times its time)", ours / faust);
    }
}

/// One pluck of a short string with this damping falls through the denormals, and with rounding stays there.
pub fn silence() {
    let patch = |name: &str| {
        let object = if name == "spigot" { name } else { "karplus~" };
        voices(object, Some(if name == "silence" { 1_000_000 } else { 500 }), "length 10, damping 0.9")
    };
    let [sound, silence] = race(["sound", "silence"], patch).map(|cost| cost.seconds * 1e9 / SAMPLES);
    println!("  plucked twice a second {sound:.2} ns a sample; left to decay {silence:.2}");
}

/// The nanoseconds that a sample takes, over a further `length` of seconds. The time for making the boxes drops out.
fn further<const N: usize>(objects: [&str; N], length: usize, patch: impl Fn(&str) -> String) -> [f64; N] {
    let [short, long] = [100, 100 + length * 1000].map(|end| {
        race(objects, |object| patch(object).replace(&format!("delay {}", SECONDS * 1000), &format!("delay {end}")))
    });
    std::array::from_fn(|object| (long[object].seconds - short[object].seconds) * 1e9 / (length * 48_000) as f64)
}

/// Each model in `[ntcc~]`, beside the same one built.
pub fn loader() {
    for (name, file, period) in [
        ("karplus", "externals/karplus.ntcc", Some(500)),
        ("bank", "benches/peers/bank.ntcc", None),
        ("voice", "benches/peers/voice.ntcc", Some(500)),
    ] {
        std::fs::write(externals().join(format!("read_{name}.ntcc")), read(file)).unwrap();
        add_external(&format!("{name}.ntcc"), &read(file));
        let (built, read, patch) =
            (format!("{name}~"), format!("ntcc~ read_{name}"), |object: &str| voices(object, period, ""));
        let [built, compiled] = further([&built, &read], 30, patch).map(|time| time / VOICES as f64);
        let [portable] = further([&format!("{read}{ON_PORTABLE}")], 2, patch).map(|time| time / VOICES as f64);
        println!(
            "  {name} built {built:.1} ns a sample; Cranelift {compiled:.1} ({:.1} times); portable {portable:.1} ({:.1} times)",
            compiled / built,
            portable / built
        );
    }
}

/// Eight notes a second, each for a second, so that all the voices sound.
fn played(object: &str) -> String {
    let stroke = |note: usize| {
        let (pitch, last, voice) = (48 + note, 48 + (note + 16) % 24, note % 8);
        match object.contains("faust") {
            true => format!("msg velocity{voice} 0, pitch{voice} {pitch}, velocity{voice} 90"),
            false => format!("msg key {last} 0, key {pitch} 90"),
        }
    };
    let (end, select) = (
        format!("obj delay {}", SECONDS * 1000),
        (0..24).fold("obj sel".to_owned(), |all, note| format!("{all} {note}")),
    );
    let start = [
        "obj loadbang",
        "msg ; pd dsp 1",
        &end,
        "msg ; pd quit",
        "obj metro 125",
        "obj f",
        "obj + 1",
        "obj mod 24",
        &select,
    ];
    let mut boxes =
        Vec::from_iter(start.into_iter().map(str::to_owned).chain([format!("obj {object}"), "obj dac~".to_owned()]));
    let mut wires = ["0 0 1 0", "0 0 2 0", "2 0 3 0", "0 0 4 0", "4 0 5 0", "5 0 6 0", "6 0 7 0", "7 0 5 1", "5 0 8 0"]
        .map(str::to_owned)
        .to_vec();
    if object != "spigot" {
        boxes.extend((0..24).map(stroke));
        wires.extend((0..24).flat_map(|note| [format!("8 {note} {} 0", 11 + note), format!("{} 0 9 0", 11 + note)]));
        wires.push(format!("9 {} 10 0", u8::from(object.contains("faust"))));
    }
    patch(&boxes, &wires)
}

/// Eight voices that are played by notes.
pub fn synth() {
    for (name, file) in [("keys", "benches/peers/keys.ntcc"), ("synth", "examples/synth.ntcc")] {
        std::fs::write(externals().join(format!("read_{name}.ntcc")), read(file)).unwrap();
        add_external(&format!("{name}.ntcc"), &read(file));
        add_faust(name);
        let objects = [format!("{name}_faust~"), format!("{name}~"), format!("ntcc~ read_{name}")];
        let [faust, built, read] = further(objects.each_ref().map(String::as_str), 60, played);
        println!(
            "  {name}: Faust {faust:.1} ns a sample; built {built:.1} ({:.2} times); in [ntcc~] {read:.1} ({:.2} times)",
            built / faust,
            read / faust
        );
        let [slow, quick] = ["metro 125", "metro 2"]
            .map(|metro| further([&objects[1]], 20, |object| played(object).replace("metro 125", metro))[0]);
        println!(
            "  a change of note, from the kernel to the engine and back: {:.0} µs",
            (quick - slow) * 48.0 / (500.0 - 8.0)
        );
    }
}
