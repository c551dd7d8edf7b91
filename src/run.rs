//! `ntcc run`: a model's trace, without a host.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use ntcc_runtime::program::{Process, SiteId};
use ntcc_runtime::{Atom, Engine, Explanation, Problem, ProblemKind, Program, Report, Settings};
use rand::TryRng;

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::LimitOptions;
use crate::trace::{self, Trace};

/// Without `--ticks`, a run goes on for this many units after its input is used up.
const TRAILING_UNITS: u64 = 16;

/// Conflicts or faults at one place that are each printed. The rest are counted.
const REPEATS_SHOWN: u64 = 5;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc file
    model: PathBuf,
    /// How many units to run [default: until the input is used up, then 16]
    #[arg(long, value_name = "N")]
    ticks: Option<u64>,
    /// A trace to feed the inputs: lines of TICK PORT ARGUMENTS. `-` is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Fixes every choice [default: different in each run]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = parse_seed)]
    seed: Option<u64>,
    /// Sets a parameter; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// Also show, on standard error, what each unit knew and what was still waiting
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

/// A negative seed means what it does in a patch.
fn parse_seed(text: &str) -> Result<u64, &'static str> {
    text.parse().or(text.parse::<i64>().map(|seed| seed as u64)).map_err(|_| "a seed is a whole number")
}

fn creation_arguments<'a>(program: &Program, settings: &'a [String]) -> Result<Vec<Option<Atom<'a>>>, Failure> {
    let mut arguments = vec![None; program.parameters.len()];
    for setting in settings {
        let usage = |reason: String| Failure::new(Status::Usage, format!("--param {setting}: {reason}"));
        let (name, value) = setting.split_once('=').ok_or_else(|| usage("write NAME=VALUE".to_owned()))?;
        let names = || program.parameters.iter().map(|&id| program[id].name.as_str());
        let position = names()
            .position(|known| known == name.trim())
            .ok_or_else(|| usage(trace::no_such("parameter", name, names())))?;
        arguments[position] = Some(trace::atom(program[program.parameters[position]].ty.scalar, value.trim()));
    }
    Ok(arguments)
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let mut engine = model.start(Settings {
        arguments: &creation_arguments(&model.program, &arguments.parameters)?,
        seed: arguments.seed.unwrap_or_else(|| rand::rngs::SysRng.try_next_u64().unwrap_or(std::process::id().into())),
        limits: arguments.limits.limits(),
        ..Settings::default()
    })?;
    let mut input = arguments.input.as_ref().map_or(Ok(Trace::default()), |path| Trace::read(path, &engine))?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let (mut report, mut tally) = (Report::default(), Tally::default());
    let mut end = arguments.ticks.unwrap_or(TRAILING_UNITS);
    while engine.now() < end && !engine.is_halted() {
        if arguments.ticks.is_none() && (!input.is_used_up() || engine.has_queued_input()) {
            end = engine.now() + 1 + TRAILING_UNITS;
        }
        input.feed(&mut engine)?;
        if arguments.explain {
            let explanation = engine.tick_explained(&mut report);
            out.flush()?;
            explain(&model, report.tick, &explanation);
        } else {
            engine.tick(&mut report);
        }
        print(&mut out, &engine, &report)?;
        for problem in report.problems.iter().filter(|problem| tally.count(problem) <= REPEATS_SHOWN) {
            out.flush()?;
            say(problem);
        }
    }
    out.flush()?;
    tally.conclude(&model.program)
}

fn print(out: &mut impl Write, engine: &Engine, report: &Report) -> std::io::Result<()> {
    for (output, values) in report.messages() {
        write!(out, "{} {}", report.tick, engine.program().outputs[output].name)?;
        values.iter().try_for_each(|&value| trace::write_atom(out, engine.atom(value)))?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn explain(model: &Model, tick: u64, Explanation { known, waiting }: &Explanation) {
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

/// Conflicts and faults so far, by place.
#[derive(Default)]
struct Tally(BTreeMap<(SiteId, &'static str), u64>);

impl Tally {
    fn count(&mut self, problem: &Problem) -> u64 {
        let kind = match problem.kind {
            ProblemKind::Conflict => "conflicts",
            ProblemKind::Fault => "faults",
            ProblemKind::Halt => "halts",
        };
        let count = self.0.entry((problem.site, kind)).or_default();
        *count += 1;
        *count
    }

    fn conclude(&self, program: &Program) -> Result<(), Failure> {
        for (&(site, kind), count) in self.0.iter().filter(|(_, count)| **count > REPEATS_SHOWN) {
            say(format_args!(
                "{}: {count} {kind} here in all; the first {REPEATS_SHOWN} are shown",
                program.locate(site)
            ));
        }
        if self.0.is_empty() { Ok(()) } else { Err(Failure::silent(Status::Troubled)) }
    }
}
