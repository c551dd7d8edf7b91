//! Writes traces.

use std::fmt::{self, Display, Write as _};
use std::io;

use ntcc_runtime::{Atom, Engine, Report};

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
            assert_eq!(crate::trace::words::words(&line).unwrap()[2..], [(8, text.to_owned())], "{line}");
        }
    }
}
