//! Traces: one message per line, `TICK PORT ARGUMENTS…`.

use std::io::{Read, Write};
use std::path::Path;

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Engine};

use crate::failure::{Failure, Status};

const MAX_TRACE_BYTES: usize = 256 << 20;
const ERRORS_SHOWN: usize = 10;

/// A line that is known to fit its port.
struct Line {
    tick: u64,
    number: usize,
    text: std::ops::Range<usize>,
}

/// Input, checked whole before the first unit runs.
#[derive(Default)]
pub struct Trace {
    name: String,
    text: String,
    /// The next to send is last.
    lines: Vec<Line>,
}

/// The word of a trace or of `--param`. A symbol keeps its spelling even if it looks like a number.
pub fn atom(scalar: Scalar, word: &str) -> Atom<'_> {
    if scalar == Scalar::Symbol { Atom::Symbol(word) } else { Atom::parse(word) }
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

pub fn no_such<'a>(kind: &str, name: &str, names: impl Iterator<Item = &'a str> + Clone) -> String {
    let all: Vec<_> = names.clone().collect();
    let hint = match ntcc_language::nearest(name, names) {
        Some(near) => format!("did you mean `{near}`?"),
        None if all.is_empty() => "it has none".to_owned(),
        None => format!("it has {}{}", all[..all.len().min(20)].join(", "), if all.len() > 20 { ", …" } else { "" }),
    };
    format!("the model has no {kind} `{name}`; {hint}")
}

/// An error, and the column at which it is.
type Misread = (usize, String);

/// The words of a line, each with its column, up to a comment.
fn words(line: &str) -> Result<Vec<(usize, String)>, Misread> {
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
                let quoted = characters.next_if(|(_, character)| *character == '"').is_some();
                let mut word = String::new();
                while let Some((_, character)) = characters
                    .next_if(|&(_, next)| if quoted { next != '"' } else { !next.is_whitespace() && next != ';' })
                {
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

/// The tick, the input and the arguments of a line that has any words.
fn message<'a>(engine: &Engine, words: &'a [(usize, String)]) -> Result<(u64, usize, Vec<Atom<'a>>), Misread> {
    let (column, first) = words.first().map_or((1, ""), |(column, word)| (*column, word));
    let tick = first.parse().map_err(|_| {
        (column, format!("a line is TICK PORT ARGUMENTS, with spaces between and a tick from 0; `{first}` is no tick"))
    })?;
    let (column, name) = words.get(1).ok_or((column, "a port's name must follow the tick".to_owned()))?;
    let names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let input =
        names.clone().position(|known| known == name).ok_or_else(|| (*column, no_such("input", name, names)))?;
    let signature = engine.input_signature(input);
    let scalar = |position: usize| {
        signature.keys.get(position).or(signature.value.as_ref()).map_or(Scalar::Int, |field| field.scalar)
    };
    let atoms: Vec<_> =
        words[2..].iter().enumerate().map(|(position, (_, word))| atom(scalar(position), word)).collect();
    engine
        .check_input(input, &atoms)
        .map_err(|error| (words.get(2).map_or(*column, |word| word.0), error.to_string()))?;
    Ok((tick, input, atoms))
}

fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().take(MAX_TRACE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    } else {
        bytes = ntcc_host::files::read_start(path, MAX_TRACE_BYTES)?;
    }
    if bytes.len() > MAX_TRACE_BYTES {
        return Err(format!("it is larger than {} MiB", MAX_TRACE_BYTES >> 20));
    }
    ntcc_language::decode(&bytes)
}

impl Trace {
    pub fn read(path: &Path, engine: &Engine) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let text = read_text(path)
            .map_err(|reason| Failure::new(Status::BadInput, format!("cannot read {name}: {reason}")))?;
        let (mut lines, mut errors, mut start) = (Vec::new(), Vec::new(), 0);
        for (number, line) in (1..).zip(text.split('\n')) {
            let tick = words(line).and_then(|words| {
                if words.is_empty() { Ok(None) } else { message(engine, &words).map(|(tick, ..)| Some(tick)) }
            });
            match tick {
                Ok(tick) => lines.extend(tick.map(|tick| Line { tick, number, text: start..start + line.len() })),
                Err(_) if errors.len() == ERRORS_SHOWN => break,
                Err((column, reason)) => errors.push(format!("{name}:{number}:{column}: {reason}")),
            }
            start += line.len() + 1;
        }
        if !errors.is_empty() {
            return Err(Failure::new(Status::BadInput, errors.join("\nerror: ")));
        }
        lines.sort_unstable_by_key(|line| std::cmp::Reverse((line.tick, line.number)));
        Ok(Self { name, text, lines })
    }

    pub fn is_used_up(&self) -> bool {
        self.lines.is_empty()
    }

    /// Sends the lines that arrive just before the engine's next unit, and shows each to `seen`.
    pub fn feed(
        &mut self,
        engine: &mut Engine,
        mut seen: impl FnMut(&Engine, usize, &[Atom<'_>]),
    ) -> Result<(), Failure> {
        while let Some(line) = self.lines.pop_if(|line| line.tick == engine.now()) {
            let sent = words(&self.text[line.text]).and_then(|words| {
                let (_, input, atoms) = message(engine, &words)?;
                seen(engine, input, &atoms);
                engine.send(input, &atoms).map_err(|error| (1, error.to_string()))
            });
            sent.map_err(|(column, reason)| {
                Failure::new(Status::BadInput, format!("{}:{}:{column}: {reason}", self.name, line.number))
            })?;
        }
        Ok(())
    }
}
