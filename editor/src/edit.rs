//! Changes to a text, and why one is refused.

use std::ops::Range;

use ntcc_language::Diagnostic;
use serde::Serialize;

/// Text in place of some bytes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Edit {
    pub start: usize,
    pub end: usize,
    pub text: String,
}

impl Edit {
    pub(crate) fn replace(bytes: Range<usize>, text: impl Into<String>) -> Self {
        Self { start: bytes.start, end: bytes.end, text: text.into() }
    }

    pub(crate) fn insert(offset: usize, text: impl Into<String>) -> Self {
        Self::replace(offset..offset, text)
    }

    pub(crate) fn remove(bytes: Range<usize>) -> Self {
        Self::replace(bytes, "")
    }
}

/// The edits by place, with none over another: what two of them would replace is replaced once, by both.
pub(crate) fn in_order(mut edits: Vec<Edit>) -> Vec<Edit> {
    edits.sort_by_key(|edit| (edit.start, edit.end));
    let mut done = 0;
    for edit in &mut edits {
        edit.start = edit.start.max(done);
        edit.end = edit.end.max(edit.start);
        done = edit.end;
    }
    edits
}

/// The edits must be in order, as all that this crate gives are.
pub fn apply(text: &str, edits: &[Edit]) -> String {
    let (mut edited, mut done) = (String::new(), 0);
    for edit in edits {
        edited.extend([&text[done..edit.start], &edit.text]);
        done = edit.end;
    }
    edited + &text[done..]
}

/// Where a byte of the edited text was before the edits. One that is new was where its edit starts.
pub(crate) fn place_before(offset: usize, edits: &[Edit]) -> usize {
    let (mut old, mut new) = (0, 0);
    for edit in edits {
        let start = new + edit.start - old;
        if offset < start + edit.text.len() {
            return (old + offset - new).min(edit.start);
        }
        (old, new) = (edit.end, start + edit.text.len());
    }
    old + offset - new
}

/// What a gesture does.
#[derive(Debug, Default, Serialize)]
pub struct Outcome {
    /// In order.
    pub edits: Vec<Edit>,
    /// The key of the shape to select afterwards.
    pub select: Option<String>,
}

impl Outcome {
    pub(crate) fn of(edits: Vec<Edit>) -> Self {
        Self { edits: in_order(edits), select: None }
    }

    pub(crate) fn selecting(self, key: impl Into<String>) -> Self {
        Self { select: Some(key.into()), ..self }
    }
}

/// Why a gesture changes nothing.
#[derive(Debug, Default, Serialize)]
pub struct Refusal {
    pub title: String,
    pub hint: String,
    /// The demands that cannot all be met, in words.
    pub clashes: Vec<String>,
    /// The keys of the shapes that make them.
    pub keys: Vec<String>,
}

impl Refusal {
    pub(crate) fn new(title: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { title: title.into(), hint: hint.into(), ..Self::default() }
    }

    /// For a gesture on a drawing of an older text.
    pub(crate) fn gone() -> Self {
        Self::new("that is no longer there", "the text has changed; try again")
    }
}

impl From<&Diagnostic> for Refusal {
    fn from(error: &Diagnostic) -> Self {
        let labels = [&error.label].into_iter().chain(error.related.iter().map(|(_, label)| label));
        let clashes = labels.filter(|label| !label.is_empty()).cloned().collect();
        Self { clashes, ..Self::new(&error.title, &error.hint) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_that_overlap_lose_no_new_text() {
        let edits = in_order(vec![Edit::insert(3, "X"), Edit::remove(1..4), Edit::replace(2..5, "Y")]);
        assert_eq!(apply("abcdefg", &edits), "aYXfg");
        assert_eq!([0, 1, 3, 4].map(|offset| place_before(offset, &edits)), [0, 4, 5, 6]);
    }
}
