//! Errors and warnings, each with the name of its file.

use ntcc_language::{Compilation, Severity, Span};
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Place {
    pub file: String,
    pub start: usize,
    pub end: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    pub is_error: bool,
    pub place: Place,
    /// Counted from 1.
    pub line: u32,
    pub title: String,
    pub hint: String,
    /// Other places that bear on it.
    pub related: Vec<(Place, String)>,
}

/// In the order of the text.
pub fn problems(Compilation { diagnostics, sources, .. }: &Compilation) -> Vec<Problem> {
    let source = |span: Span| sources.files.get(span.file as usize);
    let place = |span: Span| Place {
        file: source(span).map_or(String::new(), |source| source.name.clone()),
        start: span.start as usize,
        end: span.end as usize,
    };
    let problems = diagnostics.iter().map(|it| Problem {
        is_error: it.severity == Severity::Error,
        place: place(it.span),
        line: source(it.span).map_or(1, |_| sources.site(it.span).line),
        title: if it.label.is_empty() { it.title.clone() } else { format!("{}: {}", it.title, it.label) },
        hint: it.hint.clone(),
        related: it.related.iter().map(|(span, label)| (place(*span), label.clone())).collect(),
    });
    problems.collect()
}
