//! Random models in the style of the papers' audio units and automata.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const WIRES: usize = 4;
const STATES: usize = 3;

pub struct Generator {
    random: Xoshiro256PlusPlus,
    /// The wires below this may be read, so that the equations have an order.
    readable: usize,
    /// The value names in scope: each real, then each integer.
    names: [Vec<String>; 2],
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), readable: 0, names: Default::default() }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count)
    }

    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.below(texts.len())].to_owned()
    }

    fn name(&mut self, is_int: bool) -> String {
        let position = self.below(self.names[usize::from(is_int)].len() + 1);
        self.names[usize::from(is_int)]
            .get(position)
            .cloned()
            .unwrap_or(if is_int { "count" } else { "memory" }.to_owned())
    }

    fn int(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 5 } else { 10 }) {
            0 => self.below(5).to_string(),
            1 => self.one_of(&["knob", "knob", "knob", "size", "len(tune)", "note"]),
            2..5 => self.name(true),
            5 => format!(
                "({} {} {})",
                self.int(depth - 1),
                self.one_of(&["+", "-", "*", "&", "xor"]),
                self.int(depth - 1)
            ),
            6 => format!("({} {} 3)", self.int(depth - 1), self.one_of(&["%", "/", ">>"])),
            7 => format!("tune[{} % {}]", self.int(depth - 1), self.one_of(&["5", "4", "len(tune)"])),
            8 => format!("grid[{} % 2][wrapped({})]", self.int(0), self.int(depth - 1)),
            _ => format!("{}(3 * {})", self.one_of(&["floor", "round"]), self.real(depth - 1)),
        }
    }

    fn real(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 6 } else { 19 }) {
            0 => self.one_of(&["0.5", "0.25", "1.5", "gain", "(4800 / samplerate)"]),
            1 => "x".to_owned(),
            2 | 3 if self.readable > 0 => format!("w{}", self.below(self.readable)),
            2..6 => self.name(false),
            6..9 => format!("({} {} {})", self.real(depth - 1), self.one_of(&["+", "-", "*"]), self.real(depth - 1)),
            9 => format!("{}({})", self.one_of(&["sin", "tanh", "abs", "-"]), self.real(depth - 1)),
            10 => format!("table[{} % 4]", self.int(depth - 1)),
            11 => format!("(if {} then {} else {})", self.guard(0), self.real(depth - 1), self.real(depth - 1)),
            12 => format!("blend({}, {})", self.real(depth - 1), self.int(depth - 1)),
            16.. => self.one_of(&["(tune[knob] / 4.0)", "(grid[1][wrapped(count)] - 0.5)", "blend(x, gain)"]),
            13 => format!("{}(table)", self.one_of(&["sum", "min", "max"])),
            14 => format!("({} i in tune : i * {})", self.one_of(&["sum", "min", "max"]), self.real(0)),
            _ => format!("({} / ({} + 0.5))", self.real(depth - 1), self.int(depth - 1)),
        }
    }

    fn guard(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 4 } else { 7 }) {
            0 => self.one_of(&["knob in tune", "push", "gate", "not gate", "known(note)", "note > 2"]),
            1 => format!("{} {} {}", self.real(0), self.one_of(&["<", ">="]), self.real(1.min(depth))),
            2 | 3 => format!("{} {} {}", self.int(depth), self.one_of(&["=", "!=", "<", ">="]), self.int(0)),
            4 => format!("not ({})", self.guard(depth - 1)),
            _ => format!("({} {} {})", self.guard(depth - 1), self.one_of(&["and", "or"]), self.guard(depth - 1)),
        }
    }

    /// Tells `target` at most once in a unit, unless by mischance.
    fn telling(&mut self, target: &str, depth: u32) -> String {
        let inner = |generator: &mut Self| generator.telling(target, depth - 1);
        match self.below(if depth == 0 { 1 } else { 12 }) {
            0..3 => format!("tell({target} = {})", self.real(2)),
            3 => format!("when {} do {}", self.guard(1), inner(self)),
            4 => format!("(when {} do {} + weight 2 do {})", self.guard(1), inner(self), inner(self)),
            5 => format!("unless {} next {}", self.guard(1), inner(self)),
            6 => format!("next^{} {}", self.below(4), inner(self)),
            7 => format!("(when {} do {} + otherwise do {})", self.guard(1), inner(self), inner(self)),
            9 => format!("(if {} in tune then ({}) else {})", self.int(0), inner(self), inner(self)),
            8 => format!("(local t : real in (tell({target} = t * 0.5) || tell({} = t)))", self.real(1)),
            _ => {
                let (name, value) = (format!("v{depth}"), self.real(1));
                self.names[0].push(name.clone());
                let body = inner(self);
                self.names[0].pop();
                format!("(let {name} = {value} in {body})")
            }
        }
    }

    fn step(&mut self, wire: usize) -> String {
        let (state, real, int) = (self.below(STATES), self.real(1), self.int(1));
        format!(
            "let r = tanh({real}), n = {int} % 7 in next^{} S{wire}_{state}(r, n, out)",
            self.one_of(&["1", "1", "1", "2", "(1 + k % 3)"])
        )
    }

    /// A definition's body: it tells `out`, and goes on in some state.
    fn state(&mut self, wire: usize) -> String {
        let (now, guard) = (self.telling("out", 1), self.guard(1));
        let later = match self.below(5) {
            0 => self.step(wire),
            1 => format!("({}) + ({})", self.step(wire), self.step(wire)),
            2 => format!("eventually[0..2] next S{wire}_{}(a, k, out)", self.below(STATES)),
            3 => format!("wait {guard} do next S{wire}_{}(a, k + 1, out)", self.below(STATES)),
            _ => format!(
                "when {guard} do next S{wire}_{}(a / 2, 0, out) || unless {guard} next S{wire}_{}(a, k + 1, out)",
                self.below(STATES),
                self.below(STATES)
            ),
        };
        format!("{now} || {later}")
    }

    pub fn model(&mut self) -> String {
        let mut text = String::from(
            "param gain : real = 0.75  param size = 3\n\
             input signal x  input push : bool  input gate : bool = false  input knob : 0..4 = 1  input note : 0..5\n\
             output signal y  output signal z  output changed level : int  output hit(int)\n\
             cell memory : real = 0.125  cell count : int = 0  cell table[0..3] : real = [0, 0.5, 0, -1]\n\
             const tune = [3, 1, 4, 1, 0]  const grid = [[2, 0, 1], [1, 4, 3]]\n\
             fn wrapped(i) = i % 3  fn blend(a : real, b : real) = a + (b - a) / 4\n",
        );
        let mut parts = Vec::new();
        for wire in 0..WIRES {
            (self.readable, text) = (wire, text + &format!("var w{wire} : real\n"));
            let target = format!("w{wire}");
            parts.push(match self.below(8) {
                0 => format!("always[{}..{}] {}", self.below(4), self.below(40), self.telling(&target, 2)),
                1 => format!("whenever push do always[0..2] tell({target} = x)"),
                2 => format!("eventually always {}", self.telling(&target, 1)),
                3..6 => format!("always {}", self.telling(&target, 3)),
                _ => {
                    self.names = [vec!["a".to_owned()], vec!["k".to_owned()]];
                    for state in 0..STATES {
                        text += &format!("def S{wire}_{state}(a : real, k, var out : real) = {}\n", self.state(wire));
                    }
                    self.names = Default::default();
                    format!("S{wire}_0(0.5, 0, {target})")
                }
            });
        }
        self.readable = WIRES;
        parts.extend([
            format!("always tell(y = w{})", self.below(WIRES)),
            format!("always {}", self.telling("z", 2)),
            format!("always (memory := tanh({}))", self.real(2)),
            format!("whenever {} do count := (count + 1) % 11", self.guard(1)),
            format!("always (table[count % 4] := tanh({}))", self.real(1)),
            format!("always tell(level = {})", self.int(1)),
            format!("whenever {} do tell(hit({}))", self.guard(1), self.int(1)),
        ]);
        (1..parts.len()).for_each(|last| parts.swap(last, self.below(last + 1)));
        text + "main = (" + &parts.join(")\n || (") + ")\n"
    }

    /// The messages that arrive before one unit.
    pub fn messages(&mut self) -> Vec<String> {
        let all = [
            "push".to_owned(),
            format!("gate {}", self.below(2)),
            format!("knob {}", self.below(5)),
            format!("note {}", self.below(6)),
        ];
        all.into_iter().filter(|_| self.below(4) == 0).collect()
    }
}
