//! A document's lines: where they are, and edits that take or make whole ones.

use std::ops::Range;

use crate::{Document, Edit};

pub const INDENT: &str = "    ";

impl<'a> Document<'a> {
    pub(crate) fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    /// Before its line feed.
    pub(crate) fn line_end(&self, offset: usize) -> usize {
        self.text[offset..].find('\n').map_or(self.text.len(), |end| offset + end)
    }

    /// That of the line which has this byte.
    pub(crate) fn indent_at(&self, offset: usize) -> &'a str {
        let line = &self.text[self.line_start(offset)..offset];
        &line[..line.len() - line.trim_start().len()]
    }

    pub(crate) fn starts_line(&self, offset: usize) -> bool {
        self.text[self.line_start(offset)..offset].trim().is_empty()
    }

    /// Where a line can be put after what ends at `offset`, so that this keeps its comment.
    pub(crate) fn past_comment(&self, offset: usize) -> usize {
        let end = self.line_end(offset);
        if self.text[offset..end].trim_start().starts_with("//") { end } else { offset }
    }

    /// Where the comments start that stand on the lines straight above; or else the line itself.
    pub(crate) fn before_comments(&self, offset: usize) -> usize {
        let mut start = self.line_start(offset);
        for comment in self.comments_in(0..start).iter().rev() {
            let is_above = self.line_end(comment.end) + 1 == start && self.starts_line(comment.start);
            if !is_above || self.text[comment.clone()].starts_with("//!") {
                break;
            }
            start = self.line_start(comment.start);
        }
        start
    }

    /// Removes these bytes, and their line if nothing else is on it.
    pub(crate) fn removal(&self, bytes: Range<usize>) -> Edit {
        let end = self.line_end(bytes.end);
        let rest = self.text[bytes.end..end].trim_start();
        Edit::remove(match (self.starts_line(bytes.start), rest.is_empty()) {
            (true, true) => self.line_start(bytes.start)..(end + 1).min(self.text.len()),
            (true, false) => bytes.start..end - rest.len(),
            (false, _) => self.text[..bytes.start].trim_end().len()..bytes.end,
        })
    }

    /// Adds lines at the end of the text, after an empty one if they stand `apart`.
    pub(crate) fn at_the_end(&self, lines: &str, apart: bool) -> Edit {
        let breaks = self.text.chars().rev().take_while(|&character| character == '\n').count();
        let wanted = if self.text.trim().is_empty() { 0 } else { 1 + usize::from(apart) };
        Edit::insert(self.text.len(), format!("{}{lines}\n", "\n".repeat(wanted.saturating_sub(breaks))))
    }
}

/// Text whose later lines were indented by `old`, for a place that is indented by `new`.
pub fn reindented(text: &str, old: &str, new: &str) -> String {
    let mut lines = text.split('\n');
    let first = lines.next().unwrap_or_default().to_owned();
    lines.fold(first, |text, line| match line.trim().is_empty() {
        true => text + "\n",
        false => format!("{text}\n{new}{}", line.strip_prefix(old).unwrap_or(line.trim_start())),
    })
}
