//! Errors and warnings, and how they are shown.

use std::borrow::Borrow;
use std::collections::{BTreeSet, HashMap};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::source::{Sources, Span};

/// Past this many errors or warnings of one kind, more would not help.
pub(crate) const SHOWN_OF_A_KIND: usize = 50;

/// Of further related places, only the lines are named.
const RELATED_SHOWN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub title: String,
    pub span: Span,
    /// Beside the caret.
    pub label: String,
    /// Other places that bear on it.
    pub related: Vec<(Span, String)>,
    pub hint: String,
}

impl Diagnostic {
    pub fn error(span: Span, title: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            title: title.into(),
            span,
            label: String::new(),
            related: Vec::new(),
            hint: String::new(),
        }
    }

    pub fn warning(span: Span, title: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, title) }
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// The title without its names and numbers.
    fn kind(&self) -> String {
        self.title.split('`').step_by(2).flat_map(str::chars).filter(|character| !character.is_ascii_digit()).collect()
    }

    /// The place, the line, a caret and the hint, as rustc shows them.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = annotate_snippets::Group::with_title(level.primary_title(&self.title));
        let mut marks = vec![(self.span, AnnotationKind::Primary, &self.label)];
        let (first, rest) = self.related.split_at(self.related.len().min(RELATED_SHOWN / 2));
        let (left_out, last) = rest.split_at(rest.len().saturating_sub(RELATED_SHOWN / 2));
        marks.extend(first.iter().chain(last).map(|(span, label)| (*span, AnnotationKind::Context, label)));
        for in_file in marks.chunk_by(|a, b| a.0.file == b.0.file) {
            let Some(source) = sources.files.get(in_file[0].0.file as usize) else { continue };
            let annotations = in_file.iter().map(|(span, kind, label)| {
                kind.span(span.range()).label((!label.is_empty()).then_some(label.as_str()))
            });
            group = group.element(Snippet::source(&source.text).path(&source.name).annotations(annotations));
        }
        if !left_out.is_empty() {
            let lines = lines_of(left_out.iter().map(|(span, _)| *span), sources);
            group = group.element(Level::NOTE.message(format!("{} more not shown, on {lines}", left_out.len())));
        }
        if !self.hint.is_empty() {
            group = group.element(Level::HELP.with_name("hint").message(&self.hint));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// "lines 3, 7-40, 52".
fn lines_of(spans: impl Iterator<Item = Span>, sources: &Sources) -> String {
    let lines = spans.filter(|span| (span.file as usize) < sources.files.len()).map(|span| sources.site(span).line);
    let lines = Vec::from_iter(lines.collect::<BTreeSet<_>>());
    let runs = lines.chunk_by(|line, next| line + 1 == *next).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, listed(&runs.collect::<Vec<_>>()))
}

/// The first few items, between commas.
pub(crate) fn listed(items: &[impl Borrow<str>]) -> String {
    const SHOWN: usize = 20;
    items[..items.len().min(SHOWN)].join(", ") + if items.len() > SHOWN { ", …" } else { "" }
}

/// Keeps the first diagnostics of each kind. The last one kept says how many are left out.
pub(crate) fn abridge(diagnostics: &mut Vec<Diagnostic>) {
    let mut totals = HashMap::<_, usize>::new();
    diagnostics.iter().for_each(|diagnostic| *totals.entry(diagnostic.kind()).or_default() += 1);
    let mut counts = HashMap::<_, usize>::new();
    diagnostics.retain_mut(|diagnostic| {
        let kind = diagnostic.kind();
        let (total, count) = (totals[&kind], counts.entry(kind).or_default());
        *count += 1;
        if *count == SHOWN_OF_A_KIND && total > *count {
            diagnostic.title += &format!(" (and {} more like it)", total - *count);
        }
        *count <= SHOWN_OF_A_KIND
    });
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lowercase, length) = (name.to_lowercase(), name.chars().count());
    let distance = |candidate: &str| strsim::osa_distance(&lowercase, &candidate.to_lowercase());
    let close = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) < 8 && name.len() < 100 && *candidate != name);
    let (distance, candidate) = close.map(|candidate| (distance(candidate), candidate)).min()?;
    (distance <= (length + 1) / 3 && distance < length).then_some(candidate)
}
