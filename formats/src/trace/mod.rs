//! Traces: one message per line, `TICK PORT ARGUMENTS…`. The same can be read from a spreadsheet's table.

mod error;
mod header;
mod table;
mod words;
mod write;

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Engine};

use error::Misread;
pub use error::{Cause, LineError, LineWarning, Remark};
pub use words::atom;
use words::{Words, words};
pub use write::{Word, write_unit};

/// The largest trace that a caller should read.
pub const MAX_BYTES: usize = 256 << 20;

/// Reading stops at so many errors.
const MAX_ERRORS: usize = 10;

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
    text: String,
    lines: Vec<Line>,
    next: usize,
    /// For a counterexample: its last tick, and that from which it repeats.
    end: Option<(u64, Option<u64>)>,
    warnings: Vec<LineWarning>,
}

/// A trace's lines, ready to be sorted into units.
pub struct Script(Vec<(u64, Words)>);

fn scalar(engine: &Engine, input: usize, position: usize) -> Scalar {
    engine.input_signature(input).field(position).map_or(Scalar::Int, |field| field.scalar)
}

/// The tick and the meaning of a line that has any words.
fn meaning<'a>(engine: &Engine, words: &'a [(usize, String)]) -> Result<(u64, Meaning<'a>), Misread> {
    let (column, first) = words.first().map_or((1, ""), |(column, word)| (*column, word));
    let tick = first.parse().map_err(|_| (column, Cause::NoTick(first.to_owned())))?;
    let (column, name) = words.get(1).ok_or((column, Cause::NoPort))?;
    if name.starts_with('@') {
        let numbers: Result<Vec<u64>, _> = words[2..].iter().map(|(_, word)| word.parse()).collect();
        return match (name.as_str(), numbers.as_deref()) {
            ("@draws", Ok(options)) => Ok((tick, Meaning::Draws(options.to_vec()))),
            ("@end", Ok([])) => Ok((tick, Meaning::End(None))),
            ("@repeat", Ok(&[first])) if first < tick => Ok((tick, Meaning::End(Some(first)))),
            _ => Err((*column, Cause::Directive)),
        };
    }
    let names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let input = crate::position_of("input", name, names).map_err(|error| (*column, error.into()))?;
    let atoms: Vec<_> = words[2..]
        .iter()
        .enumerate()
        .map(|(position, (_, word))| atom(scalar(engine, input, position), word))
        .collect();
    engine.check_input(input, &atoms).map_err(|error| (words.get(2).map_or(*column, |word| word.0), error.into()))?;
    Ok((tick, Meaning::Message(input, atoms)))
}

impl Trace {
    /// Reads a trace or a table, and checks each line against the engine's inputs. Lines may come in any order. Those
    /// for units that the engine has run already are passed over.
    ///
    /// A refusal has the first few errors, in the order of the text, and at least one.
    pub fn parse(text: &str, engine: &Engine) -> Result<Self, Vec<LineError>> {
        let (mut trace, mut errors) = (Self::default(), Vec::new());
        let mut visit = |line: usize, words: Result<Words, Misread>| {
            if let Err((column, cause)) = words.and_then(|words| trace.add(line, &words, engine)) {
                errors.push(LineError { line, column, cause });
            }
            errors.len() < MAX_ERRORS
        };
        match header::find_table(text, engine) {
            Some(table) => trace.warnings = table::read(text, table, engine, &mut visit),
            None => {
                _ = (1..)
                    .zip(text.split('\n'))
                    .all(|(number, line)| number == 1 && header::is_header(line) || visit(number, words(line)))
            }
        }
        if !errors.is_empty() {
            return Err(errors);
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

    /// What of a table was passed over.
    pub fn warnings(&self) -> &[LineWarning] {
        &self.warnings
    }

    /// Whether every line has been sent.
    pub fn is_used_up(&self) -> bool {
        self.next == self.lines.len()
    }

    /// For a counterexample: how many units show it. An ordinary trace has no length.
    pub fn length(&self) -> Option<u64> {
        self.end.map(|(end, first)| first.map_or(end, |first| first.saturating_add((end - first).saturating_mul(LAPS))))
    }

    /// Sends the lines that arrive just before the engine's next unit, and shows each message to `seen`. Call once
    /// before every unit, with the engine that the trace was read for. It fails only at a full queue.
    pub fn feed(
        &mut self,
        engine: &mut Engine,
        mut seen: impl FnMut(&Engine, usize, &[Atom<'_>]),
    ) -> Result<(), LineError> {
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
                        engine.send(input, &atoms).map_err(|error| (1, error.into()))?;
                    }
                    Meaning::Draws(options) => engine.force_draws(Some(&options)),
                    Meaning::End(_) => {}
                }
                Ok(())
            });
            sent.map_err(|(column, cause)| LineError { line: line.number, column, cause })?;
        }
        Ok(())
    }

    /// The messages, as the checker takes them in place of all that could come.
    pub fn script(&self) -> Result<Script, LineError> {
        match self.lines.last().filter(|line| line.tick >= MAX_SCRIPT_UNITS) {
            Some(line) => Err(LineError { line: line.number, column: 1, cause: Cause::TooLateToVerify }),
            None => Ok(Script(self.lines.iter().map(|line| (line.tick, self.words(line))).collect())),
        }
    }
}

