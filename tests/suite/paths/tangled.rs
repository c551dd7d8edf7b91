//! Random models with constraints of every kind, on which the store is not exact. What it finds there must still not
//! depend on the order in which it is told.

use crate::audio::generate::Generator;

const DECLARED: &str = "input e : 0..4  input h : 0..4 = 1
output x : 0..7  output y : 0..7  output z : -3..20  output u : int  output p : real  output q : real
output a[0..3] : 0..5  output s : set of 0..4  output t : set of 0..4  output b : bool  output seen(int)
rel r(0..7)  cell n : 0..40 = 0  cell table[0..3] : int = 2
";

struct Writer {
    random: Generator,
    /// Guards are drawn from these too, as one that is the same as a constraint holds by its form.
    told: Vec<String>,
}

pub fn model(seed: u64) -> String {
    let mut writer = Writer { random: Generator::new(seed), told: Vec::new() };
    let mut parts: Vec<_> = (0..3 + seed % 7).map(|_| writer.telling()).collect();
    for number in 0..6 {
        let (guard, seen) = (writer.guard(), format!("tell(seen({number}))"));
        let part = match number % 3 {
            0 => format!("always unless {guard} next {seen}"),
            1 => format!("always (when {guard} do {seen} + otherwise do skip)"),
            _ => format!("whenever {guard} do {seen}"),
        };
        let position = writer.random.below(parts.len());
        parts.insert(position, part);
    }
    for _ in 0..seed % 3 {
        let (search, position) = (writer.search(), writer.random.below(parts.len()));
        parts.insert(position, search);
    }
    format!("{DECLARED}main = always (n := min(n + 1, 40) || table[n % 4] := h)\n || {}\n", parts.join("\n || "))
}

impl Writer {
    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.random.below(texts.len())].to_owned()
    }

    fn term(&mut self, depth: usize) -> String {
        match self.random.below(if depth == 0 { 6 } else { 14 }) {
            0..4 => self.one_of(&["x", "x", "y", "y", "z", "u", "e", "a[0]", "a[1]", "card(s)"]),
            4 | 5 => self.one_of(&["0", "1", "2", "3", "5", "h"]),
            6..10 => {
                let operator = self.one_of(&["+", "+", "-", "-", "*", "%", "/"]);
                format!("({} {operator} {})", self.term(depth - 1), self.term(depth - 1))
            }
            10 => format!("{}[{}]", self.one_of(&["a", "table"]), self.term(0)),
            11 => format!("abs({} - {})", self.term(0), self.term(0)),
            12 => format!("(count i in {} : a[i % 4] > {})", self.one_of(&["0..2", "s"]), self.term(0)),
            _ => format!("(if {} then {} else {})", self.condition(0), self.term(0), self.term(0)),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let sign = self.one_of(&["=", "=", "!=", "<", "<=", ">", ">="]);
        match self.random.below(if depth == 0 { 10 } else { 17 }) {
            0..6 => format!("{} {sign} {}", self.term(depth.min(2)), self.term(depth.min(1))),
            6 => format!("{} in {}", self.term(0), self.one_of(&["s", "t", "{1, 2, 4}", "y..5"])),
            7 => self.one_of(&[
                "s subset t",
                "{1, 3} subset s",
                "t subset {0, 1, 2}",
                "b",
                "not b",
                "distinct(x, y, a[0])",
            ]),
            8 => format!("r({})", self.term(0)),
            9 => format!(
                "{} {sign} {}",
                self.one_of(&["p", "q", "p + q"]),
                self.one_of(&["q", "0.3", "x * 0.1", "3 * p", "h / 3.0"])
            ),
            10..14 => format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.one_of(&["or", "or", "and", "->"]),
                self.condition(depth - 1)
            ),
            14 => format!("not ({})", self.condition(depth - 1)),
            _ => format!("({} i in 0..2 : a[i] {sign} {})", self.one_of(&["all", "any"]), self.term(0)),
        }
    }

    fn guard(&mut self) -> String {
        let position = self.random.below(3 * self.told.len() + 1);
        self.told.get(position).cloned().unwrap_or_else(|| self.condition(1 + position % 2))
    }

    fn search(&mut self) -> String {
        let (names, rule) = (self.one_of(&["x", "x, y", "z, b", "a", "y, a[h % 4]"]), self.condition(1));
        let (cost, bound) = (self.term(1), self.one_of(&["", "", "within 6"]));
        let search = match self.random.below(4) {
            0 => format!("solve every x, y : {rule} {bound} do tell(seen(10 * x + y + 10))"),
            1 => format!("solve {names} : {rule} minimize {cost} {bound} do tell(seen(6)) else tell(seen(7))"),
            _ => format!("solve {names} : {rule} {bound} do next tell(seen(8)) else tell(seen(9))"),
        };
        format!("(whenever n % {} = 0 do {search})", 1 + self.random.below(4))
    }

    fn telling(&mut self) -> String {
        let (depth, unit) = (self.random.below(3), self.random.below(12));
        let (constraint, guard) = (self.condition(depth), self.guard());
        self.told.push(constraint.clone());
        match self.random.below(8) {
            0 | 1 => format!("next^{unit} always tell({constraint})"),
            2 => format!("(wait n = {unit} do always[0..9] tell({constraint}))"),
            3 => format!("always[{unit}..20] tell({constraint})"),
            4 => format!("(whenever n % 3 = {} do tell({constraint}))", unit % 3),
            5 => format!("(whenever known(e) do next tell({constraint}))"),
            _ => format!("(whenever {guard} do tell({constraint}))"),
        }
    }
}
