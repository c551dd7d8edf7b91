//! Random signal models in which little happens but sound, so that they run in chunks; and lose a bet now and then.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ntcc_kernel::Plan;
use ntcc_runtime::kernel::OwnedKernel;

use crate::audio::generate::Generator;

const DECLARED: &str = "import \"std/audio\"
input signal x  input knob : 0..4 = 1  input gate : bool = false
output signal y  output signal z  output heard(int)
cell now : int = 0  cell phase[0..3] : real = 0  cell line[0..15] : real = 0  cell growth : real = 1
var w[0..6] : real  var hertz[1..6] : real  var size : int
const steps = [0.5, -1, 0.25, 2]
fn fraction(r : real) = r - floor(r)
";

/// Each tells the wire `N`, from the earlier ones `A` and `B`.
const UNITS: &[&str] = &[
    "Sine(hertz[N], w[N]) || always tell(hertz[N] = 900 * w[A] + 300 * knob)",
    "Phasor(0.5, hertz[N], w[N]) || always tell(hertz[N] = 9000 * w[A])",
    "Lowpass(hertz[N], hertz[N], w[A], w[N]) || always tell(hertz[N] = 2 + knob)",
    "Noise(N, w[N])",
    "Previous(0, w[A], w[N])",
    "Delay(size, w[A], w[N])",
    "always (tell(w[N] = sin(7 * phase[N % 4]) * w[B]) || when N < 5 do phase[N % 4] := fraction(phase[N % 4] + w[A] / 9))",
    "always tell(w[N] = line[(now + N) % 16] + w[A] / 2)",
    "always (tell(w[N] = w[A]) + weight 3 do tell(w[N] = -w[B]))",
    "always tell(w[N] = cos(w[A] * 3) * sin(sin(w[B])))",
    "always tell(w[N] = min(w[A], 0.5) * max(w[B], -0.25) + sqrt(abs(w[B])))",
    "always tell(w[N] = (if gate and w[A] > 0 or not (w[B] <= 0.5) then w[A] / 3 else -w[B]))",
    "always tell(w[N] = (if ((now + N) & 7) xor 2 >= knob - 1 then w[A] else 0.125) * steps[now % 4])",
    "always tell(w[N] = tanh(w[A]) + (if w[B] > 0.1 then log(w[B]) else 0) + fraction(5 * w[A]))",
];

/// What makes a unit no calm one.
const EVENTS: &[&str] = &[
    "whenever now % 211 = 90 do tell(heard(now))",
    "whenever w[A] > 0.998 do tell(heard(now))",
    "always (line[now % 16] := w[A] / (now % 307 - 150))",
    "always (line[(now * 5) % 16 + (if now % 251 = 99 then 16 else 0)] := w[B])",
    "always (growth := (if abs(growth) < 1e300 or gate then growth * 30 * w[A] else 1))",
    "always (line[now % 16] := tanh(w[A]))",
];

pub fn model(random: &mut Generator) -> String {
    let mut part = |forms: &[&str], wire: usize| {
        let form = forms[random.below(forms.len())].replace("Noise", "noise").replace('N', &wire.to_string());
        let [a, b] = [(); 2].map(|()| format!("[{}]", random.below(wire)));
        format!("\n || ({})", form.replace("noise", "Noise").replace("[A]", &a).replace("[B]", &b))
    };
    let parts: String = (1..=7).map(|wire| part(if wire < 7 { UNITS } else { EVENTS }, wire)).collect();
    format!(
        "{DECLARED}main = always (now := now + 1 || tell(size = 3 + knob) || tell(w[0] = x)
            || tell(y = w[6] + w[5] * w[4] - w[3]) || tell(z = w[2] * w[1])){parts}"
    )
}

/// What arrives before each block.
pub fn script(random: &mut Generator) -> String {
    let mut block =
        |_| [format!("knob {}", random.below(5)), format!("gate {}", random.below(2))][random.below(2)].clone();
    Vec::from_iter((0..12).map(&mut block)).join("|")
}

/// How many chunks a kernel has kept, and how many it has undone.
#[derive(Clone, Default)]
pub struct Bets(Arc<[AtomicU64; 2]>);

impl Bets {
    /// The same kernel, but that its bets are added to these.
    pub fn count(&self, plan: &Plan, OwnedKernel { layout, step }: OwnedKernel) -> OwnedKernel {
        let (sums, record) =
            (self.0.clone(), plan.special.iter().find_map(|routine| Some(routine.chunked.as_ref()?.record)));
        OwnedKernel {
            layout,
            step: Box::new(move |memory, machine, audio, samples| {
                let before = record.map(|record| record.counts(memory));
                let outcome = step(memory, machine, audio, samples);
                if let Some((record, before)) = record.zip(before) {
                    for (sum, (after, before)) in sums.iter().zip(record.counts(memory).into_iter().zip(before)) {
                        sum.fetch_add(after - before, Ordering::Relaxed);
                    }
                }
                outcome
            }),
        }
    }

    #[track_caller]
    pub fn expect_many(&self, models: u64) {
        let [kept, undone] = self.0.each_ref().map(|sum| sum.load(Ordering::Relaxed));
        println!("{models} models: {kept} chunks kept, {undone} undone");
        assert!(kept > 3 * models && 2 * undone > models, "too little is tested: {kept} chunks kept, {undone} undone");
    }
}
