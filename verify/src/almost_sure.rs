//! Whether an environment can break a property with a chance above 0.
//!
//! After Courcoubetis and Yannakakis: from some point on, the automaton is followed deterministically, with a
//! breakpoint whenever all its runs have been through an accepting step. The chance is above 0 exactly if that
//! reaches an end component with a breakpoint: a part of the graph that no draw can leave.

use std::collections::BTreeSet;

use crate::checker::{Checker, Lasso};
use crate::formula::{Id, Ltl};
use crate::product::{Cycles, Product};
use crate::tableau::{Tableau, Transitions};
use crate::{Map, Numbered, number};

/// States of the tableau, each with the position of the `until` that it waits to see paid.
type Runs = BTreeSet<(u32, usize)>;

/// Keeps only the links of moves that stay in their component, whatever is drawn.
fn end_components(checker: &Checker<'_>, product: &Product) -> (Vec<bool>, Vec<u32>) {
    let mut kept = vec![true; product.links.len()];
    let action = |link: &crate::product::Link| (link.from, checker.graph.edges[link.edge as usize].action);
    loop {
        let (components, mut position, mut is_stable) = (product.components(&kept), 0, true);
        for links in product.links.chunk_by(|a, b| action(a) == action(b)) {
            if kept[position] && links.iter().any(|link| components[link.from as usize] != components[link.to as usize])
            {
                kept[position..][..links.len()].fill(false);
                is_stable = false;
            }
            position += links.len();
        }
        if is_stable {
            return (kept, components);
        }
    }
}

/// `plain` is the product with `tableau`, and `accepting` its nodes on cycles that break the property.
/// Besides a run, if there is one, it returns whether the search was whole.
pub fn search(
    checker: &Checker<'_>,
    claim: Id,
    tableau: &mut Tableau,
    plain: &Product,
    accepting: &[bool],
) -> (Option<Lasso>, bool) {
    let (formulas, graph) = (&checker.formulas, &checker.graph);
    let mut untils = formulas.closure(&[&[claim], &checker.assumptions[..]].concat());
    untils.retain(|&id| matches!(formulas[id], Ltl::Until(..)));
    // All runs, and those that have been through an accepting step since the last breakpoint.
    let (mut states, mut roots) = (Numbered::<(Runs, Runs)>::default(), Vec::new());
    for (node, &(state, asked)) in (0..).zip(plain.nodes.iter()).filter(|&(node, _)| accepting[node as usize]) {
        roots.extend(
            (0..untils.len().max(1))
                .map(|waiting| (node, (state, number(&mut states, ([(asked, waiting)].into(), Runs::new()))))),
        );
    }
    let mut known = Map::<(u32, u32), Transitions>::default();
    let mut follow = |state: u32, letter: u32| {
        let (mut all, mut passed) = (Runs::new(), Runs::new());
        let (before, passed_before) = states[state as usize].clone();
        for run @ (asked, waiting) in before {
            for &(next, debts) in tableau.step(formulas, asked, letter, graph.truths(letter)).iter() {
                let unpaid =
                    (waiting..untils.len()).find(|&position| tableau.debts[debts as usize].contains(&untils[position]));
                all.insert((next, unpaid.unwrap_or(0)));
                passed
                    .extend((unpaid.is_none() || passed_before.contains(&run)).then_some((next, unpaid.unwrap_or(0))));
            }
        }
        let is_breakpoint = !all.is_empty() && all == passed;
        Transitions::from([(
            number(&mut states, (all, if is_breakpoint { Runs::new() } else { passed })),
            u32::from(!is_breakpoint),
        )])
    };
    let step = |state, letter| Some(known.entry((state, letter)).or_insert_with(|| follow(state, letter)).clone());
    let product = Product::new(graph, roots.iter().map(|root| root.1), checker.allowance(), step);
    let (inner, components) = end_components(checker, &product);
    let cycles = Cycles { product: &product, graph, debts: &Numbered::from_iter([BTreeSet::new(), [0].into()]), inner };
    let lasso = cycles.accepting(&components).iter().position(|&accepts| accepts).map(|node| {
        let (root, onward) = product.path_to(node as u32);
        Lasso { prefix: [plain.path_to(roots[root as usize].0).1, onward].concat(), cycle: cycles.cycle(node as u32) }
    });
    (lasso, !product.is_cut)
}
