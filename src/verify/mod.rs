//! `ntcc verify`: proofs, counterexamples, chances and exports.

mod story;
mod summary;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use ntcc_runtime::Settings;
use ntcc_verify::export::Export;
use ntcc_verify::{CONSISTENT, Chance, Checker, Counterexample, Coverage, Options, Verdict};

use crate::failure::{Failure, Status, say};
use crate::input;
use crate::model::{Model, write_file};
use crate::options::{self, ParameterOptions};

/// What a score can be asked by name, besides its own properties.
const NEVER_STUCK: &str = "never_stuck";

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
}

/// A spinner on a terminal; elsewhere a line now and then.
fn progress(bar: ProgressBar) -> impl FnMut(&Coverage) {
    let (start, interval) = (Instant::now(), Duration::from_millis(if bar.is_hidden() { 5000 } else { 100 }));
    let mut due = start + interval;
    move |coverage| {
        if Instant::now() > due {
            due = Instant::now() + interval;
            let line = format!("after {} s: {}", start.elapsed().as_secs(), summary::so_far(coverage));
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
    let script = |path: &PathBuf| input::read(path, &engine)?.script().map_err(|error| input::refusal(path, &[error]));
    let script = arguments.input.as_ref().map(script).transpose()?;
    let surveys =
        only.is_none_or(|only| only == NEVER_STUCK) && arguments.within.is_none() && arguments.export.is_none();
    let objects =
        model.score.iter().filter(|_| surveys).flat_map(|score| &score.objects[1..]).map(|object| object.name.clone());
    let options = Options {
        only,
        fair: arguments.fair,
        time: Duration::from_secs_f64(arguments.max_time / 1000.0),
        memory: (arguments.max_memory as usize).saturating_mul(1 << 20),
        script: script.as_ref().map(|script| script.units(&engine)),
        objects: Some(objects.collect()).filter(|_| surveys && model.score.is_some()),
    };
    let (bar, start) = (ProgressBar::new_spinner(), Instant::now());
    let clock = || start.elapsed();
    let mut checker = Checker::with_clock(&engine, model.start(settings)?, options, &clock, progress(bar.clone()))
        .map_err(|reason| Failure::new(Status::BadInput, reason))?;
    let (text, status) = match (&arguments.export, arguments.within) {
        (Some(path), units) => (export(&mut checker, path, units, &model)?, Status::Fine),
        (None, Some(units)) => (chances(&mut checker, units, arguments.simulate), Status::Fine),
        (None, None) => decide(&mut checker, arguments, &model, settings, surveys && model.score.is_some())?,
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
    let files = Export::of(checker).map(|export| match is_promela {
        true => vec![(path.to_owned(), export.promela())],
        false => vec![
            (path.to_owned(), export.prism()),
            (path.with_extension("props"), export.prism_properties(units.map(|units| units as usize))),
        ],
    });
    let files = files.map_err(|reason| {
        Failure::new(Status::Undecided, format!("{reason}.\n{}", summary::limits(checker, &model.program)))
    })?;
    files
        .iter()
        .map(|(path, text)| write_file(path, text.as_bytes()).map(|()| format!("Wrote {}\n", path.display())))
        .collect()
}

fn chances(checker: &mut Checker<'_>, units: u32, simulates: bool) -> String {
    // Sums of chances are right to about twelve places.
    let shown = |chance: f64| ntcc_runtime::Atom::Real(format!("{chance:.9e}").parse().unwrap_or(chance)).to_string();
    let line = |(name, chance): (String, Chance)| match chance {
        Chance::Exact { least, most } if shown(least) == shown(most) => {
            format!("{name}: {} within {units} units (exact)\n", shown(most))
        }
        Chance::Exact { least, most } => format!(
            "{name}: {} to {} within {units} units (exact, for the worst and the best inputs)\n",
            shown(least),
            shown(most)
        ),
        Chance::Estimated { runs: 0, .. } => {
            format!("{name}: undecided, as no run of {units} units was finished within --max-time\n")
        }
        Chance::Estimated { runs, share, low, high } => {
            format!(
                "{name}: {share:.4} within {units} units (95% confidence: {low:.4} to {high:.4}, from {runs} runs with random inputs)\n"
            )
        }
    };
    checker.chances(units as usize, simulates).into_iter().map(line).collect()
}

fn decide(
    checker: &mut Checker<'_>,
    arguments: &Arguments,
    model: &Model,
    settings: Settings<'_>,
    surveys: bool,
) -> Result<(String, Status), Failure> {
    let (start, mut verdicts) = (Instant::now(), checker.check());
    let mut survey = surveys.then(|| checker.survey());
    if let Some(survey) = survey.as_mut().filter(|_| arguments.property.is_some()) {
        let otherwise = if survey.is_whole { Verdict::Holds } else { Verdict::Undecided };
        verdicts.push((
            NEVER_STUCK.to_owned(),
            survey.stuck.as_ref().map_or(otherwise, |stuck| Verdict::Fails(stuck.run.clone())),
        ));
    }
    let (mut text, mut failures) = (String::new(), Vec::<(&str, &Counterexample<'_>)>::new());
    for (name, verdict) in &verdicts {
        let word = match verdict {
            Verdict::Holds | Verdict::HoldsAlmostSurely => "holds",
            Verdict::Fails(_) => "fails",
            Verdict::Undecided => "undecided",
        };
        text += &format!("{name}: {word}\n");
        failures.extend(if let Verdict::Fails(run) = verdict { Some((name.as_str(), run)) } else { None });
    }
    let is_undecided = verdicts.iter().any(|(_, verdict)| matches!(verdict, Verdict::Undecided));
    let status = if !failures.is_empty() {
        Status::Refuted
    } else if is_undecided {
        Status::Undecided
    } else {
        Status::Fine
    };
    for (name, _) in verdicts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::HoldsAlmostSurely)) {
        text +=
            &format!("\n`{name}` is true with probability 1. Only choices that go one way for ever can break it.\n");
    }
    for (name, run) in &failures {
        text +=
            &format!("\n{}\n{}", story::heading(name, run, arguments.fair), story::tell(run, model.start(settings)?));
    }
    if let Some(survey) = &survey {
        text += &summary::survey(survey, model);
        let stuck = survey.stuck.as_ref().filter(|_| arguments.property.is_none());
        text += &stuck
            .map_or(Ok(String::new()), |stuck| model.start(settings).map(|engine| story::tell(&stuck.run, engine)))?;
        failures.extend(stuck.map(|stuck| (NEVER_STUCK, &stuck.run)));
    }
    text += &format!("\n{}\n", summary::coverage(&checker.coverage(), start.elapsed()));
    if is_undecided || survey.as_ref().is_some_and(|survey| !survey.is_whole) {
        text += &summary::limits(checker, &model.program);
    }
    if checker.is_vacuous() {
        text += "Warning: no run satisfies the assumptions, so any property is true.\n";
    }
    let asked = failures.iter().find(|(name, _)| Some(*name) == arguments.property.as_deref());
    match (asked.or(failures.first()), &arguments.counterexample) {
        (Some((name, run)), Some(path)) => {
            write_file(path, &story::trace(name, run, &model.start(settings)?)?)?;
            let flags = format!("{} --input {}", arguments.parameters.flags(), path.display());
            text += &format!("To see `{name}` break: ntcc run {}{flags} --plot run.svg\n", arguments.model.display());
        }
        (Some(_), None) => text += "--counterexample FILE writes such a run, to replay and to draw.\n",
        (None, _) => {}
    }
    Ok((text, status))
}
