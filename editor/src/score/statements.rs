//! Finds, changes, adds and removes the statements of a score, with no regard to what they mean.

use ntcc_language::concrete::{Part, Token};

use super::sheet::{Item, Sheet, WHOLE};
use crate::document::NodeId;
use crate::lines::INDENT;
use crate::{Document, Edit};

impl Document<'_> {
    /// A keyword of a statement, and the time or the condition after it.
    pub(super) fn clause(&self, statement: NodeId, keywords: &[&str]) -> Option<(usize, NodeId)> {
        let with_keyword =
            self.nodes[statement].children.iter().map(|&child| (self.nodes[child].words.start.wrapping_sub(1), child));
        with_keyword.into_iter().find(|&(word, child)| {
            keywords.contains(&self.word(word)) && self.is_keyword(word) && self.nodes[child].part != Part::Statement
        })
    }

    pub(super) fn without_clause(&self, statement: NodeId, keywords: &[&str]) -> Option<Edit> {
        let (keyword, value) = self.clause(statement, keywords)?;
        Some(Edit::remove(self.words[keyword - 1].bytes.end..self.bytes(value).end))
    }

    /// Replaces a clause, or adds it at `end`.
    pub(super) fn with_clause(&self, statement: NodeId, keywords: &[&str], clause: &str, end: usize) -> Edit {
        let place = self.without_clause(statement, keywords).unwrap_or(Edit::insert(end, ""));
        Edit { text: if clause.is_empty() { String::new() } else { format!(" {clause}") }, ..place }
    }

    /// Where the name of an object or a point ends.
    pub(super) fn end_of_name(&self, statement: NodeId) -> usize {
        self.words[self.nodes[statement].words.start + 1].bytes.end
    }

    pub(super) fn length_of(&self, statement: NodeId) -> Option<NodeId> {
        self.children(statement, Part::Length).next()
    }

    /// Gives an object or a point a date, or with an empty one takes it away.
    pub(super) fn with_date(&self, statement: NodeId, date: &str) -> Edit {
        let end = self.length_of(statement).map_or(self.end_of_name(statement), |length| self.bytes(length).end);
        self.with_clause(statement, &["at"], &if date.is_empty() { String::new() } else { format!("at {date}") }, end)
    }

    /// Gives an object its duration or an arrow its delay, or with an empty one takes it away.
    pub(super) fn with_length(&self, statement: NodeId, length: &str) -> Edit {
        let first = self.nodes[statement].words.start;
        if self.roles[first + 1] != Some(Part::Label) {
            let guard =
                self.clause(statement, &["when", "unless"]).map(|(keyword, _)| self.words[keyword - 1].bytes.end);
            let clause = if length.is_empty() { String::new() } else { format!("after {length}") };
            return self.with_clause(statement, &["after"], &clause, guard.unwrap_or(self.bytes(statement).end));
        }
        let name = self.end_of_name(statement);
        let end = self.length_of(statement).map_or(name, |length| self.bytes(length).end);
        Edit::replace(name..end, if length.is_empty() { String::new() } else { format!(" {length}") })
    }

    /// The words of a statement that are in no time, condition or block, as in `A.end waits all`.
    pub(super) fn skeleton(&self, statement: NodeId) -> String {
        self.own_words(statement).map(|word| self.word(word)).collect::<Vec<_>>().join(" ").replace(" . ", ".")
    }

    pub(super) fn statements_like(&self, skeleton: String) -> impl Iterator<Item = NodeId> {
        self.all(Part::Statement).filter(move |&statement| self.skeleton(statement) == skeleton)
    }

    pub(super) fn without_statement(&self, statement: NodeId) -> Edit {
        self.removal(self.bytes(statement))
    }

    /// Lines at the end of an object's block, which is made if there is none.
    fn appended(&self, object: NodeId, lines: &[String]) -> Vec<Edit> {
        let (bytes, last) = (self.bytes(object), self.nodes[object].words.end - 1);
        let indent = self.indent_at(bytes.start);
        let text = |lines: &[String]| -> String {
            let lines = lines.iter().map(|text| crate::lines::reindented(text, "", &format!("{indent}{INDENT}")));
            lines.map(|text| format!("\n{indent}{INDENT}{text}")).collect()
        };
        let Some(open) = self.own_words(object).find(|&word| self.token(word) == Token::OpenCurly) else {
            let block = Edit::insert(self.past_comment(bytes.end), format!("{}\n{indent}}}", text(lines)));
            return vec![Edit::insert(bytes.end, " {"), block];
        };
        let close = self.words[last].bytes.start;
        let mut edits =
            vec![Edit::replace(self.text[..close].trim_end().len()..close, format!("{}\n{indent}", text(lines)))];
        let (after_open, first) = (self.words[open].bytes.end, self.words[open + 1].bytes.start);
        let is_on_one_line = open + 1 < last && self.text[after_open..first].trim_matches(' ').is_empty();
        edits.extend(is_on_one_line.then(|| Edit::replace(after_open..first, text(&[String::new()]))));
        edits
    }
}

impl Sheet<'_> {
    /// Adds statements to an object or to the whole.
    pub fn append(&self, container: usize, lines: &[String]) -> Vec<Edit> {
        let document = self.document;
        match self.statement(Item::Object(container)) {
            _ if lines.is_empty() => Vec::new(),
            Some(object) => document.appended(object, lines),
            None => {
                let last = document.all(Part::Statement).filter(|&node| document.nodes[node].parent.is_none()).last();
                let is_of_score =
                    |node| document.own_words(node).any(|word| document.roles[word] == Some(Part::Reference));
                vec![document.at_the_end(&lines.join("\n"), !last.is_some_and(is_of_score))]
            }
        }
    }

    /// Adds an object or a point, and statements about it. In the whole, objects stay together.
    pub fn append_part(&self, container: usize, part: String, mut lines: Vec<String>) -> Vec<Edit> {
        let siblings =
            (1..self.score.points.len()).rfind(|&point| container == WHOLE && self.score.container(point) == WHOLE);
        let Some(last) = siblings.and_then(|point| self.statement(Item::Point(point))) else {
            lines.insert(0, part);
            return self.append(container, &lines);
        };
        let part = Edit::insert(self.document.past_comment(self.document.bytes(last).end), format!("\n{part}"));
        [vec![part], self.append(container, &lines)].concat()
    }

    /// A name that no object or point has, such as `Box2`.
    pub fn free_name(&self, stem: &str) -> String {
        let taken: std::collections::HashSet<_> = self.document.labels().map(|word| self.document.word(word)).collect();
        (1..).map(|number| format!("{stem}{number}")).find(|name| !taken.contains(name.as_str())).unwrap_or_default()
    }
}
