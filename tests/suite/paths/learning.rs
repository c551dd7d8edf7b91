//! Random models that fill arrays for good, index after index, and ask and constrain them in every way.

use crate::audio::generate::Generator;

const DECLARED: &str = "input e : 0..4  input h : 0..4 = 1
output seen(part : int, value : int)
var a[int] : 0..5  var b[-300..700] : int  var one[int] : 3..3  var d[int, 0..3] : 0..5
var s[int] : set of 0..5  var large[int] : set of 124..130
";

struct Writer {
    random: Generator,
    parts: usize,
}

/// Its script is [`super::clashing::script`].
pub fn model(seed: u64) -> String {
    let mut writer = Writer { random: Generator::new(seed), parts: 0 };
    let filled = writer.lasting_tell("i");
    let parts: Vec<_> = (0..3 + seed % 4).map(|_| writer.process(2)).collect();
    // Some runs cross the end of a chunk of lines or of a range, some go backwards, and some are too sparse.
    let (first, stride) =
        (writer.one_of(&["0", "-9", "240", "680"]), writer.one_of(&["1", "1", "1", "2", "-1", "300"]));
    format!(
        "{DECLARED}def Step(i) = let k = h in ({filled}\n || {}\n || next Step(i + {stride}))\nmain = Step({first})\n",
        parts.join("\n || ")
    )
}

impl Writer {
    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.random.below(texts.len())].to_owned()
    }

    fn index(&mut self) -> String {
        self.one_of(&["i", "i", "i - 1", "i - 1", "i + 1", "i - k", "i + k"])
    }

    /// Most values depend on the index alone, so that two tells of one element seldom clash.
    fn value(&mut self, index: &str) -> String {
        self.one_of(&["(I) % 5", "(I) % 5", "(I) % 5", "(I) % 5", "(I) % 7", "k"]).replace('I', index)
    }

    fn lasting_tell(&mut self, index: &str) -> String {
        let forms =
            ["a[I] = V", "a[I] = V", "b[I] = V", "one[I] = 3", "d[I, K] = V", "K in s[I]", "124 + V in large[I]"];
        let form = self.one_of(&forms);
        format!("!tell({})", self.fill_in(&form, index))
    }

    fn fill_in(&mut self, form: &str, index: &str) -> String {
        let (value, key) = (self.value(index), self.one_of(&["0", "k", "i % 4"]));
        form.replace('I', index).replace('V', &value).replace('K', &key)
    }

    fn guard(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.below(3) == 0 {
            return format!("({} {} {})", self.guard(depth - 1), self.one_of(&["and", "or"]), self.guard(depth - 1));
        }
        let form = self.one_of(&[
            "known(a[I])",
            "known(b[I])",
            "known(one[I])",
            "known(d[I, K])",
            "a[I] > 1",
            "a[I] != V",
            "a[I] <= b[i]",
            "d[I, K] = V",
            "K in s[I]",
            "not (K in s[I])",
            "not (7 in s[I])",
            "124 + V in large[I]",
            "card(s[I]) > 1",
            "e > 1",
        ]);
        let index = self.index();
        self.fill_in(&form, &index)
    }

    fn process(&mut self, depth: u32) -> String {
        self.parts += 1;
        let (part, index) = (self.parts, self.index());
        let form = match self.random.below(if depth == 0 { 6 } else { 12 }) {
            0..3 => return self.lasting_tell(&index),
            3 => self.one_of(&[
                "tell(a[I] = V)",
                "tell(a[I] > 0)",
                "!tell(a[I] < 5)",
                "tell(K in s[I])",
                "!tell(not (5 in s[I]))",
                "tell(b[I] = a[i] + 1)",
            ]),
            4 | 5 => self.one_of(&[
                "tell(seen(P, i))",
                "let v = a[I] in tell(seen(P, v))",
                "let v = d[I, K] in tell(seen(P, v))",
                "(sum m in s[I] : tell(seen(P, m)))",
                "(sum m in large[I] : tell(seen(P, m)))",
                "(par j in 0..11 : when known(a[i - 5 + j]) do tell(seen(P, j)))",
            ]),
            6..10 => {
                let form = self.one_of(&["when G do", "when G do", "wait G do", "unless G next"]);
                return format!("({} {})", form.replace('G', &self.guard(1)), self.process(depth - 1));
            }
            10 => return format!("(when {} do {} + otherwise do skip)", self.guard(1), self.process(depth - 1)),
            _ => return format!("({} || {})", self.process(depth - 1), self.process(depth - 1)),
        };
        format!("({})", self.fill_in(&form, &index).replace('P', &part.to_string()))
    }
}
