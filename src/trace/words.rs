//! The words of a trace's line.

use std::io::Write;

use ntcc_runtime::Atom;
use ntcc_runtime::program::Scalar;

/// The word of a trace or of `--param`. A symbol keeps its spelling even if it looks like a number.
pub fn atom(scalar: Scalar, word: &str) -> Atom<'_> {
    // A word processor's minus is another sign.
    match (scalar, word.strip_prefix(['−', '–']).map(Atom::parse)) {
        (Scalar::Symbol, _) => Atom::Symbol(word),
        (_, Some(Atom::Int(integer))) => Atom::Int(integer.saturating_neg()),
        (_, Some(Atom::Real(real))) => Atom::Real(-real),
        _ => Atom::parse(word),
    }
}

/// Writes a space and the atom, so that a trace reads it back as one word.
pub fn write_atom(out: &mut impl Write, atom: Atom<'_>) -> std::io::Result<()> {
    let Atom::Symbol(text) = atom else { return write!(out, " {atom}") };
    out.write_all(if text.is_empty() { b" \"\"" } else { b" " })?;
    text.char_indices().try_for_each(|(offset, character)| {
        let special = character.is_whitespace()
            || matches!(character, '\\' | ';')
            || offset == 0 && matches!(character, '#' | '"');
        write!(out, "{}{character}", if special { "\\" } else { "" })
    })
}

/// An error, and the column at which it is.
pub type Misread = (usize, String);

/// Each with its column.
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
                return Err((column, "a line holds one message, but this one goes on after its `;`".to_owned()));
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
                    return Err((column, "this quote is never closed".to_owned()));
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
