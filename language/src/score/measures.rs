//! `X.duration` and `X.elapsed`. In the model they are `X_duration` and `X_elapsed`, which are as long, so that every
//! place in a copied text stays where it is.

use std::collections::{HashMap, HashSet};

use super::graph::{Object, Score};
use super::written::Time;
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::{MAX_ERRORS, Parser, Token};

pub const DURATION: &str = "duration";
pub const ELAPSED: &str = "elapsed";

/// What a score's text has of them.
#[derive(Default)]
pub struct Measures {
    /// By the name of an object and one of the two words: where each stands.
    uses: HashMap<(String, &'static str), Vec<Span>>,
    /// The composer's names that end as ours do.
    alike: Vec<Name>,
    /// The names that files are imported as, which may have such members of their own.
    modules: HashSet<String>,
}

pub fn name(object: &Object, measure: &str) -> String {
    format!("{}_{measure}", object.name)
}

impl Measures {
    pub fn of(parser: &Parser<'_>) -> Self {
        let mut measures = Self::default();
        for window in parser.lexemes.windows(3).filter(|window| window[0].token == Token::Name) {
            let (word, whole) = (parser.text_of(window[0].span), window[0].span.to(window[2].span));
            measures.modules.extend((word == "as").then(|| parser.text_of(window[1].span).to_owned()));
            for measure in [DURATION, ELAPSED] {
                if parser.text_of(whole)[word.len()..].strip_prefix('.') == Some(measure) {
                    measures.uses.entry((word.to_owned(), measure)).or_default().push(whole);
                }
                measures
                    .alike
                    .extend(word.ends_with(measure).then(|| Name { text: word.to_owned(), span: window[0].span }));
            }
        }
        measures
    }

    pub fn uses(&self, object: &Object, measure: &'static str) -> &[Span] {
        if self.uses.is_empty() {
            &[]
        } else {
            self.uses.get(&(object.name.clone(), measure)).map_or(&[], Vec::as_slice)
        }
    }
}

impl Score {
    /// Whether an object's instances count the units since their start.
    pub(super) fn counts_time(&self, object: &Object) -> bool {
        !object.ramps.is_empty() || !self.measures.uses(object, ELAPSED).is_empty()
    }

    /// How long an object is meant to last: as relations place it, or else nominally, or else at least.
    pub(super) fn duration(&self, object: &Object) -> Option<Time> {
        let (start, end) = (&self.points[object.start], &self.points[object.end]);
        match (object.length, &end.incoming[..]) {
            _ if end.placed_by.is_some() => Some(Time::of(end.date - start.date, object.span)),
            (Some(length), _) => Some(length.least),
            (None, &[only]) if end.on.is_none() && self.arrows[only].from == object.start => {
                Some(self.arrows[only].length.least)
            }
            _ => None,
        }
        .map(|least| object.nominal.filter(|_| end.placed_by.is_none()).unwrap_or(least))
    }

    /// The score's text with the names that the model has.
    pub(super) fn with_model_names(&self, source: &str) -> String {
        let mut source = source.to_owned();
        for (object, measure) in self.objects.iter().flat_map(|object| [(object, DURATION), (object, ELAPSED)]) {
            for span in self.measures.uses(object, measure) {
                source.replace_range(span.range(), &name(object, measure));
            }
        }
        source
    }
}

/// Call once the points have their dates.
pub fn check(score: &Score) -> impl Iterator<Item = Diagnostic> {
    let (mut errors, mut taken) = (Vec::new(), HashSet::new());
    for object in &score.objects[1..] {
        let uses = score.measures.uses(object, DURATION);
        taken.extend((!uses.is_empty()).then(|| name(object, DURATION)));
        taken.extend(score.counts_time(object).then(|| name(object, ELAPSED)));
        let ramps = object.ramps.iter().filter(|ramp| ramp.needs_duration());
        let ramps = ramps.map(|ramp| (ramp.span, "give the ramp a time of its own: `over 2s`"));
        let needs = uses.iter().map(|&span| (span, "give it one; `elapsed` counts without")).chain(ramps);
        for (span, hint) in needs.filter(|_| score.duration(object).is_none()) {
            let error = Diagnostic::error(span, format!("`{}` has no duration", object.name));
            errors.push(error.related(object.span, "declared here").hint(hint));
        }
    }
    let objects: HashSet<_> = score.objects[1..].iter().map(|object| object.name.as_str()).collect();
    let is_unknown = |name: &str| !objects.contains(name) && !score.measures.modules.contains(name);
    let mut unknown: Vec<_> = score.measures.uses.iter().filter(|(key, _)| is_unknown(&key.0)).collect();
    unknown.sort_by_key(|(_, spans)| spans[0]);
    errors.extend(unknown.into_iter().take(MAX_ERRORS).map(|((name, measure), spans)| {
        let near = nearest(name, objects.iter().copied()).map(|near| format!("did you mean `{near}`?"));
        let hint = near.unwrap_or(format!("only an object has `{measure}`"));
        Diagnostic::error(spans[0], format!("no object is named `{name}`")).hint(hint)
    }));
    let clashes = score.measures.alike.iter().filter(move |own| taken.contains(&own.text)).map(|own| {
        Diagnostic::error(own.span, format!("the score needs the name `{}` for itself", own.text))
            .hint("choose another")
    });
    errors.into_iter().chain(clashes).take(MAX_ERRORS)
}
