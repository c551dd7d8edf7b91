//! Random finite models with formulas; and the meaning of a formula on a run that ends in a loop.

use crate::audio::generate::Generator;

pub const ATOMS: [&str; 3] = ["p", "q", "r"];

pub enum Formula {
    Atom(usize),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

impl std::fmt::Display for Formula {
    fn fmt(&self, text: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Atom(atom) => text.write_str(ATOMS[*atom]),
            Self::Unary(word, inner) => write!(text, "({word} {inner})"),
            Self::Binary(word, first, second) => write!(text, "({first} {word} {second})"),
        }
    }
}

impl Formula {
    pub fn random(random: &mut Generator, depth: u32) -> Self {
        let (kind, word) = (random.below(if depth == 0 { 1 } else { 8 }), random.below(20));
        let mut inner = || Box::new(Self::random(random, depth.saturating_sub(1)));
        match kind {
            0 => Self::Atom(word % 3),
            1..5 => Self::Unary(["not", "next", "always", "eventually", "eventually"][word % 5], inner()),
            _ => Self::Binary(["and", "or", "->", "until"][word % 4], inner(), inner()),
        }
    }

    /// Its truth in each unit, where the last is followed by unit `first` again.
    pub fn truths(&self, units: &[[bool; 3]], first: usize) -> Vec<bool> {
        let (count, after) = (units.len(), |unit: usize| if unit + 1 == units.len() { first } else { unit + 1 });
        let future = |unit| std::iter::successors(Some(unit), |&unit| Some(after(unit))).take(count);
        let (a, b) = match self {
            Self::Atom(atom) => return units.iter().map(|unit| unit[*atom]).collect(),
            Self::Unary(_, inner) => (inner.truths(units, first), Vec::new()),
            Self::Binary(_, left, right) => (left.truths(units, first), right.truths(units, first)),
        };
        let (Self::Unary(word, _) | Self::Binary(word, ..)) = self else { unreachable!() };
        let truth = |unit: usize| match *word {
            "not" => !a[unit],
            "next" => a[after(unit)],
            "always" => future(unit).all(|later| a[later]),
            "eventually" => future(unit).any(|later| a[later]),
            "and" => a[unit] && b[unit],
            "or" => a[unit] || b[unit],
            "->" => !a[unit] || b[unit],
            _ => future(unit).find(|&later| b[later] || !a[later]).is_some_and(|later| b[later]),
        };
        (0..count).map(truth).collect()
    }
}

/// Two automata that signal to each other.
pub fn model(random: &mut Generator, has_input: bool) -> String {
    let mut text = format!(
        "{} go : bool  output p : bool  output q : bool  output r : bool\n",
        if has_input { "input" } else { "var" }
    );
    for (machine, state) in ["A", "B"].into_iter().flat_map(|machine| (0..3).map(move |state| (machine, state))) {
        let [one, two, three] = [0; 3].map(|_| format!("{machine}{}", random.below(3)));
        let (told, guard) =
            (["tell(p)", "tell(q)", "tell(r)", "skip"][random.below(4)], ["go", "go", "p", "q", "r"][random.below(5)]);
        let later = match random.below(7) {
            0 => format!("next^{} {one}", 1 + random.below(3)),
            1 => format!("(next {one} + weight {} do next {two})", 1 + random.below(3)),
            2 => format!("eventually next {one}"),
            3 => format!("eventually[1..2] {one}"),
            4 => format!("wait {guard} do next {one}"),
            5 => format!("(when {guard} do next {one} + next {two} + next {three})"),
            _ => format!("when {guard} do next {one} || unless {guard} next {two}"),
        };
        text += &format!("def {machine}{state} = {told} || {later}\n");
    }
    text + "main = A0 || B0\n"
}
