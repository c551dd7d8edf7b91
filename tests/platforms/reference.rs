//! Two models that use much of the language, and what the engine makes of them.

use crate::support::Run;

pub const NOTES: &str = r#"
    /// A pitch to remember.
    input pitch : 0..127  input word : symbol = "a"  input gain : real = 0.5
    input ordered key(n : int, struck : int)  input steps : list of int = [0]
    output count : int  output note : 0..127  output echo(symbol, int)  output half : real  output chord : set of 0..127
    var heard : set of 0..127  var later : int  var voice[0..2] : 0..40
    fn leaps() = sum v in 0..2 : abs(voice[v] - pitch % 30)
    def Voices = solve voice : distinct(voice) and sum(voice) % 7 = 3 minimize leaps()
        do tell(echo("voices", sum v in 0..2 : voice[v] << 6 * v))
    def Keys = abs n, k : key(n, k) do abort always tell(echo("key", 100 * n + k + sum(steps))) when count % 5 = 0
    def Count(i) = tell(count = i and half = i / 2.0 and later > i) || next Count(i + 1)
    main = Count(0) || always (Voices || Keys ||
           (let p = pitch in (!tell(p in heard) || eventually[1..4] tell(p in chord and 12 in chord)))
        || (sum p in heard : weight 1 + p * gain do tell(note = p))
        || when later > 2 do tell(echo(word, floor(100000 * sin(count * gain) * exp(gain)))))"#;

pub const SOUND: &str = r#"import "std/audio"  input signal x  input cutoff : real = 900  output signal y  output changed high : bool
    main = local n : real, f : real, q : real, w : real in (Noise(0, n) || Lowpass(cutoff, q, n, f) || Sine(cutoff, w)
        || always (tell(q = 2 and high = (cutoff > 1000)) || (tell(y = f + x) + weight 3 do tell(y = tanh(w * x)))))"#;

pub const TICKS: u64 = 40;
pub const SAMPLES: usize = 1024;

pub fn inputs() -> Vec<(u64, String)> {
    let others =
        [(9, "word é"), (12, "gain 0.8"), (20, "word other"), (21, "key 7"), (21, "key 3"), (23, "steps 10 20")];
    let others = others.map(|(tick, message)| (tick, message.to_owned()));
    (0..12).map(|note| (2 * note, format!("pitch {}", 40 + note * 7 % 30))).chain(others).collect()
}

pub fn outputs() -> Vec<String> {
    Run::new(NOTES).engine.program().outputs.iter().map(|output| output.name.clone()).collect()
}

/// The trace, and the state after it.
pub fn trace() -> (Vec<String>, Vec<u8>) {
    let (mut run, mut lines) =
        (Run::of_file("notes.ntcc", NOTES, ntcc_runtime::Settings { seed: 1, ..Default::default() }), Vec::new());
    for tick in 0..TICKS {
        inputs().iter().filter(|input| input.0 == tick).for_each(|input| run.send(&input.1));
        lines.extend(run.tick().iter().map(|message| format!("{tick} {message}")));
    }
    assert!(["echo voices", "23 echo key 133"].iter().all(|sent| lines.iter().any(|line| line.contains(sent))));
    assert!(lines.len() > 4 * TICKS as usize && run.problems.is_empty());
    (lines, run.engine.save_state().unwrap())
}

/// With 0.25 at its input.
pub fn samples() -> Vec<f64> {
    let mut run = Run::new(SOUND);
    run.send("x 0.25");
    (0..SAMPLES).map(|_| run.tick()[0][2..].parse().unwrap()).collect()
}

pub fn singles() -> Vec<f32> {
    samples().into_iter().map(|sample| sample as f32).collect()
}

/// A score for the operator's messages, and what a host sends for each of these, but for its points.
pub const SHOW: &str = r#"input knock : bool
    object Intro { on start do send("/load", "a.mov", 2) }
    object Film 1000000 { on stop do send("/halt", 0.5) }
    Intro.end on knock
    Intro.end -> Film.start
    begin Intro.start"#;

pub const ORDERS: [(&str, &[&str]); 6] = [
    ("bang", &["cue /load a.mov 2", "start Intro"]),
    ("go", &[]),
    ("bang", &["stop Intro", "start Film"]),
    ("resend", &["cue /load a.mov 2", "start Film"]),
    ("seek 200000", &["cue /halt 0.5", "stop Film", "seeking", "cue /load a.mov 2", "start Intro"]),
    ("reset", &["stop Intro"]),
];

pub fn answers_to_orders() -> Vec<&'static str> {
    ORDERS.iter().flat_map(|order| order.1).copied().collect()
}
