//! `ntcc verify`: proofs, counterexamples, chances and exports.

use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use ntcc_runtime::{Engine, Settings};
use ntcc_verify::export::Export;
use ntcc_verify::{CONSISTENT, Checker, Coverage, Errand, Options};
use ntcc_views::proof::{self, Findings, NEVER_STUCK};

use crate::failure::{Failure, Status, say};
use crate::input;
use crate::model::{Model, write_file};
use crate::options::{self, ParameterOptions};

/// That of a main thread on Linux and macOS.
const STACK_BYTES: usize = 8 << 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc or .score file
    model: PathBuf,
    /// Checks only this property, and `consistent`
    #[arg(long, value_name = "NAME")]
    property: Option<String>,
    #[command(flatten)]
    parameters: ParameterOptions,
    /// A property need hold only with probability 1 over the model's choices
    #[arg(long)]
    fair: bool,
    /// Writes a run that breaks the first property that fails, for `ntcc run --input`
    #[arg(long, value_name = "FILE")]
    counterexample: Option<PathBuf>,
    /// Gives each property's chance over the first N units, in place of a verdict
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), conflicts_with_all = ["fair", "counterexample"])]
    within: Option<u32>,
    /// Estimates those chances by random runs, even if they could be exact
    #[arg(long, requires = "within")]
    simulate: bool,
    /// Takes the inputs from this trace, in place of all that could come
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Writes the model for SPIN (FILE.pml), or for PRISM and Storm (FILE.prism, with FILE.props), and checks nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["simulate", "counterexample"])]
    export: Option<PathBuf>,
    /// Gives up after about this long, such as 10s or 5min
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = options::milliseconds)]
    max_time: f64,
    /// Gives up at about this much memory
    #[arg(long, value_name = "MIB", default_value_t = 2048, value_parser = clap::value_parser!(u32).range(1..=32_768))]
    max_memory: u32,
    /// Explores on so many threads, with the same results [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
}

/// The checker does without any errand whose thread does not start.
fn on_threads(errands: Vec<Errand<'_>>, meanwhile: &mut dyn FnMut()) {
    std::thread::scope(|scope| {
        for errand in errands {
            _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, errand);
        }
        meanwhile();
    });
}

/// A spinner on a terminal; elsewhere a line now and then.
fn progress(bar: ProgressBar) -> impl FnMut(&Coverage) {
    let (start, interval) = (Instant::now(), Duration::from_millis(if bar.is_hidden() { 5000 } else { 100 }));
    let mut due = start + interval;
    move |coverage| {
        if Instant::now() > due {
            due = Instant::now() + interval;
            let line = format!("after {} s: {}", start.elapsed().as_secs(), proof::so_far(coverage));
            if bar.is_hidden() { say(line) } else { bar.set_message(line) }
        }
    }
}

