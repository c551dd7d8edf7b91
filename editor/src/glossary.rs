//! What each word of the language means, in a line.

/// A word, a form in which it stands, and the meaning of that.
#[derive(Clone, Copy)]
pub struct Entry {
    pub word: &'static str,
    pub form: &'static str,
    pub meaning: &'static str,
}

/// Each table has a line for an entry, with ` | ` between its parts.
const MODELS: &str = "\
const | const k = 3 | A name for a value, a set or a list.
fn | fn up(pitch) = pitch + 12 | A function. Its parameters are `int` unless they state a type.
tick | tick 10ms | The length of a unit. Times such as `1.5s` may then stand for numbers of units.
param | param n : 2..64 = 5 | An argument of the object, with its default.
enum | enum Mood { calm, wild } | A type whose values are names.
var | var x : int | A variable. It is unknown in each unit until something tells it.
cell | cell c : int = 0 | Has a value in every unit, and keeps it until `c := …`.
rel | rel edge(int, int) | A relation. Its facts last for one unit.
input | input x : int | An event. With `= value` it is held: every unit is told the latest value.
output | output y : int | Sent in each unit in which it has one value.
hours | hours open = monday..friday 9:00..17:00 | An input that holds during opening hours.
signal | output signal y | One real for each audio sample.
changed | output changed y : int | Sent only when it differs from what was last sent.
ordered | input ordered key(int, 0..127, 0..127) | Facts in order. The first column counts them, and is no part of the message.
queued | input queued r(int, int) | One fact in each unit; the others wait.
released | output ordered note(int, 0..127, 0..127) released | The host ends the notes that are on when the piece is cut off.
def | def Play(pitch) = … | Names a process. A parameter with `var` is a variable, and any other a value.
main | main = … | The process that starts in unit 0.
import | import \"std/music\" | Uses the declarations of a file beside this one, or of the library.
private | private def P = … | Keeps a declaration in its file.
property | property p = always (a -> eventually b) | A claim that can be proved. It does not change a run.
assume | assume a = always x > 0 | What a proof may take for granted.
skip | skip | Does nothing.
tell | tell(x = 60) | Makes a condition hold in this unit.
when | when c do P | Runs `P` if `c` comes to hold in this unit.
whenever | whenever c do P | Runs `P` in each unit in which `c` holds.
wait | wait c do P | Runs `P` in the first unit in which `c` holds.
if | if c then P else Q | One or the other; neither while `c` is unknown.
unless | unless c next P | Runs `P` in the next unit, if `c` does not come to hold in this one.
next | next^2 P | Runs `P` after one unit, or after so many.
always | always P | Runs `P` in this unit and every later one. `always[0..3] P` does so in those units.
eventually | eventually[0..7] P | Runs `P` once, in one of those units. Without them, each unit has a chance of 1 in 8.
weight | weight 3 do P + weight 1 do Q | A branch of a choice, with its odds.
otherwise | P + otherwise do Q | The last branch of a choice. It is taken if no other can be.
par | par i in 1..4 : P | Runs `P` for each.
sum | sum i in 1..4 : P | Chooses one to run `P` for. In an expression, it adds them up.
local | local x : int in P | New variables or cells for `P`.
let | let v = x + 1 in P | Waits in this unit for a value, and names it.
keep | keep x = e | Tells `x` the present value of `e` in every later unit.
abs | abs x, y : edge(x, y) do P | Runs `P` for each match in this unit.
watching | do P watching c then Q | Ends `P` after the first unit in which `c` holds. `Q` starts in the next.
abort | abort P when c then Q | Ends `P` before the first unit in which `c` holds. `Q` starts in that one.
solve | solve x, y : c do P else Q | Searches for values for which `c` holds, and tells them.
minimize | solve x : c minimize e do P | Picks among the solutions in which `e` is least.
maximize | solve x : c maximize e do P | Picks among the solutions in which `e` is greatest.
within | solve x : c within 1000 do P | The most nodes that a search may take.
all | all i in 1..4 : c | Whether `c` holds for each.
any | any i in 1..4 : c | Whether `c` holds for at least one.
count | count i in 1..4 : c | For how many `c` holds.
exists | exists x : edge(x, 1) | Whether there is a match.
until | a until b | In a property: `a` holds in each unit before one in which `b` does.
not | not c | Holds once `c` is known to be false.
and | a and b | Both hold.
or | a or b | At least one holds.
subset | s subset t | Each member of `s` is in `t`.
set | set of 0..127 | The type of sets, such as `{60, 64}`.
list | list of int | The type of lists, such as `[60, 62]`.";

