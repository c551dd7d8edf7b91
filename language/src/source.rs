//! The files of one compilation, and places in them.

use ntcc_runtime::program::Site;

use crate::Guess;

/// A stretch of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this one to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end.max(self.end), ..self }
    }

    /// In the order of spans, all that start within this one.
    pub(crate) fn starts(self) -> std::ops::Range<Self> {
        Self { end: 0, ..self }..Self { start: self.end, end: 0, ..self }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Site> for Span {
    fn from(Site { file, start, end, .. }: Site) -> Self {
        Self { file, start, end }
    }
}

/// A column is counted from the nearest of the marks set this many bytes apart.
const MARK_SPACING: usize = 256;

#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// What was guessed of its encoding, and where that first matters.
    pub(crate) guess: Option<(usize, Guess)>,
    /// The offset, line and column of each line's start, and of points within long lines.
    marks: Vec<(u32, u32, u32)>,
}

#[derive(Debug, Default)]
pub struct Sources {
    pub files: Vec<Source>,
}

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> u32 {
        let mut marks = vec![(0, 1, 1)];
        let (mut line, mut column, mut marked) = (1, 1, 0);
        for (offset, character) in text.char_indices() {
            let next = offset + character.len_utf8();
            (line, column) = if character == '\n' { (line + 1, 1) } else { (line, column + 1) };
            if column == 1 || next - marked > MARK_SPACING {
                marks.push((next as u32, line, column));
                marked = next;
            }
        }
        self.files.push(Source { name, text, guess: None, marks });
        self.files.len() as u32 - 1
    }

    pub fn text(&self, span: Span) -> &str {
        self.files.get(span.file as usize).and_then(|source| source.text.get(span.range())).unwrap_or_default()
    }

    pub fn site(&self, span: Span) -> Site {
        let marks = &self.files[span.file as usize].marks;
        let (start, line, column) = marks[marks.partition_point(|mark| mark.0 <= span.start) - 1];
        let column = column + self.text(Span { start, end: span.start, ..span }).chars().count() as u32;
        Site { file: span.file, line, column, start: span.start, end: span.end }
    }
}
