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
use crate::picture::Plot;
use crate::trace::{self, Trace};

/// Without `--ticks`, a run goes on for this many units after its input is used up.
const TRAILING_UNITS: u64 = 16;

/// Conflicts or faults at one place that are each printed. The rest are counted.
const REPEATS_SHOWN: u64 = 5;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc or .score file
    model: PathBuf,
    /// How many units to run [default: until the input is used up, then 16, and the length of a score]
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
    /// Rehearses a score from this point, such as B.start or door
    #[arg(long, value_name = "POINT")]
    from: Option<String>,
    /// Draws the run, with a lane for each port or score object
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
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

fn starting_point(model: &Model, name: &str) -> Result<usize, Failure> {
    let points = model.program.starting_points();
    points.iter().position(|point| point == name || point.strip_suffix(".start") == Some(name)).ok_or_else(|| {
        let reason = match &model.score {
            None => "only a score has points to start from".to_owned(),
            Some(score) if score.points.iter().any(|point| point.name == name) => {
                "arrows drive this point inside relations, so it has no date; start from a point that they place"
                    .to_owned()
            }
            Some(_) => trace::no_such("point", name, points.iter().map(String::as_str)),
        };
        Failure::new(Status::Usage, format!("--from {name}: {reason}"))
    })
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let mut engine = model.start(Settings {
        arguments: &creation_arguments(&model.program, &arguments.parameters)?,
        seed: arguments.seed.unwrap_or_else(|| rand::rngs::SysRng.try_next_u64().unwrap_or(std::process::id().into())),
        from: arguments.from.as_ref().map(|name| starting_point(&model, name)).transpose()?,
        limits: arguments.limits.limits(),
        ..Settings::default()
    })?;
    let mut input = arguments.input.as_ref().map_or(Ok(Trace::default()), |path| Trace::read(path, &engine))?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let (mut report, mut tally) = (Report::default(), Tally::default());
    let mut plot = arguments.plot.as_ref().map(|_| Plot::new(&model));
    let last_date = model.score.iter().flat_map(|score| &score.points).map(|point| point.date as u64).max();
    let trailing = TRAILING_UNITS + last_date.unwrap_or(0);
    let mut end = arguments.ticks.unwrap_or(trailing);
    while engine.now() < end && !engine.is_halted() {
        if arguments.ticks.is_none() && (!input.is_used_up() || engine.has_queued_input()) {
            end = engine.now() + 1 + trailing;
        }
        input.feed(&mut engine, |engine, port, atoms| {
            plot.iter_mut().for_each(|plot| plot.input(engine, port, atoms))
        })?;
        if arguments.explain {
            let explanation = engine.tick_explained(&mut report);
            out.flush()?;
            explain(&model, report.tick, &explanation);
        } else {
            engine.tick(&mut report);
        }
        print(&mut out, &engine, &report)?;
        plot.iter_mut().for_each(|plot| plot.unit(&engine, &report));
        for problem in report.problems.iter().filter(|problem| tally.count(problem) <= REPEATS_SHOWN) {
            out.flush()?;
            say(problem);
        }
    }
    out.flush()?;
    if let Some((path, plot)) = arguments.plot.as_ref().zip(plot) {
        crate::model::write_file(path, plot.svg().as_bytes())?;
    }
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
