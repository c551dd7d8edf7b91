//! Traces: one message per line, `TICK PORT ARGUMENTS…`.

mod table;
mod words;

use std::io::Read;
use std::path::Path;

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Engine};

use crate::failure::{Failure, Status};
use words::{Misread, Words, words};
pub use words::{atom, write_atom};

const MAX_TRACE_BYTES: usize = 256 << 20;
const ERRORS_SHOWN: usize = 10;

/// The most units of a trace that `verify` takes.
const MAX_SCRIPT_UNITS: u64 = 1 << 22;

/// How often a run plays the part that a counterexample repeats, unless it is told its length.
const LAPS: u64 = 3;

/// A line that is known to fit its port.
struct Line {
    tick: u64,
    number: usize,
    /// Its words in the trace's `text`, each after a NUL.
    text: std::ops::Range<usize>,
}

enum Meaning<'a> {
    Message(usize, Vec<Atom<'a>>),
    Draws(Vec<u64>),
    /// The run is over; or from here it repeats what came since that tick.
    End(Option<u64>),
}

/// Input, checked whole before the first unit runs.
#[derive(Default)]
pub struct Trace {
    name: String,
    text: String,
    lines: Vec<Line>,
    next: usize,
    /// For a counterexample: its last tick, and that from which it repeats.
    end: Option<(u64, Option<u64>)>,
}

/// The words of each line, by tick.
pub struct Script(Vec<(u64, Words)>);

pub fn no_such<'a>(kind: &str, name: &str, names: impl Iterator<Item = &'a str> + Clone) -> String {
    let all: Vec<_> = names.clone().collect();
    let hint = match ntcc_language::nearest(name, names) {
        Some(near) => format!("did you mean `{near}`?"),
        None if all.is_empty() => "it has none".to_owned(),
        None => format!("it has {}{}", all[..all.len().min(20)].join(", "), if all.len() > 20 { ", …" } else { "" }),
    };
    format!("the model has no {kind} `{name}`; {hint}")
}

fn scalar(engine: &Engine, input: usize, position: usize) -> Scalar {
    let signature = engine.input_signature(input);
    signature.keys.get(position).or(signature.value.as_ref()).map_or(Scalar::Int, |field| field.scalar)
}

/// The tick and the meaning of a line that has any words.
fn meaning<'a>(engine: &Engine, words: &'a [(usize, String)]) -> Result<(u64, Meaning<'a>), Misread> {
    let (column, first) = words.first().map_or((1, ""), |(column, word)| (*column, word));
    let tick = first.parse().map_err(|_| {
        (column, format!("a line is TICK PORT ARGUMENTS, with spaces between and a tick from 0; `{first}` is no tick"))
    })?;
    let (column, name) = words.get(1).ok_or((column, "a port's name must follow the tick".to_owned()))?;
    if name.starts_with('@') {
        let numbers: Result<Vec<u64>, _> = words[2..].iter().map(|(_, word)| word.parse()).collect();
        return match (name.as_str(), numbers.as_deref()) {
            ("@draws", Ok(options)) => Ok((tick, Meaning::Draws(options.to_vec()))),
            ("@end", Ok([])) => Ok((tick, Meaning::End(None))),
            ("@repeat", Ok(&[first])) if first < tick => Ok((tick, Meaning::End(Some(first)))),
            _ => Err((
                *column,
                "a counterexample has `@draws N…`, `@end`, and `@repeat TICK` with an earlier tick".to_owned(),
            )),
        };
    }
    let names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let input =
        names.clone().position(|known| known == name).ok_or_else(|| (*column, no_such("input", name, names)))?;
    let atoms: Vec<_> = words[2..]
        .iter()
        .enumerate()
        .map(|(position, (_, word))| atom(scalar(engine, input, position), word))
        .collect();
    engine
        .check_input(input, &atoms)
        .map_err(|error| (words.get(2).map_or(*column, |word| word.0), error.to_string()))?;
    Ok((tick, Meaning::Message(input, atoms)))
}

fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().take(MAX_TRACE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    } else {
        bytes = ntcc_host::disk::read_start(path, MAX_TRACE_BYTES).map_err(|error| error.to_string())?;
    }
    if bytes.len() > MAX_TRACE_BYTES {
        return Err(format!("it is larger than {} MiB", MAX_TRACE_BYTES >> 20));
    }
    ntcc_language::decode_text(&bytes).map_err(|error| error.to_string())
}

