//! `--explain`: what a unit knew, and what was still waiting.

use ntcc_language::Sources;
use ntcc_runtime::program::{NodeId, Process, SiteId};
use ntcc_runtime::{Explanation, Program, SearchRecord};

fn words_at(program: &Program, sources: &Sources, site: SiteId) -> String {
    sources.text(program[site].into()).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Lines about unit `tick`, from what [`tick_explained`](ntcc_runtime::Engine::tick_explained) gave. A process that
/// waits is shown by its place and its own words, which are taken from `sources`.
pub fn explain(
    program: &Program,
    sources: &Sources,
    tick: u64,
    Explanation { known, waiting }: &Explanation,
) -> String {
    let mut lines = vec![format!("tick {tick}")];
    lines.extend(known.iter().map(|knowledge| format!("  known    {knowledge}")));
    let described = waiting.iter().map(|&(node, copies)| describe_waiting(program, sources, node, copies));
    lines.extend(described.map(|process| format!("  waiting  {process}")));
    lines.join("\n")
}

/// The place and the words of a process of which so many copies wait.
pub fn describe_waiting(program: &Program, sources: &Sources, node: NodeId, copies: usize) -> String {
    let node = &program[node];
    let form = match &node.process {
        Process::Timeout(timeout) if timeout.is_strong => "abort … when ",
        Process::Timeout(_) => "watching ",
        Process::When(..) => "when ",
        Process::Wait(..) => "wait ",
        Process::Unless(..) => "unless ",
        Process::Choice(_) => "the choice at ",
        _ => "",
    };
    let count = if copies > 1 { format!(" ({copies} of them)") } else { String::new() };
    format!("{}: {form}{}{count}", program.locate(node.site), words_at(program, sources, node.site))
}

/// Lines about one of the [searches](ntcc_runtime::Engine::explained_searches) of a unit: what it took, and if it has no
/// solution, the rules that clash.
pub fn explain_search(program: &Program, sources: &Sources, search: &SearchRecord) -> String {
    let line = |word: &str, site| format!("  {word:9}{}: {}", program.locate(site), words_at(program, sources, site));
    let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let found =
        if search.solutions == 0 { "no solution".to_owned() } else { counted(search.solutions as u64, "solution") };
    let bound = if search.was_cut_short { ", which is its bound" } else { "" };
    let summary = format!("{}: {found} in {}{bound}", line("search", search.site), counted(search.nodes, "node"));
    search.clash.iter().fold(summary, |lines, &site| lines + "\n" + &line("clash", site))
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_is_known_comes_before_what_waits() {
        let (mut engine, compilation) =
            crate::compiled("m.ntcc", "var x : 0..9\nmain = tell(x > 6) || when x = 8 do skip");
        let explanation = engine.tick_explained(&mut Default::default());
        assert_eq!(
            super::explain(engine.program(), &compilation.sources, 0, &explanation),
            "tick 0\n  known    x in 7..9\n  waiting  m.ntcc:2:28: when x = 8"
        );
    }
}