impl Script {
    /// For each unit from 0: the messages that come before it, each as an input and its arguments.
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

#[cfg(test)]
mod tests {
    use ntcc_runtime::Report;

    use super::*;

    const ECHO: &str =
        "input a : 0..9  input b : real  output x : int  output y : real  main = always tell(x = a and y = b)";

    fn play(text: &str) -> String {
        let (mut engine, mut report, mut out) = (crate::engine(ECHO), Report::default(), Vec::new());
        let mut trace = Trace::parse(text, &engine).unwrap();
        while !trace.is_used_up() {
            trace.feed(&mut engine, |_, _, _| {}).unwrap();
            engine.tick(&mut report);
            write_unit(&mut out, &engine, &report, true).unwrap();
        }
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn lines_and_tables_of_either_shape_play_alike() {
        for text in ["2 b 0.5\n0 a 3 # first", "0,a,3\n2,b,0.5", "Tick;A;B\n0;3;\n2;;0,5"] {
            assert_eq!(play(text), "0 x 3\n2 y 0.5\n", "{text}");
        }
    }

    #[test]
    fn titles_above_a_header_are_skipped() {
        for title in [
            "Cues,,\n,,\n",
            "Act one, scene two\n\n",
            "2026 tour\n",
            "Made on,2026-03-01\n",
            ",first,second\n",
            "\"a\n",
        ] {
            for table in ["tick,a,b\n0,3,\n2,,0.5", "Time;Port;Value\n0;a;3\n2;b;0,5", "step\ta\tb\n0\t3\n2\t\t0.5"] {
                assert_eq!(play(&format!("{title}{table}")), "0 x 3\n2 y 0.5\n", "{title}{table}");
            }
        }
        let errors = Trace::parse("Cues\n\ntick,a\n0,12", &crate::engine(ECHO)).err().unwrap();
        assert_eq!((errors[0].line, errors[0].column), (4, 2));
    }

    #[test]
    fn a_foreign_column_or_a_row_of_units_is_a_warning_and_a_near_name_an_error() {
        let warnings = |text| {
            assert_eq!(play(text), "0 x 3\n");
            let trace = Trace::parse(text, &crate::engine(ECHO)).unwrap();
            trace.warnings.into_iter().map(|warning| (warning.line, warning.column, warning.remark)).collect::<Vec<_>>()
        };
        let foreign = |title: &str| Remark::ForeignColumn(title.to_owned());
        assert_eq!(warnings("tick,Who did it,a\n0,#N/A,3"), [(1, 2, foreign("Who did it"))]);
        assert_eq!(warnings("tick,port,value,Remarks\n0,a,3,fine"), [(1, 4, foreign("Remarks"))]);
        assert_eq!(warnings("tick,a\n-,steps\n0,3"), [(2, 1, Remark::Subtitle)]);
        let errors = Trace::parse("tick,a,bb\n0,3,1", &crate::engine(ECHO)).err().unwrap();
        assert!(matches!(errors[0].cause, Cause::UnknownInput(_)));
    }

    #[test]
    fn each_error_has_its_place_and_its_cause() {
        let errors = Trace::parse("0 a 3\nsoon a 3\n1 c 3\n2 a 12\n3 a \"1", &crate::engine(ECHO)).err().unwrap();
        let found: Vec<_> = errors.iter().map(|error| (error.line, error.column, &error.cause)).collect();
        assert!(
            matches!(
                found[..],
                [
                    (2, 1, Cause::NoTick(_)),
                    (3, 3, Cause::UnknownInput(_)),
                    (4, 5, Cause::Refused(_)),
                    (5, 5, Cause::OpenQuote)
                ]
            ),
            "{found:?}"
        );
    }
}