impl Trace {
    pub fn read(path: &Path, engine: &Engine) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let text = read_text(path)
            .map_err(|reason| Failure::new(Status::BadInput, format!("cannot read {name}: {reason}")))?;
        Self::parse(name, &text, engine)
    }

    pub fn parse(name: String, text: &str, engine: &Engine) -> Result<Self, Failure> {
        let (mut trace, mut errors) = (Self { name, ..Self::default() }, Vec::new());
        let mut visit = |number: usize, words: Result<Words, Misread>| {
            if let Err((column, reason)) = words.and_then(|words| trace.add(number, &words, engine)) {
                errors.push(format!("{}:{number}:{column}: {reason}", trace.name));
            }
            errors.len() < ERRORS_SHOWN
        };
        match table::delimiter(text) {
            Some(delimiter) => table::read(text, delimiter, engine, &mut visit),
            None => {
                _ = (1..)
                    .zip(text.split('\n'))
                    .all(|(number, line)| number == 1 && table::is_header(line) || visit(number, words(line)))
            }
        }
        if !errors.is_empty() {
            return Err(Failure::new(Status::BadInput, errors.join("\nerror: ")));
        }
        trace.lines.sort_by_key(|line| line.tick);
        // A run that goes on from a saved state has had the earlier lines.
        trace.next = trace.lines.partition_point(|line| line.tick < engine.now());
        Ok(trace)
    }

    fn add(&mut self, number: usize, words: &Words, engine: &Engine) -> Result<(), Misread> {
        match (!words.is_empty()).then(|| meaning(engine, words)).transpose()? {
            Some((tick, Meaning::End(first))) => self.end = Some((tick, first)),
            Some((tick, _)) => {
                let start = self.text.len();
                words.iter().for_each(|(_, word)| self.text.extend(["\0", word]));
                self.lines.push(Line { tick, number, text: start..self.text.len() });
            }
            None => {}
        }
        Ok(())
    }

    fn words(&self, line: &Line) -> Words {
        self.text[line.text.clone()].split('\0').skip(1).map(|word| (1, word.to_owned())).collect()
    }

    pub fn is_used_up(&self) -> bool {
        self.next == self.lines.len()
    }

    /// The units of a counterexample.
    pub fn length(&self) -> Option<u64> {
        self.end.map(|(end, first)| first.map_or(end, |first| first.saturating_add((end - first).saturating_mul(LAPS))))
    }

    /// Sends the lines that arrive just before the engine's next unit, and shows each to `seen`.
    pub fn feed(
        &mut self,
        engine: &mut Engine,
        mut seen: impl FnMut(&Engine, usize, &[Atom<'_>]),
    ) -> Result<(), Failure> {
        let mut tick = engine.now();
        if let Some((end, Some(first))) = self.end.filter(|&(end, _)| tick >= end) {
            tick = first + (tick - first) % (end - first);
            self.next = self.lines.partition_point(|line| line.tick < tick);
        }
        engine.force_draws(None);
        while let Some(line) = self.lines.get(self.next).filter(|line| line.tick == tick) {
            self.next += 1;
            let words = self.words(line);
            let sent = meaning(engine, &words).and_then(|(_, meaning)| {
                match meaning {
                    Meaning::Message(input, atoms) => {
                        seen(engine, input, &atoms);
                        engine.send(input, &atoms).map_err(|error| (1, error.to_string()))?;
                    }
                    Meaning::Draws(options) => engine.force_draws(Some(&options)),
                    Meaning::End(_) => {}
                }
                Ok(())
            });
            sent.map_err(|(column, reason)| {
                Failure::new(Status::BadInput, format!("{}:{}:{column}: {reason}", self.name, line.number))
            })?;
        }
        Ok(())
    }

    pub fn script(&self) -> Result<Script, Failure> {
        match self.lines.last().filter(|line| line.tick >= MAX_SCRIPT_UNITS) {
            Some(line) => Err(Failure::new(
                Status::BadInput,
                format!("{}:{}:1: `verify` takes ticks below {MAX_SCRIPT_UNITS}", self.name, line.number),
            )),
            None => Ok(Script(self.lines.iter().map(|line| (line.tick, self.words(line))).collect())),
        }
    }
}

impl Script {
    /// The messages before each unit.
    pub fn units(&self, engine: &Engine) -> Vec<Vec<(usize, Vec<Atom<'_>>)>> {
        let mut units = vec![Vec::new(); self.0.last().map_or(0, |(tick, _)| *tick as usize + 1)];
        for (tick, meaning) in self.0.iter().filter_map(|(_, words)| meaning(engine, words).ok()) {
            units[tick as usize].extend(if let Meaning::Message(input, atoms) = meaning {
                Some((input, atoms))
            } else {
                None
            });
        }
        units
    }
}