const SCORES: &str = "\
object | object Bell 2s | Something that starts and stops, with the points `Bell.start` and `Bell.end`.
texture | texture Solo 4..10 nominal 6 | An object that relations place.
interval | interval Gap 3 | A spacer. It starts and stops, but does not count as playing.
point | point door | A point on its own.
event | event entry on pedal | A point that the performer fires, within what the relations allow.
begin | begin A.start | Fires that point in unit 0.
after | A.end -> B.start after 2..8 | The delay of an arrow. For a point that waits, a window, whose end is a time-out.
on | door on knock | The point waits for the condition. `on start do P` and `on stop do P` run a process.
chooses | fork chooses | The point takes one of the arrows whose conditions hold, at random.
waits | join waits all | The point fires when every arrow into it has arrived.
while | object Day while open | Plays as long as the condition holds. `while playing do P` runs `P` in each unit of an object.
at | object A 4 at 5 | A date, from the start of the object around it. `at most 2 playing` is a limit.
nominal | texture A 4..10 nominal 6 | The duration that it has unless something stretches it.
ramp | ramp level from 0 to 1 | Tells a variable each step of a fade, while its object plays.
constraint | constraint x > 0 | Told in each unit in which its object plays.
before | A before B | `A` ends before `B` starts.
meets | A meets B | `A` ends just as `B` starts.
overlaps | A overlaps B | `B` starts during `A`, and ends after it.
starts | A starts B | They start together, and `A` is the shorter.
finishes | A finishes B | They end together, and `A` is the shorter.
during | A during B | `A` starts later and ends sooner.
equals | A equals B | They start together and end together.";

const BUILT_IN: &str = "\
bool | bool | `true` or `false`.
int | int | A whole number of 64 bits. A range such as `0..127` is a narrower type.
real | real | A number with a fraction. A range such as `0.0..1.0` is a narrower type.
symbol | symbol | A word, written in quotes.
samplerate | samplerate : real | The samples in a second.
send | send(\"/light/1\", 0.8) | Sends a cue: an address and its arguments.
known | known(x) : bool | Holds once `x` has one value.
card | card(set) : int | How many members a set has.
len | len(list) : int | How many items a list has.
distinct | distinct(a, b, c) : bool | Whether no two are equal. It also takes one list.
sum | sum(list) | The total of a list, a known set or a bounded array.
min | min(a, b) | The least. It also takes one list.
max | max(a, b) | The greatest. It also takes one list.
abs | abs(x) | `x` without its sign.
floor | floor(x : real) : int | The whole number at or below `x`.
round | round(x : real) : int | The nearest whole number.
pow | pow(base, exponent) | A power. Of two integers it is an integer.
sqrt | sqrt(x : real) : real | The square root.
exp | exp(x : real) : real | e to the power of `x`.
log | log(x : real) : real | The natural logarithm.
sin | sin(x : real) : real | The sine of an angle in radians.
cos | cos(x : real) : real | The cosine of an angle in radians.
tan | tan(x : real) : real | The tangent of an angle in radians.
tanh | tanh(x : real) : real | The hyperbolic tangent: a soft limit between -1 and 1.";

fn entries(table: &'static str) -> impl Iterator<Item = Entry> {
    table.lines().filter_map(|line| {
        let mut parts = line.split(" | ");
        Some(Entry { word: parts.next()?, form: parts.next()?, meaning: parts.next()? })
    })
}

pub fn keywords(is_score: bool) -> impl Iterator<Item = Entry> {
    entries(if is_score { SCORES } else { "" }).chain(entries(MODELS))
}

pub fn built_ins() -> impl Iterator<Item = Entry> {
    entries(BUILT_IN)
}

pub fn built_in(word: &str) -> Option<Entry> {
    built_ins().find(|entry| entry.word == word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_is_an_entry_whose_form_has_its_word() {
        for table in [MODELS, SCORES, BUILT_IN] {
            assert_eq!(entries(table).filter(|entry| entry.form.contains(entry.word)).count(), table.lines().count());
        }
    }
}
