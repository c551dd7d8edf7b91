//! How far each line is indented: by a level from the line on which what it belongs to starts.

use ntcc_language::concrete::{Part, Token};

use crate::Document;
use crate::document::{NodeId, closes};

const LEVEL: usize = crate::lines::INDENT.len();

/// Where a word stands in the formatted text.
#[derive(Clone, Copy, Default)]
struct Spot {
    column: usize,
    /// The column from which its line counts: that of its first word, or after a `||` or a `+` of its second.
    margin: usize,
}

/// It is shown each word in turn.
pub struct Indenter<'a> {
    document: &'a Document<'a>,
    spots: Vec<Spot>,
    /// Where the last word ends.
    now: Spot,
}

impl<'a> Indenter<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        Self { document, spots: Vec::new(), now: Spot::default() }
    }

    fn leads_line(&self, word: usize) -> bool {
        let words = &self.document.words;
        word == 0 || self.document.text[words[word - 1].bytes.end..words[word].bytes.start].contains('\n')
    }

    /// For processes that are joined by an operator at the start of some line: its width, with a space.
    fn hanging(&self, node: NodeId) -> Option<usize> {
        let is_list = matches!(self.document.nodes[node].part, Part::Parallel | Part::Choice);
        let operator = is_list.then(|| self.document.own_words(node).find(|&word| self.leads_line(word)))??;
        Some(self.document.word(operator).chars().count() + 1)
    }

    /// The indentation of an operator that joins processes. Where it can, it lines its process up with the first.
    fn of_operator(&self, list: NodeId, width: usize) -> usize {
        let first = self.document.nodes[list].words.start;
        let Spot { column, margin } = self.spots[first];
        let is_after_bracket = self.document.token(first - 1) == Token::Open;
        match column.checked_sub(width) {
            Some(hung) if hung > 0 && (column == margin || is_after_bracket) => hung,
            _ => margin + LEVEL,
        }
    }

    /// The same for any other word, which goes on with `node`.
    fn within(&self, node: NodeId, word: usize) -> usize {
        let (document, first) = (self.document, self.document.nodes[node].words.start);
        if let Some(open) = document.open_brackets[word].filter(|&open| open >= first) {
            let is_lined_up = document.token(word - 1) == Token::Comma && !self.leads_line(open + 1);
            return match closes(document.token(word)) {
                true => self.spots[open].margin,
                false if is_lined_up && !document.is_score => self.spots[open + 1].column,
                false => self.spots[open].margin + LEVEL,
            };
        }
        let is_own = document.owners[word] == Some(node);
        let goes_on = match document.nodes[node].part {
            // A row of `let`s makes no staircase.
            Part::Process => {
                is_own && document.is_keyword(word) || document.token(word - 1) == Token::In && self.leads_line(first)
            }
            Part::Expression => is_own && (document.is_keyword(word) || !document.is_keyword(word - 1)),
            Part::Parallel | Part::Choice => true,
            _ => false,
        };
        // An `else` lines up with an `if` that starts its line, or that follows another `else`.
        let starts_line = self.spots[first].column == self.spots[first].margin && (self.leads_line(first) || !is_own);
        let is_chained = document.token(first.wrapping_sub(1)) == Token::Else && self.leads_line(first - 1);
        self.spots[first].margin + if goes_on && (starts_line || is_chained) { 0 } else { LEVEL }
    }

    /// Call for a word that leads its line. Returns its indentation, and that of the comments above it.
    pub fn begin_line(&mut self, word: usize) -> (usize, usize) {
        let document = self.document;
        let starts_here = |&node: &NodeId| document.nodes[node].words.start == word;
        let lineage = || document.lineage(document.owners[word]);
        let width = document.word(word).chars().count() + 1;
        let (indent, margin) = match lineage().find(|node| !starts_here(node)) {
            None => (0, 0),
            Some(list) if document.owners[word] == Some(list) && self.hanging(list).is_some() => {
                (self.of_operator(list, width), width)
            }
            Some(node) => (self.within(node, word), 0),
        };
        let padding: usize = lineage().take_while(starts_here).filter_map(|node| self.hanging(node)).sum();
        self.now.margin = indent + padding + margin;
        (indent + padding, indent + if closes(document.token(word)) { LEVEL } else { 0 })
    }

    /// Call for each word, with the formatted text between it and the one before.
    pub fn pass(&mut self, word: usize, gap: &str) {
        let column = match gap.rsplit_once('\n') {
            Some((_, line)) => line.chars().count(),
            None => self.now.column + gap.chars().count(),
        };
        self.spots.push(Spot { column, ..self.now });
        self.now.column = column + self.document.word(word).chars().count();
    }
}
