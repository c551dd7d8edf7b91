//! How a command fails, and with which exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

#[derive(Clone, Copy)]
pub enum Status {
    Fine = 0,
    /// A bad model, a bad input file, or a failed build.
    BadInput = 1,
    Usage = 2,
    /// The run had conflicts or faults.
    Troubled = 3,
    /// A property fails.
    Refuted = 4,
    Undecided = 5,
}

pub struct Failure {
    status: Status,
    /// Nothing if all has been said.
    message: Option<String>,
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not mind a closed pipe.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

impl Failure {
    pub fn new(status: Status, message: impl ToString) -> Self {
        Self { status, message: Some(message.to_string()) }
    }

    /// "cannot read FILE: the reason", for a `verb` such as "read".
    pub fn cannot(verb: &str, path: &Path, reason: impl Display) -> Self {
        Self::new(Status::BadInput, format!("cannot {verb} {}: {reason}", path.display()))
    }

    /// A flag asks for what the model does not have.
    pub fn of_flag(flag: &str, reason: impl Display) -> Self {
        Self::new(Status::BadInput, format!("{flag}: {reason}"))
    }

    pub fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }

    pub fn silent(status: Status) -> Self {
        Self { status, message: None }
    }

    pub fn report(self) -> ExitCode {
        if let Some(message) = self.message {
            say(format_args!("error: {message}"));
        }
        ExitCode::from(self.status as u8)
    }
}

/// An error in writing to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // The reader, such as `head`, has all that it wants.
            io::ErrorKind::BrokenPipe => Self::silent(Status::Fine),
            _ => Self::new(Status::BadInput, format!("cannot write the output: {error}")),
        }
    }
}
