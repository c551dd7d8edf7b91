//! A process as a box: its keywords, the fields that can be typed in, and the boxes inside it.

use std::ops::Range;

use ntcc_language::concrete::{Part, Token};
use serde::Serialize;

use super::MAX_DEPTH;
use crate::Document;
use crate::document::NodeId;

/// The keywords that divide a process into fields.
const DIVIDERS: [&str; 31] = [
    "skip",
    "tell",
    "when",
    "whenever",
    "weight",
    "do",
    "wait",
    "abs",
    "if",
    "then",
    "else",
    "watching",
    "abort",
    "unless",
    "next",
    "always",
    "eventually",
    "par",
    "sum",
    "local",
    "let",
    "keep",
    "otherwise",
    "solve",
    "minimize",
    "maximize",
    "within",
    "every",
    "!",
    "*",
    ":=",
];

/// What a box does, by which it is coloured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Parallel,
    Choice,
    Tell,
    Ask,
    Time,
    Names,
    Call,
    Skip,
}

#[derive(Debug, Serialize)]
pub struct Shape {
    pub key: String,
    pub start: usize,
    pub end: usize,
    pub kind: Kind,
    pub pieces: Vec<Piece>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Piece {
    Word(String),
    Field(Field),
    Body(Shape),
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Field {
    /// With the `^` of a delay, or the brackets of a span of units.
    pub start: usize,
    pub end: usize,
    pub value: String,
    /// What belongs in it.
    pub label: &'static str,
    /// Whether it can be changed only in the text, as one with a comment in it can.
    pub is_fixed: bool,
}

pub const CONDITION: &str = "condition";
pub const DELAY: &str = "units";
pub const SPAN: &str = "first..last";

/// What follows a keyword.
fn label(keyword: &str) -> &'static str {
    match keyword {
        "tell" => "what holds",
        "when" | "whenever" | "wait" | "if" | "unless" | "watching" => CONDITION,
        "next" => DELAY,
        "always" | "eventually" | "!" | "*" => SPAN,
        "par" | "sum" | "abs" | "local" | "let" | "solve" | "every" => "names",
        "" => "name",
        _ => "value",
    }
}

impl Document<'_> {
    pub(super) fn field(&self, words: Range<usize>, label: &'static str) -> Field {
        let Range { start, end } = self.bytes_of(words.clone());
        let shown = match label {
            DELAY => words.start + 1..words.end,
            SPAN => words.start + 1..words.end - 1,
            _ => words,
        };
        Field { start, end, value: self.one_line(shown), label, is_fixed: !self.comments_in(start..end).is_empty() }
    }

    fn is_divider(&self, node: NodeId, word: usize) -> bool {
        let is_listed = DIVIDERS.contains(&self.word(word));
        let is_product = self.token(word) == Token::Star && word != self.nodes[node].words.start;
        self.owners[word] == Some(node) && self.roles[word].is_none() && is_listed && !is_product
    }

    /// The pieces of words of a process that have no other process among them.
    fn head(&self, node: NodeId, words: Range<usize>, pieces: &mut Vec<Piece>) {
        let is_closing =
            |word: usize| matches!(self.token(word), Token::In | Token::Colon) && self.owners[word] == Some(node);
        let last = words.clone().next_back().filter(|&word| is_closing(word));
        let dividers = words.clone().filter(|&word| self.is_divider(node, word) || Some(word) == last);
        let (mut keyword, mut start) = ("", words.start);
        for divider in dividers.map(Some).chain([None]) {
            let brackets = usize::from(keyword == "tell");
            let (typed, label) = (start + brackets..divider.unwrap_or(words.end) - brackets, label(keyword));
            if !typed.is_empty() {
                pieces.push(Piece::Field(self.field(typed, label)));
            } else if [DELAY, SPAN].contains(&label) {
                let end = self.words[start - 1].bytes.end;
                pieces.push(Piece::Field(Field { start: end, end, value: String::new(), label, is_fixed: false }));
            }
            if let Some(divider) = divider {
                (keyword, start) = (self.word(divider), divider + 1);
                let spelled = [("!", "always"), ("*", "eventually")].into_iter().find(|(sign, _)| *sign == keyword);
                pieces.push(Piece::Word(spelled.map_or(keyword, |(_, word)| word).to_owned()));
            }
        }
    }

