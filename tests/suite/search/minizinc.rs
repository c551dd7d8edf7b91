//! Random problems that are too large for brute force, beside MiniZinc with Gecode.

use std::process::Command;

use crate::audio::generate::Generator;
use crate::support::{Run, finish, folder, numbers, random_seeds};

/// The same in both languages: ours, then MiniZinc's.
type Text = [String; 2];

fn fill(forms: [&str; 2], parts: &[Text]) -> Text {
    [0, 1].map(|side| parts.iter().fold(forms[side].to_owned(), |text, part| text.replacen('#', &part[side], 1)))
}

struct Writer(Generator);

impl Writer {
    fn same(&mut self, texts: &[&str]) -> Text {
        let text = texts[self.0.below(texts.len())];
        [text; 2].map(str::to_owned)
    }

    fn term(&mut self, depth: usize) -> Text {
        if depth == 0 {
            return self.same(&["x[0]", "x[1]", "x[2]", "x[3]", "x[4]", "x[5]", "x[0]", "x[5]", "2", "5"]);
        }
        let terms = [depth - 1, self.0.below(depth)].map(|depth| self.term(depth));
        // MiniZinc rounds toward zero, so nothing negative is divided.
        let forms = match self.0.below(13) {
            0 | 1 => ["(# + #)"; 2],
            2 | 3 => ["(# - #)"; 2],
            4 => ["(# * #)"; 2],
            5 => ["abs(# - #)"; 2],
            6 => ["min(#, #)"; 2],
            7 => ["max(#, 2 * #)"; 2],
            8 => ["(abs(# + #) % 4)", "(abs(# + #) mod 4)"],
            9 => ["(abs(#) / (1 + abs(#)))", "(abs(#) div (1 + abs(#)))"],
            10 => ["(table[abs(#) % 5] + x[abs(#) % 6])", "(t[abs(#) mod 5] + x[abs(#) mod 6])"],
            11 => ["(count i in 0..5 : x[i] > # - #)", "sum(i in 0..5)(bool2int(x[i] > # - #))"],
            _ => {
                let test = self.condition(0);
                return fill(["(if # then # else #)", "(if # then # else # endif)"], &[&[test], &terms[..]].concat());
            }
        };
        fill(forms, &terms)
    }

    fn condition(&mut self, depth: usize) -> Text {
        let (first, sign, second) = (self.term(depth + 1), self.same(&["=", "!=", "<", "<=", ">="]), self.term(depth));
        match self.0.below(if depth == 0 { 5 } else { 9 }) {
            0..3 => fill(["# # #"; 2], &[first, sign, second]),
            3 => fill(["# in {0, 1, 3, 4, 7}"; 2], &[first]),
            4 => fill(["distinct([#, #, x[2], x[4]])", "all_different([#, #, x[2], x[4]])"], &[first, second]),
            5 | 6 => fill(["(# or #)", r"(# \/ #)"], &[self.condition(0), self.condition(depth - 1)]),
            7 => fill(["(# -> #)"; 2], &[self.condition(0), self.condition(depth - 1)]),
            _ => fill(["not (# and #)", r"not (# /\ #)"], &[self.condition(0), self.condition(depth - 1)]),
        }
    }
}

/// The line of each solution.
fn minizinc(model: &str, flags: &[&str]) -> Vec<String> {
    let folder = folder(&[("m.mzn", model)]);
    let finished = finish(
        Command::new("minizinc").args(["--solver", "gecode", "-G", "std", "m.mzn"]).args(flags).current_dir(&folder),
    );
    assert!(finished.out.contains("====="), "MiniZinc did not finish: {}\n{model}", finished.err);
    finished.out.lines().filter_map(|line| Some(line.strip_prefix("is ")?.to_owned())).collect()
}

#[test]
fn counts_and_optima_are_those_of_minizinc() {
    let (mut problems, mut solvable, mut solutions) = (0, 0, 0);
    for seed in random_seeds(24) {
        let mut writer = Writer(Generator::new(seed));
        let rules: Vec<_> = (0..7).map(|rule| writer.condition(rule % 2)).collect();
        let ([ours, theirs], cost) = (
            fill(
                [
                    "(#) and (#) and (#) and (#) and (#) and (#) and (#)",
                    r"(#) /\ (#) /\ (#) /\ (#) /\ (#) /\ (#) /\ (#)",
                ],
                &rules,
            ),
            writer.term(3),
        );
        let aim = ["minimize", "maximize"][seed as usize % 2];
        let mut run = Run::new(&format!(
            "const table = [4, 1, 1, 6, 0]  var x[0..5] : -1..6  output found(int)  output best : int
             main = solve every x : {ours} do tell(found(sum i in 0..5 : x[i] + 1 << 3 * i))
                 || next solve x : {ours} {aim} {0} within 10000000 do tell(best = {0})",
            cost[0]
        ));
        let (found, best) = (numbers(&run.tick(), "found"), numbers(&run.tick(), "best"));
        let model = format!(
            "include \"all_different.mzn\"; array[0..4] of int: t = array1d(0..4, [4, 1, 1, 6, 0]); array[0..5] of var -1..6: x;
             constraint {theirs};"
        );
        let search = "solve :: int_search(x, first_fail, indomain_min)";
        let all = minizinc(&format!("{model} {search} satisfy; output [\"is \\(x)\"];"), &["--all-solutions"]);
        let optimum = minizinc(
            &format!("{model} var int: cost = {}; {search} {aim} cost; output [\"is \\(cost)\"];", cost[1]),
            &[],
        );
        let best: Vec<_> = best.iter().map(|cost| cost[0].to_string()).collect();
        assert_eq!(
            (found.len(), best, run.problems),
            (all.len(), optimum, Vec::new()),
            "seed {seed}: {ours} {aim} {}",
            cost[0]
        );
        (problems, solvable, solutions) =
            (problems + 1, solvable + usize::from(!all.is_empty()), solutions + all.len());
    }
    println!("{problems} problems: {solvable} have solutions, {solutions} in all");
    assert!(
        3 * solvable > problems && solutions > 100 * problems,
        "{solvable} of {problems} have {solutions} solutions"
    );
}
