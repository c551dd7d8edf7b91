//! Sets one date or duration, and changes the fewest other values that the relations need.

use ntcc_runtime::time::MAX_UNITS;

use super::graph::{Role, Score};
use super::timing::{self, Bound, Network, Value};
use super::written::Time;
use crate::diagnostic::{Diagnostic, Severity, nearest};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    /// Counted from the start of the object around it.
    Date,
    Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub name: String,
    pub property: Property,
    pub old: i64,
    pub new: i64,
}

pub struct Edited {
    /// Stretches of the old text, in order, and what stands in their place.
    pub replacements: Vec<(std::ops::Range<usize>, String)>,
    /// The one that was asked for is first.
    pub changes: Vec<Change>,
    /// Whether no edit changes fewer values. If not, at least none of these changes can be undone.
    pub proved: bool,
}

impl Edited {
    pub fn apply(&self, text: &str) -> String {
        let mut text = text.to_owned();
        self.replacements.iter().rev().for_each(|(range, new)| text.replace_range(range.clone(), new));
        text
    }
}

type Refusal = Vec<Diagnostic>;

fn refusal(span: Span, title: String, hint: impl Into<String>) -> Refusal {
    vec![Diagnostic::error(span, title).hint(hint)]
}

fn read(text: &str) -> Result<(Score, Vec<Network>), Refusal> {
    let mut diagnostics = Vec::new();
    let read = super::read(text, &mut diagnostics);
    diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
    read.ok_or(diagnostics)
}

/// `value` is ticks, or a time with a unit. The diagnostics of a refusal point into `text`.
pub fn edit(text: &str, name: &str, property: Property, value: &str) -> Result<Edited, Refusal> {
    crate::stack::with_deep_stack(|| edit_here(text, name, property, value))
        .unwrap_or_else(|failure| Err(vec![*failure]))
}

fn edit_here(text: &str, name: &str, property: Property, value: &str) -> Result<Edited, Refusal> {
    let (score, networks) = read(text)?;
    let owners = || score.points[1..].iter().map(|point| point.name.split('.').next().unwrap_or_default());
    let Some(first) = owners().position(|owner| owner == name).map(|position| position + 1) else {
        let hint = nearest(name, owners())
            .map_or("name an object or a point".to_owned(), |near| format!("did you mean `{near}`?"));
        return Err(refusal(Span::default(), format!("no object or point is named `{name}`"), hint));
    };
    let (span, role) = (score.points[first].span, score.points[first].role);
    let units = units(value, score.tick).ok_or_else(|| {
        refusal(
            span,
            format!("`{value}` is no time in this score"),
            "give a whole number of ticks; with `tick` declared, also `1.5s`",
        )
    })?;
    let point = match (property, role) {
        (Property::Date, _) => first,
        (Property::Duration, Role::Start(object)) => score.objects[object].end,
        _ => return Err(refusal(span, format!("`{name}` is a point, and has no duration"), "set its date")),
    };
    let edited = match networks.iter().find(|network| network.number(point).is_some_and(|number| number > 0)) {
        Some(network) => constrained(text, &score, network, point, units)?,
        None => {
            let length =
                if let Role::End(object) = score.points[point].role { score.objects[object].length } else { None };
            let Some(length) = length.filter(|length| length.is_rigid()) else {
                let title = format!("arrows decide this of `{name}`, and no value in the score does");
                return Err(refusal(span, title, "change the arrows, or place it with relations"));
            };
            let change = Change { name: name.to_owned(), property, old: length.least.units, new: units };
            Edited { replacements: vec![rewritten(&score, length.least, units)], changes: vec![change], proved: true }
        }
    };
    let mut diagnostics = Vec::new();
    if super::analyse(&edited.apply(text), &mut diagnostics).is_none() {
        let cause = diagnostics.into_iter().find(|diagnostic| diagnostic.severity == Severity::Error);
        let (title, hint) = cause.map(|cause| (cause.title, cause.hint)).unwrap_or_default();
        return Err(refusal(span, format!("after this edit, {title}"), hint));
    }
    Ok(edited)
}

fn units(value: &str, tick: Option<f64>) -> Option<i64> {
    let (number, unit) = value.split_at(value.find(char::is_alphabetic).unwrap_or(value.len()));
    let ticks = match ntcc_runtime::time::UNITS.iter().find(|(word, _)| *word == unit) {
        Some((_, milliseconds)) => number.trim().parse::<f64>().ok()? * milliseconds / tick?,
        None => value.parse::<i64>().ok()? as f64,
    };
    Some(ticks.round() as i64).filter(|units| (0..=MAX_UNITS).contains(units) && (ticks - ticks.round()).abs() < 1e-6)
}

