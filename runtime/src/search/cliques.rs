//! Finds terms of which every two must differ, and gives them one `distinct`. That is quicker than the pairs and
//! deduces more, and it does not matter how a model has spelled them.

use super::domains::{Change, Domains, Term};
use super::narrow::Operation;
use super::network::Network;
use super::space::Watchers;
use super::values::WINDOW;

#[derive(Default)]
pub struct Cliques {
    members: Vec<Term>,
    /// By term: from how many of the members it must differ, and whether it is one.
    tally: Vec<(u32, bool)>,
}

/// The two terms of a constraint that they differ.
fn pair(network: &Network, domains: &Domains, result: Term) -> Option<[Term; 2]> {
    let constraint = network.constraint(result);
    let is_pair = constraint.operation == Operation::Equal && domains[result].value() == Some(0);
    let terms = <[Term; 2]>::try_from(constraint.operands).ok().filter(|_| is_pair)?;
    terms.iter().all(|&term| domains[term].value().is_none()).then_some(terms)
}

impl Cliques {
    /// Adds each `distinct` to the network, and marks the pairs that it stands for as retired. It leaves the
    /// rest as pairs once `work` has passed `most_work`.
    pub fn replace_pairs(
        &mut self,
        network: &mut Network,
        domains: &Domains,
        watchers: &Watchers,
        is_retired: &mut [bool],
        work: &mut u64,
        most_work: u64,
    ) {
        let Self { members, tally } = self;
        tally.clear();
        tally.resize(is_retired.len(), (0, false));
        for seed in network.terms() {
            if *work > most_work {
                return;
            }
            let Some(first_two) = pair(network, domains, seed).filter(|_| !is_retired[seed.index()]) else { continue };
            let seen: &Network = network;
            let neighbours = |member: Term| {
                watchers.woken_by(member, Change::AllButOne).iter().filter_map(move |&result| {
                    pair(seen, domains, result).map(|[a, b]| (result, if a == member { b } else { a }))
                })
            };
            let (mut low, mut high) = (domains[first_two[0]].low(), domains[first_two[0]].high());
            members.clear();
            for term in first_two.into_iter().chain(neighbours(first_two[0]).map(|(_, term)| term)) {
                let ends = (low.min(domains[term].low()), high.max(domains[term].high()));
                if tally[term.index()] == (members.len() as u32, false) && ends.1.abs_diff(ends.0) < WINDOW as u64 {
                    ((low, high), tally[term.index()].1) = (ends, true);
                    members.push(term);
                    neighbours(term).for_each(|(_, other)| tally[other.index()].0 += 1);
                } else if members.len() < 2 {
                    break;
                }
            }
            for (result, other) in members.iter().flat_map(|&member| neighbours(member)) {
                is_retired[result.index()] |= members.len() > 2 && tally[other.index()].1;
                tally[other.index()].0 = 0;
                *work += 2;
            }
            members.iter().for_each(|member| tally[member.index()] = (0, false));
            if members.len() > 2 {
                network.distinct(members, [low, high]);
            }
        }
    }
}
