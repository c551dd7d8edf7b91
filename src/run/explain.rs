//! `--explain`: what a unit knew, and what was still waiting.

use ntcc_runtime::Explanation;
use ntcc_runtime::program::Process;

use crate::failure::say;
use crate::model::Model;

pub fn explain(model: &Model, tick: u64, Explanation { known, waiting }: &Explanation) {
    let mut lines = vec![format!("tick {tick}")];
    lines.extend(known.iter().map(|knowledge| format!("  known    {knowledge}")));
    lines.extend(waiting.iter().map(|&(node, copies)| {
        let node = &model.program[node];
        let text = model.sources.text(model.program[node.site].into()).split_whitespace().collect::<Vec<_>>().join(" ");
        let form = match node.process {
            Process::When(..) => "when ",
            Process::Wait(..) => "wait ",
            Process::Unless(..) => "unless ",
            Process::Choice(_) => "the choice at ",
            _ => "",
        };
        format!(
            "  waiting  {}: {form}{text}{}",
            model.program.locate(node.site),
            if copies > 1 { format!(" ({copies} of them)") } else { String::new() }
        )
    }));
    say(lines.join("\n"));
}
