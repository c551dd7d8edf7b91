//! The words of a trace's line.

use ntcc_runtime::Atom;
use ntcc_runtime::program::Scalar;

use super::error::{Cause, Misread};

/// A word of a trace or of `--param`, where a value of this type is wanted. A symbol keeps its spelling even if it
/// looks like a number.
pub fn atom(scalar: Scalar, word: &str) -> Atom<'_> {
    // A word processor's minus is another sign.
    match (scalar, word.strip_prefix(['−', '–']).map(Atom::parse)) {
        (Scalar::Symbol, _) => Atom::Symbol(word),
        (_, Some(Atom::Int(integer))) => Atom::Int(integer.saturating_neg()),
        (_, Some(Atom::Real(real))) => Atom::Real(-real),
        _ => Atom::parse(word),
    }
}

/// Words, each with its column.
pub type Words = Vec<(usize, String)>;

/// The words of a line, each with its column, up to a comment.
pub fn words(line: &str) -> Result<Words, Misread> {
    let mut characters = (1..).zip(line.chars()).peekable();
    let (mut words, mut closed) = (Vec::new(), false);
    while let Some(&(column, first)) = characters.peek() {
        match first {
            '#' => break,
            _ if first.is_whitespace() || first == ';' => {
                closed |= characters.next().is_some_and(|(_, character)| character == ';')
            }
            '/' if words.is_empty() && line.trim_start().starts_with("//") => break,
            _ if closed => {
                return Err((column, Cause::TwoMessages));
            }
            _ => {
                let quoted = characters.next_if(|(_, character)| matches!(character, '"' | '“' | '„')).is_some();
                let mut word = String::new();
                while let Some((_, character)) = characters.next_if(|&(_, next)| {
                    if quoted { !matches!(next, '"' | '”' | '“') } else { !next.is_whitespace() && next != ';' }
                }) {
                    word.extend(if character == '\\' {
                        characters.next().map(|(_, escaped)| escaped)
                    } else {
                        Some(character)
                    });
                }
                if quoted && characters.next().is_none() {
                    return Err((column, Cause::OpenQuote));
                }
                if word == "//" && !quoted {
                    break;
                }
                words.push((column, word));
            }
        }
    }
    Ok(words)
}