pub fn verify(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let settings = Settings { arguments: &arguments.parameters.arguments(&model.program)?, ..Settings::default() };
    let (engine, only) = (model.start(settings)?, arguments.property.as_deref());
    let own =
        model.program.properties.iter().filter(|property| !property.assumed).map(|property| property.name.as_str());
    let names = own.chain([CONSISTENT]).chain(model.score.as_ref().map(|_| NEVER_STUCK));
    if let Some(name) = only {
        ntcc_formats::position_of("property", name, names)
            .map_err(|error| Failure::new(Status::Usage, format!("--property {name}: {error}")))?;
    }
    let script = |path: &PathBuf| {
        input::parse(path, &input::text(path)?, &engine)?.script().map_err(|error| input::refusal(path, &[error]))
    };
    let script = arguments.input.as_ref().map(script).transpose()?;
    let surveys =
        only.is_none_or(|only| only == NEVER_STUCK) && arguments.within.is_none() && arguments.export.is_none();
    let score = model.score.as_ref().filter(|_| surveys);
    let options = Options {
        only,
        fair: arguments.fair,
        time: Duration::from_secs_f64(arguments.max_time / 1000.0),
        memory: (arguments.max_memory as usize).saturating_mul(1 << 20),
        script: script.as_ref().map(|script| script.units(&engine)),
        objects: score.map(|score| score.objects[1..].iter().map(|object| object.name.clone()).collect()),
    };
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let helpers = (1..arguments.threads.map_or(cores, usize::from)).map(|_| model.start(settings));
    let (bar, start) = (ProgressBar::new_spinner(), Instant::now());
    let clock = || start.elapsed();
    let mut checker = Checker::with_clock(&engine, model.start(settings)?, options, &clock, progress(bar.clone()))
        .map_err(|reason| Failure::new(Status::BadInput, reason))?
        .with_helpers(helpers.collect::<Result<_, _>>()?, &on_threads);
    let (text, status) = match (&arguments.export, arguments.within) {
        (Some(path), units) => (export(&mut checker, path, units, &model)?, Status::Fine),
        (None, Some(units)) => {
            (proof::chances(&checker.chances(units as usize, arguments.simulate), units as usize), Status::Fine)
        }
        (None, None) => {
            let findings = Findings::gather(&mut checker, score, only);
            let report = findings
                .report(&mut checker, &model.program, settings, clock())
                .map_err(|error| Failure::new(Status::Usage, error))?;
            (report + &counterexample(&findings, arguments, &engine)?, status(&findings))
        }
    };
    bar.finish_and_clear();
    let written = std::io::stdout().write_all(text.as_bytes());
    if matches!(status, Status::Fine) { Ok(written?) } else { Err(Failure::silent(status)) }
}

fn export(checker: &mut Checker<'_>, path: &Path, units: Option<u32>, model: &Model) -> Result<String, Failure> {
    let is_promela = match path.extension().and_then(|extension| extension.to_str()) {
        Some("pml" | "promela") => true,
        Some("prism" | "nm" | "pm") => false,
        _ => {
            return Err(Failure::new(Status::Usage, "--export: the file's name must end in .pml, for SPIN, or .prism"));
        }
    };
    let export = Export::of(checker);
    if !is_promela && export.as_ref().is_ok_and(|export| !export.has_chances()) {
        let reason = "--export: PRISM needs the chance of each solution of a `solve`, which is not known. \
            Export to .pml, or estimate chances with --within";
        return Err(Failure::new(Status::Undecided, reason));
    }
    let files = export.map(|export| match is_promela {
        true => vec![(path.to_owned(), export.promela())],
        false => vec![
            (path.to_owned(), export.prism()),
            (path.with_extension("props"), export.prism_properties(units.map(|units| units as usize))),
        ],
    });
    let files = files.map_err(|reason| {
        Failure::new(Status::Undecided, format!("{reason}.\n{}", proof::limits(checker, &model.program)))
    })?;
    files
        .iter()
        .map(|(path, text)| write_file(path, text.as_bytes()).map(|()| format!("Wrote {}\n", path.display())))
        .collect()
}

fn status(findings: &Findings<'_>) -> Status {
    match findings.failures().next() {
        Some(_) => Status::Refuted,
        None if findings.is_undecided() => Status::Undecided,
        None => Status::Fine,
    }
}

/// Writes the run if there is one and that was asked for, and returns what to say of it.
fn counterexample(findings: &Findings<'_>, arguments: &Arguments, engine: &Engine) -> Result<String, Failure> {
    let Some((name, run)) = findings.counterexample() else { return Ok(String::new()) };
    let Some(path) = &arguments.counterexample else {
        return Ok("--counterexample FILE writes such a run, to replay and to draw.\n".to_owned());
    };
    write_file(path, proof::trace(name, run, engine).as_bytes())?;
    let flags = format!("{} --input {}", arguments.parameters.flags(), path.display());
    Ok(format!("To see `{name}` break: ntcc run {}{flags} --plot run.svg\n", arguments.model.display()))
}
