//! Whether two words of a line have a space between them.

use ntcc_language::concrete::{Part, Token};

use crate::Document;
use crate::document::closes;

fn owner_is(document: &Document<'_>, word: usize, part: Part) -> bool {
    document.owners[word].is_some_and(|node| document.nodes[node].part == part)
}

fn keyword_around<'a>(document: &Document<'a>, word: usize) -> &'a str {
    document.around(word, Part::Declaration).map_or("", |node| document.keyword_of(node))
}

/// The braces of a block and of an enum have spaces inside, and those of a set do not.
fn is_wide_brace(document: &Document<'_>, word: usize) -> bool {
    owner_is(document, word, Part::Statement) || keyword_around(document, word) == "enum"
}

fn ends_a_value(document: &Document<'_>, word: usize) -> bool {
    use Token::*;
    let token = document.token(word);
    let is_value = matches!(token, Integer | Real | Text | True | False) || document.roles[word] == Some(Part::Use);
    is_value || closes(token) || document.is_unit(word)
}

/// Whether it is a sign that stands before what it applies to.
fn is_prefix(document: &Document<'_>, word: usize) -> bool {
    match document.token(word) {
        Token::Bang => true,
        Token::Star => document.owners[word].is_some_and(|node| document.nodes[node].words.start == word),
        Token::Minus => !ends_a_value(document, word - 1),
        _ => false,
    }
}

/// There must be a word before this one.
pub fn has_space_before(document: &Document<'_>, word: usize) -> bool {
    use Token::*;
    let before = word - 1;
    let had_space = document.words[before].bytes.end < document.words[word].bytes.start;
    let is_name = matches!(document.roles[before], Some(Part::Use | Part::Binder));
    let ends_length = |node: usize| document.nodes[node].part == Part::Length && document.nodes[node].words.end == word;
    match (document.token(before), document.token(word)) {
        (_, Comma | Close | CloseSquare) | (Open | OpenSquare, _) | (OpenCurly, CloseCurly) => false,
        (Comma, _) | (_, Equal) | (Equal, _) => true,
        // Times of day and dates are several words.
        _ if keyword_around(document, word) == "hours" => had_space,
        // Here a space can decide what is meant: in `m.name`, `++`, `2 s` and `next^2s (P)`.
        (Invalid, _) | (_, Invalid) | (Plus, Plus) => had_space,
        (Integer | Real, Name) if document.is_unit(word) => had_space,
        (Name, Open)
            if matches!(document.token(before.wrapping_sub(1)), Integer | Real) && !document.is_keyword(before) =>
        {
            had_space
        }
        (Dots, _) => document.owners[before].is_some_and(ends_length),
        (_, Dots | Caret) | (Caret, _) | (Tell, _) => false,
        _ if is_prefix(document, before) => false,
        (OpenCurly, _) => is_wide_brace(document, before),
        (_, CloseCurly) => is_wide_brace(document, word),
        (_, Open) => !is_name || owner_is(document, word, Part::Group),
        (Always | Eventually, OpenSquare) => !owner_is(document, word, Part::Process),
        (token, OpenSquare) => !is_name && !closes(token),
        _ => true,
    }
}