/// A time keeps the unit that it was written in, where that gives a short number.
fn rewritten(score: &Score, old: Time, units: i64) -> (std::ops::Range<usize>, String) {
    let spelled = old.unit.zip(score.tick).and_then(|(unit, tick)| {
        let (word, _) = ntcc_runtime::time::UNITS.iter().find(|(_, milliseconds)| *milliseconds == unit)?;
        let number = (units as f64 * tick / unit * 1e6).round() / 1e6;
        Some(format!("{number}{word}")).filter(|spelled| self::units(spelled, Some(tick)) == Some(units))
    });
    (old.span.range(), spelled.unwrap_or(units.to_string()))
}

fn constrained(text: &str, score: &Score, network: &Network, point: usize, units: i64) -> Result<Edited, Refusal> {
    let count = network.points.len();
    let is_target = |value: &&Value| network.points[value.to] == point;
    let target = network.values.iter().find(is_target).copied().ok_or_else(Vec::new)?;
    let (mut firm, mut reasons) = (network.bounds.clone(), network.reasons.clone());
    firm.retain(|bound| Some(bound.reason) != target.rigid);
    firm.extend(Bound::equality(target.from, target.to, units, reasons.len()));
    let what = if target.is_date { "is to be at" } else { "is to last" };
    reasons.push((score.points[point].span, format!("`{}` {what} {units}", network.owner(score, &target))));
    let impossible =
        || vec![timing::explain(count, &firm, &reasons, "the edit is impossible", "the score is unchanged")];
    // In a score that an edit is to make possible again, the values not written have nothing to keep.
    let old_dates = network.nominal_dates(score);
    let old = |value: &Value| {
        value.written.map(|time| time.units).or(old_dates.as_ref().map(|dates| dates[value.to] - dates[value.from]))
    };
    let mut others: Vec<_> = network.values.iter().filter(|value| !is_target(value) && value.rigid.is_none()).collect();
    // Where it makes no difference to the count, things move and do not stretch.
    others.sort_by_key(|value| value.is_date);
    let wishes: Vec<_> = others.iter().filter_map(|value| Some((value.from, value.to, old(value)?))).collect();
    let repair = timing::repair(count, &firm, &wishes).ok_or_else(impossible)?;
    let new = |value: &Value| repair.dates[value.to] - repair.dates[value.from];
    let mut edited = Edited { replacements: Vec::new(), changes: Vec::new(), proved: repair.proved };
    let (mut written, mut unwritten) = (Vec::new(), Vec::new());
    for value in [&target].into_iter().chain(others) {
        let property = if value.is_date { Property::Date } else { Property::Duration };
        if let Some(old) = old(value).filter(|&old| old != new(value) || is_target(&value)) {
            edited.changes.push(Change {
                name: network.owner(score, value).to_owned(),
                property,
                old,
                new: new(value),
            });
        }
        written.extend(value.written.map(|_| (value.from, value.to)));
        match value.written {
            Some(time) if time.units != new(value) => edited.replacements.push(rewritten(score, time, new(value))),
            Some(_) => {}
            None if is_target(&value) => edited.replacements.push(inserted(text, score, network, value, new(value))),
            None => unwritten.push(value),
        }
    }
    // A value that is not written is as early as it can be. It is written only where that would be wrong.
    let ends: Vec<_> = unwritten.iter().map(|value| (value.from, value.to)).collect();
    let needed = timing::values_to_write(&firm, written.into_iter(), &ends, &repair.dates).ok_or_else(impossible)?;
    let needed = needed.into_iter().map(|position| unwritten[position]);
    edited.replacements.extend(needed.map(|value| inserted(text, score, network, value, new(value))));
    edited.replacements.sort_by_key(|(range, _)| (range.start, range.end));
    Ok(edited)
}

fn inserted(
    text: &str,
    score: &Score,
    network: &Network,
    value: &Value,
    units: i64,
) -> (std::ops::Range<usize>, String) {
    let point = &score.points[network.points[value.to]];
    let head = &text[point.span.range()];
    let end = match point.role {
        // A point's date stands straight after its name.
        Role::Plain => {
            point.span.start as usize + 5 + head[5..].find(&point.name).map_or(0, |at| at + point.name.len())
        }
        _ => point.span.end as usize,
    };
    (end..end, format!(" {} {units}", if value.is_date { "at" } else { "nominal" }))
}
