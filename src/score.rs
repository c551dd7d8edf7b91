//! `ntcc score`: a score as a picture, as a model, and with one value changed.

use std::io::Write;
use std::path::{Path, PathBuf};

use ntcc_language::score::{self, Change, Property, Score};
use ntcc_language::{MAX_FILE_BYTES, Sources};

use crate::failure::{Failure, Status, say};
use crate::model::{Model, show, write_file};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Draw a score's boxes, points and arrows on a time axis, as SVG
    Draw {
        score: PathBuf,
        /// The file to write [default: standard output]
        #[arg(long, short, value_name = "FILE.svg")]
        out: Option<PathBuf>,
    },
    /// Print the model that a score is
    Expand { score: PathBuf },
    /// Set a date or a duration, and change the fewest other values to fit
    Edit(Edit),
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("value").required(true))]
pub struct Edit {
    score: PathBuf,
    /// An object or a point
    name: String,
    /// Its new date, from the start of the object around it: ticks, or a time such as 1.5s
    #[arg(long, value_name = "TIME", group = "value")]
    at: Option<String>,
    /// Its new duration
    #[arg(long, value_name = "TIME", group = "value")]
    duration: Option<String>,
    /// List the changes, and leave the file as it is
    #[arg(long)]
    dry_run: bool,
}

fn not_a_score(path: &Path) -> Failure {
    Failure::new(Status::BadInput, format!("{} is not a score: a score's name ends in .score", path.display()))
}

fn load(path: &Path) -> Result<(Score, Sources), Failure> {
    let Model { score, sources, .. } = Model::load(path)?;
    Ok((score.ok_or_else(|| not_a_score(path))?, sources))
}

pub fn score(command: &Command) -> Result<(), Failure> {
    let text = match command {
        Command::Edit(arguments) => return edit(arguments),
        Command::Expand { score } => load(score).map(|(score, sources)| score::expand(&score, &sources))?,
        Command::Draw { score, out } => {
            let svg = load(score).map(|(score, sources)| ntcc_views::picture::draw(&score, &sources))?;
            if let Some(out) = out {
                return write_file(out, svg.as_bytes());
            }
            svg
        }
    };
    Ok(std::io::stdout().write_all(text.as_bytes())?)
}

fn edit(Edit { score: path, name, at, duration, dry_run }: &Edit) -> Result<(), Failure> {
    let bytes = ntcc_host::disk::read(path, MAX_FILE_BYTES).map_err(|error| Failure::cannot("read", path, error))?;
    if !score::is_score(&path.to_string_lossy()) {
        return Err(not_a_score(path));
    }
    let text = ntcc_language::decode_text(&bytes).map_err(|error| Failure::cannot("read", path, error))?;
    let property = if at.is_some() { Property::Date } else { Property::Duration };
    let edited = score::edit(&text, name, property, at.as_ref().or(duration.as_ref()).map_or("", String::as_str));
    let edited = edited.map_err(|diagnostics| {
        let mut sources = Sources::default();
        sources.add(path.display().to_string(), text.clone());
        diagnostics.iter().for_each(|diagnostic| show(diagnostic, &sources));
        Failure::new(Status::BadInput, format!("{} is left as it was", path.display()))
    })?;
    if !dry_run {
        write_file(path, &ntcc_language::save_like(&bytes, &edited.apply(&text)))?;
    }
    if !edited.proved {
        say("None of these changes can be spared, but the score is too large to prove that no other edit needs fewer.");
    }
    for Change { name, property, old, new } in &edited.changes {
        let what = if *property == Property::Date { "date" } else { "duration" };
        writeln!(std::io::stdout(), "{name}: {what} {old} -> {new}")?;
    }
    Ok(())
}
