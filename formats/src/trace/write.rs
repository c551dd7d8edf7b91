//! Writes traces.

use std::fmt::{self, Display, Write as _};
use std::io;

use ntcc_runtime::{Atom, Engine, OwnedAtom, Report};

use super::directive;
use super::words::words;

/// Shows an atom so that a trace reads it back as one word.
pub struct Word<'a>(pub Atom<'a>);

impl Display for Word<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Atom::Symbol(text) = self.0 else { return self.0.fmt(out) };
        if text.is_empty() {
            return out.write_str("\"\"");
        }
        for (offset, character) in text.char_indices() {
            let starts_something = offset == 0 && matches!(character, '#' | '"');
            if starts_something || character.is_whitespace() || matches!(character, '\\' | ';') {
                out.write_char('\\')?;
            }
            out.write_char(character)?;
        }
        Ok(())
    }
}

/// A line, without its end, that a trace reads as this very message.
pub fn input_line(tick: u64, input: &str, atoms: &[OwnedAtom]) -> String {
    let line = atoms.iter().fold(format!("{tick} {input}"), |line, atom| format!("{line} {}", Word(atom.atom())));
    if !atoms.iter().any(|atom| matches!(atom, OwnedAtom::Symbol(_))) {
        return line;
    }
    let meant: Vec<_> =
        [input.to_owned()].into_iter().chain(atoms.iter().map(|atom| atom.atom().to_string())).collect();
    let reads_back = words(&line).is_ok_and(|read| read[1..].iter().map(|word| &word.1).eq(&meant));
    if reads_back && !line.contains(char::is_control) { line } else { format!("{tick} {}", directive::encode(&meant)) }
}

/// Writes a line for each message of a unit; for those of signal outputs only if `with_signals`.
pub fn write_unit(out: &mut impl io::Write, engine: &Engine, report: &Report, with_signals: bool) -> io::Result<()> {
    let outputs = &engine.program().outputs;
    for (output, values) in report.messages().filter(|(output, _)| with_signals || !outputs[*output].signal) {
        write!(out, "{} {}", report.tick, outputs[output].name)?;
        values.iter().try_for_each(|&value| write!(out, " {}", Word(engine.atom(value))))?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_symbol_reads_back_as_one_word() {
        for text in ["plain", "", "two words", "#hash", "\"quoted\"", "a;b", "back\\slash", "tab\t"] {
            let line = format!("0 port {}", Word(Atom::Symbol(text)));
            assert_eq!(words(&line).unwrap()[2..], [(8, text.to_owned())], "{line}");
        }
    }

    #[test]
    fn so_does_any_symbol_of_an_input() {
        for text in ["two words", "two\nlines", "//", "“quoted”", "end\r"] {
            let line = input_line(0, "port", &[OwnedAtom::Symbol(text.to_owned()), OwnedAtom::Int(1)]);
            let read = crate::trace::plain_words(line.lines().next().unwrap()).unwrap();
            assert_eq!(read.into_iter().map(|word| word.1).collect::<Vec<_>>(), ["0", "port", text, "1"], "{line}");
        }
    }
}
