//! A score on a timeline, and the gestures on it.
//!
//! Shapes go by the keys of the [`Figure`]. A gesture proposes one or more ways to write it, and the first that leaves a
//! possible score is taken. Dates count units from the start of the piece.

mod forms;
mod linking;
mod placing;
mod settings;
mod sheet;
mod statements;

use ntcc_language::Loader;
use ntcc_views::picture::score::{Figure, lay_out, natural_scale};
use serde::{Deserialize, Serialize};

use crate::{Document, Form, Outcome, Refusal};
use sheet::{Item, Sheet};

#[derive(Serialize)]
pub struct Drawing {
    pub figure: Figure,
    /// The milliseconds of a unit, if the score states them.
    pub tick: Option<f64>,
    /// Each key, with the first byte and the end of its statement.
    pub statements: Vec<(String, usize, usize)>,
}

/// What can be set of one shape, or of the score itself.
#[derive(Debug, Serialize)]
pub struct Inspection {
    pub title: String,
    pub forms: Vec<Form>,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Gesture {
    /// An object, or without a duration a point. It gets a name that is free.
    Add {
        parent: Option<String>,
        date: i64,
        duration: Option<i64>,
    },
    /// An object or a point, into that parent, which may be the one that it has.
    Move {
        key: String,
        parent: Option<String>,
        date: i64,
    },
    Stretch {
        key: String,
        duration: i64,
    },
    /// An arrow between two points, by their names.
    Connect {
        from: String,
        to: String,
    },
    Remove {
        key: String,
    },
    /// The answer to a form of an [`Inspection`].
    Submit {
        key: Option<String>,
        form: String,
        values: Vec<String>,
    },
}

/// `scale` is the least pixels of a unit. Without it, one is chosen that suits the score.
pub fn draw(document: &Document<'_>, scale: Option<f64>) -> Result<Drawing, Refusal> {
    let sheet = Sheet::new(document)?;
    let last = sheet.score.points.iter().map(|point| point.date).max().unwrap_or(0).max(1) as f64;
    // No page can show millions of pixels.
    let scale = scale.unwrap_or_else(|| sheet.first_scale()).clamp(1e-12, 1e6 / last);
    let statement = |item| Some((sheet.key(item), document.bytes(sheet.statement(item)?)));
    Ok(Drawing {
        figure: lay_out(&sheet.score, document.text, scale),
        tick: sheet.score.tick,
        statements: sheet.items().filter_map(statement).map(|(key, bytes)| (key, bytes.start, bytes.end)).collect(),
    })
}

impl Sheet<'_> {
    /// A score that is empty or short has room for about ten seconds more.
    fn first_scale(&self) -> f64 {
        natural_scale(&self.score).min(self.score.tick.map_or(f64::MAX, |tick| (tick * 0.06).max(1e-3)))
    }
}

pub fn inspect(document: &Document<'_>, key: Option<&str>) -> Result<Inspection, Refusal> {
    let sheet = Sheet::new(document)?;
    Ok(sheet.inspect(key.map(|key| sheet.find(key)).transpose()?))
}

/// The edits that a gesture stands for. They never leave a score that cannot be drawn.
pub fn perform(document: &Document<'_>, gesture: &Gesture, loader: &mut dyn Loader) -> Result<Outcome, Refusal> {
    let sheet = Sheet::new(document)?;
    let bounded = |units: &i64| (*units).clamp(0, ntcc_runtime::time::MAX_UNITS);
    match gesture {
        Gesture::Add { parent, date, duration } => {
            sheet.add(None, sheet.container(parent.as_deref())?, bounded(date), duration.as_ref().map(bounded))
        }
        Gesture::Move { key, parent, date } => {
            sheet.shift(sheet.first_point(sheet.find(key)?)?, sheet.container(parent.as_deref())?, bounded(date))
        }
        Gesture::Stretch { key, duration } => match sheet.find(key)? {
            Item::Object(object) => sheet.stretch(object, bounded(duration)),
            _ => Err(Refusal::new("only a box has a duration", "move this instead")),
        },
        Gesture::Connect { from, to } => sheet.connect(sheet.point(from)?, sheet.point(to)?),
        Gesture::Remove { key } => sheet.remove(sheet.find(key)?),
        Gesture::Submit { key, form, values } => {
            sheet.submit(key.as_deref().map(|key| sheet.find(key)).transpose()?, form, values, loader)
        }
    }
}
