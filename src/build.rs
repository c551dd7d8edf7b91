//! `ntcc build`: models to externals and their help patches.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ntcc_codegen::{BuildError, External, Host, Product, SourceFile, Target, Workshop};
use ntcc_runtime::{Limits, Settings};

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::LimitOptions;

const SOURCES: &[SourceFile] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// The objects that read their model at run time, each with the example that its help patch plays.
const LOADERS: [(&str, &str, &str); 2] = [
    ("ntcc", "ntcc-example.ntcc", include_str!("../externals/loader/ntcc-example.ntcc")),
    ("ntcc~", "ntcc-example~.ntcc", include_str!("../externals/loader/ntcc-example~.ntcc")),
];

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum HostName {
    /// Pure Data, libpd and plugdata
    Pd,
    /// Pure Data with 64-bit floats
    Pd64,
    /// Max, on macOS or Windows
    Max,
    /// A library and a header, for C and C++
    C,
}

impl HostName {
    pub fn host(self) -> Host {
        match self {
            Self::Pd => Host::Pd,
            Self::Pd64 => Host::Pd64,
            Self::Max => Host::Max,
            Self::C => Host::C,
        }
    }
}

#[derive(clap::Args)]
pub struct Selection {
    /// .ntcc or .score files. Each becomes an object with the file's name
    #[arg(required_unless_present = "loader", value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// Also [ntcc] and [ntcc~], which read a model at run time
    #[arg(long)]
    loader: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// The program that is to load the externals
    #[arg(long, value_enum, default_value = "pd")]
    host: HostName,
    /// The platform: linux, raspberry-pi, windows, macos, or Rust's triple for one [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<Target>,
}

/// Objects that have been checked, each with the files that it was read from.
pub struct Builder(Vec<(External, Vec<PathBuf>)>);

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

pub fn cache_folder() -> PathBuf {
    let chosen = std::env::var_os("NTCC_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    chosen.unwrap_or_else(|| dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("ntcc"))
}

fn prepare(path: &Path, hosts: &[Host], limits: Limits) -> Result<(External, Vec<PathBuf>), Failure> {
    let model = Model::load(path)?;
    let name = model.object_name(path);
    let refusal = |reason: String| Failure::new(Status::BadInput, format!("cannot build {}: {reason}", path.display()));
    let checked = hosts.iter().try_for_each(|&host| ntcc_codegen::check_name_for(host, &name));
    checked.map_err(|reason| refusal(format!("{reason}. Rename the file")))?;
    if hosts.contains(&Host::Max) && ntcc_codegen::is_max_object(&name) {
        say(format_args!("warning: Max has its own [{name}], and may load that one. Rename {}", path.display()));
    }
    // Messages in Pd name the model's files, but not the folders of the machine that built it.
    let mut program = (*model.program).clone();
    for file in &mut program.files {
        let relative =
            Path::new(file).strip_prefix(path.with_file_name("")).map(|relative| relative.display().to_string());
        *file = relative.unwrap_or(file.clone());
    }
    let sources = model
        .sources
        .files
        .iter()
        .filter(|file| !ntcc_language::is_bundled(&file.text))
        .map(|file| PathBuf::from(&file.name))
        .collect();
    Ok((
        External {
            name,
            engine: Model { program: program.into(), ..model }.start(Settings::default())?,
            limits,
            example: None,
        },
        sources,
    ))
}

impl Builder {
    pub fn new(selection: &Selection, hosts: &[Host]) -> Result<Self, Failure> {
        let (limits, mut objects) = (selection.limits.limits(), Vec::new());
        for (name, file, text) in LOADERS.into_iter().filter(|_| selection.loader) {
            let engine =
                Model::from(ntcc_language::compile_text(file, text), Path::new(file))?.start(Settings::default())?;
            objects.push((External { name: name.to_owned(), engine, limits, example: Some((file, text)) }, Vec::new()));
        }
        for path in &selection.models {
            let (new, sources) = prepare(path, hosts, limits)?;
            if objects.iter().any(|(other, _)| other.name == new.name) {
                return Err(Failure::new(
                    Status::Usage,
                    format!("{} is the second model that would be named [{}]", path.display(), new.name),
                ));
            }
            let program = new.engine.program();
            if let Some(Err(obstacle)) = program.has_signals().then(|| ntcc_kernel::plan(&new.engine)) {
                say(format_args!("warning: {}", obstacle.warning(program)));
            }
            objects.push((new, sources));
        }
        Ok(Self(objects))
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|(external, _)| external.name.as_str()).collect()
    }

    pub fn sources(&self) -> impl Iterator<Item = &[PathBuf]> {
        self.0.iter().map(|(_, sources)| &sources[..])
    }

    /// Hands each file to `keep`, which says where it went, if that is worth saying.
    pub fn build(
        &self,
        host: Host,
        target: &Target,
        is_shared: bool,
        mut keep: impl FnMut(Product) -> Result<Option<PathBuf>, Failure>,
    ) -> Result<(), Failure> {
        if host == Host::C && self.0.iter().any(|(external, _)| external.example.is_some()) {
            return Err(Failure::new(Status::Usage, "--loader is for Pd and Max"));
        }
        let extension = target.file_extension(host, is_shared).map_err(|reason| Failure::new(Status::Usage, reason))?;
        let workshop = Workshop::open(&cache_folder(), SOURCES, (host, target, &extension), &mut |step| say(step))?;
        let externals: Vec<_> = self.0.iter().map(|(external, _)| external).collect();
        let title = match externals[..] {
            [external] => external.name.clone(),
            _ => format!("{} objects", externals.len()),
        };
        let style = ProgressStyle::with_template("{spinner} {prefix}: {msg} ({elapsed})")
            .unwrap_or(ProgressStyle::default_spinner());
        let (start, bar) = (Instant::now(), ProgressBar::new_spinner().with_style(style).with_prefix(title.clone()));
        bar.enable_steady_tick(Duration::from_millis(100));
        let mut progress = |step: &str| {
            if bar.is_hidden() { say(format_args!("{title}: {step}")) } else { bar.set_message(step.to_owned()) }
        };
        let built = workshop.build_all(&externals, &mut progress);
        bar.finish_and_clear();
        let time = format!(" in {:.1} s", start.elapsed().as_secs_f64());
        for (count, (External { name, .. }, products)) in (1..).zip(externals.iter().zip(built?)) {
            let kept = products.into_iter().map(&mut keep).collect::<Result<Vec<_>, _>>()?;
            let mut names: Vec<_> = kept.iter().flatten().map(|path| path.display().to_string()).collect();
            names.dedup();
            let what = if names.is_empty() { format!("[{name}] for {target}") } else { names.join(" and ") };
            say(format_args!("Built {what}{}", if count == externals.len() { &time } else { "" }));
        }
        Ok(())
    }
}

pub fn build(Arguments { selection, out, host, target }: &Arguments) -> Result<(), Failure> {
    let builder = Builder::new(selection, &[host.host()])?;
    std::fs::create_dir_all(out).map_err(|source| BuildError::File { path: out.clone(), source })?;
    builder.build(
        host.host(),
        &target.clone().map_or_else(ntcc_codegen::native, Ok)?,
        false,
        |Product { path, contents }| {
            // The loader's example is there to be edited.
            if !(path.ends_with(".ntcc") && out.join(&path).exists()) {
                ntcc_codegen::replace_file(&out.join(&path), &contents)?;
            }
            Ok(path.split('/').next().filter(|file| !file.ends_with(".ntcc")).map(|file| out.join(file)))
        },
    )
}
