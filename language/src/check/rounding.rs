//! Warns where a division or a power of integers flows into a real, as in `440 * pow(2, (p - 69) / 12)`.
//!
//! The analyser notes each such operation at its place in the text. It stays open until an expression
//! around it is made a real, is given a name, or is used as an integer on purpose: as an index, before
//! `%`, in `floor`. A name passes on what it was given, so the warnings are known once all uses are.

use std::collections::{BTreeMap, HashMap, HashSet};

use ntcc_runtime::program::{Binary, Expr};

use super::Analyser;
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};

/// A longer stretch of text is not quoted in a hint.
const QUOTED_BYTES: usize = 40;

#[derive(Clone, Copy)]
enum Source {
    Division {
        dividend: Span,
        divisor: Span,
    },
    /// Its exponent may be negative.
    Power {
        whole: Span,
        base: Span,
    },
    /// The name declared there.
    Name(Span),
}

/// What a name without a declared type was given.
#[derive(Default)]
struct Carrier {
    sources: Vec<Source>,
    has_division: bool,
    is_parameter: bool,
}

#[derive(Default)]
pub struct Roundings {
    open: BTreeMap<Span, Source>,
    /// The division that was noted last, and its divisor.
    last_division: Option<(Span, Span)>,
    /// By the place of their declaration.
    carriers: HashMap<Span, Carrier>,
    /// Each source that was made a real, and where.
    made_real: Vec<(Source, Span)>,
}

impl Roundings {
    fn take(&mut self, span: Span) -> Vec<Source> {
        let places: Vec<_> = self.open.range(span.starts()).map(|(place, _)| *place).collect();
        places.iter().filter_map(|place| self.open.remove(place)).collect()
    }

    fn is_division(&self, source: &Source) -> bool {
        match source {
            Source::Division { .. } => true,
            Source::Power { .. } => false,
            Source::Name(name) => self.carriers[name].has_division,
        }
    }

    /// The expression there is meant to be an integer.
    pub fn settle(&mut self, span: Span) {
        self.take(span);
    }

    pub fn make_real(&mut self, span: Span) {
        let sources = self.take(span);
        self.made_real.extend(sources.into_iter().map(|source| (source, span)));
    }

    /// The name declared at `name` stands for the expression at `value`.
    pub fn give(&mut self, name: Span, value: Span) {
        let sources = self.take(value);
        if !sources.is_empty() {
            let has_division = sources.iter().any(|source| self.is_division(source));
            let carrier = self.carriers.entry(name).or_default();
            carrier.has_division |= has_division;
            carrier.sources.extend(sources);
        }
    }

    /// A parameter without a type is an integer by default, and may be used before any call is checked.
    pub fn add_parameter(&mut self, name: Span) {
        self.carriers.insert(name, Carrier { is_parameter: true, ..Carrier::default() });
    }

    pub fn is_parameter(&self, name: Span) -> bool {
        self.carriers.get(&name).is_some_and(|carrier| carrier.is_parameter)
    }

    /// The name declared at `name` is used at `place`.
    pub fn use_name(&mut self, name: Span, place: Span) {
        if self.carriers.contains_key(&name) {
            self.open.insert(place, Source::Name(name));
        }
    }

    pub fn warnings(mut self, sources: &Sources) -> Vec<Diagnostic> {
        let (mut warnings, mut warned) = (Vec::new(), HashSet::new());
        let mut pending: Vec<_> = self.made_real.iter().rev().map(|&(source, real)| (source, real, None)).collect();
        while let Some((source, real, parameter)) = pending.pop() {
            let mut warning = match source {
                Source::Division { dividend, divisor } => division(sources, dividend, divisor),
                Source::Power { whole, base } => power(sources, whole, base),
                Source::Name(name) => {
                    let Some(carrier) = self.carriers.remove(&name) else { continue };
                    let parameter = carrier.is_parameter.then_some(name).or(parameter);
                    pending.extend(carrier.sources.into_iter().map(|source| (source, real, parameter)));
                    continue;
                }
            };
            if !real.starts().contains(&warning.span) {
                warning = warning.related(real, "it becomes a real here");
            }
            if let Some(parameter) = parameter {
                warning = warning.related(parameter, "this is an integer too, unless it is declared `: real`");
            }
            let is_own = !sources.files[warning.span.file as usize].name.starts_with("std/");
            warnings.extend((is_own && warned.insert(warning.span)).then_some(warning));
        }
        warnings
    }
}

