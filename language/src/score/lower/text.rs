//! A writer of model text that remembers which part of the score each stretch of it stands for.
//!
//! A name is a plain `String`. Whatever may hold the composer's own words is a [`Text`], which has no `Display`, so it
//! cannot lose their place by passing through `format!`.

use ntcc_runtime::program::timeline::Activity;

use crate::source::Span;

/// What follows stands for this part of the score.
pub struct At(pub Span);

/// This part of the score, word for word.
pub struct Copied(pub Span);

#[derive(Clone, Copy)]
enum Link {
    At(Span),
    Copied(Span),
    Activity(Activity),
}

#[derive(Clone, Default)]
pub struct Text {
    /// All but what is copied.
    words: String,
    /// Each with its offset in `words`, ascending.
    links: Vec<(usize, Link)>,
}

/// What can be added to a text.
pub trait Writable {
    fn write_to(&self, text: &mut Text);
}

/// The [`Writable`]s one after another, as a [`Text`].
macro_rules! text {
    ($($part:expr),* $(,)?) => {{
        let mut text = $crate::score::lower::text::Text::default();
        $(text.push(&$part);)*
        text
    }};
}
pub(super) use text;

impl Writable for str {
    fn write_to(&self, text: &mut Text) {
        text.words.push_str(self);
    }
}

impl Writable for String {
    fn write_to(&self, text: &mut Text) {
        text.words.push_str(self);
    }
}

impl Writable for At {
    fn write_to(&self, text: &mut Text) {
        text.links.push((text.words.len(), Link::At(self.0)));
    }
}

impl Writable for Copied {
    fn write_to(&self, text: &mut Text) {
        text.links.push((text.words.len(), Link::Copied(self.0)));
    }
}

/// The `next`, `unless` or `wait` that follows stands for this.
impl Writable for Activity {
    fn write_to(&self, text: &mut Text) {
        text.links.push((text.words.len(), Link::Activity(*self)));
    }
}

impl Writable for Text {
    fn write_to(&self, text: &mut Text) {
        text.links.extend(self.links.iter().map(|&(offset, link)| (text.words.len() + offset, link)));
        text.words.push_str(&self.words);
    }
}

impl<T: Writable + ?Sized> Writable for &T {
    fn write_to(&self, text: &mut Text) {
        T::write_to(self, text);
    }
}

impl From<String> for Text {
    fn from(words: String) -> Self {
        Self { words, links: Vec::new() }
    }
}

pub struct Origins {
    /// For each stretch: where it starts, what it stands for, and whether it is a copy of that.
    stretches: Vec<(u32, Span, bool)>,
    /// Each with where it starts.
    pub activities: Vec<(u32, Activity)>,
}

impl Text {
    pub fn push(&mut self, part: &(impl Writable + ?Sized)) {
        part.write_to(self);
    }

    /// In bytes, with what is copied.
    pub fn len(&self) -> usize {
        let copied =
            self.links.iter().map(|(_, link)| if let Link::Copied(span) = link { span.range().len() } else { 0 });
        self.words.len() + copied.sum::<usize>()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.links.is_empty()
    }

    /// The whole text, with what is copied from `score` filled in.
    pub fn finish(self, score: &str) -> (String, Origins) {
        let (mut text, mut origins) = (String::new(), vec![(0, Span::default(), false)]);
        let (mut written, mut around, mut activities) = (0, Span::default(), Vec::new());
        for (offset, link) in self.links {
            text.push_str(&self.words[std::mem::replace(&mut written, offset)..offset]);
            match link {
                Link::At(span) => around = span,
                Link::Activity(activity) => {
                    activities.push((text.len() as u32, activity));
                    continue;
                }
                Link::Copied(span) => {
                    origins.push((text.len() as u32, span, true));
                    text.push_str(&score[span.range()]);
                }
            }
            origins.push((text.len() as u32, around, false));
        }
        (text + &self.words[written..], Origins { stretches: origins, activities })
    }
}

impl Origins {
    /// The place in the score, and whether the composer wrote these very words.
    pub fn trace(&self, span: Span) -> (Span, bool) {
        if span.file != 0 {
            return (span, true);
        }
        let (start, origin, copied) =
            self.stretches[self.stretches.partition_point(|origin| origin.0 <= span.start) - 1];
        let shifted = |offset: u32| (origin.start + offset - start).min(origin.end);
        (if copied { Span { file: 0, start: shifted(span.start), end: shifted(span.end) } } else { origin }, copied)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_word_leads_back_to_what_it_stands_for() {
        let span = |start, end| Span { file: 0, start, end };
        let (score, arrow, condition) = ("a -> b when door", span(0, 16), span(12, 16));
        let guard = text!["when ", Copied(condition)];
        let (text, origins) = text!["main = ", At(arrow), guard, " do b"].finish(score);
        assert_eq!(text, "main = when door do b");
        assert_eq!(origins.trace(span(7, 11)), (arrow, false));
        assert_eq!(origins.trace(span(13, 15)), (span(13, 15), true));
        assert_eq!(origins.trace(span(20, 21)), (arrow, false));
    }
}
