//! `ntcc build`: models to externals and their help patches.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ntcc_codegen::{BuildError, External, SourceFile, Workshop};
use ntcc_runtime::{Engine, Settings};

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::LimitOptions;

const SOURCES: &[SourceFile] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

#[derive(Clone, Copy, clap::ValueEnum)]
enum Host {
    /// Pure Data, with 32-bit floats
    Pd,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// .ntcc or .score files. Each becomes an object with the file's name
    #[arg(required = true, value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// The program that is to load the externals
    #[arg(long, value_enum, default_value = "pd")]
    host: Host,
    #[command(flatten)]
    limits: LimitOptions,
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        let hint = if matches!(error, BuildError::File { .. }) {
            "\n(`--out` sets the folder for externals, and NTCC_CACHE the one for building.)"
        } else {
            ""
        };
        Self::new(Status::BadInput, format!("{error}{hint}"))
    }
}

fn cache_folder() -> PathBuf {
    let chosen = std::env::var_os("NTCC_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    chosen.unwrap_or_else(|| dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("ntcc"))
}

fn prepare(path: &Path) -> Result<(String, Engine), Failure> {
    let model = Model::load(path)?;
    let name = model.object_name(path);
    let refusal = |reason: String| Failure::new(Status::BadInput, format!("cannot build {}: {reason}", path.display()));
    ntcc_codegen::check_name(&name).map_err(|reason| refusal(format!("{reason}. Rename the file")))?;
    // Messages in Pd name the model's files, but not the folders of the machine that built it.
    let mut program = (*model.program).clone();
    for file in &mut program.files {
        let relative =
            Path::new(file).strip_prefix(path.with_file_name("")).map(|relative| relative.display().to_string());
        *file = relative.unwrap_or(file.clone());
    }
    Ok((name, Model { program: program.into(), ..model }.start(Settings::default())?))
}

pub fn build(arguments: &Arguments) -> Result<(), Failure> {
    let models = arguments.models.iter().map(|path| prepare(path)).collect::<Result<Vec<_>, _>>()?;
    if let Some((position, (name, _))) = models
        .iter()
        .enumerate()
        .find(|(position, (name, _))| models[..*position].iter().any(|(other, _)| other == name))
    {
        return Err(Failure::new(
            Status::Usage,
            format!("{} is the second model that would be named [{name}]", arguments.models[position].display()),
        ));
    }
    let workshop = Workshop::open(&cache_folder(), SOURCES, &mut |step| say(step))?;
    for (name, engine) in &models {
        let style = ProgressStyle::with_template("{spinner} {prefix}: {msg} ({elapsed})")
            .unwrap_or(ProgressStyle::default_spinner());
        let (start, bar) = (Instant::now(), ProgressBar::new_spinner().with_style(style).with_prefix(name.clone()));
        bar.enable_steady_tick(Duration::from_millis(100));
        let mut progress = |step: &str| {
            if bar.is_hidden() { say(format_args!("{name}: {step}")) } else { bar.set_message(step.to_owned()) }
        };
        let built = workshop.build(
            &External { name, engine, limits: arguments.limits.limits() },
            &arguments.out,
            &mut progress,
        );
        bar.finish_and_clear();
        let [external, help] = built?;
        say(format_args!(
            "Built {} and {} in {:.1} s",
            external.display(),
            help.display(),
            start.elapsed().as_secs_f64()
        ));
    }
    Ok(())
}