/// The same number with a point, if it is written as one.
fn with_point(text: &str) -> Option<String> {
    text.replace('_', "").parse::<i64>().ok().map(|number| format!("{number}.0"))
}

fn quoted(text: &str) -> &str {
    if text.len() > QUOTED_BYTES || text.contains('\n') { "…" } else { text }
}

fn division(sources: &Sources, dividend: Span, divisor: Span) -> Diagnostic {
    let (left, right) = (sources.text(dividend), sources.text(divisor));
    let mended = match (with_point(left), with_point(right)) {
        (_, Some(real)) => format!("{} / {real}", quoted(left)),
        (Some(real), None) => format!("{real} / {}", quoted(right)),
        (None, None) => format!("1.0 * {} / {}", quoted(left), quoted(right)),
    };
    Diagnostic::warning(dividend.to(divisor), "this division of integers rounds down, but its result is used as a real")
        .label("the fraction is lost")
        .hint(format!("write `{mended}` to keep the fraction, or put it in `floor(…)` if rounding down is meant"))
}

fn power(sources: &Sources, whole: Span, base: Span) -> Diagnostic {
    let base = sources.text(base);
    let mended = with_point(base).unwrap_or_else(|| format!("1.0 * ({})", quoted(base)));
    Diagnostic::warning(whole, "this power of integers is used as a real, but its exponent may be negative")
        .label("a negative exponent is a fault here")
        .hint(format!("write `pow({mended}, …)`"))
}

impl Analyser<'_> {
    /// Notes an operation on integers, each given with its place.
    pub(super) fn note_operation(&mut self, operator: Binary, left: (&Expr, Span), right: (&Expr, Span)) {
        let whole = left.1.to(right.1);
        match operator {
            Binary::Divide if !self.divides(right.0, left.0) => {
                self.roundings.open.insert(whole, Source::Division { dividend: left.1, divisor: right.1 });
                self.roundings.last_division = Some((whole, right.1));
            }
            Binary::Multiply => self.settle_grid(left.1, right.1),
            Binary::Divide | Binary::Add | Binary::Subtract => {}
            _ => self.roundings.settle(whole),
        }
    }

    /// `pitch / 12 * 12` rounds down to a multiple, on purpose.
    fn settle_grid(&mut self, left: Span, factor: Span) {
        if let Some((division, divisor)) = self.roundings.last_division.take()
            && left.starts().contains(&division)
            && self.sources.text(Span { start: division.end, ..left }).chars().all(|rest| rest == ')')
            && self.sources.text(divisor) == self.sources.text(factor)
        {
            self.roundings.open.remove(&division);
        }
    }

    pub(super) fn note_power(&mut self, whole: Span, base: Span, (exponent, place): (&Expr, Span)) {
        // Mending a division in the exponent makes the power a real, so one warning does for both.
        let mut within = self.roundings.open.range(place.starts());
        let is_covered = within.any(|(_, source)| self.roundings.is_division(source));
        if !is_covered && self.extents.of(exponent).least < 0.0 {
            self.roundings.open.insert(whole, Source::Power { whole, base });
        }
    }

    /// Whether the division surely leaves nothing over.
    fn divides(&self, divisor: &Expr, dividend: &Expr) -> bool {
        let Some(step) = self.extents.of(divisor).only() else { return false };
        let is_multiple = |factor: &Expr| self.extents.of(factor).only().is_some_and(|factor| factor % step == 0.0);
        step.abs() == 1.0
            || match dividend {
                Expr::Binary(Binary::Multiply, first, second) => is_multiple(first) || is_multiple(second),
                // A chain is not measured again at each of its divisions.
                Expr::Chain(_, rest) => matches!(&rest[..], [.., (Binary::Multiply, last)] if is_multiple(last)),
                _ => is_multiple(dividend),
            }
    }
}
