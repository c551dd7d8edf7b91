//! The shape of a definition as it is written, by which its processes are found again in an edited text.
//!
//! Saved states hold these types. A new form goes after the others.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The definition's.
    pub name: String,
    /// Its parameters, then all other names that it binds.
    pub names: Vec<String>,
    /// Its processes, each before those within it. A position here is a [`Label::number`](super::Label::number).
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub form: Form,
    /// How many parts it spans, itself included.
    pub size: u32,
    /// A hash of its own text, without that of the parts within it and without the name of what it calls.
    pub text: u32,
    /// A hash of each name and number in that text, odd for a name. What is called, or made by a `local`, comes first.
    pub words: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Form {
    Parallel,
    Tell,
    When,
    /// `next`, and `unless`.
    Delay,
    Wait,
    Always,
    During,
    Eventually,
    Choice,
    Each,
    Local,
    Call,
    Assign,
    Timeout,
    Search,
}

impl Part {
    /// How a name stands among the words.
    pub fn word(name: &str) -> u32 {
        crc32fast::hash(name.as_bytes()) | 1
    }
}

impl Outline {
    /// The positions of a part and of all within it.
    pub fn span(&self, part: usize) -> std::ops::Range<usize> {
        part..part + self.parts[part].size as usize
    }

    pub fn children(&self, part: usize) -> impl Iterator<Item = usize> {
        let end = self.span(part).end;
        let within = move |child: usize| (child < end).then_some(child);
        std::iter::successors(within(part + 1), move |&child| within(self.span(child).end))
    }

    /// For each part, the one that it is directly within.
    pub fn parents(&self) -> Vec<Option<usize>> {
        let mut parents = vec![None; self.parts.len()];
        (0..self.parts.len()).for_each(|part| self.children(part).for_each(|child| parents[child] = Some(part)));
        parents
    }

    /// Whether the sizes make one tree. The other methods rely on that.
    pub fn is_sound(&self) -> bool {
        let mut ends = vec![self.parts.len()];
        let nests = self.parts.iter().enumerate().all(|(position, part)| {
            while ends.pop_if(|end| *end <= position).is_some() {}
            let end = position.saturating_add(part.size as usize);
            let has_body = matches!(
                part.form,
                Form::Parallel | Form::Tell | Form::Choice | Form::Call | Form::Assign | Form::Timeout
            ) || part.size > 1;
            let fits = part.size > 0 && has_body && ends.last().is_some_and(|&outer| end <= outer);
            ends.push(end);
            fits
        });
        nests && self.parts.first().is_some_and(|whole| whole.size as usize == self.parts.len())
    }
}
