//! Kernels beside Faust's externals.

use std::process::Command;

use crate::stopwatch::{add_external, externals, race};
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
        // Faust's left inlet is for messages only.
        wires.extend(period.is_none().then(|| format!("8 0 {position} {}", u8::from(object.contains("faust")))));
        wires.extend([1, 5, 7].iter().filter(|_| period.is_some()).map(|source| format!("{source} 0 {position} 0")));
    }
    patch(&boxes, &wires)
}

pub fn beside_faust() {
    for (name, period) in [("karplus", Some(500)), ("bank", None), ("voice", Some(500))] {
        let peer = format!("{name}_faust.dsp");
        std::fs::write(externals().join(&peer), read(&format!("benches/peers/{peer}"))).unwrap();
        let compiled = finish(Command::new("faust2puredata").arg(&peer).current_dir(externals()));
        assert_eq!(compiled.status, Some(0), "{}", compiled.err);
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

/// Each model in `[ntcc~]`, beside the same one built.
pub fn loader() {
    for (name, file, period) in [
        ("karplus", "externals/karplus.ntcc", Some(500)),
        ("bank", "benches/peers/bank.ntcc", None),
        ("voice", "benches/peers/voice.ntcc", Some(500)),
    ] {
        std::fs::write(externals().join(format!("read_{name}.ntcc")), read(file)).unwrap();
        add_external(&format!("{name}.ntcc"), &read(file));
        // The time that a box takes to be made is the same for any length of sound, and so drops out.
        let [short, long] = ["delay 100", "delay 5100"].map(|end| {
            let patch = |object: &str| voices(object, period, "").replace("delay 20000", end);
            race([&format!("ntcc~ read_{name}"), &format!("{name}~")], patch)
        });
        let [read, built] = [0, 1].map(|object| (long[object].seconds - short[object].seconds) * 4e9 / SAMPLES);
        println!("  {name} in [ntcc~]: {read:.1} ns a sample; built, {built:.1}: {:.1} times", read / built);
    }
}

/// The cookbook's eight voices, beside the same with held inputs in place of `Voices`, which is a kernel.
pub fn synth() {
    let text = read("examples/synth.ntcc");
    let lines = text.lines().filter(|line| !line.starts_with("input ordered") && !line.contains("std/notes"));
    let held = lines
        .collect::<Vec<_>>()
        .join("\n")
        .replacen("\ncell ", "\ninput ", 2)
        .replace("Voices(8, key, pitch, velocity)", "skip");
    std::fs::write(externals().join("synth.ntcc"), &text).unwrap();
    add_external("synth.ntcc", &text);
    add_external("held.ntcc", &held);
    let chord = |object: &str| {
        let key = |v| if object == "held~" { format!("velocity {v} 90") } else { format!("key {} 90", 60 + v) };
        let keys = format!("msg {}; pd dsp 1", (0..8).map(key).collect::<Vec<_>>().join(", "));
        let object = if object == "spigot" { "obj spigot 0".to_owned() } else { format!("obj {object}") };
        patch(
            &["obj loadbang", &keys, &object, "obj delay 2000", "msg ; pd quit"],
            &["0 0 1 0", "1 0 2 0", "0 0 3 0", "3 0 4 0"],
        )
    };
    let [engine, read, kernel] =
        race(["synth~", "ntcc~ synth", "held~"], chord).map(|cost| cost.seconds * 1e9 / 96_000.0);
    println!(
        "  built {engine:.0} ns a sample, in [ntcc~] {read:.0}, as a kernel {kernel:.1}: {:.0} and {:.0} times",
        engine / kernel,
        read / kernel
    );
}
