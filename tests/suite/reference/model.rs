//! The tests' own tree for a part of the language, and its text.

use std::fmt::{self, Display, Formatter};

use ntcc_runtime::program::Comparison;

/// A name bound by a process. Those bound earlier are smaller.
pub type Name = usize;

/// Where a process stands. Those earlier in the text are smaller.
pub type Position = usize;

/// `r`, or the ordered input `o`.
pub type Relation = &'static str;

/// The values that `o` has brought in this unit, as a list.
pub const HEARD: &str = "heard()";

/// An input from `seconds`.
pub const CLOCK: &str = "elapsed";

/// The milliseconds of a unit.
const TICK: i64 = 200;

/// What the clock gives [`CLOCK`] in a unit.
pub fn seconds_at(unit: i64) -> i64 {
    (unit * TICK / 1000).min(4)
}

#[derive(Clone, Debug)]
pub enum Place {
    Global(&'static str),
    Element(&'static str, Box<Value>),
    Local(Name),
}

#[derive(Clone, Debug)]
pub enum Value {
    Number(i64),
    /// Its last digit: a member of the set may be large.
    Name(Name),
    /// Of a cell or a held input.
    Held(Place),
    /// `(a + b) % 5`, which waits for `a`.
    Mixed(Place, Box<Value>),
    /// `4 / a`, which waits for `a` and may be at fault.
    Share(Place),
    /// A function that looks `a` up in `TABLE`. Likewise.
    Item(Place),
    /// A value under 5, in a form that no other has. The store knows a constraint by its form; this interpreter does not.
    Disguised(Box<Value>, usize),
    /// Of a list: the last digit of its sum, its least item, and the last few with one more.
    Total(Place),
    Least(Place),
    Pushed(Place, Box<Value>),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Compare(Place, Comparison, Value),
    /// Only told.
    Same(Place, Place),
    /// `first - second <= gap`.
    Gap(&'static str, &'static str, i64),
    Member(Value, i64),
    Fact(Relation, Value, Value),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    // The rest are only asked.
    Known(Place),
    SomeFact(Relation, Value, i64),
    Not(Box<Condition>),
    /// The guard `false`.
    Conflict,
}

#[derive(Debug)]
pub enum Range {
    UpTo(i64),
    List(&'static str),
    Set,
}

#[derive(Debug)]
pub struct Branch {
    pub over: Option<(Name, Range)>,
    pub guard: Condition,
    pub weight: Value,
    pub body: Process,
}

#[derive(Debug)]
pub enum Process {
    Skip,
    /// Some go to an ordered output: see [`is_ordered`].
    Mark(usize, Value),
    Tell(Position, Condition),
    Both(Box<[Process; 2]>),
    When(Condition, Box<Process>),
    /// Two `When`s, of which the second denies the first's guard.
    If(Box<[Process; 2]>),
    Timeout(Box<Timeout>),
    Unless(Condition, Box<Process>),
    Wait(Condition, Box<Process>),
    Next(Value, Box<Process>),
    Always(Box<Process>),
    During(i64, i64, Box<Process>),
    /// With its place in the text, counted where it ends.
    Eventually(Position, Option<(i64, i64)>, Box<Process>),
    Choice(Position, Vec<Branch>),
    Par(Name, Range, Box<Process>),
    Let(Name, Value, Box<Process>),
    /// Over the facts with this first column.
    Abs(Name, Relation, Value, Box<Process>),
    WaitFact(Name, Relation, Value, Box<Process>),
    /// Its name is also its position.
    Local(Name, Option<Value>, Box<Process>),
    Assign(Position, Place, Value),
    Keep(Position, Place, Value),
    Call(usize, Value, Place),
}

#[derive(Debug)]
pub struct Timeout {
    /// It counts as a local of this name.
    pub name: Name,
    /// For an `abort`: its place among the choices.
    pub turn: Option<Position>,
    pub body: Process,
    pub guard: Condition,
    pub then: Option<Process>,
}

/// `def P(value, var variable) = body`.
pub struct Definition {
    pub value: Name,
    pub variable: Name,
    pub body: Process,
}

pub struct Model {
    pub definitions: Vec<Definition>,
    pub main: Process,
    /// If the definitions are in a file of their own, and so come after `main`: the first position there.
    pub imported_from: Option<Position>,
}

/// Whether a mark is sent by `late`, in the order of its value.
pub fn is_ordered(mark: usize) -> bool {
    mark.is_multiple_of(4)
}

#[derive(Debug, Default)]
pub struct Input {
    pub event: Option<i64>,
    pub held: Option<i64>,
    pub facts: Vec<(i64, i64)>,
    /// The messages to `o`.
    pub strokes: Vec<i64>,
    /// A value that takes [`CLOCK`] from the clock, or none that gives it back.
    pub clock: Option<Option<i64>>,
}

impl Input {
    pub fn messages(&self) -> Vec<String> {
        let scalars = [("e", self.event), ("h", self.held)].into_iter();
        let scalars = scalars.filter_map(|(name, value)| Some(format!("{name} {}", value?)));
        let facts = self.facts.iter().map(|(first, second)| format!("r {first} {second}"));
        let strokes = self.strokes.iter().map(|value| format!("o {value}"));
        let clock = self.clock.map(|value| value.map_or(CLOCK.to_owned(), |value| format!("{CLOCK} {value}")));
        scalars.chain(facts).chain(strokes).chain(clock).collect()
    }
}

const GLOBALS: &str = "input e : 0..4  input h : 0..9 = 1  input r(int, int)
input ordered o(int, 0..4)  input elapsed : 0..4 = 0 from seconds  fn heard() : list of int = [stroke[0] for stroke in o]
output ordered late(int, int)  output mark(int, int)  output u0 : 0..9  output changed t : 0..9  output m[int] : 0..9  output changed a[0..9] : 0..9 = 0
output s : set of 0..200  output d0 : 0..9
var u1 : 0..9  var u2 : 0..9  var g : 0..1  var d1 : 0..9  var d2 : 0..9  var d3 : 0..9
cell c0 : 0..9 = 0  cell c1 : 0..9 = 2  cell k[int] : 0..9 = 1  cell w : list of 0..9 = [2]
const table = [(3 + 2 * i) % 5 for i in 0..4]  fn pick(i) = table[i]
";

pub const TABLE: [i64; 5] = [3, 0, 2, 4, 1];

/// The globals that a process may capture, as they are declared.
pub const PASSED: [&str; 5] = ["u0", "m", "a", "u1", "u2"];

/// What stands before each `local`. It always holds, and makes that `local` an origin of its own, so that the literal
/// interpreter can age locals without the planner's analysis.
pub const BEFORE_LOCAL: &str = "when known(h) do ";

impl Model {
    /// What sorts choices: those of an imported file come first.
    pub fn turn(&self, position: Position) -> (bool, Position) {
        (self.imported_from.is_some_and(|first| position < first), position)
    }

    fn written_definitions(&self) -> String {
        let written = |(id, Definition { value, variable, body }): (usize, &Definition)| {
            format!("def P{id}(n{value}, var n{variable}) = {body}\n")
        };
        self.definitions.iter().enumerate().map(written).collect()
    }

    /// The name and the text of each file, its own first. With modules, two files import the globals, and each hides a
    /// name that another goes on using.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        if self.imported_from.is_none() {
            return vec![("m.ntcc", self.to_string())];
        }
        let own = format!(
            "tick {TICK}ms  import \"globals.ntcc\"  import \"lib/defs.ntcc\" as lib
const table = [9]  def P0(n, var x) = tell(mark(0, table[0]))\nmain = {}\n",
            self.main.to_string().replace('P', "lib.P")
        );
        let definitions =
            format!("import \"../globals.ntcc\"  private const table = [8]\n{}", self.written_definitions());
        vec![("m.ntcc", own), ("globals.ntcc", GLOBALS.to_owned()), ("lib/defs.ntcc", definitions)]
    }
}

/// As one file.
impl Display for Model {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        writeln!(text, "tick {TICK}ms  {GLOBALS}{}main = {}", self.written_definitions(), self.main)
    }
}

