//! For PRISM and Storm: a Markov decision process, in which the environment decides and the model draws.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::{Export, plain};
use crate::formula::{Id, Ltl};

const WORDS: [&str; 5] = ["&", "|", "G", "F", ""];

impl Export<'_> {
    /// Whether [`Export::prism`] has a chance for each step. It has none for the solutions of a search.
    pub fn has_chances(&self) -> bool {
        self.checker.graph.has_chances()
    }

    /// The graph as a model for PRISM or Storm.
    pub fn prism(&self) -> String {
        let (graph, mut text) = (&self.checker.graph, self.legend());
        let letters: BTreeSet<_> = graph.edges.iter().map(|edge| self.bits(edge.outcome)).chain([1]).collect();
        let most = letters.last().copied().unwrap_or(1);
        let _ = writeln!(
            text,
            "\nmdp\n\nmodule model\n  s : [0..{}] init 0;\n  unit : [0..{most}] init 0;\n",
            graph.states()
        );
        for state in 0..graph.states() as u32 {
            let span = graph.span(state).unwrap_or_default();
            if span.is_empty() {
                let _ = writeln!(text, "  [] s={state} -> (unit'=1);");
            }
            for edges in graph.edges[span.start as usize..span.end as usize].chunk_by(|a, b| a.action == b.action) {
                let updates = edges.iter().map(|edge| {
                    format!("{:?}:(s'={})&(unit'={})", edge.chance, edge.outcome.target, self.bits(edge.outcome))
                });
                let _ = writeln!(text, "  [] s={state} -> {};", updates.collect::<Vec<_>>().join(" + "));
            }
        }
        text += "endmodule\n\nlabel \"started\" = unit>0;\n";
        for atom in 0..self.checker.formulas.atoms.len() {
            let tests: Vec<_> =
                letters.iter().filter(|&bits| bits >> (atom + 1) & 1 == 1).map(|bits| format!("unit={bits}")).collect();
            let _ = writeln!(
                text,
                "label \"a{atom}\" = {};",
                if tests.is_empty() { "false".to_owned() } else { tests.join(" | ") }
            );
        }
        text
    }

    /// An `always`, an `eventually` or an `until` of plain conditions, as far as so many units.
    fn bounded(&self, formula: Id, units: usize, spell: &dyn Fn(Id) -> String) -> Option<[String; 2]> {
        let formulas = &self.checker.formulas;
        let (Ltl::Until(first, second) | Ltl::Release(first, second)) = formulas[formula] else { return None };
        let is_plain = formulas
            .closure(&[first, second])
            .iter()
            .all(|&id| matches!(formulas[id], Ltl::Atom(..) | Ltl::And(_) | Ltl::Or(_)));
        let path = |not: &str| {
            format!("=? [ (!\"started\" | {not}{}) U<={units} (\"started\" & {not}{}) ]", spell(first), spell(second))
        };
        is_plain.then(|| match formulas[formula] {
            Ltl::Until(..) => ["Pmin", "Pmax"].map(|operator| format!("{operator}{}", path(""))),
            _ => ["Pmax", "Pmin"].map(|operator| format!("{operator}{}", path("!"))),
        })
    }

    /// The least chance of each property. With `units`: the least and the greatest of those that have a bounded form.
    pub fn prism_properties(&self, units: Option<usize>) -> String {
        let atom = |atom, depth: usize| format!("{}\"a{atom}\"{}", "(X ".repeat(depth), ")".repeat(depth));
        let (spell, mut text) = (|formula| self.spell(formula, 0, WORDS, &atom), String::new());
        let premises: String =
            self.checker.assumptions.iter().map(|&assumption| format!("(!{}) | ", spell(assumption))).collect();
        for claim in &self.checker.claims {
            let (name, is_always) =
                (plain(&claim.name), matches!(self.checker.formulas[claim.formula], Ltl::Release(..)));
            let _ = match units.map(|units| self.bounded(claim.formula, units, &spell).filter(|_| premises.is_empty()))
            {
                None => writeln!(text, "\"{name}\": Pmin=? [ X ({premises}{}) ];", spell(claim.formula)),
                Some(None) => writeln!(text, "// {name} has no bounded form."),
                // Storm has no bounded `G`, so an `always` is asked for by the chance that it breaks.
                Some(Some([least, most])) if is_always => {
                    writeln!(text, "\"{name}_broken_most\": {least};\n\"{name}_broken_least\": {most};")
                }
                Some(Some([least, most])) => writeln!(text, "\"{name}_least\": {least};\n\"{name}_most\": {most};"),
            };
        }
        text
    }
}
