//! Random models that have a kernel, and that come to a conflict or a fault after it has run for a while.

use crate::audio::generate::Generator;

const DECLARED: &str = "input e : 0..4  input h : 0..4 = 1
output x : int  output y : int  output z : 0..6  output shown : int  var w : int
cell n : 0..40 = 0  cell c : int = 1
";

/// The names that a process may use.
#[derive(Clone)]
struct Scope {
    values: Vec<String>,
    variables: Vec<String>,
    can_call: bool,
}

struct Writer {
    random: Generator,
    names: usize,
    has_timeouts: bool,
}

pub fn model(seed: u64) -> String {
    let mut writer = Writer { random: Generator::new(seed), names: 0, has_timeouts: seed % 4 == 3 };
    let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    let inside = Scope { values: owned(&["k"]), variables: owned(&["out"]), can_call: false };
    let has_choir = writer.random.below(3) == 0;
    let voice = if has_choir { writer.singer() } else { writer.process(&inside, 3) };
    let round = writer.process(&inside, 1);
    let scope = Scope { values: Vec::new(), variables: owned(&["x", "y", "z"]), can_call: true };
    let part = |position| if has_choir && position < 3 { writer.entry() } else { writer.late(&scope) };
    let parts: Vec<_> = (0..2 + seed % 3).map(part).collect();
    format!(
        "{DECLARED}def Voice(k, var out : int) = {voice}\n\
         def Round(k, var out : int) = {round} || next^3 Round((k + 1) % 3, out)\n\
         main = always (n := min(n + 1, 40) || tell(shown = c) || when e > 2 do tell(w = e))\n || {}\n",
        parts.join("\n || ")
    )
}

/// What arrives before each unit.
pub fn script(seed: u64, ticks: usize) -> String {
    let mut random = Generator::new(!seed);
    let mut unit = |_| {
        let messages = ["e", "h"]
            .map(|port| if random.below(4) == 0 { format!("{port} {}", random.below(5)) } else { String::new() });
        messages.join(",")
    };
    (0..ticks).map(&mut unit).collect::<Vec<_>>().join("|")
}

impl Writer {
    fn one_of(&mut self, texts: &[impl AsRef<str>]) -> String {
        texts[self.random.below(texts.len())].as_ref().to_owned()
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn value(&mut self, scope: &Scope) -> String {
        match self.random.below(8) {
            0..3 if !scope.values.is_empty() => self.one_of(&scope.values),
            3 => self.one_of(&["h", "c", "n % 3", "w", "4 / h"]),
            _ => self.random.below(4).to_string(),
        }
    }

    fn guard(&mut self) -> String {
        match self.random.below(3) {
            0 => self.one_of(&["known(e)", "e = 1", "h > 1", "w = 4", "c = 2", "e = 0 or h = 0", "false"]),
            _ => format!("n {} {}", self.one_of(&["=", ">="]), 7 + self.random.below(10)),
        }
    }

    /// A kernel is not made for a model that would leave it at once.
    fn late(&mut self, scope: &Scope) -> String {
        let (unit, body) = (7 + self.random.below(8), self.process(scope, 3));
        match self.random.below(4) {
            0 => format!("(wait n = {unit} do {body})"),
            1 => format!("(wait known(e) do {body})"),
            _ => format!("next^{unit} {body}"),
        }
    }

    fn process(&mut self, scope: &Scope, depth: usize) -> String {
        let (target, value) = (self.one_of(&scope.variables), self.value(scope));
        let body = |writer: &mut Self, scope: &Scope| writer.process(scope, depth - 1);
        match if depth == 0 { self.random.below(7) } else { 4 + self.random.below(18) } {
            _ if depth > 0 && self.has_timeouts && self.random.below(3) == 0 => self.timeout(scope, depth),
            0 | 1 => format!("tell({target} = {value})"),
            2 => format!("(c := {value})"),
            3 => format!("(keep {target} = {value})"),
            4 | 5 if scope.can_call => format!("{}({value}, {target})", self.one_of(&["Voice", "Voice", "Round"])),
            4..7 => format!("always tell({target} = {value})"),
            7..11 => format!("({} || {})", body(self, scope), body(self, scope)),
            11 => format!("(when {} do {})", self.guard(), body(self, scope)),
            12 => format!("(wait {} do {})", self.guard(), body(self, scope)),
            13 => format!("(unless {} next {})", self.guard(), body(self, scope)),
            14 => format!("next^{} {}", 1 + self.random.below(5), body(self, scope)),
            15 => format!("always[0..{}] {}", self.random.below(9), body(self, scope)),
            16 => format!("(whenever {} do {})", self.guard(), self.process(scope, 0)),
            17 => format!("({} + {})", body(self, scope), body(self, scope)),
            18 => format!("eventually[0..4] {}", body(self, scope)),
            _ => self.local(scope, depth, &target),
        }
    }

    fn timeout(&mut self, scope: &Scope, depth: usize) -> String {
        let (body, guard) = (self.process(scope, depth), [self.guard(), format!("n % 7 = {}", self.random.below(7))]);
        let then = if self.random.below(2) == 0 { format!(" then {}", self.process(scope, 0)) } else { String::new() };
        let [start, until] = [["do", "watching"], ["abort", "when"]][self.random.below(2)];
        format!("({start} {body} {until} {}{then})", self.one_of(&guard))
    }

    /// Copies of it clash long after they have made their locals, and only the ages of those tell them apart.
    fn singer(&mut self) -> String {
        let [before, between] = [(); 2].map(|()| self.one_of(&["", "", "next ", "let j = h in ", "wait h > 0 do "]));
        let last = self.one_of(&["tell(x = b)", "tell(x = b)", "(tell(x = b) + tell(y = b))"]);
        format!(
            "{before}local a : int in (always tell(a = k) || {between}local b : int in (always tell(b = a) || wait n = 22 do {last}))"
        )
    }

    fn entry(&mut self) -> String {
        let (unit, value) = (7 + self.random.below(2), self.one_of(&["0", "1", "2", "3", "h", "4 - h"]));
        format!("{} Voice({value}, z)", self.one_of(&[format!("next^{unit}"), format!("wait n = {unit} do")]))
    }

    /// A local with a value of its own, which it later passes on by a process that has captured nothing else.
    fn local(&mut self, scope: &Scope, depth: usize, target: &str) -> String {
        let (name, value, delay) = (self.fresh(), self.value(scope), 2 + self.random.below(9));
        let passed_on = match self.random.below(3) {
            0 => format!("(tell({target} = {name}) + tell(y = {name} + 1))"),
            _ => format!("tell(x = {name})"),
        };
        let rest = self.process(scope, depth - 1);
        format!("(local {name} : int in (always tell({name} = {value}) || always[{delay}..20] {passed_on} || {rest}))")
    }
}
