//! Random conditions of every form. A search must find just those values for which the same condition, as a guard, holds.

use std::collections::BTreeSet;

use crate::audio::generate::Generator;
use crate::support::{Run, numbers, random_seeds};

const DECLARED: &str =
    "const table = [3, 0, 2, 2, 5]  const rows = [[0, 1], [2], [], [1, 4, 2]]  const sets = [{1, 2}, {0}]
cell held[0..3] : int = [2, 0, 1, 4]  cell few : set of int = {0, 3}  rel r(int, int)
output found(int, int, int, int)  output priced(int, int, int, int, int)
fn small(v : 0..3) = v + 1
def Facts = tell(r(0, 1)) || tell(r(2, 2)) || tell(r(3, 0))
";

/// The second has more values than a search holds one by one.
const RANGES: [[&str; 3]; 2] = [["-2..3", "0..4", "0..2"], ["-70..70", "1..2", "1..1"]];

struct Writer(Generator);

impl Writer {
    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.0.below(texts.len())].to_owned()
    }

    fn term(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.one_of(&["x", "x", "y", "y", "a[0]", "a[1]", "0", "1", "2", "3"]);
        }
        let [first, second] = [depth - 1, self.0.below(depth)].map(|depth| self.term(depth));
        match self.0.below(22) {
            0..7 => format!("({first} {} {second})", self.one_of(&["+", "+", "-", "-", "*", "*", "%", "/", "&"])),
            7 => format!("{}({first}, {second})", self.one_of(&["min", "max", "pow"])),
            8 => format!("{}({first})", self.one_of(&["abs", "abs", "-", "small"])),
            9 | 10 => format!("{}[{first}]", self.one_of(&["a", "table", "held", "[x, 3, y]", "([y] ++ table)"])),
            11 => format!("rows[{first}][{second}]"),
            12 => format!("{}(rows[{first}])", self.one_of(&["len", "sum", "max"])),
            13 | 14 => format!("(if {} then {first} else {second})", self.condition(depth - 1)),
            15 => format!("(if x < 0 then {first} else if {} then 2 else {second})", self.condition(depth - 1)),
            16 => format!("(count i in {} : i {} x)", self.one_of(&["0..2", "few", "0..y"]), self.one_of(&["<", "!="])),
            17 => format!("{}([{first} + i for i in 0..2 if i != y])", self.one_of(&["sum", "min", "max", "len"])),
            18 => format!("card({{{first}, {second}, 1}})"),
            19 => format!("round({first} * 0.7)"),
            _ => first,
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let [first, second] = [depth, self.0.below(depth + 1)].map(|depth| self.term(depth.min(2)));
        let sign = self.one_of(&["=", "!=", "<", "<=", ">", ">="]);
        match self.0.below(if depth == 0 { 10 } else { 18 }) {
            0..5 => format!("{first} {sign} {second}"),
            5 | 6 => format!(
                "{first} in {}",
                self.one_of(&["{1, 2, 4}", "y..3", "few", "[y, 0]", "rows[y]", "sets[y]", "a"])
            ),
            7 => format!(
                "distinct({})",
                self.one_of(&[
                    "a",
                    "x, y, a[0]",
                    "[a[i] + i for i in 0..1] ++ [x, y]",
                    "[a[i] for i in 0..1 if i != y]"
                ])
            ),
            8 => format!("[{first}, {second}] {}", self.one_of(&["= [1, y]", "in rows", "!= rows[y]"])),
            9 => format!("{first} / 2.0 {sign} {second}"),
            10..14 => format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.one_of(&["or", "or", "and", "->"]),
                self.condition(depth - 1)
            ),
            14 => format!("not ({})", self.condition(depth - 1)),
            15 => format!("({} i in 0..1 : a[i] {sign} {first})", self.one_of(&["all", "any"])),
            16 => format!("{{{first}, 0}} subset few"),
            _ => format!("distinct([{first}, {second}, 1])"),
        }
    }
}

fn sent(model: &str, port: &str) -> (BTreeSet<Vec<i64>>, Vec<String>) {
    let mut run = Run::new(&format!("{DECLARED}{model}"));
    let all = numbers(&run.tick(), port);
    (all.into_iter().collect(), run.problems)
}

#[test]
fn a_search_finds_the_values_for_which_its_condition_holds() {
    let (mut cases, mut telling, mut with_faults) = (0, 0, 0);
    for seed in random_seeds(700) {
        let mut writer = Writer(Generator::new(seed));
        let [x, y, a] = RANGES[usize::from(seed % 5 == 0)];
        let (told, cost) = (writer.condition(1 + seed as usize % 3), writer.term(2));
        let own = match seed % 8 {
            0 => format!("({told}) or r(x, y)"),
            1 => format!("({told}) and (exists v : r(x, v) and v <= y)"),
            _ => told.clone(),
        };
        let (variables, report) =
            (format!("var x : {x}  var y : {y}  var a[0..1] : {a}"), "tell(found(x, y, a[0], a[1]))");
        let each = |condition: &str| {
            format!(
                "main = Facts || par x in {x} : par y in {y} : par p in {a} : par q in {a} : local cell a[0..1] : int = [p, q] in
                when {condition} do ({report} || tell(priced(x, y, p, q, {cost})))"
            )
        };
        let ((wanted, faults), case) = (sent(&each(&own), "found"), format!("seed {seed}: {own}, at a cost of {cost}"));
        let (found, problems) =
            sent(&format!("{variables} main = Facts || solve every x, y, a : {own} do {report}"), "found");
        assert_eq!(found, wanted, "{case}");
        assert!(problems.is_empty() || wanted.is_empty() && !faults.is_empty(), "{case}: {problems:?}");

        let (priced, _) = sent(&each(&own), "priced");
        let least = priced.iter().map(|solution| solution[4]).min();
        let (best, _) = sent(
            &format!(
                "{variables} main = Facts || solve x, y, a : {own} minimize {cost} do tell(priced(x, y, a[0], a[1], {cost}))"
            ),
            "priced",
        );
        assert!(
            best.is_subset(&priced) && best.first().map(|solution| solution[4]) == least,
            "{case}: {best:?}, not {least:?}"
        );

        // `y` is no part of a solution here, but must have some value. A `tell` that cannot hold is refused or dropped.
        let (wanted, faults_if_told) = sent(&each(&told), "found");
        let wanted: BTreeSet<_> = wanted.iter().map(|all| vec![all[0], 0, all[2], all[3]]).collect();
        let model = format!(
            "{variables} main = tell({told}) || tell(x + y + a[0] != 99 * a[1] * y + 1000) || solve every x, a do tell(found(x, 0, a[0], a[1]))"
        );
        let (found, problems) = sent(&model, "found");
        assert!(
            found == wanted || wanted.is_empty() && problems.len() + faults_if_told.len() > 0,
            "told, {case}: {found:?}, not {wanted:?}"
        );

        cases += 1;
        telling += usize::from(!wanted.is_empty() && wanted.len() < 54);
        with_faults += usize::from(!faults.is_empty() && !wanted.is_empty());
    }
    assert!(
        4 * telling > cases && 10 * with_faults > cases,
        "of {cases}, {telling} rule some out, {with_faults} have faults"
    );
}
