//! For SPIN. It has no `next`, so a formula looks back instead, at copies of earlier units.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Write;

use super::{Export, plain};

const WORDS: [&str; 5] = ["&&", "||", "[]", "<>", "V"];

impl Export<'_> {
    /// The graph as a model for SPIN.
    pub fn promela(&self) -> String {
        let (checker, graph, mut text) = (self.checker, &self.checker.graph, self.legend());
        let deepest = Cell::new(0);
        for &formula in checker.claims.iter().map(|claim| &claim.formula).chain(&checker.assumptions) {
            self.spell(formula, 0, WORDS, &|_, depth| deepest.replace(deepest.get().max(depth)).to_string());
        }
        let (last, atoms) = (deepest.get(), checker.formulas.atoms.len());
        let _ = writeln!(
            text,
            "// Check one with: spin -search -a -m1000000 -ltl p_NAME FILE\n\nint unit[{}];\n",
            last + 1
        );
        let _ = writeln!(text, "#define started (unit[0] != 0)");
        (0..atoms)
            .for_each(|atom| _ = writeln!(text, "#define a{atom}(ahead) ((unit[ahead] & {}) != 0)", 2u32 << atom));
        let shifts: String = (0..last).map(|ahead| format!("unit[{ahead}] = unit[{}]; ", ahead + 1)).collect();
        let (promises, mut step) = (self.promises.len(), format!("{shifts}unit[{last}] = bits"));
        if promises > 0 {
            // One condition for all keeps the formulas small enough for SPIN to translate.
            text += "\n// Goes round the `eventually` processes, and waits at each while it is put off.\nbyte turn;\n";
            step += &format!("; turn = (turn == {promises} -> 0 : turn + 1 - (bits >> ({} + turn) & 1))", atoms + 1);
        }
        let _ = writeln!(text, "#define step(bits) atomic {{ {step} }}\n\nactive proctype model() {{");
        for state in 0..graph.states() as u32 {
            let outcomes = graph.span(state).unwrap_or_default().map(|edge| graph.edges[edge as usize].outcome);
            // A state that the assumptions rule out has not been expanded.
            let mut steps: BTreeSet<_> = outcomes.map(|outcome| (self.bits(outcome), outcome.target)).collect();
            steps.extend(steps.is_empty().then_some((1, state)));
            let options: String =
                steps.iter().map(|(bits, target)| format!(" :: step({bits}); goto s{target}")).collect();
            let _ = writeln!(text, "s{state}: if{options} fi;");
        }
        text += "}\n\n";
        let spell = |formula| self.spell(formula, 0, WORDS, &|atom, depth| format!("a{atom}({depth})"));
        let kept = (promises > 0).then(|| format!("([] <> (turn == {promises}))")).into_iter();
        let premises: Vec<_> = kept.chain(checker.assumptions.iter().map(|&assumption| spell(assumption))).collect();
        let premises = if premises.is_empty() { String::new() } else { format!("({}) -> ", premises.join(" && ")) };
        for claim in &checker.claims {
            let _ = writeln!(
                text,
                "ltl {} {{ !started U (started && ({premises}{})) }}",
                plain(&claim.name),
                spell(claim.formula)
            );
        }
        text
    }
}
