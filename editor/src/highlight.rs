//! The colour of each word. Many words are keywords only in some places, so this asks the parser.

use ntcc_language::concrete::{Part, Token};
use serde::Serialize;

use crate::{Document, glossary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Colour {
    Comment,
    Keyword,
    /// A number, a time, a truth or a symbol.
    Value,
    /// A type or a function of the language.
    BuiltIn,
    /// A definition, or an object or a point of a score.
    Title,
}

impl Document<'_> {
    /// Whether a name, with its module's, is that of a definition which is called there.
    pub(crate) fn is_call(&self, first: usize) -> bool {
        self.roles[first] == Some(Part::Use)
            && self.owners[first].is_some_and(|node| {
                self.nodes[node].part == Part::Process
                    && self.nodes[node].words.start == first
                    && self.own_words(node).all(|word| self.token(word) != Token::Assign)
            })
    }

    /// Whether it is the `ms` of `10ms`.
    pub(crate) fn is_unit(&self, word: usize) -> bool {
        self.is_keyword(word) && ntcc_runtime::time::UNITS.iter().any(|(unit, _)| *unit == self.word(word))
    }

    fn colour(&self, word: usize) -> Option<Colour> {
        match (self.roles[word], self.token(word)) {
            (Some(Part::Label | Part::Reference), _) => Some(Colour::Title),
            (Some(Part::Binder), _) if self.token(word.wrapping_sub(1)) == Token::Def => Some(Colour::Title),
            (Some(Part::Use), _) if self.is_call(word) => Some(Colour::Title),
            (Some(Part::Use), _) => {
                let is_used_so =
                    |entry: &glossary::Entry| !entry.form.contains('(') || self.token(word + 1) == Token::Open;
                glossary::built_in(self.word(word)).filter(is_used_so).map(|_| Colour::BuiltIn)
            }
            (_, Token::Integer | Token::Real | Token::Text | Token::True | Token::False) => Some(Colour::Value),
            _ if self.is_unit(word) => Some(Colour::Value),
            _ if self.word(word.wrapping_sub(1)) == "." => Some(Colour::Title),
            (_, Token::Parallel | Token::Bang) => Some(Colour::Keyword),
            _ => self.is_keyword(word).then_some(Colour::Keyword),
        }
    }
}

/// The first byte, the end and the colour of each word that has one, in order.
pub fn highlight(document: &Document<'_>) -> Vec<(usize, usize, Colour)> {
    let words = document.words.iter().enumerate();
    let words =
        words.filter_map(|(position, word)| Some((word.bytes.start, word.bytes.end, document.colour(position)?)));
    let mut all: Vec<_> = words.chain(document.comments.iter().map(|it| (it.start, it.end, Colour::Comment))).collect();
    all.sort_by_key(|&(start, ..)| start);
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_a_keyword_only_where_the_parser_takes_it_for_one() {
        let text = "cell weight : int = 1 // w\nmain = weight weight do Play(2ms)";
        let colours = highlight(&Document::new("m.ntcc", text));
        let colours: Vec<_> =
            colours.iter().map(|&(start, end, colour)| format!("{} {colour:?}", &text[start..end])).collect();
        let wanted = "cell Keyword, int BuiltIn, 1 Value, // w Comment, main Keyword, weight Keyword, do Keyword, Play Title, \
            2 Value, ms Value";
        assert_eq!(colours.join(", "), wanted);
    }
}
