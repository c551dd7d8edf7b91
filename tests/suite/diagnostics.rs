//! What the compiler says. The snapshots pair each model with its messages.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Run, files};

fn messages(model: &str) -> String {
    crate::support::messages("m.ntcc", model)
}

#[test]
fn syntax_errors_cost_one_declaration_each() {
    insta::assert_snapshot!(messages(
        "inptu pitch : 0..127
output next : bool
def A = when pitch == 60 do skip
def B = tell(pitch > 3
def C = unless pitch > 3 do skip
def D = wehn pitch > 3 do skip
def E = x = 3
def F = if pitch > 3 do skip
def G = c := 1 + c := 2
main = A || B || Missing"
    ));
}

#[test]
fn type_errors_all_come_in_one_run() {
    insta::assert_snapshot!(messages(
        "enum Mood { calm, wild }
input pitch : 0..127
input seed : int
var level : float
var notes[8] : int
var a[0..7] : int
var a : bool
var mood : Mood
cell c : int = 0.5
const k = k + 1
def Inc(var n) = n := n + 1
main = when pich > 60 do tell(mood = 1)
    || when pitch do tell(a = 3)
    || Inc(pitch) || Inc(1, 2) || inc(c)
    || abs x : x > 3 do skip
    || tell(known(pitch))"
    ));
}

#[test]
fn likely_slips_are_warnings() {
    insta::assert_snapshot!(messages(
        "input pitch : 0..127
input unused : bool
output light : bool
var ready : bool
cell c : int = 0
def Forgotten = skip
main = when ready do skip
    || whenever pitch > 200 do skip
    || when not known(pitch) do skip
    || tell(c = c + 1)"
    ));
}

#[test]
fn a_division_of_integers_that_becomes_a_real_is_a_warning() {
    let model = "input pitch : 0..127
input vel : 0..127
output hz : real
output amp : real
main = always (tell(hz = 440 * pow(2, (pitch - 69) / 12)) || tell(amp = vel / 127))";
    let named = "input bpm : 1..300
input octave : -4..4
output o : real
const third = 1 / 3
def Scale(by) = tell(o = by * third * 0.5 * pow(2, octave))
main = Scale(60 / bpm) || Scale(bpm / octave)";
    insta::assert_snapshot!(messages(model) + &messages(named));
    assert_eq!(Run::new(model).play("pitch 76, vel 126 | pitch 81, vel 127"), "hz 440, amp 0 | hz 880, amp 1");
}

/// The text under each warning of a rounding, in a process that has some names to hand.
fn roundings(process: &str) -> Vec<String> {
    let model = format!(
        "import \"std/audio\" input n : 0..127 input z : int output o : real output i : int cell c : real = 0
         var a[int] : real rel r(real) const half = 1 / 2 const whole : int = 1 / 2 const eight : 1..16 = 8
         const ratios = {{1, 3 / 2}} def Real(x : real) = skip def Plain(x) = tell(o = x)
         def Octave(x : 0..8) = tell(o = pow(2, x)) main = {process}"
    );
    let compilation = ntcc_language::compile_text("m.ntcc", &model);
    assert!(compilation.program.is_some(), "{}", messages(&model));
    let roundings = compilation.diagnostics.iter().filter(|warning| warning.title.contains("used as a real"));
    roundings.map(|warning| compilation.sources.text(warning.span).to_owned()).collect()
}

#[test]
fn a_rounding_is_followed_wherever_it_flows() {
    for process in [
        "tell(o = n / 2)",
        "tell(o = 0.5 * (1 + 3 * -(n / 2)))",
        "tell(o = n / 2 * 3 * 0.5)",
        "tell(o = if z > 0 then 1 else if z < 0 then n / 2 else 0)",
        "tell(o = min(1, max(0, abs(n / 2))))",
        "tell(o = pow(n / 2, 2))",
        "tell(o = pow(2.0, n / 2))",
        "tell(i = floor(sin(n / 2)))",
        "when o > n / 2 do skip",
        "when o in 0..n / 2 do skip",
        "when o in {0, n / 2} do skip",
        "Real(n / 2)",
        "Plain(n / 2)",
        "c := n / 2",
        "keep o = n / 2",
        "tell(r(n / 2))",
        "local cell d : real = n / 2 in skip",
        "weight n / 2 do skip + skip",
        "let h = n / 2, g = h + 1 in (tell(o = g) || Real(h))",
        "wait h : h = n / 2 do tell(o = h)",
        "let h = n / 2 in tell(o = pow(2, h - 9))",
    ] {
        assert_eq!(roundings(process), ["n / 2"], "{process}");
    }
    assert_eq!(roundings("tell(o = half) || Real(half)"), ["1 / 2"]);
    assert_eq!(roundings("par ratio in ratios : Real(ratio)"), ["3 / 2"]);
    assert_eq!(roundings("tell(o = n / 2 + z / n)"), ["n / 2", "z / n"]);
    assert_eq!(roundings("tell(o = pow(2, n - 69) + pow(10, z))"), ["pow(2, n - 69)", "pow(10, z)"]);
}

#[test]
fn a_rounding_that_is_meant_is_no_warning() {
    for process in [
        "tell(i = n / 2) || tell(o = i)",
        "tell(o = n / 2.0 + 1.0 * n / 2)",
        "tell(o = 8 / 2 + eight / 4 + n / 1 + n * 12 / 4)",
        "tell(o = floor(n / 2) + round(n / 2))",
        "tell(o = a[n / 2])",
        "tell(o = n / 12 % 2 + n % (z / 2) + (n / 2 & 1))",
        "tell(o = n / 12 * 12 + (n / 7) * 7)",
        "tell(o = if n / 12 = 5 then 1 else 0)",
        "tell(o = card({n / 2}) + count k in 0..n / 2 : k > 1)",
        "par k in 0..n / 2 : Real(k)",
        "tell(o = whole) || Octave(n / 12)",
        "let h = n / 2 in (tell(i = h) || let h = 1 in Real(h))",
        "tell(o = pow(2, n) + pow(2, z % 8) + pow(2, abs(z)) + pow(2, max(z, 0)) + pow(z, 2) + pow(2.0, z))",
        "par k in 1..8 : let e = k - 1 in Real(pow(2, e))",
        "tell(i = pow(2, z))",
    ] {
        assert_eq!(roundings(process), [""; 0], "{process}");
    }
}

#[test]
fn a_rounding_in_a_score_is_shown_at_its_line() {
    let score = "input n : int\noutput o : real\nobject A 4 {\nconstraint o = n / 12\n}\nbegin A.start";
    let said = crate::support::messages("s.score", score);
    assert!(said.contains("s.score:4:16") && said.matches("`n / 12.0`").count() == 1, "{said}");
}

#[test]
fn declarations_that_do_not_work_out_are_errors() {
    for (model, wanted) in [
        ("param n : 1..8 = 9 main = skip", "`n` takes a whole number from 1 to 8, not 9"),
        ("param n = 0 var a[1..n] : int main = skip", "the range 1..0 of `a` is empty"),
        ("def A = B def B = local x : int in A main = A", "`A` always calls itself in the same time unit, through `B`"),
        ("import \"std/tim\" main = skip", "did you mean \"std/time\"?"),
        ("var x : int", "no `main`"),
        ("{\\rtf1\\ansi main = skip}", "rich text"),
        ("main = skip /* to the end", "this comment never ends"),
    ] {
        assert!(messages(model).starts_with("error") && messages(model).contains(wanted), "{}", messages(model));
    }
}

#[test]
fn excesses_are_refused() {
    let doubling: String = (0..60).map(|level| format!("const s{} = s{level} | s{level}\n", level + 1)).collect();
    let within = |level| format!("{}r{level}{}", "sin(".repeat(200), ")".repeat(200));
    let tower: String = (0..20).map(|level| format!("const r{} = {}\n", level + 1, within(level))).collect();
    let ring: String = (0..5000).map(|link| format!("const k{link} = k{}\n", (link + 1) % 5000)).collect();
    for (model, wanted) in [
        (format!("main = {}skip", "(".repeat(100_000)), "levels deep"),
        (format!("main = {}skip", "next ".repeat(100_000)), "levels deep"),
        (format!("main = let {}a = 1 in skip", "a = 1, ".repeat(100_000)), "more than 5000 levels deep"),
        (format!("main = {}skip", "sum i in 0..1 : ".repeat(300)), "more than 256 levels deep"),
        (format!("var x : int main = tell(distinct({}x))", "x, ".repeat(256)), "takes 1 to 256 arguments"),
        (
            format!(
                "var x : int main = tell({}x{} = 0)",
                "(".repeat(200),
                format!("{})", " + x".repeat(100)).repeat(200)
            ),
            "levels deep",
        ),
        (format!("const s0 = {{1}} {doubling} main = skip"), "more than 4000000 pieces"),
        (format!("const r0 = samplerate {tower} main = skip"), "`r10` nests more than 2000 levels deep"),
        (format!("{ring} main = skip"), "`k0` is defined in terms of itself"),
        (" ".repeat(17 << 20), "larger than 16 MiB"),
    ] {
        assert!(messages(&model).contains(wanted), "{}…", &model[..40]);
    }
}

#[test]
fn mangled_models_compile_and_run_or_get_an_error_with_a_hint() {
    let models: Vec<_> = [files("externals", "ntcc"), files("tests/cases", "ntcc")]
        .concat()
        .iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    let code = |model: &'_ String| {
        model
            .lines()
            .filter(|line| !line.starts_with("//"))
            .flat_map(|line| line.split_inclusive([' ', '(', '[', ')', ']']))
            .map(str::to_owned)
            .collect()
    };
    let models: Vec<Vec<String>> = models.iter().map(code).collect();
    let (mut random, mut accepted) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..std::env::var("NTCC_RANDOM_MODELS").map_or(6000, |count| count.parse().unwrap()) {
        let mut words = models[random.random_range(0..models.len())].clone();
        let (position, other) = (random.random_range(0..words.len()), random.random_range(0..words.len()));
        match random.random_range(0..4) {
            0 => words[position].clear(),
            1 => words.swap(position, other),
            2 => words[position] = words[other].clone(),
            _ => {
                words[position] = ["-9223372036854775808 ", "9223372036854775807 ", "0 ", "1e308 ", "{} ", "é ", "not "]
                    [other % 7]
                    .to_owned()
            }
        }
        let text = words.join("\n");
        let compilation = ntcc_language::compile_text("m.ntcc", &text);
        assert!(
            compilation
                .diagnostics
                .iter()
                .all(|diagnostic| diagnostic.render(&compilation.sources, false).contains("hint: ")),
            "{text}"
        );
        let Some(program) = compilation.program else { continue };
        let settings = ntcc_runtime::Settings {
            limits: ntcc_runtime::Limits { steps: 20_000, memory: 8 << 20 },
            ..Default::default()
        };
        let mut engine = ntcc_runtime::Engine::new(program.into(), settings).unwrap();
        (0..8).for_each(|_| drop(engine.tick_explained(&mut Default::default())));
        accepted += 1;
    }
    assert!(accepted > 200, "{accepted}");
}

#[test]
fn an_input_with_the_name_of_a_hosts_message_is_a_warning() {
    let said = |name: &str, kind: &str| {
        let model = format!("input {name} : real  output {kind}  main = always tell(y = {name})");
        crate::support::messages("m.ntcc", &model).contains("have their own message")
    };
    assert!(said("list", "y : real") && said("symbol", "y : real") && said("dsp", "signal y"));
    assert!(!said("dsp", "y : real"));
}
