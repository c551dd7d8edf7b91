//! Traces: one message per line, `TICK PORT ARGUMENTS…`. The same can be read from a spreadsheet's table.

mod directive;
mod error;
mod header;
mod line;
mod table;
mod words;
mod write;

use ntcc_runtime::{Atom, Engine};

pub use directive::{Directive, Pace};
use error::Misread;
pub use error::{Cause, LineError, LineWarning, Remark};
use line::{Meaning, meaning, plain_words};
pub use line::{parameters, read_message};
use words::Words;
pub use words::atom;
pub use write::{Word, input_line, write_unit};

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
    /// A recording has a part for each engine, each with its own ticks. Any other trace is all part 0.
    part: usize,
    tick: u64,
    number: usize,
    /// Its words in the trace's `text`, each after a NUL.
    text: std::ops::Range<usize>,
}

/// Input, checked whole before the first unit runs.
#[derive(Default)]
pub struct Trace {
    text: String,
    lines: Vec<Line>,
    next: usize,
    /// The engine's unit that its ticks count from.
    origin: u64,
    /// How many parts have been read, and how many have been begun.
    parts: usize,
    begun: usize,
    /// Whether `feed` has stopped at a directive, before the last line of its unit.
    is_amid: bool,
    /// The first line that is a directive.
    first_directive: Option<usize>,
    /// For a counterexample: its last tick, and that from which it repeats.
    end: Option<(u64, Option<u64>)>,
    warnings: Vec<LineWarning>,
}

/// A trace's lines, ready to be sorted into units.
pub struct Script(Vec<(u64, Words)>);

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
                    .all(|(number, line)| number == 1 && header::is_header(line) || visit(number, plain_words(line)))
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        trace.lines.sort_by_key(|line| (line.part, line.tick));
        // A run that goes on from a saved state has had the earlier lines.
        trace.next = trace.lines.partition_point(|line| line.part == 0 && line.tick < engine.now());
        Ok(trace)
    }

    /// Makes its tick 0 the engine's coming unit, so that no line is passed over.
    pub fn start_now(&mut self, engine: &Engine) {
        (self.origin, self.next) = (engine.now(), 0);
    }

    fn add(&mut self, number: usize, words: &Words, engine: &Engine) -> Result<(), Misread> {
        match (!words.is_empty()).then(|| meaning(engine, words)).transpose()? {
            Some((_, Meaning::End(Some(_)))) if self.is_recording() => return Err((words[1].0, Cause::Directive)),
            Some((tick, Meaning::End(first))) if !self.is_recording() => self.end = Some((tick, first)),
            Some((mut tick, meaning)) => {
                if let Meaning::Directive(directive) = meaning {
                    self.first_directive.get_or_insert(number);
                    if directive.opens_part() {
                        // Nothing is sorted before it.
                        (self.parts, self.end, tick) = (self.parts + 1, None, 0);
                    }
                }
                let start = self.text.len();
                words.iter().for_each(|(_, word)| self.text.extend(["\0", word]));
                self.lines.push(Line { part: self.parts, tick, number, text: start..self.text.len() });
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

    /// Whether it makes its own engines, as what `ntcc play` records does.
    pub fn is_recording(&self) -> bool {
        self.parts > 0
    }

    /// Whether every line has been sent.
    pub fn is_used_up(&self) -> bool {
        self.next == self.lines.len()
    }

    /// For a counterexample: how many units show it. An ordinary trace has no length.
    pub fn length(&self) -> Option<u64> {
        self.end.map(|(end, first)| first.map_or(end, |first| first.saturating_add((end - first).saturating_mul(LAPS))))
    }

    /// Sends the lines that arrive just before the engine's next unit, and shows each message to `seen`. It stops at a
    /// directive, which the caller must obey. Call before every unit until there is none, with an engine like the one that
    /// the trace was read for. It fails only at a full queue.
    pub fn feed(
        &mut self,
        engine: &mut Engine,
        mut seen: impl FnMut(&Engine, usize, &[Atom<'_>]),
    ) -> Result<Option<Directive>, LineError> {
        let mut tick = engine.now().saturating_sub(self.origin);
        let is_first_call = !std::mem::take(&mut self.is_amid);
        if let Some((end, Some(first))) = self.end.filter(|&(end, _)| tick >= end) {
            tick = first + (tick - first) % (end - first);
            self.next = if is_first_call { self.lines.partition_point(|line| line.tick < tick) } else { self.next };
        }
        is_first_call.then(|| engine.force_draws(None));
        while let Some(line) = self.lines.get(self.next).filter(|line| line.tick <= tick || line.part > self.begun) {
            (self.next, self.begun) = (self.next + 1, line.part);
            let (words, at) = (self.words(line), |(column, cause)| LineError { line: line.number, column, cause });
            let directive = match meaning(engine, &words).map_err(at)?.1 {
                Meaning::Message(input, atoms) => {
                    seen(engine, input, &atoms);
                    engine.send(input, &atoms).map_err(|error| at((1, error.into())))?;
                    continue;
                }
                Meaning::Draws(options) => {
                    engine.force_draws(Some(&options));
                    continue;
                }
                Meaning::End(_) => Directive::End,
                Meaning::Directive(directive) => directive,
            };
            self.is_amid = true;
            return Ok(Some(directive));
        }
        Ok(None)
    }

    /// The messages, as the checker takes them in place of all that could come.
    pub fn script(&self) -> Result<Script, LineError> {
        if let Some(line) = self.first_directive {
            return Err(LineError { line, column: 1, cause: Cause::NotForVerify });
        }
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
