//! Interactive scores. A score is checked in its own terms, then written out as a model, whose text
//! is compiled as any other. So there is one engine, and `expand` prints exactly what plays.

mod constants;
mod dates;
mod edit;
mod graph;
mod lint;
mod lower;
mod measures;
mod parse;
mod ramp;
mod resolve;
mod timing;
mod written;

pub use edit::{Change, Edited, Property, edit};
pub use graph::{Arrow, ArrowKind, Object, Point, Role, Score, WHOLE};
pub(crate) use parse::skim;
pub use written::{Allen, Length, Time};

use ntcc_runtime::program::{Program, Scalar};

use crate::diagnostic::{Diagnostic, Severity};
use crate::{Compilation, Loader, Sources};
use constants::Reach;
use timing::Network;

pub fn is_score(file_name: &str) -> bool {
    file_name.to_lowercase().ends_with(".score")
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
}

/// The score and its temporal constraints, unless it has an error. `diagnostics` is empty.
fn read(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<(Score, Vec<Network>)> {
    [Reach::Near, Reach::Far].into_iter().find_map(|reach| {
        diagnostics.clear();
        let statements = Some(parse::parse(text, diagnostics)).filter(|_| !has_errors(diagnostics))?;
        let mut score =
            Some(resolve::resolve(text, statements, reach, diagnostics)).filter(|_| !has_errors(diagnostics))?;
        let networks = timing::networks(&mut score, diagnostics);
        (!has_errors(diagnostics)).then_some((score, networks))
    })
}

fn analyse(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Score> {
    let (score, networks) = read(text, diagnostics)?;
    date_and_check(score, &networks, diagnostics)
}

fn date_and_check(mut score: Score, networks: &[Network], diagnostics: &mut Vec<Diagnostic>) -> Option<Score> {
    networks.iter().for_each(|network| timing::schedule(&mut score, network, diagnostics));
    if has_errors(diagnostics) {
        return None;
    }
    dates::assign(&mut score);
    lint::check(&score, diagnostics);
    diagnostics.extend(measures::check(&score));
    Some(score).filter(|_| !has_errors(diagnostics))
}

/// A score as far as an editor draws it: its objects, arrows and dates, without a look at its conditions and processes. It
/// may be empty. The caller needs [`STACK_BYTES`](crate::STACK_BYTES) of stack.
#[doc(hidden)]
pub fn sketch(text: &str) -> Result<Score, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let is_empty = |score: &Score| score.points.len() == 1;
    let score = read(text, &mut diagnostics).and_then(|(score, networks)| match is_empty(&score) {
        true => Some(score),
        false => date_and_check(score, &networks, &mut diagnostics),
    });
    diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
    score.ok_or(diagnostics)
}

/// Compiles the first of the sources as a score.
pub(crate) fn compile(compilation: &mut Compilation, identity: String, loader: &mut dyn Loader) {
    let source = &compilation.sources.files[0];
    let Some(score) = analyse(&source.text, &mut compilation.diagnostics) else {
        return compilation.diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
    };
    let Some(lowered) = lower::lower(&score, &source.text, true) else {
        let title = format!("this score would become a model of more than {} MiB", lower::MAX_BYTES >> 20);
        let hint = "split it, or declare variables in smaller objects: each part of an object is handed them all";
        return compilation.diagnostics = vec![Diagnostic::error(crate::Span::default(), title).hint(hint)];
    };
    let origins = &lowered.origins;
    let mut sources = Sources::default();
    sources.add(source.name.clone(), lowered.text.clone());
    let mut model = Compilation { sources, ..Compilation::default() };
    model.check(identity, loader);
    compilation.sources.files.extend(model.sources.files.into_iter().skip(1));
    if model.program.is_none() {
        compilation.diagnostics.clear();
    }
    for mut diagnostic in model.diagnostics {
        let (span, copied) = origins.trace(diagnostic.span);
        diagnostic.span = span;
        diagnostic.related.iter_mut().for_each(|(span, _)| *span = origins.trace(*span).0);
        compilation.diagnostics.extend((copied || diagnostic.severity == Severity::Error).then_some(diagnostic));
    }
    if let Some(mut program) = model.program {
        program.timeline = Some(lowered.timeline(&score, &compilation.sources, &program));
        program.sites.iter_mut().for_each(|site| *site = compilation.sources.site(origins.trace((*site).into()).0));
        hide_starting_point(&mut program);
        program.tick = score.tick;
        (compilation.program, compilation.score) = (Some(program), Some(score));
    }
}

/// The last parameter is no creation argument, and its values go by the names that users write.
fn hide_starting_point(program: &mut Program) {
    program.starting_point = program.parameters.pop();
    if let Some(Scalar::Enum(id)) = program.starting_point.map(|id| program[id].ty.scalar) {
        for value in &mut program[id].values {
            *value = value.trim_end_matches('·').replace('·', ".");
        }
    }
}

/// The model that a compiled score is, without what only rehearsals use.
pub fn expand(score: &Score, sources: &Sources) -> String {
    lower::lower(score, &sources.files[0].text, false).map(|lowered| lowered.text).unwrap_or_default()
}
