//! An edit of each kind, and how the piece goes on.

/// `script` is played before the edit, and `later` after it, as [`Run::play`](crate::support::Run::play) takes them.
pub struct Case {
    pub before: &'static str,
    /// What is replaced, and with what.
    edit: &'static [(&'static str, &'static str)],
    pub script: &'static str,
    pub later: &'static str,
    pub wanted: &'static str,
    pub lost: &'static str,
}

const fn case(
    before: &'static str,
    edit: &'static [(&str, &str)],
    [script, later, wanted, lost]: [&'static str; 4],
) -> Case {
    Case { before, edit, script, later, wanted, lost }
}

impl Case {
    pub fn file(&self) -> &'static str {
        if self.before.contains("main =") { "m.ntcc" } else { "m.score" }
    }

    pub fn after(&self) -> String {
        self.edit.iter().fold(self.before.to_owned(), |text, (old, new)| {
            assert!(text.contains(old), "{old}");
            text.replace(old, new)
        })
    }

    /// Each message with its unit; and how many units there are before the edit and after it.
    pub fn inputs(&self) -> (Vec<(usize, &'static str)>, [usize; 2]) {
        let units = self.script.split('|').chain(self.later.split('|')).enumerate();
        let messages = units.flat_map(|(tick, unit)| unit.split(',').map(move |message| (tick, message.trim())));
        (
            messages.filter(|(_, message)| !message.is_empty()).collect(),
            [self.script, self.later].map(|script| script.split('|').count()),
        )
    }

    /// A score's starts as `+A` and its stops as `-A`, without its points.
    pub fn short(units: &str) -> String {
        let unit = |unit: &str| {
            let messages = unit.split(',').map(str::trim).filter(|message| !message.starts_with("point "));
            let messages: Vec<_> =
                messages.map(|message| message.replace("start ", "+").replace("stop ", "-")).collect();
            messages.join(if messages.iter().all(|message| message.starts_with(['+', '-'])) { " " } else { ", " })
        };
        units.split('|').map(unit).collect::<Vec<_>>().join(" | ").split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The lines of a trace after the edit, in the form of `wanted`.
    pub fn units<'a>(&self, trace: impl Iterator<Item = &'a str> + Clone) -> String {
        let [first, rest] = self.inputs().1;
        let unit =
            |tick| Vec::from_iter(trace.clone().filter_map(|line| line.strip_prefix(&format!("{tick} ")))).join(", ");
        Self::short(&(first..first + rest).map(unit).collect::<Vec<_>>().join("|"))
    }
}

const COUNT: &str = "output n : int
    def Count(i) = tell(n = i) || next Count(i + 1)
    main = Count(0)";

const VOICES: &str = "output note(int, int)
    def Voice(pitch, i) = tell(note(pitch, i)) || next Voice(pitch, i + 1)
    main = Voice(60, 0) || Voice(64, 0)";

const MEMORY: &str = "enum Mood { calm, wild }
    input x : int  input mood : Mood = calm  input word : symbol
    cell total : int = 0
    output n : int  output seen : Mood  output said(symbol)  output first : int  rel heard(symbol)
    main = always (total := total + x || tell(n = total and seen = mood) || let w = word in !tell(heard(w)))
        || always abs w : heard(w) do tell(said(w))
        || wait known(x) do let v = x in !tell(first = v)";

const TABLE: &str = "cell a[0..3] : 0..99 = 0  output n(int, int)
    main = par i in 0..3 : a[i] := 10 * i || always par i in 0..2 : tell(n(i, a[i]))";

const PIECE: &str = "object A 4\nobject B 3\nA.end -> B.start\nbegin A.start";

pub const CASES: &[Case] = &[
    // An expression, a guard, a weight or a delay changes.
    case(COUNT, &[("n = i", "n = 10 * i")], ["||", "|", "n 30 | n 40", ""]),
    case(COUNT, &[("i + 1", "i + 5")], ["||", "|", "n 7 | n 12", ""]),
    case(COUNT, &[("Count(0)", "Count(50)")], ["||", "|", "n 3 | n 4", ""]),
    case(COUNT, &[("tell(n = i)", "when i % 2 = 0 do tell(n = i)")], ["||", "|||", "| n 4 | | n 6", ""]),
    case(COUNT, &[("next Count", "next^3 Count")], ["||", "|||", "n 3 | | | n 4", ""]),
    case(COUNT, &[("Count", "Tally")], ["||", "|", "n 3 | n 4", ""]),
    case(COUNT, &[("(i", "(k"), ("= i", "= k")], ["||", "|", "n 3 | n 4", ""]),
    case(
        "output n : int  main = next^5 tell(n = 1)",
        &[("^5", "^9"), ("n = 1", "n = 2")],
        ["||", "|||", "| | n 2 |", ""],
    ),
    case("output n : int  main = always tell(n = 5)", &[("5", "7")], ["||", "|", "n 7 | n 7", ""]),
    case(
        "output n : int  var x : int  main = !tell(x = 5) || !tell(n = x + 1)",
        &[("5", "7")],
        ["||", "|", "n 8 | n 8", ""],
    ),
    case(
        "input go : bool  output n : int  main = wait go do always tell(n = 5)",
        &[("5", "7")],
        ["go||", "|", "n 7 | n 7", ""],
    ),
    case(
        "input go : bool  output n : int  main = wait go do always tell(n = 5)",
        &[("5", "7")],
        ["||", "|go", "| n 7", ""],
    ),
    case(
        "input x : int  output n : int  main = wait x > 5 do tell(n = x)",
        &[("> 5", "> 2")],
        ["x 3|", "x 1|x 3|x 9", "| n 3 |", ""],
    ),
    case(
        "output n : int  main = always (weight 1 do tell(n = 1) + weight 0 do tell(n = 2))",
        &[("weight 1", "weight 0.0"), ("weight 0 do tell(n = 2)", "weight 1 do tell(n = 2)")],
        ["|", "|", "n 2 | n 2", ""],
    ),
    case(
        "import \"std/time\"  output beat : bool  main = Every(4, beat)",
        &[("4", "2")],
        ["|", "||||||", "| | beat 1 | | beat 1 | | beat 1", ""],
    ),
    case(VOICES, &[("64", "67")], ["||", "", "note 60 3, note 67 3", ""]),
    case("output n(int)  main = always par i in 1..2 : tell(n(i))", &[("1..2", "2..3")], ["|", "", "n 2, n 3", ""]),
    case("input x : int = 1  output n : int  main = always tell(n = x)", &[("= 1", "= 2")], ["|", "", "n 2", ""]),
    case("input x : int = 1  output n : int  main = always tell(n = x)", &[("= 1", "= 2")], ["x 1|", "", "n 1", ""]),
    case(
        "output n : int  cell c : int = 0  main = always (c := c + 1 || tell(n = c))",
        &[("always (c := c + 1 || tell(n = c))", "always c := c + 1 || always tell(n = -c)")],
        ["||", "|", "n -3 | n -4", ""],
    ),
    // A part is added.
    case(
        VOICES,
        &[("Voice(60, 0)", "Voice(72, 0) || Voice(60, 0)")],
        ["||", "", "note 60 3, note 64 3, note 72 0", ""],
    ),
    case(
        VOICES,
        &[("Voice(64, 0)", "Voice(64, 0) || Voice(64, 0)")],
        ["||", "", "note 60 3, note 64 0, note 64 3", ""],
    ),
    case(
        "output n(int)  main = tell(n(1))",
        &[("tell(n(1))", "tell(n(1)) || next tell(n(2))")],
        ["|", "|", "| n 2", ""],
    ),
    case(
        "output n(int)  def P = tell(n(1))  main = P",
        &[("tell(n(1))", "tell(n(1)) || next P")],
        ["|", "|", "n 1 | n 1", ""],
    ),
    case(
        "output n(int)  main = local cell c : int = 0 in always c := c + 1",
        &[("always c := c + 1", "(always c := c + 1 || always tell(n(c)))")],
        ["||", "|", "n 3 | n 4", ""],
    ),
    case(
        "input x : int  output n(int)  main = always let p = x in always tell(n(p))",
        &[("always tell(n(p))", "always (tell(n(p)) || tell(n(-p)))")],
        ["x 1|x 2", "", "n -2, n -1, n 1, n 2", ""],
    ),
    case(
        "input go : bool  output n(int)  def Beat = tell(n(1)) || next Beat  main = wait go do Beat",
        &[("do Beat", "do (Beat || always tell(n(2)))")],
        ["go|", "", "n 1, n 2", ""],
    ),
    case(
        "const is_on = false  output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = when is_on do Count(0)",
        &[("false", "true")],
        ["|", "|", "n 0 | n 1", ""],
    ),
    // A part or a definition is removed.
    case(VOICES, &[("Voice(60, 0) || ", "")], ["||", "", "note 64 3", "not kept: a process of `Voice` (was m.ntcc:2)"]),
    case(
        "output n(int)  def Count(i) = tell(n(i)) || next Count(i + 1)  main = Count(0) || Count(100)",
        &[("Count(0) || ", "")],
        ["||", "", "n 103", "not kept: a process of `Count` (was m.ntcc:1)"],
    ),
    case(
        COUNT,
        &[("main = Count(0)", "main = skip")],
        ["||", "|", "|", "not kept: a process of `Count` (was m.ntcc:2)"],
    ),
    case(
        COUNT,
        &[
            ("Count(i) = tell(n = i) || next Count(i + 1)", "Down(i) = tell(n = i) || next Down(i - 1)"),
            ("Count(0)", "Down(9)"),
        ],
        ["||", "|", "n 9 | n 8", "not kept: a process of `Count` (was m.ntcc:2)"],
    ),
    case(
        "output n(int)  output m : int  main = !tell(m = 1) || !tell(n(2))",
        &[("!tell(m = 1) || ", "")],
        ["|", "", "n 2", ""],
    ),
    case(
        "output n(int, int)  def V(p, i) = tell(n(p, i)) || next V(p, i + 1)  main = par p in 1..3 : V(p, 0)",
        &[("1..3", "1..2")],
        ["|", "", "n 1 2, n 2 2", "not kept: a process of `V` (was m.ntcc:1)"],
    ),
    // Declarations, properties and enum members come, go and move.
    case(
        MEMORY,
        &[
            ("{ calm, wild }", "{ sad, wild, calm }"),
            ("cell total : int = 0", "cell extra : int = 4  property p = always true  cell total : int = 9"),
            ("n = total", "n = total + extra"),
        ],
        [
            "x 2, x 3, x 4, mood wild, word rose|",
            "|",
            "n 9, seen wild, said rose, first 2 | n 13, seen wild, said rose, first 2",
            "",
        ],
    ),
    case(
        MEMORY,
        &[("main =", "def Unused = tell(said(\"zebra\") and said(\"ant\"))  main =")],
        ["x 2, word rose|", "", "n 2, seen calm, said rose, first 2", ""],
    ),
    case(
        MEMORY,
        &[("{ calm, wild }", "{ calm }")],
        ["x 2, mood wild|", "", "n 2, seen calm, first 2", "not kept: a value of `mood` (m.ntcc:2)"],
    ),
    case(
        MEMORY,
        &[("total", "sum_so_far")],
        ["x 2|", "", "n 0, seen calm, first 2", "not kept: a value of `total` (was m.ntcc:3)"],
    ),
    // A parameter or a type changes.
    case(
        COUNT,
        &[("Count(i)", "Count(by, i)"), ("Count(i + 1)", "Count(by, i + by)"), ("Count(0)", "Count(10, 0)")],
        ["||", "|", "n 12 | n 22", ""],
    ),
    case(
        COUNT,
        &[("n : int", "n : real"), ("Count(i)", "Count(i : real)"), ("i + 1", "i + 0.5")],
        ["||", "|", "n 2.5 | n 3", ""],
    ),
    case(
        COUNT,
        &[("Count(i)", "Count(i : 0..1)"), ("i + 1", "1 - i")],
        ["|||", "|", "n 1 | n 0", "not kept: a value of `i` (m.ntcc:2)"],
    ),
    case(
        TABLE,
        &[("a[0..3] : 0..99", "a[0..2] : 0..15")],
        ["|||", "", "n 0 0, n 1 10, n 2 0", "not kept: 2 values of `a` (m.ntcc:1)"],
    ),
    // A score gets other durations, objects or arrows.
    case(PIECE, &[("A 4", "A 6")], ["|", "||||", "| | | | +B -A", ""]),
    case(PIECE, &[("A 4", "A 1")], ["||", "|||", "+B -A | | | -B", ""]),
    case(
        PIECE,
        &[("object A 4\n", ""), ("A.end -> B.start\n", ""), ("begin A.start", "begin B.start")],
        ["|", "|||", "+B -A | | | -B", "not kept: the object `A` (was m.score:1)"],
    ),
    case(PIECE, &[("object A 4", "object N 1\nA.end -> N.start\nobject A 4")], ["|", "|||", "| | +B +N -A | -N", ""]),
    case(
        PIECE,
        &[("object A 4", "object A 6 {\nobject N 1\nA.start -> N.start after 3\n}")],
        ["|", "||||", "| +N | -N | | +B -A", ""],
    ),
    case(PIECE, &[("A.end -> B.start", "A.end -> B.start after 3")], ["|||", "|||", "-A | | | +B", ""]),
    case(
        "object A 1\nobject B 3\nA.end -> B.start after 3\nbegin A.start",
        &[("after 3", "after 5")],
        ["||", "|||", "| | | +B", ""],
    ),
    case(
        "input go : bool\nobject A\nA.end on go\nbegin A.start",
        &[("object A\nA.end on go", "object A 6")],
        ["|||", "||", "| | -A", ""],
    ),
    case(
        "input go : bool\nobject A 2..6\nA.end on go\nbegin A.start",
        &[("2..6", "5..7")],
        ["|||", "go|||", "| | | -A", ""],
    ),
    case(
        "object P {\nobject A 9\nP.start -> A.start\n}\nbegin P.start",
        &[("object A 9\nP.start -> A.start", "object Z 9")],
        ["|", "|", "-A |", "not kept: the object `A` (was m.score:2)"],
    ),
    case("texture A 4\ntexture B 2\nA meets B", &[("A 4", "A 6")], ["|", "||||||", "| | | | +B -A | | -B", ""]),
    case("texture A 4\ntexture B 2\nA meets B", &[("B 2", "B 4")], ["||||", "|||", "| | | -B", ""]),
    case(
        "output n : int\nobject A 9 {\ncell c : int = 0\nwhile playing do (c := c + 1 || tell(n = c))\non start do next^4 tell(n > 0)\n}\nbegin A.start",
        &[("n = c", "n = 10 * c"), ("A 9", "A 5")],
        ["||", "||", "n 30 | n 40 | -A", ""],
    ),
];