impl Display for Place {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Global(name) => write!(text, "{name}"),
            Self::Element(name, index) => write!(text, "{name}[{index}]"),
            Self::Local(name) => write!(text, "n{name}"),
        }
    }
}

impl Display for Value {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(text, "{number}"),
            Self::Name(name) => write!(text, "n{name} % 10"),
            Self::Held(place) => write!(text, "{place}"),
            Self::Mixed(place, value) => write!(text, "({place} + {value}) % 5"),
            Self::Share(place) => write!(text, "4 / {place}"),
            Self::Item(place) => write!(text, "pick({place})"),
            Self::Disguised(value, number) => write!(text, "({value} + {}) % 5", 5 * number),
            Self::Total(list) => write!(text, "sum({list}) % 10"),
            Self::Least(list) => write!(text, "(min x in {list} : x)"),
            Self::Pushed(list, item) => write!(text, "({list} ++ [{item}])[len({list}) - 2..9]"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compare(place, comparison, value) => {
                write!(text, "{place} {} {value}", ["=", "!=", "<", "<=", ">", ">="][*comparison as usize])
            }
            Self::Same(first, second) => write!(text, "{first} = {second}"),
            Self::Gap(first, second, gap) => write!(text, "{first} - {second} <= {gap}"),
            Self::Member(value, offset) => write!(text, "{value} + {offset} in s"),
            Self::Fact(relation, first, second) => write!(text, "{relation}({first}, {second})"),
            Self::Conflict => text.write_str("false"),
            Self::Known(place) => write!(text, "known({place})"),
            Self::SomeFact(relation, first, least) => {
                write!(text, "(exists y : {relation}({first}, y) and y >= {least})")
            }
            Self::Not(inner) => write!(text, "not ({inner})"),
            Self::And(parts) | Self::Or(parts) => {
                let word = if matches!(self, Self::And(_)) { " and " } else { " or " };
                write!(text, "({})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(word))
            }
        }
    }
}