    fn kind(&self, node: NodeId) -> Kind {
        let first = self.nodes[node].words.start;
        match (self.nodes[node].part, self.word(first)) {
            (Part::Parallel, _) => Kind::Parallel,
            (Part::Choice, _) => Kind::Choice,
            (_, word) if self.is_call(first) && word != "send" => Kind::Call,
            _ if self.roles[first].is_some() => Kind::Tell,
            (_, "skip") => Kind::Skip,
            (_, "tell" | "keep") => Kind::Tell,
            (_, "next" | "always" | "eventually" | "!" | "*" | "do" | "abort") => Kind::Time,
            (_, "par" | "sum" | "local" | "let" | "solve") => Kind::Names,
            _ => Kind::Ask,
        }
    }

    pub(super) fn shape(&self, node: NodeId, depth: usize) -> Shape {
        let node = self.without_brackets(node);
        let (words, kind, mut pieces) = (self.nodes[node].words.clone(), self.kind(node), Vec::new());
        let (mut done, is_list) = (words.start, matches!(kind, Kind::Parallel | Kind::Choice));
        if depth == MAX_DEPTH {
            pieces.push(Piece::Word("…".to_owned()));
        } else {
            for body in self.bodies(node) {
                if !is_list {
                    self.head(node, done..self.nodes[body].words.start, &mut pieces);
                }
                pieces.push(Piece::Body(self.shape(body, depth + 1)));
                done = self.nodes[body].words.end;
            }
            self.head(node, done..words.end, &mut pieces);
        }
        let Range { start, end } = self.bytes(node);
        Shape { key: self.key(node), start, end, kind, pieces }
    }

    /// The field that has just these bytes.
    pub(super) fn field_at(&self, start: usize, end: usize) -> Option<Field> {
        // An empty field is at the end of its keyword.
        let word = self.word_at(if start == end { start.checked_sub(1)? } else { start })?;
        let fields = match self.around(word, Part::Process) {
            Some(node) => self.shape(node, MAX_DEPTH - 1).pieces,
            None => vec![Piece::Field(self.definition(self.around(word, Part::Declaration)?)?.title)],
        };
        fields.into_iter().find_map(|piece| match piece {
            Piece::Field(field) if (field.start, field.end) == (start, end) => Some(field),
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(shape: &Shape) -> String {
        let pieces = shape.pieces.iter().map(|piece| match piece {
            Piece::Word(word) => word.clone(),
            Piece::Field(field) => format!("<{}>", field.value),
            Piece::Body(body) => format!("({})", outline(body)),
        });
        pieces.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_form_has_its_fields() {
        for (process, wanted) in [
            ("tell(x = (1))", "tell <x = (1)>"),
            ("((A(1))) || c[i] := 2 * d", "(<A(1)>) (<c[i]> := <2 * d>)"),
            ("when a weight 2 do skip + otherwise do B", "(when <a> weight <2> do (skip)) (otherwise do (<B>))"),
            ("unless a next^2 !*[0..2 * n] A", "unless <a> next <2> (always <> (eventually <0..2 * n> (<A>)))"),
            ("if a then A else next B", "if <a> then (<A>) else (next <> (<B>))"),
            ("let a = 1, b = 2 in par i in s : A", "let <a = 1, b = 2> in (par <i in s> : (<A>))"),
            ("do A watching a then B", "do (<A>) watching <a> then (<B>)"),
            ("solve x, y : x < y minimize y do A", "solve <x, y : x < y> minimize <y> do (<A>)"),
        ] {
            let text = format!("main = {process}");
            let drawing = crate::boxes::draw(&Document::new("m.ntcc", &text), &mut crate::OneImport("")).unwrap();
            assert_eq!(outline(&drawing.definitions[0].body), wanted);
        }
    }
}
