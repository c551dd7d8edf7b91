//! `--input`: a trace from a file or from standard input.

use std::io::Read;
use std::path::Path;

use ntcc_formats::trace::{self, LineError, Trace};
use ntcc_host::disk::{self, FileError};
use ntcc_language::Text;
use ntcc_runtime::Engine;

use crate::failure::{Failure, Status, say};

fn bytes(path: &Path) -> Result<Vec<u8>, FileError> {
    if path != Path::new("-") {
        return disk::read(path, trace::MAX_BYTES);
    }
    let mut bytes = Vec::new();
    std::io::stdin().take(trace::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > trace::MAX_BYTES { Err(FileError::TooLarge { limit: trace::MAX_BYTES }) } else { Ok(bytes) }
}

pub fn text(path: &Path) -> Result<String, Failure> {
    let bytes = bytes(path).map_err(|error| Failure::cannot("read", path, error))?;
    let Text { text, guess } = Text::decode(&bytes).map_err(|error| Failure::cannot("read", path, error))?;
    if let Some((offset, guess)) = guess {
        let mut lines = text[..offset].split('\n');
        let (line, column) = (lines.clone().count(), lines.next_back().unwrap_or_default().chars().count() + 1);
        say(format_args!("warning: {}:{line}:{column}: {guess}. Save the file as UTF-8", path.display()));
    }
    Ok(text)
}

pub fn parse(path: &Path, text: &str, engine: &Engine) -> Result<Trace, Failure> {
    let trace = Trace::parse(text, engine).map_err(|errors| refusal(path, &errors))?;
    trace.warnings().iter().for_each(|warning| say(format_args!("warning: {}:{warning}", path.display())));
    Ok(trace)
}

pub fn refusal(path: &Path, errors: &[LineError]) -> Failure {
    let lines: Vec<_> = errors.iter().map(|error| format!("{}:{error}", path.display())).collect();
    Failure::new(Status::BadInput, lines.join("\nerror: "))
}