impl Display for Range {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::UpTo(last) => write!(text, "0..{last}"),
            Self::Set => text.write_str("s"),
            Self::List(list) => write!(text, "{list}"),
        }
    }
}

impl Display for Process {
    fn fmt(&self, text: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skip => text.write_str("skip"),
            Self::If(parts) => match &**parts {
                [Self::When(test, then), Self::When(_, otherwise)] => {
                    write!(text, "(if {test} then ({then}) else {otherwise})")
                }
                _ => Err(fmt::Error),
            },
            Self::Timeout(timeout) => {
                let Timeout { turn, body, guard, then, .. } = &**timeout;
                let [before, between] = if turn.is_some() { ["abort", "when"] } else { ["do", "watching"] };
                let then = then.as_ref().map_or(String::new(), |then| format!(" then {then}"));
                write!(text, "{BEFORE_LOCAL}({before} ({body}) {between} {guard}{then})")
            }
            Self::Mark(id, value) if is_ordered(*id) => write!(text, "tell(late({value}, {id}))"),
            Self::Mark(id, value) => write!(text, "tell(mark({id}, {value}))"),
            Self::Tell(_, constraint) => write!(text, "tell({constraint})"),
            Self::Both(parts) => write!(text, "({}\n || {})", parts[0], parts[1]),
            Self::When(guard, body) => write!(text, "when {guard} do {body}"),
            Self::Unless(guard, body) => write!(text, "unless {guard} next ({body})"),
            Self::Wait(guard, body) => write!(text, "wait {guard} do {body}"),
            Self::Next(delay, body) => write!(text, "next^({delay}) {body}"),
            Self::Always(body) => write!(text, "always {body}"),
            Self::During(first, last, body) => write!(text, "always[{first}..{}ms] {body}", last * TICK),
            Self::Eventually(_, None, body) => write!(text, "eventually {body}"),
            Self::Eventually(_, Some((first, last)), body) => write!(text, "eventually[{first}..{last}] {body}"),
            Self::Choice(_, branches) => {
                let branch = |Branch { over, guard, weight, body }: &Branch| {
                    let sum = over.as_ref().map_or(String::new(), |(name, range)| format!("sum n{name} in {range} : "));
                    format!("{sum}when {guard} weight {weight} do {body}")
                };
                write!(text, "({})", branches.iter().map(branch).collect::<Vec<_>>().join(" + "))
            }
            Self::Par(name, range, body) => write!(text, "par n{name} in {range} : {body}"),
            Self::Let(name, value, body) => write!(text, "let n{name} = {value} in {body}"),
            Self::Abs(name, relation, first, body) => {
                write!(text, "abs n{name} : {relation}({first}, n{name}) do {body}")
            }
            Self::WaitFact(name, relation, first, body) => {
                write!(text, "wait n{name} : {relation}({first}, n{name}) do {body}")
            }
            Self::Local(name, None, body) => write!(text, "{BEFORE_LOCAL}local n{name} : 0..9 in {body}"),
            Self::Local(name, Some(first), body) => {
                write!(text, "{BEFORE_LOCAL}local cell n{name} : int = {first} in {body}")
            }
            Self::Assign(_, cell, value) => write!(text, "({cell} := {value})"),
            Self::Keep(_, place, value) => write!(text, "(keep {place} = {value})"),
            Self::Call(id, value, place) => write!(text, "P{id}({value}, {place})"),
        }
    }
}
