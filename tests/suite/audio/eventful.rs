//! Random signal models that are played by facts, sets and lists, and so go from kernel to engine and back.

use crate::audio::generate::Generator;

const DECLARED: &str = "import \"std/notes\"
input signal x  input ordered key(n : int, pitch : 0..127, velocity : 0..127)  input chord : set of 0..7
input tune : list of int  input pedal : bool = false  input gains[0..3] : int = 1  input hit : bool
input scale : set of 0..7 = {0, 4}  input wide : set of int = {2, 2000}  input steps : list of real = [0.5, 1]
output signal y  output changed shown : int  output heard(int)
cell now : int = 0  cell pitch[0..3] : int = 60  cell force[0..3] : int = 0  cell grid[0..2][1..3] : int = 4
cell sparse[int] : int = 3  cell past : list of int = [1]  cell group : set of 0..7 = {}
var w[0..3] : real  var fixed : int  var low : 0..3  rel mark(int)
def Echo(size, var from : real, var to : real) = local cell line[0..7] : real = 0.25, cell at : int = 0 in
    always (tell(to = line[at]) || line[at] := from / 2 || at := (at + 1) % size)
def Fade(level : real, var to : real) = tell(to = level) || unless level < 0.1 or mark(0) next Fade(level / 2, to)
def Again(first) = local cell notes[0..3] : int = first in Until(notes)
def Until(var notes[int] : int) = notes[now % 4] := now || tell(heard(notes[1]))
    || when mark(1) do next Again(now) || unless mark(1) next Until(notes)
";

/// At most one of each row is in a model.
const PARTS: &[&[&str]] = &[
    &[
        "Voices(4, key, pitch, force)",
        "(local kept : list of list of int in (Sustain(key, pedal, kept) || Voices(3, kept, pitch, force)))",
        "(always abs n, p, v : key(n, p, v) do (pitch[n % 4] := p || force[n % 4] := v))",
    ],
    &["Echo(5, x, w[0])", "(local a : real in (Echo(3, x, a) || Echo(8, a, w[0])))", "(wait hit do Echo(2, x, w[0]))"],
    &[
        "(wait mark(2) do Fade(1, w[1]))",
        "(whenever GUARD do next^3 tell(w[1] = 0.5))",
        "(whenever GUARD do always[0..3] tell(w[1] = x))",
    ],
    &["Again(7)", "(wait GUARD do Again(2))"],
    &["(always tell(fixed = 3))", "(next^4 always tell(fixed = 3) || next^SMALL always[0..2] tell(fixed = SMALL))"],
    &["(whenever GUARD do tell(mark(SMALL)))", "(whenever GUARD do next tell(mark(SMALL)))"],
    &[
        "(always tell(w[3] = steps[now % 3] + len(steps) + past[0] + card(scale) + card(group)))",
        "(always tell(w[3] = (sum m in scale : m * now) + (count m in group : m > SMALL)))",
        "(abort always (tell(w[3] = x) + tell(w[3] = 1)) when GUARD then ACTION)",
    ],
    &["(whenever GUARD do ACTION)"],
    &["(whenever GUARD do ACTION)", "(always unless not (GUARD) next ACTION)"],
    &["(always (when GUARD do (ACTION) + otherwise do tell(w[2] = 1)))", "(always par m in chord : tell(heard(m)))"],
    &["(whenever GUARD do next ACTION)", "(wait GUARD do ACTION)", "ACTION"],
];

const GUARDS: &[&str] = &[
    "hit",
    "now % 11 = SMALL",
    "len(key) > 0",
    "key(0, 60, 90)",
    "started(SMALL)",
    "mark(now % 4)",
    "known(chord)",
    "SMALL in chord",
    "known(tune)",
    "len(tune) > 1",
    "len(past) % 5 = 3",
    "(hit and SMALL in group)",
    "now % 9 - 1 in scale",
    "(now % 3) * 1000 in wide",
    "(all m in scale : m > SMALL)",
    "(any m in group : m = now % 8)",
];

const ACTIONS: &[&str] = &[
    "past := past ++ [now]",
    "group := {now % 8, 2}",
    "sparse[now] := sparse[now - 1] + 1",
    "grid[now % 3][1 + SMALL] := now",
    "tell(heard(past[len(past) - 1] + sparse[now - 1]))",
    "tell(heard(12 / (now % 3)))",
    "tell(fixed = 4)",
    "tell(low > SMALL)",
    "(solve low : low > 1 do tell(heard(low)) else skip)",
    "(do always tell(heard(9)) watching now % 4 = 0)",
    "(abort always tell(heard(8)) when now % 4 = 1)",
    "eventually[0..3] tell(heard(20))",
    "Hush",
];

pub fn model(random: &mut Generator) -> String {
    let rows = Vec::from_iter(PARTS.iter().filter(|_| random.below(3) > 0));
    let parts = Vec::from_iter(rows.iter().map(|row| row[random.below(row.len())]));
    let mut main = parts.iter().fold(String::new(), |main, part| format!("{main}\n || {part}"));
    for (blank, texts) in [("GUARD", GUARDS), ("ACTION", ACTIONS), ("SMALL", &["0", "1", "2", "3"])] {
        while main.contains(blank) {
            main = main.replacen(blank, texts[random.below(texts.len())], 1);
        }
    }
    format!(
        "{DECLARED}main = always (now := now + 1 || tell(shown = grid[now % 3][2] + gains[now % 4] + len(past))
            || tell(y = (sum i in 0..3 : pitch[i] * force[i])))
         || always par i in 0..3 : when known(w[i]) do tell(heard(floor(1000 * w[i]))){main}"
    )
}

/// What arrives before a unit: mostly nothing.
pub fn messages(random: &mut Generator) -> Vec<String> {
    let count = [0, 0, 0, 0, 0, 1, 1, 2][random.below(8)];
    let message = |_| match (random.below(12), random.below(4)) {
        (0 | 1, small) => format!("key {} 90", 60 + small),
        (2 | 3, small) => format!("key {} 0", 60 + small),
        (4, small) => format!("chord {small} 5"),
        (5, small) => format!("tune{}", " 3".repeat(small)),
        (6, small) => format!("pedal {}", small % 2),
        (7, small) => format!("gains {small} {}", random.below(9)),
        (8, small) => format!("scale {small} 7"),
        (9, small) => format!("wide 1000 {small}"),
        (10, small) => format!("steps{}", " 0.25".repeat(1 + small)),
        _ => "hit".to_owned(),
    };
    (0..count).map(message).collect()
}
